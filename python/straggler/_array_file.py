"""Reads an array that a command line names."""

import codecs
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_TEXT_BYTES = 1 << 30
_NPY = b"\x93NUMPY"


def read_array(path: Path) -> NDArray[Any]:
    """A .npy file, or text with a row of numbers on each line. One row or column is a flat array."""
    with path.open("rb") as file:
        if file.peek(len(_NPY)).startswith(_NPY):
            try:
                return np.asarray(np.load(file, allow_pickle=False))
            except (EOFError, MemoryError) as error:
                raise ValueError(f"it is damaged: {error}") from None
        data = file.read(MOST_TEXT_BYTES + 1) if path.stat().st_size <= MOST_TEXT_BYTES else None
    if data is None or len(data) > MOST_TEXT_BYTES:
        raise ValueError("text may have at most 1 GiB; save the array with np.save")
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    rows = _rows(data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace"))
    if not rows:
        raise ValueError("it has no numbers")
    array = np.array(rows)
    if array.dtype == object:
        raise ValueError("it has an integer of more than 64 bits")
    return array.ravel() if 1 in array.shape else array


def _rows(text: str) -> list[list[int | float]]:
    """It passes over comments, blank lines, and a first line of column names."""
    rows: list[list[int | float]] = []
    may_be_header = True
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if not (line := line.partition("#")[0].strip(" \t,;\x1a")):
            continue
        if line.startswith("sep="):
            continue
        cells = _cells(line)
        row = [_number(cell) for cell in cells]
        is_header, may_be_header = may_be_header and all(it is None for it in row), False
        if is_header:
            continue
        if None in row:
            raise ValueError(f"line {number}: `{cells[row.index(None)][:40]}` is not a number")
        if rows and len(row) != len(rows[0]):
            raise ValueError(
                f"line {number} has {len(row)} numbers, and the first has {len(rows[0])}"
            )
        rows.append([it for it in row if it is not None])
    return rows


def _cells(line: str) -> list[str]:
    """Between semicolons, a comma is a decimal one."""
    cells = line.replace(",", ".").split(";") if ";" in line else re.split(r"\s*,\s*|\s+", line)
    return [cell.strip(' "') for cell in cells]


def _number(cell: str) -> int | float | None:
    try:
        return int(cell) if cell.lstrip("+-").isdigit() else float(cell)
    except ValueError:
        return None
