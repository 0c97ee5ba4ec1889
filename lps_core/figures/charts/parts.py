"""Traces, axes and annotations that several figures share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from lps_core.figures.layout import theme
from lps_core.figures.layout.grid import arrange, suffix
from lps_core.figures.layout.theme import ACCENT, GRID, NEUTRAL, Trace, label
from lps_core.model.families import EffectScale

# Many long names above a plot would leave no room for it.
SIDE_LEGEND = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top", "tracegroupgap": 0}
SEAM = {"color": "rgba(255,255,255,0.7)", "width": 0.8}  # the line between stacked answers
_PANEL_HEIGHT = 150


def hover(digits: str = ".2f", axis: str = "y", before: str = "%{x:.4~g}: ") -> str:
    """A hover template for an estimate on `axis`, whose trace has `ends(table)` as `customdata`."""
    lower, upper = (f"%{{customdata[{end}]:{digits}}}" for end in (0, 1))
    return f"{before}<b>%{{{axis}:{digits}}}</b> ({lower} to {upper})"


def ends(table: pd.DataFrame) -> list[list[float]]:
    """Each row's lower and upper limit, as the `customdata` that `hover` reads."""
    return np.array([table["lower"], table["upper"]]).T.tolist()


def dots(x: ArrayLike, y: ArrayLike, colour: str = ACCENT, size: Any = 9, **more: Any) -> Trace:
    """Markers, which are in the legend when they have a `name`."""
    marker = {"color": colour, "size": size, "line": {"width": 0}}
    return theme.scatter(x, y, **({"mode": "markers", "marker": marker} | more))


def rings(x: ArrayLike, y: ArrayLike, colour: str = NEUTRAL, size: int = 8, **more: Any) -> Trace:
    """Open markers, which stand for what was observed."""
    marker = {"symbol": "circle-open", "color": colour, "size": size, "line": {"width": 1.5}}
    return dots(x, y, marker=marker, **more)


def estimate_line(
    table: pd.DataFrame, colour: str = ACCENT, dash: str = "solid", digits: str = ".2f", **more: Any
) -> Trace:
    """A line of `table.estimate` against `table.x`, which shows its interval on hovering."""
    details = {"customdata": ends(table), "hovertemplate": hover(digits), **more}
    return theme.line(table.x, table.estimate, colour, dash, **details)


def estimate_dots(
    table: pd.DataFrame,
    places: ArrayLike,
    colour: str,
    digits: str,
    *,
    sideways: bool = False,
    names: Iterable[Any] | None = None,
    **more: Any,
) -> Trace:
    """A dot with whiskers for each row of `table`, at `places` on the axis of levels.

    The estimates run up the plot, or across it if `sideways`. Hovering shows an estimate and its
    interval in the format `digits`, after the row's name if there are `names`.
    """
    axis = "x" if sideways else "y"
    x, y = (table.estimate, places) if sideways else (places, table.estimate)
    details: Trace = {f"error_{axis}": whiskers(table, colour), "customdata": ends(table)}
    details["hovertemplate"] = hover(digits, axis, "" if names is None else "%{text}: ")
    if names is not None:
        details["text"] = [label(name) for name in names]
    return dots(x, y, colour, **(details | more))


def bars(x: ArrayLike, y: ArrayLike, colour: str | list[str], **more: Any) -> Trace:
    """Vertical bars, or horizontal ones with `orientation="h"`."""
    marker = {"color": colour}
    return {"type": "bar", "x": np.asarray(x), "y": np.asarray(y), "marker": marker, **more}


def histogram(x: ArrayLike, y: ArrayLike, width: ArrayLike, colour: str, **more: Any) -> Trace:
    """Bars of a given width that have no outline."""
    marker = {"color": colour, "line": {"width": 0}}
    return bars(x, y, colour, width=np.asarray(width), marker=marker, **more)


def share_segments(shares: pd.Series, places: pd.Series, colour: str, smallest: float) -> Trace:
    """One answer's segments of stacked bars. A share of at least `smallest` is written inside."""
    text = [f"{share:.0%}" if share >= smallest else "" for share in shares]
    inside = {"text": text, "textposition": "inside", "insidetextanchor": "middle", "textangle": 0}
    marker = {"color": colour, "line": SEAM}
    return bars(shares, places, colour, orientation="h", marker=marker) | inside


def whiskers(table: pd.DataFrame, colour: str = ACCENT) -> dict[str, Any]:
    """Error bars from `estimate` out to `lower` and `upper`."""
    return {
        "array": (table["upper"] - table["estimate"]).to_numpy(),
        "arrayminus": (table["estimate"] - table["lower"]).to_numpy(),
        "color": colour,
        "thickness": 2,
        "width": 0,
    }


def level_axis(levels: Sequence[Any], width: int = 16, lines: int = 3) -> dict[str, Any]:
    """An axis with the levels at 0, 1, 2 and so on.

    Plotly's own category axis would merge levels whose names are the same once they are shortened.
    """
    return {
        "tickvals": list(range(len(levels))),
        "ticktext": [label(level, width, lines) for level in levels],
        "range": [-0.5, len(levels) - 0.5],
    }


