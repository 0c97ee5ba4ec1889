"""One visual language for every figure: colours, line styles, labels and layout.

Every colour has a middling lightness, so that it shows on white, on a dark screen and on paper.
Traces are plain dicts, because Plotly's validation takes longer than fitting a small survey.
"""

import html
import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

Trace = dict[str, Any]

ACCENT = "#2f7ed0"
CONTRAST = "#dd7a1c"
NEUTRAL = "#858d99"
INK = "#1d2733"
GRID = "rgba(133,141,153,0.2)"
DOTTED = {"color": NEUTRAL, "width": 1, "dash": "dot"}  # a reference line

# Purple and green stay distinct under every common colour blindness. No answer or group is red,
# because red would suggest a bad end of the scale or, against blue, a political party.
_LOW_TO_HIGH = ("#8753b3", "#bf9bdb", "#b3b0a8", "#6dbd95", "#1b8560")
# After Okabe and Ito (2008), with the yellow darkened, violet for vermilion and grey for black.
_GROUPS = (ACCENT, CONTRAST, "#009e73", "#cc79a7", "#56b4e9", "#b3a014", "#8753b3", NEUTRAL)
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


class MethodStyle(NamedTuple):
    """How a posterior method is named and drawn, wherever it appears."""

    name: str
    colour: str
    dash: str
    summary: str


METHOD_STYLES = {
    "laplace": MethodStyle("Laplace", CONTRAST, "dash", "Symmetric intervals; instant."),
    "skew-normal": MethodStyle(
        "Skew-normal", ACCENT, "solid", "Allows for the lopsidedness that rare answers cause."
    ),
    "skew-t": MethodStyle("Skew-t", "#009e73", "dashdot", "Also allows for heavy tails."),
    "refined": MethodStyle(
        "Refined", "#cc79a7", "longdash", "Corrected against the exact result; takes a moment."
    ),
    "mcmc": MethodStyle("MCMC", NEUTRAL, "solid", "Simulates the exact result; the slowest."),
    "skew-normal-uncorrected": MethodStyle(
        "Skew-normal, uncorrected", "#56b4e9", "dot", "The paper's own scheme, for teaching."
    ),
}

_AXIS = {
    "automargin": True,
    "gridcolor": GRID,
    "linecolor": GRID,
    "zeroline": False,
    "title": {"standoff": 10},
}
# The app lays its own light or dark colours over this template; a report keeps them as they are.
_TEMPLATE = {
    "layout": {
        "font": {"family": "'Source Sans', 'Segoe UI', Helvetica, Arial, sans-serif", "size": 13},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": list(_GROUPS),
        "xaxis": {**_AXIS, "showgrid": False},
        "yaxis": _AXIS,
        "hoverlabel": {"namelength": -1},
    }
}

_PRINTED_AXIS = _AXIS | {"gridcolor": "#e3e7ed", "title": {"standoff": 8, "font": {"size": 13}}}
_BASELINE = {"showline": True, "linecolor": NEUTRAL, "ticks": "outside", "tickcolor": NEUTRAL}
PRINT_TEMPLATE: dict[str, Any] = {
    "layout": {
        "font": {"family": "Helvetica, Arial, 'Liberation Sans', sans-serif", "size": 12},
        "xaxis": _PRINTED_AXIS | _BASELINE | {"showgrid": False, "ticklen": 4},
        "yaxis": _PRINTED_AXIS,
        "colorway": [NEUTRAL],  # for the edges of bands, which have no width
        "hoverlabel": {"namelength": -1},
    }
}


def answer_colours(count: int) -> list[str]:
    """Colours for `count` ordered answers: purple for the lowest, through grey, to green."""
    stops = np.array([_channels(colour) for colour in _LOW_TO_HIGH])
    places = np.linspace(0, len(stops) - 1, count)
    channels = [np.interp(places, np.arange(len(stops)), channel) for channel in stops.T]
    return ["#" + bytes(map(round, colour)).hex() for colour in zip(*channels, strict=True)]


