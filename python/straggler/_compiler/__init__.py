"""Compiles a model's methods with Numba, into an object file that needs no Python.

It is imported only when the cache has no code for a model. Each module uses only those below it.

| Modules | Job |
|---|---|
| `session` | Compiles the functions of one model |
| `rewrite`, `read_only`, `lowering`, `object_file` | Our steps: before typing, after it, in lowering, and last |
| `intrinsics`, `structs` | What the rewritten code calls; the attributes and operators of records |
| `draws` | The commonest random numbers, as inline code |
| `values` | Numba's types for our kinds, and how their values are loaded and stored |
| `diagnosis` | Turns Numba's errors into short ones |
"""

from .session import compile_entries

__all__ = ["compile_entries"]
