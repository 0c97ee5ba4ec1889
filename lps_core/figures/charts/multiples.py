"""Small multiples: many curves, or many sets of groups, on one vertical scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts import parts
from lps_core.figures.layout import theme
from lps_core.figures.layout.grid import suffix
from lps_core.figures.layout.text import plain

_COLUMNS = 5
_MEAN_GRID = 40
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
    if same_x and not parts.is_factor(together.x):
        x_axis["range"] = [together.x.min(), together.x.max()]
    y_axis, height = y_axis | {"tickformat": tick_format}, 110 if len(tables) > _COLUMNS else 200
    layout = parts.panels(
        titles, x_title, x_axis, y_axis, height=height, shared_y=True, most_columns=_COLUMNS
    )
    drawn: list[list[theme.Trace]] = [[] for _ in tables]
    for number, (table, traces) in enumerate(zip(tables, drawn, strict=True)):
        colour = theme.NEUTRAL if faint and faint[number] else theme.ACCENT
        at, levels = parts.along(table.x)
        if levels:
            traces += [parts.estimate_dots(table, at, colour, hover_format, names=table.x, size=6)]
            layout[f"xaxis{suffix(number)}"] |= levels | _level_ticks(list(table.x))
            continue
        if behind is not None:
            traces += [
                theme.line(behind.x, behind.estimate, theme.NEUTRAL, "dot", hoverinfo="skip")
            ]
        traces += [theme.band(table.x, table.lower, table.upper, colour)]
        if observed is not None:
            seen = observed[number]
            traces += [parts.rings(seen.x, seen.estimate, size=5, hoverinfo="skip")]
        traces += [parts.estimate_line(table, colour, digits=hover_format)]
    note = theme.label(y_title, 150, 2)
    layout["annotations"].append(parts.caption(note, 0, 1, "left", "bottom", **_ABOVE))
    return theme.figure(parts.in_panels(drawn), **layout)


def group_panels_figure(
    table: pd.DataFrame,
    x_title: str,
    y_title: str,
    observed: pd.DataFrame | None = None,
    **formats: Any,
) -> go.Figure:
    """A panel for each `group`, with the mean of all their curves behind it."""
    names = list(table.group.unique())
    tables = [table[table.group == name] for name in names]
    seen = None if observed is None else [observed[observed.group == name] for name in names]
    # The mean is unweighted, and runs over the range of x that all the groups cover.
    low, high = max(each.x.min() for each in tables), min(each.x.max() for each in tables)
    x = np.linspace(low, high, _MEAN_GRID if low < high else 0)
    heights = [np.interp(x, each.x, each.estimate) for each in tables]
    mean = pd.DataFrame({"x": x, "estimate": np.mean(heights, axis=0)})
    y_title += ". Dotted: the mean of the groups." + " Rings: observed, unadjusted." * bool(seen)
    return multiples_figure(tables, names, x_title, y_title, behind=mean, observed=seen, **formats)


def _level_ticks(levels: list[str]) -> dict[str, Any]:
    """Tick labels for the levels if all fit uncut, and otherwise only the number of levels."""
    names = [theme.label(level, max(_ROOM // len(levels), 1), 2) for level in levels]
    if all(plain(name) == level for name, level in zip(names, levels, strict=True)):
        return {"ticktext": names}
    return {"tickvals": [(len(levels) - 1) / 2], "ticktext": [f"{len(levels)} groups"]}
