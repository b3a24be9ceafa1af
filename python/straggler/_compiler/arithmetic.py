"""What Python does with powers, `int` and enums, where Numba does otherwise or nothing."""

import math
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from . import values


def power(base: Any, exponent: Any) -> Any:
    return base**exponent


# A strict overload would want the annotations on each lambda too.
@overload(power, strict=False)
def _power(base: Any, exponent: Any) -> Any:
    """Numba multiplies out a whole power of a float, and makes 0 of a negative one of an integer."""
    if not all(isinstance(it, types.Integer | types.Float) for it in (base, exponent)):
        return power
    if isinstance(base, types.Float) or isinstance(exponent, types.Float):
        return lambda base, exponent: math.pow(float(base), float(exponent))

    def of_integers(base: Any, exponent: Any) -> Any:
        if exponent < 0:
            raise ValueError("an integer has no negative power; write the base as a float")
        return base**exponent

    return of_integers


@intrinsic
def member_with_value(_: Any, reference: Any, number: Any) -> Any:
    member = reference.instance_type
    cls = member.instance_class

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_unknown = cgutils.true_bit
        for known in cls:
            differs = builder.icmp_signed("!=", arguments[1], values.WORD(known.value))
            is_unknown = builder.and_(is_unknown, differs)
        values.raise_if(context, builder, is_unknown, f"ValueError: that is no {cls.__name__}")
        return arguments[1]

    is_whole = isinstance(number, types.Integer | types.IntEnumMember | types.Boolean)
    return (member(reference, types.int64), generate) if is_whole else None


def whole(number: Any) -> int:
    return int(number)


@overload(whole, strict=False)
def _whole(number: Any) -> Any:
    """Numba makes nonsense of a float that is too large, and has no `int` of an enum."""

    def of_float(number: Any) -> int:
        if not -(2.0**63) <= number < 2.0**63:
            raise OverflowError("this float does not fit an integer of 64 bits")
        return int(number)

    if isinstance(number, types.IntEnumMember):
        return lambda number: number.value
    return of_float if isinstance(number, types.Float) else whole


@overload(bool, strict=False)
def _truth_of_member(member: Any) -> Any:
    return (lambda member: member.value != 0) if isinstance(member, types.IntEnumMember) else None
