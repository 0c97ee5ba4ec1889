"""What a file is, judged by its content, and the unpacking of compressed files."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import Any

from lps_core.common.errors import FileError, quoted
from lps_core.survey.formats.worker.r_data import check_start
from lps_core.survey.limits import check_bytes, check_memory
from lps_core.survey.options import FORMATS

EXTENSIONS = {
    **dict.fromkeys(("csv", "tsv", "tab", "txt", "dat"), "csv"),
    **dict.fromkeys(("xlsx", "xlsm", "xlsb", "xls", "ods"), "excel"),
    **dict.fromkeys(("sav", "zsav"), "sav"),
    **dict.fromkeys(("rds", "rda", "rdata"), "r"),
    **{name: name for name in ("por", "dta", "sas7bdat", "xpt", "parquet", "omv")},
}
ARCHIVE_EXTENSIONS = ("zip", "gz", "bz2", "xz")
_CHUNK = 2**22
_KEPT_CHUNKS = 16
_MOST_WRAPPINGS = 3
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
    "r": (b"X\n\0\0\0", b"B\n\2\0", b"B\n\3\0"),
}
_NOT_DATA = {
    "a PDF document": (b"%pdf-",),
    "a picture": (b"\x89png", b"\xff\xd8\xff", b"gif87a", b"gif89a"),
    "a web page or XML document": (b"<!doctype", b"<html", b"<?xml", b"<table"),
    "a JSON or rich text document": (b'{"', b"[{", b"{\n", b"[\n", b"{\r", b"[\r", b"{\\rtf"),
    "a SAS library made by PROC CPORT": (b"**compressed**",),
    "a Feather or database file": (b"arrow1\0", b"fea1\0", b"sqlite format 3"),
    "a 7z or RAR archive": (b"7z\xbc\xaf", b"rar!\x1a"),
    "a Git LFS pointer to the real file": (b"version https://git-lfs",),
}
# Documents that are zip archives, by the start of the name of a member that they always have.
_ZIPPED_DOCUMENTS = {
    "a Word document": "word/document",
    "a PowerPoint presentation": "ppt/presentation",
    "a document of Apple Numbers or Pages": "Index/Document.iwa",
    "SPSS output": "outputViewer",
}
_OPEN_DOCUMENT = re.compile(rb"application/vnd\.oasis\.opendocument\.(text|presentation|graphics)")


def extension(name: str) -> str:
    return PurePosixPath(name).suffix.lower().lstrip(".")


def chunks(stream: Any) -> Iterator[bytes]:
    """A stream piece by piece, stopping as soon as it passes the limit."""
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_bytes(size, unpacked=True)
        yield chunk


def locked() -> FileError:
    return FileError("The file is protected by a password. Save a copy without one, and open that.")


def unpack(content: bytes, name: str) -> tuple[bytes, str]:
    """The data file inside a compressed file, and its name; any other file as it is."""
    for _ in range(_MOST_WRAPPINGS):  # R compresses its files, and people zip them
        inner, name = _unwrap(content, name)
        if inner is content:
            break
        content = inner
    return content, name


def _inflate(opened: Callable[[], Any]) -> bytes:
    """Decompress the stream that `opened` returns.

    A large one is first measured without being kept, so one over the limit never takes up memory.
    """
    kept, size = [], 0
    for number, chunk in enumerate(chunks(opened())):
        size += len(chunk)
        if number == 0:
            check_start(chunk)
        if number < _KEPT_CHUNKS:
            kept.append(chunk)
    if size == sum(map(len, kept)):
        return b"".join(kept)
    kept.clear()
    check_memory(2 * size)
    return bytes(opened().read(size))


def _check_gzip(content: bytes) -> None:
    """Refuse an oversized gzip file without unpacking it, which would take seconds.

    The size stated at its end is trusted only as far as the compression ratio of its start supports
    it.
    """
    start = content[: 2**16]
    inflater = zlib.decompressobj(wbits=31)
    unpacked = len(inflater.decompress(start, _CHUNK))
    projected = unpacked * len(content) // (len(start) - len(inflater.unconsumed_tail))
    check_bytes(min(projected, int.from_bytes(content[-4:], "little")), unpacked=True)


def _unwrap(content: bytes, name: str) -> tuple[bytes, str]:
    if content.startswith(b"\x1f\x8b"):
        _check_gzip(content)
    opener = next((call for starts, call in _STREAMS.items() if content.startswith(starts)), None)
    if opener:
        inner = PurePosixPath(name).stem if extension(name) in ARCHIVE_EXTENSIONS else name
        return _inflate(lambda: opener(io.BytesIO(content))), inner
    if not content.startswith(b"PK\x03\x04"):
        return content, name
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()), unpacked=True)
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise locked()
    members = archive.namelist()
    for what, start in _ZIPPED_DOCUMENTS.items():
        if any(m.startswith(start) and extension(m) in ("xml", "iwa") for m in members):
            raise _not_data(name, what)
    if "mimetype" in members and _OPEN_DOCUMENT.match(archive.open("mimetype").read(100)):
        raise _not_data(name, "an OpenDocument text, presentation or drawing")
    is_spreadsheet = "mimetype" in members or any(m.lower().startswith("xl/") for m in members)
    if is_spreadsheet or _is_jamovi(content):
        return content, name
    tables = [m for m in members if extension(m) in EXTENSIONS and not _is_sidecar(m)]
    if len(tables) > 1:
        tables = [table for table in tables if extension(table) != "txt"] or tables
    if len(tables) != 1:
        holds = f"several data files ({quoted(tables)})" if tables else "no data file"
        raise FileError(
            f'"{name}" is an archive with {holds}. Unpack it and open the one you need.'
        )
    try:
        return _inflate(lambda: archive.open(tables[0])), tables[0]
    except NotImplementedError as error:
        raise FileError(
            f'"{name}" is compressed in an uncommon way. Unpack it and open "{tables[0]}".'
        ) from error


def _is_sidecar(member: str) -> bool:
    """macOS keeps a file's attributes in ._NAME, and Excel marks an open workbook by ~$NAME."""
    return member.startswith("__MACOSX") or PurePosixPath(member).name.startswith(("._", "~$"))


