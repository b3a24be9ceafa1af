"""Numba's pipeline, with our steps added and its unsound optimisations taken out."""

from typing import Any

from numba.core import typed_passes, untyped_passes
from numba.core.compiler import DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.ir_utils import build_definitions

from .array_guards import refuse_unguarded
from .closures import without_optimisations
from .editor import Editor
from .lowering import CheckedLowering
from .pytest_asserts import restore_asserts
from .rewrite import Rewriter
from .site import TypedCode
from .unbound import check_unbound_variables
from .widening import widen_inversions, widen_lists


@register_pass(mutates_CFG=True, analysis_only=False)
class _Rewriting(untyped_passes.InlineClosureLikes):
    _name = "straggler_rewriting"

    def run_pass(self, state: Any) -> bool:
        with without_optimisations():
            super().run_pass(state)
        # Numba would name a function in two ways if its module cannot be imported, and lose a
        # recursive call.
        state.func_id.modname = state.func_id.func.__module__ or state.func_id.modname
        restore_asserts(state.func_ir)
        editor = Editor(state.func_id.func, state.func_ir)
        Rewriter(state.pipeline.scope, editor, state.args).run()
        check_unbound_variables(editor)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class _Typing(typed_passes.NopythonTypeInference):
    _name = "straggler_typing"

    def run_pass(self, state: Any) -> bool:
        function, code, declared = state.func_id.func, state.func_ir, state.return_type
        super().run_pass(state)
        while any(
            it(TypedCode(function, code, state.typemap)) for it in (widen_inversions, widen_lists)
        ):
            code._definitions, state.return_type = build_definitions(code.blocks), declared
            super().run_pass(state)
        refuse_unguarded(TypedCode(function, code, state.typemap))
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class _OverloadInlining(typed_passes.InlineOverloads):
    _name = "straggler_overload_inlining"

    def run_pass(self, state: Any) -> Any:
        with without_optimisations():
            return super().run_pass(state)


_REPLACEMENTS: dict[type, list[type]] = {
    untyped_passes.InlineClosureLikes: [_Rewriting],
    typed_passes.NopythonTypeInference: [_Typing],
    typed_passes.InlineOverloads: [_OverloadInlining],
    # It fuses the operations on arrays in an expression, even across a call that changes them.
    typed_passes.NopythonRewrites: [],
    typed_passes.NativeLowering: [CheckedLowering],
}


def pass_manager(state: Any) -> Any:
    manager = DefaultPassBuilder.define_nopython_pipeline(state)
    manager.passes = [
        (ours, why)
        for numbas, why in manager.passes
        for ours in _REPLACEMENTS.get(numbas, [numbas])
    ]
    manager.finalize()
    return manager
