"""The chance of each answer: lines with bands, stacked shares, and bars."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.figures.charts import parts
from lps_core.figures.charts.multiples import group_panels_figure
from lps_core.figures.charts.parts import SEAM, SIDE_LEGEND, in_panels, is_factor, panels, row_axis
from lps_core.figures.layout import theme
from lps_core.figures.layout.theme import Trace
from lps_core.model.families import Quantities, Response
from lps_core.results.estimates.charted import FEW_GROUPS

MOST_PANELS = 12
_MOST_NAMED_BARS = 17
_SMALLEST_LABELLED_SHARE = 0.045
# Hiding one layer would make the others' shares look wrong, so the legend is not clickable.
_STACK_LEGEND = SIDE_LEGEND | {"itemclick": False, "itemdoubleclick": False}
_OBSERVED_KEY = parts.rings([np.nan], [np.nan], name="Observed, unadjusted")
_WHOLE = {"range": [0, 1], "tickformat": ".0%"}


def probability_figure(
    table: pd.DataFrame,
    x_title: str,
    y_title: str,
    response: Quantities,
    cumulative: bool,
    observed: pd.DataFrame | None,
) -> go.Figure:
    """Rows of `Fit.probabilities` as lines with bands, or as dots if the covariate is a factor.

    Each answer gets its own series. If the table has a column `group`, it must hold one answer, and
    each group gets a series. `observed` holds the matching rows of `observed_along`, drawn as
    rings. An empty `y_title` stands for the outcome's name.
    """
    if not y_title and table.category.nunique() == 1:
        y_title = response.event(table.category.iloc[0], cumulative).axis_title
    y_title, measure = y_title or response.measure.title, response.measure
    by_group, levels = "group" in table, list(table.x.unique()) if is_factor(table.x) else []
    count, digits = table["group" if by_group else "category"].nunique(), measure.hover_format
    if by_group and not levels and count > FEW_GROUPS:
        formats = {"tick_format": measure.tick_format, "hover_format": digits}
        return group_panels_figure(table, x_title, y_title, observed, **formats)
    colours = zip(response.labels(), theme.answer_colours(len(response.labels())), strict=True)
    answers = {
        answer: (response.event(answer, cumulative).name, colour)
        for answer, colour in colours
        if not by_group and count > 1 and answer in set(table.category)
    }
    key = [] if observed is None else [_OBSERVED_KEY]
    if len(levels) > FEW_GROUPS:
        traces = _series(table, observed, digits, answers, sideways=True, size=7) + key
        if count == 1:
            traces[0] |= {"name": "Model", "showlegend": True}
        across = {"tickformat": measure.tick_format, "showgrid": True}
        height, rows = 130 + len(levels) * (19 if count == 1 else 28), row_axis(levels, 28, 1)
        return theme.figure(traces, y_title, "", height, xaxis=across, yaxis=rows)
    layout: dict[str, Any] = {"xaxis": parts.along(table.x)[1], "showlegend": count > 1 or any(key)}
    layout["yaxis"] = {"rangemode": "tozero", "tickformat": measure.tick_format}
    if response.sd:
        layout["yaxis"] = {"range": _range_of_means(table, observed, response.sd)}
    if answers:
        layout["legend"] = SIDE_LEGEND | {"traceorder": "normal" if cumulative else "reversed"}
    traces = _series(table, observed, digits, answers) + key
    return theme.figure(traces, x_title, y_title, 360, **layout)


def every_answer_figure(table: pd.DataFrame, observed: pd.DataFrame, x_title: str) -> go.Figure:
    """`Fit.probabilities` with a panel for each answer, to compare each with the data."""
    answers, title = list(table.category.unique()), "Chance of the answer"
    traces = in_panels(
        _series(part, observed[observed.category == answer], ".1%", {}, is_factor(part.x), size=7)
        for answer, part in table.groupby("category", sort=False)
    )
    reach = [0, 1.04 * pd.concat([table.upper, _placed(observed, table).estimate]).max()]
    ticks = {"nticks": 4, "tickangle": 0}
    shares = {"tickformat": ".0%", "range": reach, **ticks}
    if is_factor(table.x):
        rows, height = row_axis(list(table.x.unique()), 24, 1), 30 + 22 * table.x.nunique()
        layout = panels(answers, title, shares | {"nticks": 3}, rows, height=height, shared_y=True)
    else:
        each = 190 if len(answers) < 4 else 125
        layout = panels(answers, x_title, ticks, shares, height=each, shared_y=True, y_title=title)
    return theme.figure([_OBSERVED_KEY, *traces], **layout, showlegend=True)


def _series(
    table: pd.DataFrame,
    observed: pd.DataFrame | None,
    digits: str,
    answers: dict[str, tuple[str, str]],
    sideways: bool = False,
    size: int = 9,
) -> list[Trace]:
    """For each group or answer, a line with its band, and rings for what was `observed`.

    A factor gets dots with whiskers, side by side at each level, and may be drawn `sideways`.
    `answers` has each answer's name and colour, if several are drawn.
    """
    key, has_levels = "group" if "group" in table else "category", is_factor(table.x)
    series = table.assign(place=parts.along(table.x)[0]).groupby(key, sort=False)
    count, bands, marks = len(series), [], []
    for number, (value, part) in enumerate(series):
        name, colour = answers.get(str(value), (value, theme.group_colour(number)))
        # Neighbours on a long scale are close in colour, so their line styles differ too.
        dash = theme.group_dash(number if not answers else number % 3 if count > 5 else 0)
        group: Trace = {"legendgroup": str(number)}
        named: Trace = {"name": theme.label(name, 22, 2)} if answers or key == "group" else {}
        named |= group
        nudge = 0.6 * ((number + 0.5) / count - 0.5) * has_levels
        if has_levels:
            named |= {"sideways": sideways, "size": size, "names": part.x}
            marks.append(parts.estimate_dots(part, part.place + nudge, colour, digits, **named))
        else:
            bands.append(theme.band(part.x, part.lower, part.upper, colour, 0.17, **group))
            marks.append(parts.estimate_line(part, colour, dash, digits, **named))
        if observed is not None:
            seen = _placed(observed[observed[key] == value], table)
            places = seen.x + nudge + (0.15 / count if has_levels and not sideways else 0)
            x, y, axis = (seen.estimate, places, "x") if sideways else (places, seen.estimate, "y")
            group |= {"cliponaxis": False, "hovertemplate": f"Observed: %{{{axis}:{digits}}}"}
            marks.append(parts.rings(x, y, colour, size - 1, **group))
    return bands + marks


def _range_of_means(table: pd.DataFrame, observed: pd.DataFrame | None, sd: float) -> list[float]:
    """A scale's zero may mean nothing. The axis spans at least one sd, so small gaps look small."""
    seen = [] if observed is None else [_placed(observed, table).estimate]
    drawn = pd.concat([table.lower, table.upper, *seen])
    middle, reach = (drawn.min() + drawn.max()) / 2, max(0.55 * np.ptp(drawn), sd / 2)
    return [middle - reach, middle + reach]


