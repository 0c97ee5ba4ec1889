"""Predictions and simulated answers for new people, typed in or read from a file."""

from typing import Any

import pandas as pd
import streamlit as st

from lps_core.errors import LimitError
from lps_core.export.spreadsheets import as_csv
from lps_core.plots.probabilities import shares_figure
from lps_core.results.findings import typical_value
from lps_core.results.fit import Fit, solution_of
from lps_core.results.new_rows import as_answer, as_fitted
from lps_core.results.observed import simulated_shares
from lps_core.survey import ReadOptions, Survey, read_with
from lps_ui import results, state, widgets
from lps_ui.charts import chart
from lps_ui.effects_choices import value_input
from lps_ui.opening import uploader
from lps_ui.results import interval_columns, level_words, remembered, show_table
from lps_ui.text import md, shorten

_FILE = "effects-new-rows"
_MOST_ROWS = 10_000
_SURVEYS = 200
_ALIKE = 100
_SHOWN_SURVEYS = 10


def predictions(fit: Fit) -> None:
    if not fit.spec.covariates:
        results.ask_for_terms("it predicts the same for everyone")
    ways = {"One case, typed in": _typed, "Many cases, from a file": _uploaded}
    ways[widgets.segmented("Predict for", ways, key="effects-predict-for")](fit)


def _typed(fit: Fit) -> None:
    with st.container(horizontal=True):
        person = {
            name: value_input(fit, name, name, _typical(fit, name), "effects-person")
            for name in fit.spec.covariates
        }
    person = {name: as_answer(solution_of(fit), name, value) for name, value in person.items()}
    key, rows = tuple(person.items()), pd.DataFrame(person, index=range(_ALIKE))
    table = _predicted(fit, key, rows.iloc[:1])
    left, right = results.side_by_side("person")
    with left:
        st.subheader("What to expect", anchor=False)
        if fit.categories:
            chances = interval_columns(table, "Chance", percent=True)
            show_table(pd.DataFrame({"Answer": list(table["category"])} | chances))
        else:
            show_table(pd.DataFrame(interval_columns(table, "Expected count")))
        st.caption(f"The interval is the model's own uncertainty. {results.method_words()}.")
    with right:
        st.subheader(f"Among {_ALIKE} such cases", anchor=False)
        _simulated(fit, key, rows)


def _uploaded(fit: Fit) -> None:
    needed = md(", ".join(shorten(name, 40) for name in fit.spec.covariates))
    label = "A file with one row for each case" + f", and the columns {needed}" * bool(needed)
    uploader(label, _keep_file, key="new-rows")
    file: Survey | None = state.view().get(_FILE)
    if file is None:
        return
    st.subheader(md(f"{shorten(file.name, 60)}: {file.n_rows:,} rows"), anchor=False)
    rows = remembered(fit, ("new rows", file), lambda: as_fitted(solution_of(fit), file.data))
    wide = _wide(fit, rows, _predicted(fit, file, rows))
    st.dataframe(wide.round(4))
    _download("Download the predictions", wide, "predictions.csv")
    blank = int(rows.isna().any(axis=1).sum())
    st.caption(
        f"{'Chances, from 0 to 1,' if fit.categories else 'Expected counts,'} with the ends of "
        f"their {level_words()} intervals. {results.method_words()}."
        + f" Rows that lack a covariate get no prediction: {blank:,} here."
        * bool(blank)
    )
    wanted = widgets.control(st.toggle, "Simulate their answers", False, key="effects-simulate")
    if wanted and blank < len(rows):
        answers = _simulated(fit, file, rows).iloc[:, :_SHOWN_SURVEYS]
        named = answers.rename(columns=lambda draw: f"Simulation {draw + 1}").set_axis(wide.index)
        _download(
            f"Download {_SHOWN_SURVEYS} simulated answers for each row", named, "simulated.csv"
        )


def _keep_file(name: str, content: bytes) -> None:
    rows = read_with(content, ReadOptions(), name)
    if rows.n_rows > _MOST_ROWS:
        raise LimitError(
            f"The file has {rows.n_rows:,} rows, and this page predicts for {_MOST_ROWS:,} at "
            "most. Split the file, or use fit.predict in Python."
        )
    state.view()[_FILE] = rows


def _predicted(fit: Fit, key: Any, rows: pd.DataFrame) -> pd.DataFrame:
    now = state.analysis()
    return remembered(
        fit, ("predict", key), lambda: fit.predict(rows, now.method, now.level, seed=now.seed)
    )


def _simulated(fit: Fit, key: Any, rows: pd.DataFrame) -> pd.DataFrame:
    now = state.analysis()

    def simulate() -> tuple[pd.DataFrame, pd.DataFrame]:
        answers = fit.simulate(rows, _SURVEYS, now.method, now.seed)
        return answers.iloc[:, :_SHOWN_SURVEYS], simulated_shares(answers, now.level)

    answers, shares = remembered(fit, ("simulate", key), simulate)
    title = results.title_of(fit, fit.spec.response)
    figure = shares_figure(shares, title, ordinal=bool(fit.categories))
    chart(figure, "simulated-answers", "The share of each simulated answer")
    st.caption(
        f"Answers in {_SURVEYS} surveys simulated from the model. The lines hold "
        f"{level_words()} of them: the luck of the draw, and the model's uncertainty too."
    )
    return answers


def _wide(fit: Fit, rows: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The covariates, then three columns for each answer; rows are numbered from 1."""
    outcomes = [f"P({answer})" for answer in fit.categories] or ["Expected count"]
    names = [outcome + end for outcome in outcomes for end in ("", " lower", " upper")]
    values = table[["estimate", "lower", "upper"]].to_numpy().reshape(len(rows), -1)
    wide = pd.concat([rows.reset_index(drop=True), pd.DataFrame(values, columns=names)], axis=1)
    wide = wide.loc[:, ~wide.columns.duplicated(keep="last")]
    return wide.set_axis(pd.RangeIndex(1, len(rows) + 1, name="Row"))


def _download(label: str, table: pd.DataFrame, name: str) -> None:
    st.download_button(
        label,
        lambda: as_csv(table.reset_index(allow_duplicates=True)),
        name,
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
    )


def _typical(fit: Fit, name: str) -> str | float:
    return state.memo(fit, ("middle", name), lambda: typical_value(solution_of(fit), name))
