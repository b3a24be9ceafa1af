"""The checks and copies that NumPy makes as it works on arrays, and Numba leaves out."""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, ir
from numba.np.arrayobj import extents_may_overlap, get_array_memory_extents

from . import own_builtins
from .array_guards import outputs
from .conversions import narrowing, require_range
from .editor import inputs, is_expression
from .site import Site, arguments_of, operator_of
from .values import WORD

_STABLE_SORTS = ("stable", "mergesort")


def check(site: Site, statement: Any) -> None:
    _check_shapes(site, statement)
    value: Any = getattr(statement, "value", None)
    is_setting = isinstance(statement, ir.SetItem | ir.StaticSetItem)
    if is_setting and isinstance(array := site.type(statement.target), types.Array):
        require_range(site, statement.value, array.dtype)
    if isinstance(statement, ir.SetItem):
        _check_masks(site, statement.target, statement.index)
    elif is_expression(value, "getitem"):
        _check_masks(site, value.value, value.index)
    if is_expression(value, "call"):
        _refuse_wrong_functions(site, value, site.type(statement.target))
    operation, operands = operator_of(value)
    if site.callee(value) is np.power:
        _check_exponent(site, value.args[1], site.type(statement.target))
    elif operation is operator.pow and isinstance(site.type(statement.target), types.Array):
        _check_exponent(site, operands[1], site.type(statement.target))


def _refuse_wrong_functions(site: Site, call: Any, result: Any) -> None:
    """Numba gives `clip` and `kron` the type of their first array, and its `divmod` makes 10 of
    1 // 0.1."""
    callee, method = site.callee(call), getattr(site.code.source(call.func), "attr", None)
    given = [getattr(site.type(it), "dtype", site.type(it)) for it in arguments_of(call)]
    if callee is np.divmod and any(isinstance(it, types.Float) for it in given):
        raise site.refusal("compiled code has no exact `np.divmod` of floats. Write `//` and `%`")
    keeps_first_type = callee is np.clip or callee is np.kron or method == "clip"
    if keeps_first_type and any(narrowing(it, getattr(result, "dtype", result)) for it in given):
        raise site.refusal(
            "this would cut the floats to the type of its array. Convert the array first, with "
            "astype(np.float64)"
        )


def check_result(site: Site, expression: Any, result: Any, given: Any) -> None:
    """An `argsort` that need not be stable must meet no tie."""
    if expression.op != "call" or not isinstance(given, types.Array):
        return
    source, arguments = site.code.source(expression.func), arguments_of(expression)
    if site.callee(expression) is np.argsort:
        array, order = site.value(arguments[0]), result
        array_type = site.type(arguments[0])
    elif getattr(source, "attr", None) == "argsort":
        array, order = site.lower.loadvar(expression.func.name), result
        array_type = getattr(site.types[expression.func.name], "this", None)
    else:
        return
    kinds = [getattr(site.types[it.name], "literal_value", None) for it in arguments]
    if isinstance(array_type, types.Array) and not any(it in _STABLE_SORTS for it in kinds):
        site.call(own_builtins.require_no_ties, [array_type, given], [array, order])


def _shape(site: Site, variable: ir.Var) -> list[Any]:
    if not isinstance(array := site.type(variable), types.Array):
        return []
    return _lengths(site, array, site.value(variable))


def _lengths(site: Site, array: Any, value: Any) -> list[Any]:
    shape = site.context.make_helper(site.builder, array, value).shape
    return list(cgutils.unpack_tuple(site.builder, shape))


def _check_shapes(site: Site, statement: Any) -> None:
    """The operands must fit the output. Numba would read beyond a short one."""
    builder = site.builder
    for room in filter(None, [_shape(site, it) for it in outputs(site, statement)]):
        for operand in inputs(statement):
            lengths = _shape(site, operand)
            for length, wanted in zip(
                reversed(lengths), [*reversed(room), *[WORD(1)] * len(lengths)], strict=False
            ):
                differs = [builder.icmp_signed("!=", length, it) for it in (wanted, WORD(1))]
                problem = "ValueError: the shapes of the arrays do not match"
                site.raise_if(builder.and_(*differs), problem)


def _check_masks(site: Site, array: ir.Var, index: ir.Var) -> None:
    """A mask must be as long as the axis that it selects from."""
    given = site.type(index)
    parts = list(given) if isinstance(given, types.BaseTuple) else [given]

    def is_mask(part: Any) -> bool:
        return isinstance(part, types.Array) and isinstance(part.dtype, types.Boolean)

    if not any(map(is_mask, parts)) or not (axes := _shape(site, array)):
        return
    value = site.value(index)
    indices = [value] if parts[0] is given else cgutils.unpack_tuple(site.builder, value)
    widths = [
        it.ndim if is_mask(it) else int(it not in (types.none, types.ellipsis)) for it in parts
    ]
    for part, each, width in zip(parts, indices, widths, strict=True):
        for length, axis in zip(
            _lengths(site, part, each) if is_mask(part) else [], axes, strict=False
        ):
            differs = site.builder.icmp_signed("!=", length, axis)
            site.raise_if(differs, "IndexError: the mask is not as long as the array")
        axes = axes[site.type(array).ndim - sum(widths) if part == types.ellipsis else width :]


def _check_exponent(site: Site, exponent: ir.Var, result: Any) -> None:
    is_whole = isinstance(getattr(result, "dtype", result), types.Integer)
    if is_whole and (site.literal(exponent) or -1) < 0:
        check = own_builtins.require_no_negative_power
        site.call(check, [site.type(exponent)], [site.value(exponent)])


def copies_of_overlapping(site: Site, statement: Any) -> dict[str, Any]:
    """For each array that a statement reads while it writes to another: a copy if the two overlap,
    and else a new reference. So `a[1:] += a[:-1]` does not see its own results."""
    written = outputs(site, statement)
    if isinstance(statement, ir.SetItem) and _holds_array(site.type(statement.index)):
        written = [statement.target]
    written = [it for it in written if isinstance(site.types[it.name], types.Array)]
    copies: dict[str, Any] = {}
    for variable in inputs(statement) if written else []:
        array = site.types[variable.name]
        is_settled = variable.name in [*copies, *(it.name for it in written)]
        is_writable = isinstance(array, types.Array) and array.mutable
        if is_writable and not is_settled and array.dtype == site.type(written[0]).dtype:
            copies[variable.name] = _copy_if_overlapping(site, variable, written[0])
    return copies


def _holds_array(index: Any) -> bool:
    parts = index if isinstance(index, types.BaseTuple) else [index]
    return any(isinstance(it, types.Array) for it in parts)


def _copy_if_overlapping(site: Site, source: ir.Var, target: ir.Var) -> Any:
    context, builder = site.context, site.builder

    def extents(variable: ir.Var) -> Any:
        given = site.type(variable)
        array = context.make_helper(builder, given, site.value(variable))
        shape, strides = (cgutils.unpack_tuple(builder, it) for it in (array.shape, array.strides))
        return get_array_memory_extents(context, builder, given, array, shape, strides, array.data)

    given, value = site.type(source), site.value(source)
    result = cgutils.alloca_once_value(builder, value)
    overlaps = extents_may_overlap(context, builder, *extents(source), *extents(target))
    with builder.if_else(overlaps, likely=False) as (then, otherwise):
        with then:
            copy = own_builtins.copy_by_columns if given.layout == "F" else own_builtins.copy_of
            builder.store(site.cast(*site.call(copy, [given], [value]), given), result)
        with otherwise:
            context.nrt.incref(builder, given, value)
    return builder.load(result)
