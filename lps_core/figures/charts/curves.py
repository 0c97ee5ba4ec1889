"""Curves with their bands: one term, its groups, their difference, or several models."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts import parts
from lps_core.figures.charts.multiples import group_panels_figure
from lps_core.figures.charts.parts import estimate_line, padded
from lps_core.figures.layout import theme
from lps_core.figures.layout.theme import Trace
from lps_core.model.families import EffectScale
from lps_core.results.estimates.charted import FEW_GROUPS

_MOST_BANDS, _MOST_LINES = 6, 150


def curve_figure(
    table: pd.DataFrame, x_title: str, scale: EffectScale, spread: pd.DataFrame | None
) -> go.Figure:
    """The table of `Fit.curve`, with a line for each group, or a panel each if there are many.

    `spread` is a histogram of the covariate (x, width, people), which is drawn beneath the lines.
    """
    groups = dict(list(table.groupby("group", sort=False))) if "group" in table else {"": table}
    if len(groups) > FEW_GROUPS:
        title = f"Effect ({scale.unit}): up is towards {scale.up}"
        return group_panels_figure(table, x_title, title, tick_format="", hover_format=".2f")
    return overlay_figure(groups, x_title, scale, spread)


def overlay_figure(
    curves: Mapping[Any, pd.DataFrame],
    x_title: str,
    scale: EffectScale,
    spread: pd.DataFrame | None = None,
    height: int = 400,
    *,
    quantity: str = "Effect",
) -> go.Figure:
    """Several curves on one plot. `curves` maps a name to a table of x, estimate, lower, upper.

    With more than six curves the bands are left out, because they would hide the lines.
    """
    banded, bands, lines = len(curves) <= _MOST_BANDS, [], []
    for number, (name, table) in enumerate(curves.items()):
        colour, group = theme.group_colour(number), {"legendgroup": str(number)}
        named: dict[str, Any] = {"name": theme.label(name, 50, 1)} if name else {}
        opacity = 0.2 if len(curves) < 3 else 0.12
        bands.append(theme.band(table.x, table.lower, table.upper, colour, opacity, **group))
        lines.append(estimate_line(table, colour, theme.group_dash(number), **group, **named))
    shown = ["lower", "upper"] if banded else ["estimate"]
    y_axis: dict[str, Any] = {"range": padded(*(t[end] for t in curves.values() for end in shown))}
    traces = bands + lines if banded else lines
    layout: dict[str, Any] = {"yaxis": y_axis, "y_title": f"{quantity} ({scale.unit})"}
    if spread is not None:
        grey, text = (
            theme.translucent(theme.NEUTRAL, 0.55),
            "%{y:,.0f} near %{x:.4~g}<extra></extra>",
        )
        details: Trace = {"yaxis": "y2", "hovertemplate": text, "showlegend": False}
        traces.append(parts.histogram(spread.x, spread.people, 0.9 * spread.width, grey, **details))
        people = {"tickvals": [spread.people.max() / 2], "ticktext": ["Data"], "showgrid": False}
        layout["yaxis2"] = {"domain": [0, 0.1], "fixedrange": True, "zeroline": False, **people}
        layout["xaxis"], y_axis["domain"] = {"anchor": "y2"}, [0.13, 1]
    return parts.effect_figure(traces, x_title, scale, height, **layout)


def curve_by_threshold_figure(table: pd.DataFrame, x_title: str, scale: EffectScale) -> go.Figure:
    """A non-proportional curve from `effects_by_threshold`, with a panel for each threshold."""
    zero = theme.line(table.x.iloc[[0, -1]], [0, 0], line=theme.DOTTED, hoverinfo="skip")
    traces = parts.in_panels(
        [zero, theme.band(part.x, part.lower, part.upper), estimate_line(part)]
        for _, part in table.groupby("threshold", sort=False)
    )
    names, ticks = list(table.threshold.unique()), {"nticks": 5}
    y_axis = {"range": padded(table.lower, table.upper), **ticks}
    title = f"Effect ({scale.unit}): up is towards the panel's answers"
    layout = parts.panels(names, x_title, ticks, y_axis, shared_y=True, y_title=title)
    return theme.figure(traces, **layout)


def group_curves_figure(table: pd.DataFrame, x_title: str, scale: EffectScale) -> go.Figure:
    """The common curve and its band, over a thin line for each group, which hovering names."""
    common, groups = table[table["group"].isna()], list(table.groupby("group", sort=False))
    thin = {"color": theme.translucent(theme.NEUTRAL, 0.7), "width": 1}
    traces = [theme.band(common.x, common.lower, common.upper, opacity=0.25)]
    for number, (group, part) in enumerate(groups[:: -(-len(groups) // _MOST_LINES)]):
        details = {"line": thin, "legendgroup": "groups", "showlegend": not number}
        details |= {"name": "Each group", "meta": theme.label(str(group))}
        details["hovertemplate"] = "%{meta}: %{y:.2f} at %{x:.4~g}<extra></extra>"
        traces.append(theme.line(part.x, part.estimate) | details)
    traces.append(estimate_line(common, name="Common curve"))
    y_axis = {"range": padded(table.estimate, common.lower, common.upper)}
    return parts.effect_figure(traces, x_title, scale, 420, yaxis=y_axis, hovermode="closest")


def share_vertical_axis(figures: Iterable[go.Figure]) -> list[go.Figure]:
    """Copies with one vertical range, so that a weak effect looks smaller than a strong one."""
    copies = [go.Figure(figure.to_dict(), _validate=False) for figure in figures]
    limits = [limit for each in copies for limit in each.layout.yaxis.range]
    for each in copies:
        each.layout.yaxis.range = min(limits), max(limits)
    return copies


def counts_figure(
    mean: pd.DataFrame, points: pd.DataFrame, x_title: str, y_title: str
) -> go.Figure:
    """A count model's fitted mean (`Fit.probabilities`) over the data (`count_points`)."""
    sizes = 6 * np.sqrt(points.people / points.people.min())
    sizes = np.maximum(sizes * min(1, 16 / sizes.max()), 3).to_numpy()
    grey = theme.translucent(theme.NEUTRAL, 0.75)
    traces = [
        parts.dots(points.x, points["count"], grey, sizes, name="Observed counts"),
        theme.band(mean.x, mean.lower, mean.upper),
        estimate_line(mean, name="Fitted mean"),
    ]
    return theme.figure(traces, x_title, y_title, 400)
