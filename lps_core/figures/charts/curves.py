"""Curves with their bands: one term, its groups, their difference, or several models."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts.many_groups import group_panels_figure
from lps_core.figures.charts.parts import (
    dots,
    ends,
    histogram,
    hover,
    padded,
    panel_axes,
    panels,
    up_and_down,
)
from lps_core.figures.layout import theme
from lps_core.figures.layout.theme import Trace
from lps_core.model.families import EffectScale
from lps_core.results.estimates.charted import FEW_GROUPS

_MOST_BANDS = 6


def curve_figure(
    table: pd.DataFrame,
    x_title: str,
    scale: EffectScale,
    spread: pd.DataFrame | None = None,
    height: int = 400,
) -> go.Figure:
    """The table of `Fit.curve`, with a line for each group, or a panel each if there are many.

    `spread` is a histogram of the covariate (x, width, people), which is drawn beneath the lines.
    """
    parts = dict(list(table.groupby("group", sort=False))) if "group" in table else {"": table}
    if len(parts) > FEW_GROUPS:
        title = f"Effect ({scale.unit}): up is towards {scale.up}"
        return group_panels_figure(table, x_title, title, tick_format="", hover_format=".2f")
    return overlay_figure(parts, x_title, scale, spread, height)


def difference_figure(
    table: pd.DataFrame,
    x_title: str,
    scale: EffectScale,
    groups: tuple[str, str],
    spread: pd.DataFrame | None = None,
) -> go.Figure:
    """The table of `Fit.difference`: the curve of the first of `groups` minus the second's."""
    name = " minus ".join(f"“{group}”" for group in groups)
    return overlay_figure({name: table}, x_title, scale, spread, quantity="Difference")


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
    traces, layout = bands + lines if banded else lines, {}
    if spread is not None:
        traces.append(_histogram(spread))
        y_axis["domain"] = [0.13, 1]
        people = {"tickvals": [spread.people.max() / 2], "ticktext": ["Data"], "showgrid": False}
        layout = {
            "yaxis2": {"domain": [0, 0.1], "fixedrange": True, "zeroline": False, **people},
            "xaxis": {"anchor": "y2"},
        }
    return theme.figure(
        traces,
        x_title,
        f"{quantity} ({scale.unit})",
        height,
        yaxis=y_axis,
        shapes=[theme.rule(y=0)],
        annotations=up_and_down(scale),
        **layout,
    )


def curve_by_threshold_figure(table: pd.DataFrame, x_title: str, scale: EffectScale) -> go.Figure:
    """A non-proportional curve, with a panel for each threshold and one vertical axis.

    `table` comes from `effects_by_threshold`.
    """
    parts, traces = dict(list(table.groupby("threshold", sort=False))), []
    for number, part in enumerate(parts.values()):
        zero = theme.line(
            part.x.iloc[[0, -1]],
            [0, 0],
            line={"color": theme.NEUTRAL, "width": 1, "dash": "dot"},
            hoverinfo="skip",
        )
        drawn = [zero, theme.band(part.x, part.lower, part.upper), estimate_line(part)]
        traces += [trace | panel_axes(number) for trace in drawn]
    y_axis = {"range": padded(table.lower, table.upper), "nticks": 5}
    title = f"Effect ({scale.unit}): up is towards the panel's answers"
    layout = panels(list(parts), x_title, {"nticks": 5}, y_axis, shared_y=True, y_title=title)
    return theme.figure(traces, **layout)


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
        dots(points.x, points["count"], grey, sizes, name="Observed counts"),
        theme.band(mean.x, mean.lower, mean.upper),
        estimate_line(mean, name="Fitted mean"),
    ]
    return theme.figure(traces, x_title, y_title, 400)


def estimate_line(
    table: pd.DataFrame, colour: str = theme.ACCENT, dash: str = "solid", **more: Any
) -> Trace:
    """A line of `table.estimate` against `table.x`, which shows its interval on hovering."""
    details = {"customdata": ends(table), "hovertemplate": hover(), **more}
    return theme.line(table.x, table.estimate, colour, dash, **details)


def _histogram(spread: pd.DataFrame) -> Trace:
    grey, text = theme.translucent(theme.NEUTRAL, 0.55), "%{y:,.0f} near %{x:.4~g}<extra></extra>"
    details: Trace = {"yaxis": "y2", "hovertemplate": text, "showlegend": False}
    return histogram(spread.x, spread.people, 0.9 * spread.width, grey, **details)
