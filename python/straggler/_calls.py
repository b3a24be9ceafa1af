"""The engine's functions that a handler's context calls. `foreign.rs` defines them.

Interpreted code calls them through ctypes, and the compiler turns each call into a direct one.
"""

import ctypes
import enum
import functools
from typing import Any, Generic, TypeVar, cast

from . import _native
from ._errors import Explained
from ._layout import BOOL, FLOAT, INT, NOTHING, WORD, Kind, Number, padded
from ._records import TIMER, Timer

T = TypeVar("T")

# Where the fields of `Head` in `frame.rs` lie.
NOW, ID, IS_REFUSED, RANDOM_STATE = 0, 8, 16, 24


class Payload(enum.Enum):
    """A parameter whose kind the model decides."""

    EVENT = enum.auto()
    OUTPUT = enum.auto()


class Interface:
    """The kinds of a model's values, and the engine's functions for values of those sizes."""

    def __init__(
        self, state: Kind = NOTHING, event: Kind = NOTHING, output: Kind = NOTHING
    ) -> None:
        self.payloads = {Payload.EVENT: event, Payload.OUTPUT: output}
        self.symbols = _native.symbols(state.words, event.words)


class Frame:
    """The call of an interpreted handler that is under way."""

    def __init__(self, address: int, interface: Interface) -> None:
        self._address: int | None = address
        self.interface = interface

    def address(self) -> int:
        if self._address is None:
            raise RuntimeError("a context can be used only until its handler returns")
        return self._address

    def close(self) -> None:
        self._address = None


class Call(Generic[T]):
    """A function that takes a frame and these parameters.

    Numbers go by value, and all else by its address. A timer is returned through one more address.
    """

    def __init__(self, name: str, result: Kind, /, **parameters: Kind | Payload) -> None:
        self.name, self.result, self.parameters = name, result, parameters

    def kinds(self, interface: Interface) -> list[tuple[str, Kind, bool]]:
        """For each parameter: what an error calls it, its kind, and whether it goes by value."""
        return [
            (f"the {name}", interface.payloads[kind], False)
            if isinstance(kind, Payload)
            else (f"the {name}", kind, isinstance(kind, Number))
            for name, kind in self.parameters.items()
        ]

    @functools.cached_property
    def _prototype(self) -> Any:
        def c_type(kind: Kind | Payload) -> Any:
            if not isinstance(kind, Number):
                return ctypes.c_void_p
            return ctypes.c_double if kind is FLOAT else ctypes.c_int64

        parameters = [ctypes.c_void_p, *map(c_type, self.parameters.values())]
        parameters += [ctypes.c_void_p] * (self.result is TIMER)
        result = c_type(self.result) if isinstance(self.result, Number) else None
        return ctypes.PYFUNCTYPE(result, *parameters)

    def __call__(self, frame: Frame, *values: Any) -> T:
        arguments = [
            kind.convert(value, what)
            if by_value and isinstance(kind, Number)
            else _words(kind.encode(value, what))
            for (what, kind, by_value), value in zip(
                self.kinds(frame.interface), values, strict=True
            )
        ]
        if self.result is TIMER:
            arguments.append(_words(TIMER.blank()))
        result = self._prototype(frame.interface.symbols[self.name])(frame.address(), *arguments)
        is_refused = ctypes.c_bool.from_address(frame.address() + IS_REFUSED)
        if is_refused:
            is_refused.value = False
            raise Explained("the engine has refused this call")
        if self.result is TIMER:
            result = TIMER.read(bytearray(arguments[-1]), 0)
        return cast(T, result)


def _words(data: bytes) -> Any:
    size = padded(len(data))
    return (ctypes.c_uint64 * (size // WORD)).from_buffer_copy(data.ljust(size, b"\0"))


send = Call[None]("send", NOTHING, receiver=INT, delay=FLOAT, priority=INT, event=Payload.EVENT)
send_at = Call[None]("send_at", NOTHING, receiver=INT, time=FLOAT, event=Payload.EVENT)
set_timer = Call[Timer]("set_timer", TIMER, delay=FLOAT, event=Payload.EVENT)
set_timer_at = Call[Timer]("set_timer_at", TIMER, time=FLOAT, event=Payload.EVENT)
cancel = Call[None]("cancel", NOTHING, timer=TIMER)
emit = Call[None]("emit", NOTHING, output=Payload.OUTPUT)
stop = Call[None]("stop", NOTHING)
work = Call[None]("work", NOTHING, seconds=FLOAT)

random = Call[float]("random", FLOAT)
uniform = Call[float]("uniform", FLOAT, low=FLOAT, high=FLOAT)
integer = Call[int]("integer", INT, low=INT, high=INT, endpoint=BOOL)
exponential = Call[float]("exponential", FLOAT, scale=FLOAT)
normal = Call[float]("normal", FLOAT, mean=FLOAT, scale=FLOAT)
log_normal = Call[float]("log_normal", FLOAT, mean=FLOAT, sigma=FLOAT)
gamma = Call[float]("gamma", FLOAT, shape=FLOAT, scale=FLOAT)
weibull = Call[float]("weibull", FLOAT, shape=FLOAT)
pareto = Call[float]("pareto", FLOAT, shape=FLOAT)
triangular = Call[float]("triangular", FLOAT, left=FLOAT, mode=FLOAT, right=FLOAT)
poisson = Call[int]("poisson", INT, mean=FLOAT)
binomial = Call[int]("binomial", INT, trials=INT, probability=FLOAT)
geometric = Call[int]("geometric", INT, probability=FLOAT)