def _placed(observed: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The observed rows that fall on the table's axis, with their places on it as `x`."""
    if not is_factor(table.x):
        return observed[observed.x.between(table.x.min(), table.x.max())]
    places = pd.Index(dict.fromkeys(table.x)).get_indexer(observed.x)
    return observed.assign(x=places)[places >= 0]


def likert_figure(table: pd.DataFrame, x_title: str) -> go.Figure:
    """`Fit.probabilities` stacked to 100%: areas along a number, or one bar for each level.

    With a column `group`, each group gets its own panel or its own bars.
    """
    if is_factor(table.x):
        return _stacked_bars(table, x_title)
    x_axis, y_title = {"hoverformat": ".4~g"}, "Share of answers"
    legend = _STACK_LEGEND | {"traceorder": "reversed", "y": 0, "yanchor": "bottom"}
    layout: dict[str, Any] = {"hovermode": "x unified", "legend": legend}
    if "group" not in table:
        layout |= {"xaxis": x_axis, "yaxis": _WHOLE}
        return theme.figure(_layers(table, _area), x_title, y_title, 420, **layout)
    names, columns = list(table.group.unique()), 3 if table.group.nunique() <= FEW_GROUPS else 4
    layout |= panels(
        names, x_title, x_axis, _WHOLE, shared_y=True, most_columns=columns, y_title=y_title
    )
    traces = in_panels(_layers(part, _area) for _, part in table.groupby("group", sort=False))
    return theme.figure(traces, **layout)


def shares_figure(table: pd.DataFrame, x_title: str, response: Response) -> go.Figure:
    """The table of `answer_shares` as bars, with whiskers if it has `lower` and `upper`."""
    count, faded = len(table), 0.55 if "lower" in table else 1
    is_each = len(response.labels()) == count and not response.in_means
    colours = theme.answer_colours(count) if is_each else [theme.ACCENT] * count
    fills = [theme.translucent(colour, faded) for colour in colours]
    trace = parts.bars(np.arange(count), table.share, fills, showlegend=False)
    trace["hovertext"] = [theme.label(answer) for answer in table.category]
    trace["hovertemplate"] = "%{hovertext}: <b>%{y:.1%}</b><extra></extra>"
    if "lower" in table:
        ranges = parts.whiskers(table.assign(estimate=table.share), theme.NEUTRAL)
        trace["error_y"] = ranges | {"width": 5}
    x_axis = parts.level_axis(list(table.category), max(90 // count, 11))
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
    layers = table.groupby("category", sort=False)
    return [
        draw(part, colour) | {"name": theme.label(answer, 22, 2), "showlegend": True}
        for (answer, part), colour in zip(layers, theme.answer_colours(len(layers)), strict=True)
    ]


def _area(part: pd.DataFrame, colour: str) -> Trace:
    stacked: Trace = {"stackgroup": "answers", "fillcolor": colour, "line": SEAM}
    return theme.line(part.x, part.estimate, hovertemplate="%{y:.1%}", **stacked)


def _bar(part: pd.DataFrame, colour: str) -> Trace:
    segments = parts.share_segments(part.estimate, part.x, colour, _SMALLEST_LABELLED_SHARE)
    return segments | {"hovertemplate": "%{x:.1%}"}
