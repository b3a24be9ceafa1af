"""Mistakes in a model give short errors in the user's terms, and never a crash."""

import inspect
import random

import numpy as np
import pytest
import straggler
from helpers import ROLLING_BACK
from straggler import Array, Queue, Record


class Cell(Record):
    count: int
    slots: Array[int, 2]
    line: Queue[int, 1]


class Ping(Record):
    number: int


def line_with(function, text):
    lines, first = inspect.getsourcelines(function)
    (offset,) = [index for index, line in enumerate(lines) if text in line]
    return first + offset


def endless(depth):
    return 0 if depth < 0 else endless(depth + 1) + 1


def look_up(table, index):
    return table[index]  # inner


class Faulty(straggler.Model):
    State, Event, lps, lookahead = Cell, Ping, 3, 0.5
    fault: int
    table: np.ndarray = np.arange(3)

    def init(self, cell, context):
        if context.id == 1:
            context.send_self(2.5, Ping(self.fault))

    def handle(self, cell, ping, context):
        fault = ping.number
        if fault == 0:
            raise ValueError(f"bad {fault} at {context.now}, {fault == 0}")  # 0.
        if fault == 1:
            cell.count = look_up(self.table, 10**12)  # 1.
        if fault == 2:
            cell.slots[fault] = 1  # 2.
        if fault == 3:
            cell.count = 1 // cell.count  # 3.
        for _ in range(2 * (fault == 4)):
            cell.line.append(1)  # 4.
        if fault == 5:
            cell.line.popleft()  # 5.
        if fault == 6:
            context.send(0, 0.25, ping)  # 6.
        if fault == 7:
            context.send(-1, 1, ping)  # 7.
        if fault == 8:
            context.rng.exponential(-1)  # 8.
        assert fault != 9 and context.now > 0, "not nine"  # 9.
        if fault == 10:
            cell.count = endless(0)  # 10.
        if fault < 0:
            made = Ping()
        if fault == 11:
            cell.count = made.number  # 11.
        if fault == 12:
            cell.count = self.table[self.table + 10**12][0]  # 12.
        if fault == 13:
            cell.count = [1, 2][fault]  # 13.
        if fault == 14:
            context.rng.integers(0)  # 14.
        if fault == 15:
            many = np.zeros(5_000_000)
            many += self.table  # 15.
        if fault == 16:
            np.add(self.table, 1, cell.slots)  # 16.


CAUSES = [
    "ValueError: bad 0 at 2.5, True",
    "IndexError",
    "IndexError",
    "ZeroDivisionError",
    r"the queue is full with 1 items. Declare a larger one, or test is_full\(\) first",
    "pop from an empty queue",
    "sent to LP 0 with a delay of 0.25, below its lookahead of 0.5",
    "sent to LP -1, but LPs are numbered from 0",
    "exponential needs a mean from 0, not -1",
    "AssertionError",
    "RecursionError",
    "UnboundLocalError",
    "IndexError",
    "IndexError",
    "there is no integer from 0 up to 0",
    "ValueError: .*shapes",
    "ValueError: .*shapes",
]


@pytest.mark.parametrize("interpreted", [False, True])
@pytest.mark.parametrize("fault", range(len(CAUSES)))
def test_a_committed_failure_names_its_lp_time_seed_and_line(fault, interpreted):
    with pytest.raises(straggler.ModelError, match=CAUSES[fault]) as caught:
        Faulty(fault=fault).run(seed=9, interpreted=interpreted)
    error, line = caught.value, line_with(Faulty.handle, f"# {fault}.")
    assert (error.lp, error.time, error.seed) == (1, 2.5, 9)
    assert f"{__file__}, line {line}, in handle" in str(error)
    assert str(error).endswith(f'the event was {{"number":{fault}}}')
    assert (error.__cause__ is not None) == interpreted


def test_a_failure_in_a_helper_has_both_lines_under_any_protocol():
    def message(**execution):
        with pytest.raises(straggler.ModelError) as caught:
            Faulty(fault=1).run(**execution)
        return str(caught.value)

    inner = f"line {line_with(look_up, '# inner')}, in look_up: `return table[index]  # inner`"
    assert f"{inner}; called from {__file__}" in message()
    assert message() == message(sync="optimistic", threads=2) == message(**ROLLING_BACK)


COUNTER, LOOKUP = 0, {1: 2}


def writes_a_number(self, cell, ping, context):
    self.rate = 2.0


def writes_an_item(self, cell, ping, context):
    self.table[0] = 1


def adds_in_place(self, cell, ping, context):
    table = self.table[1:]
    table += 1


def sorts(self, cell, ping, context):
    self.table.sort()


def uses_random(self, cell, ping, context):
    cell.count = random.randint(0, 5)


def uses_numpy_random(self, cell, ping, context):
    cell.count = np.random.poisson(3)


def uses_a_generator(self, cell, ping, context):
    cell.count = self.generator.integers(3)


def sends_a_state(self, cell, ping, context):
    context.send(0, 1.0, cell)


