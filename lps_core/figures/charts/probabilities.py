"""The chance of each answer: lines with bands, stacked shares, and bars."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts.curves import estimate_line
from lps_core.figures.charts.many_groups import group_panels_figure, group_rows_figure
from lps_core.figures.charts.parts import (
    SEAM,
    SIDE_LEGEND,
    along,
    bars,
    dodge,
    dots,
    estimate_dots,
    hover,
    level_axis,
    panel_axes,
    panels,
    row_axis,
    share_segments,
    whiskers,
)
from lps_core.figures.layout import theme
from lps_core.figures.layout.theme import Trace
from lps_core.model.families import Quantities, Response
from lps_core.results.estimates.charted import FEW_GROUPS

MOST_PANELS = 12
_MOST_NAMED_BARS = 17
_SMALLEST_LABELLED_SHARE = 0.045
# Hiding one layer would make the others' shares look wrong, so the legend is not clickable.
_STACK_LEGEND = SIDE_LEGEND | {"itemclick": False, "itemdoubleclick": False}
_RING = {"symbol": "circle-open", "color": theme.NEUTRAL, "size": 8, "line": {"width": 1.5}}
_OBSERVED_KEY = dots([np.nan], [np.nan], marker=_RING, name="Observed, unadjusted")
_WHOLE = {"range": [0, 1], "tickformat": ".0%"}


def probability_figure(
    table: pd.DataFrame,
    x_title: str,
    response: Quantities,
    *,
    cumulative: bool = False,
    observed: pd.DataFrame | None = None,
    y_title: str = "",
) -> go.Figure:
    """Rows of `Fit.probabilities` as lines with bands, or as dots if the covariate is a factor.

    Each answer gets its own series. If the table has a column `group`, it must hold one answer, and
    each group gets a series. `observed` holds the matching rows of `observed_along`, drawn as
    rings. `y_title` is the outcome's name by default.
    """
    if not y_title and table.category.nunique() == 1:
        y_title = response.event(table.category.iloc[0], cumulative).axis_title
    y_title = y_title or response.measure.title
    labels, measure = response.labels(), response.measure
    colours = dict(zip(labels, theme.answer_colours(len(labels)), strict=True))
    places, x_axis = along(table.x)
    by_group = "group" in table
    parts = table.assign(x=places).groupby("group" if by_group else "category", sort=False)
    if len(x_axis.get("tickvals", ()) if x_axis or not by_group else parts) > FEW_GROUPS:
        return _many_groups_figure(table, x_title, y_title, response, cumulative, observed)
    digits = measure.hover_format
    bands, lines = [], []
    for number, (key, part) in enumerate(parts):
        name, colour, dash = str(key), theme.group_colour(number), theme.group_dash(number)
        if not by_group and len(parts) > 1:
            name, colour = response.event(name, cumulative).name, colours[name]
            # Neighbours on a long scale are close in colour, so their line styles differ too.
            dash = theme.group_dash(number % 3 if len(parts) > 5 else 0)
        group: dict[str, Any] = {"legendgroup": str(number)}
        named = {"name": theme.label(name, 22, 2)} if len(parts) > 1 or by_group else {}
        details: dict[str, Any] = group | named
        if x_axis:
            shifted = part.x + dodge(number, len(parts))
            lines.append(estimate_dots(part, shifted, colour, digits, **details))
        else:
            bands.append(theme.band(part.x, part.lower, part.upper, colour, 0.17, **group))
            lines.append(estimate_line(part, colour, dash, hovertemplate=hover(digits), **details))
        if observed is not None:
            seen = _placed(observed[observed["group" if by_group else "category"] == key], table)
            nudge = dodge(number, len(parts)) + 0.15 / len(parts) if x_axis else 0
            lines.append(_observed(seen.x + nudge, seen.estimate, colour, digits) | group)
    if observed is not None:
        lines.append(_OBSERVED_KEY)
    y_axis: dict[str, Any] = {"rangemode": "tozero", "tickformat": measure.tick_format}
    if response.sd:
        y_axis = {"range": _range_of_means(table, observed, response.sd)}
    order = "normal" if cumulative else "reversed"
    layout: dict[str, Any] = (
        {} if by_group or len(parts) == 1 else {"legend": SIDE_LEGEND | {"traceorder": order}}
    )
    layout |= {"xaxis": x_axis, "yaxis": y_axis}
    has_legend = observed is not None or len(parts) > 1
    return theme.figure(bands + lines, x_title, y_title, 360, showlegend=has_legend, **layout)


def _range_of_means(table: pd.DataFrame, observed: pd.DataFrame | None, sd: float) -> list[float]:
    """A scale's zero may mean nothing. The axis spans at least one sd, so small gaps look small."""
    seen = [] if observed is None else [_placed(observed, table).estimate]
    drawn = pd.concat([table.lower, table.upper, *seen])
    middle, reach = (drawn.min() + drawn.max()) / 2, max(0.55 * np.ptp(drawn), sd / 2)
    return [middle - reach, middle + reach]


