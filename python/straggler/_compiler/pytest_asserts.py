"""Undoes what pytest does to an `assert`, so that a model may be defined in a test file.

pytest adds code that explains a failure, which Numba cannot compile. All its names begin with `@`.
"""

from typing import Any

from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks


def restore_asserts(code: Any) -> None:
    """Makes the path of each failure raise at once."""
    for block in code.blocks.values():
        assignments = [it for it in block.body if isinstance(it, ir.Assign)]
        if any(isinstance(it.value, ir.Global) and it.value.name[:1] == "@" for it in assignments):
            block.body = [ir.StaticRaise(AssertionError, None, block.body[0].loc)]
            continue
        # The failure of `a and b` gathers its explanations in a list that is made beforehand.
        kept = {
            it.value.name if isinstance(it.value, ir.Var) else it.target.name
            for it in assignments
            if it.target.name[:1] == "@"
        }
        for it in assignments:
            is_list = isinstance(it.value, ir.Expr) and it.value.op == "build_list"
            if is_list and not it.value.items and it.target.name in kept:
                it.value = ir.Const(None, it.loc)
    for label in compute_cfg_from_blocks(code.blocks).dead_nodes():
        del code.blocks[label]
