"""Show a figure, with buttons that save it from the browser."""

from typing import TYPE_CHECKING

import streamlit as st

if TYPE_CHECKING:
    import plotly.graph_objects as go

_CONFIG = {
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],
}
# assets/downloads.js answers these buttons.
_DOWNLOADS = """<div class="lps-downloads">Save as
<button type="button" data-format="svg" title="Sharp at any size">SVG</button>
<button type="button" data-format="png" title="High resolution">PNG</button></div>"""


def chart(figure: "go.Figure", key: str, alt: str | None = None) -> None:
    """`key` is unique on the page and names the saved file; `alt` is for screen readers."""
    with st.container(key=f"chart-{key}", gap=None):
        st.plotly_chart(figure, key=f"figure-{key}", config=_CONFIG, alt=alt)
        st.html(_DOWNLOADS)
