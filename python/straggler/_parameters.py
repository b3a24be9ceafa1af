"""A model's parameters: brought into one form, and laid out for compiled code to read.

The code depends only on their kinds, so a new value or length needs no new code.
"""

import ctypes
import enum
import hashlib
import numbers
import struct
import types
import typing
import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._layout import BOOL, FLOAT, INT, WORD, Kind, Number, RecordKind, padded
from ._records import kind_of

_BY_DTYPE_KIND = {"b": BOOL, "i": INT, "u": INT, "f": FLOAT}
# The copies that have been made, by their ids. They need not be copied again.
_CLEAN = weakref.WeakValueDictionary[int, NDArray[Any]]()


class SharedArray(Kind):
    """The address and the shape of an array that lies elsewhere."""

    def __init__(self, item: Number, dimensions: int, is_writable: bool) -> None:
        self.item, self.dimensions, self.is_writable = item, dimensions, is_writable
        self.name = f"an array of {item.name} with {dimensions} dimensions"
        self.size = WORD * (1 + dimensions)

    def dtype(self) -> np.dtype[Any]:
        return np.dtype((np.int64, (1 + self.dimensions,)))

    def description(self) -> Any:
        return [self.item.name, self.dimensions, self.is_writable]

    def read(self, memory: bytearray, offset: int) -> Any:
        return struct.unpack_from(f"{1 + self.dimensions}q", memory, offset)

    def encode(self, value: Any, what: str) -> bytes:
        return struct.pack(f"{1 + self.dimensions}q", value.ctypes.data, *value.shape)


def without_none(annotation: Any) -> Any:
    """`float` for `float | None`."""
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    others = [it for it in typing.get_args(annotation) if it is not type(None)]
    return others[0] if is_union and len(others) == 1 else annotation


def is_array_type(annotation: Any) -> bool:
    return np.ndarray in (annotation, typing.get_origin(_unaliased(annotation)))


def _unaliased(annotation: Any) -> Any:
    """From Python 3.12 on, `NDArray` is a `type` statement."""
    return getattr(typing.get_origin(annotation), "__value__", annotation)


def _declared_item(annotation: Any) -> Number | None:
    """The item of `NDArray[np.int32]`, say."""
    while arguments := typing.get_args(annotation):
        annotation = arguments[-1]
    bases = [(np.bool_, BOOL), (np.integer, INT), (np.floating, FLOAT)]
    found = (
        item
        for base, item in bases
        if isinstance(annotation, type) and issubclass(annotation, base)
    )
    return next(found, None)


def clean_array(value: Any, what: str, item: Number | None = None) -> NDArray[Any]:
    """A read-only, contiguous copy whose items are bool, int64 or float64."""
    if isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
        raise ValueError(f"{what} has masked items; fill them first")
    try:
        given = np.asarray(value)
        if given.dtype == object:
            given = np.array(given.tolist())
    except ValueError:
        raise TypeError(f"{what} must be an array, whose rows have one length") from None
    if given.dtype.kind not in _BY_DTYPE_KIND or given.ndim == 0:
        found = type(value).__name__ if given.ndim == 0 else f"one of {given.dtype}"
        raise TypeError(f"{what} must be an array of booleans, integers or floats, not {found}")
    item = item or _BY_DTYPE_KIND[given.dtype.kind]
    if _CLEAN.get(id(given)) is given and given.dtype == item.dtype() and not given.flags.writeable:
        return given
    with np.errstate(invalid="ignore"):
        array = np.array(given, item.dtype(), order="C")
    is_exact = item is FLOAT or np.can_cast(given.dtype, array.dtype)
    if not is_exact and not np.array_equal(array, given):
        raise ValueError(f"{what} has items that are not {item.name}s of 64 bits")
    array.flags.writeable = False
    _CLEAN[id(array)] = array
    return array


def clean(value: Any, annotation: Any, what: str) -> Any:
    """The value as its annotation has it. One that no handler can use stays as it is."""
    annotation = annotation if value is None else without_none(annotation)
    if is_array_type(annotation):
        return clean_array(value, what, _declared_item(annotation))
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if annotation is int and isinstance(value, numbers.Real) and value % 1 == 0:
        value = int(typing.cast(float, value))
    if annotation in (bool, int, float):
        return _clean_number(typing.cast(Number, kind_of(annotation)), value, what)
    if isinstance(annotation, type) and issubclass(annotation, enum.Enum):
        return annotation(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in _BY_DTYPE_KIND:
        return clean_array(value, what)
    return value.item() if isinstance(value, np.number | np.bool_) else value


def _clean_number(kind: Number, value: Any, what: str) -> Any:
    if kind is BOOL and isinstance(value, INT.accepted) and value in (0, 1):
        return bool(value)
    try:
        return kind.convert(value, what)
    except OverflowError:
        raise ValueError(f"{what} is {value}, which does not fit 64 bits") from None


def usable(value: Any, what: str) -> tuple[Kind, Any] | None:
    """The kind and the clean form of a value that a handler can use."""
    try:
        if isinstance(value, enum.Enum):
            return kind_of(type(value)), value
        for kind in (BOOL, INT, FLOAT):
            if isinstance(value, kind.accepted):
                return kind, _clean_number(kind, value, what)
        if isinstance(value, list | tuple | range) or hasattr(value, "__array__"):
            array = clean_array(value, what)
            return SharedArray(_BY_DTYPE_KIND[array.dtype.kind], array.ndim, False), array
    except TypeError:
        return None
    return None


def identity(value: Any) -> str:
    """A value as checkpoints know it."""
    if isinstance(value, np.ndarray):
        checksum = hashlib.sha256(value.data).hexdigest()[:16]
        return f"an array of {value.dtype} of shape {value.shape}, with the hash {checksum}"
    return value.name if isinstance(value, enum.Enum) else repr(value)


class Block:
    """Values as the fields of a class, in memory that lasts as long as this object."""

    def __init__(self, cls: type, values: Iterable[tuple[str, Kind, Any]]) -> None:
        values = list(values)
        self.values = {name: value for name, _, value in values}
        self.kind = RecordKind(cls, {name: kind for name, kind, _ in values})
        memory = bytearray(padded(self.kind.size + 1))
        for name, (kind, offset) in self.kind.fields.items():
            memory[offset : offset + kind.size] = kind.encode(self.values[name], name)
        self._words = (ctypes.c_uint64 * (len(memory) // WORD)).from_buffer_copy(memory)
        self.address = ctypes.addressof(self._words)
