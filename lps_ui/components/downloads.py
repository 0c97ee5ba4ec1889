"""Buttons that save a file, which is made only when its button is clicked."""

import mimetypes
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lps_core.analysis.study import unannounced
from lps_core.common.errors import LpsError
from lps_core.common.progress import reporting
from lps_ui.components import browser
from lps_ui.components.text import md
from lps_ui.session import state

_STYLE_SHEET = Path(__file__).parents[1] / "assets" / "export.css"
EXPORT_STYLE = f"<style>{_STYLE_SHEET.read_text(encoding='utf-8')}</style>"
_REDRAW_SECONDS = 0.2
_LONGEST_SILENCE = 180  # seconds; a browser that hangs while it draws is given up after 90
_STARTING = (0.0, "Making the file…")


@dataclass
class _Job:
    """A file is made on another thread, which tells the page of its progress through this."""

    progress: tuple[float, str] = _STARTING
    heard: float = 0.0
    error: str = ""
    is_done: threading.Event = field(default_factory=threading.Event)

    def run(self, make: Callable[[], bytes]) -> bytes:
        try:
            with unannounced(), reporting(self.listen):
                return make()
        except LpsError as error:
            self.error = error.message
            raise
        finally:
            self.is_done.set()

    def listen(self, fraction: float, text: str) -> None:
        self.progress, self.heard = (fraction, text), time.monotonic()

    def follow(self, status: DeltaGenerator) -> None:
        self.heard = time.monotonic()
        while time.monotonic() < self.heard + _LONGEST_SILENCE:
            if self.is_done.wait(_REDRAW_SECONDS):
                break
            status.progress(*self.progress)  # each call lets Streamlit end this run
        status.empty()


def download(
    label: str,
    ending: str,
    make: Callable[[], bytes],
    status: DeltaGenerator | None = None,
    **more: Any,
) -> None:
    """A button that saves `make()` under the data file's name and an `ending`, as "report.docx".

    `make` runs on another thread, where the visitor's state is out of reach. Given an `st.empty()`
    as `status`, the page waits for the file, and shows there its progress or why it failed.
    """
    key = f"download-{ending}"
    job: _Job = st.session_state.setdefault(f"{key}.job", _Job())
    name = f"{Path(state.source().name).stem[:60]}-{ending}"
    usual: dict[str, Any] = {
        "file_name": re.sub(r"[^\w.-]+", "-", name).strip("-."),
        "icon": ":material/download:",
    }
    is_clicked = st.download_button(
        label,
        lambda: job.run(make),
        mime=mimetypes.guess_type(ending)[0],
        on_click="rerun" if status else "ignore",
        key=key,
        **usual | more,
    )
    if status and is_clicked and browser.is_there():
        job.follow(status)
    if status and job.error:
        status.error(md(f"The file could not be made. {job.error}"), icon=":material/error:")
    job.is_done.clear()
    job.progress, job.error = _STARTING, ""
