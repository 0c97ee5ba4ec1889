"""Pieces that several figures of results share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lps_core.figures.layout.grid import arrange, suffix
from lps_core.figures.layout.theme import ACCENT, GRID, Trace, label
from lps_core.model.families import EffectScale

# Many long names above a plot would leave no room for it.
SIDE_LEGEND = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top", "tracegroupgap": 0}
_PANEL_HEIGHT = 150


def hover(y: str = ".2f", *, with_x: bool = True) -> str:
    """A hover text for a trace whose `customdata` is `ends(table)`."""
    where = "%{x:.4~g}: " if with_x else ""
    return f"{where}<b>%{{y:{y}}}</b> (%{{customdata[0]:{y}}} to %{{customdata[1]:{y}}})"


def ends(table: pd.DataFrame) -> list[list[float]]:
    return np.array([table["lower"], table["upper"]]).T.tolist()


def dots(x: ArrayLike, y: ArrayLike, colour: str = ACCENT, size: Any = 9, **more: Any) -> Trace:
    """Markers, which are in the legend when they have a `name`."""
    return {
        "type": "scatter",
        "mode": "markers",
        "x": np.asarray(x),
        "y": np.asarray(y),
        "marker": {"color": colour, "size": size, "line": {"width": 0}},
        "showlegend": "name" in more,
        "name": "",
        **more,
    }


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
    """Levels at 0, 1, 2, …: Plotly would merge those that read alike once they are shortened."""
    return {
        "tickvals": list(range(len(levels))),
        "ticktext": [label(level, width, lines) for level in levels],
        "range": [-0.5, len(levels) - 0.5],
    }


def row_axis(levels: Sequence[Any], width: int = 30, lines: int = 2) -> dict[str, Any]:
    """A `level_axis` that runs down the side."""
    downwards = {"range": [len(levels) - 0.5, -0.5], "showgrid": False, "ticklabelstandoff": 6}
    return level_axis(levels, width, lines) | downwards


def along(values: pd.Series) -> tuple[np.ndarray, dict[str, Any]]:
    """Where a covariate's values go, and the axis's settings, for numbers and levels alike."""
    if pd.api.types.is_numeric_dtype(values):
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


def left_and_right(scale: EffectScale) -> list[dict[str, Any]]:
    return [
        caption(f"← {label(scale.down, 24, 2)}", 0, 1, "left", "bottom", name="end"),
        caption(f"{label(scale.up, 24, 2)} →", 1, 1, "right", "bottom", name="end"),
    ]


def caption(
    text: str, x: float, y: float, side: str, edge: str, panel: str = "", **more: Any
) -> dict[str, Any]:
    """Escaped text at a place in a panel, from 0 to 1 each way."""
    place = {"x": x, "y": y, "xref": f"x{panel} domain", "yref": f"y{panel} domain"}
    anchors = {"xanchor": side, "yanchor": edge, "align": side}
    return {"text": text, "showarrow": False, "font": {"size": 12}, **place, **anchors, **more}


def panel_axes(number: int) -> dict[str, str]:
    """What puts a trace in a panel of `panels`."""
    return {"xaxis": f"x{suffix(number)}", "yaxis": f"y{suffix(number)}"}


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
    """The layout of a grid of small plots, each `height` high, which share their two titles."""
    columns = 2 if len(titles) == 4 > most_columns else min(len(titles), most_columns)
    each = height or int(_PANEL_HEIGHT * (1.9 if len(titles) == columns else 1))
    grid = {"titles": [label(title, 200, 1) for title in titles], "shared_y": shared_y, "tall": 0}
    width = min(
        max(540 if shared_y else 700, 170 * columns), 900
    )  # the least that a wide screen gives it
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
