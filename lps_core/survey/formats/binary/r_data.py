"""R's .rds and .rda files: data frames with factors and haven's labels."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.common.notes import Note
from lps_core.survey.columns.column import Metadata
from lps_core.survey.columns.spelling import as_text, bare_words, natural_key
from lps_core.survey.formats.binary import times
from lps_core.survey.formats.binary.statistical import value_labels
from lps_core.survey.formats.binary.text_columns import frame_from
from lps_core.survey.formats.text.encodings import decode_texts
from lps_core.survey.formats.worker.process import in_worker
from lps_core.survey.formats.worker.r_data import NA_INTEGER, Node, Text, read_frames
from lps_core.survey.formats.worker.sheets import choose_sheet
from lps_core.survey.limits import check_table
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source, distinct_names

_DATE_UNITS = {"Date": times.DAY, "POSIXct": 1}
_DURATION_UNITS = {"secs": "seconds", "mins": "minutes"}
_LARGEST_EXACT = 2**53


def read_r(content: bytes, options: ReadOptions) -> Source:
    found, non_ascii = in_worker(read_frames, content)
    reader = _Reader(non_ascii, options.encoding)
    frames = {reader.text(name) or "": frame for name, frame in found.items()}
    sizes = {name: len(frame.value) * _rows(frame) for name, frame in frames.items()}
    chosen, notes = choose_sheet(list(frames), sizes, options, "data frame")
    rows = _rows(frames[chosen])
    check_table(rows, len(frames[chosen].value))
    parts = []
    for part in reader.parts(frames[chosen], rows):
        parts.append(part)
        check_table(rows, len(parts))
    names, naming_notes = distinct_names([name for name, _, _ in parts])
    columns, metadata = {}, {}
    for name, (_, node, span) in zip(names, parts, strict=True):
        columns[name], metadata[name] = reader.column(name, node, span, rows)
    notes += [*dict.fromkeys(reader.notes), *naming_notes]
    options = replace(options, sheet=chosen)
    return Source(frame_from(columns), metadata, tuple(notes), options, tuple(frames))


def _length(node: Node) -> int:
    if node.kind == "numerals":
        return _length(node.value)
    return int(node.value[0]) if node.kind == "sequence" else len(node.value)


def _rows(frame: Node) -> int:
    names = frame.attributes.get("row.names", Node("other"))
    is_compact = names.kind == "integer" and len(names.value) == 2 and names.value[0] == NA_INTEGER
    return int(abs(names.value[1])) if is_compact else _length(names)


def _numbers(node: Node, span: slice = slice(None)) -> Floats:
    if node.kind == "sequence":
        length, start, step = node.value
        first, last, _ = span.indices(int(length))
        check_table(last - first, 1)
        return np.asarray(start + step * np.arange(first, last))
    stored = np.asarray(node.value)[span]
    if "integer64" in node.texts("class"):  # 64-bit integers stored in the bits of doubles
        stored = stored.view(np.int64)
    # R's NA is a signalling NaN, which some of numpy's functions mishandle.
    missing = np.isnan(stored) if stored.dtype.kind == "f" else stored == np.iinfo(stored.dtype).min
    return np.where(missing, np.nan, stored)


class _Reader:
    """Turns R's vectors into columns, and collects notes about them."""

    def __init__(self, non_ascii: set[tuple[bytes, str]], asked: str | None) -> None:
        self.notes: list[Note] = []
        self._decoded: dict[Text, str] = {}
        for mark in sorted({mark for _, mark in non_ascii}):
            texts = sorted(text for text, own_mark in non_ascii if own_mark == mark)
            declared = mark.removeprefix("native ")
            decoded, notes = decode_texts(texts, declared, None if mark == "utf-8" else asked)
            if notes and asked and mark == "utf-8":
                decoded, notes = decode_texts(texts, declared, asked)
            self._decoded.update({(text, mark): meant for text, meant in decoded.items()})
            self.notes += notes

    def text(self, text: Text) -> str | None:
        return self._decoded[text] if isinstance(text, tuple) else text

    def parts(self, frame: Node, rows: int, stem: str = "") -> Iterator[tuple[str, Node, slice]]:
        """Each column's name, its vector, and its slice of that vector.

        A matrix or a nested data frame "m" gives the columns "m.a", "m.b" and so on, as R prints
        it.
        """
        names = self._attribute(frame, "names") or [""] * len(frame.value)
        for own_name, node in zip(names, frame.value, strict=False):
            name, shape = stem + (own_name or ""), self._attribute(node, "dim")
            if node.is_frame:
                yield from self.parts(node, rows, f"{name}.")
            elif len(shape) > 1 and shape[0] == rows and _length(node) > rows > 0:
                count = _length(node) // rows
                check_table(rows, count)
                axes = node.attributes.get("dimnames", Node("other")).value
                titles = self._vector(axes[1]) if len(axes) == 2 else []
                text = f'"{name}" is a matrix, and is read as {count:,} columns: "{name}.…".'
                self.notes.append(Note(text, "reading"))
                for i in range(count):
                    title = titles[i] if len(titles) == count and titles[i] else i + 1
                    yield f"{name}.{title}", node, slice(i * rows, (i + 1) * rows)
            else:
                yield name, node, slice(None)

    def column(self, name: str, node: Node, span: slice, rows: int) -> tuple[Any, Metadata]:
        """A column's cells and metadata. Text is returned as a pair of distinct texts and codes."""
        metadata, classes = self._metadata(node), node.texts("class")
        is_whole = span.stop is not None or _length(node) == rows
        if node.kind in ("list", "pairs", "symbol", "other") or not is_whole:
            text = (
                f'"{name}" holds lists or other R objects, which cannot be read, so it is blank. '
                "In R, make it a plain column and save the data again."
            )
            self.notes.append(Note(text, "reading", name, warning=True))
            return np.full(rows, np.nan), Metadata(metadata.label)
        if node.kind == "text":
            texts = list(map(self.text, node.value.distinct))
            return (texts, np.asarray(node.value.codes)[span]), metadata
        if node.kind == "numerals":
            distinct, codes = np.unique(_numbers(node.value, span), return_inverse=True)
            return ([None if np.isnan(x) else as_text(x) for x in distinct], codes), metadata
        cells = _numbers(node, span)
        if "factor" in classes:
            return _factor(cells, self._attribute(node, "levels"), "ordered" in classes, metadata)
        if "integer64" in classes and np.any(np.abs(cells) >= _LARGEST_EXACT):
            whole = np.asarray(node.value)[span].view(np.int64)
            return pd.arrays.IntegerArray(whole, np.isnan(cells)), metadata
        for unit in (unit for kind, unit in _DATE_UNITS.items() if kind in classes):
            impossible = (cells < times.FIRST / unit) | (cells > times.LAST / unit)
            self.notes += times.impossible_dates_notes(name, cells[impossible])
            ticks = np.where(impossible | times.is_declared(cells, metadata), np.nan, cells)
            return np.round(ticks * unit * 1e6).astype("datetime64[us]"), Metadata(metadata.label)
        if "difftime" in classes:
            for units in self._attribute(node, "units"):
                self.notes.append(times.durations(name, _DURATION_UNITS.get(units, units)))
        return pd.array(cells, dtype="boolean") if node.kind == "logical" else cells, metadata

    def _metadata(self, node: Node) -> Metadata:
        labels = node.attributes.get("labels") or node.attributes.get("value.labels", Node("other"))
        named = zip(self._vector(labels), self._attribute(labels, "names"), strict=False)
        declared = list(self._attribute(node, "na_values"))
        ranges = [(code, code) for code in declared if isinstance(code, float)]
        if len(bounds := self._attribute(node, "na_range")) == 2:
            ranges.append((bounds[0], bounds[1]))
        return Metadata(
            label=as_text(next(iter(self._attribute(node, "label")), "") or ""),
            value_labels=value_labels(dict(named)),
            missing_ranges=tuple(ranges),
            missing_texts=tuple(code for code in declared if isinstance(code, str)),
        )

    def _attribute(self, node: Node, name: str) -> list[Any]:
        return self._vector(node.attributes.get(name, Node("other")))

    def _vector(self, node: Node) -> list[Any]:
        if node.kind == "text":
            return list(map(self.text, node.value))
        if node.kind == "numerals":
            return [None if np.isnan(x) else as_text(x) for x in _numbers(node.value)]
        has_numbers = node.kind in ("logical", "integer", "real", "sequence")
        return _numbers(node).tolist() if has_numbers else []


def _factor(cells: Any, levels: Any, ordered: bool, metadata: Metadata) -> tuple[Any, Metadata]:
    """A factor's cells and metadata.

    R sorts levels alphabetically by default, so any other order is taken to be intended, and is
    kept as labelled codes.
    """
    names = ["NA" if level is None else level for level in levels]
    keys = (str, str.casefold, bare_words, natural_key, lambda n: bare_words(n).replace(" ", ""))
    if not ordered and all(names != sorted(names, key=key) for key in keys):
        return cells, replace(metadata, value_labels=value_labels(dict(enumerate(names, 1))))
    places, distinct = pd.factorize(pd.Index(names))  # a level can be there twice
    codes = np.append(-1, places)[np.nan_to_num(cells, nan=0).astype(int)]
    return pd.Categorical.from_codes(codes, distinct, ordered=ordered), metadata
