"""Records: plain data with named fields, for states, events and output."""

import enum
import inspect
import sys
import typing
from collections.abc import Mapping
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

import numpy as np

from ._errors import is_own_module
from ._layout import BOOL, FLOAT, INT, Field, Kind, RecordKind, enum_kind

T = TypeVar("T")

_NUMBERS = {bool: BOOL, int: INT, float: FLOAT, np.bool_: BOOL, np.int64: INT, np.float64: FLOAT}


def kind_of(annotation: Any) -> Kind:
    """The kind of a field with this type."""
    collection = typing.get_origin(annotation)
    if hasattr(collection, "_kind_for"):
        return typing.cast(Kind, collection._kind_for(*typing.get_args(annotation)))
    if isinstance(annotation, type):
        if annotation in _NUMBERS:
            return _NUMBERS[annotation]
        if issubclass(annotation, enum.Enum):
            return enum_kind(annotation)
        if issubclass(annotation, Record) and "_kind" in vars(annotation):
            return annotation._kind
    raise TypeError(
        f"{inspect.formatannotation(annotation)} has no fixed size. Use bool, int, float, an enum, "
        "a Record, Timer, Array[int, 8] or Queue[int, 8]"
    )


def own_annotations(cls: type) -> dict[str, Any]:
    """Those of a class that is being defined. One that is text and cannot be evaluated stays text."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code.co_name in ("__init_subclass__", "__new__"):
        frame = frame.f_back
    annotations = inspect.get_annotations(cls)
    for name, annotation in annotations.items():
        if isinstance(annotation, str):
            try:
                annotations[name] = eval(
                    annotation, frame.f_globals, {**frame.f_locals, **vars(cls)}
                )
            except (NameError, AttributeError):
                continue
    return {
        name: annotation
        for name, annotation in annotations.items()
        if ClassVar not in (annotation, typing.get_origin(annotation))
    }


def copied(value: T) -> T:
    """A value that shares no memory with this one. The compiler has its own version."""
    if isinstance(value, np.ndarray):
        return typing.cast(T, value.copy())
    if not isinstance(value, Record):
        return value
    return typing.cast(T, value._kind.read(bytearray(value._kind.encode(value, "")), 0))


def are_equal(one: "Record", other: object) -> bool:
    """The compiler has its own version."""
    return type(one) is type(other) and bool(_plain(one) == _plain(other))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if not isinstance(value, Record):
        return value
    return [_plain(part) for part in value._parts()]


def assign(kind: RecordKind, positional: tuple[T, ...], named: Mapping[str, T]) -> dict[str, T]:
    """The fields that the arguments of a constructor are for."""
    fields = kind.shown_fields() if kind.cls._takes_arguments else {}
    if len(positional) > len(fields):
        raise TypeError(f"{kind.name} takes {len(fields)} arguments, not {len(positional)}")
    values = dict(zip(fields, positional, strict=False))
    for name, value in named.items():
        if name not in fields:
            raise TypeError(kind.no_such_field(name))
        if name in values:
            raise TypeError(f"{kind.title(name)} is given twice")
        values[name] = value
    return values


@dataclass_transform()
class Record:
    """Plain data with named fields: a state, an event, or what a model emits.

    Declare the fields as in a dataclass. Each is a `bool`, an `int`, a `float`, an enum, another
    record, a `Timer`, an `Array` or a `Queue`, and is zero unless it has a default. Methods and
    properties are compiled along with the handlers.

    Sending a record, or storing it in a field or a queue, copies it.
    """

    # A part that is a record or an array becomes an object of its own when it is first read, so that
    # a name for it outlasts its place. `_lent` has those objects and their kinds, by their offsets.
    __slots__ = ("_lent", "_memory")
    _kind: ClassVar[RecordKind]
    _takes_arguments: ClassVar[bool] = True
    if typing.TYPE_CHECKING:
        _memory = bytearray()
        _lent = dict[int, tuple[Kind, Any]]()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if is_own_module(cls.__module__):
            return
        if "__init__" in vars(cls) or "__post_init__" in vars(cls):
            raise TypeError(f"{cls.__name__} cannot have a constructor; give its fields defaults")
        kinds: dict[str, Kind] = {}
        defaults: dict[str, bytes] = {}
        for base in reversed(cls.__bases__):
            if issubclass(base, Record) and hasattr(base, "_kind"):
                kinds |= {name: field.kind for name, field in base._kind.fields.items()}
                defaults |= base._kind.defaults
        annotations = own_annotations(cls)
        # An inherited field may get another default.
        for name in [*annotations, *(kinds.keys() & vars(cls).keys() - annotations.keys())]:
            try:
                if name.startswith("_"):
                    raise TypeError("the name of a field cannot begin with an underscore")
                kinds[name] = kind_of(annotations[name]) if name in annotations else kinds[name]
                defaults.pop(name, None)
                if name in vars(cls):
                    defaults[name] = kinds[name].encode(vars(cls)[name], "its default")
            except (TypeError, ValueError) as error:
                raise TypeError(f"{cls.__name__}.{name}: {error}") from None
        kind = RecordKind(cls, kinds)
        kind.defaults = defaults
        install(kind)

    def __new__(cls, /, *positional: Any, **named: Any) -> Self:
        return typing.cast(Self, cls._kind.read(bytearray(cls._kind.blank()), 0))

    def __init__(self, /, *positional: Any, **named: Any) -> None:
        for name, value in assign(self._kind, positional, named).items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self._kind.fields:
            raise AttributeError(self._kind.no_such_field(name))
        # Under `@dataclass`, a field's property passes for its default.
        if isinstance(value, property):
            return
        self._write(*self._kind.fields[name], value, self._kind.title(name))

    def _read(self, kind: Kind, offset: int) -> Any:
        if not kind.depth or not kind.size:
            return kind.read(self._memory, offset)
        if offset not in self._lent:
            self._lent[offset] = kind, kind.read(self._memory, offset)
        return self._lent[offset][1]

    def _write(self, kind: Kind, offset: int, value: Any, what: str) -> None:
        self._memory[offset : offset + kind.size] = kind.encode(value, what)
        if kind.size and offset in self._lent and self._lent[offset][1] is not value:
            del self._lent[offset]

    def copy(self) -> Self:
        """A record that does not change when this one does."""
        return copied(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._kind, self._kind.encode(self, ""))

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return are_equal(self, other)

    def __repr__(self) -> str:
        fields = (f"{name}={getattr(self, name)!r}" for name in self._kind.shown_fields())
        return f"{self._kind.name}({', '.join(fields)})"

    def _parts(self) -> list[Any]:
        return [getattr(self, name) for name in self._kind.fields]


def _restored(kind: RecordKind, data: bytes) -> Any:
    return kind.read(bytearray(data), 0)


def install(kind: RecordKind) -> None:
    """Gives a class its kind, and a property for each field."""

    def getter(field: Field) -> property:
        return property(lambda self: self._read(*field))

    kind.require_within_limits()
    kind.cls._kind = kind
    for name, field in kind.fields.items():
        setattr(kind.cls, name, getter(field))


class Timer(Record):
    """What `context.set_timer` returns, and `context.cancel` takes.

    `Timer()` is no timer at all: it is false, and cancelling it does nothing.
    """

    _takes_arguments = False
    if typing.TYPE_CHECKING:
        _time = 0.0
        _rank = 0

    @property
    def time(self) -> float:
        """The time for which it was set."""
        return self._time

    def __bool__(self) -> bool:
        # The timer of an infinite delay has a time, but no event and so no rank.
        return self._rank != 0 or self._time != 0


class _TimerKind(RecordKind):
    def shown_fields(self) -> dict[str, Field]:
        return {"time": self.fields["_time"]}

    def __reduce__(self) -> tuple[Any, ...]:
        return kind_of, (Timer,)


# These are the words of the engine's `Timer::to_words`.
TIMER = _TimerKind(Timer, {"_time": FLOAT, "_rank": INT, "_set_at": FLOAT, "_ids": INT})
install(TIMER)
