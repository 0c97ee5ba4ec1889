"""Show what was done on the visitor's behalf, with a fix beside what may be wrong."""

from collections.abc import Iterable

import streamlit as st

from lps_core.notes import Note
from lps_core.results.fit import Fit
from lps_core.survey import Recode
from lps_core.survey.spelling import number_label
from lps_ui import state
from lps_ui.prior_advice import half_cauchy_button
from lps_ui.problems import callback
from lps_ui.text import md, shorten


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
                _offer_choice(note.column, note.codes, f"{key}-{number}")
            elif note.kind == "prior" and "half-Cauchy" in str(note):
                half_cauchy_button(f"{key}-{number}-prior")
        remarks = [note for note in distinct if not note.warning]
        if remarks and not warnings_only:
            with st.expander(f"What was done for you ({len(remarks)})", icon=":material/info:"):
                st.markdown("\n".join(f"- {md(note)}" for note in remarks))


def _offer_choice(column: str, codes: tuple[float, ...], key: str) -> None:
    listed = ", ".join(map(number_label, codes))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            f"Treat {listed} as missing in {md(shorten(column, 40))}",
            key=f"{key}-missing",
            icon=":material/auto_fix_high:",
            on_click=callback(state.recode, Recode(column, missing=codes)),
        )
        st.button(
            "Keep as real answers",
            key=f"{key}-real",
            type="tertiary",
            on_click=callback(state.recode, Recode(column, keep=codes)),
        )
