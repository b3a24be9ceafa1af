"""Arrays, dicts and data frames as typed columns. The engine alone decides what each heading means."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass
class InputTable:
    """`values.rs` reads the same fields."""

    name: str
    headings: list[str]
    """Empty if the columns go by place."""
    typed_columns: list[tuple[str, bytes] | list[str]]


def is_named(table: Any) -> bool:
    """Whether its columns go by name. pandas numbers those that have none."""
    return _names(table) != list(range(len(_names(table))))


def input_table(name: str, table: Any) -> InputTable:
    """A copy, which later edits of the table do not change."""
    headings = _names(table) if is_named(table) else []
    if not headings:
        rows = np.asanyarray(table, None if hasattr(table, "__array__") else object)
        if rows.ndim != 2:
            raise ValueError(f"{name} must be a table, whose rows have one length")
        columns = list(rows.T)
    elif hasattr(table, "items"):
        columns = [column for _, column in table.items()]
    else:
        columns = [table[heading] for heading in headings]
    indexes = [column.axes[0] for column in columns if hasattr(column, "axes")]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ValueError(f"the columns of {name} differ in their labels; join them in a DataFrame")
    refusal = f"each column of {name} must be a list, with an item for each row"
    typed = [_typed(column, refusal) for column in columns]
    return InputTable(name, list(map(str, headings)), typed)


def _names(table: Any) -> list[Any]:
    if hasattr(table, "keys"):
        return list(table.keys())
    names = getattr(getattr(table, "dtype", None), "names", None)
    return list(names or [])


def _typed(column: Any, refusal: str) -> tuple[str, bytes] | list[str]:
    """What is no number becomes text, which the engine refuses if it needs numbers in the column."""
    array = np.asanyarray(column)
    if array.ndim != 1:
        raise ValueError(refusal)
    if array.dtype == object or np.ma.is_masked(array):
        items = array.tolist()
        array = np.array(items if all(map(np.isscalar, items)) else list(map(str, items)))
    if (kind := array.dtype.kind) not in "biufm":
        return list(map(str, array))
    numbers = array / np.timedelta64(1, "ns") if kind == "m" else array
    return kind, np.asarray(numbers, bool if kind == "b" else float).tobytes()
