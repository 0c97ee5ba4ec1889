"""Show a figure, with its options and the buttons that save it."""

import hashlib
import html
import json
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import streamlit as st

from lps_core.analysis.figure_options import LONGEST_TEXT, SIZES, FigureOptions, Subject
from lps_core.analysis.study import Study
from lps_core.common.errors import LpsError
from lps_core.figures import exhibits, subjects
from lps_core.figures.exhibits import AS_SHOWN
from lps_core.figures.images import NO_BROWSER, has_browser, images
from lps_core.figures.layout.finishing import Drawing, for_print, for_screen
from lps_ui.components import widgets, width
from lps_ui.session import state

if TYPE_CHECKING:
    import plotly.graph_objects as go

_CONFIG = {
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],
}
# assets/downloads.js answers these buttons, so that they work on a server without a browser.
_DOWNLOADS = """<div class="lps-downloads" data-print="{}">
<button type="button" data-format="svg" title="Save: sharp at any size">SVG</button>
<button type="button" data-format="png" title="Save: 600 dots an inch">PNG</button></div>"""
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
    shown = for_screen(drawing, options, narrow=width.is_narrow())
    if chosen and chosen.in_report and subject.kind == AS_SHOWN:
        _keep(subject, alt or key, drawing.figure())
    with st.container(key=f"chart-{key}", gap=None):
        st.plotly_chart(
            shown.figure(),
            key=f"figure-{key}",
            config=_CONFIG,
            alt=options.title or alt,
            theme=None if options.black_and_white else "streamlit",
        )
        with st.container(horizontal=True, horizontal_alignment="right", key=f"tools-{key}"):
            is_open = state.view().get(_OPEN) == key
            st.button(
                "Options",
                key=f"options-{key}",
                type="tertiary",
                icon=":material/expand_less:" if is_open else ":material/tune:",
                on_click=state.view().update,
                args=({_OPEN: None if is_open else key},),
            )
            printed = for_print(drawing, options)
            _pdf_button(printed, key)
            st.html(_DOWNLOADS.format(_for_the_browser(printed)), width="content")
        if is_open:
            _options(chosen, subject, drawing.axis_titles)


def _options(chosen: FigureOptions | None, subject: Subject, axes: tuple[str, str]) -> None:
    options = chosen or FigureOptions(subject)

    def setting(name: str) -> Callable[[Any], None]:
        def store(value: Any) -> None:
            now = state.analysis()
            changed = replace(now.options_of(subject) or options, **{name: value})
            state.update(figures=now.with_figure(changed).figures)

        return store

    def bound(widget: Callable[..., Any], label: str, name: str, **more: Any) -> None:
        value = more.pop("value", getattr(options, name))
        key = f"figure-{name.replace('_', '-')}"
        widgets.control(widget, label, value, setting(name), key=key, **more)

    text = partial(bound, st.text_input, max_chars=LONGEST_TEXT)
    with st.container(border=True, key="figure-options"):
        text("Title", "title", placeholder="None")
        with st.container(horizontal=True):
            text("Horizontal axis", "x_title", placeholder=axes[0] or "None")
            text("Vertical axis", "y_title", placeholder=axes[1] or "None")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            widgets.segmented(
                "Size of the saved file",
                SIZES,
                options.size,
                setting("size"),
                key="figure-size",
                show=lambda size: SIZES[size].title,
                help="A journal's column is 85 mm wide, and two are 175 mm.",
            )
            bound(st.toggle, "Black and white", "black_and_white")
            if (study := _study_if_fitted()) is not None:
                can_be = subject.kind == AS_SHOWN or subjects.can_draw(study, subject)
                usual = study.cached("usual figures", lambda: set(exhibits.usual(study)))
                is_in = chosen.in_report if chosen else subject in usual
                why = None if can_be else "A report names no group that may be a few people."
                settings = {"value": is_in and can_be, "disabled": not can_be, "help": why}
                bound(st.toggle, "In the report", "in_report", **settings)


def _pdf_button(printed: Drawing, key: str) -> None:
    """The file is made on a click, and on another thread."""
    can_draw = has_browser()
    st.download_button(
        "PDF",
        lambda: images([printed.figure()], "pdf")[0],
        re.sub(r"[^\w-]+", "-", key)[:80] + ".pdf",
        "application/pdf",
        key=f"pdf-{key}",
        type="tertiary",
        on_click="ignore",
        disabled=not can_draw,
        help=None if can_draw else f"{NO_BROWSER} SVG and PNG need none.",
    )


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


def _keep(subject: Subject, title: str, figure: "go.Figure") -> None:
    if (study := _study_if_fitted()) is not None:
        study.kept[subject] = title, figure


def _study_if_fitted() -> Study | None:
    try:
        return state.study()
    except LpsError:
        return None
