"""What the compiler makes and the loader takes."""

import functools
from dataclasses import dataclass
from typing import Any

import llvmlite.binding as llvm

# The engine's functions have this before their names in machine code.
PREFIX = "straggler_"
# Code names a line by its function's place in `Reach.functions` times this, plus its place there.
LINES_PER_FUNCTION = 1 << 32


@dataclass(frozen=True)
class ObjectCode:
    """An object file."""

    image: bytes
    entries: list[str]
    imports: list[str]
    warnings: list[str]
    is_portable: bool = True
    """Whether it is free of this process's addresses."""


def processor() -> tuple[str, str]:
    """The name and the features of the processor that the code is for."""
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


@functools.cache
def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        *processor(), opt=3, reloc="pic", codemodel="small", jit=True
    )
