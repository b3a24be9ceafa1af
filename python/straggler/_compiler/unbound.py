"""Checks each use of a variable that some path leaves unassigned.

Numba fills such a variable with zeros, which for a record or a list is a null pointer.
"""

from typing import Any

from numba.core import ir
from numba.core.analysis import compute_use_defs

from . import primitives
from .editor import Editor, inputs


def check_unbound_variables(editor: Editor) -> None:
    first, names = editor.blocks[min(editor.blocks)], _maybe_unbound(editor.blocks)
    flags = {name: first.scope.redefine(f"{name}_is_unbound", first.loc) for name in names}

    def flag(name: str, is_unbound: bool) -> Any:
        value = ir.Const(is_unbound, first.loc, use_literal_type=False)
        return ir.Assign(value, flags[name], first.loc)

    def check(statement: Any) -> list[Any]:
        for name in sorted({variable.name for variable in inputs(statement)} & flags.keys()):
            unbound = f"UnboundLocalError: `{name}` has no value on this path"
            editor.call(primitives.raise_if, flags[name], unbound)
        if isinstance(statement, ir.Assign) and statement.target.name in flags:
            return [statement, flag(statement.target.name, False)]
        return [statement]

    editor.each(check)
    first.body[:0] = [flag(name, True) for name in names]


def _maybe_unbound(blocks: dict[int, Any]) -> list[str]:
    """The user's variables that some path reads before it assigns them."""
    uses = compute_use_defs(blocks)
    needed, has_grown = {label: set(names) for label, names in uses.usemap.items()}, True
    while has_grown:
        has_grown = False
        for label, block in reversed(blocks.items()):
            for successor in block.terminator.get_targets():
                new = needed[successor] - uses.defmap[label] - needed[label]
                needed[label] |= new
                has_grown |= bool(new)
    return sorted(name for name in needed[min(blocks)] if name.isidentifier())
