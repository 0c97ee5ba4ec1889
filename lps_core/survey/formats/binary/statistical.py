"""SPSS, Stata and SAS files, with their labels and declared missing values."""

import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.errors import FileError
from lps_core.common.notes import Note
from lps_core.survey import limits
from lps_core.survey.columns.column import Metadata
from lps_core.survey.columns.spelling import Value, as_text
from lps_core.survey.formats.binary import times
from lps_core.survey.formats.binary.text_columns import frame_from
from lps_core.survey.formats.text.encodings import decode_texts
from lps_core.survey.formats.worker.process import in_worker
from lps_core.survey.formats.worker.statistical import RowBlock, read_block
from lps_core.survey.options import ReadOptions
from lps_core.survey.source import Source, distinct_names, without_default_measures

_PARALLEL_SIZES = range(4_000_000, 300_000_000)  # in bytes; each worker holds a copy of the file
_MEASURES = ("nominal", "ordinal", "scale")
_PROGRAMS = {"sav": "spss", "por": "spss", "dta": "stata", "sas7bdat": "sas", "xpt": "sas"}
_ORIGINS = {"spss": -12_219_379_200, "stata": -315_619_200, "sas": -315_619_200}  # 1582 and 1960
# A program's display formats, what they show, and the seconds in one unit of the stored number.
_TIME_FORMATS = {
    "spss": (
        ("[AEJS]?DATE", "date", 1),
        ("DATETIME|YMDHMS", "moment", 1),
        ("TIME", "time", 1),
        ("DTIME", "duration", 1),
    ),
    "stata": (
        ("%t?d|%tdD_m_Y|%tdCCYY-NN-DD", "date", times.DAY),
        ("%t[cC]", "moment", 0.001),
        ("%tcHH:MM(:SS)?", "time", 0.001),
    ),
    "sas": (
        ("DATE|WEEKDAT[EX]|(MMDDYY|DDMMYY|YYMMDD)[BCDNPS]?|(IS|E|B)8601DA", "date", times.DAY),
        ("DATETIME|DTDATE|DATEAMPM|MDYAMPM|(IS|E|B)8601DT|B8601DN", "moment", 1),
        ("TIME|HHMM|TOD|TIMEAMPM|(IS|E|B)8601TM", "time", 1),
    ),
}

Decode = Callable[[Any], Any]


def read_statistical(content: bytes, options: ReadOptions) -> Source:
    file_format = str(options.format)
    if file_format == "xpt" and len(content) % 80:
        raise FileError("The file ends in the middle of a record. Download or export it again.")
    blocks = _read_blocks(content, file_format)
    about = blocks[0].about
    decode, notes = _decoder(blocks, options)
    stored = about["column_names"] if any(block.rows for block in blocks) else []
    names, naming_notes = distinct_names([decode(name) or "" for name in stored])
    columns, metadata = dict[str, Any](), {}
    for name, key in zip(names, stored, strict=True):
        tags = sum((block.tags.get(key, Counter()) for block in blocks), Counter[str]())
        metadata[name] = _metadata(about, key, tags, decode)
        if any(key in block.texts for block in blocks):
            columns[name] = _coded_texts(blocks, key, decode)
            continue
        values = np.concatenate([batch for block in blocks for batch in block.numbers.pop(key, [])])
        shown_as = about["original_variable_types"].get(key) or ""
        columns[name], metadata[name], time_notes = _with_times(
            name, values, metadata[name], _PROGRAMS[file_format], shown_as
        )
        notes += time_notes
    frame = frame_from(columns)
    return Source(frame, without_default_measures(metadata), (*notes, *naming_notes), options)


def _read_blocks(content: bytes, file_format: str) -> list[RowBlock]:
    parts = min(os.cpu_count() or 1, 4) if len(content) in _PARALLEL_SIZES else 1

    def read(part: int) -> RowBlock:
        return in_worker(read_block, content, file_format, part, parts)

    with ThreadPoolExecutor(parts) as pool:
        blocks = list(pool.map(read, range(parts)))
    rows, stated = sum(block.rows for block in blocks), blocks[0].stated_rows
    limits.check_table(rows, len(blocks[0].about["column_names"]))
    if rows < stated:
        raise ValueError(f"{stated} rows are stated, but {rows} were found")
    return blocks


def _decoder(blocks: list[RowBlock], options: ReadOptions) -> tuple[Decode, list[Note]]:
    """A function that turns the worker's Latin-1 into properly decoded text, and any notes."""
    if options.format == "por":  # which has a character table of its own
        return lambda value: value, []
    cells = [column.distinct for block in blocks for column in block.texts.values()]
    found = dict.fromkeys(_non_ascii_texts([blocks[0].about, cells]))
    stored = [text.encode("latin-1") for text in found]
    decoded, notes = decode_texts(stored, blocks[0].encoding, options.encoding)
    meant = {text: decoded[raw] for text, raw in zip(found, stored, strict=True)}
    return lambda value: meant.get(value, value), notes


def _non_ascii_texts(nested: Any) -> Iterator[str]:
    for item in [*nested, *nested.values()] if isinstance(nested, dict) else nested:
        if isinstance(item, str):
            if not item.isascii():
                yield item
        elif isinstance(item, dict | list):
            yield from _non_ascii_texts(item)


def _coded_texts(blocks: list[RowBlock], key: str, decode: Decode) -> tuple[list[str], Any]:
    """A column of text from all the parts of the file, as its distinct texts and their codes."""
    texts, codes = list[str](), []
    for part in (block.texts[key] for block in blocks if key in block.texts):
        codes.append(np.asarray(part.codes) + len(texts))
        texts += map(decode, part.distinct)
    return texts, np.concatenate(codes)


def _with_times(
    name: str, values: Floats, about: Metadata, program: str, shown_as: str
) -> times.Read:
    for pattern, kind, unit in _TIME_FORMATS[program]:
        if re.fullmatch(rf"(?:{pattern})\d*\.?\d*", shown_as):
            if kind in ("time", "duration"):
                return times.read_times(name, values, about, unit, kind == "duration")
            return times.read_dates(name, values, about, unit, _ORIGINS[program], kind == "moment")
    return values, about, []


def _metadata(about: dict[str, Any], key: str, tags: Counter[str], decode: Decode) -> Metadata:
    stored = about["variable_value_labels"].get(key, {})
    labels = value_labels({decode(code): decode(label) for code, label in stored.items()})
    bounds = [(bound["lo"], bound["hi"]) for bound in about["missing_ranges"].get(key, [])]
    measure = about["variable_measure"].get(key)
    return Metadata(
        label=as_text(decode(about["column_names_to_labels"].get(key)) or ""),
        value_labels=labels,
        missing_ranges=tuple((float(a), float(b)) for a, b in bounds if not isinstance(a, str)),
        missing_texts=tuple(as_text(decode(low)) for low, _ in bounds if isinstance(low, str)),
        tagged_missing=tuple(
            (f".{tag} = {labels[tag]}" if tag in labels else f".{tag}", tags[tag])
            for tag in sorted(tags)
        ),
        measure=measure if measure in _MEASURES else "",
    )


def value_labels(labels: dict[Any, Any]) -> dict[Value, str]:
    """Without fillers such as "-" on a scale's inner points, unless the scale is one of signs."""
    texts = {code: as_text(label or "") for code, label in labels.items() if code is not None}
    fillers = "" if "+" in texts.values() else "-–—._…*/? "
    return {
        as_text(code) if isinstance(code, str) else float(code): text
        for code, text in texts.items()
        if text.strip(fillers) and (isinstance(code, str) or math.isfinite(code))
    }
