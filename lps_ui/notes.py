"""Show what was done on the visitor's behalf, with a fix beside what may be wrong."""

from collections.abc import Iterable

import streamlit as st

from lps_core.notes import Note
from lps_core.results.fit import Fit
from lps_core.survey import with_missing_codes
from lps_ui import state
from lps_ui.problems import callback
from lps_ui.text import md


def show_fit_notes(fit: Fit, *, warnings_only: bool = False) -> None:
    """The fit's notes, and any reason to distrust the chosen method. That method is run."""
    analysis = state.analysis()
    doubts = fit.diagnostics(analysis.method, seed=analysis.seed).notes
    show_notes((*fit.notes, *doubts), warnings_only=warnings_only)


def show_notes(notes: Iterable[Note], key: str = "notes", *, warnings_only: bool = False) -> None:
    """Warnings in full view, and the other notes folded away."""
    distinct = list(dict.fromkeys(notes))
    with st.container():
        for number, note in enumerate(note for note in distinct if note.warning):
            st.warning(md(note), icon=":material/warning:")
            if note.kind == "suspect-codes" and note.column is not None:
                codes = ", ".join(f"{code:.15g}" for code in note.codes)
                st.button(
                    f"Treat {codes} as missing in {md(note.column)}",
                    key=f"{key}-fix-{number}",
                    icon=":material/auto_fix_high:",
                    on_click=callback(_treat_as_missing, note.column, note.codes),
                )
        remarks = [note for note in distinct if not note.warning]
        if remarks and not warnings_only:
            with st.expander(f"What was done for you ({len(remarks)})", icon=":material/info:"):
                st.markdown("\n".join(f"- {md(note)}" for note in remarks))


def _treat_as_missing(column: str, codes: tuple[float, ...]) -> None:
    state.update(recodes=with_missing_codes(state.analysis().recodes, column, codes))
