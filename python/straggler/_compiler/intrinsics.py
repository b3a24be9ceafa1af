"""The operations that rewritten code calls, and the compiled twins of the package's primitives."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .. import _calls, _records
from .._collections import ItemsKind
from .._errors import Explained
from .._layout import FLOAT, Kind, Number, NumberArray, RecordKind, padded
from .._object_code import PREFIX
from .._records import TIMER
from . import values
from .diagnosis import refusal
from .draws import inline_or_else
from .own_builtins import copy_of
from .values import BYTE, DOUBLE, VOID, WORD, Struct, accepted_type, at, call, numba_type

# A larger record would be a danger to the stack of a thread.
_MOST_STACK_BYTES = 4096
_explain_character = types.ExternalFunction(PREFIX + "explain_character", types.void(types.int64))


@intrinsic(prefer_literal=True)
def new_record(_: Any, reference: Any, contents: Any, is_brief: Any) -> Any:
    """`contents` is hexadecimal, or empty for the defaults. A brief record is dead before the next
    is made here."""
    if not isinstance(contents, types.StringLiteral):
        return None
    struct = reference.instance_type
    data = bytes.fromhex(contents.literal_value) or struct.kind.blank()

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if is_brief.literal_value and len(data) <= _MOST_STACK_BYTES:
            room = values.stack_room(builder, len(data))
        else:
            room = values.lasting_room(context, builder, len(data))
        if any(data):
            values.copy(builder, room, values.constant_bytes(builder, data), len(data))
        else:
            cgutils.memset(builder, room, WORD(len(data)), 0)
        return room

    return struct(reference, contents, is_brief), generate


def _checked_call(context: Any, builder: Any, function: Any, arguments: list[Any]) -> Any:
    if function.result is TIMER:
        result = values.lasting_room(context, builder, TIMER.size)
        call(builder, function.name, VOID, *arguments, result)
    elif isinstance(function.result, Number):
        result = call(
            builder, function.name, DOUBLE if function.result is FLOAT else WORD, *arguments
        )
    else:
        call(builder, function.name, VOID, *arguments)
        result = context.get_dummy_value()
    is_refused = at(builder, arguments[0], _calls.IS_REFUSED)
    with builder.if_then(cgutils.is_not_null(builder, builder.load(is_refused)), likely=False):
        builder.store(BYTE(0), is_refused)
        context.call_conv.return_user_exc(builder, Explained)
    return result


@intrinsic(prefer_literal=True)
def call_engine(_: Any, name: Any, frame: Any, given: Any) -> Any:
    """The twin of `Call.__call__`."""
    if not isinstance(name, types.StringLiteral):
        return None
    function, scope = getattr(_calls, name.literal_value), frame.scope
    parameters = function.kinds(scope.interface)
    accepted = [
        accepted_type(scope, kind, argument, what)
        for (what, kind, _), argument in zip(parameters, given, strict=True)
    ]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        passed = [arguments[1]]
        for index, ((_, kind, by_value), value_type) in enumerate(
            zip(parameters, accepted, strict=True)
        ):
            value = builder.extract_value(arguments[2], index)
            if by_value and kind is not FLOAT:
                value = context.cast(builder, value, value_type, types.int64)
            elif not by_value and not isinstance(kind, RecordKind):
                room = values.stack_room(builder, kind.size)
                cgutils.memset(builder, room, WORD(padded(kind.size)), 0)
                values.store(context, builder, scope, kind, room, value, value_type)
                value = room
            passed.append(value)
        return inline_or_else(
            builder,
            function.name,
            passed,
            lambda: _checked_call(context, builder, function, passed),
        )

    return numba_type(scope, function.result)(name, frame, types.Tuple(accepted)), generate


@intrinsic
def copied(_: Any, value: Any) -> Any:
    value = values.plain(value)
    result = value.copy(layout="C", readonly=False) if isinstance(value, types.Array) else value

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(value, types.Array):
            return context.compile_internal(builder, copy_of, signature, arguments)
        if not isinstance(value, Struct):
            context.nrt.incref(builder, value, arguments[0])
            return arguments[0]
        return values.lasting_copy(context, builder, arguments[0], value.kind.size)

    return result(value), generate


def _scalars(kind: Kind, offset: int) -> list[tuple[Kind, int]]:
    if isinstance(kind, ItemsKind | NumberArray):
        raise refusal("records with arrays or queues cannot be compared. Compare their fields")
    if not isinstance(kind, RecordKind):
        return [(kind, offset)]
    return [
        it for field in kind.fields.values() for it in _scalars(field.kind, offset + field.offset)
    ]


@intrinsic
def are_equal(_: Any, one: Any, other: Any) -> Any:
    other = values.plain(other)
    scalars = _scalars(one.kind, 0)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = cgutils.true_bit if one == other else cgutils.false_bit
        for kind, offset in scalars if one == other else []:
            pair = [
                values.load(context, builder, one.scope, kind, at(builder, it, offset))
                for it in arguments
            ]
            compare = builder.fcmp_ordered if kind is FLOAT else builder.icmp_signed
            result = builder.and_(result, compare("==", *pair))
        return result

    return types.boolean(one, other), generate


TWINS: dict[Any, Any] = {_records.copied: copied, _records.are_equal: are_equal}


@intrinsic
def begin_explanation(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        call(builder, "begin_explanation", VOID)

    return types.none(), generate


def _explain_string(text: str) -> None:
    for character in text:
        _explain_character(ord(character))


@intrinsic(prefer_literal=True)
def explain(_: Any, part: Any) -> Any:
    """Adds a value to the message of an exception. Numba's own text would take seconds to compile."""
    if not isinstance(part, types.StringLiteral):
        part = types.unliteral(part)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        (value,) = arguments
        if isinstance(part, types.StringLiteral):
            values.explain_text(builder, part.literal_value)
        elif isinstance(part, types.Boolean | types.EnumMember):
            members = [False, True] if isinstance(part, types.Boolean) else part.instance_class
            for member in members:
                constant = context.get_constant_generic(builder, part, member)
                with builder.if_then(builder.icmp_signed("==", value, constant)):
                    values.explain_text(builder, str(member))
        elif isinstance(part, types.Integer):
            call(builder, "explain_int", VOID, context.cast(builder, value, part, types.int64))
        elif isinstance(part, types.Float):
            call(builder, "explain_float", VOID, context.cast(builder, value, part, types.float64))
        elif part == types.unicode_type:
            context.compile_internal(builder, _explain_string, signature, arguments)
        else:
            values.explain_text(builder, f"<{part}>")

    return types.none(part), generate
