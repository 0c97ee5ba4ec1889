"""How one column's answers are spread."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.common.arrays import Floats
from lps_core.figures.layout import theme

_BINS = 40


def answers_figure(counts: pd.Series, ordered: bool, most: int) -> go.Figure:
    """A bar for each answer, the first at the top; only the commonest if there are over `most`."""
    total = max(counts.sum(), 1)
    counts = counts[counts.rank(method="first", ascending=False) <= most]
    places, rows = np.arange(len(counts)), counts.to_numpy()
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": rows,
        "y": places,
        "text": [f"{count:,} ({count / total:.1%})" for count in rows],
        "textposition": "outside",
        "cliponaxis": False,
        "hovertext": [theme.label(answer) for answer in counts.index],
        "hovertemplate": "%{hovertext}: %{x:,}<extra></extra>",
        "marker": {"color": theme.answer_colours(len(counts)) if ordered else theme.ACCENT},
    }
    ticks = [theme.label(answer, 30, 2) for answer in counts.index]
    return theme.figure(
        [bars],
        "Rows",
        height=90 + len(counts) * (44 if len(counts) <= 12 else 30),
        margin={"t": 6, "r": 90},  # room for the longest bar's text
        xaxis={"range": [0, max(rows.max(), 1)]},
        yaxis={"tickvals": places, "ticktext": ticks, "autorange": "reversed", "showgrid": False},
    )


def histogram_figure(values: Floats, title: str) -> go.Figure:
    """Evenly spaced values get as many in each bin, so that no bar is taller by accident."""
    low, high = float(values.min()), float(values.max())
    width = high / _BINS - low / _BINS or 1.0
    step = float(np.diff(np.unique(values)).min(initial=1.0)) if (values % 1).any() else 1.0
    if step == 1 or step > width / 2:
        low, width = low - step / 2, step * float(np.ceil(width / step))
    bins, rows = np.unique(np.floor(values / width - low / width), return_counts=True)
    bars = {
        "type": "bar",
        "x": low + (bins + 0.5) * width,
        "y": rows,
        "width": 0.92 * width,
        "marker": {"color": theme.ACCENT},
        "hovertemplate": "Around %{x:,.4~g}: %{y:,} rows<extra></extra>",
    }
    return theme.figure([bars], title, "Rows", 320, margin={"t": 6})
