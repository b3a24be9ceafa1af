"""Turns the engine's bytes into structured NumPy arrays, and those into pandas."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._collections import ItemsKind, QueueKind
from ._layout import NOTHING, EnumKind, Kind, RecordKind

Table = NDArray[np.void]


def values_array(kind: Kind, data: bytearray, count: int) -> NDArray[Any]:
    """So many values of a kind, each of which takes whole words of the data."""
    if kind.size == 0 or count == 0:
        return np.zeros(count, kind.dtype())
    block = np.frombuffer(data, np.uint8).reshape(count, -1)[:, : kind.size]
    kind.tidy(block)
    return np.frombuffer(np.ascontiguousarray(block).data, kind.dtype())


def has_columns(kind: Kind) -> bool:
    return kind is NOTHING or (isinstance(kind, RecordKind) and not isinstance(kind, ItemsKind))


def records_table(times: bytearray, lps: bytearray, values: bytearray, kind: Kind | None) -> Table:
    """Without a kind, the values are JSON Lines."""
    columns: dict[str, Any] = {"time": np.frombuffer(times), "lp": np.frombuffer(lps, np.int64)}
    if kind is None:
        own = json_columns(json.loads(b"[" + values.rstrip().replace(b"\n", b",") + b"]"))
    else:
        array = values_array(kind, values, len(columns["time"]))
        names = array.dtype.names or ()
        own = {name: array[name] for name in names} if has_columns(kind) else {"value": array}
    return table(columns | {column_name(name): column for name, column in own.items()})


def column_name(field: str) -> str:
    """A field of a record makes way for the added columns, as with `--wide`."""
    return f"value.{field}" if field in ("time", "lp") else field


def samples_table(samples: list[tuple[float, list[tuple[str, float]]]]) -> Table:
    rows = [
        {"time": time} | {"summary.time" if path == "time" else path: it for path, it in figures}
        for time, figures in samples
    ]
    return table(json_columns(rows) or {"time": np.zeros(0)})


def json_columns(rows: list[Any]) -> dict[str, NDArray[Any]]:
    """A column for each key of any row. A missing number is NaN."""
    rows = [row if isinstance(row, dict) else {"value": row} for row in rows]
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([_or_nan(row.get(name)) for row in rows]) for name in names}


def _or_nan(value: Any) -> Any:
    return np.nan if value is None else value


def table(columns: dict[str, NDArray[Any]]) -> Table:
    dtype = [(name, column.dtype, column.shape[1:]) for name, column in columns.items()]
    result = np.zeros(len(next(iter(columns.values()), ())), dtype)
    for name, column in columns.items():
        result[name] = column
    return result


def data_frame(array: Table, kinds: dict[str, Kind]) -> Any:
    """`kinds` has those of the columns that a Python model has made."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install pandas") from None

    def flat(name: str, column: NDArray[Any], kind: Kind | None) -> Iterator[tuple[str, Any]]:
        if isinstance(kind, QueueKind):
            yield (
                name,
                [
                    items[:length]
                    for length, items in zip(column["length"], column["items"], strict=True)
                ],
            )
        elif column.ndim > 1:
            yield name, list(column)
        elif isinstance(kind, RecordKind):
            for field, (part, _) in kind.shown_fields().items():
                yield from flat(f"{name}.{field}", column[field], part)
        elif isinstance(kind, EnumKind):
            codes = pandas.Index([member.value for member in kind.cls]).get_indexer(column)
            yield name, pandas.Categorical.from_codes(codes, [member.name for member in kind.cls])
        else:
            yield name, column

    columns = (flat(name, array[name], kinds.get(name)) for name in array.dtype.names or ())
    return pandas.DataFrame(dict(it for each in columns for it in each), index=range(len(array)))
