"""What a value from outside a handler is to the compiler. The cache's hash goes by the same rules."""

import enum
import inspect
import random
import types
from typing import Any

import numpy as np

from ._records import Record

MISSING: Any = object()
# The methods that an operator calls, so that no code names them.
OPERATORS = ["len", "bool", "getitem", "setitem", "delitem", "contains"]
OPERATORS += ["eq", "lt", "le", "gt", "ge"]
# Numba has its own versions of what these hold, so only its release matters.
_KNOWN_MODULES = {"builtins", "math", "cmath", "operator", "_operator", "heapq", "_heapq", "numpy"}


def is_known_to_numba(value: Any) -> bool:
    is_module = isinstance(value, types.ModuleType)
    owner = value if inspect.isclass(value) or inspect.isroutine(value) else type(value)
    module = value.__name__ if is_module else getattr(owner, "__module__", None) or "builtins"
    return module.partition(".")[0] in _KNOWN_MODULES


def python_function(value: Any) -> types.FunctionType | None:
    """The function to compile for a value: itself, or what a Numba decorator has wrapped."""
    if isinstance(value, staticmethod):
        value = value.__func__
    if type(value).__name__ == "CPUDispatcher" and not _has_own_meaning(value):
        value = value.py_func
    if not isinstance(value, types.FunctionType):
        return None
    # A function from `exec` has no module.
    return None if value.__module__ and is_known_to_numba(value) else value


def _has_own_meaning(dispatcher: Any) -> bool:
    """Whether its decorator asks for types or for a division that plain Python does not have."""
    divides_as_numpy = dispatcher.targetoptions.get("error_model") == "numpy"
    return not dispatcher._can_compile or bool(dispatcher.locals) or divides_as_numpy


def constant_attribute(owner: Any, name: str) -> Any:
    """An attribute of a module, a class or a plain object of settings. Else MISSING."""
    is_value = isinstance(owner, Record | np.ndarray | tuple) or inspect.isroutine(owner)
    has_attributes = hasattr(owner, "__dict__") or hasattr(owner, "__slots__")
    return getattr(owner, name, MISSING) if has_attributes and not is_value else MISSING


def is_model_constant(member: Any) -> bool:
    """Whether an attribute of a model goes into its code, as `self.Event` does."""
    return member is None or (inspect.isclass(member) and issubclass(member, Record | enum.Enum))


def is_outside_randomness(value: Any) -> bool:
    for part in (value, getattr(value, "__self__", None)):
        owner = part if inspect.isclass(part) or inspect.isfunction(part) else type(part)
        module = part.__name__ if isinstance(part, types.ModuleType) else owner.__module__
        if isinstance(part, random.Random) or f"{module}.".startswith(("random.", "numpy.random.")):
            return True
    return False
