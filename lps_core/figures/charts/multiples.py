"""Small multiples: many curves, or many sets of groups, on one vertical scale."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts.parts import (
    along,
    caption,
    dots,
    ends,
    estimate_dots,
    hover,
    panel_axes,
    panels,
)
from lps_core.figures.layout import theme
from lps_core.figures.layout.text import plain

_COLUMNS = 5
_RING = {"symbol": "circle-open", "size": 5, "color": theme.NEUTRAL}
_ABOVE: dict[str, Any] = {"xref": "paper", "yref": "paper", "name": "note"}
_ROOM = 22  # characters beneath a panel


def multiples_figure(
    tables: Sequence[pd.DataFrame],
    titles: Sequence[str],
    x_title: str,
    y_title: str,
    *,
    tick_format: str = ".0%",
    hover_format: str = ".1%",
    faint: Sequence[bool] | None = None,
    behind: pd.DataFrame | None = None,
    observed: Sequence[pd.DataFrame] | None = None,
    same_x: bool = True,
) -> go.Figure:
    """A panel for each table of x, estimate, lower and upper.

    Panels that are marked `faint` are grey. `behind` is a dotted line that every panel repeats, and
    `observed` has a table of points for each panel. `same_x` gives all panels one horizontal range.
    """
    together = pd.concat(tables)
    # One wide band must not flatten every curve.
    low = min(together.lower.quantile(0.02), together.estimate.min())
    high = max(together.upper.quantile(0.98), together.estimate.max())
    if observed is not None and len(shares := pd.concat(observed).estimate):
        low, high = min(low, shares.min()), max(high, shares.max())
    y_axis = {"range": [low - 0.04 * (high - low), high + 0.04 * (high - low)], "nticks": 5}
    x_axis: dict[str, Any] = {"nticks": 5, "tickangle": 0}
    if same_x and pd.api.types.is_numeric_dtype(together.x):
        x_axis["range"] = [together.x.min(), together.x.max()]
    layout = panels(
        titles,
        x_title,
        x_axis,
        y_axis | {"tickformat": tick_format},
        height=110 if len(tables) > _COLUMNS else 200,
        shared_y=True,
        most_columns=_COLUMNS,
    )
    traces = []
    for number, table in enumerate(tables):
        axes: dict[str, Any] = panel_axes(number)
        colour = theme.NEUTRAL if faint and faint[number] else theme.ACCENT
        places, levels = along(table.x)
        if levels:
            points = estimate_dots(table, places, colour, hover_format, names=table.x, size=6)
            traces.append(points | axes)
            layout[f"xaxis{axes['xaxis'][1:]}"] |= levels | _level_ticks(list(table.x))
            continue
        if behind is not None:
            common = theme.line(behind.x, behind.estimate, theme.NEUTRAL, "dot", **axes)
            traces.append(common | {"hoverinfo": "skip"})
        traces.append(theme.band(places, table.lower, table.upper, colour, **axes))
        if observed is not None:
            seen = observed[number]
            traces.append(dots(seen.x, seen.estimate, marker=_RING, hoverinfo="skip", **axes))
        details = {"customdata": ends(table), "hovertemplate": hover(hover_format)}
        traces.append(theme.line(places, table.estimate, colour, **axes) | details)
    note = theme.label(y_title, 150, 2)
    layout["annotations"].append(caption(note, 0, 1, "left", "bottom", **_ABOVE))
    return theme.figure(traces, **layout)


def _level_ticks(levels: list[str]) -> dict[str, Any]:
    """Tick labels for the levels if all fit uncut, and otherwise only the number of levels."""
    names = [theme.label(level, max(_ROOM // len(levels), 1), 2) for level in levels]
    if all(plain(name) == level for name, level in zip(names, levels, strict=True)):
        return {"ticktext": names}
    return {"tickvals": [(len(levels) - 1) / 2], "ticktext": [f"{len(levels)} groups"]}
