"""What Python does with floats, where Numba gives a NaN, an infinity or a nearby number."""

import math
import operator
from typing import Any

from llvmlite import ir as llvm
from numba import types
from numba.core import ir

from .site import Site
from .values import DOUBLE, WORD

COMPARISONS = {
    operator.lt: "<",
    operator.le: "<=",
    operator.eq: "==",
    operator.ne: "!=",
    operator.ge: ">=",
    operator.gt: ">",
}
_DOMAIN, _RANGE = "ValueError: math domain error", "OverflowError: math range error"
_SILENT = (math.degrees, math.radians, math.hypot)
_WITH_POLES = (math.log, math.log2, math.log10, math.log1p, math.atanh)


def apply(builder: Any, name: str, *numbers: Any) -> Any:
    """One of LLVM's functions of floats."""
    signature = llvm.FunctionType(DOUBLE, [DOUBLE] * len(numbers))
    return builder.call(
        builder.module.declare_intrinsic(f"llvm.{name}", [DOUBLE], signature), numbers
    )


def is_nan(builder: Any, number: Any) -> Any:
    return builder.fcmp_unordered("uno", number, number)


def is_infinite(builder: Any, number: Any) -> Any:
    return builder.fcmp_ordered("==", apply(builder, "fabs", number), DOUBLE(math.inf))


def _is_new(builder: Any, test: Any, result: Any, arguments: list[Any]) -> Any:
    """Whether the result passes a test that none of the arguments does."""
    is_new = test(builder, result)
    for argument in arguments:
        is_new = builder.and_(is_new, builder.not_(test(builder, argument)))
    return is_new


def check_math(site: Site, function: Any, arguments: list[ir.Var], result: Any) -> None:
    """A function of `math` raises in the place of making a NaN or an infinity."""
    if function in _SILENT:
        return
    given = [site.value(it, types.float64) for it in arguments]
    site.raise_if(_is_new(site.builder, is_nan, result, given), _DOMAIN)
    problem = _DOMAIN if function in _WITH_POLES else _RANGE
    site.raise_if(_is_new(site.builder, is_infinite, result, given), problem)


def power(site: Site, operands: list[ir.Var]) -> Any:
    """Numba would multiply out a whole power, which rounds otherwise."""
    builder, given = site.builder, [site.value(it, types.float64) for it in operands]
    result = apply(builder, "pow", *given)
    is_too_large = _is_new(builder, is_infinite, result, given)
    site.raise_if(
        builder.and_(is_too_large, builder.fcmp_ordered("==", given[0], DOUBLE(0))),
        "ZeroDivisionError: 0.0 cannot be raised to a negative power",
    )
    site.raise_if(is_too_large, "OverflowError: the power is too large for a float")
    site.limit_if(
        _is_new(builder, is_nan, result, given),
        "ValueError: a fractional power of a negative number is complex",
    )
    return result


def compare(site: Site, operation: Any, operands: list[ir.Var]) -> Any:
    """Compares a whole number exactly with a float, or with a word of the other signedness. Numba
    would round both to floats."""
    builder, relation = site.builder, COMPARISONS[operation]
    rounded = [site.value(it, types.float64) for it in operands]

    def rounding_error(variable: ir.Var, number: Any) -> Any:
        given = site.type(variable)
        if isinstance(given, types.Float):
            return DOUBLE(0)
        # Each half of the bits is a float exactly.
        whole = site.value(variable)
        high, low = (
            site.cast(builder.and_(whole, WORD(mask)), given, types.float64)
            for mask in (-(2**32), 2**32 - 1)
        )
        return builder.fadd(builder.fsub(high, number), low)

    errors = [rounding_error(*it) for it in zip(operands, rounded, strict=True)]
    are_equal = builder.fcmp_ordered("==", *rounded)
    pair = [builder.select(are_equal, *it) for it in zip(errors, rounded, strict=True)]
    return (builder.fcmp_unordered if relation == "!=" else builder.fcmp_ordered)(relation, *pair)
