"""What a file is, judged by its content, and the unpacking of compressed files."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import Any

from lps_core.errors import FileError, quoted
from lps_core.survey.limits import check_bytes
from lps_core.survey.options import FORMATS

EXTENSIONS = {
    **dict.fromkeys(("csv", "tsv", "tab", "txt", "dat"), "csv"),
    **dict.fromkeys(("xlsx", "xlsm", "xlsb", "xls", "ods"), "excel"),
    **dict.fromkeys(("sav", "zsav"), "sav"),
    **dict.fromkeys(("rds", "rda", "rdata"), "r"),
    **{name: name for name in ("por", "dta", "sas7bdat", "xpt", "parquet")},
}
ARCHIVE_EXTENSIONS = ("zip", "gz", "bz2", "xz")
_CHUNK = 2**22
_STREAMS: dict[tuple[bytes, ...], Callable[..., Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\0",): lzma.open,
}
_SIGNATURES = {
    "excel": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "sav": (b"$FL2", b"$FL3"),
    "dta": (b"<stata_dta>", *(bytes([v, order, 1]) for v in range(104, 116) for order in (1, 2))),
    "sas7bdat": (bytes(12) + b"\xc2\xea\x81\x60",),
    "xpt": (b"HEADER RECORD*******LIB",),
    "r": (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0"),
}
_NOT_DATA = {
    "a PDF document": (b"%pdf-",),
    "a picture": (b"\x89png", b"\xff\xd8\xff", b"gif87a", b"gif89a"),
    "a web page or XML document": (b"<!doctype", b"<html", b"<?xml", b"<table"),
    "a JSON or rich text document": (b'{"', b"[{", b"{\n", b"[\n", b"{\r", b"[\r", b"{\\rtf"),
    "a Git LFS pointer to the real file": (b"version https://git-lfs",),
}


def extension(name: str) -> str:
    return PurePosixPath(name).suffix.lower().lstrip(".")


def chunks(stream: Any) -> Iterator[bytes]:
    """A stream piece by piece, stopping as soon as it passes the limit."""
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_bytes(size, unpacked=True)
        yield chunk


def unpack(content: bytes, name: str) -> tuple[bytes, str]:
    """The data file inside a compressed file, and its name; any other file as it is."""
    for signatures, opener in _STREAMS.items():
        if content.startswith(signatures):
            # Measure first, so that a file over the limit never takes up memory.
            sum(map(len, chunks(opener(io.BytesIO(content)))))
            inner = PurePosixPath(name).stem if extension(name) in ARCHIVE_EXTENSIONS else name
            return opener(io.BytesIO(content)).read(), inner
    if not content.startswith(b"PK\x03\x04"):
        return content, name
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()), unpacked=True)
    members = archive.namelist()
    if "mimetype" in members or any(member.lower().startswith("xl/") for member in members):
        return content, name
    tables = [m for m in members if extension(m) in EXTENSIONS and not m.startswith("__MACOSX")]
    if len(tables) > 1:
        tables = [table for table in tables if extension(table) != "txt"] or tables
    if len(tables) != 1:
        holds = f"several data files ({quoted(tables)})" if tables else "no data file"
        raise FileError(
            f'"{name}" is an archive with {holds}. Unpack it and open the one you need.'
        )
    return b"".join(chunks(archive.open(tables[0]))), tables[0]


def detect_format(content: bytes, name: str) -> str:
    """The format that the content shows, which the name's ending must not contradict."""
    found = next((key for key, starts in _SIGNATURES.items() if content.startswith(starts)), "csv")
    if content.startswith(b"PAR1") and b"\x15" in content[4:8]:
        found = "parquet"
    elif re.match(rb"A\n[23]\n\d{6}\n\d{6}\n", content):
        found = "r"
    elif b"SPSS PORT FILE" in content[:200]:
        found = "por"
    opening = content[:200].removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    for what, starts in _NOT_DATA.items():
        if found == "csv" and opening.startswith(starts):
            raise FileError(
                f'"{name}" is {what}, not a table of answers. '
                "Export the data again as CSV, Excel, SPSS or Stata."
            )
    promised = EXTENSIONS.get(extension(name), found)
    if promised == found:
        return found
    if (
        found == "csv"
        and b"\0" in content[:4096]
        and not content.startswith((b"\xff\xfe", b"\xfe"))
    ):
        raise FileError(
            f'"{name}" is named as {FORMATS[promised]}, but it is not one, or it is damaged. '
            "Save or download it again."
        )
    ending = next(ending for ending, key in EXTENSIONS.items() if key == found)
    raise FileError(
        f'"{name}" is named as {FORMATS[promised]}, but its content looks like {FORMATS[found]}. '
        f'Rename it to end in ".{ending}", or set the format to "{found}".'
    )
