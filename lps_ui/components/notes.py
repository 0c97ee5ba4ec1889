"""Show what could overturn a finding, each with its remedy, and what was done for the visitor."""

from collections.abc import Iterable, Sequence

import streamlit as st

from lps_core.common.notes import Note
from lps_ui.components.problems import offer_remedies
from lps_ui.components.text import md

_MOST_IN_VIEW = 3


def show_caveats(notes: Iterable[Note], *, folded: bool = False) -> None:
    """A fit's warnings in the order given. With `folded` they are collapsed into one line."""
    warnings = [note for note in notes if note.warning]
    with st.container():
        if not warnings:
            return
        if folded:
            count = f"{len(warnings)} things" if warnings[1:] else "One thing"
            with st.expander(f":orange[:material/warning:] {count} could overturn these results"):
                _numbered(warnings)
            return
        with st.container(border=True, key="caveats", gap="small"):
            st.markdown(":orange[:material/warning:] **What could overturn this**")
            _numbered(warnings[:_MOST_IN_VIEW])
            if rest := warnings[_MOST_IN_VIEW:]:
                with st.expander(f"{len(rest)} more", type="compact"):
                    _numbered(rest, _MOST_IN_VIEW + 1)


def show_notes(notes: Iterable[Note], key: str = "notes", *, warnings_only: bool = False) -> None:
    """Warnings in full view, and the other notes folded away."""
    distinct = list(dict.fromkeys(notes))
    with st.container():
        for number, note in enumerate(note for note in distinct if note.warning):
            st.warning(md(note), icon=":material/warning:")
            _remedies(note, f"{key}-{number}")
        remarks = [note for note in distinct if not note.warning]
        if remarks and not warnings_only:
            with st.expander(f"Notes ({len(remarks)})", type="compact"):
                st.markdown("\n".join(f"- {md(note)}" for note in remarks))


def _numbered(warnings: Sequence[Note], first: int = 1) -> None:
    for number, note in enumerate(warnings, first):
        st.markdown(f"**{number}.** {md(note)}")
        _remedies(note, f"caveat-{number}")


def _remedies(note: Note, key: str) -> None:
    if note.remedies:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            offer_remedies(note.remedies, key, urgent=False)
