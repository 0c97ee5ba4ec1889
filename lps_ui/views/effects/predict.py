"""Predictions and simulated answers for new people, typed in or read from a file."""

from typing import Any

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.common.errors import LimitError
from lps_core.export.formats.spreadsheets import as_csv
from lps_core.figures.charts.probabilities import shares_figure
from lps_core.model.terms.between import GroupMeans
from lps_core.results.estimates import cases, typical
from lps_core.results.findings import statements
from lps_core.survey import ReadOptions, Survey, read_with
from lps_ui.components import display, widgets
from lps_ui.components.charts import chart
from lps_ui.components.choices import value_input
from lps_ui.components.display import level_words, outcome_columns, show_table
from lps_ui.components.downloads import download
from lps_ui.components.opening import uploader
from lps_ui.components.text import md, shorten
from lps_ui.session import state

_FILE, _PERSON = "effects-new-rows", "effects-person"
_MOST_ROWS = 10_000
_ALIKE = 100
_SHOWN_SURVEYS = 10


def predictions(study: Study) -> None:
    if not study.covariates:
        display.ask_for_terms("it predicts the same for everyone")
    ways = {"One case, typed in": _typed, "Many cases, from a file": _uploaded}
    ways[widgets.segmented("Predict for", ways, key="effects-predict-for")](study)


def _typed(study: Study) -> None:
    with st.container(horizontal=True):
        usual = {name: study.result(typical.typical_value, name) for name in study.covariates}
        person = {name: value_input(study, name, None, usual[name], _PERSON) for name in usual}
    table = study.result(cases.predictions, person, study.request().as_told(study.solution))
    left, right = display.side_by_side("person")
    with left:
        st.header("What to expect", anchor=False)
        measure = study.response.told.measure
        names = {measure.heading: list(table["category"])}
        show_table(pd.DataFrame(names | outcome_columns(table, measure)))
        if whom := statements.for_groups(study.solution, "sampled"):
            st.caption(md(whom))
        if GroupMeans.among(study.model.terms) and study.model.panel:
            st.caption("This assumes that the case's values never change over time.")
    with right:
        st.header(f"Among {_ALIKE} such cases", anchor=False)
        _simulated(study, person, _ALIKE)


def _uploaded(study: Study) -> None:
    needed = md(", ".join(shorten(name, 40) for name in study.covariates))
    label = "A file with one row for each case" + (f", and the columns {needed}" if needed else "")
    uploader(label, _keep_file, key="new-rows")
    file: Survey | None = state.view().get(_FILE)
    if file is None:
        return
    st.header(md(f"{shorten(file.name, 60)}: {file.n_rows:,} rows"), anchor=False)
    rows = study.result(cases.rows, file)
    request = study.request().as_told(study.solution)
    wide = _wide(study, rows, study.result(cases.predictions, file, request))
    st.dataframe(wide.round(4))
    _download("Download the predictions", wide, "predictions.csv")
    blank = int(rows.isna().any(axis=1).sum())
    lacking = f" Rows that lack a covariate get no prediction: {blank:,} here." if blank else ""
    st.caption(
        f"{study.response.told.measure.plural}, with the ends of their {level_words()} intervals."
        + lacking
    )
    wanted = widgets.control(st.toggle, "Simulate their answers", False, key="effects-simulate")
    if wanted and blank < len(rows):
        answers = _simulated(study, file, 1)
        named = answers.rename(columns=lambda draw: f"Simulation {draw + 1}").set_axis(wide.index)
        _download(f"Download {_SHOWN_SURVEYS} simulations of each row", named, "simulated.csv")


def _keep_file(name: str, content: bytes) -> None:
    rows = read_with(content, ReadOptions(), name)
    if rows.n_rows > _MOST_ROWS:
        raise LimitError(
            f"The file has {rows.n_rows:,} rows, and this page predicts for {_MOST_ROWS:,} at "
            "most. Split the file."
        )
    state.view()[_FILE] = rows


def _simulated(study: Study, people: Survey | dict[str, Any], copies: int) -> pd.DataFrame:
    answers, shares = study.result(
        cases.simulations, people, copies, _SHOWN_SURVEYS, study.request()
    )
    figure = shares_figure(shares, study.title(study.spec.response), study.response)
    chart(figure, "simulated-answers", "The share of each simulated answer")
    st.caption(
        f"From {cases.SIMULATED_SURVEYS} surveys simulated by the model. The whiskers hold "
        f"{level_words()} of them, allowing for both chance and the model's uncertainty."
    )
    return answers


def _wide(study: Study, rows: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The covariates, then three columns for each answer; rows are numbered from 1."""
    told = study.response.told
    outcomes = [f"P({label})" for label in told.labels()] if told.labels()[1:] else told.labels()
    names = [outcome + end for outcome in outcomes for end in ("", " lower", " upper")]
    values = table[["estimate", "lower", "upper"]].to_numpy().reshape(len(rows), -1)
    wide = pd.concat([rows.reset_index(drop=True), pd.DataFrame(values, columns=names)], axis=1)
    wide = wide.loc[:, ~wide.columns.duplicated(keep="last")]
    return wide.set_axis(pd.RangeIndex(1, len(rows) + 1, name="Row"))


def _download(label: str, table: pd.DataFrame, name: str) -> None:
    download(label, name, lambda: as_csv(table.reset_index(allow_duplicates=True)))
