"""Turns Numba's errors into a short message about one line of the user's code.

Numba wraps an error in the text of another at each call that it passes through. So a diagnosis
travels inside that text, where the outermost call finds it again.
"""

import json
import os
import re
import sysconfig
import traceback
import types
from typing import Any

from numba.core.errors import NumbaError, TypingError

from .._errors import PARAMETERS_ARE_READ_ONLY, CompileError, Place, is_own_module

_MARK = re.compile(r"<straggler ([0-9a-f]+)>")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_LONGEST_REASON = 240
_WHAT_TO_DO = (
    "Handlers can use numbers, NumPy arrays, records and plain functions. Do anything else before "
    "the run, or run with interpreted=True"
)

# What Numba says, and what we say in its place.
_TRANSLATIONS = {
    r"Untyped global name 'super'|LOAD_SUPER_ATTR": (
        "super() cannot be compiled. Name the base class, as in Base.handle(self, state, event, context)"
    ),
    r"setitem>\).*\n\s*>>> setitem\(readonly array|modify readonly array": PARAMETERS_ARE_READ_ONLY,
    # That is how Numba fails on a `+=` that an array cannot take.
    r"^'NoneType' object has no attribute 'args'$": (
        "a handler cannot change a parameter in place, nor put floats into an array of integers"
    ),
    r"exception_match|Exception matching is limited": "write `except Exception:`, with no `as`",
    r"yield in a closure": "a generator expression cannot be compiled. Put it in [brackets]",
    r"^tuple index out of range$": "a keyword-only parameter cannot have a default. Remove the `*`",
    r"runaway recursion": "this function calls itself on every path, so it can never return",
    r"STORE_GLOBAL|STORE_DEREF": (
        "a handler cannot change a variable outside it. Keep what changes in the state"
    ),
    r"IMPORT_NAME": "a handler cannot import. Move the import to the top of the file",
    r"format spec in f-strings|FORMAT_WITH_SPEC|CONVERT_VALUE": (
        "an f-string in a handler cannot have a format, such as `:.2f` or `!r`. Leave it out"
    ),
    r"NameError: name '(\w+)' is not defined": r"the name `\1` is not defined",
    r"Untyped global name '(\w+)'.*<class '(?:list|dict|set)'>|reflected (?:list|set).*constant": (
        "a list, dict or set from outside a handler cannot be compiled. Make it a tuple or a NumPy "
        "array, or pass it as a parameter"
    ),
    r"Untyped global name '([\w.]+)'": rf"`\1` cannot be compiled. {_WHAT_TO_DO}",
    r">>> [gs]etitem\((?:readonly )?array\(.*\), (?:float64|slice<.*float)": (
        "an index must be int, not float. Convert it with int(), or pass an array of integers"
    ),
    r">>> \w+\(DictType\[(int64,.*>, float64|\w+,int64.*float64\))": (
        "this dict began with ints, so it cannot take floats. Begin it with floats, such as 0.0"
    ),
    r"Cannot unify (.+?) and (.+?) for '(\w+)": (
        r"`\3` is \1 on one path and \2 on another. Give each type a variable of its own"
    ),
}


def refusal(problem: str, place: Place | None = None) -> Any:
    """An error for Numba to pass on. Without a place, it gets that of the user's call."""
    return TypingError(f"<straggler {json.dumps([problem, place]).encode().hex()}>")


def place_of(function: types.FunctionType, line: int | None) -> Place | None:
    if is_own_module(function.__module__):
        return None
    code = function.__code__
    return Place(code.co_filename, line or code.co_firstlineno, code.co_name)


def diagnosed(error: Exception, function: types.FunctionType, callers: list[Any]) -> Any:
    """The refusal for an error in this function. That of a library is blamed on its call."""
    is_library = _is_installed(function) and not is_own_module(function.__module__)
    if is_library and not all(map(_is_installed, callers)):
        return refusal(
            f"`{function.__module__}.{function.__name__}` cannot be compiled. {_WHAT_TO_DO}"
        )
    problem, place = _diagnosis(error)
    return refusal(problem, place or place_of(function, _line(error, function)))


def _is_installed(function: types.FunctionType) -> bool:
    folders = tuple(sysconfig.get_path(it) + os.sep for it in ("stdlib", "purelib", "platlib"))
    return is_own_module(function.__module__) or function.__code__.co_filename.startswith(folders)


def compile_error(error: Exception) -> CompileError:
    problem, place = _diagnosis(error)
    return CompileError(f"{place}\n{problem}" if place else problem)


def _line(error: Exception, function: types.FunctionType) -> int | None:
    file = function.__code__.co_filename
    # An error that Numba did not mean to raise has no location, but the frames that it left do.
    frames = [frame.f_locals.get("loc") for frame, _ in traceback.walk_tb(error.__traceback__)]
    locations: list[Any] = [getattr(error, "loc", None), *reversed(frames)]
    for location in locations[: 1 if isinstance(error, NumbaError) else None]:
        if getattr(location, "filename", None) == file:
            return int(location.line)
    found = re.search(rf'{re.escape(file)}(?:", line | \()(\d+)', str(error))
    return int(found[1]) if found else None


def _diagnosis(error: Exception) -> tuple[str, Place | None]:
    text = _COLOUR.sub("", str(error))
    if mark := _MARK.search(text):
        problem, place = json.loads(bytes.fromhex(mark[1]))
        return problem, place and Place(*place)
    for pattern, translation in _TRANSLATIONS.items():
        if found := re.search(pattern, text):
            return found.expand(translation), None
    return f"Numba cannot compile this: {_reason(text)}. {_WHAT_TO_DO}", None


def _reason(text: str) -> str:
    if call := re.search(r"No implementation of function[^\n]*\s*>>> (.*)", text):
        reason = f"it has no {call[1]}"
    else:
        lines = [line.strip() for line in text.splitlines()]
        reason = next((it for it in lines if it and not it.startswith("Failed in ")), "no reason")
    reason = re.sub(r"Literal\[(\w+)\]\([^)]*\)", r"\1", reason).replace("unicode_type", "str")
    return reason[:_LONGEST_REASON].rstrip(".: ")
