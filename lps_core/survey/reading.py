"""From a file to a Survey."""

import csv
import os
import sys
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import IO, Any

from lps_core.common.errors import FileError, LpsError, suggestion
from lps_core.survey.checksums import checksums_of
from lps_core.survey.formats.binary.jamovi import read_jamovi
from lps_core.survey.formats.binary.parquet import read_parquet
from lps_core.survey.formats.binary.r_data import read_r
from lps_core.survey.formats.binary.spreadsheets import read_spreadsheet
from lps_core.survey.formats.binary.statistical import read_statistical
from lps_core.survey.formats.containers import detect_format, unpack
from lps_core.survey.formats.text.delimited import read_delimited
from lps_core.survey.formats.worker.process import broken_library
from lps_core.survey.limits import MAX_BYTES, check_bytes, check_shape, out_of_memory
from lps_core.survey.options import FORMATS, ReadOptions
from lps_core.survey.source import Source
from lps_core.survey.survey import Survey

File = str | os.PathLike[str] | bytes | IO[bytes]

_READERS: dict[str, Callable[[bytes, ReadOptions], Source]] = {
    "csv": read_delimited,
    "excel": read_spreadsheet,
    "r": read_r,
    "parquet": read_parquet,
    "omv": read_jamovi,
    **dict.fromkeys(("sav", "por", "dta", "sas7bdat", "xpt"), read_statistical),
}


def read_survey(source: File, *, name: str | None = None, **options: Any) -> Survey:
    """Read a survey file.

    Args:
        source: A path, the file's bytes, or an open binary file.
        name: What to call the file; by default its own name.
        **options: `format`, `encoding`, `separator`, `decimal`, `sheet`, `skip_rows` and `layout`.
            Whatever is not given is guessed, and shown in the survey's `options` and `notes`.

    Returns:
        The survey.

    >>> lps.read_survey(b"opinion;age\\nAgree;34\\nDisagree;51\\n", name="poll.csv")
    Survey('poll.csv', 2 rows, 2 columns)
    """
    known = [field.name for field in fields(ReadOptions)]
    for option in options:
        if option not in known:
            raise FileError(f'There is no reading option "{option}". {suggestion(option, known)}')
    return read_with(source, ReadOptions(**options), name)


def read_with(source: File, options: ReadOptions, name: str | None = None) -> Survey:
    content, own_name = _load(source)
    name = name or own_name
    table = _parse(content, options, name or "(unnamed)")
    return Survey(replace(table, name=name, checksums=checksums_of(content), asked=options))


def checksums(survey: Survey) -> tuple[str, ...]:
    """The checksum of the survey's file, then those of the same text with other line ends."""
    return survey._source.checksums


def path_error(action: str, path: object, error: Exception) -> FileError:
    """The error for a path that cannot be used. `action` is "open" or "write", for the message."""
    cause = getattr(error, "strerror", None) or "not a valid path"
    remedy = "Check the path." if action == "open" else "Choose another place."
    if isinstance(error, PermissionError) and sys.platform == "win32":
        remedy = f"If it is open in Word, Excel or SPSS, close it. Otherwise, {remedy.lower()}"
    return FileError(f'Cannot {action} "{str(path)[:200]}": {cause}. {remedy}')


def _load(source: File) -> tuple[bytes, str]:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        try:
            path = path.expanduser()
            check_bytes(path.stat().st_size)
            with path.open("rb") as file:
                return _load(file)
        except (OSError, ValueError, RuntimeError) as error:
            raise path_error("open", path, error) from error
    if isinstance(source, bytes | bytearray | memoryview):
        check_bytes(len(source))
        return bytes(source), ""
    if hasattr(source, "read"):
        if getattr(source, "seekable", bool)():
            check_bytes(source.seek(0, os.SEEK_END))
            source.seek(0)
            content = source.read()
        else:
            content = source.read(MAX_BYTES + 1)
        if isinstance(content, bytes):
            check_bytes(len(content))
            return content, Path(str(getattr(source, "name", ""))).name
    raise FileError(
        f"Cannot read a survey from {type(source).__name__}. "
        'Give a path, bytes, or a file opened with mode "rb".'
    )


def _parse(content: bytes, options: ReadOptions, name: str) -> Source:
    what = "a compressed file"
    try:
        content, inner_name = unpack(content, name)
        if len(content) < 4096 and not content.strip(b"\xef\xbb\xbf\xff\xfe\0 \r\n"):
            raise FileError(f'"{name}" is empty. Export or download it again.')
        file_format = options.format or detect_format(content, inner_name)
        what = FORMATS[file_format]
        table = _READERS[file_format](content, replace(options, format=file_format))
    except LpsError:
        raise
    except csv.Error as error:
        raise FileError(
            f'"{name}" has a cell of millions of characters. Check its separator and quotes.'
        ) from error
    except ImportError as error:
        raise broken_library(str(error)) from error
    except MemoryError as error:
        raise out_of_memory() from error
    except Exception as error:  # each library has its own errors
        # gzip, bz2 and Arrow also raise OSError for a damaged file, but without an error number.
        if isinstance(error, OSError) and error.errno is not None:
            raise _system_error(name, error) from error
        cause = "it is damaged or cut short. Save or download it again."
        if options.format and what == FORMATS[options.format]:
            cause = f"it is another type of file, or {cause}"
        raise FileError(f'"{name}" cannot be read as {what}: {cause}') from error
    check_shape(*table.frame.shape)
    if table.frame.empty:
        raise FileError(
            f'"{name}" has no rows of answers. Check that the export is complete, '
            "and the sheet and header rows that are read."
        )
    return table


def _system_error(name: str, error: OSError) -> FileError:
    cause = f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    return FileError(
        f'"{name}" could not be read because of a problem on this computer, not in the file '
        f"({cause}). Try again, and install the app again if the problem remains."
    )
