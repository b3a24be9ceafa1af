"""Numba's types for our kinds, and the code that loads and stores their values."""

from typing import Any

from llvmlite import ir
from numba import from_dtype, typeof, types
from numba.core import cgutils
from numba.extending import models, register_model
from numba.np.arrayobj import populate_array

from .._collections import ItemsKind
from .._errors import Explained
from .._layout import BOOL, FLOAT, INT, EnumKind, Kind, Number, NumberArray, RecordKind
from .._object_code import PREFIX
from .._parameters import SharedArray
from .diagnosis import refusal
from .scope import Scope

BYTE, WORD, DOUBLE, VOID = ir.IntType(8), ir.IntType(64), ir.DoubleType(), ir.VoidType()
POINTER = BYTE.as_pointer()
# The index of an iterator whose queue has gained or lost an item.
RESIZED = WORD(-1)


class Struct(types.Type):
    """A pointer to the fields of a record, a model or a context."""

    def __init__(self, scope: Scope, kind: RecordKind) -> None:
        self.scope, self.kind = scope, kind
        super().__init__(kind.name)

    @property
    def key(self) -> Any:
        return self.scope, self.kind


class Items(Struct, types.IterableType):
    """A queue, or an array of other things than numbers."""

    kind: ItemsKind

    @property
    def iterator_type(self) -> "ItemsIterator":
        return ItemsIterator(self)


class ItemsIterator(types.SimpleIteratorType):
    def __init__(self, items: Items) -> None:
        self.items = items
        super().__init__(f"iterator of {items}", numba_type(items.scope, items.kind.item))

    @property
    def key(self) -> Any:
        return self.items


@register_model(Struct)
@register_model(Items)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct: Struct) -> None:
        super().__init__(manager, struct, POINTER)


@register_model(ItemsIterator)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: Any, iterator: ItemsIterator) -> None:
        members = [("items", iterator.items), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, iterator, members)


def numba_type(scope: Scope, kind: Kind) -> Any:
    match kind:
        case Number():
            return from_dtype(kind.dtype())
        case EnumKind():
            return typeof(kind.cls(kind.first))
        case NumberArray():
            return types.Array(numba_type(scope, kind.item), len(kind.shape), "C")
        case SharedArray():
            item = numba_type(scope, kind.item)
            return types.Array(item, kind.dimensions, "C", readonly=not kind.is_writable)
        case ItemsKind():
            return Items(scope, kind)
        case RecordKind():
            return Struct(scope, kind)
    return types.none


def plain(given: Any) -> Any:
    """The type of a value that is neither None nor a literal. Numba checks the cast to it."""
    if isinstance(given, types.Omitted):
        return typeof(given.value)
    return types.unliteral(given.type if isinstance(given, types.Optional) else given)


