"""The ready models. Each function takes files or arrays, and the model's options as keywords:
`buffer_packets=100` for `--buffer-packets 100`.

They have `run`, `experiment`, `check` and `analyze`, and give a summary, samples and records.
"""

import contextlib
import functools
import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ._command import option_words
from ._layout import FLOAT, INT
from ._parameters import clean_array
from ._runnable import FilePath, Runnable, Subject

__all__ = ["ReadyModel", "ising", "logic", "network", "phold", "queueing", "ready"]


@dataclass
class _Text:
    """A file that is written for the command alone."""

    name: str
    contents: str


class ReadyModel(Runnable):
    """A model that is built into the engine. The functions of this module make one."""

    def __init__(self, name: str, file: FilePath | _Text | None, options: dict[str, Any]) -> None:
        self._name, self._file, self._options = name, file, options
        self._make: Callable[..., Any] = functools.partial(ready, name, **options)

    def __repr__(self) -> str:
        return f"<the ready model {self._name}>"

    def replace(self, **parameters: Any) -> Self:
        model: Self = self._make(**parameters)
        return model

    @contextlib.contextmanager
    def _subject(self, interpreted: bool, identified: bool) -> Iterator[Subject]:
        if interpreted:
            raise ValueError("a ready model is written in Rust, so it cannot be interpreted")
        with tempfile.TemporaryDirectory(prefix="straggler") as folder:

            def on_disk(value: Any) -> Any:
                if not isinstance(value, _Text):
                    return value
                (path := Path(folder, value.name)).write_text(value.contents, encoding="ascii")
                return path

            files = [] if self._file is None else [os.fspath(on_disk(self._file))]
            # A name that begins with a dash would be taken for an option.
            files = [os.path.join(".", file) if file.startswith("-") else file for file in files]
            options = {name: on_disk(value) for name, value in self._options.items()}
            yield Subject([self._name, *files, *option_words(options)])


def _made_by(
    function: Callable[..., ReadyModel], arguments: dict[str, Any], model: ReadyModel
) -> ReadyModel:
    """Lets `replace` call the function again, so that any of its arguments can be varied."""
    model._make = functools.partial(function, **arguments)
    return model


