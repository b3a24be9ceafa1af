"""Refuses the writes to a read-only array that Numba lets through. Parameters are such arrays."""

from typing import Any

import numpy as np
from numba import types
from numba.core import ir

from .._errors import PARAMETERS_ARE_READ_ONLY
from .diagnosis import place_of, refusal

_CHANGING_METHODS = {"sort", "fill", "itemset", "put", "partition"}
_CHANGING_FUNCTIONS = {np.fill_diagonal, np.put, np.putmask, np.place, np.copyto}


def refuse_writes(function: Any, code: Any, variable_types: Any) -> None:
    for block in code.blocks.values():
        for statement in block.body:
            for written in _written(statement, variable_types):
                array = getattr(written, "array_type", written)
                if isinstance(array, types.Array) and not array.mutable:
                    raise refusal(PARAMETERS_ARE_READ_ONLY, place_of(function, statement.loc.line))


def _written(statement: Any, variable_types: Any) -> list[Any]:
    """The types of what a statement changes in place."""
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return [variable_types[statement.target.name]]
    value: Any = statement.value if isinstance(statement, ir.Assign) else None
    match getattr(value, "op", None):
        case "inplace_binop":
            written = [value.lhs]
        case "getattr" if value.attr in _CHANGING_METHODS:
            written = [value.value]
        case "call":
            callee = getattr(variable_types[value.func.name], "typing_key", None)
            written = [variable for name, variable in value.kws if name == "out"]
            if isinstance(callee, np.ufunc):
                written += value.args[callee.nin :]
            elif any(callee is changing for changing in _CHANGING_FUNCTIONS):
                written += value.args[:1]
        case _:
            written = []
    return [variable_types[variable.name] for variable in written]
