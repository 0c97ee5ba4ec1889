"""The views of the Export page."""

import re
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import streamlit as st

from lps_core.analysis.study import Study
from lps_core.export.files import DRAWS, KINDS
from lps_core.export.formats.fragments import COPY_BUTTON, COPY_SCRIPT, paragraphs_html, table_html
from lps_core.export.formats.latex import as_latex
from lps_core.export.formats.spreadsheets import as_csv
from lps_core.export.tables import catalogue as tables
from lps_core.export.tables.table import Table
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
from lps_ui.components import old_links, widgets
from lps_ui.components.charts import chart
from lps_ui.components.display import ask_for_terms
from lps_ui.components.downloads import download
from lps_ui.components.kept_models import cached_table
from lps_ui.components.problems import guard
from lps_ui.components.text import md, shorten
from lps_ui.session import links, state

_TABLE = "export-table"
_FOR_A_PAPER = [entry.label for entry in (*tables.FOR_A_PAPER, tables.EFFECTS)]
_ALL_TABLES = {"Excel": "tables.xlsx", "CSV (zip)": "tables.zip", "LaTeX": "tables.tex"}


def report_card() -> None:
    st.markdown("**Report:** findings, tables, figures and methods")
    if (study := state.study_if_fitted()) is None:
        st.caption("There is nothing to report until the model can be fitted: see below.")
        return
    _report_files(study)
    widgets.control(
        st.checkbox,
        "Word file with an appendix",
        study.analysis.appendix,
        lambda wanted: state.update(appendix=wanted),
        key="export-appendix",
    )


@st.fragment
def _report_files(study: Study) -> None:
    row, status = st.container(horizontal=True), st.empty()
    with row:
        _download_kind("Word file", "report.docx", study, status=status, type="primary")
        _download_kind("Web page", "report.html", study)
    if reason := why_no_figures():
        status.warning(md(f"The Word file has no figures. {reason}"), icon=":material/warning:")


def analysis_card() -> None:
    st.markdown("**Continue later**")
    study = state.study_if_fitted()  # unfinished work is worth saving too
    fitted = study.solution if study else None
    saved = SavedAnalysis.of(state.analysis(), state.source().survey, fitted)
    explanation = "Your recodes, filters and model in a small file, without the data."
    download("Save the analysis", "analysis.json", saved.as_json, help=explanation)
    st.caption("To reopen, upload it with its data.")


def show_tables(study: Study) -> None:
    entries = tables.briefly(tables.FOR_READING)
    offered = {entry.label: entry.build for entry in entries if entry.applies(study)}
    choice, shown = st.container(key="export-columns").columns([1, 3])
    with choice:
        label = _choose_table(list(offered))
    with shown, guard():
        table = cached_table(study, label, offered[label])
        st.html(table_html(table))
        for note in public.privacy_notes(study):
            st.caption(md(note))
        with choice:
            with st.container(horizontal=True):
                _copy_button()
                with st.popover("Download", key="export-files"):
                    _table_files(study, table)
            if table.name == "regression":
                _classical_choice(study)


def _choose_table(labels: list[str]) -> str:
    """A paper's tables are in view. Another joins them while it is chosen, also by a link."""
    view = state.view()
    chosen = view.get(links.WANTED, {}).get(_TABLE) or view.get(_TABLE)
    others = [label for label in labels if label not in _FOR_A_PAPER]
    in_view = [label for label in labels if label not in others]
    in_view += [label for label in others if label == chosen]
    label = widgets.radio("Table", in_view, key=_TABLE, label_visibility="collapsed")
    widgets.select(
        "More tables",
        others,
        on_change=lambda other: state.view().update({_TABLE: other}),
        key="export-more",
        none="More tables…",
        label_visibility="collapsed",
    )
    return label


