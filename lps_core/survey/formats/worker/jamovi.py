"""Takes a jamovi file apart, in the worker.

It is a zip archive. metadata.json describes the columns and xdata.json their levels; data.bin holds
one column after another, and strings.bin the texts of id columns.
"""

import io
import json
import sys
import zipfile
from array import array
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from lps_core.survey.formats.worker.coded import CodedColumn
from lps_core.survey.limits import check_table

MISSING = -(2**31)


@dataclass(frozen=True)
class Field:
    about: dict[str, Any]
    levels: list[list[Any]]  # each a code, a label, and the text that it was imported from
    cells: Any  # numbers, or CodedColumn texts


def read_fields(content: bytes) -> tuple[list[Field], str | None]:
    """The columns, and the name of the one that weights the rows."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.namelist()
    data = _json(archive, "metadata.json")["dataSet"]
    rows = data["rowCount"]
    check_table(rows, len(data["fields"]))
    levels = (_json(archive, "xdata.json") if "xdata.json" in members else None) or {}
    fields = []
    with archive.open("data.bin") as stream:
        for about in data["fields"]:
            is_decimal = about.get("type") == "number" or about.get("dataType") == "Decimal"
            cells = array("d" if is_decimal else "i")
            cells.fromfile(stream, rows)  # type: ignore[arg-type]
            if sys.byteorder == "big":
                cells.byteswap()
            fields.append(Field(about, levels.get(about["name"], {}).get("labels") or [], cells))
    if "strings.bin" in members:
        fields = _with_texts(fields, archive.read("strings.bin"))
    return fields, data.get("weights")


def _json(archive: zipfile.ZipFile, name: str) -> Any:
    return json.loads(archive.read(name).decode("utf-8-sig", errors="replace"))


def _with_texts(fields: list[Field], table: bytes) -> list[Field]:
    """The fields with the texts of id columns filled in from strings.bin.

    A cell holds the offset at which its text starts. Some versions of jamovi write wrong offsets,
    and then the texts are taken in the order in which they are stored.
    """
    stored = table.split(b"\0")
    texts = [text.decode(errors="replace") for text in stored]
    starts = accumulate((len(text) + 1 for text in stored), initial=0)
    by_start = {MISSING: None, **dict(zip(starts, texts, strict=False))}
    ids = [i for i, field in enumerate(fields) if _holds_ids(field.about)]
    are_valid = all(by_start.keys() >= set(fields[i].cells) for i in ids)
    in_order, fields = iter(texts), list(fields)
    for i in ids:
        cells = [
            by_start[start] if are_valid or start == MISSING else next(in_order)
            for start in fields[i].cells
        ]
        fields[i] = Field(fields[i].about, [], CodedColumn(cells))
    return fields


def _holds_ids(about: dict[str, Any]) -> bool:
    kind = (about.get("dataType"), about.get("measureType"))
    return about.get("type") == "string" or kind == ("Text", "ID")
