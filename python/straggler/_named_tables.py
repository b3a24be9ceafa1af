"""Tables whose columns have names: structured arrays, dicts and data frames.

They reach the engine as CSV, so its readers alone decide what each name means.
"""

import csv
import io
from typing import Any

import numpy as np

Columns = dict[str, Any]


def is_named(table: Any) -> bool:
    """Whether its columns go by name. pandas numbers those that have none."""
    names = _names(table)
    return names != list(range(len(names)))


def named_columns(table: Any, what: str) -> Columns:
    columns = {str(name): table[name] for name in _names(table)}
    if len({np.shape(column) for column in columns.values()}) > 1:
        raise ValueError(f"the columns of {what} differ in length")
    indexes = [column.axes[0] for column in columns.values() if hasattr(column, "axes")]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ValueError(f"the columns of {what} differ in their labels; join them in a DataFrame")
    return columns


def table_text(columns: Columns) -> str:
    """CSV with a header."""

    def cells(column: Any) -> Any:
        array = np.asanyarray(column)
        # As a bare number, a duration would lose its unit.
        return (array.astype(str) if array.dtype.kind in "mM" else array).tolist()

    writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*map(cells, columns.values()), strict=True))
    return text.getvalue()


def _names(table: Any) -> list[Any]:
    if hasattr(table, "keys"):
        return list(table.keys())
    return list(getattr(getattr(table, "dtype", None), "names", None) or [])
