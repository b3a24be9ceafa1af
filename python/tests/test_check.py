"""`check` holds compiled handlers to interpreted ones."""

import json

import numba.extending
import numpy as np
import pytest
import straggler
from helpers import python
from straggler import Array, Record, Timer


def is_compiled():
    return False


@numba.extending.overload(is_compiled)
def _is_compiled():
    return lambda: True


class Cell(Record):
    sums: Array[float, 2]
    timer: Timer


class Note(Record):
    number: int


class TwoFaced(straggler.Model):
    """LP 1 departs from Python in one way, at one time."""

    State, Event, Output, lps = Cell, Note, Note, 2
    way: int
    when: float = 3.0

    def init(self, cell, context):
        cell.timer = context.set_timer(1e9, Note())
        cell.sums[1] = self.departs(0, context)
        context.send_self(1.0, Note(7))

    def departs(self, way, context):
        is_due = context.id == 1 and (context.now >= self.when or way == 0)
        return int(is_compiled() and way == self.way and is_due)

    def handle(self, cell, note, context):
        print("in Python alone")
        cell.sums[0] = np.full(1000, 0.1).sum() + self.departs(1, context) * 1e-5
        context.send_self(1.0 + self.departs(2, context), note, self.departs(3, context))
        context.emit(Note(2**60 + self.departs(4, context)))
        if self.departs(5, context):
            context.cancel(cell.timer)
        if self.departs(6, context):
            context.stop()
        assert not self.departs(7, context)
        assert is_compiled() or self.way != 8 or context.now < self.when or context.id == 0


pytestmark = pytest.mark.filterwarnings("ignore:print")


@pytest.mark.parametrize(
    ("way", "difference"),
    [
        (0, "state.sums[1] is 1.0 when compiled, and 0.0 when interpreted"),
        (1, "state.sums[0] is 100.00000"),
        (2, "sends[0].time is 5.0 when compiled, and 4.0 when interpreted"),
        (3, "sends[0].priority is 1 when compiled, and 0 when interpreted"),
        (4, f"records[0].number is {2**60 + 1} when compiled, and {2**60} when"),
        (5, "cancelled timers is [1000000000.0] when compiled, and [] when interpreted"),
        (6, "stop is true when compiled, and false when interpreted"),
        (7, "it fails only when compiled: AssertionError"),
        (8, "it fails only when interpreted: AssertionError"),
    ],
)
def test_a_finding_names_the_lp_the_time_the_event_and_the_field(way, difference):
    results = TwoFaced(way=way).check(until=10)
    found, place = results.divergence, (3.0, '{"number":7}') if way else (0.0, None)
    assert not results.repeatable and difference in found["difference"]
    assert (found["lp"], found["time"], found["event"]) == (1, *place)


def test_rounding_is_no_finding_and_python_prints_nothing(capsys):
    model = TwoFaced(way=-1)
    results = model.check(until=10)
    assert results.repeatable and results.events == results.interpreted_events == 18
    assert capsys.readouterr().out == ""
    sums = [model.run(until=2, interpreted=it).states["sums"][0, 0] for it in (False, True)]
    assert sums[0] != sums[1]


def test_a_long_check_interprets_a_sample_of_its_later_events():
    results = TwoFaced(way=4, when=7000.0).check(until=8000)
    assert 7000 <= results.divergence["time"] < 7500
    assert 10_000 < results.interpreted_events < 10_100


SCRIPT = """
import straggler
class Transfer(straggler.Model):
    Output, lps = int, 1
    size: int = 2_000_000_000
    def init(self, state, context):
        context.emit(self.size * 8 * 10**9 // 10**10)
    def handle(self, state, event, context):
        pass
straggler.main(Transfer)
"""


def test_a_scripts_check_compares_too(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    outcome = python("script.py", "check", "--json")
    assert outcome.returncode == 1
    assert "only when compiled: Overflow" in json.loads(outcome.stdout)["divergence"]["difference"]
    assert "as plain Python" in python("script.py", "check", "--size=1").stdout
