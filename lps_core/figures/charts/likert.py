"""Observed shares: a battery as diverging bars, and a crosstab as a panel for each answer."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts import parts
from lps_core.figures.layout import theme
from lps_core.figures.layout.theme import Trace

_SMALLEST_LABELLED_SHARE = 0.06
_MOST_COLUMNS = 6
_HOVER = (
    "%{hovertext}: <b>%{x:.1%}</b> (%{customdata[0]:.1%} to %{customdata[1]:.1%}), "
    "n = %{customdata[2]:,}<extra></extra>"
)
_DETAILS = ["lower", "upper", "n"]


def diverging_figure(
    table: pd.DataFrame, bases: pd.DataFrame, titles: Mapping[str, str], *, ordered: bool = True
) -> go.Figure:
    """Stacked bars of shares, with low answers left of a centre line and high ones right.

    `table` and `bases` are those of `explore.shares.Shares`. Each row of `bases` with any answers
    gets a bar, in that order. A middle answer straddles the line. Unordered answers all start at
    it.
    """
    scale = list(dict.fromkeys(table.category))
    bases = bases[bases.answered > 0]
    is_split = bases.group.nunique() > 1
    places, ticks, headings = _rows(bases, titles, is_split)
    cells = table.merge(bases[["item", "group"]].assign(place=places))
    cells = cells.sort_values("place", kind="stable")
    shares = cells.estimate.to_numpy().reshape(len(bases), len(scale))
    half = len(scale) / 2 if ordered else 0
    starts = shares.cumsum(axis=1) - shares
    starts -= (shares @ np.clip(half - np.arange(len(scale)), 0, 1))[:, None]
    colours = _colours(len(scale), ordered)
    segments = [
        _segments(cells.iloc[number :: len(scale)], starts[:, number], colours[number])
        for number in range(len(scale))
    ]
    reach = [starts[:, 0].min() - 0.01, starts[:, 0].max() + 1.01]
    marks = np.linspace(-1, 1, 9)
    shown = [f"{abs(mark):.0%}" for mark in marks]
    wrapped = any("<br>" in tick for tick in ticks)
    slots = int(places.max()) + 1
    down = {"range": [slots - 0.4, -0.6], "tickvals": places, "showgrid": False, "fixedrange": True}
    down["ticklabelstandoff"] = 6
    sizes = [_size(*pair) for pair in zip(bases.answered, bases.missing, strict=True)]
    # An axis is drawn only if some trace uses it.
    anchor = {"type": "scatter", "x": [None], "y": [None], "yaxis": "y2", "showlegend": False}
    return theme.figure(
        [*segments, anchor],
        "Share of those who answered",
        height=130 + slots * (40 if wrapped or slots < 8 else 28),
        barmode="overlay",
        bargap=0.22,
        uniformtext={"mode": "hide", "minsize": 10},
        xaxis={"range": reach, "tickvals": marks, "ticktext": shown, "showgrid": True},
        yaxis=down | {"ticktext": ticks},
        yaxis2=down | {"ticktext": sizes, "overlaying": "y", "side": "right", "automargin": True},
        # Hiding one answer would make the others' shares look wrong.
        legend={"y": 1, "traceorder": "normal", "itemclick": False, "itemdoubleclick": False},
        shapes=[theme.rule(x=0) | {"layer": "below"}],
        annotations=headings,
    )


def crosstab_figure(table: pd.DataFrame, groups: Sequence[str], *, ordered: bool) -> go.Figure:
    """One question by group, with a panel of bars for each answer. Small cells are pale."""
    answers, place = list(table.category.unique()), {group: at for at, group in enumerate(groups)}
    count, drawn, colours = len(answers), [], _colours(len(answers), ordered)
    for (_, part), colour in zip(table.groupby("category", sort=False), colours, strict=True):
        faded = [theme.translucent(colour, 0.2 if small else 0.5) for small in part.small]
        details = {
            "orientation": "h",
            "error_x": parts.whiskers(part, theme.NEUTRAL) | {"thickness": 1.5, "width": 3},
            "hovertext": [theme.label(group) for group in part.group],
            "customdata": part[_DETAILS].to_numpy().tolist(),
            "hovertemplate": _HOVER,
            "showlegend": False,
        }
        drawn.append([parts.bars(part.estimate, part.group.map(place), faded) | details])
    reach = min(1.05 * table.upper[table.se.notna()].max(), 1) if table.se.notna().any() else 1
    few, columns = len(groups) <= 12, -(-count // -(-count // _MOST_COLUMNS))
    layout = parts.panels(
        answers,
        "Share of the group",
        {"range": [0, reach], "tickformat": ".0%", "tickangle": 0, "nticks": 3},
        parts.row_axis(groups, 26, 2 if few else 1),
        height=len(groups) * (40 if few else 24),
        shared_y=True,
        most_columns=columns,
    )
    return theme.figure(parts.in_panels(drawn), bargap=0.3, **layout)


def _rows(
    bases: pd.DataFrame, titles: Mapping[str, str], is_split: bool
) -> tuple[np.ndarray, list[str], list[dict[str, Any]]]:
    """The bars' positions, their tick labels, and any headings between them.

    When questions are split by group, the ticks name the groups, and each question's text takes a
    row of its own above them.
    """
    places = np.arange(len(bases))
    if not is_split:
        return places, [theme.label(titles[item], 46, 2) for item in bases.item], []
    blocks, items = pd.factorize(bases.item)
    places += blocks + 1
    tops = places[np.unique(blocks, return_index=True)[1]]
    texts = (f"<b>{theme.label(titles[item], 110, 1)}</b>" for item in items)
    headings = [
        parts.caption(text, 0, top - 1, "left", "middle", yref="y", name="row-heading")
        for text, top in zip(texts, tops, strict=True)
    ]
    return places, [theme.label(group, 30, 1) for group in bases.group], headings


def _segments(part: pd.DataFrame, starts: np.ndarray, colour: str) -> Trace:
    answer = part.category.iloc[0]
    return parts.share_segments(part.estimate, part.place, colour, _SMALLEST_LABELLED_SHARE) | {
        "name": theme.label(answer, 40, 1),
        "base": starts,
        "textfont": {"size": 11, "color": theme.ink_on(colour)},
        "hovertext": theme.label(answer),
        # With a base, %{x} would be where the segment ends.
        "customdata": part[[*_DETAILS, "estimate"]].to_numpy().tolist(),
        "hovertemplate": _HOVER.replace("%{x:", "%{customdata[3]:"),
    }


def _colours(count: int, ordered: bool) -> list[str]:
    return theme.answer_colours(count) if ordered else [*map(theme.group_colour, range(count))]


def _size(answered: int, missing: float) -> str:
    lost = "none" if missing <= 0 else "<1%" if missing < 0.005 else f"{missing:.0%}"
    return theme.escape(f"n = {answered:,} · {lost} missing")
