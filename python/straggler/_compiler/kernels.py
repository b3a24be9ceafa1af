"""The code for two items of arrays, where Numba's gives other results than NumPy."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types
from numba.np import ufunc_db

from .floats import apply
from .values import DOUBLE

_SIGNED, _INTEGERS, _FLOATS = "bhilq", "bhilqBHILQ", "fd"


@contextlib.contextmanager
def installed() -> Iterator[None]:
    """Puts these kernels in the place of Numba's."""
    with contextlib.ExitStack() as stack:
        for function, type_codes, kernel in [
            (np.floor_divide, _FLOATS, _floor_divide),
            (np.fmod, _SIGNED, _fmod),
            (np.left_shift, _INTEGERS, _left_shift),
            (np.right_shift, _INTEGERS, _right_shift),
        ]:
            kernels = ufunc_db.get_ufunc_info(function)
            stack.callback(kernels.update, dict(kernels))
            kernels |= {f"{code}{code}->{code}": kernel for code in type_codes}
        yield


def _floor_divide(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Numba floors the rounded quotient, and so makes 10 of 1 // 0.1."""
    one, other = (context.cast(builder, it, signature.args[0], types.float64) for it in arguments)
    zero, rest, quotient = DOUBLE(0), builder.frem(one, other), builder.fdiv(one, other)
    signs_differ = builder.xor(*(builder.fcmp_ordered("<", it, zero) for it in (rest, other)))
    is_below = builder.and_(builder.fcmp_ordered("!=", rest, zero), signs_differ)
    whole = apply(builder, "rint", builder.fdiv(builder.fsub(one, rest), other))
    whole = apply(
        builder, "copysign", builder.fsub(whole, builder.uitofp(is_below, DOUBLE)), quotient
    )
    result = builder.select(builder.fcmp_ordered("==", other, zero), quotient, whole)
    return context.cast(builder, result, types.float64, signature.return_type)


def _operands(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    pairs = zip(arguments, signature.args, strict=True)
    return [context.cast(builder, value, given, signature.return_type) for value, given in pairs]


def _fmod(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Numba takes signed items for unsigned."""
    one, other = _operands(context, builder, signature, arguments)
    # NumPy gives 0 for these two divisors, on which the processor can trap.
    is_special = builder.or_(*(builder.icmp_signed("==", other, other.type(it)) for it in (0, -1)))
    return builder.srem(one, builder.select(is_special, other.type(1), other))


def _is_within_width(builder: Any, count: Any) -> Any:
    """Numba leaves a shift by any other count undefined, where NumPy shifts all bits out."""
    return builder.icmp_unsigned("<", count, count.type(count.type.width))


def _left_shift(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item, count = _operands(context, builder, signature, arguments)
    return builder.select(_is_within_width(builder, count), builder.shl(item, count), item.type(0))


def _right_shift(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item, count = _operands(context, builder, signature, arguments)
    is_within = _is_within_width(builder, count)
    if signature.return_type.signed:
        return builder.ashr(
            item, builder.select(is_within, count, count.type(count.type.width - 1))
        )
    return builder.select(is_within, builder.lshr(item, count), item.type(0))
