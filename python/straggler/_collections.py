"""Fixed arrays and bounded queues, for the fields of records.

Their methods are compiled along with the handlers, so they keep to what Numba knows.
"""

import functools
import typing
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._errors import QUEUE_IS_RESIZED
from ._layout import INT, WORD, Field, Kind, Number, NumberArray, RecordKind, padded
from ._records import Record, copied, install, kind_of

T = TypeVar("T")
N = TypeVar("N", bound=int)


class ItemsKind(RecordKind):
    """Room for `count` items, after the fields of the class."""

    def __init__(self, cls: type, kinds: dict[str, Kind], item: Kind, count: int) -> None:
        self.item, self.count = item, count
        super().__init__(cls, kinds)
        self.start = self.size
        self.size = self.start + padded(count * item.size)

    def shown_fields(self) -> dict[str, Field]:
        return {}

    def dtype(self) -> np.dtype[Any]:
        return np.dtype((self.item.dtype(), (self.count,)))

    def description(self) -> Any:
        items = {"kind": self.item.description(), "count": self.count, "stride": self.item.size}
        return {"array": items}

    def blank(self) -> bytes:
        return (bytes(self.start) + self.item.blank() * self.count).ljust(self.size, b"\0")

    def parts(self) -> Iterable[Kind]:
        return [self.item]

    def tidy(self, block: NDArray[np.uint8]) -> None:
        self.item.tidy(self.slots(block))

    def slots(self, block: NDArray[np.uint8]) -> NDArray[np.uint8]:
        items = block[..., self.start : self.start + self.count * self.item.size]
        return items.reshape(*block.shape[:-1], self.count, self.item.size)

    def offset_of(self, slot: int) -> int:
        return self.start + int(slot) * self.item.size

    def item_title(self) -> str:
        return f"an item of {self.name}"

    def __reduce__(self) -> tuple[Any, ...]:
        return _queue_kind if isinstance(self, QueueKind) else _array_kind, (self.item, self.count)


class QueueKind(ItemsKind):
    """The slot of the first item, the length, and a ring of slots."""

    def dtype(self) -> np.dtype[Any]:
        names, formats = ["length", "items"], [INT.dtype(), super().dtype()]
        offsets = [WORD, self.start]
        return np.dtype(
            {"names": names, "formats": formats, "offsets": offsets, "itemsize": self.size}
        )

    def description(self) -> Any:
        return {"queue": super().description()["array"]}

    def tidy(self, block: NDArray[np.uint8]) -> None:
        head, slots = block[..., : self.start].view(np.int64), self.slots(block)
        places = np.arange(self.count)
        order = (head[..., :1] + places) % self.count
        slots[:] = np.take_along_axis(slots, order[..., None], axis=-2)
        slots[places >= head[..., 1:]] = 0
        head[..., 0] = 0
        super().tidy(block)


# The compiler has its own versions of the next seven functions.


def read_slot(items: "_Items[T, N]", slot: int) -> T:
    return typing.cast(T, items._read(items._kind.item, items._kind.offset_of(slot)))


def write_slot(items: "_Items[T, N]", slot: int, item: T) -> None:
    """A name for the former item keeps that item."""
    items._write(items._kind.item, items._kind.offset_of(slot), item, items._kind.item_title())


def fill_slot(items: "_Items[T, N]", slot: int, item: T) -> None:
    """For a slot that has no item."""
    write_slot(items, slot, item)


def take_slot(items: "_Items[T, N]", slot: int) -> T:
    """The item, which is then no part of the items."""
    item = read_slot(items, slot)
    write_slot(items, slot, copied(item))
    return item


def vacate_slots(items: "_Items[T, N]", first: int, count: int) -> None:
    """Lets names keep the items in so many slots of the ring."""
    for index in range(count):
        take_slot(items, (first + index) % items.maxlen)


def move_slot(items: "_Items[T, N]", source: int, target: int) -> None:
    """A name for the item moves with it."""
    kind = items._kind
    write_slot(items, target, read_slot(items, source))
    if kind.offset_of(source) in items._lent:
        items._lent[kind.offset_of(target)] = items._lent.pop(kind.offset_of(source))


def note_resize(queue: "Queue[T, N]") -> None:
    """Makes each loop over the queue fail at its next turn."""
    vars(queue)["_resizes"] = queue._resizes + 1


class _Items(Record, Generic[T, N]):
    _kind: ClassVar[ItemsKind]
    _takes_arguments = False
    _resizes = 0
    maxlen: ClassVar[int]

    def __len__(self) -> int:
        return self.maxlen

    def _index(self, index: int) -> int:
        length = len(self)
        if not -length <= index < length:
            raise IndexError(f"index {index} is out of range for a length of {length}")
        return index + length if index < 0 else index + 0

    def __getitem__(self, index: int) -> T:
        return read_slot(self, self._index(index))

    def __setitem__(self, index: int, item: T) -> None:
        write_slot(self, self._index(index), item)

    def __iter__(self) -> Iterator[T]:
        return self._items_since(self._resizes)

    def _items_since(self, resizes: int) -> Iterator[T]:
        index = 0
        while resizes == self._resizes:
            if index == len(self):
                return
            yield self[index]
            index += 1
        raise RuntimeError(QUEUE_IS_RESIZED)

    def __bool__(self) -> bool:
        return len(self) > 0

    def __contains__(self, item: T) -> bool:
        for other in self:
            if other == item:
                return True
        return False

    def __repr__(self) -> str:
        return f"{self._kind.name}({list(self)})"

    def _parts(self) -> list[Any]:
        return list(self)


