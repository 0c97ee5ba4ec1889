"""Figures for more groups than colours can tell apart: each gets a row or a small panel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts.multiples import multiples_figure
from lps_core.figures.charts.parts import dodge, dots, estimate_dots, row_axis
from lps_core.figures.layout import theme
from lps_core.model.families import Measure

_RING = {"symbol": "circle-open", "size": 7, "line": {"width": 1.3}}
_MEAN_GRID = 40


def group_rows_figure(
    parts: Sequence[tuple[str, str, pd.DataFrame, pd.DataFrame | None]],
    x_title: str,
    measure: Measure,
) -> go.Figure:
    """A row for each level in the column `x`, with a dot for each series in `parts`.

    A series is its name, its colour, its table of estimates, and the observed values or None.
    """
    levels = pd.Index(dict.fromkeys(parts[0][2].x))
    digits, traces = measure.hover_format, []
    for number, (name, colour, table, seen) in enumerate(parts):
        nudge, title = dodge(number, len(parts)), theme.label(name, 22, 2) if parts[1:] else "Model"
        places = levels.get_indexer(table.x) + nudge
        details: dict[str, Any] = {"name": title, "size": 7, "names": table.x}
        traces.append(estimate_dots(table, places, colour, digits, sideways=True, **details))
        if seen is not None:
            seen = seen[seen.x.isin(levels)]
            details = {"name": "Observed, unadjusted", "showlegend": not number}
            details |= {"marker": _RING | {"color": colour if parts[1:] else theme.NEUTRAL}}
            details["hovertemplate"] = f"%{{x:{digits}}}"
            traces.append(dots(seen.estimate, levels.get_indexer(seen.x) + nudge, **details))
    return theme.figure(
        traces,
        x_title,
        height=130 + len(levels) * (19 if len(parts) == 1 else 28),
        xaxis={"tickformat": measure.tick_format, "showgrid": True},
        yaxis=row_axis(list(levels), 28, 1),
        legend={"y": 1},
    )


def group_panels_figure(
    table: pd.DataFrame,
    x_title: str,
    y_title: str,
    observed: pd.DataFrame | None = None,
    **formats: Any,
) -> go.Figure:
    """A panel for each `group`, with the mean of all their curves behind it."""
    parts = dict(list(table.groupby("group", sort=False)))
    seen = None if observed is None else [observed[observed["group"] == name] for name in parts]
    key = "Dotted: the mean of the groups." + " Rings: observed, unadjusted." * (seen is not None)
    return multiples_figure(
        list(parts.values()),
        list(map(str, parts)),
        x_title,
        f"{y_title}. {key}",
        behind=_mean_curve(list(parts.values())),
        observed=seen,
        **formats,
    )


def _mean_curve(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The unweighted mean of the groups' curves, over the range of x that they all cover."""
    low, high = max(part.x.min() for part in parts), min(part.x.max() for part in parts)
    x = np.linspace(low, high, _MEAN_GRID if low < high else 0)
    heights = [np.interp(x, part.x, part.estimate) for part in parts]
    return pd.DataFrame({"x": x, "estimate": np.mean(heights, axis=0)})
