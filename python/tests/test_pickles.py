"""Models, reports, experiments and exceptions cross processes, by pickle and by cloudpickle."""

import enum
import pickle
from pathlib import Path

import cloudpickle
import pytest
import straggler
from helpers import python
from straggler import models


def ward():
    """Its classes are local, so cloudpickle copies them, as it does those of a script or a notebook."""

    class Health(enum.Enum):
        WELL = 0
        ILL = 1

    class Stay(straggler.Record):
        days: float = 0.5
        health: Health

    class Bed(straggler.Record):
        is_taken: bool
        health: Health
        stay: Stay
        waiting: straggler.Queue[Stay, 3]
        counts: straggler.Array[int, 2]
        timer: straggler.Timer

    class Ward(straggler.Model):
        State, Event, Output, lps = Bed, Stay, Stay, 2

        def __init__(self, days, health=Health.ILL):
            self.delay, self.health, self.is_open = days / 2, health, True

        def init(self, bed, context):
            bed.timer = context.set_timer(self.delay, Stay(2, self.health))

        def handle(self, bed, stay, context):
            bed.is_taken, bed.health, bed.stay = True, stay.health, stay
            bed.waiting.append(stay)
            bed.counts[1] = 1 // self.is_open
            context.emit(stay)

        def summary(self, states, time):
            return {"taken": states["is_taken"].sum()}

    return Ward(3.0, Health.ILL)


WORKER = """
import pickle, cloudpickle, straggler
model = pickle.load(open("sent", "rb"))
try:
    model.replace(is_open=False).run(interpreted=True)
except straggler.ModelError as error:
    results = [model.run(), model.replace(days=5.0).run(interpreted=True), model.experiment(2), error]
open("returned", "wb").write(pickle.dumps(results) + cloudpickle.dumps(model))
"""


def test_a_model_runs_in_another_process_as_it_does_here():
    model = ward()
    Path("sent").write_bytes(cloudpickle.dumps(model))
    assert python("-c", WORKER).stderr == ""
    with open("returned", "rb") as file:
        (report, slower, experiment, error), returned = pickle.load(file), pickle.load(file)
    for there, here in [(report, returned.run()), (slower, model.replace(days=5.0).run())]:
        assert there.states.tobytes() == here.states.tobytes()
        assert there.to_pandas().equals(here.to_pandas())
        assert there.to_pandas("states").to_csv() == here.to_pandas("states").to_csv()
    assert report.to_pandas("states")["stay.health"].tolist() == ["ILL", "ILL"]
    assert experiment.to_pandas().equals(model.experiment(2).to_pandas())
    assert isinstance(error, straggler.ModelError) and (error.time, error.seed) == (1.5, 1)


class Line(straggler.Record):
    jobs: straggler.Queue[int, 2]


@pytest.mark.parametrize("pickler", [pickle, cloudpickle])
def test_a_queue_and_a_ready_model_can_be_pickled(pickler):
    line = Line()
    line.jobs.append(7)
    assert pickle.loads(pickler.dumps(line.jobs)) == line.jobs
    model = models.queueing(mean_service=[0.5], arrival_rate=1)
    copy = pickle.loads(pickler.dumps(model)).replace(servers=1)
    assert copy.run(digest=True).digest == model.run(digest=True).digest
