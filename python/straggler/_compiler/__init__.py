"""Compiles a model's methods with Numba, into an object file that needs no Python.

It is imported only when the cache has no code for a model. Each module uses only those below it.

| Modules | Job |
|---|---|
| `session` | Compiles the functions of one model |
| `passes`, `object_file` | The order of the steps; the last step, which makes the file |
| `lowering` | Turns each statement into LLVM code, with the checks below and its line |
| `rewrite`, `closures`, `unbound`, `pytest_asserts` | Our steps before Numba infers the types |
| `widening`, `array_guards` | Our steps after it |
| `numbers`, `containers`, `array_checks`, `names` | Python's meaning for each kind of value |
| `kernels` | NumPy's results for the items of arrays |
| `messages`, `sorting` | The text of a `raise`; a list's `sort` |
| `integers`, `conversions`, `origins` | Overflow; changes of type; whose numbers they are |
| `intrinsics`, `slots`, `enums`, `own_builtins`, `primitives` | What the changed code calls |
| `floats`, `moves`, `draws` | Domains and exact comparisons; notes for `names`; inline draws |
| `site`, `editor`, `structs` | A typed function; changes a function; the attributes of records |
| `values` | Numba's types for our kinds, and how their values are loaded and stored |
| `scope`, `diagnosis` | What is known of the model; short errors in the place of Numba's |
"""

from .session import compile_entries

__all__ = ["compile_entries"]
