"""Dates, times of day and durations, which files store as numbers."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lps_core.common.arrays import Bools, Floats
from lps_core.common.errors import quoted
from lps_core.common.notes import Note
from lps_core.survey.columns.column import Metadata
from lps_core.survey.columns.spelling import Value, counted, number_label

HOUR, DAY = 3600, 86_400
_EPOCH = dt.datetime(1970, 1, 1)
# The years 1 to 9999 in seconds since 1970, less a day at the start for any time zone.
FIRST, LAST = -62_135_510_400, 253_402_300_799

Read = tuple[Any, Metadata, list[Note]]


def read_dates(
    name: str, values: Floats, metadata: Metadata, unit: float, origin: int, with_time: bool
) -> Read:
    """Dates as text. A value counts steps of `unit` seconds from `origin` (seconds since 1970)."""

    def spell(value: float) -> str:
        moment = _EPOCH + dt.timedelta(seconds=origin) + dt.timedelta(seconds=value * unit)
        return str(moment if with_time else moment.date())

    impossible = (values < (FIRST - DAY - origin) / unit) | (values > (LAST - origin) / unit)
    impossible &= ~_is_code(values, metadata)
    cells, metadata = _spelled(np.where(impossible, np.nan, values), metadata, spell)
    return cells, metadata, impossible_dates_notes(name, values[impossible])


def read_times(
    name: str, values: Floats, metadata: Metadata, unit: float, is_duration: bool
) -> Read:
    """Times of day as text, or durations in hours if any value is negative or a day or more."""
    seconds = values[~_is_code(values, metadata)] * unit
    if not is_duration and not np.any((seconds < 0) | (seconds >= DAY)):
        return *_spelled(values, metadata, lambda value: _time_of_day(value * unit)), []
    hour = HOUR / unit
    labels = {c if isinstance(c, str) else c / hour: t for c, t in metadata.value_labels.items()}
    ranges = tuple((low / hour, high / hour) for low, high in metadata.missing_ranges)
    metadata = replace(metadata, value_labels=labels, missing_ranges=ranges)
    return values / hour, metadata, [durations(name)]


def _time_of_day(seconds: float) -> str:
    return str((_EPOCH + dt.timedelta(seconds=seconds)).time())


def durations(name: str, unit: str = "hours") -> Note:
    return Note(f'"{name}" holds durations, which are read in {unit}.', "reading", name)


def impossible_dates_notes(name: str, values: Any) -> list[Note]:
    """A warning about these values of a date column, which lie beyond the calendar."""
    if not len(values):
        return []
    text = (
        f'"{name}" holds dates, but {quoted(map(number_label, np.unique(values)), 3)} is not '
        f"a possible date, and is read as missing ({counted(len(values))} of the file)."
    )
    return [Note(text, "missing", name, warning=True)]


def is_declared(values: Floats, metadata: Metadata) -> Bools:
    declared = np.zeros(len(values), dtype=bool)
    for low, high in metadata.missing_ranges:
        declared |= (low <= values) & (values <= high)
    return declared


def _is_code(values: Floats, metadata: Metadata) -> Bools:
    return is_declared(values, metadata) | np.isin(values, list(metadata.code_labels))


def _spelled(
    values: Floats, metadata: Metadata, spell: Callable[[float], str]
) -> tuple[Any, Metadata]:
    """The values as text, by `spell`. A labelled or declared missing code like 99 stays a code."""
    places, distinct = pd.factorize(values)
    texts = [
        number_label(value) if is_code else spell(value)
        for value, is_code in zip(distinct.tolist(), _is_code(distinct, metadata), strict=True)
    ]
    labels: dict[Value, str] = {number_label(c): text for c, text in metadata.code_labels.items()}
    declared = tuple(map(number_label, distinct[is_declared(distinct, metadata)]))
    metadata = replace(metadata, value_labels=labels, missing_ranges=(), missing_texts=declared)
    return pd.array(texts, dtype="str").take(places, allow_fill=True), metadata
