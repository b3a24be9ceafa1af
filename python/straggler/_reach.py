"""Finds all that a model's handlers can reach, and hashes it.

Machine code is kept under that hash, so anything that could change the code must change the hash.
It goes by bytecode and live values, and not by source files, which may have been edited since they
were imported. A value that it cannot see into makes the code one that is never kept.
"""

import builtins
import contextlib
import dis
import enum
import hashlib
import inspect
import itertools
import types
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._constants import (
    MISSING,
    OPERATORS,
    constant_attribute,
    is_known_to_numba,
    is_model_constant,
    is_outside_randomness,
    python_function,
)
from ._context import Context, Rng
from ._errors import USE_THE_CONTEXTS_RNG, CompileError, Place, is_own_module
from ._layout import EnumKind, Kind, RecordKind
from ._parameters import Block, usable
from ._records import Record


class Reach:
    """All that some methods of a model use."""

    def __init__(self, model: object, methods: list[str], kinds: list[Kind]) -> None:
        self.model = model
        self.functions: list[types.FunctionType] = []
        """The user's own. Machine code names a line by its function's place here."""
        self.is_stable = True
        """Whether the hash covers everything."""
        self.arrays: list[NDArray[Any]] = []
        """The global ones. Code has the address of one that is large."""
        self.outside_randomness: dict[types.FunctionType, Place] = {}
        """Where each function that uses `random` or `np.random` does so."""
        self._doubtful: set[types.FunctionType] = set()
        self._hash = hashlib.sha256()
        self._names = dict.fromkeys(methods)
        self._records: list[RecordKind] = []
        self._seen: dict[int, tuple[int, Any]] = {}
        self._parameters: list[tuple[str, Kind, Any]] = []

        self._add(methods)
        for kind in kinds:
            self._visit_kind(kind)
        self._visit_members()
        self.parameters = Block(type(model), self._parameters)
        self.fingerprint = self._hash.hexdigest()

    def refuse_outside_randomness(self) -> None:
        """For a run without the compiler, which alone knows for sure what is called."""
        for function, place in self.outside_randomness.items():
            if function not in self._doubtful:
                raise CompileError(f"{place}\n{USE_THE_CONTEXTS_RNG}")

    def _add(self, *parts: Any) -> None:
        self._hash.update(repr(parts).encode())

    def _is_new(self, value: Any) -> bool:
        is_new = id(value) not in self._seen
        number, _ = self._seen.setdefault(id(value), (len(self._seen), value))
        self._add("object", number)
        return is_new

    def _visit_members(self) -> None:
        """Any attribute that the code names may be one of the model, or of any record."""
        done: set[tuple[int, str]] = set()
        while True:
            names = [*self._names, *(f"__{name}__" for name in OPERATORS)]
            pairs = [(owner, name) for owner in [None, *self._records] for name in names]
            pending = [(owner, name) for owner, name in pairs if (id(owner), name) not in done]
            if not pending:
                return
            for owner, name in pending:
                done.add((id(owner), name))
                if owner is None:
                    self._visit_model_member(name)
                elif name not in owner.fields:
                    self._visit_member(
                        owner, name, inspect.getattr_static(owner.cls, name, MISSING)
                    )

    def _visit_model_member(self, name: str) -> None:
        member = inspect.getattr_static(self.model, name, MISSING)
        if member is MISSING or name.startswith("__"):
            return
        # A handler that says `state.size` or `rng.random` may never use the model's namesake.
        owners = [Context, Rng, *(kind.cls for kind in self._records)]
        is_doubtful, known = any(hasattr(owner, name) for owner in owners), len(self.functions)
        if python_function(member) or is_model_constant(member):
            self._add("member of the model", name, name in vars(self.model))
            self._visit(member)
            self._doubtful.update(self.functions[known:] if is_doubtful else [])
            return
        found = None
        with contextlib.suppress(*[Exception] * is_doubtful):
            found = usable(getattr(self.model, name), f"the parameter `{name}`")
        if found:
            self._add("parameter", name)
            self._visit_kind(found[0])
            self._parameters.append((name, *found))

    def _visit_member(self, owner: RecordKind, name: str, member: Any) -> None:
        if member is not MISSING:
            self._add("member", self._records.index(owner), name, type(member).__name__)
            self._visit(member.fget if isinstance(member, property) else member)

    def _visit_kind(self, kind: Kind) -> None:
        self._add(kind.name, kind.description())
        if isinstance(kind, EnumKind):
            self._visit(kind.cls)
        if isinstance(kind, RecordKind) and self._is_new(kind):
            self._records.append(kind)
            self._add(kind.defaults)
            for part in kind.parts():
                self._visit_kind(part)

    def _visit(self, value: Any) -> None:
        self._add(type(value).__name__)
        if function := python_function(value):
            self._visit_function(function)
        elif isinstance(value, enum.Enum):
            self._add(value.name)
            self._visit(type(value))
        elif isinstance(value, np.ndarray | np.generic):
            self._add(value.dtype, value.shape, value.flags.c_contiguous, value.flags.f_contiguous)
            self._hash.update(value.tobytes())
            self.arrays += [value] if isinstance(value, np.ndarray) else []
        elif isinstance(value, tuple | frozenset):
            self._add(len(value), getattr(value, "_fields", None))
            for item in value if isinstance(value, tuple) else sorted(value, key=repr):
                self._visit(item)
        elif isinstance(value, int | float | complex | str | bytes | slice | np.dtype | None):
            self._add(value)
        elif isinstance(value, Record):
            self._visit_kind(value._kind)
            self._add(value._kind.encode(value, ""))
        elif isinstance(value, types.CodeType):
            self._visit_code(value)
        elif inspect.isclass(value) and not is_known_to_numba(value):
            self._visit_class(value)
        elif is_known_to_numba(value) and hasattr(value, "__name__"):
            self._add(getattr(value, "__module__", None), value.__name__)
        else:
            self.is_stable = False

    def _visit_class(self, cls: type) -> None:
        self._add(cls.__name__)
        if issubclass(cls, Record) and hasattr(cls, "_kind"):
            self._visit_kind(cls._kind)
        elif issubclass(cls, enum.Enum):
            self._add(
                issubclass(cls, int), [(name, it.value) for name, it in cls.__members__.items()]
            )
        elif issubclass(cls, tuple):
            self._add(getattr(cls, "_fields", None), getattr(cls, "_field_defaults", None))
        elif not issubclass(cls, BaseException):
            self.is_stable = False

    def _visit_function(self, function: types.FunctionType) -> None:
        if is_own_module(function.__module__):
            self._add(function.__qualname__)
        elif self._is_new(function):
            self.functions.append(function)
            self._visit(function.__code__)
            self._visit(function.__defaults__)
            self._visit(tuple((function.__kwdefaults__ or {}).items()))
            for code in nested_code(function.__code__):
                self._visit_names(function, code)

    def _visit_code(self, code: types.CodeType) -> None:
        # The table of lines counts from the first, so a function may move in its file.
        self._add(code.co_code, code.co_linetable, code.co_exceptiontable, code.co_flags)
        self._add(code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars)
        self._add(code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount)
        self._visit(code.co_consts)

    def _visit_names(self, function: types.FunctionType, code: types.CodeType) -> None:
        self._add(code.co_firstlineno - function.__code__.co_firstlineno)
        attributes = filter(_loads_attribute, dis.get_instructions(code))
        self._names |= dict.fromkeys(step.argval for step in attributes)
        for step, _, (*_, value) in outer_values(function, code):
            if is_outside_randomness(value):
                line = step.positions and step.positions.lineno or code.co_firstlineno
                place = Place(code.co_filename, line, function.__name__)
                self.outside_randomness.setdefault(function, place)
                self._add("outside randomness")
                continue
            # What `getattr` names is no attribute in the bytecode.
            self.is_stable &= value is not getattr
            self._visit(value)


