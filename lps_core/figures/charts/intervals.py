"""Estimates with their intervals, one to a row: coefficients, groups and changes in chances."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts.parts import estimate_dots, left_and_right, row_axis
from lps_core.figures.layout import theme
from lps_core.figures.layout.text import LINE, lines_in
from lps_core.model.families import EffectScale

_MOST_NAMED_ROWS = 60
_MOST_GROUPS_DRAWN = 150


def coefficient_figure(table: pd.DataFrame, scale: EffectScale) -> go.Figure:
    """A row for each coefficient. The caller removes the thresholds from `Fit.coefficients`."""
    rows = table.rename(columns={"median": "estimate"})
    return _effects(rows, list(table.index), f"Coefficient ({scale.unit})", scale)


def caterpillar_figure(
    table: pd.DataFrame, scale: EffectScale, title: str = "", order: pd.DataFrame | None = None
) -> go.Figure:
    """The table of `Fit.group_effects`, from the highest to the lowest, or as they are in `order`.

    Of more than 150 groups, 150 are drawn, evenly spaced by rank.
    """
    ranked = (table if order is None else order).sort_values("estimate", ascending=False)
    rows = table.loc[ranked.index]
    ranks = np.linspace(0, len(rows) - 1, min(len(rows), _MOST_GROUPS_DRAWN)).round().astype(int)
    rows = rows.iloc[ranks]
    title = title or f"Difference from the average group ({scale.unit})"
    figure = _effects(rows, list(rows.group), title, scale)
    if len(rows) < len(table):
        figure.layout.yaxis.title.text = f"{len(rows)} of {len(table):,} groups, from high to low"
    return figure


def _effects(rows: pd.DataFrame, names: list[str], x_title: str, scale: EffectScale) -> go.Figure:
    return change_figure(rows, names, x_title, annotations=left_and_right(scale), margin={"t": 40})


def change_figure(
    table: pd.DataFrame,
    names: Sequence[str],
    x_title: str,
    colours: Sequence[str] | None = None,
    **layout: Any,
) -> go.Figure:
    """A named row for each estimate and its interval, beside a reference line at zero.

    `table` has the columns estimate, lower and upper, already in the unit that is to be shown.
    """
    count, colour = len(table), theme.NEUTRAL if colours else theme.ACCENT
    named, wrapped = count <= _MOST_NAMED_ROWS, count <= 15
    points = estimate_dots(table, np.arange(count), colour, ".3~g", sideways=True, names=names)
    points["error_x"]["thickness"] = 2 if named else 1
    points["marker"] = {"color": list(colours) if colours else colour, "size": 11 if wrapped else 6}
    rows = row_axis(names, 38, 4 if wrapped else 2 if named else 1)
    each = max(36 if wrapped else 19, LINE * max(map(lines_in, rows["ticktext"])) + 2)
    reach = [min(table.lower.min(), 0), max(table.upper.max(), 0)]
    room = 0.08 * (reach[1] - reach[0])
    return theme.figure(
        [points],
        x_title,
        "" if named else f"{count:,} rows: point at one for its name",
        120 + (count * each if named else 480),
        xaxis={"showgrid": True, "range": [reach[0] - room, reach[1] + room]},
        yaxis=rows | {"showticklabels": named},
        shapes=[theme.rule(x=0)],
        **layout,
    )
