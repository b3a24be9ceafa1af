"""Compiles the functions of one model, each with our changes to Numba's pipeline."""

import contextlib
import functools
import warnings
from collections.abc import Iterator
from typing import Any

import llvmlite.binding as llvm
from numba.core import config, errors
from numba.core.compiler import CompilerBase
from numba.core.compiler_lock import global_compiler_lock

from .._calls import ID, NOW, Interface
from .._context import Context, Rng
from .._errors import USE_THE_CONTEXTS_RNG, CompileError
from .._layout import FLOAT, INT, Field, RecordKind
from .._object_code import PREFIX, ObjectCode
from .._reach import Reach
from . import diagnosis, kernels
from .object_file import object_file
from .passes import pass_manager
from .scope import Scope
from .site import SCOPE
from .values import numba_type

# A context, its random numbers and its frame are all one pointer.
_FRAME, _RNG, CONTEXT = RecordKind(object, {}), RecordKind(Rng, {}), RecordKind(Context, {})
_RNG.fields = {"_frame": Field(_FRAME, 0)}
CONTEXT.fields = {
    "now": Field(FLOAT, NOW),
    "id": Field(INT, ID),
    "rng": Field(_RNG, 0),
    **_RNG.fields,
}

# Numba compiles each function to machine code of its own too, which must find these. It never runs.
for _name, _address in Interface().symbols.items():
    llvm.add_symbol(PREFIX + _name, _address)


class _Pipeline(CompilerBase):
    scope: Scope

    def define_pipelines(self) -> list[Any]:
        return [pass_manager(self.state)]

    def compile_extra(self, function: Any) -> Any:
        if place := self.scope.reach.outside_randomness.get(function):
            raise diagnosis.refusal(USE_THE_CONTEXTS_RNG, place)
        self.state.metadata[SCOPE] = self.scope
        self.scope.under_way.append(function)
        try:
            return super().compile_extra(function)
        except errors.ForceLiteralArg:
            raise
        except Exception as error:  # noqa: BLE001 (Numba raises all kinds)
            raise diagnosis.diagnosed(error, function, self.scope.under_way) from None
        finally:
            self.scope.under_way.pop()


@contextlib.contextmanager
def _checked_compilation() -> Iterator[None]:
    """Checks every index, also in Numba's own functions, whatever its environment variables say,
    and has our kernels work on the items of arrays."""
    with global_compiler_lock, warnings.catch_warnings():
        warnings.simplefilter("ignore", errors.NumbaWarning)
        config.reload_config()
        if config.DISABLE_JIT:
            raise CompileError("NUMBA_DISABLE_JIT is set. Unset it, or run with interpreted=True")
        before, config.BOUNDSCHECK = config.BOUNDSCHECK, 1
        try:
            with kernels.installed():
                yield
        finally:
            config.BOUNDSCHECK = before


def compile_entries(
    reach: Reach, entries: list[Any], kinds: list[RecordKind | None], interface: Interface
) -> ObjectCode:
    scope = Scope(reach, interface, _Pipeline)
    given = tuple(numba_type(scope, kind or CONTEXT) for kind in [reach.parameters.kind, *kinds])
    with _checked_compilation():
        names = {}
        for entry in entries:
            try:
                scope.dispatcher(entry).compile(given)
            except errors.NumbaError as error:
                raise diagnosis.compile_error(error) from None
            compiled = scope.dispatcher(entry).overloads[given]
            names[PREFIX + "entry_" + entry.__name__] = compiled.fndesc.mangled_name
        modules = {
            compiled.fndesc.mangled_name: functools.cache(compiled.library.get_llvm_str)
            for dispatcher in scope.dispatchers.values()
            for compiled in dispatcher.overloads.values()
        }
        return object_file(names, modules, list(dict.fromkeys(scope.warnings)))
