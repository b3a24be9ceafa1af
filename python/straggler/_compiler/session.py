"""Compiles the functions of one model, each with our changes to Numba's pipeline."""

import contextlib
import functools
import inspect
import warnings
from collections.abc import Iterator
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import config, errors
from numba.core.compiler import CompilerBase
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from .._calls import ID, NOW, Interface
from .._constants import python_function
from .._context import Context, Rng
from .._errors import USE_THE_CONTEXTS_RNG, CompileError, is_own_module
from .._layout import FLOAT, INT, Field, RecordKind
from .._object_code import LINES_PER_FUNCTION, PREFIX, ObjectCode
from .._reach import Reach
from . import diagnosis, kernels
from .lowering import IS_HANDLE, LINE_BASE
from .object_file import object_file
from .passes import pass_manager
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


class Session:
    def __init__(self, reach: Reach, interface: Interface) -> None:
        self.reach, self.interface = reach, interface
        self.under_way: list[Any] = []
        self.warnings: list[str] = []
        self.dispatchers: dict[Any, Any] = {}
        self.moved_by_symbol: dict[str, set[Any]] = {}
        self.handle = python_function(inspect.getattr_static(reach.model, "handle", None))
        self._outer: dict[Any, Any] = {}
        self._pipeline = type("Pipeline", (_Pipeline,), {"session": self})

    def dispatcher(self, function: Any) -> Any:
        if function not in self.dispatchers:
            self.dispatchers[function] = numba.njit(
                function,
                pipeline_class=self._pipeline,
                no_cpython_wrapper=True,
                no_cfunc_wrapper=True,
                forceinline=is_own_module(function.__module__),
            )
        return self.dispatchers[function]

    def has_own_version(self, function: Any) -> bool:
        """Whether `overload` has told Numba what to call in its place, which no hash covers."""
        try:
            cpu_target.typing_context.resolve_value_type(function)
        except (ValueError, errors.NumbaError):
            return False
        self.reach.is_stable &= is_own_module(function.__module__)
        return True

    def add_inner(self, inner: Any, outer: Any) -> None:
        """A lambda's lines count as those of the function that it is written in."""
        self._outer[inner] = self._outer.get(outer, outer)

    def line_base(self, function: Any) -> int:
        function = self._outer.get(function, function)
        if function not in self.reach.functions:
            self.reach.is_stable = False
            self.reach.functions.append(function)
        first_line: int = function.__code__.co_firstlineno
        return self.reach.functions.index(function) * LINES_PER_FUNCTION - first_line


class _Pipeline(CompilerBase):
    session: Session

    def define_pipelines(self) -> list[Any]:
        return [pass_manager(self.state)]

    def compile_extra(self, function: Any) -> Any:
        if place := self.session.reach.outside_randomness.get(function):
            raise diagnosis.refusal(USE_THE_CONTEXTS_RNG, place)
        metadata = self.state.metadata
        metadata[SCOPE] = self.session
        metadata[IS_HANDLE] = function is self.session.handle
        if not is_own_module(function.__module__):
            metadata[LINE_BASE] = self.session.line_base(function)
        self.session.under_way.append(function)
        try:
            return super().compile_extra(function)
        except errors.ForceLiteralArg:
            raise
        except Exception as error:  # noqa: BLE001 (Numba raises all kinds)
            raise diagnosis.diagnosed(error, function, self.session.under_way) from None
        finally:
            self.session.under_way.pop()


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
    session = Session(reach, interface)
    given = tuple(numba_type(session, kind or CONTEXT) for kind in [reach.parameters.kind, *kinds])
    with _checked_compilation():
        names = {}
        for entry in entries:
            try:
                session.dispatcher(entry).compile(given)
            except errors.NumbaError as error:
                raise diagnosis.compile_error(error) from None
            compiled = session.dispatcher(entry).overloads[given]
            names[PREFIX + "entry_" + entry.__name__] = compiled.fndesc.mangled_name
        modules = {
            compiled.fndesc.mangled_name: functools.cache(compiled.library.get_llvm_str)
            for dispatcher in session.dispatchers.values()
            for compiled in dispatcher.overloads.values()
        }
        return object_file(names, modules, list(dict.fromkeys(session.warnings)))
