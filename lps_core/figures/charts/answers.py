"""Figures of the distribution of one column: bars for answers, and a histogram for numbers."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.common.arrays import Floats
from lps_core.figures.charts.parts import bars
from lps_core.figures.layout import theme

_BINS = 40


def answers_figure(counts: pd.Series, ordered: bool, most: int) -> go.Figure:
    """A horizontal bar for each answer, with the first at the top.

    If there are more than `most` answers, only the `most` commonest are drawn.
    """
    total = max(counts.sum(), 1)
    counts = counts[counts.rank(method="first", ascending=False) <= most]
    places, rows = np.arange(len(counts)), counts.to_numpy()
    details = {
        "orientation": "h",
        "text": [f"{count:,} ({count / total:.1%})" for count in rows],
        "textposition": "outside",
        "cliponaxis": False,
        "hovertext": [theme.label(answer) for answer in counts.index],
        "hovertemplate": "%{hovertext}: %{x:,}<extra></extra>",
    }
    colours = theme.answer_colours(len(counts)) if ordered else theme.ACCENT
    ticks = [theme.label(answer, 30, 2) for answer in counts.index]
    return theme.figure(
        [bars(rows, places, colours) | details],
        "Rows",
        height=90 + len(counts) * (44 if len(counts) <= 12 else 30),
        margin={"t": 6, "r": 90},  # room for the longest bar's text
        xaxis={"range": [0, max(rows.max(), 1)]},
        yaxis={"tickvals": places, "ticktext": ticks, "autorange": "reversed", "showgrid": False},
    )


def histogram_figure(values: Floats, title: str) -> go.Figure:
    """A histogram of about 40 bins.

    For whole numbers or coarsely spaced values, the bin width is a multiple of their spacing.
    Otherwise some bins would cover more possible values than others, and be taller for that reason
    alone. A few stray values, such as an earlier imputation leaves, do not count for the spacing.
    """
    low, high = float(values.min()), float(values.max())
    width = high / _BINS - low / _BINS or 1.0
    usual, counts = np.unique(values, return_counts=True)
    if (recurs := counts > 2).sum() > 2 and counts[recurs].sum() > 0.9 * len(values):
        usual = usual[recurs]
    step = float(np.diff(usual).min(initial=1.0)) if (usual % 1).any() else 1.0
    if step == 1 or step > width / 2:
        low, width = usual[0] - step / 2, step * float(np.ceil(width / step))
    bins, rows = np.unique(np.floor(values / width - low / width), return_counts=True)
    hover = "Around %{x:,.4~g}: %{y:,} rows<extra></extra>"
    middles = low + (bins + 0.5) * width
    trace = bars(middles, rows, theme.ACCENT, width=0.92 * width, hovertemplate=hover)
    return theme.figure([trace], title, "Rows", 320, margin={"t": 6})
