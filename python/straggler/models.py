"""The ready models. Each function takes files or arrays, and the model's options as keywords:
`buffer_packets=100` for `--buffer-packets 100`.

They have `run`, `experiment`, `check` and `analyze`, and give a summary, samples and records.
"""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, Self

from numpy.typing import ArrayLike

from ._input_tables import input_table, is_named
from ._runnable import FilePath, Runnable, Subject
from ._station_tables import station_table

__all__ = ["ReadyModel", "ising", "logic", "network", "phold", "queueing", "ready"]


class ReadyModel(Runnable):
    """A model that is built into the engine. The functions of this module make one."""

    def __init__(self, name: str, options: dict[str, Any], make: Callable[..., Any]) -> None:
        """`make` repeats the call that has made it, so that any of its arguments can be varied."""
        self._name, self._options, self._make = name, options, make

    def __repr__(self) -> str:
        return f"<the ready model {self._name}>"

    def replace(self, **parameters: Any) -> Self:
        model: Self = self._make(**parameters)
        return model

    def _subject(self, interpreted: bool, identified: bool) -> Subject:
        if interpreted:
            raise ValueError("a ready model is written in Rust, so it cannot be interpreted")
        return Subject((self._name, self._options))


def _is_file(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _input(name: str, value: Any) -> Any:
    return value if value is None or _is_file(value) else input_table(name, value)


def ready(name: str, /, **options: Any) -> ReadyModel:
    """Any model of `straggler run` that needs no file, such as `fanout` or `steps`."""
    return ReadyModel(name, options, partial(ready, name, **options))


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
    each station, or one for all. A Series, a dict or a DataFrame is matched by its labels to those of
    `mean_service`, whose order numbers the stations.
    """
    arrays = {"routing": routing, "arrival_rate": arrival_rate, "servers": servers, "jobs": jobs}
    if (file is None) == (mean_service is None):
        raise TypeError("queueing needs either a file or mean_service")
    source = station_table(mean_service, **arrays) if file is None else file
    make = partial(queueing, file=file, mean_service=mean_service, **arrays, **options)
    return ReadyModel("queueing", {"file": source, **options}, make)


def logic(
    netlist: FilePath, vectors: FilePath | ArrayLike | None = None, **options: Any
) -> ReadyModel:
    """A circuit from a .bench netlist. `vectors` has a row of 0 and 1 for each clock cycle, or else
    `cycles` says how many to draw at random. Columns with names are matched to the inputs by name."""
    inputs = {"netlist": netlist, "vectors": _input("the vectors", vectors)}
    make = partial(logic, netlist=netlist, vectors=vectors, **options)
    return ReadyModel("logic", inputs | options, make)


def network(
    topology: Any,
    flows: Any,
    *,
    switches: ArrayLike | None = None,
    hosts: ArrayLike | None = None,
    **options: Any,
) -> ReadyModel:
    """Flows over UDP or TCP, packet by packet. Times are nanoseconds, or text such as `"10ms"`.

    `topology` is a file, or has the columns `a`, `b`, `gbps`, `delay_ns` and optionally `loss`.
    `flows` is a file, or has `src`, `dst`, `bytes` and optionally `start_ns`; or it is a list of
    files and named tables. Columns are those of a plain array in that order, or go by name in a
    structured array, a dict or a DataFrame. A name may have another unit, as in `start_us`.
    Either `switches` or `hosts` lists those nodes. Without them, a node with several links is a switch.
    """
    inputs = {"topology": _input("the topology", topology)}
    if isinstance(flows, list | tuple) and any(_is_file(it) or is_named(it) for it in flows):
        inputs["flows"] = [_input(f"flows[{number}]", it) for number, it in enumerate(flows)]
    else:
        inputs["flows"] = _input("the flows", flows)
    roles = {"switches": switches, "hosts": hosts}
    for role, nodes in roles.items():
        inputs[role] = None if nodes is None else input_table(f"the {role}", {role: nodes})
    make = partial(network, topology=topology, flows=flows, **roles, **options)
    return ReadyModel("network", inputs | options, make)
