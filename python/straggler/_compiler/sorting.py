"""Gives a list our stable `sort`. Only the types tell a list from an array or a record."""

from typing import Any

from numba import types
from numba.core.imputils import impl_ret_borrowed, lower_cast
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, register_model

from .own_builtins import sort_list
from .scope import Scope
from .structs import Method
from .values import plain


class _Sortable(types.Type):
    """A list whose only attribute is `sort`."""

    def __init__(self, scope: Scope, items: Any) -> None:
        self.scope, self.items = scope, items
        super().__init__(str(items))

    @property
    def key(self) -> Any:
        return self.scope, self.items


@register_model(_Sortable)
def _model(manager: Any, sortable: _Sortable) -> Any:
    return manager[sortable.items]


@lower_cast(_Sortable, types.List)
def _as_list(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    return value


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _Sortable

    def resolve_sort(self, sortable: _Sortable) -> Any:
        return Method(sortable.scope, sortable.items, sort_list)


@intrinsic
def sortable(_: Any, model: Any, owner: Any) -> Any:
    """The owner of an attribute `sort`. `model` is the type of the model, which knows the scope."""
    owner = plain(owner)
    is_list = isinstance(owner, types.List)
    result = _Sortable(model.instance_type.scope, owner) if is_list else owner

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return impl_ret_borrowed(context, builder, owner, arguments[1])

    return result(model, owner), generate
