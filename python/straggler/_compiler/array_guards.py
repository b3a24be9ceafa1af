"""Closes the ways past an array's bounds, or into a read-only array, that Numba leaves open.

Parameters are read-only arrays.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import ir

from .._errors import PARAMETERS_ARE_READ_ONLY
from .diagnosis import place_of, refusal
from .editor import inputs, is_expression
from .site import TypedCode

_CHANGING_METHODS = {"sort", "fill", "itemset", "put", "partition"}
_CHANGING_FUNCTIONS = [np.fill_diagonal, np.put, np.putmask, np.place, np.copyto]
# What these return can be written to, and may share the memory of their argument.
_UNLOCKING_FUNCTIONS = [
    np.ascontiguousarray,
    np.asfortranarray,
    np.nditer,
    np.frombuffer,
    np.nan_to_num,
]
_INDEXING = ("getitem", "static_getitem")


def refuse_unguarded(typed: TypedCode) -> None:
    for block in typed.code.blocks.values():
        for statement in block.body:
            if problem := _problem(typed, statement):
                raise refusal(problem, place_of(typed.code.function, statement.loc.line))


def _problem(typed: TypedCode, statement: Any) -> str | None:
    def is_read_only(variable: Any) -> bool:
        return isinstance(array := typed.type(variable), types.Array) and not array.mutable

    expression: Any = getattr(statement, "value", None)
    callee = typed.callee(expression)
    is_setting = isinstance(statement, ir.SetItem | ir.StaticSetItem)
    if is_setting or any(is_expression(expression, it) for it in _INDEXING):
        indexed = typed.types[(statement.target if is_setting else expression.value).name]
        if isinstance(indexed, types.NumpyFlatType):
            return "an index into `.flat` cannot be checked. Index `.ravel()` in its place"
    if any(callee is it for it in _UNLOCKING_FUNCTIONS) and any(
        map(is_read_only, inputs(statement))
    ):
        return f"np.{callee.__name__} could change a parameter. Give it a `.copy()`"
    written = [statement.target] if is_setting else outputs(typed, statement)
    if is_expression(expression, "getattr") and expression.attr in _CHANGING_METHODS:
        written = [expression.value]
    if any(callee is it for it in _CHANGING_FUNCTIONS):
        written = expression.args[:1]
    return PARAMETERS_ARE_READ_ONLY if any(map(is_read_only, written)) else None


def outputs(typed: TypedCode, statement: Any) -> list[Any]:
    """What an operation on whole arrays writes into, as `+=` or a ufunc with an output does."""
    expression: Any = getattr(statement, "value", None)
    callee = typed.callee(expression)
    if is_expression(expression, "inplace_binop"):
        return [expression.lhs]
    if not isinstance(callee, np.ufunc):
        return []
    return [*expression.args[callee.nin :], *(it for name, it in expression.kws if name == "out")]
