"""The chance of each answer: lines with bands, stacked shares, and bars."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.model.families import Response
from lps_core.plots import theme
from lps_core.plots.curves import estimate_line
from lps_core.plots.parts import (
    SIDE_LEGEND,
    along,
    dots,
    ends,
    hover,
    level_axis,
    panel_axes,
    panels,
    row_axis,
    whiskers,
)
from lps_core.plots.theme import Trace

_SMALLEST_LABELLED_SHARE = 0.045
_SEAM = {"color": "rgba(255,255,255,0.7)", "width": 0.8}
# Hiding one layer would make the others' shares look wrong, so the legend is not clickable.
_STACK_LEGEND = SIDE_LEGEND | {"itemclick": False, "itemdoubleclick": False}
_WHOLE = {"range": [0, 1], "tickformat": ".0%"}


def probability_figure(
    table: pd.DataFrame,
    x_title: str,
    response: Response,
    *,
    cumulative: bool = False,
    height: int = 420,
) -> go.Figure:
    """Any rows of `Fit.probabilities`.

    With a column `group`, the table holds one answer, and each group gets a line.
    """
    labels, measure = response.labels(), response.measure
    colours = dict(zip(labels, theme.answer_colours(len(labels)), strict=True))
    places, x_axis = along(table.x)
    by_group = "group" in table
    parts = table.assign(x=places).groupby("group" if by_group else "category", sort=False)
    digits = measure.hover_format
    bands, lines = [], []
    for number, (key, part) in enumerate(parts):
        name, colour, dash = str(key), theme.group_colour(number), theme.group_dash(number)
        if not by_group and len(parts) > 1:
            name, colour = response.event(name, cumulative).name, colours[name]
            # Neighbours on a long scale are close in colour, so their line styles differ too.
            dash = theme.group_dash(number % 3 if len(parts) > 5 else 0)
        group: dict[str, Any] = {"legendgroup": str(number)}
        details = group | ({"name": theme.label(name, 22, 2)} if len(parts) > 1 or by_group else {})
        if x_axis:
            shifted = part.x + 0.6 * ((number + 0.5) / len(parts) - 0.5)
            details |= {"error_y": whiskers(part, colour), "customdata": ends(part)}
            details["hovertemplate"] = hover(digits, with_x=False)
            lines.append(dots(shifted, part.estimate, colour, **details))
        else:
            bands.append(theme.band(part.x, part.lower, part.upper, colour, 0.17, **group))
            lines.append(estimate_line(part, colour, dash, hovertemplate=hover(digits), **details))
    y_axis = {"rangemode": "tozero", "tickformat": measure.tick_format}
    y_title = measure.title
    order = "normal" if cumulative else "reversed"
    layout: dict[str, Any] = {} if by_group else {"legend": SIDE_LEGEND | {"traceorder": order}}
    if table.category.nunique() == 1:
        y_title = response.event(table.category.iloc[0], cumulative).axis_title
    return theme.figure(
        bands + lines, x_title, y_title, height, xaxis=x_axis, yaxis=y_axis, **layout
    )


def likert_figure(table: pd.DataFrame, x_title: str, height: int = 420) -> go.Figure:
    """`Fit.probabilities` stacked to 100%: areas along a number, or one bar for each level.

    With a column `group`, each group gets its own panel or its own bars.
    """
    if not pd.api.types.is_numeric_dtype(table.x):
        return _stacked_bars(table, x_title)
    groups = list(table.groupby("group", sort=False)) if "group" in table else [("", table)]
    traces = [
        trace | panel_axes(number) | {"showlegend": not number}
        for number, (_, part) in enumerate(groups)
        for trace in _layers(part, _area)
    ]
    x_axis = {"hoverformat": ".4~g"}
    layout: dict[str, Any] = {"height": height, "xaxis": x_axis, "yaxis": _WHOLE}
    if "group" in table:
        layout = panels([str(name) for name, _ in groups], x_title, x_axis, _WHOLE, shared_y=True)
        layout["margin"]["t"], x_title = 0, ""
    legend = _STACK_LEGEND | {"traceorder": "reversed", "y": 0, "yanchor": "bottom"}
    return theme.figure(
        traces, x_title, "Share of answers", hovermode="x unified", legend=legend, **layout
    )


def shares_figure(table: pd.DataFrame, x_title: str, response: Response) -> go.Figure:
    """`observed.answer_shares` as bars; with `lower` and `upper`, those ranges too."""
    count, faded = len(table), 0.55 if "lower" in table else 1
    colours = (
        theme.answer_colours(count) if len(response.labels()) == count else [theme.ACCENT] * count
    )
    bars = {
        "type": "bar",
        "x": np.arange(count),
        "y": table.share.to_numpy(),
        "marker": {"color": [theme.translucent(colour, faded) for colour in colours]},
        "hovertext": [theme.label(answer) for answer in table.category],
        "hovertemplate": "%{hovertext}: <b>%{y:.1%}</b><extra></extra>",
        "showlegend": False,
    }
    if "lower" in table:
        bars["error_y"] = whiskers(table.assign(estimate=table.share), theme.NEUTRAL) | {"width": 5}
    x_axis = level_axis(list(table.category), max(90 // count, 11))
    y_axis = {"tickformat": ".1~%"}
    return theme.figure([bars], x_title, "Share", 340, xaxis=x_axis, yaxis=y_axis)


def _stacked_bars(table: pd.DataFrame, x_title: str) -> go.Figure:
    table = table.assign(level=pd.factorize(table.x)[0]).sort_values("level", kind="stable")
    places, names = pd.factorize(table.x + " · " + table.group if "group" in table else table.x)
    traces, few = _layers(table.assign(x=places), _bar), len(names) <= 12
    return theme.figure(
        traces,
        "Share of answers",
        x_title,
        max(130 + len(names) * (48 if few else 22), 100 + 32 * len(traces)),
        xaxis=_WHOLE,
        yaxis=row_axis(list(names), 26, 2 if few else 1),
        barmode="stack",
        bargap=0.25,
        legend=_STACK_LEGEND | {"traceorder": "normal"},
        uniformtext={"mode": "hide", "minsize": 11},
    )


def _layers(table: pd.DataFrame, draw: Callable[[pd.DataFrame, str], Trace]) -> list[Trace]:
    parts = table.groupby("category", sort=False)
    return [
        draw(part, colour) | {"name": theme.label(answer, 22, 2)}
        for (answer, part), colour in zip(parts, theme.answer_colours(len(parts)), strict=True)
    ]


def _area(part: pd.DataFrame, colour: str) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": part.x.to_numpy(),
        "y": part.estimate.to_numpy(),
        "stackgroup": "answers",
        "fillcolor": colour,
        "line": _SEAM,
        "hovertemplate": "%{y:.1%}",
    }


def _bar(part: pd.DataFrame, colour: str) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "x": part.estimate.to_numpy(),
        "y": part.x.to_numpy(),
        "marker": {"color": colour, "line": _SEAM},
        "text": [f"{p:.0%}" if p >= _SMALLEST_LABELLED_SHARE else "" for p in part.estimate],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hovertemplate": "%{x:.1%}",
    }
