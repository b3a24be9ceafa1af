"""Notes where records and arrays go when they leave their places, for `names` to follow them."""

from typing import Any

from numba.core import cgutils

from .._layout import Kind, NumberArray, RecordKind
from .values import VOID, WORD, Items, Scope, call, copy, lasting_room, numba_type


def moved_by(function: Any) -> list[Any]:
    """For an LLVM function: the types of the records that it may move, the item types of such arrays,
    and the types of the iterators whose queues it may resize."""
    moved: list[Any] = vars(function).setdefault("straggler_moved", [])
    return moved


def _types_within(scope: Scope, kind: Kind) -> list[Any]:
    if isinstance(kind, NumberArray):
        return [numba_type(scope, kind.item)]
    if not isinstance(kind, RecordKind):
        return []
    parts = [it for part in kind.parts() for it in _types_within(scope, part)]
    return [numba_type(scope, kind), *parts]


def while_watched(builder: Any) -> Any:
    """Code within it runs only if some name outlives the statement that is under way."""
    return builder.if_then(cgutils.is_not_null(builder, call(builder, "is_watched", WORD)))


def note_move(builder: Any, scope: Scope, kind: Kind, source: Any, target: Any) -> None:
    moved_by(builder.function).extend(_types_within(scope, kind))
    source, target = (builder.ptrtoint(it, WORD) for it in (source, target))
    call(builder, "note_move", VOID, source, WORD(kind.depth), WORD(kind.size), target)


def note_resize(builder: Any, queue: Items, pointer: Any) -> None:
    moved_by(builder.function).append(queue.iterator_type)
    with while_watched(builder):
        call(builder, "note_resize", VOID, builder.ptrtoint(pointer, WORD))


def set_aside(context: Any, builder: Any, scope: Scope, kind: Kind, place: Any) -> None:
    """Moves a value that is about to be lost to room of its own, where its names keep it."""
    room = lasting_room(context, builder, kind.size)
    copy(builder, room, place, kind.size)
    note_move(builder, scope, kind, place, room)
