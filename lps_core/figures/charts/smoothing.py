"""Figures of the penalty λ: its selection, its posterior, and its effect on a curve."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts.parts import caption, dots, effect_figure, padded
from lps_core.figures.layout import theme
from lps_core.figures.layout.finishing import Drawing
from lps_core.model.families import EffectScale
from lps_core.model.spec import SELECTION_RULES
from lps_core.results.diagnostics.smoothness import Sensitivity, penalty_number

RULE_NAMES = {
    "posterior": "Lambert and Gressani's rule",
    "log-posterior": "Recommended rule",
    "evidence": "The data alone",
}
PROFILE_MARGIN = {"l": 62, "r": 20, "t": 72, "b": 56, "autoexpand": False}
_SYMBOLS = ("circle", "square", "diamond-open")
_MOST_TICKS = 6


def with_fixed_margins(figure: go.Figure) -> Drawing:
    """A curve's figure with fixed margins, so that its axes hold still as the λ slider moves."""
    traces, layout = Drawing.of(figure)
    # Plotly takes as long to find its own margins as to draw the figure.
    for axis in ("xaxis", "yaxis", "yaxis2"):
        layout[axis]["automargin"] = False
    below = PROFILE_MARGIN["b"] + 18 * layout["xaxis"]["title"]["text"].count("<br>")
    layout["margin"] = PROFILE_MARGIN | {"t": 30, "b": below}
    return Drawing(traces, layout | {"showlegend": True})


def profile_position(profile: pd.DataFrame, penalty: float) -> float:
    """Where a λ lies on the axis of `profile_figure`, clipped to between 0 and 1."""
    return float(np.interp(np.log(penalty), np.log(profile.penalty.iloc[[0, -1]]), [0, 1]))


def profile_figure(profile: pd.DataFrame, marks: pd.DataFrame, rule: str, height: int) -> go.Figure:
    """Each selection rule's criterion against λ, with its peak marked and that of `rule` shaded.

    The tables come from `penalty_profile` and `selection_marks`. The axes are fixed, so that they
    stay in place while the slider moves.
    """
    x = np.log10(profile.penalty.to_numpy())
    traces = [theme.band(x, np.zeros_like(x), profile[rule], _colour(rule), 0.15)]
    for number, name in enumerate(SELECTION_RULES):
        style = {"color": _colour(name), "dash": theme.group_dash(number), "width": 2}
        group: dict[str, Any] = {"legendgroup": name, "hoverinfo": "skip"}
        traces.append(theme.line(x, profile[name], line=style, **group))
        if name in marks.index:
            at = np.clip(np.log10(marks.penalty[name]), x[0], x[-1])
            edge = {"width": 2, "color": _colour(name)}
            marker = {"symbol": _SYMBOLS[number], "size": 13 if number == 2 else 9, "line": edge}
            group |= {"marker": marker | {"color": _colour(name)}, "cliponaxis": False}
            text = f"{RULE_NAMES[name]}: <b>{marks.text[name]}</b>"
            traces.append(dots([at], [np.interp(at, x, profile[name])], name=text, **group))
    still = {"automargin": False, "fixedrange": True}
    return theme.figure(
        traces,
        "Penalty λ",
        "Plausibility",
        height,
        xaxis=_penalty_axis(x[0], x[-1]) | still,
        yaxis={"range": [0, 1.18], "tickvals": [0, 0.5, 1]} | still,
        legend={"tracegroupgap": 0, "orientation": "v", "y": 1},
        margin=PROFILE_MARGIN,
    )


def penalty_marginal_figure(table: pd.DataFrame, penalty: float, height: int) -> go.Figure:
    """`Fit.penalty_posterior`, with a line at the selected `penalty`."""
    shown = table[table.posterior > 1e-4 * table.posterior.max()].log_penalty
    low, high = shown.min() / np.log(10), shown.max() / np.log(10)
    x, now = table.log_penalty / np.log(10), np.log10(penalty)
    shapes, notes = [], []
    if x.min() <= now <= x.max():
        low, high = min(low, now - 0.2), max(high, now + 0.2)
        shapes.append(theme.rule(x=now))
        notes.append(caption("selected", now, 1, "left", "top", xref="x"))
    traces = [
        theme.band(x, np.zeros(len(x)), table.posterior),
        theme.line(x, table.posterior, name="After seeing the data", hoverinfo="skip"),
        theme.line(
            x, table.prior, theme.NEUTRAL, "dash", name="Before (the prior)", hoverinfo="skip"
        ),
    ]
    return theme.figure(
        traces,
        "Penalty λ",
        "Plausibility",
        height,
        xaxis=_penalty_axis(low, high),
        yaxis={"range": [0, 1.12 * table[["posterior", "prior"]].max(axis=None)]},
        shapes=shapes,
        annotations=notes,
    )


def sensitivity_figure(
    found: Sensitivity, rule: str, x_title: str, scale: EffectScale, height: int
) -> go.Figure:
    """The curve under each choice of rule and prior, coloured by rule.

    The band behind them belongs to the first choice that uses `rule`, which is the user's own.
    """
    parts = dict(list(found.curves.groupby("choice", sort=False)))
    choices = found.choices[found.choices.choice.isin(parts)]
    traces = [
        theme.band(mine.x, mine.lower, mine.upper, theme.NEUTRAL, name="Band of your choice")
        for mine in map(parts.__getitem__, choices.choice[choices.rule == rule].iloc[:1])
    ]
    for row, repeated in zip(choices.itertuples(), choices.rule.duplicated(), strict=True):
        table, name = parts[row.choice], RULE_NAMES[row.rule]
        details = {
            "name": name,
            "legendgroup": name,
            "showlegend": not repeated,
            "hovertemplate": f"{name}, {row.prior}<extra></extra>",
        }
        dash = theme.group_dash(SELECTION_RULES.index(row.rule))
        traces.append(theme.line(table.x, table.estimate, _colour(row.rule), dash, **details))
    y_axis = {"range": padded(*(trace["y"] for trace in traces))}
    return effect_figure(traces, x_title, scale, height, yaxis=y_axis, legend={"tracegroupgap": 0})


def _colour(rule: str) -> str:
    return theme.group_colour(SELECTION_RULES.index(rule))


def _penalty_axis(low: float, high: float) -> dict[str, Any]:
    """An axis of log₁₀ λ whose ticks read as λ."""
    step = np.ceil((high - low) / _MOST_TICKS)
    ticks = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    if len(ticks) < 2:
        ticks = np.log10([float(f"{value:.2g}") for value in np.logspace(low, high, 5)[1:-1]])
    text = [penalty_number(10**tick) if tick < 7 else f"10<sup>{tick:.3g}</sup>" for tick in ticks]
    return {"range": [low, high], "tickvals": ticks.tolist(), "ticktext": text, "tickangle": 0}
