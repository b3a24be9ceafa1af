"""What Python does with enums, where Numba does nothing."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic, overload

from . import values
from .site import WHOLE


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

    return (member(reference, types.int64), generate) if isinstance(number, WHOLE) else None


@intrinsic
def as_number(_: Any, value: Any) -> Any:
    """A member of an `IntEnum`, or a bool, as an integer. All else stays as it is."""
    given = values.plain(value)
    result = types.int64 if isinstance(given, types.IntEnumMember | types.Boolean) else given

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number = context.cast(builder, arguments[0], given, result)
        return impl_ret_borrowed(context, builder, result, number)

    return result(given), generate


@overload(bool, strict=False)
def _truth_of_member(member: Any) -> Any:
    return (lambda member: member.value != 0) if isinstance(member, types.IntEnumMember) else None
