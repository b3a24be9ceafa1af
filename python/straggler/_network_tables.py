"""Writes the files of a packet network from arrays and data frames. The engine reads their units."""

import difflib
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._layout import FLOAT, INT
from ._named_tables import Columns, is_named, named_columns
from ._parameters import clean_array

_LINKS = ["a", "b", "gbps", "delay_ns", "loss"]
_FLOWS = ["src", "dst", "bytes", "start_ns"]
# HPCC calls it the error rate.
_LOSSES = ["loss", "loss_rate", "error_rate"]


def flow_columns(flows: Any) -> Columns:
    return _columns(flows, "the flows", _FLOWS)


def topology_text(links: Any, switches: Any, hosts: Any, flows: list[Columns]) -> str:
    columns = _columns(links, "the topology", _LINKS)

    def column(name: str, item: Any) -> NDArray[Any]:
        if name not in columns:
            raise ValueError(f"the topology has no column `{name}`")
        return clean_array(columns[name], f"`{name}` of the topology", item)

    one, other, rates = column("a", INT), column("b", INT), column("gbps", FLOAT)
    delays = [name for name in columns if re.fullmatch("delay_[a-z]{1,2}", name)]
    delay = _only(delays) or "delay_ns"
    loss = _loss_column(columns)
    losses = column(loss, FLOAT) if loss else np.zeros(len(one))
    nodes, degrees = np.unique(np.concatenate([one, other]), return_counts=True)
    listed = _switches(nodes, degrees, switches, hosts, flows)
    unit = delay.removeprefix("delay_")
    rows = zip(
        *(it.tolist() for it in (one, other, rates, column(delay, FLOAT), losses)), strict=True
    )
    lines = [f"{nodes.max(initial=-1) + 1} {len(listed)} {len(one)}", " ".join(map(str, listed))]
    lines += [f"{a} {b} {rate}Gbps {time}{unit} {chance}" for a, b, rate, time, chance in rows]
    return "\n".join(lines)


def _columns(table: Any, what: str, usual: list[str]) -> Columns:
    """Those of a plain array have the `usual` names, of which the last is optional."""
    if not is_named(table):
        array = clean_array(table, what)
        if array.ndim != 2 or array.shape[1] not in (len(usual) - 1, len(usual)):
            raise ValueError(f"{what} must have a row of {', '.join(usual)}; the last is optional")
        return dict(zip(usual, array.T, strict=False))
    return named_columns(table, what)


def _only(names: list[str]) -> str | None:
    if len(names) > 1:
        raise ValueError(f"the topology has both `{names[0]}` and `{names[1]}`")
    return names[0] if names else None


def _loss_column(columns: Columns) -> str | None:
    """The only optional column, so the only one whose misspelling could go unseen."""
    if known := _only([name for name in columns if name in _LOSSES]):
        return known
    for name in columns:
        lower = name.lower()
        if re.search("loss|err|drop|^(ber|per|plr)$", lower) or difflib.get_close_matches(
            lower, ["loss"], cutoff=0.75
        ):
            raise ValueError(
                f"the topology's column `{name}` may be the chance that a packet is lost; "
                "call it `loss` if it is, and else leave it out"
            )
    return None


def _switches(
    nodes: NDArray[Any], degrees: NDArray[Any], switches: Any, hosts: Any, flows: list[Columns]
) -> NDArray[Any]:
    if switches is not None and hosts is not None:
        raise TypeError("give either switches or hosts, since each decides the other")
    if switches is not None:
        return clean_array(switches, "switches", INT)
    if hosts is not None:
        listed = clean_array(hosts, "hosts", INT)
        if (unknown := np.setdiff1d(listed, nodes)).size:
            raise ValueError(f"host {unknown[0]} has no link")
        return np.setdiff1d(nodes, listed)
    inferred: NDArray[Any] = nodes[degrees > 1]
    for ends in (table[name] for table in flows for name in ("src", "dst") if name in table):
        if (doubtful := inferred[np.isin(inferred, ends)]).size:
            raise ValueError(
                f"node {doubtful[0]} has a flow, but also several links, as a switch has; "
                "list the hosts in `hosts`, or the switches in `switches`"
            )
    return inferred
