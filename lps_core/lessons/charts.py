"""The Learn page's figures. Each has one or two panels, in type large enough for a projector."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from lps_core.common.arrays import Floats
from lps_core.figures.charts.curves import counts_figure
from lps_core.figures.charts.parts import dots
from lps_core.figures.charts.posterior import LARGE_TYPE, density_traces, intervals_figure
from lps_core.figures.layout import theme
from lps_core.figures.layout.theme import ACCENT, CONTRAST, NEUTRAL, Trace
from lps_core.lessons import simulation
from lps_core.lessons.counts import TRUE_OVERDISPERSION, CountExample
from lps_core.lessons.hidden_scale import HiddenScale
from lps_core.lessons.splines import PSpline
from lps_core.lessons.three_answers import EXACT, Approximations, Surface
from lps_core.lessons.unequal_odds import AGES, UnequalOdds, odds

Panels = dict[str, go.Figure]  # by heading, from left to right

_HEIGHT = 335  # so that a lesson fits a screen of 1280 × 720
_BARE = {"showticklabels": False, "showgrid": False}


def hidden_scale_panels(model: HiddenScale, age: float) -> Panels:
    colours, edges = theme.answer_colours(len(simulation.ANSWERS)), [-6, *model.thresholds, 6]
    slices, middles = [], []
    for number, name in enumerate(simulation.ANSWERS):
        x = np.linspace(edges[number], edges[number + 1], 40)
        slices.append(theme.band(x, 0 * x, model.density(age, x), colours[number], 0.9, name=name))
        middles.append(np.clip(x.mean(), -3.3, 3.3))
    written: Trace = {
        "mode": "text",
        "texttemplate": "<b>%{customdata:.0%}</b>",
        "textfont": LARGE_TYPE,
    }
    written |= {"customdata": model.shares(age), "hoverinfo": "skip"}
    slices.append(dots(middles, [0.275] * len(middles), **written))
    slices += [_upright(cut, 0.29) for cut in model.thresholds]
    span, lines = simulation.ages(2), []
    for number, colour in enumerate(colours[1:]):
        ends = [model.odds(end)[number] for end in span]
        lines.append(theme.line(span, ends, colour, name=_above(number), hoverinfo="skip"))
        lines.append(dots([age], [model.odds(age)[number]], colour, 13, hoverinfo="skip"))
    hidden = _axis("Hidden attitude", range=[-5.5, 5.5])
    return {
        "People of this age": _panel(slices, hidden, _BARE | {"range": [0, 0.3]}),
        "Proportional odds give parallel lines": _panel(lines, _age_axis(), _odds_axis(1.8)),
    }


def unequal_odds_panels(found: UnequalOdds, fitted: Floats) -> Panels:
    lines = []
    for number, colour in enumerate(theme.answer_colours(len(simulation.ANSWERS))[1:]):
        name, seen = _above(number), odds(found.observed)[:, number]
        lines.append(theme.line(AGES, odds(fitted)[:, number], colour, name=name, hoverinfo="skip"))
        lines.append(dots(found.band_ages, seen, colour, 10, hoverinfo="skip"))
    ends = [shares[:, [0, -1]].sum(axis=1) for shares in (found.observed, found.truth, fitted)]
    strong = [
        dots(found.band_ages, ends[0], NEUTRAL, 10, name="Observed"),
        theme.line(AGES, ends[1], CONTRAST, "dash", name="Truth"),
        theme.line(AGES, ends[2], name="The model"),
    ]
    share_axis = _axis("Share of people", range=[0, 0.5], tickformat=".0%")
    return {
        "The model's odds, and those observed": _panel(lines, _age_axis(), _odds_axis(2.0)),
        "Who agrees or disagrees strongly": _panel(strong, _age_axis(), share_axis),
    }


def p_spline_panels(spline: PSpline) -> Panels:
    curve, bumps = spline.curve, []
    for number, bump in enumerate(spline.splines):
        colour, under = theme.group_colour(number % 3), bump != 0
        edge: dict[str, Any] = {"line": {"color": colour, "width": 1.2}}
        bumps.append(theme.band(curve.x[under], 0 * bump[under], bump[under], colour, **edge))
    joined = {"mode": "lines+markers", "line": {"color": NEUTRAL, "width": 1.5}}
    bumps.append(dots(spline.peaks, spline.heights, NEUTRAL, name="Coefficients", **joined))
    fitted = [
        theme.band(curve.x, curve.lower, curve.upper),
        theme.line(curve.x, curve.truth, CONTRAST, "dash", name="True curve"),
        theme.line(curve.x, curve.estimate, name="Fit and 95% band"),
    ]
    x_axis = _axis("Age", range=[curve.x.min() - 1, curve.x.max() + 1], hoverformat=".0f")
    y_axis = _axis("Effect (log odds)", range=[-2.4, 2.4], hoverformat=".2f")
    return {
        "Each B-spline times its coefficient": _panel(bumps, x_axis, y_axis),
        "Their sum": _panel(fitted, x_axis, y_axis),
    }


def approximation_panels(found: Approximations) -> Panels:
    table = found.densities
    exact = table[table.method == EXACT]
    traces = [theme.band(exact.x, 0 * exact.x, exact.density, NEUTRAL, 0.45, name="Exact")]
    traces += density_traces(table[table.method != EXACT], None)
    # The exact interval takes the colour of MCMC, which stands for it elsewhere.
    rows = found.intervals.rename(index={EXACT: "mcmc"}, columns={"median": "estimate"})
    rows["name"] = [method.capitalize() for method in found.intervals.index]
    title = "Threshold between “Neutral” and “Agree” (log odds)"
    figure = intervals_figure(traces, rows, title, _HEIGHT)
    return {"How plausible each value is, with 95% intervals": figure}


def rotation_panels(plain: Surface, rotated: Surface) -> Panels:
    return {
        f"The thresholds γ: correlation {plain.correlation:z.2f}": _surface(
            plain, "Lower threshold γ₁", "Upper threshold γ₂"
        ),
        f"Rotated to γ̃: correlation {rotated.correlation:z.2f}": _surface(
            rotated, "Long axis γ̃₁", "Short axis γ̃₂"
        ),
    }


def count_panels(example: CountExample) -> Panels:
    data = counts_figure(example.mean, example.points, "", "").to_dict()["data"]
    lines, truth = example.densities, np.log(TRUE_OVERDISPERSION)
    peak = lines.density.max()
    visible = lines.x[lines.density > 0.004 * peak]
    note = {"text": "true value", "x": truth, "y": 1.15 * peak, "showarrow": False}
    return {
        "The data": _panel(data, _axis("Day"), _axis("Calls to a helpline")),
        "How plausible each value is": _panel(
            [*density_traces(lines, example.histogram), _upright(truth, 1.1 * peak)],
            _axis("Log overdispersion", range=[visible.min(), visible.max()]),
            _BARE | {"range": [0, 1.2 * peak]},
            annotations=[note | {"font": LARGE_TYPE}],
        ),
    }


def _surface(surface: Surface, x_title: str, y_title: str) -> go.Figure:
    """The 50% and 95% regions of a joint posterior, and those of the product of its marginals."""
    inside = np.minimum(surface.exact, surface.product) < 0.995
    rows, columns = inside.any(axis=1), inside.any(axis=0)
    grid = {"type": "contour", "x": surface.x[columns], "y": surface.y[rows], "hoverinfo": "skip"}
    exact, product = (
        z[rows][:, columns].astype("float32") for z in (surface.exact, surface.product)
    )
    shaded = grid | {
        "z": exact,
        "name": "Exact (50% and 95%)",
        "line": {"width": 0, "color": NEUTRAL},
    }
    shaded["fillcolor"] = theme.translucent(NEUTRAL, 0.35)
    dashed = grid | {"z": product, "name": "One axis at a time"}
    dashed["line"] = {"color": ACCENT, "width": 2.5, "dash": "dash"}
    traces = []
    for level in (0.95, 0.5):
        key = {"showlegend": level == 0.5, "showscale": False}
        below = {"type": "constraint", "operation": ">", "value": level}
        ring = {"start": level, "end": level, "size": 1, "coloring": "none"}
        traces += [shaded | key | {"contours": below}, dashed | key | {"contours": ring}]
    return _panel(traces, _axis(x_title), _axis(y_title))


def _above(threshold: int) -> str:
    answer = simulation.ANSWERS[threshold + 1]
    return answer if answer == simulation.ANSWERS[-1] else f"{answer} or higher"


def _odds_axis(decades: float) -> dict[str, Any]:
    ticks = {"tickvals": [0.1, 1, 10], "ticktext": ["1:10", "1:1", "10:1"]}
    return _axis("Odds", type="log", range=[-decades, decades], **ticks)


def _age_axis() -> dict[str, Any]:
    return _axis("Age", range=[simulation.YOUNGEST - 2, simulation.OLDEST + 2])


def _upright(x: float, height: float) -> Trace:
    thin = {"color": NEUTRAL, "width": 1.5, "dash": "dot"}
    return theme.line([x, x], [0, height], line=thin, hoverinfo="skip")


def _axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": title, "font": LARGE_TYPE, "standoff": 8}, **settings}


def _panel(traces: list[Trace], x_axis: Trace, y_axis: Trace, **layout: Any) -> go.Figure:
    return theme.figure(
        traces,
        height=_HEIGHT,
        xaxis=x_axis | {"tickfont": LARGE_TYPE},
        yaxis=y_axis | {"tickfont": LARGE_TYPE},
        legend={"font": {"size": 15}, "tracegroupgap": 0},
        showlegend=True,
        **layout,
    )
