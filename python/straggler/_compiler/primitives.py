"""Small operations for the package's own compiled functions, which Python has no words for."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from .. import _wrapping
from .._context import count_of, item_of
from .._object_code import PREFIX
from . import floats, values
from .site import WHOLE

is_stack_low = types.ExternalFunction(PREFIX + "is_stack_low", types.int64())
fused_multiply_add = types.ExternalFunction("llvm.fma.f64", types.float64(*[types.float64] * 3))


def _raiser(emit: Callable[[Any, Any, Any, str], None]) -> Any:
    def raise_if(_: Any, condition: Any, message: Any) -> Any:
        if not isinstance(message, types.StringLiteral):
            return None

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            emit(context, builder, arguments[0], message.literal_value)

        return types.none(types.boolean, message), generate

    return intrinsic(prefer_literal=True)(raise_if)


# The second raises an exception that plain Python would not.
raise_if, limit = _raiser(values.raise_if), _raiser(values.limit_if)


def _holds_nan(builder: Any, value: Any, given: Any) -> Any:
    found = floats.is_nan(builder, value) if isinstance(given, types.Float) else cgutils.false_bit
    for index, item in enumerate(given if isinstance(given, types.BaseTuple) else ()):
        found = builder.or_(found, _holds_nan(builder, builder.extract_value(value, index), item))
    return found


@intrinsic
def holds_nan(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _holds_nan(builder, arguments[0], value)

    return types.boolean(value), generate


def keys_of(items: Any, key: Any) -> Any:
    return items if key is None else [key(item) for item in items]


# A strict overload would want the annotations on each lambda too.
@overload(keys_of, strict=False)
def _keys_of(items: Any, key: Any) -> Any:
    if cgutils.is_nonelike(key):
        return lambda items, key: items
    return lambda items, key: [key(item) for item in items]


@overload(count_of, strict=False)
def _count_of(choices: Any) -> Any:
    if isinstance(choices, types.Integer):
        return lambda choices: choices
    return lambda choices: len(choices)


@overload(item_of, strict=False)
def _item_of(choices: Any, index: Any) -> Any:
    if isinstance(choices, types.Integer):
        return lambda choices, index: index
    if isinstance(choices, types.RangeType):
        return lambda choices, index: choices.start + index * choices.step
    return lambda choices, index: choices[index]


def _wrapping_twin(name: str) -> Any:
    def twin(_: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, name)(*arguments)

        is_whole = all(isinstance(values.plain(it), WHOLE) for it in (a, b))
        return (types.int64(types.int64, types.int64), generate) if is_whole else None

    twin.__name__ = f"wrapping_{name}"
    return intrinsic(twin)


TWINS = {getattr(_wrapping, f"wrapping_{it}"): _wrapping_twin(it) for it in ("add", "sub", "mul")}