class Array(_Items[T, N]):
    """The type of a field with a fixed number of items: `Array[float, 8]`.

    An array of numbers is a NumPy array, and `Array[Array[int, 3], 2]` has the shape (2, 3). One of
    records, enums or timers has indexing, `len` and iteration. For a type checker, write
    `Array[float, Literal[8]]`.
    """

    if typing.TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    @staticmethod
    def _kind_for(item: Any, count: Any) -> Kind:
        return _array_kind(kind_of(item), _count(count))


class Queue(_Items[T, N]):
    """The type of a field with up to `maxlen` items: `Queue[Job, 64]`.

    It has the methods of `collections.deque`, but to add to a full one is an error. For a type
    checker, write `Queue[Job, Literal[64]]`.
    """

    if typing.TYPE_CHECKING:
        _first = 0
        _length = 0

    @staticmethod
    def _kind_for(item: Any, count: Any) -> Kind:
        return _queue_kind(kind_of(item), _count(count))

    def __len__(self) -> int:
        return self._length

    def _slot(self, index: int) -> int:
        return (self._first + index) % self.maxlen

    def __getitem__(self, index: int) -> T:
        return read_slot(self, self._slot(self._index(index)))

    def __setitem__(self, index: int, item: T) -> None:
        write_slot(self, self._slot(self._index(index)), item)

    def __delitem__(self, index: int) -> None:
        place = self._index(index)
        vacate_slots(self, self._slot(place), 1)
        for later in range(place + 1, self._length):
            move_slot(self, self._slot(later), self._slot(later - 1))
        self._shrink()

    def is_full(self) -> bool:
        """Whether it has `maxlen` items."""
        return self._length == self.maxlen

    def _grow(self) -> None:
        if self._length == self.maxlen:
            raise OverflowError(
                f"the queue is full with {self.maxlen} items. Declare a larger one, or test "
                "is_full() first"
            )
        self._length += 1
        note_resize(self)

    def _shrink(self) -> None:
        if self._length == 0:
            raise IndexError("pop from an empty queue")
        self._length -= 1
        note_resize(self)

    def append(self, item: T) -> None:
        """Adds a copy at the end."""
        self._grow()
        fill_slot(self, self._slot(self._length - 1), item)

    def appendleft(self, item: T) -> None:
        """Adds a copy at the front."""
        self._grow()
        self._first = (self._first - 1) % self.maxlen
        fill_slot(self, self._first, item)

    def insert(self, index: int, item: T) -> None:
        """Adds a copy before the item with this index."""
        place = max(index + self._length, 0) if index < 0 else min(index, self._length)
        self._grow()
        for later in range(self._length - 1, place, -1):
            move_slot(self, self._slot(later - 1), self._slot(later))
        fill_slot(self, self._slot(place), item)

    def popleft(self) -> T:
        """Takes out the first item."""
        self._shrink()
        first = self._first
        self._first = (first + 1) % self.maxlen
        return take_slot(self, first)

    def pop(self) -> T:
        """Takes out the last item."""
        self._shrink()
        return take_slot(self, self._slot(self._length))

    def remove(self, item: T) -> None:
        """Takes out the first item that equals this one."""
        for index in range(self._length):
            if self[index] == item:
                del self[index]
                return
        raise ValueError("the item to remove is not in the queue")

    def clear(self) -> None:
        """Takes out all items."""
        if self._length:
            vacate_slots(self, self._first, self._length)
            note_resize(self)
        self._length = 0


def _count(annotation: Any) -> int:
    count = (
        typing.get_args(annotation)[0] if typing.get_origin(annotation) is Literal else annotation
    )
    if not isinstance(count, int | np.integer) or count < 1:
        raise TypeError(f"a length must be a whole number from 1, not {count!r}")
    return int(count)


def _specialised(base: type, item: Kind, count: int) -> type:
    name = f"{base.__name__}[{item.name}, {count}]"
    return type(name, (base,), {"maxlen": count, "__module__": __name__})


@functools.cache
def _array_kind(item: Kind, count: int) -> Kind:
    if isinstance(item, Number):
        return NumberArray(item, (count,))
    if isinstance(item, NumberArray):
        return NumberArray(item.item, (count, *item.shape))
    install(kind := ItemsKind(_specialised(Array, item, count), {}, item, count))
    return kind


@functools.cache
def _queue_kind(item: Kind, count: int) -> Kind:
    if isinstance(item, NumberArray):
        raise TypeError("a queue cannot hold arrays; put the array in a Record")
    head: dict[str, Kind] = {"_first": INT, "_length": INT}
    install(kind := QueueKind(_specialised(Queue, item, count), head, item, count))
    return kind