def _is_old_word(content: bytes, name: str) -> bool:
    """Whether it is a .doc file, which has the container of an .xls and may embed one."""

    def has(stream: str) -> bool:
        return f"{stream}\0".encode("utf-16-le") in content

    if not content.startswith(b"\xd0\xcf\x11\xe0") or not has("WordDocument"):
        return False
    return extension(name) == "doc" or not has("Workbook")


def _not_data(name: str, what: str) -> FileError:
    return FileError(
        f'"{name}" is {what}, not a table of answers. '
        "Export the data again as CSV, Excel, SPSS or Stata."
    )


def _is_jamovi(content: bytes) -> bool:
    if not content.startswith(b"PK\x03\x04"):
        return False
    return {"metadata.json", "data.bin"} <= set(zipfile.ZipFile(io.BytesIO(content)).namelist())


def detect_format(content: bytes, name: str) -> str:
    """The format that the content shows. A FileError if the name's extension contradicts it."""
    found = next((key for key, starts in _SIGNATURES.items() if content.startswith(starts)), "csv")
    if content.startswith(b"PAR1") and b"\x15" in content[4:8]:
        found = "parquet"
    elif re.match(rb"RD[XAB][23]\r?\n|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n", content):
        found = "r"
    elif b"SPSS PORT FILE" in content[:200]:
        found = "por"
    elif _is_jamovi(content):
        found = "omv"
    elif content[36:48] == b"ENCRYPTEDSAV" or content[:4] == content[-4:] == b"PARE":
        raise locked()
    opening = content[:200].removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    for what, starts in _NOT_DATA.items():
        if found == "csv" and opening.startswith(starts):
            raise _not_data(name, what)
    if _is_old_word(content, name):
        raise _not_data(name, "a Word document")
    promised = EXTENSIONS.get(extension(name), found)
    if promised == found:
        return found
    is_binary = b"\0" in content[:4096] and not content.startswith((b"\xff\xfe", b"\xfe"))
    if found == "csv" and is_binary:
        raise FileError(
            f'"{name}" is named as {FORMATS[promised]}, but it is not one, or it is damaged. '
            "Save or download it again."
        )
    ending = next(ending for ending, key in EXTENSIONS.items() if key == found)
    raise FileError(
        f'"{name}" is named as {FORMATS[promised]}, but its content looks like {FORMATS[found]}. '
        f'Rename it to end in ".{ending}", or set the format to "{found}".'
    )
