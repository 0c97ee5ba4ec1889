"""Show tables of results, and choices among them."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lps_core.analysis.study import Study
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.model.families import Measure
from lps_core.model.spec import AUTO_METHOD, METHODS
from lps_core.results.estimates.charted import MOST_LEVELS
from lps_core.results.findings.sentences import interval_figures
from lps_ui.components import widgets
from lps_ui.components.navigation import page_link
from lps_ui.components.text import md, shorten
from lps_ui.session import state

_LONGEST_STATIC_TABLE = 40
_WITHIN_FIGURES = re.compile(r"(?<=[\d%]) to (?=[+−]?\d)|(?<=<) (?=\d)")


def level_words() -> str:
    return f"{100 * state.analysis().level:g}%"


def choose_view(views: Mapping[str, Callable[[Study], None]], key: str) -> Callable[[Study], None]:
    return views[widgets.segmented("View", views, key=key, label_visibility="collapsed")]


def choose_method(**layout: Any) -> None:
    """The posterior method, which holds for every page."""
    widgets.select(
        "Method for intervals",
        (AUTO_METHOD, *METHODS),
        state.analysis().method,
        lambda method: state.update(method=method),
        key="method",
        show=lambda name: "Automatic" if name == AUTO_METHOD else METHOD_STYLES[name].name,
        help="How every page works out its intervals. Automatic uses skew-normal. The recommended "
        "settings check that, and switch to a more exact method where it fails.\n\n"
        + "\n".join(f"- **{style.name}.** {style.summary}" for style in METHOD_STYLES.values()),
        **layout,
    )


def some_of(label: str, options: Sequence[str], most: int, key: str) -> list[str]:
    """All the options, or a choice among them where there are too many to draw."""
    if len(options) <= most:
        return list(options)
    label = f"{label} (up to {most} of {len(options):,})"
    chosen = widgets.multiselect(label, options, options[:most], key=key, max_selections=most)
    return [option for option in options if option in chosen] or list(options[:1])


def some_levels(study: Study, column: str, key: str) -> tuple[str, ...]:
    """The levels that the visitor wants drawn; none where there is room for all."""
    levels = study.levels(column)
    return tuple(some_of("Levels", levels, MOST_LEVELS, key)) if levels[MOST_LEVELS:] else ()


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
        cells = [list(map(_cell, row)) for row in table.to_numpy()]
        shown = pd.DataFrame(cells, columns=list(map(md, table.columns)))
        st.table(shown, border="horizontal", hide_index=True)


def _cell(text: str) -> str:
    return _WITHIN_FIGURES.sub(lambda found: found[0].replace(" ", "\xa0"), md(shorten(text, 160)))


def interval_columns(
    table: pd.DataFrame, name: str, *, percent: bool = False, change: bool = False, least: int = 2
) -> dict[str, list[str]]:
    """Two columns of text from `estimate`, `lower` and `upper`: a level, or a signed `change`."""
    values = table[["estimate", "lower", "upper"]].to_numpy(float) * (100 if percent else 1)
    sign, unit = "+" if change else "", "%" if percent and not change else ""
    rows = [
        [figure + unit for figure in interval_figures(row, sign, 1 if percent else least)]
        for row in values
    ]
    return {
        name: [row[0] for row in rows],
        f"{level_words()} interval": [f"{lower} to {upper}" for _, lower, upper in rows],
    }


def outcome_columns(
    table: pd.DataFrame, measure: Measure, *, change: bool = False
) -> dict[str, list[str]]:
    """`interval_columns` of chances or expected counts."""
    name = measure.change if change else measure.name
    return interval_columns(table, name, percent=bool(measure.suffix), change=change)


def number_text(value: float, decimals: int = 2) -> str:
    return "–" if np.isnan(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def p_text(value: float) -> str:
    return "< 0.001" if value < 0.001 else number_text(value, 3)
