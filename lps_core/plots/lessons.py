"""The Learn page's figures: one a demonstration, with type large enough for a projector."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lps_core.lessons import simulation
from lps_core.lessons.counts import TRUE_OVERDISPERSION, CountExample
from lps_core.lessons.hidden_scale import HiddenScale
from lps_core.lessons.splines import PSpline
from lps_core.lessons.three_answers import EXACT, Approximations, Surface
from lps_core.plots import theme
from lps_core.plots.curves import counts_figure
from lps_core.plots.parts import caption, dots, panel_axes
from lps_core.plots.posterior import DENSITY_AXIS, density_traces
from lps_core.plots.theme import ACCENT, CONTRAST, METHOD_STYLES, NEUTRAL, Trace

_HEIGHT = 420
_TYPE = {"size": 16}
_SPANS = {1: [[0.0, 1.0]], 2: [[0.0, 0.455], [0.545, 1.0]]}


class _Panel(NamedTuple):
    title: str
    traces: list[Trace]
    x_axis: dict[str, Any]
    y_axis: dict[str, Any]
    notes: Sequence[dict[str, Any]] = ()  # text, x and y in the panel's own units


def hidden_scale_figure(model: HiddenScale, age: float) -> go.Figure:
    colours, edges = theme.answer_colours(len(simulation.ANSWERS)), [-6, *model.thresholds, 6]
    slices, shares = [], []
    for number, share in enumerate(model.shares(age)):
        x = np.linspace(edges[number], edges[number + 1], 40)
        name = simulation.ANSWERS[number]
        slices.append(theme.band(x, 0 * x, model.density(age, x), colours[number], 0.9, name=name))
        middle = np.clip(x.mean(), -3.3, 3.3)
        shares.append({"text": f"<b>{share:.0%}</b>", "x": middle, "y": 0.275})
    slices += [_upright(cut, 0.29) for cut in model.thresholds]
    span, lines = simulation.ages(2), []
    for number, colour in enumerate(colours[1:]):
        odds = [model.odds(end)[number] for end in span]
        lines.append(theme.line(span, odds, colour, hoverinfo="skip"))
        lines.append(dots([age], [model.odds(age)[number]], colour, 13, hoverinfo="skip"))
    odds_axis = {"type": "log", "tickvals": [0.1, 1, 10], "ticktext": ["1:10", "1:1", "10:1"]}
    return _figure(
        _Panel(
            f"People aged {age}",
            slices,
            _axis("Hidden attitude", range=[-6, 6]),
            DENSITY_AXIS | {"range": [0, 0.3]},
            shares,
        ),
        _Panel(
            "Proportional odds: parallel lines",
            lines,
            _axis("Age", range=[span[0] - 2, span[1] + 2]),
            _axis("Odds of that answer or higher", range=[-1.8, 1.8], **odds_axis),
        ),
    )


def p_spline_figure(spline: PSpline) -> go.Figure:
    curve, bumps = spline.curve, []
    for number, bump in enumerate(spline.splines):
        colour, under = theme.group_colour(number % 3), bump != 0
        edge = {"line": {"color": colour, "width": 1.2}}
        bumps.append(theme.band(curve.x[under], 0 * bump[under], bump[under], colour, **edge))
    joined = {"mode": "lines+markers", "line": {"color": NEUTRAL, "width": 1.5}}
    bumps.append(dots(spline.peaks, spline.heights, NEUTRAL, name="Coefficients", **joined))
    fitted = [
        theme.band(curve.x, curve.lower, curve.upper),
        theme.line(curve.x, curve.truth, CONTRAST, "dash", name="True curve"),
        theme.line(curve.x, curve.estimate, name="Fitted curve, with its 95% band"),
    ]
    x_axis = _axis("Age", range=[curve.x.min() - 1, curve.x.max() + 1], hoverformat=".0f")
    y_axis = {"range": [-2.4, 2.4], "hoverformat": ".2f"}
    return _figure(
        _Panel("Each B-spline times its coefficient", bumps, x_axis, y_axis | _axis("Log odds")),
        _Panel("Their sum", fitted, x_axis, y_axis),
    )


def approximations_figure(found: Approximations) -> go.Figure:
    table = found.densities
    exact, peak = table[table.method == EXACT], table.density.max()
    traces = [theme.band(exact.x, 0 * exact.x, exact.density, NEUTRAL, 0.45, name="Exact")]
    traces += density_traces(table[table.method != EXACT], None)
    heights, names = -peak * 0.11 * np.arange(1, len(found.intervals) + 1), []
    for row, height in zip(found.intervals.itertuples(), heights, strict=True):
        style = METHOD_STYLES["mcmc" if row.Index == EXACT else row.Index]
        thick = {"line": {"color": style.colour, "width": 5}, "hovertemplate": "%{x:.2f}"}
        traces.append(theme.line([row.lower, row.upper], [height] * 2, **thick))
        traces.append(dots([row.median], [height], style.colour, 13, hovertemplate="%{x:.2f}"))
        names.append("Exact" if row.Index == EXACT else style.name)
    x_axis = _axis("Threshold between “Neutral” and “Agree” (log odds)")
    y_axis = {"tickvals": heights.tolist(), "ticktext": names, "showgrid": False}
    y_axis["range"] = [heights[-1] - 0.07 * peak, 1.04 * peak]
    return _figure(_Panel("The posterior, above its 95% intervals", traces, x_axis, y_axis))


def rotation_figure(plain: Surface, rotated: Surface) -> go.Figure:
    return _figure(
        _surface(plain, "The thresholds γ", "Lower threshold γ₁", "Upper threshold γ₂", True),
        _surface(rotated, "Rotated to γ̃", "γ̃₁", "γ̃₂", False),
    )


def count_example_figure(example: CountExample, bars: pd.DataFrame | None) -> go.Figure:
    data = counts_figure(example.mean, example.points, "", "").to_dict()["data"]
    truth, peak = np.log(TRUE_OVERDISPERSION), example.densities.density.max()
    posterior = [*density_traces(example.densities, bars), _upright(truth, 1.1 * peak)]
    return _figure(
        _Panel("The data", data, _axis("Day"), _axis("Calls")),
        _Panel(
            "The posterior of log γ",
            posterior,
            _axis("Log overdispersion"),
            DENSITY_AXIS | {"range": [0, 1.2 * peak]},
            [{"text": "true value", "x": truth, "y": 1.15 * peak}],
        ),
    )


def _surface(surface: Surface, title: str, x_title: str, y_title: str, named: bool) -> _Panel:
    inside = np.minimum(surface.exact, surface.product) < 0.995
    rows, columns = inside.any(axis=1), inside.any(axis=0)
    grid = {"type": "contour", "x": surface.x[columns], "y": surface.y[rows], "hoverinfo": "skip"}
    traces = []
    for level in (0.95, 0.5):
        common = grid | {"showlegend": named and level == 0.5, "showscale": False}
        below = {"type": "constraint", "operation": ">", "value": level}
        ring = {"start": level, "end": level, "size": 1, "coloring": "none"}
        traces += [
            common
            | {
                "z": surface.exact[rows][:, columns].astype("float32"),
                "contours": below,
                "fillcolor": theme.translucent(NEUTRAL, 0.35),
                "line": {"width": 0, "color": NEUTRAL},
                "name": "Exact posterior (50% and 95% regions)",
            },
            common
            | {
                "z": surface.product[rows][:, columns].astype("float32"),
                "contours": ring,
                "line": {"color": ACCENT, "width": 2.5, "dash": "dash"},
                "name": "Rebuilt from one axis at a time",
            },
        ]
    correlation = f"{round(surface.correlation, 2) + 0:.2f}".replace("-", "−")
    return _Panel(f"{title}: correlation {correlation}", traces, _axis(x_title), _axis(y_title))


def _upright(x: float, height: float) -> Trace:
    thin = {"color": NEUTRAL, "width": 1.5, "dash": "dot"}
    return theme.line([x, x], [0, height], line=thin, hoverinfo="skip")


def _axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": title, "font": _TYPE, "standoff": 8}, **settings}


def _figure(*panels: _Panel) -> go.Figure:
    common = {"tickfont": _TYPE, "automargin": True, "gridcolor": theme.GRID, "zeroline": False}
    traces, notes, layout = [], [], dict[str, Any]()
    for number, (panel, span) in enumerate(zip(panels, _SPANS[len(panels)], strict=True)):
        axes = panel_axes(number)
        x, y, suffix = axes["xaxis"], axes["yaxis"], axes["xaxis"][1:]
        traces += [trace | axes for trace in panel.traces]
        place = {"domain": span, "anchor": y, "showgrid": False}
        layout[f"xaxis{suffix}"] = common | panel.x_axis | place
        layout[f"yaxis{suffix}"] = common | panel.y_axis | {"anchor": x}
        heading = f"<b>{panel.title}</b>"
        notes.append(caption(heading, 0, 1, "left", "bottom", suffix, font=_TYPE, yshift=4))
        plain = {"xref": x, "yref": y, "showarrow": False, "font": _TYPE}
        notes += [plain | note for note in panel.notes]
    legend = {"font": _TYPE, "y": 1, "yref": "container", "yanchor": "top", "tracegroupgap": 0}
    return theme.figure(
        traces, height=_HEIGHT, annotations=notes, legend=legend, margin={"t": 72}, **layout
    )
