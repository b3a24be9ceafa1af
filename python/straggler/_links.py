"""Asks a model for its lookaheads and links, and puts them in tables for the engine.

The loops run as plain Python, so those methods may use anything. For a large model they are
compiled if they can be.
"""

import contextlib
import ctypes
import dis
import functools
import inspect
import types
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._calls import Interface
from ._errors import CompileError
from ._layout import FLOAT, INT
from ._machine_code import machine_code
from ._parameters import Block, SharedArray, clean_array
from ._reach import Reach

# From this many LPs on, the loops take longer than it does to compile them.
_COMPILED_FROM = 100_000
_ANYWHERE = -1


class LinkTable(NamedTuple):
    """As in `description.rs`."""

    starts: bytes
    targets: bytes
    lookaheads: bytes


def lookaheads(model: Any, lps: int) -> bytes:
    """One for all LPs, or one for each."""
    declared = getattr(model, "lookahead", 0.0)
    if not callable(declared):
        each = declared
    else:
        each = declared(0) if lps and _ignores_lp(declared) else [declared(it) for it in range(lps)]
    array = clean_array(np.atleast_1d(each), "the lookahead", FLOAT)
    if np.ndim(each) > 0 and array.shape != (lps,):
        raise ValueError(f"the lookahead must be a number, or one for each of the {lps} LPs")
    return array.tobytes()


def _ignores_lp(method: Any) -> bool:
    """To ask a million LPs for the same number would take a tenth of a second."""
    code = getattr(method, "__code__", None)
    if not inspect.ismethod(method) or code is None or code.co_argcount != 2:
        return False
    steps = [
        step for step in dis.get_instructions(code) if step.opcode in dis.haslocal + dis.hasfree
    ]
    names = [it.argval if isinstance(it.argval, tuple) else (it.argval,) for it in steps]
    return not any(code.co_varnames[1] in each for each in names)


def count_links(model: Any, table: Any) -> None:
    for lp in range(len(table.starts) - 1):
        targets, count = model.links(lp), 0
        if targets is None:
            count = 1
        else:
            for _ in targets:
                count += 1
        table.starts[lp + 1] = table.starts[lp] + count


def list_links(model: Any, table: Any) -> None:
    for lp in range(len(table.starts) - 1):
        targets, place = model.links(lp), table.starts[lp]
        if targets is not None:
            for target in targets:
                if target < 0 or target % 1 != 0:
                    raise ValueError(f"LP {lp} declares a link to {target}, which is no LP")
                table.targets[place] = target
                place += 1


def list_link_lookaheads(model: Any, table: Any) -> None:
    for lp in range(len(table.starts) - 1):
        for place in range(table.starts[lp], table.starts[lp + 1]):
            target = table.targets[place]
            if target not in (lp, _ANYWHERE) and target < len(table.starts) - 1:
                table.lookaheads[place] = model.link_lookahead(lp, target)


def link_table(model: Any, lps: int) -> LinkTable | None:
    if not callable(getattr(model, "links", None)):
        return None
    loops: list[Callable[[Any, Any], None]] = [count_links, list_links]
    if hasattr(model, "link_lookahead"):
        loops.append(list_link_lookaheads)
    if lps >= _COMPILED_FROM:
        # Plain Python then tells what is wrong, if anything is.
        with contextlib.suppress(CompileError):
            return _tabulate(model, lps, _compiled(model, loops))
    return _tabulate(model, lps, loops)


def _tabulate(model: Any, lps: int, loops: list[Callable[[Any, Any], None]]) -> LinkTable:
    table = _table(lps)
    loops[0](model, table)
    table.targets = np.full(table.starts[-1], _ANYWHERE, np.int64)
    loops[1](model, table)
    for loop in loops[2:]:
        # The engine searches an LP's targets for the lookahead of a link.
        senders = np.repeat(np.arange(lps), np.diff(table.starts))
        if np.any((np.diff(table.targets) < 0) & (np.diff(senders) == 0)):
            table.targets = table.targets[np.lexsort((table.targets, senders))]
        table.lookaheads = np.zeros(len(table.targets))
        loop(model, table)
    return LinkTable(*(array.tobytes() for array in vars(table).values()))


def _table(lps: int) -> types.SimpleNamespace:
    starts, targets = np.zeros(lps + 1, np.int64), np.zeros(0, np.int64)
    return types.SimpleNamespace(starts=starts, targets=targets, lookaheads=np.zeros(0))


def _block(table: types.SimpleNamespace) -> Block:
    kinds = (SharedArray(item, 1, True) for item in (INT, INT, FLOAT))
    return Block(type(table), zip(vars(table), kinds, vars(table).values(), strict=True))


def _compiled(model: Any, loops: list[Any]) -> list[Callable[[Any, Any], None]]:
    reach = Reach(model, ["links", "link_lookahead"], [])
    code = machine_code(reach, loops, [_block(_table(0)).kind], Interface())
    signature = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 4)

    def loop(index: int, _: Any, table: Any) -> None:
        block, unused = _block(table), ctypes.byref(ctypes.c_void_p())
        if signature(code.entries[index])(unused, unused, reach.parameters.address, block.address):
            raise CompileError("the links have raised an exception")

    return [functools.partial(loop, index) for index in range(len(loops))]
