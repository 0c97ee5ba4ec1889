"""Parquet files."""

from typing import Any

import numpy as np

from lps_core.common.notes import Note
from lps_core.survey.formats.binary import times
from lps_core.survey.formats.text.encodings import decode_texts
from lps_core.survey.formats.worker.parquet import read_table
from lps_core.survey.formats.worker.process import in_worker
from lps_core.survey.limits import check_memory
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source, distinct_names

_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}  # in a second


def read_parquet(content: bytes, options: ReadOptions) -> Source:
    import pyarrow

    stream = in_worker(read_table, content)
    check_memory(2 * len(stream))
    table = pyarrow.ipc.open_stream(stream).read_all()
    names, notes = distinct_names(table.column_names)
    columns = [_converted(*named, notes) for named in zip(names, table.columns, strict=True)]
    table = pyarrow.table(columns, names=names)
    table.validate(full=True)
    frame = table.to_pandas(ignore_metadata=True, use_threads=False)
    frame = frame.drop(columns="__index_level_0__", errors="ignore")
    return Source(frame, {}, tuple(dict.fromkeys(notes)), options)


def _converted(name: str, column: Any, notes: list[Note]) -> Any:
    """The column with durations in hours, impossible dates missing, and its text in valid UTF-8."""
    import pyarrow
    from pyarrow import types

    kind = column.type
    if types.is_temporal(kind) and not types.is_interval(kind):
        ticks = column.cast(f"int{kind.bit_width}").cast("float64", safe=False).to_numpy()
        unit = getattr(kind, "unit", "ms")
        seconds = ticks * times.DAY if types.is_date32(kind) else ticks / _TICKS[unit]
        beyond_a_day = types.is_time(kind) and np.any((seconds < 0) | (seconds >= times.DAY))
        if types.is_duration(kind) or beyond_a_day:
            notes.append(times.durations(name))
            return pyarrow.array(seconds / times.HOUR)
        if (impossible := (seconds < times.FIRST) | (seconds > times.LAST)).any():
            notes += times.impossible_dates_notes(name, ticks[impossible])
            return column.take(pyarrow.array(np.arange(len(column)), mask=impossible))
    elif types.is_string(kind) or types.is_large_string(kind):
        try:
            column.validate(full=True)
        except pyarrow.ArrowInvalid:
            cells = column.cast(pyarrow.large_binary()).to_pylist()
            decoded, found = decode_texts(dict.fromkeys(filter(None, cells)), "utf-8", None)
            notes += found
            return pyarrow.array([decoded.get(cell, cell) for cell in cells], kind)
    return column
