"""The kinds of file that hold a book of crosstabs."""

from collections.abc import Callable
from typing import NamedTuple

from lps_core.explore.crosstabs import Crosstabs
from lps_core.export.formats.book_excel import book_as_excel
from lps_core.export.formats.book_word import book_as_word


class BookKind(NamedTuple):
    program: str
    make: Callable[[Crosstabs], bytes]


BOOK_KINDS = {".xlsx": BookKind("Excel", book_as_excel), ".docx": BookKind("Word", book_as_word)}
