"""Where Numba departs from Python, a compiled handler gives Python's result, or an error with its line."""

import enum
import inspect
import math
import sys

import numba
import numpy as np
import pytest
import straggler
from straggler import Array, Record, wrapping_add, wrapping_mul, wrapping_sub


class Ward(Record):
    count: int
    beds: Array[Array[int, 2], 3]
    loads: Array[float, 4]


class Level(enum.IntEnum):
    LOW = 1


def model_with(function):
    """It emits the numbers that `function(model, state)` returns."""

    class Probe(straggler.Model):
        State, Output, lps, probe = Ward, float, 1, function
        zero: int = 0
        large: int = 2**62 + 1
        nan: float = math.nan
        yes: bool = True
        work: np.ndarray = np.array([0.9, 0.8, 0.4])

        def init(self, ward, context):
            for number in self.probe(ward):
                context.emit(number)

        def handle(self, ward, event, context):
            pass

    return Probe()


def write_beside_a_comprehension(self, ward):
    ward.count = len([it for it in range(3) if ward.beds[it, 1] == 0])
    for row in ward.beds:
        row[0] += 1
    return ward.beds[:, 0]


def write_beside_a_truth_of_none(self, ward):
    nothing = None
    ward.count = int(bool(nothing))
    for row in ward.beds:
        row[self.zero] = 1
    return ward.beds[:, 0]


def array_from_two_loops(self, ward):
    items = []
    for index in range(2):
        items.append(self.work[index])
    for index in range(1):
        items.append(self.work[index] * 10)
    return np.array(items)


