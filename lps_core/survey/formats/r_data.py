"""R's .rds and .rda files: data frames with factors and haven's labels."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lps_core.errors import FileError
from lps_core.survey.column import Metadata
from lps_core.survey.formats.spreadsheets import choose_sheet
from lps_core.survey.formats.statistical import value_labels
from lps_core.survey.limits import check_table
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source, distinct_names
from lps_core.survey.spelling import as_text, bare_words, natural_key

_TIME_UNITS = {"Date": "D", "POSIXct": "s"}


def read_r(content: bytes, options: ReadOptions) -> Source:
    from rdata.parser import parse_data

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = parse_data(content, expand_altrep=False)
    reader = _Reader(options.encoding or parsed.extra.encoding or "utf-8")
    objects = reader.pairs(parsed.object) or {"data": parsed.object}
    for outer in list(objects.values()):
        if outer.info.type.name == "VEC" and not reader.is_frame(outer):
            objects.update(reader.items(outer))
    frames = {name: item for name, item in objects.items() if reader.is_frame(item)}
    sizes = {name: len(item.value) * reader.length(item) for name, item in frames.items()}
    chosen, notes = choose_sheet(list(frames), sizes, options, "data frame")
    check_table(reader.length(frames[chosen]), len(frames[chosen].value))
    items = reader.items(frames[chosen])
    names, naming_notes = distinct_names([name for name, _ in items])
    columns, metadata = {}, {}
    for name, (_, item) in zip(names, items, strict=True):
        columns[name], metadata[name] = reader.column(item, reader.length(frames[chosen]))
    return Source(
        pd.DataFrame(columns),
        metadata,
        (*notes, *naming_notes),
        replace(options, sheet=chosen),
        tuple(frames),
    )


class _Reader:
    """Walks the objects that rdata parsed. Its own conversion would drop the labels."""

    def __init__(self, encoding: str) -> None:
        self._encoding = encoding

    def pairs(self, node: Any) -> dict[str, Any]:
        """The entries of a pair list: a workspace's objects, or an object's attributes."""
        entries = {}
        while node is not None and node.info.type.name == "LIST":
            tag = node.tag.referenced_object or node.tag
            entries[self._text(tag.value) or ""], node = node.value
        return entries

    def items(self, node: Any) -> list[tuple[str, Any]]:
        names = self._attribute(node, "names")
        return [(name or "", item) for name, item in zip(names, node.value, strict=False)]

    def is_frame(self, node: Any) -> bool:
        return node.info.type.name == "VEC" and "data.frame" in self._attribute(node, "class")

    def length(self, frame: Any) -> int:
        rows = self._attribute(frame, "row.names")
        is_compact = len(rows) == 2 and isinstance(rows[0], float) and np.isnan(rows[0])
        return int(abs(rows[1])) if is_compact else len(rows)

    def column(self, node: Any, rows: int) -> tuple[Any, Metadata]:
        cells, classes = self._vector(node), self._attribute(node, "class")
        if len(cells) != rows:  # a list or a matrix inside the data frame
            return np.full(rows, np.nan), Metadata()
        labels = self._attributes(node).get("labels") or self._attributes(node).get("value.labels")
        named = zip(self._vector(labels), self._attribute(labels, "names"), strict=False)
        declared = list(self._attribute(node, "na_values"))
        ranges = [(code, code) for code in declared if not isinstance(code, str)]
        if len(bounds := self._attribute(node, "na_range")) == 2:
            ranges.append((bounds[0], bounds[1]))
        metadata = Metadata(
            label=as_text(next(iter(self._attribute(node, "label")), "") or ""),
            value_labels=value_labels(dict(named)),
            missing_ranges=tuple(ranges),
            missing_texts=tuple(code for code in declared if isinstance(code, str)),
        )
        if "factor" in classes:
            return self._factor(
                cells, self._attribute(node, "levels"), "ordered" in classes, metadata
            )
        for name, unit in _TIME_UNITS.items():
            if name in classes:
                return pd.to_datetime(cells, unit=unit, errors="coerce"), metadata  # type: ignore[call-overload]
        if node.info.type.name == "LGL":
            return pd.array(cells, dtype="boolean"), metadata
        return cells, metadata

    @staticmethod
    def _factor(cells: Any, levels: Any, ordered: bool, metadata: Metadata) -> tuple[Any, Metadata]:
        """R sorts levels alphabetically unless told otherwise, so any other order was meant."""
        names = ["NA" if level is None else level for level in levels]
        keys = (
            str,
            str.casefold,
            bare_words,
            natural_key,
            lambda n: bare_words(n).replace(" ", ""),
        )
        if not ordered and all(names != sorted(names, key=key) for key in keys):
            return cells, replace(metadata, value_labels=value_labels(dict(enumerate(names, 1))))
        codes = np.nan_to_num(cells, nan=0).astype(int) - 1
        return pd.Categorical.from_codes(codes, pd.Index(names), ordered=ordered), metadata

    def _attributes(self, node: Any) -> dict[str, Any]:
        if node is None:
            return {}
        return self.pairs(node.value[2] if node.info.type.name == "ALTREP" else node.attributes)

    def _attribute(self, node: Any, name: str) -> Any:
        return self._vector(self._attributes(node).get(name))

    def _vector(self, node: Any) -> Any:
        kind = "" if node is None else node.info.type.name
        if kind == "STR":
            return [self._text(item) for item in node.value]
        if kind in ("INT", "REAL", "LGL"):
            return np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
        return self._compact(node) if kind == "ALTREP" else []

    def _compact(self, node: Any) -> Any:
        """A vector that R stores as a recipe, such as 1:n; its length is checked first."""
        info, state, _ = node.value
        recipe = self._text((info.value[0].referenced_object or info.value[0]).value) or ""
        if recipe.startswith("compact_"):
            length, start, step = state.value
            check_table(int(length), 1)
            return start + step * np.arange(length)
        if recipe == "deferred_string":
            return [None if np.isnan(x) else as_text(x) for x in self._vector(state.value[0])]
        if recipe.startswith("wrap_"):
            return self._vector(state.value[0])
        raise FileError(
            f'The file stores a column in a form that cannot be read ("{recipe}"). '
            "Save it again in R with saveRDS(data, file, version = 2)."
        )

    def _text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        is_latin1, is_utf8 = node.info.gp & 4, node.info.gp & 8
        try:
            return str(
                node.value.decode("cp1252" if is_latin1 else "utf-8" if is_utf8 else self._encoding)
            )
        except (UnicodeError, LookupError):
            return str(node.value.decode("cp1252", errors="replace"))
