"""Notices that tell the visitor when their work was lost, carried over or can be restored."""

import streamlit as st

from lps_core.analysis.analysis import Analysis
from lps_core.common.errors import quoted
from lps_core.saved.file import SavedAnalysis
from lps_ui.components.navigation import page_link
from lps_ui.components.problems import callback
from lps_ui.components.text import md, shorten
from lps_ui.session import links, recall, state
from lps_ui.session.carrying import Carried
from lps_ui.session.visit import storage


def notices(page: str) -> None:
    view = state.view()
    with st.container():
        if lost := storage().get(recall.LOST):
            _lost(lost, page)
        if storage().get(recall.FORGOTTEN):
            st.info("Your file was closed and forgotten in another tab.", icon=":material/info:")
            _dismiss("Dismiss", storage(), recall.FORGOTTEN)
        if offer := view.get(state.OFFER):
            _offer(offer)
        if (carried := view.get(state.CARRIED)) and carried.analysis == state.analysis():
            _carried(carried)


def link_doubts() -> None:
    """Warn if the results differ from those of whoever sent the link.

    Call this after the page's body, which fits the model.
    """
    saved: SavedAnalysis | None = state.view().get(links.OPENED)
    if saved and saved.analysis == state.analysis() and (fit := state.finished_fit()):
        for note in saved.changes(fit):
            st.warning(md(note), icon=":material/warning:")


def _lost(lost: recall.Lost, page: str) -> None:
    kept = lost.checksum in storage().get(state.KNOWN, {})
    text = f'"{shorten(lost.name, 60)}" is no longer open, because {lost.why}. Open that file again'
    text += ": this browser has kept your analysis of it." if kept else " to go on."
    st.warning(md(text), icon=":material/history:")
    with st.container(horizontal=True, vertical_alignment="center"):
        if page not in ("overview", "data"):
            page_link("data", "Open the file")
        _dismiss("Dismiss", storage(), recall.LOST)


def _offer(last: Analysis) -> None:
    def restore() -> None:
        view = state.view()
        state.restore(last, step="restored the last analysis")
        view.pop(state.OFFER, None)

    about = f' of "{shorten(last.model.response, 60)}"' if last.model.response else ""
    text = f"You have worked on this file before. This browser has kept your analysis{about}."
    st.info(md(text), icon=":material/history:")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Restore my last analysis", type="primary", on_click=callback(restore))
        _dismiss("No, thanks", state.view(), state.OFFER)


def _carried(carried: Carried) -> None:
    text = f'This file has the columns of "{shorten(carried.earlier_file, 60)}", so your analysis'
    if carried.left_out:
        text += (
            f" was kept, apart from the recode or filter of {quoted(carried.left_out)}, which no "
            "longer applies. Check that on the Data page."
        )
        st.warning(md(text), icon=":material/warning:")
    else:
        st.info(md(f"{text} was kept."), icon=":material/info:")
    with st.container(horizontal=True, vertical_alignment="center"):
        afresh = callback(state.restore, state.source().start, None, "started afresh")
        st.button("Start afresh instead", on_click=afresh)
        _dismiss("Dismiss", state.view(), state.CARRIED)


def _dismiss(label: str, place: dict[str, object], key: str) -> None:
    st.button(label, key=f"dismiss-{key}", type="tertiary", on_click=callback(place.pop, key, None))