def _many_groups_figure(
    table: pd.DataFrame,
    x_title: str,
    title: str,
    response: Quantities,
    cumulative: bool,
    observed: pd.DataFrame | None,
) -> go.Figure:
    measure, labels, answers = response.measure, response.labels(), table.category.unique()
    if pd.api.types.is_numeric_dtype(table.x):
        formats = {"tick_format": measure.tick_format, "hover_format": measure.hover_format}
        return group_panels_figure(table, x_title, title, observed, **formats)
    key, parts = "group" if "group" in table else "category", []
    for number, (name, part) in enumerate(table.groupby(key, sort=False)):
        colour = theme.group_colour(number)
        seen = None if observed is None else observed[observed[key] == name]
        if len(answers) > 1:
            colour = theme.answer_colours(len(labels))[labels.index(name)]
            name = response.event(name, cumulative).name
        parts.append((name, colour, part, seen))
    return group_rows_figure(parts, title, measure)


def every_answer_figure(table: pd.DataFrame, observed: pd.DataFrame, x_title: str) -> go.Figure:
    """`Fit.probabilities` with a panel for each answer, to compare each with the data."""
    places, x_axis = along(table.x)
    table, observed = table.assign(place=places), _placed(observed, table)
    groups = list(dict.fromkeys(table["group"])) if "group" in table else [None]
    answers, traces = list(dict.fromkeys(table.category)), [_OBSERVED_KEY]
    for (panel, answer), (number, group) in product(enumerate(answers), enumerate(groups)):
        part, seen = (
            rows[(rows.category == answer) & (group is None or rows["group"] == group)]
            for rows in (table, observed)
        )
        colour = theme.group_colour(number)
        named: dict[str, Any] = {"name": theme.label(group, 22, 1)} if group and not panel else {}
        if x_axis:
            nudge = dodge(number, len(groups))
            rows = part.place + nudge
            drawn = [
                estimate_dots(part, rows, colour, ".1%", sideways=True, size=7, **named),
                _observed(seen.estimate, seen.x + nudge, colour, ".1%", "x"),
            ]
        else:
            drawn = [
                theme.band(part.x, part.lower, part.upper, colour, 0.17),
                estimate_line(
                    part, colour, theme.group_dash(number), hovertemplate=hover(".1%"), **named
                ),
                _observed(seen.x, seen.estimate, colour, ".1%", size=6),
            ]
        traces += [trace | panel_axes(panel) for trace in drawn]
    reach = [0, 1.04 * pd.concat([table.upper, observed.estimate]).max()]
    shares = {"tickformat": ".0%", "range": reach, "nticks": 4, "tickangle": 0}
    if x_axis:
        levels = list(dict.fromkeys(table.x))
        height = 30 + 22 * len(levels)
        layout = panels(
            answers,
            "Chance of the answer",
            shares | {"nticks": 3},
            row_axis(levels, 24, 1),
            height=height,
            shared_y=True,
        )
    else:
        layout = panels(
            answers,
            x_title,
            {"nticks": 4, "tickangle": 0},
            shares,
            height=190 if len(answers) < 4 else 125,
            shared_y=True,
            y_title="Chance of the answer",
        )
    return theme.figure(traces, **layout, showlegend=True)


