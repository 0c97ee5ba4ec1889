"""Figures of a posterior: marginal densities, scatterplot matrices and MCMC traces.

`titles` maps a parameter's name in a table to the words that stand for it.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts.parts import caption, dots, histogram, panel_axes, panels
from lps_core.figures.layout import theme
from lps_core.figures.layout.grid import suffix
from lps_core.figures.layout.theme import METHOD_STYLES, Trace

_MOST_POINTS = 1200
_CELL_GAP = 0.012
_HALF = 0.455  # of the width, for each of two matrices
_FIXED = {"automargin": False}
_AXIS_LINE = {"showline": True, "linecolor": theme.NEUTRAL, "ticks": "outside", "ticklen": 4}
DENSITY_AXIS = {"showticklabels": False, "showgrid": False}


class Matrix(NamedTuple):
    """What one scatterplot matrix shows."""

    heading: str
    draws: pd.DataFrame  # of the parameters to show
    correlations: pd.DataFrame
    strongest: float  # among all the parameters
    titles: Mapping[str, str]


def density_traces(lines: pd.DataFrame, bars: pd.DataFrame | None) -> list[Trace]:
    """One parameter's density under each method, over its MCMC histogram if there is one.

    `lines` holds rows of `posterior_views.densities`, and `bars` of `posterior_views.histograms`.
    """
    traces = [] if bars is None else [_histogram(bars)]
    for method, part in lines.groupby("method", sort=False):
        style = METHOD_STYLES[str(method)]
        details = {"name": style.name, "legendgroup": method, "hovertemplate": "%{x:.3~g}"}
        traces.append(theme.line(part.x, part.density, style.colour, style.dash, **details))
    return traces


def marginals_figure(
    lines: pd.DataFrame, bars: pd.DataFrame | None, titles: Mapping[str, str], x_title: str
) -> go.Figure:
    """The `density_traces` of several parameters, with a panel for each."""
    parts = dict(list(lines.groupby("parameter", sort=False)))
    drawn = [
        density_traces(part, None if bars is None else bars[bars.parameter == name])
        for name, part in parts.items()
    ]
    tops = [max(float(trace["y"].max()) for trace in panel) for panel in drawn]
    y_axes = [{"range": [0, 1.04 * top], "nticks": 4} for top in tops]
    names = [titles[name] for name in parts]
    likely = (part.x[part.density > 0.002 * part.density.max()] for part in parts.values())
    x_axes = [_round_ticks(x.min(), x.max()) for x in likely]
    return _small_multiples(drawn, names, (x_title, "Posterior density"), x_axes, y_axes)


def marginal_figure(lines: pd.DataFrame, bars: pd.DataFrame | None, x_title: str) -> go.Figure:
    """The `density_traces` of a single parameter."""
    traces = density_traces(lines, bars)
    return theme.figure(traces, x_title, "Posterior density", 400, yaxis={"rangemode": "tozero"})


def trace_figure(table: pd.DataFrame, titles: Mapping[str, str]) -> go.Figure:
    """The MCMC chains of `posterior_views.traces`, with a panel for each parameter."""
    parts = dict(list(table.groupby("parameter", sort=False)))
    drawn = [
        [
            _chain(number, chain)
            for number, (_, chain) in enumerate(part.groupby("chain", sort=False))
        ]
        for part in parts.values()
    ]
    names, few = [titles[name] for name in parts], [{"nticks": 4}] * len(drawn)
    return _small_multiples(drawn, names, ("Iteration", "Value"), few, few)


def matrices_figure(matrices: Sequence[Matrix], colour: str) -> go.Figure:
    """Two scatterplot matrices side by side: draws below each diagonal, correlations above."""
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": [], "meta": {"half": _HALF}}
    for start, matrix in zip((0, 1 - _HALF), matrices, strict=True):
        _add_matrix(matrix, start, colour, traces, layout)
        heading = f"<b>{matrix.heading}</b><br>Strongest correlation {_signed(matrix.strongest)}"
        layout["annotations"].append(_text(heading, start, 1, "left", "bottom", 13))
    return theme.figure(traces, height=430, margin={"l": 44, "r": 8, "t": 44, "b": 48}, **layout)


def _add_matrix(
    matrix: Matrix, start: float, colour: str, traces: list[Trace], layout: dict[str, Any]
) -> None:
    shown = matrix.draws.iloc[:_MOST_POINTS].astype("float32")
    count = len(shown.columns)
    spans = (np.arange(count)[:, None] + [0, 1]) / count + [_CELL_GAP / 2, -_CELL_GAP / 2]
    for (row, down), (column, across) in product(enumerate(shown), repeat=2):
        (left, right), (bottom, top) = (start + _HALF * spans[column]).tolist(), spans[-1 - row]
        middle, shade = ((left + right) / 2, (bottom + top) / 2, "center", "middle"), 0.0
        if row == column:
            text = theme.label(matrix.titles[down], max(44 // count, 9), 4)
            layout["annotations"].append(_text(text, *middle, min(12, 54 / count)))
        elif row < column:
            value = float(matrix.correlations.loc[down, across])
            layout["annotations"].append(_text(_signed(value), *middle, 11 + 5 * abs(value)))
            shade = 0.4 * abs(value)
        else:
            axes = panel_axes(len(traces))
            marker = {"color": colour, "size": 3, "opacity": 0.35}
            cloud = dots(shown[across], shown[down], marker=marker, hoverinfo="skip")
            traces.append(cloud | axes | {"type": "scattergl"})
            x_axis = _scale(shown[across], row == count - 1) | {"domain": [left, right]}
            y_axis = _scale(shown[down], column == 0) | {"domain": [bottom, top]}
            # Upright numbers of more than a digit would run into each other.
            x_axis["tickangle"] = 0 if max(map(len, x_axis["ticktext"])) <= 2 else -90
            layout[f"xaxis{axes['xaxis'][1:]}"] = x_axis | {"anchor": axes["yaxis"]}
            layout[f"yaxis{axes['xaxis'][1:]}"] = y_axis | {"anchor": axes["xaxis"]}
        box = {"type": "rect", "x0": left, "x1": right, "y0": bottom, "y1": top, "layer": "below"}
        look = {"line": {"color": theme.GRID, "width": 1}, "xref": "paper", "yref": "paper"}
        layout["shapes"].append(box | look | {"fillcolor": theme.translucent(colour, shade)})


def _text(text: str, x: float, y: float, side: str, edge: str, size: float) -> dict[str, Any]:
    return caption(text, x, y, side, edge, xref="paper", yref="paper", font={"size": size})


def _signed(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")


def _small_multiples(
    drawn: list[list[Trace]],
    titles: list[str],
    axis_titles: tuple[str, str],
    x_axes: Sequence[Mapping[str, Any]],
    y_axes: Sequence[Mapping[str, Any]],
) -> go.Figure:
    traces = [
        trace | panel_axes(number) | {"showlegend": not number}
        for number, panel in enumerate(drawn)
        for trace in panel
    ]
    # Fixed margins halve the time that Plotly takes.
    (x_title, y_title), axis = axis_titles, _AXIS_LINE | _FIXED
    layout = panels(titles, x_title, axis | {"tickangle": 0}, axis, y_title=y_title)
    for number, (x_axis, y_axis) in enumerate(zip(x_axes, y_axes, strict=True)):
        layout[f"xaxis{suffix(number)}"] |= x_axis
        layout[f"yaxis{suffix(number)}"] |= y_axis
    return theme.figure(traces, **layout, showlegend=True)


def _histogram(bars: pd.DataFrame) -> Trace:
    style = METHOD_STYLES["mcmc"]
    colour = theme.translucent(style.colour, 0.45)
    details: Trace = {"name": style.name, "legendgroup": "mcmc", "hoverinfo": "skip"}
    return histogram(bars.x, bars.density, 0.92 * bars.width, colour, **details)


def _chain(number: int, chain: pd.DataFrame) -> Trace:
    name = f"Chain {number + 1}"
    thin = {"color": theme.translucent(theme.group_colour(number), 0.7), "width": 1}
    return theme.line(
        chain.iteration, chain.value, line=thin, name=name, legendgroup=name, hoverinfo="skip"
    )


def _round_ticks(low: float, high: float) -> dict[str, Any]:
    """Two or three evenly spaced round ticks, which is all that the smallest panel can hold."""
    unit = 10.0 ** math.ceil(math.log10(high - low))
    for step in unit * np.array([1, 0.5, 0.2, 0.1, 0.05, 0.02]):
        ticks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        if len(ticks) > 1:
            break
    ticks = ticks[:: 1 + len(ticks) // 4]
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    text = [f"{tick:z.{decimals}f}" if decimals < 5 else f"{tick:z.3g}" for tick in ticks]
    return {"tickvals": ticks.tolist(), "ticktext": [each.replace("-", "−") for each in text]}


def _scale(values: pd.Series, labelled: bool) -> dict[str, Any]:
    """An axis whose ticks lie well inside its cell, so that they do not touch the next cell's."""
    low, high = map(float, values.quantile([0.005, 0.995]))
    room = 0.16 * (high - low)
    return {
        "range": [min(low - room, float(values.min())), max(high + room, float(values.max()))],
        **_round_ticks(low, high),
        "showticklabels": labelled,
        "ticks": "outside" if labelled else "",
        "ticklen": 3,
        "tickfont": {"size": 10},
        **dict.fromkeys(("showgrid", "zeroline", "showline"), False),
    }
