"""Hashes of what a function does, which no comment, docstring or move of its text changes.

The hash of its syntax is the same under every Python, but needs its source. The hash of its bytecode
needs no source, but holds for one version of Python.
"""

import ast
import dis
import functools
import hashlib
import linecache
import types
import warnings
from collections.abc import Iterator
from typing import Any

from ._reach import nested_code

_IDLE_FIELDS = ("annotation", "returns", "decorator_list", "kind", "type_params")


def short_hash(value: Any) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


def code_hashes(code: types.CodeType) -> tuple[str, str]:
    """The hash of the syntax, and the hash of the bytecode, which stands in for it without a source."""
    bytecode = _bytecode_hash(code)
    linecache.checkcache(code.co_filename)
    # The file may have been edited since its import, so only text that gives this bytecode counts.
    for unit, twin in _compiled("".join(linecache.getlines(code.co_filename))):
        if twin.co_name == code.co_name and _bytecode_hash(twin) == bytecode:
            return short_hash([_syntax(it) for it in _definitions(unit, twin)]), bytecode
    return bytecode, bytecode


def _bytecode_hash(code: types.CodeType) -> str:
    def operand(step: dis.Instruction) -> Any:
        value = code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval
        if isinstance(value, types.CodeType):
            return _bytecode_hash(value)
        return sorted(map(ascii, value)) if isinstance(value, frozenset) else value

    steps = [(step.opname, operand(step)) for step in dis.get_instructions(code)]
    return short_hash([steps, code.co_varnames, code.co_argcount, code.co_exceptiontable])


@functools.lru_cache(16)
def _compiled(source: str) -> list[tuple[ast.Module, types.CodeType]]:
    """All code in a source. A notebook compiles each statement alone, which can give other bytecode."""
    try:
        with warnings.catch_warnings(action="ignore"):
            whole = ast.parse(source)
            units = [whole, *(ast.Module([statement], []) for statement in whole.body)]
            return [(it, code) for it in units for code in nested_code(compile(it, "", "exec"))]
    except (SyntaxError, ValueError):
        return []


def _definitions(unit: ast.Module, code: types.CodeType) -> Iterator[Any]:
    """The arguments and the body of each function that begins on the first line of the code."""
    for node in ast.walk(unit):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            first = [*getattr(node, "decorator_list", []), node][0]
            if first.lineno == code.co_firstlineno:
                yield [node.args, node.body]


def _syntax(node: Any) -> Any:
    """Unlike `ast.dump`, it leaves out the empty fields that newer versions of Python add."""
    if isinstance(node, list):
        return [_syntax(it) for it in node if not _is_docstring(it)]
    if not isinstance(node, ast.AST):
        return node
    fields = [it for it in ast.iter_fields(node) if it[0] not in _IDLE_FIELDS]
    return type(node).__name__, [(name, _syntax(it)) for name, it in fields if it not in (None, [])]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
