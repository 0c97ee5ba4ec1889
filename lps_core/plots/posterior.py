"""Figures of a posterior: marginal densities, scatterplot matrices and MCMC traces.

`titles` maps a parameter's name in a table to the words that stand for it.
"""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from lps_core.plots import theme
from lps_core.plots.parts import caption, panel_axes, panels
from lps_core.plots.theme import METHOD_STYLES, Trace

_MOST_POINTS = 1200
_CELL_GAP = 0.012
_FIXED = {"automargin": False}
_ROOM_FOR_TITLES = 1.12  # a threshold's name takes two lines
DENSITY_AXIS = {"showticklabels": False, "showgrid": False}


def density_traces(lines: pd.DataFrame, bars: pd.DataFrame | None) -> list[Trace]:
    """One parameter's rows of `posterior_views.densities`, over those of `histograms`."""
    traces = [] if bars is None else [_histogram(bars)]
    for method, part in lines.groupby("method", sort=False):
        style = METHOD_STYLES[str(method)]
        details = {"name": style.name, "legendgroup": method, "hovertemplate": "%{x:.3~g}"}
        traces.append(theme.line(part.x, part.density, style.colour, style.dash, **details))
    return traces


def marginals_figure(
    lines: pd.DataFrame, bars: pd.DataFrame | None, titles: Mapping[str, str], x_title: str
) -> go.Figure:
    """`posterior_views.densities` over its `histograms`, one panel a parameter."""
    parts = dict(list(lines.groupby("parameter", sort=False)))
    drawn = [
        density_traces(part, None if bars is None else bars[bars.parameter == name])
        for name, part in parts.items()
    ]
    x_axis = {"nticks": 5, "tickangle": 0}
    tops = [max(float(trace["y"].max()) for trace in panel) for panel in drawn]
    y_axes = [DENSITY_AXIS | {"range": [0, 1.04 * top]} for top in tops]
    return _small_multiples(drawn, [titles[name] for name in parts], x_title, x_axis, y_axes)


def marginal_figure(
    lines: pd.DataFrame, bars: pd.DataFrame | None, x_title: str, height: int = 400
) -> go.Figure:
    """The same for a single parameter."""
    traces = density_traces(lines, bars)
    return theme.figure(traces, x_title, "Posterior density", height, yaxis={"rangemode": "tozero"})


def trace_figure(table: pd.DataFrame, titles: Mapping[str, str]) -> go.Figure:
    """`posterior_views.traces`: one panel a parameter, one colour a chain."""
    parts = dict(list(table.groupby("parameter", sort=False)))
    drawn = [
        [
            _chain(number, chain)
            for number, (_, chain) in enumerate(part.groupby("chain", sort=False))
        ]
        for part in parts.values()
    ]
    names = [titles[name] for name in parts]
    return _small_multiples(drawn, names, "Iteration", {"nticks": 5}, [{"nticks": 5}] * len(drawn))


