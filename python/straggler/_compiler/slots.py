"""Reads and writes the fields of records and the slots of queues. A record or an array that loses its
place is set aside for its names."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .. import _collections
from .._errors import PARAMETERS_ARE_READ_ONLY
from .._layout import INT, Kind, NumberArray, RecordKind
from .._records import Record
from . import moves, values
from .diagnosis import refusal
from .scope import Scope
from .structs import is_model
from .values import VOID, WORD, Items, Struct, accepted_type, at, call, numba_type


def _make_way(
    context: Any, builder: Any, scope: Scope, kind: Kind, place: Any, value: Any, given: Any
) -> None:
    """Sets aside what a value is about to replace, unless that is the value itself, as after `+=`."""
    if not kind.depth or not kind.size:
        return
    is_other = cgutils.true_bit
    if isinstance(kind, RecordKind):
        is_other = builder.icmp_unsigned("!=", place, value)
    elif isinstance(kind, NumberArray) and given == numba_type(scope, kind):
        array = context.make_helper(builder, given, value)
        is_other = builder.icmp_unsigned("!=", place, builder.bitcast(array.data, place.type))
    with builder.if_then(is_other), moves.while_watched(builder):
        moves.set_aside(context, builder, scope, kind, place)


def _setter(is_new: bool) -> Any:
    def set_field(_: Any, target: Any, name: Any, value: Any) -> Any:
        if not isinstance(name, types.StringLiteral):
            return None
        struct, field = values.plain(target), name.literal_value
        if isinstance(struct, Struct) and is_model(struct):
            raise refusal(PARAMETERS_ARE_READ_ONLY)
        if not isinstance(struct, Struct) or not issubclass(struct.kind.cls, Record):
            raise refusal(f"`{field}` of {struct} cannot be set. Keep what changes in the state")
        if field not in struct.kind.fields:
            raise refusal(struct.kind.no_such_field(field))
        kind, offset = struct.kind.fields[field]
        accepted = accepted_type(struct.scope, kind, value, struct.kind.title(field))

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            write = struct.scope, kind, at(builder, arguments[0], offset), arguments[2], accepted
            if not is_new:
                _make_way(context, builder, *write)
            values.store(context, builder, *write)

        return types.none(struct, name, accepted), generate

    return intrinsic(prefer_literal=True)(set_field)


# The second is for a constructor, whose record has no names yet.
set_field, fill_field = _setter(is_new=False), _setter(is_new=True)


def _place(context: Any, builder: Any, items: Items, pointer: Any, slot: Any) -> Any:
    # The methods have checked the index. This also holds if a model has written to their fields.
    kind = items.kind
    is_outside = builder.icmp_unsigned(">=", slot, WORD(kind.count))
    values.raise_if(context, builder, is_outside, "IndexError: index out of range")
    offset = builder.add(WORD(kind.start), builder.mul(slot, WORD(kind.item.size)))
    return at(builder, pointer, offset)


def _index(items: Items, slot: Any) -> Any:
    return accepted_type(items.scope, INT, slot, "an index")


@intrinsic
def read_slot(_: Any, items: Any, slot: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _place(context, builder, items, *arguments)
        return values.load(context, builder, items.scope, items.kind.item, place)

    return numba_type(items.scope, items.kind.item)(items, _index(items, slot)), generate


def _slot_writer(is_vacant: bool) -> Any:
    def write_slot(_: Any, items: Any, slot: Any, item: Any) -> Any:
        accepted = accepted_type(items.scope, items.kind.item, item, items.kind.item_title())

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            place = _place(context, builder, items, *arguments[:2])
            write = items.scope, items.kind.item, place, arguments[2], accepted
            if not is_vacant:
                _make_way(context, builder, *write)
            values.store(context, builder, *write)

        return types.none(items, _index(items, slot), accepted), generate

    return intrinsic(write_slot)


@intrinsic
def take_slot(_: Any, items: Any, slot: Any) -> Any:
    scope, kind = items.scope, items.kind.item

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _place(context, builder, items, *arguments)
        if not kind.depth:
            return values.load(context, builder, scope, kind, place)
        room = values.lasting_copy(context, builder, place, kind.size)
        with moves.while_watched(builder):
            moves.note_move(builder, scope, kind, place, room)
        return room

    return numba_type(scope, kind)(items, types.int64), generate


@intrinsic
def vacate_slots(_: Any, items: Any, first: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, first, count = arguments
        if items.kind.item.depth:
            with moves.while_watched(builder), cgutils.for_range(builder, count) as loop:
                slot = builder.urem(builder.add(first, loop.index), WORD(items.kind.count))
                place = _place(context, builder, items, pointer, slot)
                moves.set_aside(context, builder, items.scope, items.kind.item, place)

    return types.none(items, types.int64, types.int64), generate


@intrinsic
def move_slot(_: Any, items: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        source, target = (_place(context, builder, items, arguments[0], it) for it in arguments[1:])
        values.copy(builder, target, source, items.kind.item.size)
        if items.kind.item.depth:
            with moves.while_watched(builder):
                moves.note_move(builder, items.scope, items.kind.item, source, target)

    return types.none(items, types.int64, types.int64), generate


@intrinsic
def note_resize(_: Any, queue: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        queue.scope.moved[builder.function.name].append(queue.iterator_type)
        with moves.while_watched(builder):
            call(builder, "note_resize", VOID, builder.ptrtoint(arguments[0], WORD))

    return types.none(queue), generate


TWINS: dict[Any, Any] = {
    _collections.read_slot: read_slot,
    _collections.write_slot: _slot_writer(is_vacant=False),
    _collections.fill_slot: _slot_writer(is_vacant=True),
    _collections.take_slot: take_slot,
    _collections.vacate_slots: vacate_slots,
    _collections.move_slot: move_slot,
    _collections.note_resize: note_resize,
}
