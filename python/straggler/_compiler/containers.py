"""Holds lists, dicts and sets to Python's meaning. Numba gives each one type of item, to which it
converts all else, and keeps a set in an order of its own."""

import operator
from typing import Any

from numba import types
from numba.core import ir

from .conversions import narrowing, require_same_value
from .own_builtins import copy_of, sorted_list, total
from .site import Site, arguments_of, operator_of
from .structs import Method

_ORDER_OF_A_SET = "the order of a set is left to chance. Write sorted(...) around it, with no key"
_IGNORING_ORDER = (len, bool, set, min, max, any, all)
# The other methods of lists and sets take many items, or convert nothing.
_TAKING_AN_ITEM = ("append", "insert", "add", "discard", "remove")


def check(site: Site, statement: Any) -> None:
    if site.code.function in (sorted_list, total):
        return
    if isinstance(statement, ir.SetItem | ir.StaticSetItem):
        index = statement.index if isinstance(statement, ir.SetItem) else statement.index_var
        _check_key(site, statement.target, index)
        container = site.type(statement.target)
        if isinstance(container, types.DictType):
            require_same_value(site, statement.value, container.value_type, "this dict")
        elif isinstance(container, types.List):
            is_slice = isinstance(site.type(index), types.SliceType)
            (_check_items if is_slice else _check_item)(site, container, statement.value)
    elif isinstance(statement, ir.DelItem):
        _check_key(site, statement.target, statement.index)
        # Numba's signature forgets the first items of a list, and then fails to match its type.
        signature, signatures = site.signature(statement), site.lower.fndesc.calltypes
        if isinstance(given := site.types[statement.target.name], types.List):
            del signatures[statement]
            signatures[statement] = signature.replace(args=(given, *signature.args[1:]))
    elif isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Expr):
        _check_expression(site, statement.value, site.type(statement.target))


def _check_expression(site: Site, expression: Any, result: Any) -> None:
    operation, operands = operator_of(expression)
    if expression.op in ("getiter", "exhaust_iter"):
        if isinstance(site.type(expression.value), types.Set):
            raise site.refusal(_ORDER_OF_A_SET)
    elif expression.op in ("build_list", "build_set") and hasattr(result, "dtype"):
        for item in expression.items:
            _check_item(site, result, item)
    elif expression.op == "build_map" and isinstance(result, types.DictType):
        for key, value in expression.items:
            require_same_value(site, key, result.key_type, "this dict")
            require_same_value(site, value, result.value_type, "this dict")
    elif expression.op == "getitem":
        _check_key(site, expression.value, expression.index)
    elif expression.op == "call":
        _check_call(site, expression)
    elif expression.op == "inplace_binop" and _may_be_none(site, expression.lhs):
        raise site.refusal(
            "Numba would change a copy, since this could be None. Begin it empty, not as None"
        )
    elif operation is operator.contains:
        _check_key(site, *operands)
    elif len(operands) == 2 and isinstance(result, types.List | types.Set):
        for operand in operands:
            _check_items(site, result, operand)


def _check_call(site: Site, call: Any) -> None:
    callee, arguments = site.types[call.func.name], arguments_of(call)
    if isinstance(callee, Method | types.Dispatcher | types.RecursiveCall):
        function = getattr(getattr(callee, "dispatcher", None), "py_func", None)
        is_keyed = len(call.args) > 1 or "key" in dict(call.kws)
        if function is sorted_list and is_keyed:
            _refuse_sets(site, arguments)
        return
    owner = callee.this if isinstance(callee, types.BoundFunction) else None
    name = getattr(site.code.source(call.func), "attr", None)
    if isinstance(owner, types.Set) and name == "pop":
        raise site.refusal(_ORDER_OF_A_SET)
    is_whole_sum = site.callee(call) is sum and site.signature(call).return_type == types.int64
    if not (isinstance(owner, types.Set) or is_whole_sum or site.callee(call) in _IGNORING_ORDER):
        _refuse_sets(site, arguments)
    if isinstance(owner, types.List | types.Set) and arguments:
        if name in _TAKING_AN_ITEM and (isinstance(owner, types.Set) or name != "remove"):
            _check_item(site, owner, arguments[-1])
        else:
            _check_items(site, owner, arguments[-1])
    elif isinstance(owner, types.DictType) and name in ("get", "pop", "setdefault"):
        require_same_value(site, arguments[0], owner.key_type, "this dict")
        for default in arguments[1:]:
            require_same_value(site, default, owner.value_type, "this dict")
    elif isinstance(owner, types.DictType) and name == "update":
        _check_items(site, owner, arguments[0])


def _may_be_none(site: Site, container: ir.Var) -> bool:
    return isinstance(site.types[container.name], types.Optional) and site.type(container).mutable


def copy_of_assigned_list(site: Site, statement: Any) -> dict[str, Any]:
    """A copy of the right side of `items[1:] = other`, which may be the same list."""
    if not isinstance(statement, ir.SetItem | ir.StaticSetItem):
        return {}
    given, container = site.types[statement.value.name], site.type(statement.target)
    if not (isinstance(given, types.List) and isinstance(container, types.List)):
        return {}
    if given.dtype != container.dtype:
        return {}
    copy, _ = site.call(copy_of, [given], [site.value(statement.value)])
    return {statement.value.name: copy}


def _refuse_sets(site: Site, arguments: list[ir.Var]) -> None:
    if any(isinstance(site.type(it), types.Set) for it in arguments):
        raise site.refusal(_ORDER_OF_A_SET)


def _title(container: Any) -> str:
    names = {types.Set: "set", types.DictType: "dict"}
    return "this " + names.get(type(container), "list")


def _check_key(site: Site, variable: ir.Var, key: ir.Var) -> None:
    container = site.type(variable)
    if isinstance(container, types.DictType):
        require_same_value(site, key, container.key_type, "this dict")
    elif isinstance(container, types.Set):
        _check_item(site, container, key)


def _check_item(site: Site, container: Any, item: ir.Var) -> None:
    require_same_value(site, item, container.dtype, _title(container))


def _check_items(site: Site, container: Any, items: ir.Var) -> None:
    def item_type(iterable: Any) -> Any:
        is_dict = isinstance(iterable, types.DictType)
        return iterable.keyvalue_type if is_dict else iterable.iterator_type.yield_type

    given = site.type(items)
    if isinstance(given, types.IterableType) and (
        names := narrowing(item_type(given), item_type(container))
    ):
        raise site.refusal(
            f"{_title(container)} began with {names[1]}s, so it cannot take {names[0]}s. Begin it "
            f"with {names[0]}s"
        )
