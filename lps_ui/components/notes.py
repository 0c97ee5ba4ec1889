"""Show what was done on the visitor's behalf, with a fix beside what may be wrong."""

from collections.abc import Iterable

import streamlit as st

from lps_core.face import Note, Results, looks_like_weight
from lps_ui.components.problems import offer_remedies
from lps_ui.components.text import md, shorten
from lps_ui.session import state


def show_fit_notes(results: Results, *, warnings_only: bool = False) -> None:
    """The fit's notes, and any reason to distrust the chosen method. That method is run."""
    show_notes((*results.notes(), *results.doubts()), warnings_only=warnings_only)


def show_notes(notes: Iterable[Note], key: str = "notes", *, warnings_only: bool = False) -> None:
    """Warnings in full view, and the other notes folded away."""
    distinct = list(dict.fromkeys(notes))
    with st.container():
        for number, note in enumerate(note for note in distinct if note.warning):
            st.warning(md(note), icon=":material/warning:")
            if note.remedies:
                with st.container(horizontal=True, vertical_alignment="bottom"):
                    offer_remedies(note.remedies, f"{key}-{number}", urgent=False)
        remarks = [note for note in distinct if not note.warning]
        if remarks and not warnings_only:
            with st.expander(f"What was done for you ({len(remarks)})", icon=":material/info:"):
                st.markdown("\n".join(f"- {md(note)}" for note in remarks))


def unused_weights(results: Results) -> None:
    design = results.spec.design
    weights = [name for name in state.source().survey.codebook if looks_like_weight(name)]
    if weights and design.weights is None and design.frequencies is None:
        st.caption(
            f"The model ignores “{md(shorten(weights[0]))}”. If it holds sampling weights, "
            "choose it on the Model page, under “Weights and survey design”."
        )
