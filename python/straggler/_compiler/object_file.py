"""Joins the LLVM modules of a model's entries into one object file, which another process can load."""

import re
from typing import Any

import llvmlite.binding as llvm

from .._errors import USE_THE_CONTEXTS_RNG, CompileError
from .._object_code import PREFIX, ObjectCode, target_machine

_UNRESOLVED = ".numba.unresolved$"
_COUNTED_FREE, _PLAIN_FREE = "NRT_MemInfo_call_dtor", "NRT_Free"


def object_file(
    entries: dict[str, str], modules: dict[str, Any], warnings: list[str]
) -> ObjectCode:
    """`entries` has Numba's name for each entry, and `modules` gets the text of any function."""
    module = _joined(list(entries.values()), modules)
    for name, numbas_name in entries.items():
        module.get_function(numbas_name).name = name
    _keep_only(module, list(entries))
    _track_allocations(module)
    _drop_needless_notes(module)
    _keep_only(module, list(entries))
    machine = target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)

    symbols = [*module.functions, *module.global_variables]
    imports = [it.name for it in symbols if it.is_declaration and not it.name.startswith("llvm.")]
    if any(re.fullmatch(r"numba_get_(np|py)_random_state", name) for name in imports):
        raise CompileError(USE_THE_CONTEXTS_RNG)
    if "numba_unpickle" in imports:
        raise CompileError("a handler cannot call into Python, as `numba.objmode` does")
    is_portable = "numba.dynamic.globals" not in "".join(modules[it]() for it in entries.values())
    return ObjectCode(machine.emit_object(module), list(entries), imports, warnings, is_portable)


def _joined(names: list[str], modules: dict[str, Any]) -> Any:
    """Numba calls a function that it was still compiling through a pointer, which is filled in here."""
    module, pointed_at = llvm.parse_assembly(modules[names[0]]()), set[str]()
    pending = names[1:]
    while pending or (pending := _unresolved(module, pointed_at)):
        name = pending.pop()
        part = llvm.parse_assembly(modules[name]())
        if name not in names:
            part.get_function(name).linkage = "weak_odr"
        module.link_in(part)
    for name in pointed_at:
        pointer = f'@"{_UNRESOLVED}{name}" = constant ptr @"{name}"\ndeclare void @"{name}"()'
        module.link_in(_parse_like(module, pointer))
    return module


def _unresolved(module: Any, seen: set[str]) -> list[str]:
    names = [it.name for it in module.global_variables if it.name.startswith(_UNRESOLVED)]
    new = sorted({name.removeprefix(_UNRESOLVED) for name in names} - seen)
    seen.update(new)
    return new


def _parse_like(module: Any, text: str) -> Any:
    part = llvm.parse_assembly(text)
    part.triple, part.data_layout = module.triple, module.data_layout
    return part


def _keep_only(module: Any, entries: list[str]) -> None:
    for symbol in [*module.functions, *module.global_variables]:
        if not symbol.is_declaration and not symbol.name.startswith("llvm."):
            symbol.linkage = "external" if symbol.name in entries else "internal"


def _drop_needless_notes(module: Any) -> None:
    """If no name ever follows a move, the code that notes moves is left for LLVM to remove."""
    if PREFIX + "begin_watch" not in {it.name for it in module.functions}:
        module.link_in(_parse_like(module, f"define i64 @{PREFIX}is_watched() {{ ret i64 0 }}"))


def _track_allocations(module: Any) -> None:
    """Reports each allocation and release to the engine, which frees what an exception has left."""
    lines = [f"declare void @{PREFIX}track(ptr, ptr, i64)", f"declare void @{PREFIX}forget(ptr)"]
    declared = {_COUNTED_FREE: "void @{}(ptr)", _PLAIN_FREE: "void @{}(ptr)"}
    for function in [it for it in module.functions if it.is_declaration]:
        name = function.name
        is_counted = re.match(r"NRT_MemInfo_(alloc|new)", name) is not None
        if not is_counted and name not in ("NRT_Allocate", _COUNTED_FREE, _PLAIN_FREE):
            continue
        function.name = f"tracked_{name}"
        parameters = ", ".join(f"{it.type} %p{n}" for n, it in enumerate(function.arguments))
        if name in (_COUNTED_FREE, _PLAIN_FREE):
            lines += [
                f"define void @tracked_{name}({parameters}) {{",
                f"call void @{PREFIX}forget({parameters})",
                f"call void @{name}({parameters})",
                "ret void }",
            ]
            continue
        declared[name] = f"ptr @{{}}({parameters})"
        free = _COUNTED_FREE if is_counted else _PLAIN_FREE
        lines += [
            f"define ptr @tracked_{name}({parameters}) {{",
            f"%memory = call ptr @{name}({parameters})",
            f"call void @{PREFIX}track(ptr %memory, ptr @{free}, i64 {int(is_counted)})",
            "ret ptr %memory }",
        ]
    lines += [f"declare {signature.format(name)}" for name, signature in declared.items()]
    module.link_in(_parse_like(module, "\n".join(lines)))