def row_axis(levels: Sequence[Any], width: int = 30, lines: int = 2) -> dict[str, Any]:
    """A `level_axis` that runs down the side."""
    downwards = {"range": [len(levels) - 0.5, -0.5], "showgrid": False, "ticklabelstandoff": 6}
    return level_axis(levels, width, lines) | downwards


def is_factor(values: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(values)


def along(values: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    """The positions of a covariate's values, and the settings of their axis.

    Numbers are their own positions and need no settings, so the settings are empty unless the
    covariate is a factor.
    """
    if not is_factor(values):
        return values.to_numpy(), {}
    places, levels = pd.factorize(values)
    return places, level_axis(list(levels))


def padded(*values: ArrayLike) -> list[float]:
    """An axis range that holds the values and zero, with room for `up_and_down`."""
    together = np.concatenate([[0.0], *map(np.ravel, values)])
    finite = together[np.isfinite(together)]
    room = 0.13 * (np.ptp(finite) or 1.0)
    return [float(finite.min() - room), float(finite.max() + room)]


def up_and_down(scale: EffectScale) -> list[dict[str, Any]]:
    """Annotations that say what the top and the bottom of the plot mean."""
    return [
        caption(f"↑ towards {label(scale.up, 50, 1)}", 0, 1, "left", "top", name="direction"),
        caption(f"↓ towards {label(scale.down, 50, 1)}", 0, 0, "left", "bottom", name="direction"),
    ]


def effect_figure(
    traces: list[Trace], x_title: str, scale: EffectScale, height: int, **layout: Any
) -> go.Figure:
    """Curves on the model's own scale, with a line at zero and the meaning of up and down."""
    layout = {"y_title": f"Effect ({scale.unit})", "shapes": [theme.rule(y=0)], **layout}
    return theme.figure(traces, x_title, height=height, annotations=up_and_down(scale), **layout)


def left_and_right(scale: EffectScale) -> list[dict[str, Any]]:
    """Annotations that say what the left and the right of the plot mean."""
    return [
        caption(f"← {label(scale.down, 24, 2)}", 0, 1, "left", "bottom", name="end"),
        caption(f"{label(scale.up, 24, 2)} →", 1, 1, "right", "bottom", name="end"),
    ]


def caption(
    text: str, x: float, y: float, side: str, edge: str, panel: str = "", **more: Any
) -> dict[str, Any]:
    """An annotation at (x, y), measured from 0 to 1 across a panel. `text` must be escaped.

    `side` and `edge` are its horizontal and vertical anchors.
    """
    place = {"x": x, "y": y, "xref": f"x{panel} domain", "yref": f"y{panel} domain"}
    anchors = {"xanchor": side, "yanchor": edge, "align": side}
    return {"text": text, "showarrow": False, "font": {"size": 12}, **place, **anchors, **more}


def panel_axes(number: int) -> dict[str, str]:
    """The settings that put a trace in the panel with this number, counted from 0."""
    return {"xaxis": f"x{suffix(number)}", "yaxis": f"y{suffix(number)}"}


def in_panels(drawn: Iterable[Iterable[Trace]]) -> list[Trace]:
    """The traces of each panel, put on its axes. Only the first panel's are in the legend."""
    return [
        trace | panel_axes(number) | ({"showlegend": False} if number else {})
        for number, traces in enumerate(drawn)
        for trace in traces
    ]


def panels(
    titles: Sequence[str],
    x_title: str,
    x_axis: dict[str, Any],
    y_axis: dict[str, Any],
    *,
    height: int = 0,
    shared_y: bool = False,
    most_columns: int = 3,
    y_title: str = "",
) -> dict[str, Any]:
    """The layout of a grid of small plots, each `height` pixels high, with shared axis titles.

    The grid is described in `layout["meta"]["grid"]`, so that `grid.arrange` can lay it out again
    for another width.
    """
    columns = 2 if len(titles) == 4 > most_columns else min(len(titles), most_columns)
    each = height or int(_PANEL_HEIGHT * (1.9 if len(titles) == columns else 1))
    grid = {"titles": [label(title, 200, 1) for title in titles], "shared_y": shared_y, "tall": 0}
    # The least width that the figure gets on a wide screen.
    width = min(max(540 if shared_y else 700, 170 * columns), 900)
    grid |= {"each": each, "width": width}
    layout: dict[str, Any] = {"height": 30, "margin": {"b": 0}, "meta": {"grid": grid}}
    common, notes = {"automargin": True, "gridcolor": GRID, "zeroline": False}, []
    for name in map(suffix, range(len(titles))):
        layout[f"xaxis{name}"] = common | x_axis | {"anchor": f"y{name}", "showgrid": False}
        layout[f"yaxis{name}"] = common | y_axis | {"anchor": f"x{name}"}
        notes.append(caption("", 0, 1, "left", "bottom", name, name="heading"))
    shared: dict[str, Any] = {"xref": "paper", "yref": "paper", "font": {"size": 13}}
    beneath = caption(label(x_title, 200), 0.5, 0, "center", "top", name="x-title", **shared)
    beside = caption(label(y_title, 200), 0, 0.5, "right", "middle", name="y-title", **shared)
    turned = {"textangle": -90, "align": "center"}
    layout["annotations"] = [*notes, beneath | {"yshift": -28}, beside | turned]
    arrange(layout, columns, width)
    return layout
