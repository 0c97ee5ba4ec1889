"""The chance of each answer: lines with bands, stacked shares, and bars."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.plots import theme
from lps_core.plots.curves import estimate_line
from lps_core.plots.parts import along, dots, ends, hover, level_axis, row_axis, whiskers
from lps_core.plots.theme import Trace

_SMALLEST_LABELLED_SHARE = 0.045


def answer_name(answer: str, categories: Sequence[str], *, cumulative: bool) -> str:
    return f"{answer} or higher" if cumulative and answer != categories[-1] else answer


def probability_figure(
    table: pd.DataFrame,
    x_title: str,
    categories: Sequence[str],
    *,
    cumulative: bool = False,
    height: int = 420,
) -> go.Figure:
    """Any rows of `Fit.probabilities`. `categories` is the whole scale, and empty for counts."""
    colours = dict(zip(categories, theme.answer_colours(len(categories)), strict=True))
    places, x_axis = along(table.x)
    parts = table.assign(x=places).groupby("category", sort=False)
    digits = ".1%" if categories else ".3~g"
    bands, lines = [], []
    for number, (answer, part) in enumerate(parts):
        colour = colours[str(answer)] if len(parts) > 1 else theme.ACCENT
        group: dict[str, Any] = {"legendgroup": str(number)}
        name = answer_name(str(answer), categories, cumulative=cumulative)
        details = group | {"name": theme.label(name, 40, 1), "hovertemplate": hover(digits, "")}
        if x_axis:
            shifted = part.x + 0.6 * ((number + 0.5) / len(parts) - 0.5)
            details["hovertemplate"] = hover(digits, "").replace("%{x}: ", "")
            details |= {"error_y": whiskers(part, colour), "customdata": ends(part)}
            lines.append(dots(shifted, part.estimate, colour, **details))
        else:
            details["hovertemplate"] = hover(digits)
            # Neighbours on a long scale are close in colour, so their line styles differ too.
            dash = theme.group_dash(number % 3) if len(parts) > 5 else "solid"
            bands.append(theme.band(part.x, part.lower, part.upper, colour, 0.16, **group))
            lines.append(estimate_line(part, colour, dash, **details))
    y_axis = {"rangemode": "tozero", "tickformat": ".1~%" if categories else ""}
    y_title = "Chance of the answer" if categories else "Expected count"
    return theme.figure(
        bands + lines, x_title, y_title, height, xaxis=x_axis, yaxis=y_axis, showlegend=True
    )


def likert_figure(table: pd.DataFrame, x_title: str, height: int = 420) -> go.Figure:
    """`Fit.probabilities` stacked to 100%: areas along a number, or one bar for each level."""
    places, is_factor = along(table.x)
    parts = table.assign(place=places).groupby("category", sort=False)
    traces = [
        (_bar if is_factor else _area)(part, colour) | {"name": theme.label(answer, 40, 1)}
        for (answer, part), colour in zip(parts, theme.answer_colours(len(parts)), strict=True)
    ]
    whole, legend = {"range": [0, 1], "tickformat": ".0%"}, {"traceorder": "normal"}
    if not is_factor:
        layout: dict[str, Any] = {"yaxis": whole, "hovermode": "x unified", "legend": legend}
        x_axis = {"hoverformat": ".4~g"}
        return theme.figure(traces, x_title, "Share of answers", height, xaxis=x_axis, **layout)
    levels = list(dict.fromkeys(table.x))
    few = len(levels) <= 12
    return theme.figure(
        traces,
        "Share of answers",
        x_title,
        130 + 8 * len(parts) + len(levels) * (48 if few else 22),
        xaxis=whole,
        yaxis=row_axis(levels, 24, 1 + few),
        barmode="stack",
        bargap=0.25,
        legend=legend,
        uniformtext={"mode": "hide", "minsize": 11},
    )


def shares_figure(table: pd.DataFrame, x_title: str, *, ordinal: bool = True) -> go.Figure:
    """`results.observed.answer_shares` as bars; with `lower` and `upper`, those ranges too."""
    count = len(table)
    bars = {
        "type": "bar",
        "x": np.arange(count),
        "y": table.share.to_numpy(),
        "marker": {"color": theme.answer_colours(count) if ordinal else theme.ACCENT},
        "hovertext": [theme.label(answer) for answer in table.category],
        "hovertemplate": "%{hovertext}: <b>%{y:.1%}</b><extra></extra>",
        "showlegend": False,
    }
    if "lower" in table:
        bars["error_y"] = whiskers(table.assign(estimate=table.share), "#5f6875") | {"width": 5}
    x_axis = level_axis(list(table.category), max(90 // count, 11))
    y_axis = {"tickformat": ".1~%"}
    return theme.figure([bars], x_title, "Share", 340, xaxis=x_axis, yaxis=y_axis)


def _area(part: pd.DataFrame, colour: str) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": part.place.to_numpy(),
        "y": part.estimate.to_numpy(),
        "stackgroup": "answers",
        "fillcolor": colour,
        "line": {"color": "rgba(255,255,255,0.7)", "width": 0.8},
        "hovertemplate": "%{y:.1%}",
    }


def _bar(part: pd.DataFrame, colour: str) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "x": part.estimate.to_numpy(),
        "y": part.place.to_numpy(),
        "marker": {"color": colour, "line": {"color": "rgba(255,255,255,0.7)", "width": 0.8}},
        "text": [f"{p:.0%}" * (p >= _SMALLEST_LABELLED_SHARE) for p in part.estimate],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hovertemplate": "%{x:.1%}",
    }
