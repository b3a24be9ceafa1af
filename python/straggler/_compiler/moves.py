"""Notes where records and arrays go when they leave their places, for `names` to follow them."""

from typing import Any

from numba.core import cgutils

from .._layout import Kind, NumberArray, RecordKind
from .scope import Scope
from .values import VOID, WORD, call, lasting_copy, numba_type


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
    scope.moved[builder.function.name] += _types_within(scope, kind)
    source, target = (builder.ptrtoint(it, WORD) for it in (source, target))
    call(builder, "note_move", VOID, source, WORD(kind.depth), WORD(kind.size), target)


def set_aside(context: Any, builder: Any, scope: Scope, kind: Kind, place: Any) -> None:
    """Moves a value that is about to be lost to room of its own, where its names keep it."""
    note_move(builder, scope, kind, place, lasting_copy(context, builder, place, kind.size))
