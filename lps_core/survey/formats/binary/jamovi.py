"""jamovi's .omv files, with their levels, measure types and missing values."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.common.notes import Note
from lps_core.survey.columns.column import Metadata
from lps_core.survey.columns.spelling import as_text, counted, plain_number
from lps_core.survey.formats.binary.statistical import value_labels
from lps_core.survey.formats.binary.text_columns import frame_from
from lps_core.survey.formats.worker.coded import CodedColumn
from lps_core.survey.formats.worker.jamovi import MISSING, Field, read_fields
from lps_core.survey.formats.worker.process import in_worker
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source, distinct_names, without_default_measures

_MEASURES = {"Nominal": "nominal", "Ordinal": "ordinal", "Continuous": "scale", "ID": "id"}
_RULE = re.compile(r"""\s*(==|!=|<=|>=|<|>)\s*(['"]?)(.*)\2\s*""", re.DOTALL)


def read_jamovi(content: bytes, options: ReadOptions) -> Source:
    fields, weights = in_worker(read_fields, content)
    names, notes = distinct_names([as_text(field.about["name"]) for field in fields])
    columns, metadata = {}, {}
    for name, field in zip(names, fields, strict=True):
        columns[name], metadata[name] = _column(name, field, notes)
        notes += _filter_notes(name, field)
    if weights:
        text = f'jamovi weights the rows by "{weights}". Choose it as the weights to do so here.'
        notes.append(Note(text, "reading", warning=True))
    chosen = {name: about for name, about in metadata.items() if about.measure == "ordinal"}
    metadata = without_default_measures(metadata) | chosen  # "ordinal" is never jamovi's default
    return Source(frame_from(columns), metadata, tuple(notes), options)


def _column(name: str, field: Field, notes: list[Note]) -> tuple[Any, Metadata]:
    about = field.about
    metadata = Metadata(
        label=as_text(about.get("description") or ""),
        measure=_MEASURES.get(about.get("measureType", ""), ""),
    )
    rules = _rules(name, about.get("missingValues") or [], notes)
    if isinstance(field.cells, CodedColumn):
        texts = field.cells.distinct
        declared = tuple(as_text(text) for text in texts if text and _is_missing([text], rules))
        return (texts, field.cells.codes), replace(metadata, missing_texts=declared)
    stored = np.asarray(field.cells)
    values = np.where(np.isnan(stored) | (stored == MISSING), np.nan, stored)
    if about.get("dataType") == "Text" or about.get("measureType") == "NominalText":
        return _worded(values, field.levels, rules, metadata)
    labels = {code: label for code, label, *_ in field.levels if str(label) != str(code)}
    ranges = [span for sign, text in rules for span in _ranges(sign, plain_number(text))]
    worded = [(sign, text) for sign, text in rules if plain_number(text) is None]
    ranges += [(code, code) for code, label in labels.items() if _is_missing([label], worded)]
    metadata = replace(metadata, value_labels=value_labels(labels), missing_ranges=tuple(ranges))
    codes = [float(level[0]) for level in field.levels]
    is_rearranged = metadata.measure == "ordinal" and codes != sorted(codes)
    if is_rearranged and np.isin(values[~np.isnan(values)], codes).all():
        return pd.Categorical(values, list(dict.fromkeys(codes)), ordered=True), metadata
    return values, metadata


def _worded(
    values: Floats, levels: list[list[Any]], rules: list[tuple[str, str]], metadata: Metadata
) -> tuple[Any, Metadata]:
    """A column of text levels. Their codes mean nothing; if it is ordinal, their order is kept."""
    places = pd.Index([float(level[0]) for level in levels]).get_indexer(values)
    labels = [str(level[1]) for level in levels]
    missing = [i for i, level in enumerate(levels) if _is_missing(level[1:3], rules)]
    if metadata.measure == "ordinal":
        coded, ranges = dict(enumerate(labels, 1)), tuple((i + 1.0, i + 1.0) for i in missing)
        metadata = replace(metadata, value_labels=value_labels(coded), missing_ranges=ranges)
        return np.where(places < 0, np.nan, places + 1.0), metadata
    merged, distinct = pd.factorize(pd.Index(labels))
    cells = pd.Categorical.from_codes(np.append(merged, -1)[places], distinct)
    return cells, replace(metadata, missing_texts=tuple(as_text(labels[i]) for i in missing))


def _rules(name: str, written: list[str], notes: list[Note]) -> list[tuple[str, str]]:
    """Rules for missing values, such as "== 99" or "< 0", as a sign and what follows it."""
    rules = []
    for rule in written:
        if parts := _RULE.fullmatch(rule.strip()):
            rules.append((parts[1], parts[3]))
        else:
            text = f'In "{name}", the rule "{rule}" for missing values is unclear, and not applied.'
            notes.append(Note(text, "missing", name, warning=True))
    return rules


def _ranges(sign: str, number: float | None) -> list[tuple[float, float]]:
    if number is None:
        return []
    below = (-math.inf, math.nextafter(number, -math.inf))
    above = (math.nextafter(number, math.inf), math.inf)
    parts = {"<": below, "=": (number, number), ">": above}
    return [below, above] if sign == "!=" else [parts[mark] for mark in dict.fromkeys(sign)]


def _is_missing(spellings: list[Any], rules: list[tuple[str, str]]) -> bool:
    texts = list(map(str, spellings))
    numbers = [number for number in map(plain_number, texts) if number is not None] if rules else []
    return any(
        (sign == "==" and text in texts)
        or (sign == "!=" and plain_number(text) is None and text not in texts)
        or any(low <= n <= high for low, high in _ranges(sign, plain_number(text)) for n in numbers)
        for sign, text in rules
    )


def _filter_notes(name: str, field: Field) -> list[Note]:
    if field.about.get("columnType") != "Filter" or not field.about.get("active", True):
        return []
    hidden = int(np.count_nonzero(np.asarray(field.cells) != 1))
    text = (
        f'In jamovi, "{name}" hides {counted(hidden)}. All rows are read here: '
        "to leave those out, filter on that column."
    )
    return [Note(text, "reading", warning=True)] if hidden else []