def floats_in_lists_of_zeros(self, ward):
    loads, others, counts = [0] * 2, [0 for _ in range(2)], [False] * 2
    for index, work in enumerate(self.work):
        loads[index // 2] += work
        others[0] = loads[0]
        counts[0] += 1
    return [loads[0], loads[1], others[0], counts[0]]


def lists_that_are_given_themselves(self, ward):
    items, zeros = [1, 2, 3], [0] * 2
    items[::-1] = items
    items[1:2] = items
    del items[self.zero]
    zeros.append(0.25)
    return [float(it) for it in items] + zeros


def stable_sorts(self, ward):
    items = list(range(40))
    items.sort(key=lambda it: it % 3, reverse=True)
    return items + sorted(range(40), key=lambda it: it % 2) + sorted({3, 11, 2})


def hashes(self, ward):
    masked = (self.large * 6364136223846793005 + (self.large << 9)) & 0xFFFFFFFF
    wrapped = wrapping_add(wrapping_mul(self.large, 0x9E3779B97F4A7C15), self.large)
    ward.beds[0, 0] = self.large
    from_array = (ward.beds[0, 0] * 31) % 2**20
    return [masked, wrapped % 1000, wrapping_sub(-self.large, self.large) % 1000, int(from_array)]


def integers_at_the_edges(self, ward):
    far, squared = self.zero + 70, self.zero - 2
    squared **= 63
    rounded = round(self.large) % 10
    return [self.large >> far, -self.large >> far, self.zero << far, squared % 7, rounded]


def booleans(self, ward):
    free = ~(self.work[0] > 1)
    return [
        int(isinstance(self.yes, int)),
        ~self.yes,
        int(free),
        self.yes + self.yes,
        int(Level.LOW) + self.yes,
    ]


def exact_comparisons(self, ward):
    near = float(self.large)
    return [self.large == near, self.large > near, near < self.large, 2 * (self.large - 2) < 2**63]


def rounding(self, ward):
    numbers = [2.675, 0.285, 1.005, 0.125, -0.375, 8.345, 1e300]
    powers = [math.pow(1.05, self.zero + 39), math.pow(3.0, self.zero - 2**62 - 2**62)]
    return [round(it, 2) for it in numbers] + [round(250.0 + self.zero, -2)] + powers


def a_large_integer_as_a_bound(self, ward):
    least = sys.maxsize
    for work in self.work:
        least = min(least, work)
    return [least]


def overlapping_slices(self, ward):
    ward.loads[:] = 1
    ward.loads[1:] += ward.loads[:-1]
    ward.loads[np.array([3, 2, 1, 0])] = ward.loads
    return ward.loads


def floor_division_of_arrays(self, ward):
    numbers = np.array([1.0, -1.0, 0.0, 7.5])
    return np.concatenate((numbers // 0.1, numbers // -math.inf, np.floor_divide(numbers, -2.5)))


def remainders_of_signed_arrays(self, ward):
    numbers = np.array([7, -3, -(2**63)])
    return np.concatenate((np.fmod(numbers, -2), np.fmod(numbers, 5), np.fmod(numbers, -1)))


def shifts_of_arrays_by_any_count(self, ward):
    numbers, counts = np.array([7, -3, 5, -9]), np.array([70, 64, -1, 2])
    unsigned = numbers.astype(np.uint64) >> counts.astype(np.uint64)
    return np.concatenate((numbers << counts, numbers >> counts, unsigned.astype(np.int64)))


def bump(array):
    array[0] += 1
    return array


def a_change_within_an_expression(self, ward):
    return (ward.loads + 1) * bump(ward.loads)


@numba.njit(error_model="numpy")
def inverse(number):
    return 1 / number


@numba.njit(locals={"part": numba.float32})
def third(number):
    part = number / 3
    return part


def numbas_own_options(self, ward):
    return [inverse(self.zero + 0.0), third(self.zero + 1.0)]


def errors_that_python_raises_are_caught(self, ward):
    try:
        root = math.sqrt(self.zero - 1)
    except Exception:  # noqa: BLE001
        root = -1.0
    return [root]


@pytest.mark.parametrize(
    "function",
    [
        write_beside_a_comprehension,
        write_beside_a_truth_of_none,
        array_from_two_loops,
        floats_in_lists_of_zeros,
        lists_that_are_given_themselves,
        stable_sorts,
        hashes,
        integers_at_the_edges,
        booleans,
        exact_comparisons,
        rounding,
        a_large_integer_as_a_bound,
        overlapping_slices,
        floor_division_of_arrays,
        remainders_of_signed_arrays,
        shifts_of_arrays_by_any_count,
        a_change_within_an_expression,
        numbas_own_options,
        errors_that_python_raises_are_caught,
    ],
)
def test_a_compiled_handler_gives_pythons_result(function):
    model = model_with(function)
    with np.errstate(over="ignore"):
        expected = [float(it) for it in function(model, Ward())]
    for interpreted in False, True:
        assert model.run(interpreted=interpreted).records["value"].tolist() == expected


def faults(self, ward):
    case, large, zero = self.case, self.large, self.zero
    counts, seen, members = [[0]], {1: self.yes}, {0}
    if case == 0:
        ward.count = large * 8 // 16  # OverflowError.*wrapping_mul
    if case == 1:
        ward.count = sum([large, large]) // 2  # OverflowError
    if case == 2:
        ward.count = (1 << 64 + zero) >> 8  # OverflowError
    if case == 3:
        ward.count = (-(2**63) + zero) // (zero - 1) - 1  # OverflowError
    if case == 4:
        ward.count = (zero + 3) ** 40 % 7  # OverflowError
    if case == 5:
        ward.count = sorted([1, 2, 0], key=lambda it: it * 2**62)[1]  # OverflowError
    if case == 6:
        try:
            ward.count = large * 2 // 4  # OverflowError
        except Exception:  # noqa: BLE001
            ward.count = 0
    if case == 7:
        counts[0][0] += 0.5  # this list began with ints
    if case == 8:
        ward.count = int(seen.setdefault(0, 2))  # this dict began with bools
    if case == 9:
        ward.count = 0.5 in members  # this set began with ints
    if case == 10:
        ward.count = int(sorted([self.nan, 1.0])[1])  # a NaN has no place
    if case == 11:
        ward.count = np.argsort(ward.loads)[0]  # Give it kind="stable"
    if case == 12:
        ward.count = int(large if self.yes else 0.5)  # a float cannot hold this integer
    if case == 13:
        ward.count = round(self.nan)  # ValueError: cannot convert .*NaN
    if case == 14:
        ward.count = math.floor(math.inf + zero)  # OverflowError: cannot convert .*infinity
    if case == 15:
        ward.count = 1 << zero - 1  # negative shift count
    if case == 16:
        ward.loads[0] = max(0.0, math.sqrt(zero - 1))  # math domain error
    if case == 17:
        ward.loads[0] = math.log(zero)  # math domain error
    if case == 18:
        ward.loads[0] = math.exp(zero + 1000)  # math range error
    if case == 19:
        ward.loads[0] = (zero - 8.0) ** 0.5  # complex
    if case == 20:
        ward.count = ward.loads[np.array([True, False])].size  # IndexError
    if case == 21:
        ward.beds[0, 0] = self.nan  # ValueError: cannot convert .*NaN
    if case == 22:
        ward.count = large + large  # OverflowError.*wrapping_mul
    if case == 23:
        ward.beds[0, 0] = large
        ward.beds[0, 0] *= 4  # OverflowError.*wrapping_mul
    if case == 24:
        ward.count = np.uint8(200) + np.uint8(100 + zero)  # OverflowError
    if case == 25:
        ward.count = len(list(map(math.sqrt, [zero - 1.0])))  # math domain error
    if case == 26:
        ward.count = np.power(2, zero - 1)  # negative integer powers
    if case == 27:
        ward.count = 2**63  # OverflowError
    return ward.loads


LINES, FIRST_LINE = inspect.getsourcelines(faults)
FAULTS = [
    (FIRST_LINE + offset, line.partition("  # ")[2].strip())
    for offset, line in enumerate(LINES)
    if "  # " in line and "noqa" not in line
]
FIRST_THAT_PYTHON_RAISES = 13


@pytest.mark.parametrize("case", range(len(FAULTS)))
def test_what_cannot_be_right_fails_at_its_line(case):
    model, (line, message) = model_with(faults), FAULTS[case]
    model.case = case
    for interpreted in [False, True][: 1 + (case >= FIRST_THAT_PYTHON_RAISES)]:
        with pytest.raises(straggler.ModelError, match=f"{message}.*, line {line},") as caught:
            model.run(interpreted=interpreted)
        assert caught.value.lp == 0
    if case < FIRST_THAT_PYTHON_RAISES:
        model.run(interpreted=True)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda self, ward: range(self.large / 2), "this takes an int, and is given a float"),
        (
            lambda self, ward: [len(it) for it in set(["a", "bb"][self.zero :])],
            "the order of a set",
        ),
        (lambda self, ward: list({self.zero, 8}), "the order of a set"),
        (lambda self, ward: [{self.zero, 8}.pop()], "the order of a set"),
        (lambda self, ward: sorted({self.zero, 8}, key=lambda it: 0), "the order of a set"),
        (lambda self, ward: [len(f"{self.nan}")], "text only of an integer"),
        (lambda self, ward: [hash("text")], "the same in every run"),
        (lambda self, ward: [(self.work[0] > 0) + (self.work[1] > 0)], "their sum is their `or`"),
        (lambda self, ward: [~[self.yes][0]], "Write `not`"),
        (lambda self, ward: [self.large is ward.count], "Write `==`"),
        (lambda self, ward: np.clip(ward.beds[0], 0.5, 2.5), "would cut the floats"),
        (lambda self, ward: ward.beds[0].clip(max=2.5), "would cut the floats"),
        (lambda self, ward: np.kron(ward.beds[0], self.work), "would cut the floats"),
        (lambda self, ward: np.divmod(self.work, 0.1)[0], "Write `//` and `%`"),
    ],
)
def test_what_can_never_be_right_is_refused_with_its_line(function, message):
    line = function.__code__.co_firstlineno
    with pytest.raises(straggler.CompileError, match=f"(?s), line {line},.*{message}"):
        model_with(function).run()


