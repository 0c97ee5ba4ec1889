"""Controls to open a file or an example, and to correct how a file is read."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from lps_core.analysis.samples import SAMPLES
from lps_core.common.errors import FileError
from lps_core.survey import ReadOptions
from lps_core.survey.options import FORMATS, LAYOUTS
from lps_ui.components import reopening, widgets
from lps_ui.components.opening import uploader
from lps_ui.components.problems import callback
from lps_ui.components.text import md, shorten
from lps_ui.session import files, state

_UNREAD = "data.unread"
_FORMATS = {key: text.removeprefix("an ").removeprefix("a ") for key, text in FORMATS.items()}
_FORMATS["csv"] = "CSV or TSV"
_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar", " ": "Space"}
_DECIMALS = {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp949": "Korean",
}
_TITLE_ROWS = {rows: str(rows) for rows in range(51)}
# Each option's label, its choices, and the formats that it applies to.
_OPTIONS: dict[str, tuple[str, Mapping[Any, str], tuple[str, ...]]] = {
    "format": ("File type", _FORMATS, tuple(FORMATS)),
    "encoding": ("Character encoding", _ENCODINGS, ("csv", "sav", "dta", "sas7bdat", "xpt", "r")),
    "separator": ("Column separator", _SEPARATORS, ("csv",)),
    "decimal": ("Decimal mark", _DECIMALS, ("csv", "excel")),
    "skip_rows": ("Rows above the column names", _TITLE_ROWS, ("csv", "excel")),
    "layout": ("Header layout", LAYOUTS, ("csv", "excel")),
}


def opening() -> None:
    """One line on which to open a file or an example, and what an opened file still needs."""
    is_public = state.source().is_public
    with st.container(horizontal=True, key=f"opening-{'first' if is_public else 'another'}"):
        # A narrow page leaves out the part between asterisks.
        first = "Your own survey *(SPSS, Stata, Excel, CSV…) or saved analysis*"
        uploader(first if is_public else "Another file *or saved analysis*", _receive)
        _examples()
    reopening.prompt()
    with st.container():
        if _UNREAD in state.view():
            _second_try(*state.view()[_UNREAD])


def _examples() -> None:
    """The examples, after any file that the app was started on."""
    offered = {sample.title: sample for sample in SAMPLES.values()}
    given, source = files.handed_out(), state.source()
    current = source.sample.title if source.sample else source.name if source.is_public else None

    def choose(title: str | None) -> None:
        if title in offered:
            state.open_sample(offered[title])
        elif title is not None and given:
            state.restore(given.start, given, f"opened {given.name}")

    titles = [given.name, *offered] if given else offered
    none = None if current else "Try an example"
    widgets.select("Example", titles, current, choose, key="sample", none=none)


def _receive(name: str, content: bytes) -> None:
    if not reopening.takes(name, content):
        _open(name, content)


def _open(name: str, content: bytes, reading: ReadOptions | None = None) -> None:
    try:
        state.open_file(name, content, reading)
    except FileError:
        state.view()[_UNREAD] = (name, content, reading or ReadOptions())
        raise


def _second_try(name: str, content: bytes, reading: ReadOptions) -> None:
    """Offer other reading options for a refused file, which may only need another separator."""

    def retry(**changes: Any) -> None:
        _open(name, content, replace(reading, **changes))

    with st.expander(f"{md(shorten(name, 60))} was not opened. Try reading it another way"):
        option_boxes("unread", reading, ReadOptions(), retry)
        st.button("Forget this file", on_click=callback(state.view().pop, _UNREAD, None))


def option_boxes(
    key: str, chosen: ReadOptions, resolved: ReadOptions, change: Callable[..., None]
) -> None:
    """Select boxes for the reading options. `resolved` has the values that "Automatic" took."""
    shown = [option for option, spec in _OPTIONS.items() if (resolved.format or "csv") in spec[2]]
    cells = [cell for _ in range(0, len(shown), 2) for cell in st.columns(2)]
    for option, cell in zip(shown, cells, strict=False):
        label, names, _ = _OPTIONS[option]
        value, used = getattr(chosen, option), getattr(resolved, option)
        guess = f": {names.get(used, used)}" if value is None and used is not None else ""
        store = partial(lambda name, new: change(**{name: new}), option)
        with cell:
            none = f"Automatic{guess}"
            widgets.select(label, names, value, store, key=f"{key}-{option}", show=names, none=none)
