"""The Data page's preview and codebook."""

import streamlit as st

from lps_core.common.notes import Note
from lps_core.survey import Survey, file_notes
from lps_core.survey.summary import codebook_table, column_notes
from lps_core.survey.survey import preview as corner
from lps_ui.components.notes import show_notes
from lps_ui.components.problems import guard
from lps_ui.components.text import column_option, md
from lps_ui.session import state
from lps_ui.views.data import answers

_ROWS = 100
_COLUMNS = 60
_CODEBOOK_ROWS, _CODEBOOK_PIXELS = 13, 490


def preview() -> None:
    survey, model = state.survey(), state.analysis().model
    # First comes whatever needs a decision before the current model can be trusted.
    in_model = [name for name in (model.response, *model.covariates) if name in survey.codebook]
    show_notes(_notes(survey, in_model), "data-warnings", warnings_only=True)
    with st.container(), guard():
        if model.response:
            model.family.read(survey, model.response)
    show_notes([note for note in _notes(survey, first_rows()) if not note.warning], "preview")


def _notes(survey: Survey, names: list[str]) -> list[Note]:
    return [*file_notes(survey), *(note for name in names for note in column_notes(survey, name))]


def first_rows() -> list[str]:
    """Draw the table's top left corner, and give the names of its columns."""
    survey = state.survey()
    table = state.survey_memo("preview", lambda survey: corner(survey, _ROWS, _COLUMNS))
    headings = {
        name: st.column_config.Column(
            help=md(survey.codebook[name].title),
            alignment="left",
            width="medium" if len(name) > 30 else None,
        )
        for name in table
    }
    headings["_index"] = st.column_config.Column("Row")
    st.dataframe(table, column_config=headings, placeholder="")
    rows, columns = table.shape
    extent = f"The first {rows} rows" if rows < survey.n_rows else "All rows"
    if columns < len(survey.codebook):
        extent += f" of the first {columns} columns; the codebook lists every column"
    st.caption(f"{extent}. Missing answers are blank.")
    return list(table)


def codebook() -> None:
    with st.spinner("Looking at every column…"):
        table = state.survey_memo("codebook", codebook_table)
    doubts = int((table["To check"] != "").sum())
    st.caption(
        "Click a row to see its answers and change how it is read."
        + (f" Something needs checking in {doubts:,} of the columns." if doubts else "")
    )

    def open_row() -> None:
        for row, _ in st.session_state["codebook"].selection.cells:
            answers.open_column(table["Column"].iloc[row])

    survey = state.survey()
    shown = table.assign(Column=[column_option(survey, name) for name in table["Column"]])
    wide = st.column_config.Column(width=400 if shown["Column"].str.len().max() > 55 else None)
    st.dataframe(
        shown if doubts else shown.drop(columns="To check"),
        column_config={"Column": wide, "Missing": st.column_config.Column(alignment="left")},
        hide_index=True,
        height=_CODEBOOK_PIXELS if len(table) > _CODEBOOK_ROWS else "content",
        key="codebook",
        on_select=open_row,
        selection_mode="single-cell",
    )
