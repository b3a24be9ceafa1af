"""Inlines comprehensions and local functions, and makes plain functions of the other lambdas.

Numba follows inlining with two optimisations that change results. Its removal of dead code drops a
write through a view, and it builds `np.array(items)` from only the last loop that filled the list.
"""

import contextlib
import types
from collections.abc import Iterator
from typing import Any

from numba.core import inline_closurecall, ir, typed_passes

from .._constants import MISSING
from .editor import Editor, inputs, is_expression


@contextlib.contextmanager
def without_optimisations() -> Iterator[None]:
    """Numba has no options for these. Its own functions need them, so they are off only briefly."""
    changes = [
        (inline_closurecall, "enable_inline_arraycall", False),
        (inline_closurecall, "dead_code_elimination", _remove_inlined_functions),
        (typed_passes, "dead_code_elimination", lambda *_, **__: None),
    ]
    before = [(module, name, getattr(module, name)) for module, name, _ in changes]
    try:
        for change in changes:
            setattr(*change)
        yield
    finally:
        for change in before:
            setattr(*change)


def _remove_inlined_functions(code: Any) -> None:
    """Removes the functions that nothing calls any more, with the copies and tuples made for them."""

    def is_removable(statement: Any) -> bool:
        if not isinstance(statement, ir.Assign) or statement.target.name in used:
            return False
        value = statement.value
        if isinstance(value, ir.Var):
            return is_expression(editor.origin(value), "make_function")
        is_constant = isinstance(value, ir.Const) and statement.target.is_temp
        return is_constant or any(
            is_expression(value, it) for it in ("make_function", "build_tuple")
        )

    has_removed, editor = True, Editor(code.func_id.func, code)
    while has_removed:
        statements = [it for block in code.blocks.values() for it in block.body]
        used = {variable.name for it in statements for variable in inputs(it)}
        has_removed = any(map(is_removable, statements))
        for block in code.blocks.values():
            block.body = [it for it in block.body if not is_removable(it)]


def plain_function(editor: Editor, definition: Any) -> types.FunctionType:
    """The function that a lambda or a `def` makes, if it is passed on and so cannot be inlined."""

    def constants(variables: Any, what: str) -> tuple[Any, ...]:
        source = editor.source(variables) if isinstance(variables, ir.Var) else variables
        if isinstance(source, ir.Const):
            return tuple(source.value)
        found = []
        for variable in getattr(source, "items", source) or ():
            origin = editor.origin(variable)
            is_constant = isinstance(origin, ir.Const | ir.Global | ir.FreeVar)
            found.append(origin.value if is_constant else MISSING)
        if any(it is MISSING for it in found):
            raise editor.refusal(
                f"a function that is passed on, as a key is, can have only constants as its {what}. "
                "Sort a list of tuples, with the key first"
            )
        return tuple(found)

    cells = constants(definition.closure, "outer variables")
    return types.FunctionType(
        definition.code,
        editor.function.__globals__,
        argdefs=constants(definition.defaults, "defaults"),
        closure=tuple(map(types.CellType, cells)),
    )
