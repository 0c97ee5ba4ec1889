"""The views of the Export page. A file is made only when its button is clicked."""

import re
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lps_core.analysis.study import Study, unannounced
from lps_core.common.errors import LpsError
from lps_core.export.files import DRAWS, KINDS
from lps_core.export.formats.fragments import COPY_BUTTON, COPY_SCRIPT, paragraphs_html, table_html
from lps_core.export.formats.latex import as_latex
from lps_core.export.formats.spreadsheets import as_csv
from lps_core.export.tables import catalogue as tables
from lps_core.export.text import public
from lps_core.export.text.headings import method_name
from lps_core.export.text.methods import methods_in_paragraphs
from lps_core.export.text.script import script_of
from lps_core.figures import exhibits as figures
from lps_core.figures.images import why_no_figures
from lps_core.figures.subjects import cached_figure
from lps_core.results.classical import why_no_classical_fit
from lps_core.results.findings import statements
from lps_core.saved.file import SavedAnalysis
from lps_ui.components import browser, widgets
from lps_ui.components.charts import chart
from lps_ui.components.display import ask_for_terms
from lps_ui.components.kept_models import EXPORT_STYLE, cached_table
from lps_ui.components.opening import uploader
from lps_ui.components.problems import guard
from lps_ui.components.text import md, shorten
from lps_ui.session import state

_LONGEST_WAIT = 180  # seconds; a browser that hangs is given up after 90


def columns(key: str, widths: int | list[int], **more: Any) -> Sequence[DeltaGenerator]:
    """Columns that wrap on a tablet, with the page's style sheet."""
    st.html(f"<style>{EXPORT_STYLE}</style>")
    return st.container(key=f"export-columns-{key}").columns(widths, **more)


def report_card() -> None:
    st.header("Report", anchor=False)
    st.write("Findings, tables, figures and methods in one file, to edit or to read offline.")
    try:
        study = state.study()
    except LpsError:
        st.caption("There is nothing to report until the model can be fitted: see below.")
    else:
        _report_files(study)
        widgets.control(
            st.checkbox,
            "Word file with an appendix",
            study.analysis.appendix,
            lambda wanted: state.update(appendix=wanted),
            key="export-appendix",
            help="Adds the checks and the further tables and figures, which the web page has.",
        )


@st.fragment
def _report_files(study: Study) -> None:
    """A click waits for the Word file, since only then is it known whether the browser works."""
    is_made: threading.Event = st.session_state.setdefault("export.word", threading.Event())

    def make_word() -> bytes:
        try:
            return KINDS[".docx"].make(study)
        finally:
            is_made.set()

    with st.container(horizontal=True):
        is_asked = _download(
            "Word file", "report.docx", make_word, type="primary", on_click="rerun"
        )
        _download_kind("Web page", "report.html", study)
    remark = st.empty()
    if is_asked and browser.is_there():
        deadline = time.monotonic() + _LONGEST_WAIT
        while not is_made.wait(0.5) and time.monotonic() < deadline:
            remark.caption("Making the Word file…")  # each call lets Streamlit end this run
    is_made.clear()
    if reason := why_no_figures():
        remark.warning(md(f"The Word file has no figures. {reason}"), icon=":material/warning:")
    else:
        remark.empty()


def analysis_card() -> None:
    st.header("Continue later", anchor=False)
    st.write("Your recodes, filters and model in a small file, without the data.")
    try:
        fitted = state.study().solution
    except LpsError:
        fitted = None  # unfinished work is worth saving too
    saved = SavedAnalysis.of(state.analysis(), state.source().survey, fitted)
    _download("Save the analysis", "analysis.json", saved.as_json)


def reopen_card() -> None:
    st.header("Reopen", anchor=False)
    uploader("A saved analysis and its data, in either order", key="reopen", prompt=False)


def show_tables(study: Study) -> None:
    entries = tables.briefly(tables.FOR_READING)
    offered = {entry.label: entry.build for entry in entries if entry.applies(study)}
    choice, shown = columns("view", [1, 3])
    with choice:
        label = widgets.radio("Table", offered, key="export-table")
    with shown, guard():
        table = cached_table(study, label, offered[label])
        with _copyable(table_html(table)):
            _download("CSV", f"{table.name}.csv", partial(as_csv, table.frame))
            with st.popover("LaTeX"):
                st.code(as_latex([table]), language="latex")
        if table.name == "regression":
            _classical_choice(study)
            if not study.analysis.models:
                st.caption("Models that you keep on the Model page stand beside this one.")
        for note in public.privacy_notes(study):
            st.caption(md(note))
    st.markdown("**All tables at once.** Excel and CSV also hold the values behind the figures.")
    with st.container(horizontal=True):
        _download_kind("Excel workbook", "tables.xlsx", study)
        _download_kind("CSV files (zip)", "tables.zip", study)
        _download_kind("LaTeX file", "tables.tex", study)


