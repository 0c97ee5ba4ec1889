"""Reopen a saved analysis, whichever of it and its data file is dropped first."""

from dataclasses import dataclass, field, replace

import streamlit as st

from lps_core.saved.file import SavedAnalysis, looks_saved, read_saved
from lps_core.survey.reading import checksums
from lps_ui.components.problems import callback
from lps_ui.components.text import md, shorten
from lps_ui.session import files, state
from lps_ui.session.visit import storage

_WAITING = "reopening.waiting"
_REOPENED = "reopening.done"


@dataclass(frozen=True)
class _File:
    """An upload that has not been read yet."""

    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class _Waiting:
    """An analysis whose own data file has not come yet, and any other file that came instead."""

    name: str
    saved: SavedAnalysis
    other: _File | None = None


def takes(name: str, content: bytes) -> bool:
    """Handle a dropped file if it is a saved analysis, or data that one is waiting for.

    Returns whether the file was handled here.
    """
    waiting: _Waiting | None = storage().get(_WAITING)
    if looks_saved(name, content):
        storage()[_WAITING] = waiting = _Waiting(name, read_saved(content, name))
        checksum, source = waiting.saved.checksum, state.source()
        if data := source if checksum in checksums(source.survey) else files.public_file(checksum):
            _reopen(waiting, data)
    elif waiting and waiting.saved.accepts(content):
        _reopen(waiting, _File(name, content))
    elif waiting:
        storage()[_WAITING] = replace(waiting, other=_File(name, content))
    return waiting is not None


def prompt() -> None:
    """Show what a saved analysis still needs, or how its reopening went, under a drop zone."""
    with st.container():
        if waiting := storage().get(_WAITING):
            _ask(waiting)
        elif (done := state.view().get(_REOPENED)) and done.saved.analysis == state.analysis():
            _confirm(done)


def _ask(waiting: _Waiting) -> None:
    saved, other, source = waiting.saved, waiting.other, state.source()
    if other is not None:
        text = f"{saved.other_data(other.name)} Drop the original above, or go on."
        st.warning(md(text), icon=":material/warning:")
    else:
        text = f'"{waiting.name}" was saved with {saved.data_title}. Drop that data file above.'
        if source.name == saved.file_name:
            text = f"{saved.other_data(source.name)} Drop the original above, or go on."
        st.info(md(text), icon=":material/upload_file:")
    has_columns = all(name in source.survey.codebook for name in saved.analysis.columns)
    with st.container(horizontal=True):
        if data := other or (source if has_columns else None):
            label = f"Go on with {md(shorten(data.name, 40))}"
            st.button(label, key="reopen-go-on", on_click=callback(_reopen, waiting, data))
        if other is not None:
            st.button("Open it as new data", key="reopen-new", on_click=callback(_as_new, other))
        st.button("Cancel", key="reopen-cancel", type="tertiary", on_click=_forget)


def _confirm(done: _Waiting) -> None:
    source, saved = state.source(), done.saved
    if not saved.accepts(source.survey):
        text = f'Reopened "{done.name}". {saved.other_data(source.name)}'
        st.warning(md(text), icon=":material/warning:")
        return
    study = state.study_if_fitted()
    if study and (changes := saved.changes(study.solution)):
        st.warning(md(changes[0]), icon=":material/warning:")
    else:
        st.success(md(f'Reopened "{done.name}" with "{source.name}".'), icon=":material/check:")


def _reopen(waiting: _Waiting, data: _File | state.OpenFile) -> None:
    saved, reading = waiting.saved, waiting.saved.analysis.reading
    if isinstance(data, state.OpenFile):
        source = data.read_as(reading)
    else:
        source = state.OpenFile.read(data.name, data.content, reading)
    saved.require_columns(source.survey)
    state.restore(saved.analysis, source, f"reopened {waiting.name}")
    state.view()[_REOPENED] = replace(waiting, other=None)
    _forget()


def _as_new(data: _File) -> None:
    state.open_file(data.name, data.content)
    _forget()


def _forget() -> None:
    storage().pop(_WAITING, None)
