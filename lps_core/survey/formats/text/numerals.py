"""Numbers as people type them: 1.234,5 or 1,234.5, with a currency or a percent sign."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.errors import quoted
from lps_core.common.notes import Note
from lps_core.survey.columns.spelling import number_label
from lps_core.survey.detection.numbered import may_be_code_pairs
from lps_core.survey.detection.vocabulary import is_blank_mark

_UNIT = "[$€£¥₹%]|EUR|USD|GBP|CHF"
_SPACES = " \xa0\u202f\u2009'’"
_OTHER = {".": ",", ",": "."}
_NUMERIC = re.compile(
    rf"[-+−(]?\s?(?:{_UNIT})?\s?[-−]?[.,]?\d[\d.,{_SPACES}]*(?:[eE][-+]?\d+)?(?:{_UNIT})?\)?"
)
_WHOLE = re.compile("-?[0-9]{1,15}")
_LIST_OF_CODES = r"[0-9]{1,2}(?:,[0-9]{1,2}){2,}"


def looks_numeric(text: str) -> bool:
    return bool(_NUMERIC.fullmatch(text))


def _pattern(decimal: str) -> str:
    mark, group = re.escape(decimal), f"[{_OTHER[decimal]}{_SPACES}]"
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}}"
    return f"[-+]?(?:(?:{whole})(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?"


@dataclass(frozen=True)
class _Readings:
    """A column's distinct cells, read with a decimal point and with a decimal comma."""

    cells: Ints
    texts: pd.Series
    by_mark: dict[str, Floats]
    unit: str = ""
    may_be_options: bool = False

    def votes(self, mark: str) -> int:
        """How many distinct cells are numbers only if `mark` is the decimal mark."""
        return int((np.isnan(self.by_mark[_OTHER[mark]]) & ~np.isnan(self.by_mark[mark])).sum())

    @property
    def ambiguous(self) -> Bools:
        point, comma = self.by_mark["."], self.by_mark[","]
        return np.asarray((point < comma) | (point > comma))


def _read_both_ways(column: pd.Series) -> _Readings | None:
    """None when the column is not mostly numbers."""
    cells, distinct = pd.factorize(column)
    texts = pd.Series(distinct, dtype="str")
    cells = cells.astype(np.min_scalar_type(-len(texts) - 1))
    first = texts.iloc[:200].tolist()
    if not any(looks_numeric(text.strip("'=\"")) for text in first):
        return None
    if len(first) == len(texts) and all(map(_WHOLE.fullmatch, first)):  # most of a wide survey
        return _Readings(cells, texts, dict.fromkeys(_OTHER, np.array(first, dtype=float)))
    if texts.str.fullmatch(f"{_LIST_OF_CODES}|[0-9]{{16,}}").any():  # multiple choices, or ids
        return None
    plain, unit = texts, ""
    if texts.str.contains(r"[^-0-9.,]").any():
        plain = texts.str.replace("−", "-").str.replace(r"""^'|^="|"$""", "", regex=True)
        units = set(re.findall(_UNIT, " ".join(plain[plain.str.contains("[0-9]")].iloc[:1000])))
        if len(units) == 1:
            unit = units.pop()
            plain = plain.str.replace(f"[{_SPACES}]?{re.escape(unit)}[{_SPACES}]?", "", regex=True)
        plain = plain.str.replace(r"^\(([0-9.,]+[.,][0-9]+)\)$", r"-\1", regex=True)
    by_mark = {}
    for mark, other in _OTHER.items():
        fits = plain.str.fullmatch(_pattern(mark)).to_numpy(dtype=bool)
        digits = plain[fits].str.replace(f"[{other}{_SPACES}+]", "", regex=True)
        by_mark[mark] = np.full(len(texts), np.nan)
        by_mark[mark][fits] = digits.str.replace(",", ".").astype("float64[pyarrow]").to_numpy()
    numeric = ~np.isnan(np.fmax(*by_mark.values()))
    if 2 * numeric.sum() < len(texts) and 2 * numeric[cells[cells >= 0]].sum() < (cells >= 0).sum():
        return None
    return _Readings(cells, texts, by_mark, unit, may_be_code_pairs(texts))