def scatter_matrix(
    draws: pd.DataFrame, correlations: pd.DataFrame, titles: Mapping[str, str], colour: str
) -> go.Figure:
    """Each pair of columns as a WebGL cloud below the diagonal, and its correlation above."""
    names, shown = list(draws.columns), draws.iloc[:_MOST_POINTS].astype("float32")
    count, traces, notes, shapes = len(names), list[Trace](), [], []
    spans = [
        [place / count + _CELL_GAP / 2, (place + 1) / count - _CELL_GAP / 2]
        for place in range(count)
    ]
    axis = {"showgrid": False, "zeroline": False, "tickfont": {"size": 10}}
    layout: dict[str, Any] = {}
    for (row, down), (column, across) in product(enumerate(names), repeat=2):
        (left, right), (bottom, top) = spans[column], spans[-1 - row]
        paper: dict[str, Any] = {"xref": "paper", "yref": "paper"}
        x, y = (left + right) / 2, (bottom + top) / 2
        shade = 0.0
        if row == column:
            text = f"<b>{theme.label(titles[down], max(56 // count, 6), 3)}</b>"
            notes.append(caption(text, x, y, "center", "middle", **paper))
        elif row < column:
            value = float(correlations.loc[down, across])
            size, shade = 12 + 7 * abs(value), 0.4 * abs(value)
            text = f"{value:z.2f}".replace("-", "−")
            notes.append(caption(text, x, y, "center", "middle", **paper, font={"size": size}))
        else:
            axes = panel_axes(len(traces))
            traces.append(_cloud(shown[across], shown[down], colour) | axes)
            x_axis = {"domain": [left, right], "anchor": axes["yaxis"], "tickangle": 0}
            y_axis = {"domain": [bottom, top], "anchor": axes["xaxis"]}
            number = axes["xaxis"][1:]
            layout[f"xaxis{number}"] = (
                axis | _ticks(shown[across]) | x_axis | {"showticklabels": row == count - 1}
            )
            layout[f"yaxis{number}"] = (
                axis | _ticks(shown[down]) | y_axis | {"showticklabels": column == 0}
            )
        box = {"type": "rect", "x0": left, "x1": right, "y0": bottom, "y1": top, "layer": "below"}
        look = {"line": {"color": theme.GRID, "width": 1}}
        shapes.append(box | paper | look | {"fillcolor": theme.translucent(colour, shade)})
    margin = {"l": 36, "r": 4, "t": 8, "b": 28}
    return theme.figure(
        traces, height=440, annotations=notes, shapes=shapes, margin=margin, **layout
    )


def _small_multiples(
    drawn: list[list[Trace]],
    titles: list[str],
    x_title: str,
    x_axis: dict[str, Any],
    y_axes: list[dict[str, Any]],
) -> go.Figure:
    traces = [
        trace | panel_axes(number) | {"showlegend": not number}
        for number, panel in enumerate(drawn)
        for trace in panel
    ]
    layout = panels(titles, x_title, x_axis | _FIXED, _FIXED)
    for number, y_axis in enumerate(y_axes):
        layout[panel_axes(number)["yaxis"].replace("y", "yaxis")] |= y_axis
    layout["height"] *= _ROOM_FOR_TITLES
    # Fixed margins halve the time that Plotly takes.
    layout["margin"] |= {"l": 48, "t": 44, "autoexpand": False}
    return theme.figure(traces, **layout, showlegend=True, legend={"y": 0.99})


def _histogram(bars: pd.DataFrame) -> Trace:
    style = METHOD_STYLES["mcmc"]
    return {
        "type": "bar",
        "x": bars.x.to_numpy(),
        "y": bars.density.to_numpy(),
        "width": 0.92 * bars.width.to_numpy(),
        "marker": {"color": theme.translucent(style.colour, 0.45), "line": {"width": 0}},
        "name": style.name,
        "legendgroup": "mcmc",
        "hoverinfo": "skip",
    }


def _chain(number: int, chain: pd.DataFrame) -> Trace:
    name = f"Chain {number + 1}"
    thin = {"color": theme.translucent(theme.group_colour(number), 0.7), "width": 1}
    return theme.line(
        chain.iteration, chain.value, line=thin, name=name, legendgroup=name, hoverinfo="skip"
    )


def _ticks(values: pd.Series) -> dict[str, Any]:
    """Two round values well inside the cloud, where they cannot touch a neighbour's."""
    decimals = -math.floor(math.log10(1.5 * values.std()))
    return {"tickvals": [round(float(end), decimals) for end in values.quantile([0.03, 0.97])]}


def _cloud(x: pd.Series, y: pd.Series, colour: str) -> Trace:
    return {
        "type": "scattergl",
        "mode": "markers",
        "x": x.to_numpy(),
        "y": y.to_numpy(),
        "marker": {"color": colour, "size": 3, "opacity": 0.35},
        "hoverinfo": "skip",
        "showlegend": False,
    }
