"""Hands the message of a `raise` to the engine part by part.

Numba's own text would take seconds to compile, could not show a float, and would leak.
"""

import inspect
import operator
from typing import Any

from numba.core import ir

from .._errors import Explained
from . import intrinsics
from .editor import Editor, is_expression


def explained(editor: Editor, statement: Any) -> Any:
    """Emits the message of a raise, and returns the statement to follow it."""
    exception, arguments = statement.exception, []
    source = editor.source(exception)
    cls = editor.constant(source.func if is_expression(source, "call") else exception)
    is_exception = inspect.isclass(cls) and issubclass(cls, BaseException)
    if not is_exception or editor.only_user(exception) is None:
        raise editor.refusal('raise a new exception, as in `raise ValueError("why")`')
    if is_expression(source, "call"):
        arguments = source.args
        editor.discard(source.func)
    editor.discard(exception)
    parts = [cls.__name__]
    for index, argument in enumerate(arguments):
        parts += [", " if index else ": ", *text_parts(editor, argument)]
    editor.call(intrinsics.begin_explanation)
    for part in parts:
        editor.call(intrinsics.explain, part)
    static = ir.StaticRaise if isinstance(statement, ir.Raise) else ir.StaticTryRaise
    return static(Explained, None, statement.loc)


def text_parts(editor: Editor, variable: Any) -> list[Any]:
    """Takes an f-string apart, so that it is never built."""
    source = editor.source(variable)
    is_built = isinstance(source, ir.Expr) and _is_text(editor, variable)
    if not is_built or editor.only_user(variable) is None:
        return [variable]
    editor.discard(variable)
    if source.op == "call":
        return list(source.args)
    return text_parts(editor, source.lhs) + text_parts(editor, source.rhs)


def _is_text(editor: Editor, variable: Any) -> bool:
    source = editor.source(variable)
    if is_expression(source, "binop") and source.fn is operator.add:
        operands = [it for it in (source.lhs, source.rhs) if it.name != variable.name]
        return any(_is_text(editor, operand) for operand in operands)
    if is_expression(source, "call"):
        return editor.constant(source.func) is str and len(source.args) == 1
    return isinstance(editor.constant(variable), str)