def _guess_mark(readings: _Readings, separator: str | None) -> str:
    """Guess the decimal mark when every number that has a mark is ambiguous, as 1,234 is."""
    written = "," if "," in readings.texts[readings.ambiguous].iloc[0] else "."
    unmarked = readings.by_mark["."][~readings.ambiguous]
    unmarked = np.abs(unmarked[~np.isnan(unmarked)])
    if separator == ",":
        return "."
    in_hundreds = len(unmarked) > 1 and np.median(unmarked) >= 100
    return _OTHER[written] if in_hundreds else written


def read_numbers(
    columns: Sequence[pd.Series], decimal: str | None, separator: str | None
) -> tuple[list[pd.Series], dict[str, pd.Series], str, list[Note]]:
    """Turn columns of text into numbers where they are.

    Returns the columns, the text of those whose "1,3" may mean two options, the decimal mark and
    notes. Such a column says nothing about the decimal mark of the others.
    """
    all_readings = [_read_both_ways(column) for column in columns]
    numeric = [readings for readings in all_readings if readings and not readings.may_be_options]
    votes = {mark: sum(readings.votes(mark) for readings in numeric) for mark in _OTHER}
    doubtful = decimal is None and bool(votes["."]) == bool(votes[","])
    if decimal is None:
        unclear = next((readings for readings in numeric if readings.ambiguous.any()), None)
        guess = unclear and not any(votes.values()) and _guess_mark(unclear, separator)
        decimal = guess or max(votes, key=votes.__getitem__)
    converted, written, notes, blank_marks = [], {}, [], set[str]()
    for column, readings in zip(columns, all_readings, strict=True):
        if readings is None:
            converted.append(column)
            continue
        if readings.may_be_options:
            written[str(column.name)] = column
        own = {mark: readings.votes(mark) for mark in (decimal, _OTHER[decimal])}
        mark = max(own, key=own.__getitem__)
        values = readings.by_mark[mark]
        values = np.where(np.isnan(values), readings.by_mark[_OTHER[mark]], values)
        if readings.ambiguous.any() and (all(own.values()) or (doubtful and not own[mark])):
            notes += _doubt(str(column.name), readings, values, separator)
        if readings.unit:
            text = f'"{column.name}" is read as numbers, without the "{readings.unit}".'
            notes.append(Note(text, "reading", str(column.name)))
        if mark == "." and _has_equal_decimals(readings.texts, values):
            converted.append(column)  # inspected later, when it is known what the column is for
            continue
        words = readings.texts[np.isnan(values)].tolist()
        if all(map(is_blank_mark, words)):
            blank_marks.update(words)
            cells = np.append(values, np.nan)[readings.cells]
            converted.append(pd.Series(cells, index=column.index, name=column.name))
        else:
            spelled = readings.texts.where(np.isnan(values), [number_label(v) for v in values])
            texts = spelled.array.take(readings.cells.astype(np.intp), allow_fill=True)
            converted.append(pd.Series(texts, index=column.index, name=column.name))
    if blank_marks:
        text = f"In columns of numbers, {quoted(sorted(blank_marks))} is read as a missing value."
        notes.append(Note(text, "missing"))
    return converted, written, decimal, notes


def _has_equal_decimals(texts: pd.Series, values: Floats) -> bool:
    """Whether plainly written cells such as 1.1 and 1.10, which may be ids, are one number."""
    fractions = values[np.isfinite(values) & (values != np.floor(values))]
    return len(np.unique(fractions)) < len(fractions) and bool(
        texts[~np.isnan(values)].str.fullmatch(r"[0-9]+(?:\.[0-9]+)?").all()
    )


def _doubt(name: str, readings: _Readings, values: Floats, separator: str | None) -> list[Note]:
    first = int(np.argmax(readings.ambiguous))
    example = readings.texts.iloc[first]
    if separator == "," and "." in example and not readings.votes(","):
        return []
    text = (
        f'In "{name}", "{example}" is read as {number_label(values[first])}, but its point or '
        "comma could mark either decimals or thousands. If that is wrong, set the decimal mark."
    )
    return [Note(text, "reading", name, warning=True)]
