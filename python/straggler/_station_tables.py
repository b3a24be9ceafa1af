"""Makes one table of the arrays of a network of queues. Values with labels are matched by label."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._input_tables import InputTable, input_table
from ._layout import FLOAT
from ._parameters import clean_array

Labels = list[Any]


def station_table(mean_service: Any, routing: Any, **lists: Any) -> InputTable:
    """A row for each station, and a column for each station to which jobs go on."""
    stations = _stations(mean_service, routing, lists)
    count = len(stations)

    def spread(name: str, value: Any, *shape: int) -> Any:
        array = clean_array(np.atleast_1d(_aligned(value, name, stations)), name, FLOAT)
        if array.size > 1 and array.shape != shape:
            raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
        return np.broadcast_to(array, shape)

    given = {"mean_service": mean_service, **lists}
    columns = {name: spread(name, value, count) for name, value in given.items()}
    onward = enumerate(spread("routing", routing, count, count).T)
    columns |= {f"routing.{station}": shares for station, shares in onward if shares.any()}
    return input_table("the stations", columns)


def _axes(value: Any) -> list[Labels]:
    """The labels along each axis of a dict, a Series or a DataFrame. An array has none."""
    if isinstance(value, Mapping):
        return [list(value)]
    return [list(axis) for axis in getattr(value, "axes", [])]


def _is_by_place(labels: Labels) -> bool:
    """pandas numbers whatever has no labels of its own."""
    return labels == list(range(len(labels)))


def _stations(mean_service: Any, routing: Any, lists: dict[str, Any]) -> Labels:
    """The labels of the stations, in the order of `mean_service`."""
    own = next(iter(_axes(mean_service)), None) or list(range(np.size(mean_service)))
    others = [labels for value in (routing, *lists.values()) for labels in _axes(value)]
    named = [labels for labels in others if not set(labels) <= set(own)]
    if not _is_by_place(own) or not named:
        return own
    if len(named[0]) != len(own) or any(labels != named[0] for labels in named):
        raise ValueError(
            f"mean_service has no labels, so the other arguments must all list its {len(own)} "
            "stations in its order; or give it as a Series or a dict"
        )
    return named[0]


def _aligned(value: Any, name: str, stations: Labels) -> Any:
    """The values in the order of the stations. A station that has no label among them gets 0."""
    axes = _axes(value)
    if not axes:
        return value
    items = np.asarray(list(value.values()) if isinstance(value, Mapping) else value)
    places = {label: place for place, label in enumerate(stations)}
    named = [it for it in axes if not _is_by_place(it) or set(it) <= places.keys()]
    if len(named) < len(axes) == items.ndim:
        if any(labels != stations for labels in named):
            raise ValueError(f"{name} has labels in another order, but only along one axis")
        return items
    if items.ndim != len(axes):
        raise ValueError(f"{name} must have labels along every axis, as a DataFrame has")
    for labels in axes:
        if len(set(labels)) < len(labels):
            raise ValueError(f"{name} has a label twice")
        if unknown := [label for label in labels if label not in places]:
            raise ValueError(f"{name} has the label {unknown[0]!r}, which mean_service lacks")
    if name == "servers" and len(axes[0]) < len(stations):
        raise ValueError("servers must have a number for each label of mean_service")
    aligned = np.zeros([len(stations)] * len(axes), items.dtype)
    aligned[np.ix_(*([places[label] for label in labels] for labels in axes))] = items
    return aligned
