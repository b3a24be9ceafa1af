"""Integers that wrap around as compiled ones do, so that an interpreted run has the same results."""

from collections.abc import Callable
from typing import Any


class Int64(int):
    """An `int` whose arithmetic keeps to 64 bits."""

    __slots__ = ()


def wrap(number: int) -> Int64:
    return Int64((int(number) + 2**63) % 2**64 - 2**63)


def _wrapping(operation: Callable[..., Any]) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        result = operation(*operands)
        return wrap(result) if isinstance(result, int) else result

    return method


_BINARY = ["add", "sub", "mul", "floordiv", "mod", "pow", "lshift", "rshift", "and", "or", "xor"]
for _name in [*_BINARY, *(f"r{name}" for name in _BINARY), "neg", "abs", "invert"]:
    setattr(Int64, f"__{_name}__", _wrapping(getattr(int, f"__{_name}__")))
