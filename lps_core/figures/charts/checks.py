"""Figures that show whether the model fits."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts import parts
from lps_core.figures.charts.parts import along, dots, padded, panels, row_axis
from lps_core.figures.layout import theme
from lps_core.figures.layout.theme import Trace
from lps_core.model.families import EffectScale, Measure
from lps_core.model.families.means import MEAN

_MOST_NAMED_LEVELS = 30


def threshold_curves_figure(table: pd.DataFrame, x_title: str, scale: EffectScale) -> go.Figure:
    """A curve's effect at each threshold, over the band of the effect that they share.

    `table` comes from `Fit.threshold_effects`, which lists the shared effect first.
    """
    (_, shared), *cuts = table.groupby("threshold", sort=False)
    band = theme.band(shared.x, shared.lower, shared.upper, theme.NEUTRAL, 0.28, name="Mean effect")
    traces, colours = [band], theme.answer_colours(len(cuts))
    for number, (cut, part) in enumerate(cuts):
        name, dash = theme.label(_threshold_name(cut), 22, 2), theme.group_dash(number)
        traces.append(parts.estimate_line(part, colours[number], dash, name=name))
    y_axis = {"range": padded(table.estimate, shared.lower, shared.upper)}
    return parts.effect_figure(traces, x_title, scale, 440, yaxis=y_axis, legend=parts.SIDE_LEGEND)


def threshold_slopes_figure(table: pd.DataFrame, scale: EffectScale) -> go.Figure:
    """A coefficient at each threshold, over the interval of the one that they share.

    `table` holds one coefficient's rows of `Fit.threshold_effects`, with the shared one first.
    """
    shared, rows = table.iloc[0], table.iloc[1:]
    edges = np.array([-0.5, len(rows) - 0.5])
    region = theme.band(edges, [shared.lower] * 2, [shared.upper] * 2, theme.NEUTRAL, 0.28)
    traces = [
        region | {"x": region["y"], "y": region["x"]},
        theme.line([shared.estimate] * 2, edges, theme.NEUTRAL, hoverinfo="skip"),
        parts.estimate_dots(rows, np.arange(len(rows)), theme.ACCENT, ".3~g", sideways=True),
    ]
    return theme.figure(
        traces,
        f"Coefficient of {shared.x} ({scale.unit})",
        height=140 + 40 * len(rows),
        xaxis={"showgrid": True},
        yaxis=row_axis([_threshold_name(name) for name in rows.threshold]),
        shapes=[theme.rule(x=0)],
        annotations=parts.left_and_right(scale),
        margin={"t": 40},
    )


def calibration_figure(table: pd.DataFrame, x_title: str, measure: Measure) -> go.Figure:
    """Observed against predicted values from `Fit.calibration`, in a panel for each answer."""
    places, has_levels = along(table.x)
    table = table.assign(level=table.x, x=places, estimate=table.predicted)
    digits, drawn = measure.tick_format or measure.hover_format, []
    for _, part in table.groupby("category", sort=False):
        seen = dots(part.x, part.observed, theme.CONTRAST, 8, name="Observed", cliponaxis=False)
        expected = _expected(part, "Predicted, with the range of chance", bool(has_levels))
        traces = [trace | {"legendgroup": trace["name"]} for trace in (*expected, seen)]
        drawn.append([_sideways(t, part.level, digits) for t in traces] if has_levels else traces)
    answers, title = list(table.category.unique()), measure.observed_title
    start = "normal" if measure.name == MEAN.name else "tozero"  # a scale's zero may mean nothing
    amounts = {"tickformat": digits, "rangemode": start, "nticks": 5}
    if has_levels:
        levels = list(table.level.unique())
        named = len(levels) <= _MOST_NAMED_LEVELS
        rows = row_axis(levels, 24, 1) | {"showticklabels": named}
        amounts |= {"nticks": 3, "tickangle": 0}
        height = 40 + 16 * len(levels) if named else 400
        layout = panels(answers, title, amounts, rows, height=height, shared_y=True)
    else:
        layout = panels(answers, x_title, {"nticks": 5}, amounts, y_title=title)
    return theme.figure(parts.in_panels(drawn), **layout)


def quantile_figure(table: pd.DataFrame) -> go.Figure:
    """A quantile-quantile plot of `checks.residual_quantiles`."""
    reach = table.expected.iloc[[0, -1]]
    traces = [
        theme.line(reach, reach, theme.NEUTRAL, hoverinfo="skip", name="If the model is right"),
        dots(table.expected, table.observed, theme.CONTRAST, 6, name="Observed"),
    ]
    digits = {"hoverformat": ".2f"}
    return theme.figure(traces, "Expected residual", "Residual", xaxis=digits, yaxis=digits)


def residual_trend_figure(table: pd.DataFrame, x_title: str, scale: EffectScale) -> go.Figure:
    """Mean residuals along a covariate, from `checks.residual_trend`.

    A positive residual is a higher answer than expected, so `scale` must name higher answers as up.
    """
    places, x_axis = along(table.x)
    traces = _expected(table.assign(x=places, estimate=0.0), "The range of chance", bool(x_axis))
    traces.append(dots(places, table["mean"], theme.CONTRAST, 8, name="Observed"))
    y_axis = {"range": padded(table[["mean", "lower", "upper"]]), "hoverformat": ".2f"}
    ends = parts.up_and_down(scale)
    return theme.figure(
        traces, x_title, "Mean residual", xaxis=x_axis, yaxis=y_axis, annotations=ends
    )


def _expected(table: pd.DataFrame, name: str, has_levels: bool) -> list[Trace]:
    """What the model expects, and how far chance alone would stray from it."""
    if not has_levels:
        band = theme.band(table.x, table.lower, table.upper)
        return [band, theme.line(table.x, table.estimate, name=name)]
    thickness = float(np.clip(240 / len(table), 2, 10))
    ranges: dict[str, Any] = parts.whiskers(table, theme.translucent(theme.ACCENT, 0.3))
    marker = {"symbol": "line-ew", "size": thickness, "line": {"color": theme.ACCENT, "width": 2.5}}
    error = ranges | {"thickness": thickness}
    return [dots(table.x, table.estimate, error_y=error, marker=marker, name=name)]


def _sideways(trace: Trace, levels: pd.Series, digits: str) -> Trace:
    """Swap the axes of a trace of markers, so that long names of levels fit down the side."""
    turned = trace | {"x": trace["y"], "y": trace["x"], "text": list(map(theme.label, levels))}
    if "error_y" in trace:
        turned["error_x"] = turned.pop("error_y")
        turned["marker"] = trace["marker"] | {"symbol": "line-ns"}
    return turned | {"hovertemplate": f"%{{text}}: %{{x:{digits}}}"}


def _threshold_name(name: object) -> str:
    return f"Cut above {str(name).partition('|')[0]}"
