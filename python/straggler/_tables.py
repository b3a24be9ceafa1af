"""Turns the engine's bytes into structured NumPy arrays, and those into pandas."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._layout import FLOAT, INT, NOTHING, Kind, RecordKind

Table = NDArray[np.void]


def values_array(kind: RecordKind, data: bytearray, count: int) -> Table:
    """So many records, in the memory of the data."""
    if not data:
        return np.zeros(count, kind.dtype())
    kind.tidy(np.frombuffer(data, np.uint8).reshape(count, -1))
    return np.frombuffer(data, kind.dtype())


def has_columns(kind: Kind) -> bool:
    """Whether it is a record with fields of the user's own."""
    return type(kind) is RecordKind


def row_kind(output: Kind) -> RecordKind:
    """A row of records, as `Packer` in `layout.rs` has it."""
    own: dict[str, Kind] = {} if output is NOTHING else {"value": output}
    if isinstance(output, RecordKind) and has_columns(output):
        own = {_native.wide_column(name): field.kind for name, field in output.fields.items()}
    return RecordKind(object, {"time": FLOAT, "lp": INT, **own})


def typed_table(columns: list[tuple[str, str, bytearray]], *added: tuple[str, type]) -> Table:
    """The engine's columns, each with its name and its dtype. Without rows, it has the `added` ones."""
    arrays = {name: np.frombuffer(data, dtype) for name, dtype, data in columns}
    return table(arrays) if arrays else np.zeros(0, list(added))


def table(columns: dict[str, NDArray[Any]]) -> Table:
    dtype = [(name, column.dtype) for name, column in columns.items()]
    result = np.zeros(len(next(iter(columns.values()), ())), dtype)
    for name, column in columns.items():
        result[name] = column
    return result


def data_frame(array: Table, row: Any = None) -> Any:
    """`row` is the description of the kind of a row, if a Python model has made the rows."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install pandas") from None

    def flat(name: str, column: NDArray[Any], kind: Any) -> Iterator[tuple[str, Any]]:
        match kind:
            case {"queue": _}:
                yield name, [queue["items"][: queue["length"]] for queue in column]
            case _ if column.ndim > 1:
                yield name, list(column)
            case {"record": fields}:
                for field, _, part in fields:
                    yield from flat(f"{name}.{field}", column[field], part)
            case {"enum": members}:
                values, names = zip(*members, strict=True)
                codes = pandas.Index(values).get_indexer(column)
                yield name, pandas.Categorical.from_codes(codes, list(names))
            case _:
                yield name, column

    kinds = {name: kind for name, _, kind in row["record"]} if row else {}
    columns = (flat(name, array[name], kinds.get(name)) for name in array.dtype.names or ())
    return pandas.DataFrame(dict(it for each in columns for it in each), index=range(len(array)))
