"""What records hold, and that they behave alike when compiled and when interpreted."""

import collections
import enum
import pickle
import types
from copy import copy as copy_of
from copy import deepcopy
from typing import Literal

import numpy as np
import pytest
import straggler
from helpers import same_everywhere
from straggler import Array, Queue, Record, Timer


class Colour(enum.Enum):
    RED = enum.auto()
    GREEN = enum.auto()


class Size(enum.IntEnum):
    SMALL = 0
    LARGE = 1


class Job(Record):
    number: int
    colour: Colour
    weight: float = 1.5

    @property
    def cost(self):
        return self.weight * 2


class Shop(Record):
    is_open: bool
    best: Job
    flags: Array[bool, 3]
    grid: Array[Array[float, 2], 2]
    by_size: Array[int, Literal[2]]
    machines: Array[Job, 2]
    waiting: Queue[Job, 3]
    alarm: Timer


SETTINGS = types.SimpleNamespace(bonus=100)
SPECIAL = Job(number=7, colour=Colour.GREEN)


def numbered(number):
    return Job(number, weight=number / 2)


def gcd(a, b):
    return a if b == 0 else gcd(b, a % b)


class Workshop(straggler.Model):
    State, Event, Output, lps = Shop, Size, Job, 1

    def init(self, shop, context):
        context.send_self(1.0, Size.LARGE)

    def depth(self, levels):
        return 0 if levels == 0 else 1 + self.depth(levels - 1)

    def handle(self, shop, size, context):
        jobs = [numbered(number) for number in range(4)]
        for job in jobs:
            if shop.waiting.is_full():
                shop.best = shop.waiting.popleft()
            shop.waiting.append(job)
            job.number = -1
        for index, job in enumerate(shop.waiting):
            job.number += 10 * index
        alias, copy = shop.machines[1], shop.machines[-1].copy()
        alias.colour, copy.number = Colour.GREEN, gcd(12, 18) + self.depth(3)
        shop.machines[0] = SPECIAL
        shop.by_size[size] += SETTINGS.bonus
        shop.grid[1] = shop.waiting[-1].cost
        shop.grid += 1
        shop.flags = (True, False, shop.machines[0] == SPECIAL and copy != alias)
        shop.is_open = not shop.alarm and bool(shop.waiting) and SPECIAL in shop.machines
        context.emit(copy)


def test_records_hold_every_kind_of_field():
    report = same_everywhere(Workshop(), [])
    (shop,) = report.states
    assert shop["is_open"] and shop["flags"].tolist() == [True, False, True]
    assert shop["best"].tolist() == (0, 1, 0.0)
    assert shop["waiting"]["items"]["number"].tolist() == [1, 12, 23]
    assert shop["machines"].tolist() == [(7, 2, 1.5), (0, 2, 1.5)]
    assert shop["grid"].tolist() == [[1, 1], [4, 4]] and shop["by_size"].tolist() == [0, 100]
    assert report.records.tolist() == [(1.0, 0, 9, 1, 1.5)]

    frame = report.to_pandas("states")
    assert frame["best.colour"].tolist() == ["RED"] and len(frame["waiting"][0]) == 3
    assert list(report.to_pandas()) == ["time", "lp", "number", "colour", "weight"]
    assert pickle.loads(pickle.dumps(report)).records.tolist() == report.records.tolist()


def test_a_log_names_the_fields(tmp_path):
    Workshop().run(log="log.jsonl")
    line = (tmp_path / "log.jsonl").read_text().splitlines()[-1]
    assert '"event":"LARGE"' in line and '"grid":[[1.0,1.0],[4.0,4.0]]' in line
    assert '"waiting":[{"number":1,"colour":"RED","weight":0.5},{"number":12,' in line


def apply(queue, operation, number):
    """The same code runs on a deque."""
    if len(queue) < 5 and operation < 4:
        if operation == 0:
            queue.appendleft(number)
        elif operation == 1:
            queue.insert(number % 9 - 4, number)
        else:
            queue.append(number)
    elif queue:
        if operation == 4:
            del queue[number % len(queue)]
        elif operation == 5:
            queue.remove(queue[-1])
        elif operation == 6 and number % 8 == 0:
            queue.clear()
        else:
            return queue.pop() if number % 2 else queue.popleft()
    return 0


def test_a_queue_does_what_a_deque_does():
    class Line(Record):
        queue: Queue[int, 5]

    class Exercise(straggler.Model):
        State, Output, lps = Line, int, 1
        steps: np.ndarray

        def init(self, line, context):
            for operation, number in self.steps:
                context.emit(apply(line.queue, operation, number))
                for item in line.queue:
                    context.emit(item)

        def handle(self, line, event, context):
            pass

    steps, deque, expected = (
        np.random.default_rng(1).integers([7, 50], size=(400, 2)),
        collections.deque(),
        [],
    )
    for operation, number in steps:
        expected += [apply(deque, operation, number), *deque]
    report = same_everywhere(Exercise(steps=steps), [])
    assert report.records["value"].tolist() == expected
    assert report.states["queue"]["items"][0].tolist() == [*deque, *[0] * (5 - len(deque))]


def test_records_are_ordinary_values_outside_a_run():
    assert repr(Job(3)) == "Job(number=3, colour=<Colour.RED: 1>, weight=1.5)"
    assert Job(3) == Job(number=3) != Job(4)
    with pytest.raises(AttributeError, match="Job has no field `numbr`; it has number, colour"):
        Job().numbr = 1
    with pytest.raises(TypeError, match=r"Job.number must be int, not float; convert it with int"):
        Job(1.5)


@pytest.mark.parametrize(
    ("annotation", "complaint"),
    [
        (list[int], r"list\[int\] has no fixed size"),
        (str, "str has no fixed size"),
        (Queue[int, 0], "a length must be a whole number from 1"),
        (Array[float, 10**10], "the limit is 16,777,216"),
        (enum.Enum("Words", {"A": "a"}), "members of Words must be integers"),
    ],
)
def test_a_field_that_cannot_be_held_is_refused(annotation, complaint):
    with pytest.raises(TypeError, match=complaint):
        type("Bad", (Record,), {"__annotations__": {"field": annotation}, "__module__": __name__})


class Heavy(Job):
    weight = 4.0


def test_records_can_be_copied_pickled_and_given_other_defaults():
    job = Heavy(2)
    assert job.weight == 4 and pickle.loads(pickle.dumps(job)) == job == deepcopy(job)
    assert copy_of(job)._memory is not job._memory


def test_everyday_python_means_the_same_when_compiled():
    class Everyday(straggler.Model):
        Output, lps = Job, 1
        limit: float | None = None

        def number(self):
            return np.random.rand()

        def init(self, _, context):
            best = None
            for job in [
                self.Output(int(Size(index % 2)), weight=1.05**index) for index in range(40)
            ]:
                if (not best or job.weight > best.weight) and Size(job.number):
                    best = job
            if self.limit is not None:
                best.weight = min(best.weight, self.limit)
            is_missing = not best
            context.emit(Job() if is_missing else best)

        def handle(self, _, event, context):
            pass

    assert same_everywhere(Everyday(), []).records["weight"] == 1.05**39
    assert Everyday(limit=2).run().records["weight"] == 2