def _is_file(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def ready(name: str, /, **options: Any) -> ReadyModel:
    """Any model of `straggler run` that needs no file, such as `fanout` or `steps`."""
    return ReadyModel(name, None, options)


def phold(**options: Any) -> ReadyModel:
    """The field's standard benchmark: `lps`, `population`, `remote`, `lookahead` and `mean`."""
    return ready("phold", **options)


def ising(**options: Any) -> ReadyModel:
    """Spins on a torus: `side`, `temperature` and `warmup`."""
    return ready("ising", **options)


def queueing(
    file: FilePath | None = None,
    *,
    mean_service: ArrayLike | None = None,
    routing: ArrayLike = 0,
    arrival_rate: ArrayLike = 0,
    servers: ArrayLike = 1,
    jobs: ArrayLike = 0,
    **options: Any,
) -> ReadyModel:
    """A network of queues, from a TOML file or from arrays.

    With arrays, all times are exponential, and the stations are called 0, 1 and so on.
    `routing[i, j]` is the chance that a job goes from station i to j. The others have an item for
    each station, or one for all.
    """
    arrays = {"routing": routing, "arrival_rate": arrival_rate, "servers": servers, "jobs": jobs}
    if (file is None) == (mean_service is None):
        raise TypeError("queueing needs either a file or mean_service")
    source = file if file is not None else _Text("network.toml", _stations(mean_service, **arrays))
    arguments = {"file": file, "mean_service": mean_service, **arrays, **options}
    return _made_by(queueing, arguments, ReadyModel("queueing", source, options))


def _stations(mean_service: Any, routing: Any, arrival_rate: Any, servers: Any, jobs: Any) -> str:
    count = np.size(mean_service)

    def spread(value: Any, name: str, item: Any, *shape: int) -> Any:
        array = clean_array(np.atleast_1d(value), name, item)
        if array.size > 1 and array.shape != shape:
            raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
        return np.broadcast_to(array, shape).tolist()

    tables = []
    for station, (mean, rate, capacity, present, route) in enumerate(
        zip(
            spread(mean_service, "mean_service", FLOAT, count),
            spread(arrival_rate, "arrival_rate", FLOAT, count),
            spread(servers, "servers", INT, count),
            spread(jobs, "jobs", INT, count),
            spread(routing, "routing", FLOAT, count, count),
            strict=True,
        )
    ):
        onward = ", ".join(f"{to} = {chance}" for to, chance in enumerate(route) if chance)
        tables.append(
            f'[station.{station}]\nservice = {{ dist = "exponential", mean = {mean} }}\n'
            f"servers = {capacity}\njobs = {present}\nroute = {{ {onward} }}\n"
        )
        if rate:
            tables.append(
                f'[source.to_{station}]\ninterarrival = {{ dist = "exponential", mean = {1 / rate} }}\n'
                f"route = {{ {station} = 1 }}\n"
            )
    return "\n".join(tables)


def logic(
    netlist: FilePath, vectors: FilePath | ArrayLike | None = None, **options: Any
) -> ReadyModel:
    """A circuit from a .bench netlist. `vectors` has a row of 0 and 1 for each clock cycle, or else
    `cycles` says how many to draw at random."""
    source: Any = vectors
    if vectors is not None and not _is_file(vectors):
        bits = clean_array(vectors, "vectors", INT)
        if bits.ndim != 2 or not np.isin(bits, (0, 1)).all():
            raise ValueError("vectors must have a row of 0 and 1 for each cycle")
        source = _Text("vectors", "".join("".join(map(str, row)) + "\n" for row in bits.tolist()))
    arguments = {"netlist": netlist, "vectors": vectors, **options}
    return _made_by(logic, arguments, ReadyModel("logic", netlist, {"vectors": source, **options}))


def network(
    topology: Any, flows: Any, *, switches: ArrayLike | None = None, **options: Any
) -> ReadyModel:
    """Flows over UDP or TCP, packet by packet. Times are in nanoseconds.

    `topology` is a file, or has the columns `a`, `b`, `gbps`, `delay_ns` and optionally `loss`.
    `flows` is a file, or has `src`, `dst`, `bytes` and optionally `start_ns`. Columns are those of
    a plain array in that order, or go by name in a structured array, a dict or a DataFrame.
    `switches` lists the nodes that are no hosts; without it, those with more than one link.
    """
    files = [
        topology if _is_file(topology) else _Text("topology.txt", _topology(topology, switches)),
        flows if _is_file(flows) else _Text("flows.csv", _flows(flows)),
    ]
    arguments = {"topology": topology, "flows": flows, "switches": switches, **options}
    return _made_by(
        network, arguments, ReadyModel("network", files[0], {"flows": files[1], **options})
    )


def _columns(table: Any, what: str, items: dict[str, Any]) -> list[list[Any]]:
    """The last column is zero if it is missing."""
    names = getattr(getattr(table, "dtype", None), "names", None)
    if names is None and not hasattr(table, "keys"):
        array = clean_array(table, what)
        if array.ndim != 2 or array.shape[1] not in (len(items) - 1, len(items)):
            raise ValueError(f"{what} must have a row of {', '.join(items)}; the last is optional")
        table = dict(zip(items, array.T, strict=False))
    present = [name for name in items if name in (names or table.keys())]
    if missing := [name for name in list(items)[:-1] if name not in present]:
        raise ValueError(f"{what} has no column `{missing[0]}`")
    columns = [
        clean_array(table[name], f"`{name}` of {what}", items[name]).tolist() for name in present
    ]
    if len({len(column) for column in columns}) > 1:
        raise ValueError(f"the columns of {what} differ in length")
    return columns + [[0] * len(columns[0])] * (len(items) - len(columns))


def _topology(links: Any, switches: Any) -> str:
    items = {"a": INT, "b": INT, "gbps": FLOAT, "delay_ns": FLOAT, "loss": FLOAT}
    columns = _columns(links, "the topology", items)
    nodes, degrees = np.unique(columns[0] + columns[1], return_counts=True)
    listed = nodes[degrees > 1] if switches is None else clean_array(switches, "switches", INT)
    lines = [
        f"{nodes.max(initial=-1) + 1} {len(listed)} {len(columns[0])}",
        " ".join(map(str, listed)),
    ]
    rows = zip(*columns, strict=True)
    return "\n".join(
        lines + [f"{a} {b} {rate}Gbps {delay}ns {loss}" for a, b, rate, delay, loss in rows]
    )


def _flows(flows: Any) -> str:
    items = {"src": INT, "dst": INT, "bytes": INT, "start_ns": FLOAT}
    rows = [items, *zip(*_columns(flows, "the flows", items), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)
