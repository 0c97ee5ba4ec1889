"""Figures of a posterior: marginal densities, scatterplot matrices and MCMC traces.

`titles` maps a parameter's name in a table to the words that stand for it.
"""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts.parts import (
    caption,
    dots,
    estimate_dots,
    histogram,
    in_panels,
    panel_axes,
    panels,
)
from lps_core.figures.layout import theme
from lps_core.figures.layout.grid import suffix
from lps_core.figures.layout.text import named
from lps_core.figures.layout.theme import METHOD_STYLES, Trace
from lps_core.results.findings.sentences import interval_figures

LARGE_TYPE = {"size": 16}  # for a projector
_ROTATED, _SYMBOL_SIZE = "γ̃", 22  # in smaller type, the tilde of γ̃ is lost
_MOST_POINTS = 1200
_CELL_GAP = 0.02
_HALF = 0.44  # of the width, for each of two matrices
_MATRIX_MARGIN = {"l": 76, "r": 8, "t": 42, "b": 68, "pad": 0}
_TURNED = {"xshift": -34, "textangle": -90, "align": "center"}
_ROW = 0.13  # the height of an interval's row, where the highest density is 1
_AXIS = {"showline": True, "linecolor": theme.NEUTRAL, "ticks": "outside", "ticklen": 4}


class Matrix(NamedTuple):
    """What one scatterplot matrix shows."""

    heading: str
    draws: pd.DataFrame  # of the parameters to show
    strongest: float  # the strongest correlation among all the parameters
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


def intervals_figure(
    traces: list[Trace], intervals: pd.DataFrame, x_title: str, height: int = 470
) -> go.Figure:
    """One parameter's densities in large type, above a row for each method's interval.

    `intervals` is a table from `posterior_views.intervals`, to which a column `name` may be added.
    """
    peak = max(float(trace["y"].max()) for trace in traces)
    traces = [trace | {"y": trace["y"] / peak} for trace in traces]
    for trace in traces:
        if trace.get("legendgroup") == "laplace":  # wider, so that it shows beneath the others
            trace["line"] = trace["line"] | {"width": 4.5}
    heights = -_ROW * np.arange(1, len(intervals) + 1)
    for (method, row), y in zip(intervals.iterrows(), heights, strict=True):
        colour, ends = METHOD_STYLES[str(method)].colour, [row.lower, row.upper]
        bar = estimate_dots(intervals.loc[[method]], [y], colour, ".4~g", sideways=True, size=13)
        bar["error_x"]["thickness"] = 5
        text = [f" {end} " for end in interval_figures([row.estimate, *ends], least=2)[1:]]
        sides: Trace = {"textposition": ["middle left", "middle right"], "cliponaxis": False}
        sides["textfont"] = {"size": 14}
        traces += [bar, dots(ends, [y, y], mode="text", text=text, hoverinfo="skip", **sides)]
    names = intervals.get("name", [METHOD_STYLES[method].name for method in intervals.index])
    rows = {"tickvals": heights.tolist(), "ticktext": list(names), "showgrid": False}
    symbol = _large_gamma(x_title.partition(",")[0]) * x_title.startswith(_ROTATED)
    large = {"tickfont": LARGE_TYPE, "title": {"font": LARGE_TYPE}}
    return theme.figure(
        traces,
        x_title,
        height=height,
        xaxis=large | _AXIS,
        yaxis=large | rows | {"range": [heights[-1] - 0.7 * _ROW, 1.04]},
        legend={"font": LARGE_TYPE, "tracegroupgap": 0},
        showlegend=True,
        annotations=[_text(symbol, 0, 1, "left", "top", 16)] if symbol else [],
    )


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
    drawn = [[_chain(chain) for _, chain in part.groupby("chain")] for part in parts.values()]
    names, few = [titles[name] for name in parts], [{"nticks": 4}] * len(drawn)
    return _small_multiples(drawn, names, ("Iteration", "Value"), few, few)


def matrices_figure(matrices: Sequence[Matrix]) -> go.Figure:
    """Two scatterplot matrices side by side, with each pair drawn once: one pair fills its half."""
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "meta": {"half": _HALF}, "shapes": []}
    for start, matrix in zip((0, 1 - _HALF), matrices, strict=True):
        _add_matrix(matrix, start, traces, layout)
        heading, strongest = _large_gamma(matrix.heading), _signed(matrix.strongest)
        layout["annotations"] += [
            _text(f"<b>{heading}</b>", start, 1, "left", "bottom", 15, yshift=6),
            _text(f"Strongest r = {strongest}", start + _HALF, 1, "right", "bottom", 12, yshift=4),
        ]
    return theme.figure(traces, height=470, margin=_MATRIX_MARGIN, **layout)


