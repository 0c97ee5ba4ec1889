"""Ask a fit for a table with the app's method and level, and show tables and choices of it."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lps_core.plots.theme import METHOD_STYLES
from lps_core.results import curves
from lps_core.results.fit import Fit, solution_of
from lps_core.results.labels import EffectScale, column_title, effect_scale, term_titles
from lps_core.results.sentences import interval_figures
from lps_core.results.smoothness import penalty_text
from lps_ui import state, widgets
from lps_ui.navigation import page_link
from lps_ui.text import markdown_table, shorten

T = TypeVar("T")

_LONGEST_STATIC_TABLE = 40
_INTERVAL = re.compile(r"(?<=[\d%]) to (?=[+−]?\d)")


def remembered(fit: Fit, key: Hashable, compute: Callable[[], T]) -> T:
    """`state.memo`, with a spinner if the wait is noticeable."""

    def patiently() -> T:
        with st.spinner("Working it out…"):
            return compute()

    return state.memo(fit, key, patiently)


def table_of(fit: Fit, name: str, *arguments: Hashable, **options: Any) -> pd.DataFrame:
    """`fit.name(*arguments, **options)` with the chosen method, level and seed, computed once."""
    now = state.analysis()
    settings = {"method": now.method, "level": now.level, "seed": now.seed}
    frozen = {k: frozenset(v.items()) if isinstance(v, Mapping) else v for k, v in options.items()}
    key = ("table", name, arguments, frozenset(frozen.items()))
    return remembered(fit, key, lambda: getattr(fit, name)(*arguments, **options, **settings))


def title_of(fit: Fit, column: str) -> str:
    return column_title(solution_of(fit), column)


def term_title(fit: Fit, term: str) -> str:
    return term_titles(solution_of(fit))[term]


def scale_of(fit: Fit) -> EffectScale:
    return effect_scale(solution_of(fit))


def levels_of(fit: Fit, column: str) -> tuple[str, ...]:
    """A factor's levels in the rows used; none for a number."""
    return solution_of(fit).frame.levels.get(column, ())


def spread_of(fit: Fit, column: str) -> pd.DataFrame:
    return state.memo(fit, ("spread", column), lambda: curves.spread(solution_of(fit), column))


def level_words() -> str:
    return f"{100 * state.analysis().level:g}%"


def method_words() -> str:
    return f"{METHOD_STYLES[state.analysis().method].name} method"


def choose_view(views: Mapping[str, Callable[[Fit], None]], key: str) -> Callable[[Fit], None]:
    return views[widgets.segmented("View", views, key=key, label_visibility="collapsed")]


def some_of(label: str, options: Sequence[str], most: int, key: str) -> list[str]:
    """All the options, or a choice among them where there are too many to draw."""
    if len(options) <= most:
        return list(options)
    label = f"{label} (up to {most} of {len(options):,})"
    chosen = widgets.multiselect(label, options, options[:most], key=key, max_selections=most)
    return [option for option in options if option in chosen] or list(options[:1])


def side_by_side(key: str, widths: int | Sequence[int] = 2) -> Sequence[DeltaGenerator]:
    """Columns that go beneath each other on a narrow screen."""
    return st.container(key=f"wrap-{key}").columns(widths, gap="medium")


def ask_for_terms(message: str) -> None:
    st.info(f"This model has no covariates yet, so {message}.", icon=":material/info:")
    page_link("model", "Add a covariate")


def show_table(table: pd.DataFrame) -> None:
    """A table of text, whose first column names the rows. A long one scrolls."""
    if len(table) > _LONGEST_STATIC_TABLE:
        st.dataframe(table, hide_index=True)
    else:
        cut = table.map(lambda cell: shorten(cell, 160))
        unbroken = markdown_table(cut).map(lambda cell: _INTERVAL.sub("\xa0to\xa0", cell))
        st.table(unbroken, border="horizontal", hide_index=True)


def interval_columns(
    table: pd.DataFrame, name: str, *, percent: bool = False, change: bool = False, least: int = 2
) -> dict[str, list[str]]:
    """Two columns of text from `estimate`, `lower` and `upper`: a level, or a signed `change`."""
    values = table[["estimate", "lower", "upper"]].to_numpy(float) * (100 if percent else 1)
    sign, unit = "+" * change, "%" * (percent and not change)
    rows = [
        [figure + unit for figure in interval_figures(row, sign, 1 if percent else least)]
        for row in values
    ]
    return {
        name: [row[0] for row in rows],
        f"{level_words()} interval": [f"{lower} to {upper}" for _, lower, upper in rows],
    }


def flexibility_columns(fit: Fit, smooths: pd.DataFrame) -> dict[str, list[str]]:
    """Columns of text from `fit.smooths()`."""
    terms = solution_of(fit).model.curves
    return {
        "Curve": [term_title(fit, name) for name in smooths.index],
        "Flexibility (edf)": [number_text(edf) for edf in smooths["edf"]],
        "Penalty λ": list(map(penalty_text, terms, smooths["penalty"], smooths["edf"])),
    }


def number_text(value: float, decimals: int = 2) -> str:
    return "–" if np.isnan(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def p_text(value: float) -> str:
    return "< 0.001" if value < 0.001 else number_text(value, 3)
