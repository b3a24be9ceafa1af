"""Makes the variables that outlive a statement follow the records and arrays that it has moved.

So `job = queue[0]` stays that job after `del queue[0]`, as in Python. `moves.rs` keeps the moves. A
statement costs nothing more unless it may move a kind of value that a live variable refers to.
"""

import functools
from collections.abc import Iterator
from typing import Any

from llvmlite.ir import CallInstr, IRBuilder
from numba import types
from numba.core import cgutils, ir
from numba.core.analysis import compute_cfg_from_blocks, compute_live_map, compute_use_defs
from numba.core.datamodel.models import StructModel
from numba.core.registry import cpu_target
from numba.cpython.listobj import ListInstance, ListIterInstance
from numba.extending import intrinsic

from .editor import inputs, is_expression
from .site import Site
from .values import RESIZED, VOID, WORD, ItemsIterator, Struct, call

# What a recursive call may move, since its function is not compiled yet.
_ANYTHING = "anything"


class Names:
    def __init__(self, site: Site) -> None:
        self.site = site

    def follow_moves(self, statement: Any, emitted: list[Any], noted: int) -> None:
        """`emitted` has the statement's instructions. The function had `noted` moves before it."""
        site, moved = self.site, self.site.scope.moved[self.site.builder.function.name]
        for instruction in emitted:
            if isinstance(instruction, CallInstr):
                moved += set(site.scope.moved[instruction.callee.name])
        value: Any = getattr(statement, "value", None)
        is_call = is_expression(value, "call")
        if is_call and isinstance(site.types[value.func.name], types.RecursiveCall):
            moved.append(_ANYTHING)
        if not (changes := set(moved[noted:])):
            return
        names = [it for it in self._outliving(statement) if self._is_affected(it, changes)]
        if not names:
            return
        if any(_holds_generator(site.types[it]) for it in names):
            raise site.refusal(
                "this changes what a generator is still going through. Loop over list(generator)"
            )
        before = IRBuilder()
        before.position_before(emitted[0])
        since = call(before, "begin_watch", WORD)
        site.builder.position_at_end(site.builder.block)
        for name in names:
            given = site.types[name]
            site.lower._alloca_var(name, given)
            value = _follow(site.context, site.builder, given, site.lower.loadvar(name), since)
            if name in site.lower._blk_local_varmap:
                site.lower._blk_local_varmap[name] = value
            else:
                site.builder.store(value, site.lower.getvar(name))
        call(site.builder, "end_watch", VOID)

    def _is_affected(self, name: str, changes: set[Any]) -> bool:
        return any(
            _ANYTHING in changes or getattr(it, "dtype", it) in changes or it in changes
            for it in _places(self.site.types[name])
        )

    @functools.cached_property
    def _live_at_start(self) -> dict[int, set[str]]:
        blocks = self.site.code.blocks
        uses = compute_use_defs(blocks)
        live: dict[int, set[str]] = compute_live_map(
            compute_cfg_from_blocks(blocks), blocks, uses.usemap, uses.defmap
        )
        return live

    def _outliving(self, statement: Any) -> list[str]:
        block = self.site.lower._cur_ir_block
        live = {name for it in block.terminator.get_targets() for name in self._live_at_start[it]}
        for later in reversed(block.body):
            if isinstance(later, ir.Assign):
                live.discard(later.target.name)
            if later is statement:
                break
            live.update(it.name for it in inputs(later))
        return sorted(live)


def _parts(given: Any) -> list[Any]:
    if isinstance(given, types.BoundFunction):
        return [given.this]
    if isinstance(given, types.BaseTuple):
        return list(given)
    if isinstance(given, types.List | types.ListIter):
        return [getattr(given, "container", given).dtype]
    if isinstance(given, types.Generator):
        return list(given.state_types)
    if isinstance(given, types.DictType):
        return [given.value_type]
    if isinstance(given, types.IterableType | types.Optional | types.Pair):
        model = cpu_target.target_context.data_model_manager[given]
        return list(model._members) if isinstance(model, StructModel) else []
    return []


def _places(given: Any) -> Iterator[Any]:
    """The types, within a type, of the values that point into records."""
    is_writable_array = isinstance(given, types.Array) and given.mutable
    if is_writable_array or isinstance(given, Struct | ItemsIterator):
        yield given
    if not isinstance(given, Struct | types.Array):
        for part in _parts(given):
            yield from _places(part)


def _holds_generator(given: Any) -> bool:
    return isinstance(given, types.Generator) or any(map(_holds_generator, _parts(given)))


def _ask(builder: Any, question: str, pointer: Any, depth: int, since: Any) -> Any:
    return call(builder, question, WORD, builder.ptrtoint(pointer, WORD), WORD(depth), since)


def _follow(context: Any, builder: Any, given: Any, value: Any, since: Any) -> Any:
    if not any(True for _ in _places(given)):
        return value
    if isinstance(given, Struct):
        return builder.inttoptr(_ask(builder, "follow", value, given.kind.depth, since), value.type)
    if isinstance(given, types.BoundFunction):
        return _follow(context, builder, given.this, value, since)
    if isinstance(given, types.Array):
        array = context.make_helper(builder, given, value)
        array.data = builder.inttoptr(
            _ask(builder, "follow", array.data, 0, since), array.data.type
        )
        return array._getvalue()
    if isinstance(given, types.List | types.ListIter | types.DictType):
        _follow_items(context, builder, given, value, since)
        return value
    if isinstance(given, ItemsIterator):
        iterator = context.make_helper(builder, given, value)
        is_resized = _ask(builder, "is_resized", iterator.items, given.items.kind.depth, since)
        with builder.if_then(cgutils.is_not_null(builder, is_resized), likely=False):
            builder.store(RESIZED, iterator.index)
    for index, part in enumerate(_parts(given)):
        followed = _follow(context, builder, part, builder.extract_value(value, index), since)
        value = builder.insert_value(value, followed, index)
    return value


def _follow_items(context: Any, builder: Any, given: Any, value: Any, since: Any) -> None:
    memory = context.make_helper(builder, given, value).meminfo
    # A variable that is None, or has no value yet, holds zeros.
    with builder.if_then(cgutils.is_not_null(builder, memory)):
        since = call(builder, "catch_up", WORD, builder.ptrtoint(memory, WORD), since)
        if isinstance(given, types.DictType):
            signature = types.none(given, types.int64)
            context.compile_internal(builder, _follow_values, signature, [value, since])
            return
        instance = ListInstance if isinstance(given, types.List) else ListIterInstance
        items, (item_type,) = instance(context, builder, given, value), _parts(given)
        with cgutils.for_range(builder, items.size) as loop:
            followed = _follow(context, builder, item_type, items.getitem(loop.index), since)
            context.pack_value(builder, item_type, followed, items._gep(loop.index))


def _follow_values(table: Any, since: int) -> None:
    for key in table:
        table[key] = _followed(table[key], since)


@intrinsic
def _followed(_: Any, value: Any, since: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        context.nrt.incref(builder, value, arguments[0])
        return _follow(context, builder, value, *arguments)

    return value(value, types.int64), generate
