"""Gets the machine code for some methods of a model: from memory, from disk or from the compiler."""

import contextlib
import functools
import importlib
import itertools
import pickle
import threading
from typing import Any

import llvmlite.binding as llvm

from . import _cache
from ._calls import Interface
from ._errors import CompileError, Place, explanation
from ._layout import RecordKind
from ._object_code import LINES_PER_FUNCTION, PREFIX, ObjectCode, target_machine
from ._reach import Reach

_MOST_LOADED = 64
_SCRATCH_USERS = ("new_record", "track", "begin_watch")

_LOCK = threading.RLock()
_LOADED: dict[str, "MachineCode"] = {}
_NUMBERS = itertools.count()


@functools.cache
def _linker() -> Any:
    return llvm.create_lljit_compiler(target_machine(), use_jit_link=True, suppress_errors=True)


class MachineCode:
    """Object code that has been loaded. It stays so as long as this object lasts."""

    def __init__(self, code: ObjectCode, interface: Interface) -> None:
        library = llvm.JITLibraryBuilder().add_object_img(code.image).add_current_process()
        for name in code.imports:
            if address := _address_of(name, interface):
                library.import_symbol(name, address)
        for name in code.entries:
            library.export_symbol(name)
        try:
            self._library = library.link(_linker(), f"model{next(_NUMBERS)}")
        except RuntimeError as error:
            raise CompileError(f"the compiled handlers cannot be loaded: {error}") from None
        self.entries: list[int] = [self._library[name] for name in code.entries]
        self.uses_scratch = any(PREFIX + name in code.imports for name in _SCRATCH_USERS)
        self.warnings = code.warnings
        self.arrays: list[Any] = []


def _address_of(name: str, interface: Interface) -> int | None:
    if name.startswith(PREFIX):
        return interface.symbols[name.removeprefix(PREFIX)]
    if name.startswith(("NRT_", "numba_", "_numba_")):
        _start_numbas_runtime()
    address: int | None = llvm.address_of_symbol(name)
    return address


@functools.cache
def _start_numbas_runtime() -> None:
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)
    # It defines the secrets with which text is hashed.
    importlib.import_module("numba.cpython.hashing")


def machine_code(
    reach: Reach, entries: list[Any], kinds: list[RecordKind | None], interface: Interface
) -> MachineCode:
    """Each entry takes the model, and then pointers to these kinds. None stands for the context."""
    with _LOCK:
        key = " ".join([reach.fingerprint, *(entry.__name__ for entry in entries)])
        # Code that is not portable holds only for these very arrays, and keeps them alive.
        own_key = f"{key} {[array.ctypes.data for array in reach.arrays]}"
        if reach.is_stable and (known := _LOADED.get(key) or _LOADED.get(own_key)):
            return known
        loaded = None
        if stored := _cache.load(key) if reach.is_stable else None:
            # Stored code may need a symbol that only the compiler defines.
            with contextlib.suppress(CompileError):
                loaded = MachineCode(stored, interface)
        if loaded is None:
            from ._compiler import compile_entries

            code = compile_entries(reach, entries, kinds, interface)
            loaded = MachineCode(code, interface)
            if not code.is_portable:
                key, loaded.arrays = own_key, reach.arrays
            elif reach.is_stable:
                _cache.store(key, code)
        if reach.is_stable:
            if len(_LOADED) == _MOST_LOADED:
                del _LOADED[next(iter(_LOADED))]
            _LOADED[key] = loaded
        return loaded


def explain(reach: Reach, pickled: bytes, lines: list[int]) -> tuple[str | None, str]:
    """Words an exception of compiled code, which Numba keeps as a pickle."""
    places = []
    for line in lines:
        index, offset = divmod(line, LINES_PER_FUNCTION)
        code = reach.functions[index].__code__
        places.append(Place(code.co_filename, code.co_firstlineno + offset, code.co_name))
    cls, arguments, _ = pickle.loads(pickled) if pickled else (RuntimeError, None, None)
    texts = [argument for argument in arguments or () if isinstance(argument, str)]
    return explanation(cls(" ".join(texts)), places)
