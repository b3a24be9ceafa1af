"""Chooses, for each operator and builtin on single numbers, the code that gives Python's result."""

import math
import operator
from typing import Any

from numba import types
from numba.core import ir

from . import conversions, floats, integers, own_builtins, primitives
from .origins import is_numpy
from .site import WHOLE, Site, arguments_of, operator_of
from .values import POINTER, Struct

_TO_INTEGER = (int, round, math.floor, math.ceil, math.trunc)
_WITH_TEXT = types.Integer | types.UnicodeType
_BUILTIN_OPERATORS = {abs: abs, pow: operator.pow}


def evaluate(site: Site, expression: Any, target: ir.Var) -> Any:
    """The value of an expression, in the type of its signature. None leaves it to Numba."""
    operation, operands = operator_of(expression)
    if expression.op == "call" and not expression.vararg:
        callee, operands = site.callee(expression), arguments_of(expression)
        is_operator = getattr(callee, "__module__", None) == "_operator"
        operation = callee if is_operator else _BUILTIN_OPERATORS.get(callee)
        if operation is None:
            return _call(site, expression, callee, operands)
    if operation is None:
        return None
    if operation in (operator.is_, operator.is_not):
        return _identity(site, operation, operands)
    given, result = [site.type(it) for it in operands], site.signature(expression).return_type
    if not all(isinstance(it, WHOLE | types.Float) for it in given):
        return None
    if all(isinstance(it, types.Boolean) for it in given):
        _refuse_doubtful_booleans(site, operation, operands, target)
    if operation is operator.pow and isinstance(result, types.Float):
        return site.cast(floats.power(site, operands), types.float64, result)
    if operation in floats.COMPARISONS:
        is_exact = _needs_exact_comparison(site, operands)
        return floats.compare(site, operation, operands) if is_exact else None
    return integers.operate(site, operation, operands, target, result)


def _call(site: Site, call: Any, callee: Any, arguments: list[ir.Var]) -> Any:
    given, result = [site.type(it) for it in arguments], site.signature(call).return_type
    are_whole = all(isinstance(it, WHOLE) for it in given)
    if callee is sum and result == types.int64:
        return integers.total(site, call)
    if callee is round and len(arguments) == 2 and not is_numpy(site, arguments[0]):
        kinds = [types.float64, types.int64]
        numbers = [site.value(*it) for it in zip(arguments, kinds, strict=True)]
        if are_whole:
            size = floats.apply(site.builder, "fabs", numbers[0])
            site.limit_if(
                site.builder.fcmp_ordered(">", size, size.type(2.0**52)),
                "OverflowError: `round` to some digits gives a float, which cannot hold this integer",
            )
        return site.cast(*site.call(own_builtins.round_to_digits, kinds, numbers), result)
    if callee is math.pow:
        # Numba would multiply out a whole power, which rounds otherwise.
        value = floats.apply(
            site.builder, "pow", *(site.value(it, types.float64) for it in arguments)
        )
        floats.check_math(site, callee, arguments, value)
        return site.cast(value, types.float64, result)
    if callee in _TO_INTEGER and len(arguments) == 1:
        conversions.require_range(site, arguments[0], types.int64)
        return site.value(arguments[0], result) if are_whole else None
    if isinstance(site.types[call.func.name], types.NumberClass) and arguments:
        # NumPy lets its own integers wrap around in a conversion.
        if not are_whole or is_numpy(site, arguments[0]) is False:
            conversions.require_range(site, arguments[0], result)
        return None
    if callee is range and are_whole and len(arguments) > 1:
        integers.require_span(site, *arguments[:2])
    if callee is divmod and are_whole:
        integers.require_quotient(site, *(integers.word(site, it) for it in arguments))
    if callee in (min, max) and len(arguments) > 1:
        for argument in arguments:
            conversions.require_same_value(site, argument, result, f"this {callee.__name__}()")
    if callee is hash and not are_whole:
        raise site.refusal("only the `hash` of an integer is the same in every run")
    if callee in (str, repr) and not all(isinstance(it, _WITH_TEXT) for it in given):
        raise site.refusal("compiled code can make text only of an integer, except in a `raise`")
    if callee not in primitives.TWINS.values():
        conversions.check_arguments(site, call)
    return None


def check_result(site: Site, expression: Any, result: Any, given: Any) -> None:
    """Checks what Numba's own code has returned."""
    callee = site.callee(expression)
    if getattr(callee, "__module__", None) == "math" and isinstance(given, types.Float):
        floats.check_math(site, callee, expression.args, site.cast(result, given, types.float64))


def _needs_exact_comparison(site: Site, operands: list[ir.Var]) -> bool:
    given = {site.types[it.name] for it in operands}
    wide = {types.unliteral(it) for it in given} & {types.int64, types.uint64, types.float64}
    is_small = any((site.literal(it) or 0).bit_length() in range(1, 54) for it in operands)
    if len(wide) < 2 or is_small or any(site.literal(it) == 0 for it in operands):
        return False
    return types.float64 not in wide or not any(is_numpy(site, it) for it in operands)


def _refuse_doubtful_booleans(
    site: Site, operation: Any, operands: list[ir.Var], target: ir.Var
) -> None:
    if operation is operator.invert and not is_numpy(site, operands[0]):
        # In `a & ~b`, Python's meaning and NumPy's come to the same.
        user = site.code.only_user(target)
        is_masked = operator_of(getattr(user, "value", None))[0] is operator.and_
        if not is_masked or site.type(user.target) != types.boolean:
            raise site.refusal("`~` of a bool is -1 or -2, unless the bool is NumPy's. Write `not`")
    is_sum = operation in (operator.add, operator.sub, operator.neg)
    if is_sum and any(is_numpy(site, it) for it in operands):
        raise site.refusal(
            "NumPy does not count with booleans from arrays: their sum is their `or`. Convert them "
            "with int()"
        )


def _identity(site: Site, operation: Any, operands: list[ir.Var]) -> Any:
    """Numba takes `is` for `==`."""
    given = [site.types[it.name] for it in operands]
    if types.none in given:
        return None
    builder, plain = site.builder, [site.type(it) for it in operands]
    if all(isinstance(it, Struct) for it in plain):
        addresses = []
        for variable, kind, struct in zip(operands, given, plain, strict=True):
            value = site.cast(site.lower.loadvar(variable.name), kind, types.Optional(struct))
            optional = site.context.make_helper(builder, types.Optional(struct), value)
            addresses.append(builder.select(optional.valid, optional.data, POINTER(None)))
        is_same = builder.icmp_unsigned("==", *addresses)
        if plain[0] != plain[1]:
            is_none = builder.icmp_unsigned("==", addresses[0], POINTER(None))
            is_same = builder.and_(is_same, is_none)
        return is_same if operation is operator.is_ else builder.not_(is_same)
    is_numpy_bool = all(isinstance(it, types.Boolean) for it in plain) and any(
        is_numpy(site, it) for it in operands
    )
    if is_numpy_bool or any(isinstance(it, types.Number | types.BaseTuple) for it in plain):
        raise site.refusal("`is` does not compare numbers or tuples by their values. Write `==`")
    return None
