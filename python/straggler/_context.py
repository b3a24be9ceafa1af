"""What a handler may do. These methods are compiled along with the handlers."""

import ctypes
from typing import Any

import numpy as np

from . import _calls
from ._calls import ID, NOW, Frame
from ._records import Timer, copied


def count_of(choices: Any) -> int:
    """The compiler has its own version."""
    return int(choices) if isinstance(choices, int | np.integer) else len(choices)


def item_of(choices: Any, index: int) -> Any:
    """The compiler has its own version."""
    return index if isinstance(choices, int | np.integer) else choices[index]


class Rng:
    """The random numbers of one event, with the names and meanings of NumPy's `Generator`.

    Each call draws one value. The numbers depend only on the seed and the event, and are the same
    on every platform, in every release, and in Rust.
    """

    __slots__ = ("_frame",)

    def __init__(self, frame: Frame) -> None:
        self._frame = frame

    def random(self) -> float:
        """Uniform between 0 and 1, and never either."""
        return _calls.random(self._frame)

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        return _calls.uniform(self._frame, low, high)

    def integers(
        self, low: int, high: int | None = None, endpoint: bool = False, dtype: Any = None
    ) -> int:
        """From `low` up to `high`, or else from 0 up to `low`. With `endpoint`, that is included."""
        if high is None:
            number = _calls.integer(self._frame, 0, low, endpoint)
        else:
            number = _calls.integer(self._frame, low, high, endpoint)
        if dtype is None:
            return number
        converted: int = dtype(number)
        if converted != number:
            raise ValueError("the bounds do not fit the dtype")
        return converted

    def choice(self, a: Any, p: Any = None, replace: bool = True) -> Any:
        """An item of `a`, or a number below it if it is an integer. `p` has their weights.

        A single draw is the same with and without `replace`.
        """
        return item_of(a, self._index(count_of(a), p))

    def _index(self, count: Any, weights: Any) -> int:
        if weights is None:
            return self.integers(count)
        total = 0.0
        for weight in weights:
            total += weight if weight >= 0 else np.nan
        if len(weights) != count or not 0 < total < np.inf:
            raise ValueError("p needs a weight from 0 for each item, with a finite sum above 0")
        draw, index, so_far = total * self.random(), -1, 0.0
        while so_far <= draw and so_far != total:
            index += 1
            so_far += weights[index]
        return index

    def shuffle(self, x: Any) -> None:
        """Puts the items of a list, an array or a queue in a random order."""
        for last in range(len(x) - 1, 0, -1):
            other = self.integers(last + 1)
            x[last], x[other] = copied(x[other]), copied(x[last])

    def exponential(self, scale: float = 1.0) -> float:
        """`scale` is the mean, which is one over the rate."""
        return _calls.exponential(self._frame, scale)

    def standard_exponential(self) -> float:
        return _calls.exponential(self._frame, 1.0)

    def normal(self, loc: float = 0.0, scale: float = 1.0) -> float:
        return _calls.normal(self._frame, loc, scale)

    def standard_normal(self) -> float:
        return _calls.normal(self._frame, 0.0, 1.0)

    def lognormal(self, mean: float = 0.0, sigma: float = 1.0) -> float:
        """`mean` and `sigma` are those of the logarithm."""
        return _calls.log_normal(self._frame, mean, sigma)

    def gamma(self, shape: float, scale: float = 1.0) -> float:
        """Its mean is `shape` times `scale`."""
        if (shape == 0 and scale >= 0) or (scale == 0 and shape >= 0):
            return 0.0
        return _calls.gamma(self._frame, shape, scale)

    def beta(self, a: float, b: float) -> float:
        # Both can be zero with tiny shapes, where the result is all but sure to be 0 or 1.
        one, other = _calls.gamma(self._frame, a, 1.0), _calls.gamma(self._frame, b, 1.0)
        if one + other == 0:
            return 1.0 if self.random() * (a + b) < a else 0.0
        return one / (one + other)

    def weibull(self, a: float) -> float:
        """With the shape `a` and a scale of 1. Multiply it for another scale."""
        return 0.0 if a == 0 else _calls.weibull(self._frame, a)

    def pareto(self, a: float) -> float:
        """From 0 upward, as in NumPy. Add 1 and multiply by the scale for the classical form."""
        return _calls.pareto(self._frame, a) - 1.0

    def triangular(self, left: float, mode: float, right: float) -> float:
        return _calls.triangular(self._frame, left, mode, right)

    def poisson(self, lam: float = 1.0) -> int:
        return _calls.poisson(self._frame, lam)

    def binomial(self, n: int, p: float) -> int:
        if n < 0:
            raise ValueError(f"binomial needs trials from 0, not {n}")
        return _calls.binomial(self._frame, n, p)

    def geometric(self, p: float) -> int:
        """The trials up to and including the first success."""
        return _calls.geometric(self._frame, p)


class Context:
    """A handler's view of the simulation, and its only way to act on it."""

    __slots__ = ("_frame",)

    def __init__(self, frame: Frame) -> None:
        self._frame = frame

    @property
    def now(self) -> float:
        """The simulated time."""
        return ctypes.c_double.from_address(self._frame.address() + NOW).value

    @property
    def id(self) -> int:
        """The number of the LP that is handling the event."""
        return ctypes.c_int64.from_address(self._frame.address() + ID).value

    @property
    def rng(self) -> Rng:
        """This event's own random numbers."""
        return Rng(self._frame)

    def send(self, receiver: int, delay: float, event: Any = None, priority: int = 0) -> None:
        """Schedules a copy of `event` for the LP `receiver`, at `now + delay`.

        Among simultaneous events, lower priorities run first. They are from -128 to 127.
        """
        _calls.send(self._frame, receiver, delay, priority, event)

    def send_self(self, delay: float, event: Any = None, priority: int = 0) -> None:
        """Like `send`, to this LP."""
        _calls.send(self._frame, self.id, delay, priority, event)

    def send_at(self, receiver: int, time: float, event: Any = None) -> None:
        """Like `send`, for exactly that time."""
        _calls.send_at(self._frame, receiver, time, event)

    def set_timer(self, delay: float, event: Any = None) -> Timer:
        """Like `send_self`, for an event that this LP may `cancel`."""
        return _calls.set_timer(self._frame, delay, event)

    def set_timer_at(self, time: float, event: Any = None) -> Timer:
        """Like `set_timer`, for exactly that time."""
        return _calls.set_timer_at(self._frame, time, event)

    def cancel(self, timer: Timer) -> None:
        """Takes back a timer's event. Nothing happens if it has fired, or is cancelled already."""
        _calls.cancel(self._frame, timer)

    def emit(self, output: Any = None) -> None:
        """Adds a row to the run's records, once this event is committed."""
        _calls.emit(self._frame, output)

    def stop(self) -> None:
        """Makes this event the run's last. The handler runs to its end."""
        _calls.stop(self._frame)

    def work(self, seconds: float) -> None:
        """Declares how long this event takes to compute. A virtual cluster charges that, and a real
        machine spins for it."""
        _calls.work(self._frame, seconds)
