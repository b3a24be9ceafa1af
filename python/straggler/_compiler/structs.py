"""Teaches Numba the attributes, methods and operators of records, models and contexts."""

import enum
import inspect
import operator
from collections.abc import Callable
from typing import Any

from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    overload,
    register_model,
)

from .._constants import MISSING, OPERATORS, is_outside_randomness, python_function
from .._errors import QUEUE_IS_RESIZED, USE_THE_CONTEXTS_RNG
from .._native import did_you_mean
from .diagnosis import refusal
from .scope import Scope
from .values import (
    RESIZED,
    WORD,
    Items,
    ItemsIterator,
    Struct,
    at,
    call_compiled,
    load,
    numba_type,
    raise_if,
    signature_of,
)


def is_model(struct: Struct) -> bool:
    return struct.kind is struct.scope.reach.parameters.kind


def member(struct: Struct, name: str) -> Any:
    owner = struct.scope.reach.model if is_model(struct) else struct.kind.cls
    return inspect.getattr_static(owner, name, MISSING)


def method(struct: Struct, name: str) -> Any:
    """The function that takes the struct as its first argument, or None."""
    found = member(struct, name)
    is_own = is_model(struct) and name in vars(struct.scope.reach.model)
    is_method = (
        name not in struct.kind.fields and not is_own and not isinstance(found, staticmethod)
    )
    return python_function(found) if is_method else None


class Method(types.BoundFunction):
    """A function with a struct, or a list, as its first argument."""

    def __init__(self, scope: Scope, this: Any, function: Any) -> None:
        self.scope, self.this, self.function = scope, this, function
        types.Opaque.__init__(self, f"{this}.{function.__name__}")

    @property
    def key(self) -> Any:
        return self.scope, self.this, self.function

    def unify(self, context: Any, other: Any) -> None:
        return None

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        signature = inspect.signature(self.function)
        try:
            signature.bind(self.this, *arguments, **dict(keywords))
        except TypeError as error:
            takes = ", ".join(list(signature.parameters)[1:])
            raise refusal(f"{self.name}({takes}): {error}") from None
        given = (self.this, *arguments)
        return signature_of(self.scope, self.function, given, keywords).as_method()

    def get_call_signatures(self) -> Any:
        return [], True

    def get_impl_key(self, signature: Any) -> Any:
        return self.scope.dispatcher(self.function).get_overload(signature.args)


@register_model(Method)
def _method_model(manager: Any, bound: Method) -> Any:
    return manager[bound.this]


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Struct

    def generic_resolve(self, struct: Struct, name: str) -> Any:
        scope, found = struct.scope, member(struct, name)
        if name in struct.kind.fields:
            return numba_type(scope, struct.kind.fields[name].kind)
        if function := method(struct, name):
            return Method(scope, struct, function)
        if function := python_function(found):
            return types.Dispatcher(scope.dispatcher(function))
        if found is MISSING:
            raise refusal(_no_such_attribute(struct, name))
        if is_outside_randomness(found):
            raise refusal(USE_THE_CONTEXTS_RNG)
        if is_model(struct):
            found = getattr(scope.reach.model, name)
        elif isinstance(found, property):
            return signature_of(scope, found.fget, [struct]).return_type
        elif isinstance(found, int | float | enum.Enum):
            return typeof(found)
        raise refusal(
            f"a handler cannot use {struct}.{name}, which is a {type(found).__name__}. It can use "
            "numbers, enums and arrays of numbers"
        )


def _no_such_attribute(struct: Struct, name: str) -> str:
    known = [it for it in {*struct.kind.fields, *dir(struct.kind.cls)} if not it.startswith("_")]
    question = did_you_mean(name, sorted(known))
    return f"{struct} has no `{name}`" + (f"; {question}" if question else "")


@lower_getattr_generic(Struct)
def _get_attribute(context: Any, builder: Any, struct: Struct, pointer: Any, name: str) -> Any:
    scope, found = struct.scope, member(struct, name)
    if name in struct.kind.fields:
        kind, offset = struct.kind.fields[name]
        return load(context, builder, scope, kind, at(builder, pointer, offset))
    if python_function(found):
        return context.get_dummy_value()
    if isinstance(found, property):
        return call_compiled(context, builder, scope, found.fget, [struct], [pointer])
    return context.get_constant_generic(builder, typeof(found), found)


def _truth(value: Any) -> bool:
    return bool(value)


def _negation(value: Any) -> bool:
    return not bool(value)


def _difference(one: Any, other: Any) -> bool:
    return not operator.eq(one, other)


def _add_operator(operation: Any, name: str, implementation: Callable[..., Any] | None) -> None:
    """An operation on a struct calls the method with this name, directly or through a function."""

    def function_for(struct: Any) -> Any:
        found = isinstance(struct, Struct) and method(struct, name)
        return found and (implementation or found)

    @infer_global(operation)
    class _Typing(AbstractTemplate):
        def apply(self, arguments: Any, keywords: Any) -> Any:
            # Numba would take a record that may be None for one that is not.
            may_be_none = arguments and isinstance(arguments[0], types.Optional)
            return (
                None if may_be_none and name == "__bool__" else super().apply(arguments, keywords)
            )

        def generic(self, arguments: Any, keywords: Any) -> Any:
            function = arguments and function_for(arguments[0])
            return signature_of(arguments[0].scope, function, arguments) if function else None

    @lower_builtin(operation, Struct, types.VarArg(types.Any))
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        struct = signature.args[0]
        function = function_for(struct)
        return call_compiled(context, builder, struct.scope, function, signature.args, values)


for _name in OPERATORS:
    _add_operator(
        {"len": len, "bool": bool}.get(_name) or getattr(operator, _name), f"__{_name}__", None
    )
_add_operator(operator.truth, "__bool__", _truth)
_add_operator(operator.not_, "__bool__", _negation)
_add_operator(operator.ne, "__eq__", _difference)


def _is_optional_struct(given: Any) -> bool:
    return isinstance(given, types.Optional) and isinstance(given.type, Struct)


@overload(bool, strict=False)
def _truth_of_optional(record: Any) -> Any:
    return (
        (lambda record: record is not None and record.__bool__())
        if _is_optional_struct(record)
        else None
    )


@overload(operator.not_, strict=False)
def _negation_of_optional(record: Any) -> Any:
    return (lambda record: not bool(record)) if _is_optional_struct(record) else None


@lower_builtin("getiter", Items)
def _iterate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    iterator = context.make_helper(builder, signature.return_type)
    iterator.items, iterator.index = values[0], cgutils.alloca_once_value(builder, WORD(0))
    return iterator._getvalue()


@lower_builtin("iternext", ItemsIterator)
@iternext_impl(RefType.NEW)
def _next_item(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    iterator, items = (
        context.make_helper(builder, signature.args[0], values[0]),
        signature.args[0].items,
    )

    def call(name: str, *indices: Any) -> Any:
        given, arguments = [items, *(types.int64 for _ in indices)], [iterator.items, *indices]
        return call_compiled(context, builder, items.scope, method(items, name), given, arguments)

    index = builder.load(iterator.index)
    is_resized = builder.icmp_signed("==", index, RESIZED)
    raise_if(context, builder, is_resized, f"RuntimeError: {QUEUE_IS_RESIZED}")
    is_valid = builder.icmp_signed("<", index, call("__len__"))
    result.set_valid(is_valid)
    with builder.if_then(is_valid):
        result.yield_(call("__getitem__", index))
        builder.store(builder.add(index, WORD(1)), iterator.index)