def group_colour(index: int) -> str:
    """The colour of an unordered group; colours repeat after the eighth."""
    return _GROUPS[index % len(_GROUPS)]


def group_dash(index: int) -> str:
    """A line style to go with `group_colour`, so that groups differ in black and white too."""
    return _DASHES[index % len(_DASHES)]


def ink_on(colour: str) -> str:
    """White or black, whichever is easier to read on a background of this colour."""
    luminance = (np.array(_channels(colour)) / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]
    return "#ffffff" if luminance < 0.2 else "#000000"


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = _channels(colour)
    return f"rgba({red},{green},{blue},{opacity:g})"


def escape(text: object) -> str:
    """Text that Plotly shows as typed: no HTML, no LaTeX and no hover placeholder."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def label(text: object, width: int = 60, lines: int = 3) -> str:
    """Users' text for a title, tick or legend: escaped, wrapped, and cut short after `lines`."""
    wrapped = textwrap.wrap(str(text), width, break_on_hyphens=False)
    if len(wrapped) > lines:
        # Questions in a battery share their opening and differ at the end, so keep both.
        ending = " ".join(str(text).split())[-(width - 1) :]
        wrapped = [*wrapped[: lines - 1], "…" + ending]
        if lines == 1:
            wrapped = [f"{str(text)[: width // 2]}…{ending[-((width - 1) // 2) :]}"]
    return "<br>".join(map(escape, wrapped))


def scatter(x: ArrayLike, y: ArrayLike, **more: Any) -> Trace:
    """A trace that is in the legend when it has a `name`. Pass users' text through `label`."""
    places = {"type": "scatter", "x": np.asarray(x), "y": np.asarray(y)}
    return {**places, "showlegend": "name" in more, "name": "", **more}


def line(
    x: ArrayLike, y: ArrayLike, colour: str = ACCENT, dash: str = "solid", **more: Any
) -> Trace:
    style = {"mode": "lines", "line": {"color": colour, "dash": dash, "width": 2.5}}
    return scatter(x, y, **(style | more))


def band(
    x: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    colour: str = ACCENT,
    opacity: float = 0.2,
    **more: Any,
) -> Trace:
    """The shaded area between two lines. List it before its central line, to draw it underneath."""
    there_and_back = np.concatenate([x, np.flip(x)])
    outline = np.concatenate([upper, np.flip(lower)])
    fill: Trace = {"fill": "toself", "fillcolor": translucent(colour, opacity), "hoverinfo": "skip"}
    return scatter(there_and_back, outline, mode="lines", **({"line": {"width": 0}} | fill | more))


def rule(*, x: float | None = None, y: float | None = None) -> Trace:
    """A dotted reference line across the plot at `x` or at `y`, for a figure's `shapes`."""
    upright = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "y domain"}
    place = upright if y is None else {"y0": y, "y1": y, "x0": 0, "x1": 1, "xref": "x domain"}
    return {"type": "line", "line": dict(DOTTED), **place}


def figure(
    traces: Iterable[Trace],
    x_title: str = "",
    y_title: str = "",
    height: int = 380,
    **layout: Any,
) -> go.Figure:
    """A figure in the house style. The two titles are escaped and wrapped here.

    Nothing is validated, so `layout` and the traces must be nested dicts as plotly.js names
    them: `marker={"color": c}` and `title={"text": t}`, never `marker_color=c` or `title=t`.
    """
    defaults = {
        "template": _TEMPLATE,
        "height": height,
        "margin": {"l": 10, "r": 16, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "xaxis": {"title": {"text": label(x_title, 60)}},
        "yaxis": {"title": {"text": label(y_title, max(20, height // 9))}},
    }
    return go.Figure({"data": list(traces), "layout": _merged(defaults, layout)}, _validate=False)


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for name, value in changes.items():
        nested = isinstance(value, dict) and isinstance(base.get(name), dict)
        merged[name] = _merged(base[name], value) if nested else value
    return merged


def _channels(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour.removeprefix("#")))
