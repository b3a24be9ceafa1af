"""Small operations for the package's own compiled functions, which Python has no words for."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from .. import _wrapping
from . import floats, values
from .site import WHOLE


@intrinsic(prefer_literal=True)
def limit(_: Any, condition: Any, message: Any) -> Any:
    """Raises an exception that plain Python would not, if the condition holds."""
    if not isinstance(message, types.StringLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values.limit_if(context, builder, arguments[0], message.literal_value)

    return types.none(types.boolean, message), generate


@intrinsic
def fused_multiply_add(_: Any, one: Any, other: Any, addend: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return floats.apply(builder, "fma", *arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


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


def _wrapping_twin(name: str) -> Any:
    def twin(_: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, name)(*arguments)

        is_whole = all(isinstance(values.plain(it), WHOLE) for it in (a, b))
        return (types.int64(types.int64, types.int64), generate) if is_whole else None

    twin.__name__ = f"wrapping_{name}"
    return intrinsic(twin)


TWINS = {getattr(_wrapping, f"wrapping_{it}"): _wrapping_twin(it) for it in ("add", "sub", "mul")}
