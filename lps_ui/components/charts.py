"""Show a figure, with one button that opens its options and the ways to save it."""

import hashlib
import html
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import streamlit as st

from lps_core.analysis.figure_options import LONGEST_TEXT, SIZES, FigureOptions, Subject
from lps_core.analysis.study import Study
from lps_core.figures import exhibits, subjects
from lps_core.figures.exhibits import AS_SHOWN
from lps_core.figures.images import has_browser, images, why_no_figures
from lps_core.figures.layout.finishing import Drawing, for_print, for_screen
from lps_ui.components import browser, widgets
from lps_ui.components.downloads import EXPORT_STYLE, download
from lps_ui.components.text import md
from lps_ui.session import state

if TYPE_CHECKING:
    import plotly.graph_objects as go

_CONFIG = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]]}
# assets/downloads.js answers these buttons, so that they work on a server without a browser.
_DOWNLOADS = """<div class="lps-downloads" data-print="{}">
<button type="button" data-format="svg" title="Sharp at any size">SVG</button>
<button type="button" data-format="png" title="600 dpi">PNG</button></div>"""
_OPEN = "figure-open"


def model_chart(
    study: Study, subject: Subject, key: str, figure: "go.Figure | None" = None
) -> None:
    """Show a figure that a report can draw again from the saved analysis."""
    figure = subjects.cached_figure(study, subject) if figure is None else figure
    title, _ = subjects.words(study, subject)
    chart(figure, key, title, subject)


def chart(
    figure: "go.Figure | Drawing", key: str, alt: str | None = None, subject: Subject | None = None
) -> None:
    """`key` is unique on the page and names the saved file; `alt` is for screen readers.

    Without a `subject`, a report takes the figure as last shown, with `alt` as its title. It is
    known by that and by its labels, so `alt` must name whatever they leave unsaid.
    """
    drawing = figure if isinstance(figure, Drawing) else Drawing.of(figure)
    analysis = state.analysis()
    subject = subject or Subject(
        AS_SHOWN, analysis.model.response, key, shown=(_mark(drawing, alt),)
    )
    chosen = analysis.options_of(subject)
    options = chosen or FigureOptions(subject)
    is_reported_as_shown = chosen and chosen.in_report and subject.kind == AS_SHOWN
    if is_reported_as_shown and (study := state.study_if_fitted()):
        study.kept[subject] = alt or key, drawing.figure()
    is_open = state.view().get(_OPEN) == key
    with st.container(key=f"chart-{key}", gap=None):
        picture(drawing, key, alt, options)
        st.container(horizontal_alignment="right", key=f"tools-{key}").button(
            "Save or edit",
            key=f"options-{key}",
            type="tertiary",
            icon=":material/expand_less:" if is_open else ":material/download:",
            on_click=state.view().update,
            args=({_OPEN: None if is_open else key},),
        )
        if is_open:
            with st.container(border=True, key="figure-options"):
                _save_buttons(for_print(drawing, options), key)
                _options(options, drawing.axis_titles)


def picture(drawing: Drawing, key: str, alt: str | None, options: FigureOptions) -> None:
    """A figure alone, with no way to save or edit it."""
    st.plotly_chart(
        for_screen(drawing, options, narrow=browser.is_narrow()).figure(),
        key=f"figure-{key}",
        config=_CONFIG,
        alt=options.title or alt,
        theme=None if options.black_and_white else "streamlit",
    )


@st.fragment
def _save_buttons(printed: Drawing, key: str) -> None:
    row, status = st.container(horizontal=True), st.empty()
    with row:
        download(
            "PDF",
            f"{key[:80]}.pdf",
            lambda: images([printed.figure()], "pdf")[0],
            status,
            disabled=not has_browser(),
            icon=None,
        )
        st.html(EXPORT_STYLE + _DOWNLOADS.format(_for_the_browser(printed)), width="content")
    if reason := why_no_figures():
        text = f"There is no PDF, but SVG and PNG work. {reason}"
        status.warning(md(text), icon=":material/warning:")


def _options(options: FigureOptions, axes: tuple[str, str]) -> None:
    subject = options.subject

    def store(name: str, value: Any) -> None:
        now = state.analysis()
        changed = replace(now.options_of(subject) or options, **{name: value})
        state.update(figures=now.with_figure(changed).figures)

    def bound(widget: Callable[..., Any], label: str, name: str, **more: Any) -> None:
        value = more.pop("value", getattr(options, name))
        key = f"figure-{name.replace('_', '-')}"
        widgets.control(widget, label, value, partial(store, name), key=key, **more)

    text = partial(bound, st.text_input, max_chars=LONGEST_TEXT)
    text("Title", "title", placeholder="None")
    with st.container(horizontal=True):
        text("Horizontal axis", "x_title", placeholder=axes[0] or "None")
        text("Vertical axis", "y_title", placeholder=axes[1] or "None")
    widgets.segmented(
        "Size of the saved file",
        SIZES,
        options.size,
        partial(store, "size"),
        key="figure-size",
        show=lambda size: SIZES[size].title,
        help="A journal's column is 85 mm wide, and two are 175 mm.",
    )
    with st.container(horizontal=True):
        bound(st.toggle, "Black and white", "black_and_white")
        if study := state.study_if_fitted():
            can_be = subject.kind == AS_SHOWN or subjects.can_draw(study, subject)
            usual = study.cached("usual figures", lambda: set(exhibits.usual(study)))
            is_in = options.in_report if study.analysis.options_of(subject) else subject in usual
            why = None if can_be else "A report leaves out groups that could identify people."
            settings = {"value": is_in and can_be, "disabled": not can_be, "help": why}
            bound(st.toggle, "In the report", "in_report", **settings)


def _for_the_browser(printed: Drawing) -> str:
    """The printed layout and each trace's changes, as JSON that the browser applies on saving."""
    changes = [
        {name: new[name] for name in ("type", "name", "showlegend") if name in new}
        for new in printed.traces
    ]
    text = json.dumps([printed.layout, changes], default=lambda values: values.tolist())
    # Streamlit's sanitiser would remove an attribute that holds tags.
    return html.escape(text.replace("<", r"\u003c").replace(">", r"\u003e"))


def _mark(drawing: Drawing, alt: str | None) -> str:
    """A hash of a figure's labels, which identifies it even after its numbers have changed."""
    layout = drawing.layout
    rows = sorted(layout["yaxis"].get("ticktext", ()))
    headings = sorted(layout.get("meta", {}).get("grid", {}).get("titles", ()))
    labels = alt, drawing.axis_titles, rows, headings
    return hashlib.sha256(repr(labels).encode()).hexdigest()[:12]
