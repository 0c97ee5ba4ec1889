"""Download every question by the banner, as one Excel or Word file."""

import re
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import streamlit as st

from lps_core.common.errors import LpsError
from lps_core.common.progress import reporting
from lps_core.explore.crosstabs import COUNTING, make_crosstabs
from lps_core.export.book_files import BOOK_KINDS, BookKind
from lps_ui.components import browser, widgets
from lps_ui.components.text import md
from lps_ui.session import state

_REDRAW_SECONDS, _LONGEST_SILENCE = 0.2, 60


@dataclass
class _Job:
    """A download is made on another thread, which tells the page of its progress through this."""

    fraction: float = 0.0
    text: str = COUNTING
    heard: float = 0.0
    error: str = ""
    is_done: threading.Event = field(default_factory=threading.Event)

    def listen(self, fraction: float, text: str) -> None:
        self.fraction, self.text, self.heard = fraction, text, time.monotonic()


def downloads(questions: Sequence[str], banner: Sequence[str]) -> None:
    if not questions:
        return
    survey, analysis = state.survey(), state.analysis()
    job: _Job = st.session_state.setdefault("explore.book", _Job())
    stem = re.sub(r"[^\w-]+", "-", Path(state.source().name).stem).strip("-")[:60] or "survey"
    design = analysis.model.design
    offered = [name for name in questions if name not in (*banner, *design.all_columns)]

    def make(kind: BookKind, items: Sequence[str]) -> bytes:
        try:
            with reporting(job.listen):
                return kind.make(make_crosstabs(survey, items, banner, design, analysis.level))
        except LpsError as error:
            job.error = error.message
            raise
        finally:
            job.is_done.set()

    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = widgets.columns(
            "A book of these tables, for",
            offered or questions,
            key="explore-book",
            placeholder=f"All {len(offered or questions):,} questions",
        )
        clicks = [
            st.download_button(
                f"Book for {kind.program}",
                partial(make, kind, chosen or offered or questions),
                f"{stem}-crosstabs{ending}",
                kind.mime,
                key=f"explore-book{ending}",
                icon=":material/download:",
            )
            for ending, kind in BOOK_KINDS.items()
        ]
    slot = st.empty()
    if any(clicks) and browser.is_there():
        job.heard = time.monotonic()
        while not job.is_done.wait(_REDRAW_SECONDS):
            if time.monotonic() > job.heard + _LONGEST_SILENCE:
                break
            slot.progress(job.fraction, job.text)  # each call lets Streamlit end this run
        slot.empty()
    if job.error:
        slot.error(md(f"The book could not be made. {job.error}"))
    job.is_done.clear()
    job.fraction, job.text, job.error = 0.0, COUNTING, ""
