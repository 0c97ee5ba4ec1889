"""Builds a table from the cells under a header: its names, its rows of answers and its numbers."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lps_core.common.arrays import Bools, Floats
from lps_core.common.errors import quoted
from lps_core.common.notes import Note
from lps_core.survey.columns.column import Metadata
from lps_core.survey.columns.spelling import as_text, bare_words, counted, number_label
from lps_core.survey.detection.numbered import may_be_code_pairs
from lps_core.survey.detection.vocabulary import is_non_answer, scores_of, word_list
from lps_core.survey.formats.text.headers import Header
from lps_core.survey.formats.text.numerals import looks_numeric, read_numbers
from lps_core.survey.formats.text.surveymonkey import join_answers
from lps_core.survey.options import LAYOUTS, ReadOptions
from lps_core.survey.source import Source, distinct_names

_MOST_FOOTER_ROWS = 10
_TEST_RESPONSES = ("Survey Preview", "Survey Test")


def table_from(
    header: Header,
    texts: list[pd.Series],
    options: ReadOptions,
    notes: list[Note],
    typed: Mapping[int, Floats] | None = None,
) -> Source:
    """`texts` are the columns of text cells; `typed` has a spreadsheet's number cells."""
    typed = typed or {}
    texts = [stripped.where(stripped != "") for stripped in (t.str.strip() for t in texts)]
    given = header.names + [""] * (len(texts) - len(header.names))
    filled = [texts[i].notna().to_numpy() for i in range(len(texts))]
    for position, numbers in typed.items():
        filled[position] = filled[position] | ~np.isnan(numbers)
    used = [i for i in range(len(texts)) if given[i] or filled[i].any()]
    names, naming_notes = distinct_names([given[i] for i in used], [i + 1 for i in used])
    row_sizes = sum(filled, np.zeros(len(texts[0]), int))
    kept, row_notes = _answer_rows([given[i] for i in used], [texts[i] for i in used], row_sizes)
    columns = [
        (texts[i] if kept.all() else texts[i][kept].reset_index(drop=True)).rename(name)
        for i, name in zip(used, names, strict=True)
    ]
    columns, written, decimal, more = read_numbers(columns, options.decimal, options.separator)
    for place, position in enumerate(used):
        if position in typed:
            columns[place] = _with_numbers(columns[place], typed[position][kept])
            # Where the comma is the decimal mark, a spreadsheet itself turns 1,3 into a number.
            if may_be_code_pairs(map(_with_comma, columns[place].dropna().unique())):
                written[names[place]] = columns[place].map(_with_comma, na_action="ignore")
    frame = pd.DataFrame(dict(zip(names, columns, strict=True)), copy=False)
    labels = header.labels + [""] * len(texts)
    metadata = {n: Metadata(labels[i]) for i, n in zip(used, names, strict=True) if labels[i] != n}
    notes = notes + _header_notes(header, options, frame) + naming_notes + row_notes + more
    options = replace(options, skip_rows=header.skip_rows, layout=header.layout, decimal=decimal)
    source = Source(frame, metadata, tuple(notes), options, written=written)
    above = {n: header.above[i] for i, n in zip(used, names, strict=True) if i < len(header.above)}
    return join_answers(source, above) if above else source


def _with_numbers(column: pd.Series, numbers: Floats) -> pd.Series:
    absent = np.isnan(numbers)
    if column.dtype.kind == "f" or column.isna().all():
        return pd.Series(np.where(absent, column.astype(float), numbers))
    return column.where(absent, [number_label(number) for number in numbers])


def _with_comma(cell: object) -> str:
    text = as_text(cell)
    return text.replace(".", ",") if looks_numeric(text) else text


def _header_notes(header: Header, options: ReadOptions, frame: pd.DataFrame) -> list[Note]:
    notes = []
    if header.skip_rows:
        text = f"Skipped {counted(header.skip_rows)} above the variable names."
        notes.append(Note(text, "reading"))
    if header.layout == "none":
        text = "The first row holds answers, so the columns are named column_1, column_2 and so on."
        notes.append(Note(text, "reading", warning=options.layout is None))
    elif header.layout != "plain":
        notes.append(Note(f'The top rows have the layout "{LAYOUTS[header.layout]}".', "reading"))
    if "Status" in frame and (tests := int(frame["Status"].isin(_TEST_RESPONSES).sum())):
        text = (
            f'"Status" marks {counted(tests)} as previews or tests. '
            "They count as respondents unless you filter them out."
        )
        notes.append(Note(text, "reading", warning=True))
    return notes


def _answer_rows(
    names: list[str], texts: list[pd.Series], filled: np.ndarray
) -> tuple[Bools, list[Note]]:
    """Which rows are respondents: not empty, not the names again, not a total or a footnote."""
    kept, notes = filled > 0, []
    last = int(np.flatnonzero(kept)[-1]) if kept.any() else 0
    if empty := int(np.count_nonzero(~kept[:last])):
        notes.append(Note(f"Skipped {counted(empty, 'empty row')}.", "reading"))
    repeats = kept.copy()
    for name, column in zip(names, texts, strict=True):
        if name and repeats.any():
            repeats &= (column.str.lstrip("\ufeff") == name).to_numpy()
    if sum(not looks_numeric(name) for name in names if name) > 1 and repeats.any():
        text = f"Skipped {counted(int(repeats.sum()))} in which the variable names are repeated."
        notes.append(Note(text, "reading"))
        kept &= ~repeats
    footers = []
    tail = np.flatnonzero(kept)[1:][-_MOST_FOOTER_ROWS:].tolist()
    for row in reversed(tail):
        column = next((column for column in texts if isinstance(column.iloc[row], str)), None)
        detached = any(filled[earlier - 1] == 0 for earlier in tail if earlier <= row)
        if column is None or not _is_footer(column, row, filled[row] == 1 < len(texts), detached):
            break
        kept[row] = False
        footers.append(column.iloc[row][:60])
    if footers:
        listed = quoted(reversed(footers))
        text = f"Skipped {counted(len(footers))} of totals or footnotes at the end: {listed}."
        notes.append(Note(text, "reading"))
    return kept, notes


def _is_footer(column: pd.Series, row: int, alone: bool, detached: bool) -> bool:
    cell = column.iloc[row]
    is_total = bare_words(cell) in word_list("totals")
    if not (alone or is_total) or looks_numeric(cell) or (column == cell).sum() > 1:
        return False
    above = column.iloc[max(0, row - 50) : row].dropna().tolist()
    if is_total:
        return not (scores_of(cell) and any(map(scores_of, above)))  # "Average" can be an answer
    if is_non_answer(cell) or scores_of(cell):
        return False
    among_numbers = 2 * sum(map(looks_numeric, above)) >= len(above)
    return detached or among_numbers or bool(re.match(r"#|\*|```|\w+ ?: ", cell))
