"""Reads a share of an SPSS, Stata or SAS file. Run as a program of its own, by statistical.py.

A damaged file can crash the C library, which must not take the app and its other visitors down.
It imports nothing of lps_core, and so starts quickly.
"""

import io
import pickle
import sys
from collections import Counter
from typing import Any

import numpy as np
import pyreadstat

# The library holds each cell as a Python object until its batch is turned into arrays.
_CELLS_A_BATCH = 4_000_000
_MOST_BATCHES = 8  # each has to skip the rows before it
_ABOUT = (
    "column_names",
    "column_names_to_labels",
    "variable_value_labels",
    "variable_measure",
    "missing_ranges",
    "number_rows",
)


def read_share(
    content: bytes,
    reader: str,
    settings: dict[str, Any],
    share: tuple[int, int],
    limits: tuple[int, int, int],
) -> dict[str, Any]:
    """Share i of n of the rows, as batches of columns; none if the file is over the `limits`."""

    def read(**more: Any) -> Any:
        function = getattr(pyreadstat, reader)
        return function(io.BytesIO(content), output_format="dict", **settings, **more)

    _, about = read(metadataonly=True)
    result: dict[str, Any] = {name: getattr(about, name) for name in _ABOUT}
    result.update(batches=[], tags={})
    rows, columns = max(about.number_rows or 0, 0), max(len(about.column_names), 1)
    most_rows, most_columns, most_cells = limits
    most_rows = min(most_rows, most_cells // columns)
    if rows > most_rows or columns > most_columns:
        return result
    part, parts = share
    if rows:
        first, last = rows * part // parts, rows * (part + 1) // parts
        step = max(_CELLS_A_BATCH // columns, (last - first) // _MOST_BATCHES + 1)
        spans = [(start, min(step, last - start)) for start in range(first, last, step)]
    else:  # not every file states its length
        spans = [] if part else [(0, most_rows + 1)]
    for start, count in spans:
        cells, about = read(row_offset=start, row_limit=count)
        for name, tags in about.missing_user_values.items():
            found = result["tags"].setdefault(name, Counter())
            found.update(cell for cell in cells[name] if cell in tags)
            cells[name] = [None if cell in tags else cell for cell in cells[name]]
        kinds = about.readstat_variable_types
        result["batches"].append([_array(cells.pop(name), kinds[name]) for name in list(cells)])
    return result


def _array(cells: Any, kind: str) -> Any:
    if kind == "string":
        return np.array(cells, dtype=object)
    try:
        return np.fromiter(cells, float, len(cells))
    except (TypeError, ValueError):  # dates and times
        return np.array([None if cell is None else str(cell) for cell in cells], dtype=object)


def main() -> None:
    request = pickle.load(sys.stdin.buffer)
    try:
        result = read_share(*request)
    except Exception as error:
        result = {"error": f"{type(error).__name__}: {error}"}
    pickle.dump(result, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main()