def _placed(observed: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The observed rows that fall on the table's axis, with their places on it as `x`."""
    if pd.api.types.is_numeric_dtype(table.x):
        return observed[observed.x.between(table.x.min(), table.x.max())]
    places = pd.Index(dict.fromkeys(table.x)).get_indexer(observed.x)
    return observed.assign(x=places)[places >= 0]


def _observed(x: Any, y: Any, colour: str, digits: str, axis: str = "y", size: int = 8) -> Trace:
    marker = _RING | {"color": colour, "size": size}
    return dots(
        x, y, marker=marker, cliponaxis=False, hovertemplate=f"Observed: %{{{axis}:{digits}}}"
    )


def likert_figure(table: pd.DataFrame, x_title: str) -> go.Figure:
    """`Fit.probabilities` stacked to 100%: areas along a number, or one bar for each level.

    With a column `group`, each group gets its own panel or its own bars.
    """
    if not pd.api.types.is_numeric_dtype(table.x):
        return _stacked_bars(table, x_title)
    groups = list(table.groupby("group", sort=False)) if "group" in table else [("", table)]
    traces = [
        trace | panel_axes(number) | {"showlegend": not number}
        for number, (_, part) in enumerate(groups)
        for trace in _layers(part, _area)
    ]
    x_axis, y_title = {"hoverformat": ".4~g"}, "Share of answers"
    layout: dict[str, Any] = {"height": 420, "xaxis": x_axis, "yaxis": _WHOLE}
    if "group" in table:
        layout = panels(
            [str(name) for name, _ in groups],
            x_title,
            x_axis,
            _WHOLE,
            shared_y=True,
            most_columns=3 if len(groups) <= FEW_GROUPS else 4,
            y_title=y_title,
        )
        x_title = y_title = ""
    legend = _STACK_LEGEND | {"traceorder": "reversed", "y": 0, "yanchor": "bottom"}
    return theme.figure(traces, x_title, y_title, hovermode="x unified", legend=legend, **layout)


def shares_figure(table: pd.DataFrame, x_title: str, response: Response) -> go.Figure:
    """The table of `answer_shares` as bars, with whiskers if it has `lower` and `upper`."""
    count, faded = len(table), 0.55 if "lower" in table else 1
    is_each = len(response.labels()) == count and not response.in_means
    colours = theme.answer_colours(count) if is_each else [theme.ACCENT] * count
    fills = [theme.translucent(colour, faded) for colour in colours]
    trace = bars(np.arange(count), table.share, fills, showlegend=False)
    trace["hovertext"] = [theme.label(answer) for answer in table.category]
    trace["hovertemplate"] = "%{hovertext}: <b>%{y:.1%}</b><extra></extra>"
    if "lower" in table:
        ranges = whiskers(table.assign(estimate=table.share), theme.NEUTRAL)
        trace["error_y"] = ranges | {"width": 5}
    x_axis = level_axis(list(table.category), max(90 // count, 11))
    if count > _MOST_NAMED_BARS:
        step = -(-count // (_MOST_NAMED_BARS // 2))
        x_axis |= {part: x_axis[part][::step] for part in ("tickvals", "ticktext")}
    y_axis = {"tickformat": ".1~%"}
    return theme.figure([trace], x_title, "Share", 340, xaxis=x_axis, yaxis=y_axis)


def _stacked_bars(table: pd.DataFrame, x_title: str) -> go.Figure:
    table = table.assign(level=pd.factorize(table.x)[0]).sort_values("level", kind="stable")
    places, names = pd.factorize(table.x + " · " + table.group if "group" in table else table.x)
    traces, few = _layers(table.assign(x=places), _bar), len(names) <= 12
    return theme.figure(
        traces,
        "Share of answers",
        x_title,
        max(130 + len(names) * (48 if few else 22), 100 + 32 * len(traces)),
        xaxis=_WHOLE,
        yaxis=row_axis(list(names), 26, 2 if few else 1),
        barmode="stack",
        bargap=0.25,
        margin={"r": 24},
        legend=_STACK_LEGEND | {"traceorder": "normal"},
        uniformtext={"mode": "hide", "minsize": 11},
    )


def _layers(table: pd.DataFrame, draw: Callable[[pd.DataFrame, str], Trace]) -> list[Trace]:
    parts = table.groupby("category", sort=False)
    return [
        draw(part, colour) | {"name": theme.label(answer, 22, 2)}
        for (answer, part), colour in zip(parts, theme.answer_colours(len(parts)), strict=True)
    ]


def _area(part: pd.DataFrame, colour: str) -> Trace:
    stacked: Trace = {"stackgroup": "answers", "fillcolor": colour, "line": SEAM}
    return theme.line(part.x, part.estimate, hovertemplate="%{y:.1%}", **stacked)


def _bar(part: pd.DataFrame, colour: str) -> Trace:
    segments = share_segments(part.estimate, part.x, colour, _SMALLEST_LABELLED_SHARE)
    return segments | {"hovertemplate": "%{x:.1%}"}