def _classical_choice(study: Study) -> None:
    reason = why_no_classical_fit(study.solution)
    widgets.control(
        st.checkbox,
        "Add the classical fit, as SPSS would give it",
        study.analysis.classical,
        lambda wanted: state.update(classical=wanted),
        key="export-classical",
        disabled=bool(reason) and not study.analysis.classical,
        help="Proportional odds by maximum likelihood, with curves as straight lines. It is "
        "computed by statsmodels, so it is also an independent check.",
    )
    if reason and not study.analysis.classical:
        st.caption(reason)


def show_figures(study: Study) -> None:
    exhibits = {exhibit.name: exhibit for exhibit in figures.exhibits(study)}
    main = {exhibit.name for exhibit in figures.main_figures(study)}
    choice, shown = columns("view", [1, 3])

    def wording(name: str) -> str:
        place = "in the appendix" if exhibits[name].options.in_report else "not in the report"
        return shorten(exhibits[name].title, 70) + f" ({place})" * (name not in main)

    with choice:
        name = widgets.select("Figure", exhibits, key="export-figure", show=wording)
        st.caption("To add any other figure of the app, choose Options beneath it.")
        for each in figures.waiting(study):
            named = md(each.title or each.subject.column.replace("-", " "))
            st.warning(f"“{named}” joins the report again once you have seen it for this model.")
    with shown, guard():
        exhibit = exhibits[name]
        subject = exhibit.options.subject
        is_kept = subject in study.kept
        figure = exhibit.unstyled() if is_kept else cached_figure(study, subject, public=True)
        chart(
            figure, _file_safe(name), study.kept[subject][0] if is_kept else exhibit.title, subject
        )
        st.caption(md(f"{exhibit.title}. {exhibit.caption}"))


def show_findings(study: Study) -> None:
    if not study.spec.terms:
        ask_for_terms("there is no finding to report")
        return
    st.caption("The Overview's sentences, for your results section.")
    sentences = [sentence for _, sentence in public.findings(study)]
    _copyable(paragraphs_html([*sentences, statements.adjustment(study.solution)]))


def show_methods(study: Study) -> None:
    st.caption("Written from your current settings. Edit it to suit your paper.")
    _copyable(paragraphs_html(list(chain(*methods_in_paragraphs(study)))))


def show_script(study: Study) -> None:
    st.code(script_of(study), language="python", wrap_lines=True)
    source = state.source()
    with st.container(horizontal=True):
        _download_kind("Download the script", "analysis.py", study)
        if source.sample:
            st.download_button(
                "The example's data",
                source.content,
                source.name,
                on_click="ignore",
                icon=":material/download:",
            )
    st.caption("A saved analysis also runs without a script: `lps run ANALYSIS.json DATA_FILE`.")


def show_draws(study: Study) -> None:
    st.write(
        f"{DRAWS:,} plausible values of every parameter, one column each, for calculations of "
        f"your own. Method: {method_name(study)}; seed {study.seed}."
    )
    for column in study.private_columns:
        st.caption(md(f'Unlike the report, this file names each group of "{column}".'))
    _download_kind("Download the draws (CSV)", "draws.csv", study)


def _copyable(fragment: str) -> DeltaGenerator:
    """Show HTML over a row with its Copy button, and return that row."""
    with st.container(gap=None):
        st.html(f"<div></div><script>{COPY_SCRIPT}</script>", unsafe_allow_javascript=True)
        st.html(fragment)
    buttons = st.container(horizontal=True)
    buttons.html(str(COPY_BUTTON), width="content")
    return buttons


def _download_kind(label: str, name: str, study: Study, **more: Any) -> None:
    _download(label, name, partial(KINDS[Path(name).suffix].make, study), **more)


def _download(label: str, name: str, make: Callable[[], bytes], **more: Any) -> bool:
    """`make` runs on another thread, where the visitor's state is out of reach."""
    return st.download_button(
        label,
        unannounced()(make),
        f"{_file_safe(Path(state.source().name).stem)}-{name}",
        KINDS[Path(name).suffix].mime,
        key=f"export-{name}",
        on_click=more.pop("on_click", "ignore"),
        icon=":material/download:",
        **more,
    )


def _file_safe(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:60] or "survey"
