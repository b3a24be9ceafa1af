"""Turns each statement into LLVM code with our checks, and makes an exception note each line of the
user's code that it leaves.

Numba's extension API has no hook for this, so it is a subclass of Numba's own lowering.
"""

from typing import Any

from llvmlite.ir import IRBuilder, Ret
from numba import types
from numba.core import cgutils, ir
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.core.unsafe import eh

from .._errors import STATE_IS_RETURNED, Explained, is_own_module
from . import array_checks, containers, conversions, numbers
from .editor import is_expression
from .names import Names
from .site import Site
from .structs import Method
from .values import VOID, WORD, call

# That is the usual cause when Numba fails one of its own assertions.
_CHANGING_ITEMS = (
    "Numba cannot compile this. If a list or a set gets floats, begin it with floats, such as 0.0"
)


class _CheckedLower(Lower):
    def init(self) -> None:
        super().init()
        self.site = Site(self)
        self._line_base = self.site.scope.line_base(self.site.code.function)
        self._names = Names(self.site)
        self._stand_ins: dict[str, Any] = {}
        self._target: Any = None
        self._except_blocks = [
            self.blocks[block.terminator.truebr]
            for block in self.blocks.values()
            for it in block.find_exprs("call")
            if self.site.code.constant(it.func) is eh.exception_check
        ]

    def pre_block(self, block: Any) -> None:
        """No `except` catches an exception that plain Python would not have raised."""
        super().pre_block(block)
        if any(block is it for it in self._except_blocks):
            has_reached = call(self.builder, "has_reached_limit", WORD)
            with self.builder.if_then(cgutils.is_not_null(self.builder, has_reached), likely=False):
                self._note_line(self.builder, block.loc.line, is_origin=False)
                self.call_conv.return_user_exc(self.builder, Explained)

    def loadvar(self, name: str) -> Any:
        return self._stand_ins[name] if name in self._stand_ins else super().loadvar(name)

    def lower_inst(self, statement: Any) -> None:
        blocks, first = self.builder.function.blocks, self.builder.block
        count, start = len(blocks), len(first.instructions)
        noted = len(self.site.scope.moved[self.builder.function.name])
        self._target = statement.target if isinstance(statement, ir.Assign) else None
        self._check(statement)
        copies = array_checks.copies_of_overlapping(self.site, statement)
        # While the statement runs, these new references stand for the variables.
        self._stand_ins = copies | containers.copy_of_assigned_list(self.site, statement)
        try:
            super().lower_inst(statement)
        except AssertionError:
            raise self.site.refusal(_CHANGING_ITEMS) from None
        for name in list(self._stand_ins):
            self.decref(self.typeof(name), self._stand_ins.pop(name))
        value = getattr(statement, "value", None)
        if isinstance(statement, ir.Return) or isinstance(value, ir.Yield):
            return
        emitted = [
            *first.instructions[start:],
            *(it for b in blocks[count:] for it in b.instructions),
        ]
        self._names.follow_moves(statement, emitted, noted)
        catcher = getattr(self.builder, "_in_try_block", {}).get("target")
        for block in [first, *blocks[count:]]:
            end = block.terminator
            if isinstance(end, Ret) or (end is not None and list(end.operands) == [catcher]):
                builder = IRBuilder(block)
                builder.position_before(end)
                self._note_line(builder, statement.loc.line, not self._calls_user(value))

    def lower_expr(self, wanted: Any, expression: Any) -> Any:
        value = numbers.evaluate(self.site, expression, self._target)
        if value is not None:
            return self.site.cast(value, self.site.signature(expression).return_type, wanted)
        value = super().lower_expr(wanted, expression)
        numbers.check_result(self.site, expression, value, wanted)
        array_checks.check_result(self.site, expression, value, wanted)
        return value

    def _check(self, statement: Any) -> None:
        array_checks.check(self.site, statement)
        containers.check(self.site, statement)
        if not isinstance(statement, ir.Assign):
            return
        source, wanted = statement.value, self.typeof(statement.target.name)
        if isinstance(source, ir.Var):
            conversions.require_same_value(self.site, source, wanted, "this variable")
        elif is_expression(source, "cast"):
            conversions.require_same_value(self.site, source.value, wanted, "this result")
            if self.site.code.function is self.site.scope.handle:
                name = source.value.name
                self._refuse_other_state(self.loadvar(name), self.typeof(name))

    def _refuse_other_state(self, value: Any, given: Any) -> None:
        builder = self.builder
        if isinstance(given, types.BaseTuple):
            for index, item in enumerate(given):
                self._refuse_other_state(builder.extract_value(value, index), item)
        elif isinstance(given, types.Optional):
            optional = self.context.make_helper(builder, given, value)
            with builder.if_then(optional.valid):
                self._refuse_other_state(optional.data, given.type)
        elif given == self.fndesc.argtypes[1]:
            is_other = builder.icmp_unsigned("!=", value, self.fnargs[1])
            self.site.raise_if(is_other, f"TypeError: {STATE_IS_RETURNED}")

    def _note_line(self, builder: Any, line: int, is_origin: bool) -> None:
        if self._line_base is not None:
            line = max(line, self.func_ir.func_id.code.co_firstlineno)
            code = WORD(self._line_base + line)
            call(builder, "note_line", VOID, code, WORD(int(is_origin)))

    def _calls_user(self, value: Any) -> bool:
        """Whether it is the call of a function that notes its own lines."""
        callee: Any = self.typeof(value.func.name) if is_expression(value, "call") else None
        if isinstance(callee, Method):
            return not is_own_module(callee.function.__module__)
        if getattr(callee, "dispatcher", None) in self.site.scope.dispatchers.values():
            return not is_own_module(callee.dispatcher.py_func.__module__)
        return isinstance(callee, types.RecursiveCall)


@register_pass(mutates_CFG=True, analysis_only=False)
class CheckedLowering(NativeLowering):
    _name = "straggler_lowering"

    @property
    def lowering_class(self) -> Any:
        return _CheckedLower