def stores_a_float(self, cell, ping, context):
    cell.count = context.now


def misspells_a_field(self, cell, ping, context):
    cell.cuont = 1


def misspells_a_method(self, cell, ping, context):
    context.rng.exponentail(1.0)


def asks_for_many(self, cell, ping, context):
    context.rng.normal(size=3)


def changes_a_global(self, cell, ping, context):
    global COUNTER
    COUNTER += 1


def reads_a_dict(self, cell, ping, context):
    cell.count = LOOKUP[1]


def opens_a_file(self, cell, ping, context):
    open("file").close()


def indexes_flat(self, cell, ping, context):
    cell.slots.flat[4] = 1


def unlocks(self, cell, ping, context):
    np.ascontiguousarray(self.table)[0] = 1


def uses_text(self, cell, ping, context):
    cell.count = len(self.name)


def model_with(handler):
    class Mistaken(straggler.Model):
        State, Event, lps, handle = Cell, Ping, 1, handler
        rate: float = 1.0
        table: np.ndarray = np.arange(3)
        name: str = "text"
        generator = np.random.default_rng(1)

        def init(self, cell, context):
            context.send_self(1.0, Ping())

    return Mistaken()


IN_BOTH_MODES = {
    **dict.fromkeys(
        [writes_a_number, writes_an_item, adds_in_place, sorts], "cannot change a parameter"
    ),
    **dict.fromkeys([uses_random, uses_numpy_random, uses_a_generator], "Draw from `context.rng`"),
    sends_a_state: "the event must be Ping, not Cell",
    stores_a_float: r"Cell.count must be int, not float; convert it with int\(\)",
    misspells_a_field: "Cell has no field `cuont`; it has count, slots, line",
}
WHEN_COMPILED = {
    misspells_a_method: "Rng has no `exponentail`; did you mean `exponential`",
    asks_for_many: r"Rng.normal\(loc, scale\): got an unexpected keyword argument 'size'",
    changes_a_global: "Keep what changes in the state",
    reads_a_dict: "Make it a tuple or a NumPy array",
    opens_a_file: "`open` cannot be compiled",
    indexes_flat: "cannot be checked",
    unlocks: "np.ascontiguousarray could change a parameter",
    uses_text: "cannot use Mistaken.name, which is a str",
}


@pytest.mark.parametrize(("handler", "advice"), (IN_BOTH_MODES | WHEN_COMPILED).items())
def test_a_mistake_gets_a_short_message_with_its_line(handler, advice):
    lines, first = inspect.getsourcelines(handler)
    for interpreted in [False, True][: 1 + (handler in IN_BOTH_MODES)]:
        model = model_with(handler)
        with pytest.raises(straggler.ModelError, match=advice) as caught:
            model.run(interpreted=interpreted)
        assert f"{__file__}, line {first + len(lines) - 1}," in str(caught.value)
        assert len(str(caught.value).replace(__file__, "")) < 350
        assert interpreted or isinstance(caught.value, straggler.CompileError)
        assert model.table.tolist() == [0, 1, 2]


def test_print_works_when_interpreted_and_is_silent_when_compiled(capsys):
    def handle(self, cell, ping, context):
        print(f"at {context.now}", ping)

    model_with(handle).run(interpreted=True)
    assert capsys.readouterr().out == "at 1.0 Ping(number=0)\n"
    with pytest.warns(RuntimeWarning, match=r"print\(\) does nothing in handle"):
        model_with(handle).run()
    assert capsys.readouterr().out == ""


def test_a_context_that_is_kept_cannot_be_used():
    kept = []
    model_with(lambda self, cell, ping, context: kept.append(context)).run(interpreted=True)
    with pytest.raises(RuntimeError, match="only until its handler returns"):
        kept[0].send(0, 1.0, Ping())


def test_bad_settings_are_refused_in_pythons_words():
    model = Faulty(fault=-1)
    with pytest.raises(ValueError, match="invalid value '0' for 'threads'"):
        model.run(threads=0)
    with pytest.raises(TypeError, match="no option `save_evry`; did you mean `save_every`"):
        model.run(save_evry=2)
    with pytest.raises(TypeError, match="Faulty needs a value for fault"):
        Faulty()
    with pytest.raises(TypeError, match="no parameter `falt`; it has fault, table"):
        Faulty(falt=1)
    with pytest.raises(TypeError, match="`fault` must be int, not float"):
        Faulty(fault=1.5)


def test_an_exception_in_the_summary_comes_through():
    model = Faulty(fault=-1)
    model.summary = lambda states, time: {}["missing"]
    for settings in [{}, {"until": 4, "sample_every": 1}]:
        with pytest.raises(KeyError, match="missing"):
            model.run(**settings)


def test_a_run_outlives_its_summary():
    model = Faulty(fault=-1)
    model.summary = lambda states, time: {1, 2}
    with pytest.raises(TypeError, match="cannot hold a set") as raised:
        model.run(until=4)
    report = raised.value.results
    assert report.summary is None and report.events_committed > 0 and len(report.states) > 0