@pytest.mark.parametrize("interpreted", [False, True])
def test_handle_may_return_its_own_state_and_no_other(interpreted):
    class Functional(straggler.Model):
        State, lps = Ward, 1
        is_new: bool

        def init(self, ward, context):
            context.send_self(1.0)

        def handle(self, ward, event, context):
            ward.count += 1
            return Ward(count=5) if self.is_new else ward

    assert Functional(is_new=False).run(interpreted=interpreted).states["count"] == 1
    with pytest.raises(straggler.ModelError, match="not return another; at .*, in handle"):
        Functional(is_new=True).run(interpreted=interpreted)


def test_draws_at_the_edges_mean_what_they_do_in_numpy():
    class Edges(straggler.Model):
        Output, lps = Array[float, 8], 200

        def init(self, _, context):
            rng = context.rng
            context.emit(
                (
                    rng.gamma(0.0, 1.0) + rng.gamma(2.0, 0.0) + rng.weibull(0.0),
                    rng.normal(0, 0) + rng.poisson(0) + rng.binomial(0, 0.5),
                    rng.lognormal(0, 0) * rng.geometric(1) * rng.binomial(1, 1),
                    float(rng.choice(np.int32(3))),
                    float(rng.choice(range(9, 4, -2))),
                    float(rng.choice(2, replace=False)),
                    float(rng.integers(2, 4, dtype=np.int8)),
                    rng.triangular(1, 1, 2) // 1,
                )
            )

        def handle(self, _, event, context):
            pass

    draws = Edges().run().records["value"]
    assert np.array_equal(draws, Edges().run(interpreted=True).records["value"])
    expected = [{0}, {0}, {1}, {0, 1, 2}, {5, 7, 9}, {0, 1}, {2, 3}, {1}]
    assert [set(column) for column in draws.T] == expected


@pytest.mark.parametrize("interpreted", [False, True])
def test_an_infinite_delay_or_mean_is_never(interpreted):
    class Caller(Record):
        timer: straggler.Timer
        was_set: bool
        events: int

    class Patient(straggler.Model):
        State, lps = Caller, 2
        patience: float = math.inf

        def init(self, caller, context):
            caller.timer = context.set_timer(self.patience)
            caller.was_set = bool(caller.timer) and caller.timer.time == math.inf
            context.set_timer_at(self.patience)
            context.send(0, context.rng.exponential(self.patience))
            context.send_at(1, self.patience)
            context.send_self(context.rng.random())

        def handle(self, caller, event, context):
            context.cancel(caller.timer)
            caller.events += 1

    report = Patient().run(interpreted=interpreted)
    assert report.states[["was_set", "events"]].tolist() == [(True, 1)] * 2
    assert report.end_time == Patient().run(interpreted=not interpreted).end_time < 1
