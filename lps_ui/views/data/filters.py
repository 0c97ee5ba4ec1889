"""Row filters, and where the file's rows went."""

from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from lps_core.common.errors import LpsError
from lps_core.results.estimates.parameters import exclusions
from lps_core.survey import Filter, level_label
from lps_core.survey.columns.spelling import counted
from lps_ui.components import widgets
from lps_ui.components.cards import card
from lps_ui.components.display import show_table, side_by_side
from lps_ui.components.problems import offer_remedies
from lps_ui.components.text import md
from lps_ui.session import state

_NO_CONDITION: dict[str, Any] = {"keep": (), "drop": (), "minimum": None, "maximum": None}
_MOST_LISTED_NUMBERS = 30


def filters() -> None:
    controls, account = side_by_side("filters")
    with controls:
        columns = state.survey().codebook
        name = widgets.column("Filter by", columns, key="filter-column", none="Choose a column")
        if name is not None:
            _conditions(name)
        _active_filters()
    with account:
        _rows_account()


def _current(name: str) -> dict[str, Any]:
    rules = [rule for rule in state.analysis().filters if rule.column == name]
    return {key: asdict(rules[0])[key] for key in _NO_CONDITION} if rules else _NO_CONDITION


def _change(name: str, condition: str, value: Any) -> None:
    """Edit the column's first filter in place; with no condition left, it goes."""
    conditions = {**_current(name), condition: tuple(value) if isinstance(value, list) else value}
    rules = list(state.analysis().filters)
    place = next((i for i, rule in enumerate(rules) if rule.column == name), len(rules))
    rules[place : place + 1] = [] if conditions == _NO_CONDITION else [Filter(name, **conditions)]
    state.update(filters=tuple(rules))


def _conditions(name: str) -> None:
    variable, current = state.survey().codebook[name], _current(name)
    is_numeric = variable.kind == "numeric"
    if is_numeric:
        row = st.container(horizontal=True)
        for bound, label in (("minimum", "At least"), ("maximum", "At most")):
            widgets.control(
                row.number_input,
                label,
                current[bound],
                partial(_change, name, bound),
                key=f"filter-{bound}-{name}",
                step=1.0,
                format="%g",
                placeholder="No limit",
            )
    if is_numeric and not 0 < len(variable.levels) <= _MOST_LISTED_NUMBERS:
        return
    for side, label in (("keep", "Keep only"), ("drop", "Leave out")):
        widgets.multiselect(
            label,
            variable.levels,
            list(dict.fromkeys(level_label(state.survey(), name, v) for v in current[side])),
            partial(_change, name, side),
            key=f"filter-{side}",
            accept_new_options=not variable.levels,
            placeholder="Choose answers" if variable.levels else "Type an answer",
        )


def _active_filters() -> None:
    rules = state.analysis().filters
    for place, (words, removed) in enumerate(state.survey().filtered):
        others = rules[:place] + rules[place + 1 :]
        text = f"{md(words)} :gray[(removes {counted(removed)})]"
        card("filter", place, text, {"Remove": partial(state.update, filters=others)})


def _rows_account() -> None:
    total = state.source().survey.n_rows
    try:
        removed = list(state.study().result(exclusions).itertuples(index=False, name=None))
        last = "Used in the model"
    except LpsError as error:
        removed, last = list(state.survey().filtered), "Left after the filters"
        st.warning(f"The model cannot be fitted to these rows yet. {md(error.message)}")
        offer_remedies(error.remedies, "filter-remedy")
    steps = [("In the file", f"{total:,}")]
    steps += [(reason, f"−{rows:,}" if rows else "0") for reason, rows in removed]
    steps += [(last, f"{total - sum(rows for _, rows in removed):,}")]
    show_table(pd.DataFrame(steps, columns=["From the file to the model", "Rows"]))