def _add_matrix(matrix: Matrix, start: float, traces: list[Trace], layout: dict[str, Any]) -> None:
    shown, notes = matrix.draws.iloc[:_MOST_POINTS].astype("float32"), layout["annotations"]
    cells = len(shown.columns) - 1  # along each side
    spans = (np.arange(cells)[:, None] + [0, 1]) * (1 + _CELL_GAP) / cells - [0, _CELL_GAP]
    size = max(16 - 2 * cells, 10)
    marker = {"color": theme.ACCENT, "size": 3 + 3 / cells, "opacity": 0.4, "line": {"width": 0}}
    for (column, across), (row, down) in combinations(enumerate(shown), 2):
        (left, right), (bottom, top) = start + _HALF * spans[column], spans[cells - row]
        axes, name = panel_axes(len(traces)), suffix(len(traces))
        cloud = dots(shown[across], shown[down], marker=marker, hoverinfo="skip")
        traces.append(cloud | axes | {"type": "scattergl"})
        x_axis, y_axis = _scale(shown[across], row == cells), _scale(shown[down], column == 0)
        x_axis["domain"], y_axis["domain"] = [left, min(right, 1)], [bottom, min(top, 1)]
        layout[f"xaxis{name}"] = x_axis | {"anchor": axes["yaxis"]}
        layout[f"yaxis{name}"] = y_axis | {"anchor": axes["xaxis"]}
        value = _signed(matrix.draws[across].corr(matrix.draws[down]))
        notes.append(_text(f"r = {value}", left, top, "left", "top", size, xshift=3))
        x_title, y_title = (_title(matrix.titles[each], cells) for each in (across, down))
        if row == cells:
            notes.append(_text(x_title, (left + right) / 2, 0, "center", "top", size, yshift=-24))
        if column == 0:
            notes.append(
                _text(y_title, left, (bottom + top) / 2, "right", "middle", size) | _TURNED
            )


def _large_gamma(text: str) -> str:
    """Escaped text in which γ and γ̃ are large enough to tell apart."""
    return re.sub("γ̃?", rf'<span style="font-size:{_SYMBOL_SIZE}px">\g<0></span>', text)


def _title(text: str, cells: int) -> str:
    return _large_gamma(theme.label(text, max(40 // cells, 9), 2))


def _text(text: str, x: float, y: float, side: str, edge: str, size: int, **more: Any) -> Trace:
    return caption(text, x, y, side, edge, xref="paper", yref="paper", font={"size": size}, **more)


def _signed(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")


def _small_multiples(
    drawn: list[list[Trace]],
    titles: list[str],
    axis_titles: tuple[str, str],
    x_axes: Sequence[Mapping[str, Any]],
    y_axes: Sequence[Mapping[str, Any]],
) -> go.Figure:
    # Fixed margins halve the time that Plotly takes.
    (x_title, y_title), axis = axis_titles, _AXIS | {"automargin": False}
    layout = panels(titles, x_title, axis | {"tickangle": 0}, axis, y_title=y_title)
    for number, (x_axis, y_axis) in enumerate(zip(x_axes, y_axes, strict=True)):
        layout[f"xaxis{suffix(number)}"] |= x_axis
        layout[f"yaxis{suffix(number)}"] |= y_axis
    for note, title in zip(named(layout, "heading"), titles, strict=True):
        if title.startswith(_ROTATED):
            note |= {"font": {"size": _SYMBOL_SIZE}, "yanchor": "top"}
    return theme.figure(in_panels(drawn), **layout, showlegend=True)


def _histogram(bars: pd.DataFrame) -> Trace:
    style = METHOD_STYLES["mcmc"]
    colour = theme.translucent(style.colour, 0.45)
    details: Trace = {"name": style.name, "legendgroup": "mcmc", "hoverinfo": "skip"}
    return histogram(bars.x, bars.density, 0.92 * bars.width, colour, **details)


def _chain(chain: pd.DataFrame) -> Trace:
    number = chain.chain.iloc[0]
    thin = {"color": theme.translucent(theme.group_colour(number - 1), 0.7), "width": 1}
    details: Trace = {"name": f"Chain {number}", "legendgroup": str(number), "hoverinfo": "skip"}
    return theme.line(chain.iteration, chain.value, line=thin, **details)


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
        **_AXIS,
        "showticklabels": labelled,
        "ticks": "outside" if labelled else "",
        "tickangle": 0,
        "mirror": True,
        **dict.fromkeys(("showgrid", "zeroline", "automargin"), False),
    }
