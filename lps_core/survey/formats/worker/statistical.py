"""Reads a block of rows of an SPSS, Stata or SAS file, in the worker.

Text comes back as Latin-1, one character for each byte of the file, and is decoded afterwards:
the library gives up at the first byte that does not suit the declared encoding.
"""

import io
import re
import struct
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from lps_core.common.errors import FileError
from lps_core.survey import limits
from lps_core.survey.formats.worker.coded import CodedColumn

# The library holds each cell as a Python object until its batch is turned into arrays.
_CELLS_PER_BATCH = 4_000_000
_TEXT_PER_BATCH = 2**27
_FIRST_ROWS = 1000  # a small first batch, to learn how long the texts are
_MOST_BATCHES = 8  # each has to skip the rows before it
_ABOUT = (
    "column_names",
    "column_names_to_labels",
    "variable_value_labels",
    "variable_measure",
    "original_variable_types",
    "missing_ranges",
)


@dataclass
class RowBlock:
    about: dict[str, Any]
    stated_rows: int
    encoding: str | None  # as declared
    numbers: dict[str, list[Any]] = field(default_factory=dict)  # batch by batch
    texts: dict[str, CodedColumn] = field(default_factory=dict)
    tags: dict[str, Counter[str]] = field(default_factory=dict)
    rows: int = 0
    text_size: int = 0


def read_block(content: bytes, file_format: str, part: int, parts: int) -> RowBlock:
    """Read block number `part` of the file's rows, which are divided into `parts` equal blocks."""
    import pyreadstat

    _check_zsav(content)
    content = _long_texts_as_latin1(content)
    reader = getattr(pyreadstat, "read_xport" if file_format == "xpt" else f"read_{file_format}")
    settings: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if file_format != "por":
        settings["encoding"] = "ISO-8859-1"
    if file_format in ("sav", "dta", "sas7bdat"):
        settings["user_missing"] = True

    def read(**more: Any) -> Any:
        try:
            return reader(io.BytesIO(content), **settings | more)
        except pyreadstat.ReadstatError as error:
            is_newer = content[:31].endswith((b"<release>120", b"<release>121"))
            if is_newer or re.search("is not supported|has an unsupported", str(error)):
                raise FileError(
                    "The file's version, compression or character set cannot be read. "
                    "Save it again in an older or uncompressed form, or as CSV."
                ) from error
            raise

    _, about = read(metadataonly=True)
    rows, columns = max(about.number_rows or 0, 0), max(len(about.column_names), 1)
    limits.check_table(rows, columns)
    block = RowBlock({name: getattr(about, name) for name in _ABOUT}, rows, None)
    if not part:
        block.encoding = _declared_encoding(content, file_format, read)
    if rows:
        start, end = rows * part // parts, rows * (part + 1) // parts
        most = max(_CELLS_PER_BATCH // columns, (end - start) // _MOST_BATCHES + 1)
        step = _FIRST_ROWS if "string" in about.readstat_variable_types.values() else most
        while (count := min(step, most, end - start)) > 0:
            _add(block, *read(row_offset=start, row_limit=count))
            start, step = start + count, _TEXT_PER_BATCH * block.rows // (block.text_size + 1) + 1
    elif not part:  # not every file states its length
        most = min(limits.MAX_ROWS, limits.MAX_BYTES // limits.CELL_BYTES // columns)
        if len(content) > most and any(read(row_offset=most, row_limit=1)[0].values()):
            limits.check_table(most + 1, columns)
        _add(block, *read(row_limit=most + 1))
    return block


def _add(block: RowBlock, cells: dict[str, Any], about: Any) -> None:
    import numpy as np

    block.rows += max(map(len, cells.values()), default=0)
    for name, tags in about.missing_user_values.items():
        block.tags.setdefault(name, Counter()).update(cell for cell in cells[name] if cell in tags)
        cells[name] = [None if cell in tags else cell for cell in cells[name]]
    for name in list(cells):
        column = cells.pop(name)
        if about.readstat_variable_types[name] == "string":
            block.text_size += sum(map(len, filter(None, column)))
            limits.check_bytes(block.text_size, unpacked=True)
            block.texts.setdefault(name, CodedColumn()).extend(column)
        else:
            block.numbers.setdefault(name, []).append(np.fromiter(column, float, len(column)))


def _declared_encoding(content: bytes, file_format: str, read: Callable[..., Any]) -> str | None:
    if file_format == "dta":  # Stata has used UTF-8 since its format 118
        return "utf-8" if content[28:31] in (b"118", b"119") else "cp1252"
    if file_format not in ("sav", "sas7bdat"):
        return None
    try:
        return str(read(metadataonly=True, encoding=None)[1].file_encoding or "") or None
    except Exception:  # not even the labels are in that encoding
        return "invalid"


def _check_zsav(content: bytes) -> None:
    """Refuse an oversized .zsav by its last 24 bytes, which give the end of the unpacked data."""
    if content.startswith(b"$FL3") and len(content) > 200:
        unpacked_start, start, unpacked_size, size = struct.unpack("<qqii", content[-24:])
        if start > 0 and size > 0 and start + size < len(content):
            limits.check_bytes(unpacked_start + unpacked_size, unpacked=True)


def _long_texts_as_latin1(content: bytes) -> bytes:
    """The library takes Stata's long texts (strL) for UTF-8 whatever it is told, so recode them."""
    if not content.startswith(b"<stata_dta>") or b"<strls>GSO" not in content:
        return content
    order = ">" if b"<byteorder>MSF" in content[:100] else "<"
    at_map = content.index(b"</header><map>") + 14
    sections = list(struct.unpack_from(f"{order}14Q", content, at_map))
    head = struct.Struct(f"{order}{11 if content[28:31] == b'117' else 15}sBI")
    start = end = sections[10] + len(b"<strls>")
    entries = []
    while content.startswith(b"GSO", end):
        key, kind, size = head.unpack_from(content, end)
        end += head.size + size
        text = content[end - size : end].decode("latin-1").encode()
        entries.append(head.pack(key, kind, len(text)) + text)
    recoded = b"".join(entries)
    sections[11:] = [offset + len(recoded) - (end - start) for offset in sections[11:]]
    new_map = struct.pack(f"{order}14Q", *sections)
    middle = content[at_map + len(new_map) : start]
    return b"".join([content[:at_map], new_map, middle, recoded, content[end:]])