def accepted_type(scope: Scope, kind: Kind, given: Any, what: str) -> Any:
    """The type to cast a value to, for a field of this kind. It refuses what `Kind.encode` does."""
    given, wanted = plain(given), numba_type(scope, kind)
    if isinstance(kind, NumberArray):
        signature_of(scope, fill, [wanted, given])
        return given
    booleans = (types.Boolean,)
    integers = (*booleans, types.Integer, types.IntEnumMember)
    numbers = {BOOL: booleans, INT: integers, FLOAT: (*integers, types.Float)}
    for number, accepted in numbers.items():
        if isinstance(given, accepted) and kind is number:
            return wanted
    if given == wanted:
        return wanted
    names = [number.name for number, accepted in numbers.items() if isinstance(given, accepted)]
    if isinstance(given, types.EnumMember):
        names = [given.instance_class.__name__]
    others = {types.none: "None", types.unicode_type: "str"}
    raise refusal(kind.mismatch(what, names[0] if names else others.get(given, str(given))))


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Calls a function of the engine."""
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, PREFIX + name)
    function.attributes.add("nounwind")
    return builder.call(function, arguments)


def explain_text(builder: Any, text: str) -> None:
    data = text.encode(errors="replace")
    call(builder, "explain_text", VOID, constant_bytes(builder, data), WORD(len(data)))


def raise_if(context: Any, builder: Any, condition: Any, message: str) -> None:
    with builder.if_then(condition, likely=False):
        _raise(context, builder, message)


def limit_if(context: Any, builder: Any, condition: Any, message: str) -> None:
    """Like `raise_if`, where plain Python would go on. So no `except` catches it."""
    with builder.if_then(condition, likely=False):
        call(builder, "reach_limit", VOID)
        _raise(context, builder, message)


def _raise(context: Any, builder: Any, message: str) -> None:
    call(builder, "begin_explanation", VOID)
    explain_text(builder, message)
    context.call_conv.return_user_exc(builder, Explained)


def constant_bytes(builder: Any, data: bytes) -> Any:
    module = builder.module
    name = module.get_unique_name("bytes")
    return builder.bitcast(
        cgutils.global_constant(module, name, cgutils.make_bytearray(data)), POINTER
    )


def at(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.gep(pointer, [WORD(offset) if isinstance(offset, int) else offset])


def typed(builder: Any, pointer: Any, pointee: Any) -> Any:
    return builder.bitcast(pointer, pointee.as_pointer())


def stack_room(builder: Any, size: int) -> Any:
    """Aligned room, which each pass through this code uses again."""
    return builder.bitcast(cgutils.alloca_once(builder, ir.ArrayType(WORD, -(-size // 8))), POINTER)


def lasting_room(context: Any, builder: Any, size: int) -> Any:
    """Room until the event ends."""
    if size == 0:
        return POINTER(None)
    room = call(builder, "new_record", POINTER, WORD(size))
    too_many = "MemoryError: one event has made more than 1 GiB of records"
    limit_if(context, builder, cgutils.is_null(builder, room), too_many)
    return room


def lasting_copy(context: Any, builder: Any, source: Any, size: int) -> Any:
    room = lasting_room(context, builder, size)
    copy(builder, room, source, size)
    return room


def copy(builder: Any, target: Any, source: Any, size: int) -> None:
    cgutils.raw_memmove(builder, target, source, WORD(size), 1)


def load(context: Any, builder: Any, scope: Scope, kind: Kind, pointer: Any) -> Any:
    """A number, or else a view of the memory."""
    value_type = numba_type(scope, kind)
    if isinstance(kind, RecordKind):
        return pointer
    if isinstance(kind, NumberArray):
        return _array(context, builder, value_type, pointer, [WORD(count) for count in kind.shape])
    if isinstance(kind, SharedArray):
        words = [
            typed(builder, at(builder, pointer, 8 * n), WORD) for n in range(1 + kind.dimensions)
        ]
        address, *shape = map(builder.load, words)
        return _array(context, builder, value_type, builder.inttoptr(address, POINTER), shape)
    if value_type == types.none:
        return context.get_dummy_value()
    slot = typed(builder, pointer, context.get_data_type(value_type))
    return context.unpack_value(builder, value_type, slot)


def store(
    context: Any, builder: Any, scope: Scope, kind: Kind, pointer: Any, value: Any, given: Any
) -> None:
    """`given` is the value's type, from `accepted_type`."""
    if isinstance(kind, RecordKind):
        copy(builder, pointer, value, kind.size)
    elif isinstance(kind, NumberArray):
        arguments = [load(context, builder, scope, kind, pointer), value]
        call_compiled(context, builder, scope, fill, [numba_type(scope, kind), given], arguments)
    elif given != types.none:
        slot = typed(builder, pointer, context.get_data_type(given))
        context.pack_value(builder, given, value, slot)


def fill(array: Any, value: Any) -> None:
    array[:] = value


def signature_of(scope: Scope, function: Any, arguments: Any, keywords: Any = None) -> Any:
    """Compiles a function for these types."""
    dispatcher = scope.dispatcher(function)
    keywords = {name: types.unliteral(given) for name, given in dict(keywords or {}).items()}
    arguments = tuple(map(types.unliteral, arguments))
    return types.Dispatcher(dispatcher).get_call_type(dispatcher.typingctx, arguments, keywords)


def call_compiled(
    context: Any, builder: Any, scope: Scope, function: Any, given: Any, values: Any
) -> Any:
    signature = signature_of(scope, function, given)
    implementation = context.get_function(types.Dispatcher(scope.dispatcher(function)), signature)
    return implementation(builder, values)


def _array(context: Any, builder: Any, array_type: Any, data: Any, shape: list[Any]) -> Any:
    array = context.make_array(array_type)(context, builder)
    item = context.get_data_type(array_type.dtype)
    strides = [WORD(context.get_abi_sizeof(item))]
    for count in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], count))
    populate_array(array, typed(builder, data, item), shape, strides, strides[-1], meminfo=None)
    return array._getvalue()