def _table_files(study: Study, table: Table) -> None:
    st.markdown("**All tables.** Excel and CSV also hold the values behind the figures.")
    with st.container(horizontal=True):
        for label, ending in _ALL_TABLES.items():
            _download_kind(label, ending, study)
    st.markdown("**This table**, as a file or as LaTeX to copy")
    download("Table as CSV", f"{table.name}.csv", partial(as_csv, table.frame))
    st.code(as_latex([table]), language=None, height=160, width=440)


def _classical_choice(study: Study) -> None:
    reason = "" if study.analysis.classical else why_no_classical_fit(study.solution)
    widgets.control(
        st.checkbox,
        "Add the SPSS-style fit",
        study.analysis.classical,
        lambda wanted: state.update(classical=wanted),
        key="export-classical",
        disabled=bool(reason),
        help=reason
        or "Proportional odds by maximum likelihood, with curves as straight lines. It is "
        "computed by statsmodels, so it is also an independent check.",
    )


def show_figures(study: Study) -> None:
    exhibits = {exhibit.name: exhibit for exhibit in figures.exhibits(study)}
    main = {exhibit.name for exhibit in figures.main_figures(study)}

    def wording(name: str) -> str:
        place = "in the appendix" if exhibits[name].options.in_report else "not in the report"
        return shorten(exhibits[name].title, 70) + f" ({place})" * (name not in main)

    bare = {shorten(each.title, 70): wording(name) for name, each in exhibits.items()}
    old_links.reword("export-figure", bare)
    name = widgets.select("Figure", exhibits, key="export-figure", show=wording)
    for each in figures.waiting(study):
        named = md(each.title or each.subject.column.replace("-", " "))
        st.warning(f"“{named}” joins the report again once you have viewed it with this model.")
    exhibit = exhibits[name]
    subject, key = exhibit.options.subject, re.sub(r"[^\w-]+", "-", name)[:60]
    if subject in study.kept:
        chart(exhibit.unstyled(), key, study.kept[subject][0], subject)
    else:
        chart(cached_figure(study, subject, public=True), key, exhibit.title, subject)
    st.caption(md(f"{exhibit.title}. {exhibit.caption}"))
    st.caption("To add any figure of the app to the report, choose “Save or edit” beneath it.")


def show_findings(study: Study) -> None:
    if not study.spec.terms:
        ask_for_terms("there is no finding to report")
        return
    st.caption("The findings in full, for your results section.")
    sentences = [sentence for _, sentence in public.findings(study)]
    st.html(paragraphs_html([*sentences, statements.adjustment(study.solution)]))
    _copy_button()


def show_methods(study: Study) -> None:
    st.caption("Written from your current settings. Edit it to suit your paper.")
    st.html(paragraphs_html(chain(*methods_in_paragraphs(study))))
    _copy_button()


def show_script(study: Study) -> None:
    source = state.source()
    with st.container(horizontal=True):
        _download_kind("Download the script", "analysis.py", study)
        if source.sample:
            download(
                "The example's data", "data.csv", lambda: source.content, file_name=source.name
            )
    st.code(script_of(study), language="python", wrap_lines=True)
    st.caption("A saved analysis also runs without a script: `lps run ANALYSIS.json DATA_FILE`.")


def show_draws(study: Study) -> None:
    st.write(
        f"{DRAWS:,} plausible values of every parameter, one column each, for calculations of "
        f"your own. Method: {method_name(study)}; seed {study.seed}."
    )
    for column in study.private_columns:
        st.caption(md(f'Unlike the report, this file names each group of "{column}".'))
    _download_kind("Download the draws (CSV)", "draws.csv", study)


def _copy_button() -> None:
    """It copies the table or the paragraphs on the page."""
    st.html(
        f"{COPY_BUTTON}<script>{COPY_SCRIPT}</script>",
        width="content",
        unsafe_allow_javascript=True,
    )


def _download_kind(label: str, ending: str, study: Study, **more: Any) -> None:
    download(label, ending, partial(KINDS[Path(ending).suffix], study), **more)
