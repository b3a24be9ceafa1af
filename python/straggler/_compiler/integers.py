"""Arithmetic on integers that gives Python's result, or raises where 64 bits cannot hold it."""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir

from .._errors import INTEGER_OVERFLOW
from . import own_builtins
from .origins import is_numpy
from .site import WHOLE, Site, arguments_of, operator_of
from .values import WORD

_OVERFLOW = f"OverflowError: {INTEGER_OVERFLOW}"
_LEAST = WORD(-(2**63))
_CHECKED = {operator.add: "add", operator.sub: "sub", operator.mul: "mul"}
_BITWISE = {operator.and_: "and_", operator.or_: "or_", operator.xor: "xor"}
# The lowest bits of their results depend only on the lowest bits of their operands.
_MODULAR = {*_CHECKED, *_BITWISE, operator.neg, operator.invert}


def operate(site: Site, operation: Any, operands: list[ir.Var], target: ir.Var, result: Any) -> Any:
    """The value of an operator or a builtin with whole operands. None leaves it to Numba."""
    given = [site.type(it) for it in operands]
    if not isinstance(result, types.Integer) or not all(isinstance(it, WHOLE) for it in given):
        return None
    # NumPy's unsigned words wrap around, and hashes are written with them for that reason.
    if result == types.uint64 and any(
        site.type(it) == types.uint64 and site.literal(it) is None for it in operands
    ):
        return None
    builder, wraps = site.builder, _is_masked(site, target, set())
    words = [
        word(site, it, _passes_lowest_bits(site, operation, operands, index, wraps))
        for index, it in enumerate(operands)
    ]
    if operation is operator.pow and site.literal(operands[1]) == 2:
        operation, words = operator.mul, [words[0]] * 2
    if operation is operator.neg:
        operation, words = operator.sub, [WORD(0), *words]

    if operation in _CHECKED:
        name = _CHECKED[operation]
        value = getattr(builder, name)(*words) if wraps else _checked(site, name, *words)
    elif operation in _BITWISE:
        value = getattr(builder, _BITWISE[operation])(*words)
    elif operation in (operator.lshift, operator.rshift):
        value = _shift(site, operation, words[0], words[1], wraps)
    elif operation is operator.pow:
        value, _ = site.call(own_builtins.integer_power, [types.int64] * 2, words)
    elif operation is abs:
        site.limit_if(builder.icmp_signed("==", words[0], _LEAST), _OVERFLOW)
        return None
    else:
        if operation is operator.floordiv:
            require_quotient(site, *words)
        return None
    if not wraps:
        _require_narrow_range(site, operands, value)
    if not result.signed and not wraps:
        site.limit_if(builder.icmp_signed("<", value, WORD(0)), _OVERFLOW)
    return site.cast(value, types.int64, result)


def _require_narrow_range(site: Site, operands: list[ir.Var], value: Any) -> None:
    """NumPy keeps a narrow type such as `uint8` unless the other operand is a wider one of its own."""
    narrow = [it for it in operands if getattr(site.type(it), "bitwidth", 64) < 64]
    others = [it for it in operands if it not in narrow]
    if narrow and all(is_numpy(site, it) is False for it in others):
        bounds = np.iinfo(np.result_type(*(str(site.type(it)) for it in narrow)))
        above_least = site.builder.sub(value, WORD(bounds.min))
        site.limit_if(
            site.builder.icmp_unsigned(">", above_least, WORD(bounds.max - bounds.min)),
            f"OverflowError: the result does not fit an {bounds.dtype}. Convert it with int() first",
        )


def word(site: Site, variable: ir.Var, may_wrap: bool = False) -> Any:
    """A whole number as a signed word."""
    value = site.value(variable, types.int64)
    if site.type(variable) == types.uint64 and not may_wrap:
        site.limit_if(site.builder.icmp_signed("<", value, WORD(0)), _OVERFLOW)
    return value


def require_quotient(site: Site, dividend: Any, divisor: Any) -> None:
    builder = site.builder
    is_least = builder.icmp_signed("==", dividend, _LEAST)
    site.limit_if(builder.and_(is_least, builder.icmp_signed("==", divisor, WORD(-1))), _OVERFLOW)


def require_span(site: Site, start: ir.Var, stop: ir.Var) -> None:
    """Numba finds the length of a range from this difference."""
    _checked(site, "sub", word(site, stop), word(site, start))


def total(site: Site, call: Any) -> Any:
    """The `sum` of whole numbers."""
    items, *rest = arguments_of(call)
    start, given = word(site, rest[0]) if rest else WORD(0), site.type(items)
    if not isinstance(given, types.BaseTuple):
        value, result = site.call(
            own_builtins.total, [given, types.int64], [site.value(items), start]
        )
        return site.cast(value, result, types.int64)
    for item, kind in zip(
        cgutils.unpack_tuple(site.builder, site.value(items), len(given)), given, strict=True
    ):
        start = _checked(site, "add", start, site.cast(item, kind, types.int64))
    return start


def _checked(site: Site, name: str, one: Any, other: Any) -> Any:
    pair = getattr(site.builder, f"s{name}_with_overflow")(one, other)
    site.limit_if(site.builder.extract_value(pair, 1), _OVERFLOW)
    return site.builder.extract_value(pair, 0)


def _shift(site: Site, operation: Any, number: Any, count: Any, wraps: bool) -> Any:
    builder = site.builder
    site.raise_if(builder.icmp_signed("<", count, WORD(0)), "ValueError: negative shift count")
    is_short = builder.icmp_signed("<", count, WORD(64))
    count = builder.select(is_short, count, WORD(63))
    if operation is operator.rshift:
        return builder.ashr(number, count)
    value = builder.select(is_short, builder.shl(number, count), WORD(0))
    if not wraps:
        site.limit_if(builder.icmp_signed("!=", builder.ashr(value, count), number), _OVERFLOW)
    return value


def _is_masked(site: Site, variable: ir.Var, seen: set[str]) -> bool:
    """Whether a mask drops all but the lowest bits of a variable, as in `(a * b + c) & 0xFFFF`. The
    result is then Python's even if the variable wraps around."""
    if variable.name in seen:
        return True
    seen.add(variable.name)
    users = site.code.users(variable)
    for user in users:
        if not isinstance(user, ir.Assign) or not isinstance(site.type(user.target), types.Integer):
            return False
        operation, operands = operator_of(user.value)
        if isinstance(user.value, ir.Var):
            operation, operands = operator.invert, [user.value]
        places = [index for index, it in enumerate(operands) if it.name == variable.name]
        if places and all(
            _passes_lowest_bits(site, operation, operands, it, False) for it in places
        ):
            continue
        is_modular = all(_passes_lowest_bits(site, operation, operands, it, True) for it in places)
        if not (places and is_modular and _is_masked(site, user.target, seen)):
            return False
    return bool(users)


def _passes_lowest_bits(
    site: Site, operation: Any, operands: list[ir.Var], index: int, is_masked: bool
) -> bool:
    """Whether only the lowest 64 bits of one operand count. `is_masked` says so of the result."""
    if is_masked and (operation in _MODULAR or (operation is operator.lshift and index == 0)):
        return True
    other = site.literal(operands[1 - index]) if len(operands) == 2 else None
    if other is None or not 0 <= other < 2**63:
        return False
    is_power_of_two = other.bit_count() == 1
    return operation is operator.and_ or (
        operation is operator.mod and index == 0 and is_power_of_two
    )
