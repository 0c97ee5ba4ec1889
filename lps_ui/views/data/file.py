"""The open file, and how it was read."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from lps_core.export.formats.prepared_data import data_as_csv, data_as_sav
from lps_core.survey import file_notes
from lps_core.survey.columns.spelling import counted
from lps_ui.components import widgets
from lps_ui.components.downloads import download
from lps_ui.components.file_choice import option_boxes
from lps_ui.components.notes import show_notes
from lps_ui.components.text import md, shorten
from lps_ui.session import state
from lps_ui.views.data.tables import first_rows


def summary() -> None:
    source = state.source()
    survey, kept = source.survey, state.survey().n_rows
    size = f"{counted(survey.n_rows)} and {counted(len(survey.codebook), 'column')}"
    if kept < survey.n_rows:
        size += f"; the filters keep {counted(kept)}"
    with st.container(horizontal=True, vertical_alignment="center", wrap=len(survey.sheets) > 1):
        st.markdown(f"**{md(shorten(source.name, 60))}**: {size}.", width="stretch")
        if len(survey.sheets) > 1:
            widgets.select(
                "Sheet" if survey.options.format == "excel" else "Data frame",
                survey.sheets,
                survey.options.sheet,
                lambda sheet: _reread(sheet=sheet, skip_rows=None, layout=None),
                key="reading-sheet",
                width=240,
            )
        with st.popover("Download", icon=":material/download:"):
            st.caption("The data with your recodes, new variables, labels and filters.")
            download("CSV", "prepared.csv", partial(data_as_csv, state.survey()))
            download("SPSS (.sav)", "prepared.sav", partial(data_as_sav, state.survey()))


def reading_options() -> None:
    survey = state.source().survey
    st.caption("If the table looks wrong, change how the file is read. Your analysis is kept.")
    option_boxes("reading", state.analysis().reading, survey.options, _reread)
    notes = file_notes(survey)
    show_notes(notes, "reading", warnings_only=True)
    st.caption(" ".join(md(note) for note in notes if not note.warning))
    first_rows()


def _reread(**changes: Any) -> None:
    state.reread(replace(state.analysis().reading, **changes))
