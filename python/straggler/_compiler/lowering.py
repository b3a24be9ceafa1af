"""Makes an exception note each line of the user's code that it leaves. Other paths pay nothing.

Numba's extension API has no hook for this, so it is a subclass of Numba's own lowering.
"""

from typing import Any

from llvmlite.ir import IRBuilder, Ret
from numba import types
from numba.core import ir
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from .._errors import is_own_module
from .._object_code import LINES_PER_FUNCTION
from .array_guards import check_shapes
from .structs import Method
from .values import VOID, WORD, call

# The key, in a function's metadata, of its place in `Reach.functions`. The package's own have none.
FUNCTION_INDEX = "straggler_function_index"


class _LineLower(Lower):
    def lower_inst(self, statement: Any) -> None:
        blocks = self.builder.function.blocks
        first, count = self.builder.block, len(blocks)
        check_shapes(self, statement)
        super().lower_inst(statement)
        index, value = self.metadata.get(FUNCTION_INDEX), getattr(statement, "value", None)
        if index is None or isinstance(statement, ir.Return) or isinstance(value, ir.Yield):
            return
        offset = max(statement.loc.line - self.func_ir.func_id.code.co_firstlineno, 0)
        for block in [first, *blocks[count:]]:
            if isinstance(block.terminator, Ret):
                builder = IRBuilder(block)
                builder.position_before(block.terminator)
                line, is_origin = index * LINES_PER_FUNCTION + offset, not self._calls_user(value)
                call(builder, "note_line", VOID, WORD(line), WORD(int(is_origin)))

    def _calls_user(self, value: Any) -> bool:
        """Whether it is the call of a function that notes its own lines."""
        is_call = isinstance(value, ir.Expr) and value.op == "call"
        callee = self.typeof(value.func.name) if is_call else None
        if isinstance(callee, Method):
            return not is_own_module(callee.function.__module__)
        if isinstance(callee, types.Dispatcher):
            return any(FUNCTION_INDEX in it.metadata for it in callee.dispatcher.overloads.values())
        return isinstance(callee, types.RecursiveCall)


@register_pass(mutates_CFG=True, analysis_only=False)
class LineLowering(NativeLowering):
    _name = "straggler_line_lowering"

    @property
    def lowering_class(self) -> Any:
        return _LineLower
