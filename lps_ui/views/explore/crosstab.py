"""One question by one group, as a chart and a table."""

import pandas as pd
import streamlit as st

from lps_core.explore.questions import questions
from lps_core.explore.shares import SMALLEST_BASE, SMALLEST_CELL, Shares
from lps_core.figures.charts.likert import crosstab_figure
from lps_ui.components import display, widgets
from lps_ui.components.charts import chart
from lps_ui.components.notes import show_notes
from lps_ui.components.text import md, shorten
from lps_ui.session import state
from lps_ui.views.explore import common

_MOST_PANELS = 12
_MOST_DRAWN_GROUPS = 100
_FEWEST_SORTED_GROUPS = 7


def crosstab() -> None:
    codebook, usable = state.survey().codebook, common.usable_columns()
    if not usable:
        st.info("No column has two or more different answers to count.")
        return
    asked = dict.fromkeys([*state.survey_memo("questions", questions), *usable])
    left, right = display.side_by_side("crosstab")
    with left:
        analysis = state.analysis()
        current = (analysis.explained_answer or [analysis.model.response])[0]
        item = widgets.column("Question", asked, current, key="explore-item")
    with right:
        made = [step.name for step in analysis.computed if item in step.inputs]
        groups = sorted(common.usable_columns([item]), key=made.__contains__)
        sizes = {name: len(codebook[name].levels) for name in groups}
        first = next((n for most in (8, 30) for n in groups if 1 < sizes[n] <= most), None)
        by = widgets.column("By", groups, first, key="explore-by", none="Everyone together")
    shares = common.tabulated([item], by)
    common.warnings(shares.notes)
    is_ordered = codebook[item].kind != "nominal"
    loose = by is not None and codebook[by].kind == "nominal"
    many = len(shares.bases) >= _FEWEST_SORTED_GROUPS
    bases = shares.ranked(items=False, groups=is_ordered and loose and many)
    st.header(md(shorten(common.title(item), 200)), anchor=False)
    if shares.table.category.nunique() <= _MOST_PANELS and len(bases) <= _MOST_DRAWN_GROUPS:
        figure = crosstab_figure(shares.table, list(bases.group), ordered=is_ordered)
        chart(figure, "crosstab", ", by ".join(map(common.title, filter(None, [item, by]))))
    display.show_table(_as_text(shares, bases, shorten(common.title(by), 40) if by else "Group"))
    small = (
        f"† Too small to rely on: under {SMALLEST_CELL} gave the answer, or the group has under "
        f"{SMALLEST_BASE} people or a single cluster. "
    )
    st.caption(
        f"Shares of those in each group who answered, with {display.level_words()} intervals. "
        + small * bool(shares.table.small.any())
        + common.sample_words()
    )
    common.download(shares.table, "crosstab.csv")
    show_notes((note for note in shares.notes if not note.warning), "explore-remarks")


def _as_text(shares: Shares, bases: pd.DataFrame, heading: str) -> pd.DataFrame:
    """Whichever are more, the groups or the answers, run down the side."""
    table = shares.table
    cells = [
        f"{row.estimate:.1%}{'†' * row.small} ({100 * row.lower:.1f} to {100 * row.upper:.1f})"
        for row in table.itertuples()
    ]
    wide = table.assign(cell=cells).pivot(index="group", columns="category", values="cell")
    wide = wide.loc[bases.group, table.category.unique()]
    is_tall = len(wide) > len(wide.columns)
    wide.insert(len(wide.columns), "n", [f"{n:,}" for n in bases.answered], allow_duplicates=True)
    wide = (wide if is_tall else wide.T).rename_axis(index=heading if is_tall else "Answer")
    wide = wide.rename_axis(columns=None).reset_index(allow_duplicates=True)
    # An answer may be called "n" too, and a table's headings must differ.
    spaces = pd.Series(wide.columns).groupby(list(wide.columns)).cumcount()
    return wide.set_axis([h + "\u2060" * n for h, n in zip(wide, spaces, strict=True)], axis=1)
