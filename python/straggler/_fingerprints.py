"""What a checkpoint knows of a model's code, and of the constants that the code reaches.

`Reach` decides when to compile again, so every line number and version matters to it. A fingerprint
changes only with the user's own code and values, compiled or not. Of a library it holds only names.
"""

import dis
import enum
import functools
import inspect
import itertools
import numbers
import os
import sys
import types
from argparse import Namespace
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ._code_hashes import code_hashes, short_hash
from ._constants import OPERATORS
from ._errors import is_own_module
from ._layout import Kind, RecordKind
from ._origin import Remembering
from ._parameters import identity
from ._reach import nested_code, outer_values
from ._records import Record

Fingerprints = list[tuple[str, list[str]]]
"""Names, each with the spellings of its value. A checkpoint must have one of the spellings."""

_LONGEST_SHOWN = 60
_CONTAINERS = (list, dict, set, deque)
_NAMESPACES = (Namespace, types.SimpleNamespace)
_GROWING_METHODS = ("append", "extend", "add", "update", "setdefault")


class Survey:
    """Follows names from the methods of a model. It goes in the order of the names, and not of the
    bytecode, which each version of Python arranges in its own way."""

    def __init__(self, model: object, kinds: list[Kind], parameters: Iterable[str]) -> None:
        models = [cls for cls in type(model).__mro__ if isinstance(cls, Remembering)]
        self._packages = {cls.__module__.partition(".")[0] for cls in models}
        self._names = {f"__{name}__" for name in [*OPERATORS, "call", "init"]}
        self._unvisited: list[dict[str, Any]] = []
        """The attributes of the user's objects and classes that no code has named so far."""
        self._seen: dict[int, Any] = {}
        self._entries: dict[str, list[tuple[str, str]]] = {}
        self._model = model
        self._describe(model)
        for attributes, name in itertools.product(self._unvisited, [*parameters, "__init__"]):
            attributes.pop(name, None)
        self._add_constant("defaults of the fields", self._describe(kinds))

    def fingerprints(self, *methods: str) -> Fingerprints:
        """Of these methods, and of those that were asked for before."""
        self._names.update(methods)
        for name in methods:
            if not hasattr(self._model, name):
                self._entries[f"code of {name}"] = [("not set", "not set")]
        while named := [
            (name, attributes.pop(name))
            for attributes in self._unvisited
            for name in sorted(attributes.keys() & self._names)
        ]:
            for name, value in named:
                self._add_constant(f"constant {name}", self._describe(value))
        return [
            (name, [_shortened(", ".join(texts)) for texts in zip(*values, strict=True)])
            for name, values in self._entries.items()
        ]

    def _add_constant(self, name: str, text: str) -> None:
        # That `len` is called `len` says nothing.
        is_telling = text and not name.endswith((f" {text}", f".{text}"))
        if is_telling and (text, text) not in self._entries.setdefault(name, [])[-1:]:
            self._entries[name].append((text, text))

    def _is_users(self, module: str | None) -> bool:
        """Whether a module is in the model's own package, or else is not installed."""
        package = (module or "").partition(".")[0]
        folders = Path(getattr(sys.modules.get(package), "__file__", None) or "").parts
        is_installed = "site-packages" in folders or "dist-packages" in folders
        is_library = is_installed or package in sys.stdlib_module_names
        return not is_own_module(package) and (package in self._packages or not is_library)

    def _is_new(self, value: Any) -> bool:
        is_new = id(value) not in self._seen
        self._seen[id(value)] = value
        return is_new

    def _describe(self, value: Any) -> str:
        """Empty for what has no value of its own. Functions and attributes get their own entries."""
        if isinstance(value, enum.Enum):
            return f"{value.name} of {self._describe(type(value))}"
        if isinstance(value, str | os.PathLike):
            return _describe_text(os.fsdecode(value))
        if isinstance(value, np.generic):
            return self._describe(value.tolist())
        if isinstance(value, numbers.Number | bytes | range | slice | None):
            return repr(value)
        if isinstance(value, (tuple, frozenset, *_CONTAINERS)):
            return self._describe_items(value)
        if isinstance(value, RecordKind):
            return self._describe((value.cls, value.defaults, *value.parts()))
        if isinstance(value, Kind):
            return self._describe(getattr(value, "cls", None))
        if isinstance(value, Record):
            return self._describe((value._kind, value._kind.encode(value, "")))
        if inspect.isclass(value):
            return self._describe_class(value)
        if hasattr(type(value), "__array__"):
            array = np.ascontiguousarray(value)
            is_numeric = array.dtype.kind in "biufc"
            return identity(array) if is_numeric else self._describe(array.tolist())
        if isinstance(value, types.FunctionType) and self._is_users(value.__module__):
            return self._describe_function(value)
        if (parts := _wrapped(value)) is not None:
            return "".join(map(self._describe, parts))
        if self._is_users(type(value).__module__) or type(value) in _NAMESPACES:
            return self._describe_object(value)
        is_named = callable(value) and not is_own_module(getattr(value, "__module__", None))
        return str(getattr(value, "__name__", "")) if is_named else ""

    def _describe_items(self, items: Any) -> str:
        if not isinstance(items, tuple | frozenset) and not self._is_new(items):
            return ""
        texts = [*map(self._describe, items.items() if isinstance(items, dict) else items)]
        return f"[{', '.join(sorted(texts) if isinstance(items, set | frozenset) else texts)}]"

    def _describe_object(self, value: Any) -> str:
        if self._is_new(value):
            state: Any = object.__getstate__(value)
            parts = state if isinstance(state, tuple) else [state]
            # The value of a cached property comes and goes, and its code counts instead.
            self._unvisited.append(
                {
                    name: it
                    for part in parts
                    for name, it in (part or {}).items()
                    if not isinstance(getattr(type(value), name, None), functools.cached_property)
                }
            )
        return self._describe_class(type(value))

    def _describe_class(self, cls: type) -> str:
        bases = [it for it in cls.__mro__ if self._is_users(it.__module__) and self._is_new(it)]
        self._unvisited += [dict(vars(base)) for base in bases]
        if issubclass(cls, enum.Enum):
            return self._describe(tuple((member.name, member.value) for member in cls))
        if issubclass(cls, Record):
            return self._describe(cls._kind) if bases else ""
        return cls.__name__

    def _describe_function(self, function: types.FunctionType) -> str:
        code = function.__code__
        # Each version of Python writes the methods of a dataclass in its own way.
        if self._is_new(function) and not code.co_qualname.startswith("__create_fn__"):
            self._entries.setdefault(f"code of {code.co_name}", []).append(code_hashes(code))
            named = (function.__kwdefaults__ or {}).items()
            if defaults := (*(function.__defaults__ or ()), *named):
                self._add_constant(f"defaults of {code.co_name}", self._describe(defaults))
            self._names.update(name for part in nested_code(code) for name in part.co_names)
            for name, value in sorted(self._constants(function).items()):
                self._add_constant(f"constant {name}", self._describe(value))
        return code.co_name

    def _constants(self, function: types.FunctionType) -> dict[str, Any]:
        """What a function reads from outside, except for what it counts in or logs to."""
        found, passed_over = {}, {"__name__", "__class__"}
        for code in nested_code(function.__code__):
            steps = dis.get_instructions(code)
            passed_over |= {step.argval for step in steps if step.opname == "STORE_GLOBAL"}
            for _, names, (root, *attributes) in outer_values(function, code):
                if inspect.ismodule(root) and not self._is_users(root.__name__):
                    continue
                name, value = ".".join(names[: len(attributes) + 1]), [root, *attributes][-1]
                found[name] = value
                if isinstance(value, _CONTAINERS) and names[-1] in _GROWING_METHODS:
                    passed_over.add(name)
        return {name: it for name, it in found.items() if name not in passed_over}


def _wrapped(value: Any) -> list[Any] | None:
    """The parts of a method, a property, or a function that a library has decorated."""
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, property | functools.cached_property):
        return [value.fget if isinstance(value, property) else value.func]
    if isinstance(value, types.BuiltinMethodType) and isinstance(value.__self__, dict):
        return [value.__self__]
    inner = inspect.getattr_static(value, "__wrapped__", None)
    return [value.__wrapped__] if inner else None


def _describe_text(text: str) -> str:
    """The folders of an absolute path change when the model moves."""
    if not os.path.isabs(text):
        return repr(text)
    return "" if os.path.isdir(text) else repr(os.path.basename(text))


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_SHOWN and text.isascii() else short_hash(text)
