"""Widens the numbers for which Numba has inferred too narrow a type.

Each function returns whether it has changed the code, so that the types must be inferred again.
"""

import operator
from typing import Any

from numba import types
from numba.core import ir

from .conversions import narrowing, rank
from .editor import Editor, is_expression
from .origins import is_numpy
from .site import TypedCode, operator_of

_WIDER = {"int": int, "float": float}


def widen_inversions(typed: TypedCode) -> bool:
    """In Python, `~True` is -2. Numba makes it False, as NumPy does."""

    def is_pythons(statement: Any) -> bool:
        operation, operands = operator_of(statement.value)
        is_bool = operation is operator.invert and typed.type(operands[0]) == types.boolean
        return is_bool and is_numpy(typed, operands[0]) is False

    blocks = typed.code.blocks.values()
    chosen = {id(it) for block in blocks for it in block.find_insts(ir.Assign) if is_pythons(it)}

    def widen(statement: Any) -> list[Any]:
        if id(statement) in chosen:
            statement.value.value = typed.code.call(int, statement.value.value)
        return [statement]

    typed.code.each(widen)
    return bool(chosen)


def widen_lists(typed: TypedCode, done: set[Any]) -> bool:
    """Makes a list such as `[0] * n` one of floats if floats are put into it. `done` has the
    assignments that it has seen to, since a list that comes from elsewhere stays as it is."""
    editor, variable_types = typed.code, typed.types
    wider: dict[int, Any] = {}
    for block in editor.blocks.values():
        for statement in block.find_insts((ir.SetItem, ir.StaticSetItem)):
            container = variable_types[statement.target.name]
            if not isinstance(container, types.List) or rank(container.dtype) is None:
                continue
            names = narrowing(variable_types[statement.value.name], container.dtype)
            if names and (id(statement), names) not in done:
                done.add((id(statement), names))
                for display in _displays(editor, statement.target, set()):
                    if wider.get(id(display)) is not float:
                        wider[id(display)] = _WIDER[names[0]]

    def widen(statement: Any) -> list[Any]:
        if convert := wider.get(id(statement)):
            # A list has the widest type among its first items.
            location, items = statement.loc, statement.value.items
            statement.value = ir.Expr.build_list([*items, editor.call(convert, 0)], location)
            editor.add(statement)
            pop = editor.emit(ir.Expr.getattr(statement.target, "pop", location))
            editor.emit(ir.Expr.call(pop, (), (), location))
            return []
        return [statement]

    editor.each(widen)
    return bool(wider)


def _displays(editor: Editor, variable: ir.Var, seen: set[str]) -> list[Any]:
    """The statements, such as `[0]` or the start of a comprehension, that a list is made from."""
    if variable.name in seen:
        return []
    seen.add(variable.name)
    found = []
    for statement in editor.definitions(variable):
        value, sources = statement.value, []
        if is_expression(value, "build_list"):
            found.append(statement)
        elif isinstance(value, ir.Var):
            sources = [value]
        elif is_expression(value, "phi"):
            sources = [it for it in value.incoming_values if isinstance(it, ir.Var)]
        elif is_expression(value, "cast"):
            sources = [value.value]
        elif is_expression(value, "binop"):
            sources = [value.lhs, value.rhs]
        found += [it for source in sources for it in _displays(editor, source, seen)]
    return found
