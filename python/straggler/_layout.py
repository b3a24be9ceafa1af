"""The kinds of value that a state, an event or a record holds, and where their bytes lie.

Compiled code, interpreted code, the engine and the arrays of a report all go by these.
"""

import enum
import functools
import math
import struct
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import INTEGER_OVERFLOW

WORD = 8
MOST_BYTES = 16 << 20
MOST_DEPTH = 32
INTEGERS = range(-(2**63), 2**63)


def padded(size: int, alignment: int = WORD) -> int:
    return -(-size // alignment) * alignment


class Kind(ABC):
    """What a field holds."""

    name: str
    size: int
    alignment = WORD
    depth = 0

    @property
    def words(self) -> int:
        return padded(self.size) // WORD

    @abstractmethod
    def dtype(self) -> np.dtype[Any]:
        """How a report shows it."""

    @abstractmethod
    def description(self) -> Any:
        """What the engine needs to show it, in the form of `Kind` in `layout.rs`."""

    @abstractmethod
    def read(self, memory: bytearray, offset: int) -> Any:
        """The value in these bytes. It shares no memory with them."""

    @abstractmethod
    def encode(self, value: Any, what: str) -> bytes:
        """The bytes of a value. An error calls it `what`."""

    def blank(self) -> bytes:
        """The bytes of a field that has no default."""
        return bytes(self.size)

    def parts(self) -> Iterable["Kind"]:
        return ()

    def tidy(self, block: NDArray[np.uint8]) -> None:
        """Puts the queues in order, among values whose bytes lie along the last axis."""

    def mismatch(self, what: str, found: str) -> str:
        advice = "; convert it with int()" if self is INT and found == "float" else ""
        return f"{what} must be {self.name}, not {found}{advice}"

    def refusal(self, what: str, value: Any) -> TypeError:
        numbers = [kind for kind in (BOOL, INT, FLOAT) if isinstance(value, kind.accepted)]
        found = numbers[0].name if numbers else type(value).__name__
        return TypeError(self.mismatch(what, "None" if value is None else found))


@dataclass(eq=False)
class Number(Kind):
    name: str
    code: str
    accepted: tuple[type, ...]

    def __post_init__(self) -> None:
        self.size = self.alignment = struct.calcsize(self.code)

    def dtype(self) -> np.dtype[Any]:
        return np.dtype(self.name + ("" if self is BOOL else "64"))

    def description(self) -> Any:
        return self.name

    def read(self, memory: bytearray, offset: int) -> Any:
        return struct.unpack_from(self.code, memory, offset)[0]

    def convert(self, value: Any, what: str) -> Any:
        if not isinstance(value, self.accepted):
            raise self.refusal(what, value)
        conversions: dict[str, Any] = {"bool": bool, "int": int, "float": float}
        number = conversions[self.name](value)
        if self is INT and number not in INTEGERS:
            raise OverflowError(INTEGER_OVERFLOW)
        return number

    def encode(self, value: Any, what: str) -> bytes:
        return struct.pack(self.code, self.convert(value, what))

    def __reduce__(self) -> str:
        """Kinds are compared with `is`, so a pickle of any kind leads back to the one that exists."""
        return self.name.upper()


BOOL = Number("bool", "?", (bool, np.bool_))
INT = Number("int", "q", (*BOOL.accepted, int, np.integer))
FLOAT = Number("float", "d", (*INT.accepted, float, np.floating))


class Nothing(Kind):
    """The event or the record of a model that needs none."""

    name, size = "None", 0

    def dtype(self) -> np.dtype[Any]:
        return np.dtype([])

    def description(self) -> Any:
        return "nothing"

    def read(self, memory: bytearray, offset: int) -> None:
        return None

    def encode(self, value: Any, what: str) -> bytes:
        if value is not None:
            raise self.refusal(what, value)
        return b""

    def __reduce__(self) -> str:
        return "NOTHING"


NOTHING = Nothing()


class EnumKind(Kind):
    size = WORD

    def __init__(self, cls: type[enum.Enum]) -> None:
        values = [member.value for member in cls]
        are_ints = all(type(value) is int and value in INTEGERS for value in values)
        if not values or not are_ints or issubclass(cls, enum.Flag):
            raise TypeError(
                f"the members of {cls.__name__} must be integers, such as enum.auto() gives, "
                "and not flags"
            )
        self.cls, self.name = cls, cls.__name__
        self.first = 0 if 0 in values else values[0]

    def dtype(self) -> np.dtype[Any]:
        return INT.dtype()

    def description(self) -> Any:
        return {"enum": [[member.value, member.name] for member in self.cls]}

    def read(self, memory: bytearray, offset: int) -> enum.Enum:
        return self.cls(INT.read(memory, offset))

    def encode(self, value: Any, what: str) -> bytes:
        if not isinstance(value, self.cls):
            raise self.refusal(what, value)
        return INT.encode(value.value, what)

    def blank(self) -> bytes:
        return INT.encode(self.first, self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        return enum_kind, (self.cls,)


@functools.cache
def enum_kind(cls: type[enum.Enum]) -> EnumKind:
    return EnumKind(cls)


class NumberArray(Kind):
    """A fixed array of numbers, which handlers see as a NumPy array."""

    def __init__(self, item: Number, shape: tuple[int, ...]) -> None:
        self.item, self.shape, self.depth = item, shape, len(shape)
        self.name = f"an array of {item.name} of shape {shape}"
        self.size = padded(item.size * math.prod(shape))

    def dtype(self) -> np.dtype[Any]:
        return np.dtype((self.item.dtype(), self.shape))

    def description(self) -> Any:
        kind, stride = self.item.description(), self.item.size
        for count in reversed(self.shape):
            kind = {"array": {"kind": kind, "count": count, "stride": stride}}
            stride *= count
        return kind

    def read(self, memory: bytearray, offset: int) -> NDArray[Any]:
        return np.ndarray(self.shape, self.item.dtype(), memory, offset).copy()

    def encode(self, value: Any, what: str) -> bytes:
        memory = bytearray(self.size)
        np.ndarray(self.shape, self.item.dtype(), memory)[:] = value
        return bytes(memory)


class Field(NamedTuple):
    kind: Kind
    offset: int


class RecordKind(Kind):
    """The fields of a class. Its instances have the slots `_memory` and `_lent`."""

    def __init__(self, cls: Any, kinds: dict[str, Kind]) -> None:
        self.cls, self.name = cls, cls.__name__
        self.fields: dict[str, Field] = {}
        end = 0
        for name, kind in kinds.items():
            self.fields[name] = Field(kind, padded(end, kind.alignment))
            end = self.fields[name].offset + kind.size
        self.size = padded(end)
        self.depth = 1 + max((kind.depth for kind in self.parts()), default=0)
        self.defaults: dict[str, bytes] = {}

    def require_within_limits(self) -> None:
        if self.size > MOST_BYTES:
            raise TypeError(f"{self.name} has {self.size:,} bytes, and the limit is {MOST_BYTES:,}")
        if self.depth > MOST_DEPTH:
            raise TypeError(f"{self.name} is nested more than {MOST_DEPTH} deep")

    def shown_fields(self) -> dict[str, Field]:
        return self.fields

    def dtype(self) -> np.dtype[Any]:
        fields = self.shown_fields()
        formats = [field.kind.dtype() for field in fields.values()]
        offsets = [field.offset for field in fields.values()]
        return np.dtype(
            {"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": self.size}
        )

    def description(self) -> Any:
        fields = self.shown_fields().items()
        return {"record": [[name, offset, kind.description()] for name, (kind, offset) in fields]}

    def read(self, memory: bytearray, offset: int) -> Any:
        record = object.__new__(self.cls)
        object.__setattr__(record, "_memory", memory[offset : offset + self.size])
        object.__setattr__(record, "_lent", {})
        return record

    def encode(self, value: Any, what: str) -> bytes:
        if type(value) is not self.cls:
            raise self.refusal(what, value)
        for offset, (kind, part) in value._lent.items():
            value._memory[offset : offset + kind.size] = kind.encode(part, what)
        return bytes(value._memory)

    def blank(self) -> bytes:
        memory = bytearray(self.size)
        for name, (kind, offset) in self.fields.items():
            memory[offset : offset + kind.size] = self.defaults.get(name) or kind.blank()
        return bytes(memory)

    def parts(self) -> Iterable[Kind]:
        return [field.kind for field in self.fields.values()]

    def tidy(self, block: NDArray[np.uint8]) -> None:
        for kind, offset in self.fields.values():
            kind.tidy(block[..., offset : offset + kind.size])

    def title(self, field: str) -> str:
        return f"{self.name}.{field}"

    def no_such_field(self, name: str) -> str:
        fields = ", ".join(self.shown_fields()) or "none"
        return f"{self.name} has no field `{name}`; it has {fields}"

    def __reduce__(self) -> tuple[Any, ...]:
        kinds = {name: field.kind for name, field in self.fields.items()}
        return _record_kind, (self.cls, kinds, self.defaults)


def _record_kind(cls: Any, kinds: dict[str, Kind], defaults: dict[str, bytes]) -> RecordKind:
    """The class's own kind, unless cloudpickle has only just made the class, without its fields."""
    kind = RecordKind(cls, kinds)
    kind.defaults, own = defaults, vars(cls).get("_kind")
    return own if own and (own.fields.keys(), own.defaults) == (kinds.keys(), defaults) else kind
