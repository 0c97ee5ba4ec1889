"""Reads the cells of one sheet, in the worker."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from lps_core.common.errors import FileError
from lps_core.common.notes import Note
from lps_core.survey.formats.containers import locked
from lps_core.survey.formats.worker.coded import CodedColumn
from lps_core.survey.formats.worker.sheets import choose_sheet
from lps_core.survey.formats.worker.spreadsheet_size import CELL_BYTES, check_size
from lps_core.survey.limits import check_table, out_of_memory
from lps_core.survey.options import ReadOptions

_CELLS_PER_BATCH = 20_000
_XLS_PASSWORD = re.compile(rb"\x09\x08\x10\0.{16}(?:\x86\0\0\0)?\x2f\0", re.DOTALL)  # BOF, FILEPASS


@dataclass(frozen=True)
class Sheet:
    name: str
    all_names: tuple[str, ...]
    columns: list[CodedColumn]
    notes: list[Note]


def read_sheet(content: bytes, options: ReadOptions) -> Sheet:
    from python_calamine import CalamineError

    if content.startswith(b"PK"):
        check_size(zipfile.ZipFile(io.BytesIO(content)))
    try:
        return _read(content, options)
    except CalamineError as error:
        if _is_locked(content):
            raise locked() from error
        if "limit exceeded" in str(error):
            raise out_of_memory() from error
        raise


def _is_locked(content: bytes) -> bool:
    """Whether the file has a password. Given bytes, the library only reports an unknown format."""
    if not content.startswith(b"PK"):
        is_package = "EncryptedPackage".encode("utf-16-le") in content
        return is_package or bool(_XLS_PASSWORD.search(content))
    archive, manifest = zipfile.ZipFile(io.BytesIO(content)), "META-INF/manifest.xml"
    return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def _read(content: bytes, options: ReadOptions) -> Sheet:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = tuple(sheet.name for sheet in sheets)
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    wanted = (visible or names) if options.sheet is None else {options.sheet} & set(names)
    loaded = {name: book.get_sheet_by_name(name) for name in wanted}
    sizes = {name: sheet.height * sheet.width for name, sheet in loaded.items()}
    chosen, notes = choose_sheet(names, sizes, options, "sheet")
    sheet = loaded[chosen]
    if sheet.end is None:
        raise FileError(f'The sheet "{chosen}" is empty. Choose another sheet or file.')
    height, width = sheet.end[0] + 1, sheet.end[1] + 1
    check_table(height - 1, width, CELL_BYTES)
    columns = [CodedColumn() for _ in range(width)]
    rows = ([""] * (width - len(row)) + row for row in _rows(content, sheet, height, notes))
    while batch := list(islice(rows, max(_CELLS_PER_BATCH // width, 50))):
        for column, cells in zip(columns, zip(*batch, strict=True), strict=True):
            if bool in set(map(type, cells)):  # to Python, True is the number 1
                cells = tuple(str(cell) if type(cell) is bool else cell for cell in cells)
            column.extend(cells)
    return Sheet(chosen, names, columns, notes)


def _rows(content: bytes, sheet: Any, height: int, notes: list[Note]) -> Iterator[list[Any]]:
    """The sheet's rows.

    The library fails on a date or duration of millions of years, so such a row is read from a copy
    of the workbook without number formats.
    """
    rows, plain, plain_read = sheet.iter_rows(), None, 0
    for number in range(height):
        try:
            yield next(rows)
        except BaseException as error:  # Rust's errors are not Exceptions
            if type(error).__name__ not in ("OverflowError", "PanicException"):
                raise
            if plain is None:
                plain = _without_formats(content).get_sheet_by_name(sheet.name).iter_rows()
                text = (
                    f"Row {number + 1:,} has an impossible date or duration. The dates and "
                    "durations of such a row are read as numbers of days: correct it in the file."
                )
                notes.append(Note(text, "reading", warning=True))
            yield next(islice(plain, number - plain_read, None))
            plain_read = number + 1


def _without_formats(content: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    if not content.startswith(b"PK"):
        raise FileError("The sheet has an impossible date or duration. Save it as .xlsx or CSV.")
    original, copy = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for name in original.namelist():
            if not name.lower().startswith("xl/styles."):
                archive.writestr(name, original.read(name))
    return CalamineWorkbook.from_filelike(io.BytesIO(copy.getvalue()))
