"""A failure, a signal or a bad value loses no finished work."""

import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import straggler
from straggler import models


class Shelf(straggler.Record):
    items: straggler.Queue[int, 4]


class Filling(straggler.Model):
    State, lps = Shelf, 1
    load: int = 1

    def init(self, shelf, context):
        context.send_self(2.5)

    def handle(self, shelf, event, context):
        for item in range(self.load):
            shelf.items.append(item)

    def summary(self, states, time):
        return {"items": states["items"]["length"][0]}


@pytest.fixture
def alarm():
    """Ctrl-C at a time of the test's choice."""
    former = signal.signal(signal.SIGALRM, signal.default_int_handler)
    yield lambda seconds: signal.setitimer(signal.ITIMER_REAL, seconds)
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, former)


def test_a_failure_names_its_point_and_keeps_the_finished_runs():
    grid = {"load": [1, 2, 9, 3]}
    with pytest.raises(straggler.ModelError, match="seed 1 at load=9 failed") as caught:
        Filling().experiment(3, grid, threads=1, output="runs.csv")
    error = caught.value
    assert (error.lp, error.time, error.seed) == (0, 2.5, 1)
    assert [len(point["runs"]) for point in error.results.points] == [3, 3, 0, 0]
    assert error.results.figures[["load", "mean"]].tolist() == [(1, 1), (2, 2)]
    assert len(Path("runs.csv").read_text().splitlines()) == 7


def test_an_exception_of_the_summary_names_its_point_and_keeps_the_finished_runs():
    class Dividing(Filling):
        def summary(self, states, time):
            return {"share": 1 / self.load}

    with pytest.raises(ZeroDivisionError, match="seed 1 at load=0 failed") as caught:
        Dividing().experiment(2, {"load": [2, 0]})
    assert caught.value.results.figures["mean"].tolist() == [0.5]


def test_a_resumed_run_that_fails_leaves_the_file_of_an_unbroken_one():
    model = Filling(load=9)
    model.run(until=1, output="parts.csv", wide=True, checkpoint="saved")
    assert Path("parts.csv").read_text().startswith("time,lp")
    for options in [{"output": "whole.csv"}, {"output": "parts.csv", "resume": "saved"}]:
        with pytest.raises(straggler.ModelError):
            model.run(wide=True, **options)
    assert Path("parts.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_a_grid_is_resumed_from_its_checkpoint():
    grid = {"load": [1, 2], "until": [2, None]}
    first = Filling().experiment(2, grid, checkpoint="saved", html="page.html")
    assert first.figures["mean"].tolist() == [0, 1, 0, 2]
    assert Filling().experiment(3, grid, resume="saved") == Filling().experiment(3, grid)
    with pytest.raises(ValueError, match="point 3 is `load=2, until=2` in it"):
        Filling().experiment(3, grid | {"load": [1, 3]}, resume="saved")


@pytest.mark.parametrize(
    ("replications", "grid", "message"),
    [
        (2, {"until": [1e9, -1]}, "'-1' for 'until'"),
        (2, {"temperature": [2, -1]}, "^at temperature=-1: invalid value"),
        (10**6, {"temperature": [2, 2.5, 3]}, "the limit is a million runs"),
        (2, {"side": range(2, 10**5), "warmup": range(10**5)}, "the limit is a million runs"),
    ],
)
def test_a_bad_grid_is_refused_before_its_first_point_which_would_never_end(
    replications, grid, message
):
    with pytest.raises(ValueError, match=message):
        models.ising(side=4).experiment(replications, grid, until=1e9)


def test_an_interrupted_call_leaves_no_run_going(alarm):
    def threads():
        return len(os.listdir("/proc/self/task"))

    model, times = models.phold(lps=100), random.Random(1)
    before = threads()
    for _ in range(40):
        with pytest.raises(KeyboardInterrupt):
            alarm(times.uniform(1e-5, 2e-3))
            model.run(until=1e12, threads=1)
    # A thread that has been joined may be listed for a moment more.
    time.sleep(0.1)
    assert threads() <= before


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1"])
def test_a_signal_saves_the_run_before_it_ends_the_process(name):
    model = "models.queueing(mean_service=[1.0], routing=[[1.0]], jobs=[2])"
    code = f"""
import signal
from straggler import models
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
{model}.run(until=1e12, checkpoint="saved", output="out.csv", records=False)
"""
    output, number = Path("out.csv"), signal.Signals[name]
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True) as child:
        try:
            while child.poll() is None and not (output.exists() and output.stat().st_size):
                time.sleep(0.01)
            # `timeout` sends its signal twice.
            child.send_signal(number)
            child.send_signal(number)
            assert "go on with resume saved" in child.communicate(timeout=60)[1]
        finally:
            child.kill()
    assert child.returncode == -number
    assert Path("saved").exists() and output.read_text().endswith("\n")