def outer_values(
    function: types.FunctionType, code: types.CodeType
) -> Iterator[tuple[dis.Instruction, list[str], list[Any]]]:
    """Each step that loads from the function's module or closure, as in `settings.rates.size`, with
    those names, and with their values as far as they are constant."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for index, step in enumerate(steps):
        if (value := _outer_value(function, step)) is not MISSING:
            names = [it.argval for it in itertools.takewhile(_loads_attribute, steps[index + 1 :])]
            values = itertools.accumulate(names, constant_attribute, initial=value)
            constant = itertools.takewhile(lambda it: it is not MISSING, values)
            yield step, [step.argval, *names], list(constant)


def names_in(cls: type) -> set[str]:
    """The names and the texts in the user's methods of a class, and in the functions that they name."""
    members = [it for base in cls.__mro__ for it in vars(base).values()]
    pending = [getattr(it, "fget", None) or getattr(it, "func", it) for it in members]
    names, seen = set[str](), set[types.FunctionType]()
    while pending:
        member = pending.pop()
        function = python_function(getattr(member, "__wrapped__", member))
        if function and function not in seen and not is_own_module(function.__module__):
            seen.add(function)
            for code in nested_code(function.__code__):
                names.update(code.co_names, (it for it in code.co_consts if isinstance(it, str)))
                named = map(function.__globals__.get, code.co_names)
                pending += filter(inspect.isfunction, named)
    return names


def _loads_attribute(step: dis.Instruction) -> bool:
    return step.opname in ("LOAD_ATTR", "LOAD_METHOD")


def nested_code(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from nested_code(constant)


def _outer_value(function: types.FunctionType, step: dis.Instruction) -> Any:
    """What a step loads from the function's module or closure. Else MISSING."""
    # pytest has added those with an `@`, and the compiler takes them out.
    if step.opname == "LOAD_GLOBAL" and not step.argval.startswith("@"):
        return function.__globals__.get(step.argval, getattr(builtins, step.argval, MISSING))
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    if step.opname != "LOAD_DEREF" or step.argval not in cells:
        return MISSING
    try:
        return cells[step.argval].cell_contents
    except ValueError:
        return MISSING
