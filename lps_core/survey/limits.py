"""The stated limits on a survey's size."""

import sys

from lps_core.common.errors import LimitError

MAX_BYTES = 2**30
MAX_ROWS = 5_000_000
MAX_COLUMNS = 10_000
MAX_CATEGORIES = 101
LONGEST_QUESTION = 11  # answers, as from 0 to 10; a longer scale of numbers is an amount
CELL_BYTES = 8
HEAD_ROWS = 200  # how many rows are looked at for titles and names

_ALWAYS_AT_HAND = 2**28  # bytes of memory
_TEXT_COPIES = 4  # while a table is built and inspected
_REMEDY = "Save only the rows and columns that you need, and open that file."


def check_bytes(size: int, *, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        what = "The file unpacks to more" if unpacked else "The file is larger"
        raise LimitError(f"{what} than the limit of 1 GB. {_REMEDY}")


def check_shape(rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise LimitError(f"The data have more than the limit of {MAX_ROWS:,} rows. {_REMEDY}")
    if columns > MAX_COLUMNS:
        raise LimitError(
            f"The data have {columns:,} columns, and the limit is {MAX_COLUMNS:,}. {_REMEDY}"
        )


def check_table(rows: int, columns: int, cell_bytes: int = CELL_BYTES) -> None:
    """Refuse a table that a small file describes but that would be too large to hold."""
    check_shape(rows, columns)
    check_bytes(rows * columns * cell_bytes, unpacked=True)


def check_text(size: int) -> None:
    """Refuse texts of this many bytes, each counted as often as it is used."""
    check_bytes(size, unpacked=True)
    check_memory(_TEXT_COPIES * size)


def out_of_memory() -> LimitError:
    return LimitError(f"There is not enough memory to read the file. {_REMEDY}")


def check_memory(needed: int) -> None:
    """Refuse a table within the limits that this computer could not hold just now."""
    if needed > _ALWAYS_AT_HAND and needed > memory_left():
        raise out_of_memory()


def memory_left() -> int:
    import psutil

    left = psutil.virtual_memory().available
    if sys.platform == "linux":
        process = psutil.Process()
        cap, _ = process.rlimit(psutil.RLIMIT_AS)
        if cap != psutil.RLIM_INFINITY:
            left = min(left, cap - process.memory_info().vms)
    return int(max(left, _ALWAYS_AT_HAND))
