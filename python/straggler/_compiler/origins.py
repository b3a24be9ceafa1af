"""Tells NumPy's single numbers from Python's. Numba has one type for both, but they differ in how
they add booleans, round, and compare an integer with a float."""

import inspect
import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import ir

from .site import TypedCode, operator_of
from .structs import Method
from .values import Struct

_PYTHONS_OWN = (bool, int, float, len, any, all)
_ALWAYS_BOOL = (operator.not_, operator.contains, operator.is_, operator.is_not)


def is_numpy(typed: TypedCode, variable: ir.Var, seen: frozenset[str] = frozenset()) -> bool | None:
    """None if it depends on the path, or comes from an argument, a list or a user's function."""
    if variable.name in seen:
        return None
    found = {
        _is_numpy(typed, it.value, seen | {variable.name})
        for it in typed.code.definitions(variable)
    }
    return found.pop() if len(found) == 1 else None


def _is_numpy(typed: TypedCode, value: Any, seen: frozenset[str]) -> bool | None:
    if isinstance(value, ir.Var):
        return is_numpy(typed, value, seen)
    if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
        return isinstance(value.value, np.generic)
    if not isinstance(value, ir.Expr):
        return None
    operation, operands = operator_of(value)
    if value.op == "call":
        if typed.callee(value) is not abs:
            return _returns_numpy(typed, value)
        operation, operands = abs, value.args
    if operation is not None:
        if operation in _ALWAYS_BOOL:
            return False
        unknown = False
        for operand in operands:
            if origin := is_numpy(typed, operand, seen):
                return True
            unknown |= origin is None
        return None if unknown else False
    if value.op == "phi":
        found = {_is_numpy(typed, it, seen) for it in value.incoming_values}
        return found.pop() if len(found) == 1 else None
    if value.op in ("pair_first", "iternext"):
        return is_numpy(typed, value.value, seen)
    if value.op in ("getitem", "static_getitem", "getiter", "getattr"):
        owner = typed.type(value.value)
        if isinstance(owner, types.Array):
            return bool(value.op != "getattr")
        return False if isinstance(owner, Struct | types.RangeType) else None
    return None


def _returns_numpy(typed: TypedCode, call: Any) -> bool | None:
    callee, function = typed.types[call.func.name], typed.callee(call)
    if isinstance(callee, types.BoundFunction) and not isinstance(callee, Method):
        return isinstance(callee.this, types.Array) or None
    module = getattr(function, "__module__", None) or ""
    if isinstance(callee, types.NumberClass) or isinstance(function, np.ufunc):
        return True
    if module.partition(".")[0] == "numpy":
        return True
    is_builtin = inspect.isclass(function) or inspect.isbuiltin(function)
    return False if is_builtin and (module == "math" or function in _PYTHONS_OWN) else None
