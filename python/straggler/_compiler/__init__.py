"""Compiles a model's methods with Numba, into an object file that needs no Python.

It is imported only when the cache has no code for a model. Each module uses only those below it.

| Modules | Job |
|---|---|
| `session` | Compiles the functions of one model |
| `lowering`, `object_file` | Our last steps: lines for exceptions, and the file |
| `rewrite`, `unbound`, `pytest_asserts` | Our steps before Numba infers the types |
| `messages`, `array_guards` | The text of a `raise`; the checks of arrays that Numba lacks |
| `editor`, `intrinsics`, `arithmetic` | Changes a function; what the changed code calls |
| `structs`, `draws` | The attributes and operators of records; inline random numbers |
| `values` | Numba's types for our kinds, and how their values are loaded and stored |
| `diagnosis` | Turns Numba's errors into short ones |
"""

from .session import compile_entries

__all__ = ["compile_entries"]
