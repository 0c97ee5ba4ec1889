"""Excel and OpenDocument spreadsheets."""

import datetime as dt
import re
from dataclasses import replace
from typing import Any

import numpy as np

from lps_core.survey.columns.spelling import as_text
from lps_core.survey.formats.binary.text_columns import text_columns
from lps_core.survey.formats.binary.times import HOUR, durations
from lps_core.survey.formats.text.headers import find_header
from lps_core.survey.formats.text.table import table_from
from lps_core.survey.formats.worker.process import in_worker
from lps_core.survey.formats.worker.spreadsheets import read_sheet
from lps_core.survey.limits import HEAD_ROWS, check_text
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source

_ODS_DURATION = re.compile(r"(-?)PT(\d{1,12})H(\d\d?)M(\d\d?(?:\.\d+)?)S")
_DAY_ZERO = dt.datetime(1899, 12, 31)  # Excel shows 25:00 as one o'clock on the day after


def read_spreadsheet(content: bytes, options: ReadOptions) -> Source:
    sheet = in_worker(read_sheet, content, options)
    columns = [(column.distinct, column.codes) for column in sheet.columns]
    count = HEAD_ROWS + (options.skip_rows or 0)
    top = [[cells[code] for code in codes[:count]] for cells, codes in columns]
    check_text(sum(len(cell) for cells in top for cell in cells if isinstance(cell, str)))
    header = find_header([list(map(as_text, row)) for row in zip(*top, strict=True)], options)
    texts, typed, notes = [], {}, list(sheet.notes)
    for position, (cells, all_codes) in enumerate(columns):
        codes = np.asarray(all_codes)[header.body_start :]
        if hours := _durations(cells):
            cells = [hours.get(cell, cell) for cell in cells]
            notes.append(durations(header.names[position] or f"column_{position + 1}"))
        texts.append((["" if _is_number(cell) else str(cell) for cell in cells], codes))
        numbers = np.array([cell if _is_number(cell) else np.nan for cell in cells], float)[codes]
        if not np.isnan(numbers).all():
            typed[position] = numbers
    options = replace(options, sheet=sheet.name)
    source = table_from(header, text_columns(texts), options, notes, typed)
    return replace(source, sheets=sheet.all_names)


def _is_number(cell: Any) -> bool:
    return type(cell) is float or type(cell) is int


def _durations(cells: list[Any]) -> dict[Any, float]:
    """The hours that a column's cells stand for; none if they are dates or times of day."""
    timed = [
        cell
        for cell in cells
        if not _is_number(cell) and (type(cell) is not str or _ODS_DURATION.fullmatch(cell))
    ]
    kinds = set(map(type, timed))
    if kinds in ({dt.time}, {dt.date}):
        return {}
    dates = [(cell.year, cell.month) for cell in timed if isinstance(cell, dt.date)]
    if dates and (max(dates) > (1900, 2) or any(map(_is_number, cells))):
        return {}
    return {cell: _seconds(cell) / HOUR for cell in timed}


def _seconds(cell: Any) -> float:
    if isinstance(cell, str) and (parts := _ODS_DURATION.fullmatch(cell)):
        seconds = HOUR * int(parts[2]) + 60 * int(parts[3]) + float(parts[4])
        return -seconds if parts[1] else seconds
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(_DAY_ZERO, cell)
    elif type(cell) is dt.date:
        cell = dt.datetime.combine(cell, dt.time())
    return float((cell - _DAY_ZERO if isinstance(cell, dt.datetime) else cell).total_seconds())
