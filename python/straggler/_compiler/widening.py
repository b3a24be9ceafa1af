"""Widens the numbers for which Numba has inferred too narrow a type.

Each function returns whether it has changed the code, so that the types must be inferred again.
"""

import operator
from collections.abc import Iterator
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


def widen_lists(typed: TypedCode) -> bool:
    """Makes a list such as `[0] * n` one of floats if floats are put into it."""
    editor, wider = typed.code, dict[int, Any]()
    for variable, item in _stores(typed):
        for display in _displays(editor, variable, set()):
            made = typed.type(display.target)
            is_of_numbers = isinstance(made, types.List) and rank(made.dtype) is not None
            names = narrowing(item, made.dtype) if is_of_numbers else None
            if names and wider.get(id(display)) is not float:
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


def _stores(typed: TypedCode) -> Iterator[tuple[ir.Var, Any]]:
    """Each list that gets an item, and the type of the item."""
    for block in typed.code.blocks.values():
        for statement in block.find_insts((ir.SetItem, ir.StaticSetItem)):
            if isinstance(typed.type(statement.target), types.List):
                yield statement.target, typed.type(statement.value)
        for method in block.find_exprs("getattr"):
            # Numba widens the list that `append` is called on, but not the list that it is made from.
            owner = typed.type(method.value)
            if isinstance(owner, types.List) and method.attr in ("append", "insert", "extend"):
                yield method.value, owner.dtype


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
