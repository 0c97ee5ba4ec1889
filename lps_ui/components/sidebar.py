"""What is open, and the interval level, which holds for every page."""

import streamlit as st

from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.model.spec import AUTO_METHOD
from lps_ui.components import widgets
from lps_ui.components.text import md, shorten
from lps_ui.session import recall, state

_LEVELS = (0.8, 0.9, 0.95, 0.99)


def sidebar() -> None:
    with st.sidebar:
        with st.container(gap=None):
            st.caption(_summary())
            if recall.has_private_work():
                _closing()
        widgets.select(
            "Intervals cover",
            _LEVELS,
            state.analysis().level,
            lambda level: state.update(level=level),
            key="level",
            show=lambda level: f"{100 * level:g}%",
        )


def _closing() -> None:
    label = "Forget my files" if state.source().is_public else "Close this file"
    with st.popover(label, key="close", type="tertiary", icon=":material/close:"):
        st.markdown(
            "This removes your files from the app, in all of this browser's tabs, and erases the "
            "analyses that the browser has kept. Do it before you leave a shared computer. It "
            "cannot be undone, so first save your work on the Export page.",
            width=320,
        )
        st.button("Close and forget", type="primary", on_click=recall.forget_everything)


def _summary() -> str:
    source, analysis = state.source(), state.analysis()
    rows = f"{source.survey.n_rows:,} rows"
    if analysis.filters:
        rows = f"filtered to {state.survey().n_rows:,} of {rows}"
    explained = shorten(analysis.model.response, 40) or "no question yet"
    if analysis.model.covariates:
        explained += f" by {shorten(', '.join(analysis.model.covariates), 70)}"
    whose = "Example" if source.sample else "Shared file" if source.is_public else "Your data"
    name = shorten(source.sample.title if source.sample else source.name, 60)
    lines = [f"**{whose}:** {md(name)} ({rows})", f"**Model:** {md(explained)}"]
    if analysis.method != AUTO_METHOD:  # it was chosen on one page, and changes them all
        lines.append(f"**Method:** {METHOD_STYLES[analysis.method].name}")
    return "\n\n".join(lines)
