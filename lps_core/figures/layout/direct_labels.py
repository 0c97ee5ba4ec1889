"""Write each line's name beside it, so that no reader has to match dashes to a legend."""

from typing import Any, NamedTuple

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.figures.layout.grid import suffix
from lps_core.figures.layout.monochrome import is_line
from lps_core.figures.layout.text import LINE, lines_in, refitted, width_of
from lps_core.figures.layout.theme import Trace

_PLACES = 25  # positions that are tried along a line
_CLEAR = 9  # pixels between a name and any other line
_STEEPEST = 45  # pixels that a line may climb beneath its name
_LEADER = 30  # pixels from the plot's edge to a name in the margin
_Box = tuple[float, float, float, float]  # left, right, bottom and top, in pixels
_Named = list[tuple[str, Trace]]


class _Canvas(NamedTuple):
    """One panel's axis ranges and size, for converting between data values and pixels."""

    x_range: list[float]
    y_range: list[float]
    width: float
    height: float
    panel: str

    def pixels(self, trace: Trace) -> tuple[Floats, Floats]:
        x, y = (np.asarray(trace[axis], float) for axis in "xy")
        return (
            (x - self.x_range[0]) / np.ptp(self.x_range) * self.width,
            (y - self.y_range[0]) / np.ptp(self.y_range) * self.height,
        )

    def x(self, pixels: float) -> float:
        return float(self.x_range[0] + pixels / self.width * np.ptp(self.x_range))

    def y(self, pixels: float) -> float:
        return float(self.y_range[0] + pixels / self.height * np.ptp(self.y_range))


def label_lines(traces: list[Trace], layout: dict[str, Any], width: float, height: float) -> None:
    """Replace the legend's lines by names in the plot, changing the arguments in place.

    The plotting area is about `width` by `height` pixels. The names go in the first panel that has
    room for them all. If none has, a single plot gets them in its right margin, and a grid of
    panels keeps its legend.
    """
    listed = [t for t in traces if is_line(t) and t.get("name") and t.get("showlegend")]
    if len(listed) < 2 or layout["yaxis"].get("type") == "log":
        return
    grid: dict[str, Any] = layout["meta"].get("grid", {"titles": [""]})
    for name in map(suffix, range(len(grid["titles"]))):
        drawn = [t for t in traces if t.get("yaxis", "y") == f"y{name}" and len(t["x"])]
        lines = {str(trace["line"]): trace for trace in drawn if is_line(trace)}
        if not all(str(line["line"]) in lines for line in listed):
            return
        own = [(line["name"], lines[str(line["line"])]) for line in listed]
        canvas = _canvas(drawn, layout, name, width, grid.get("tall", height))
        if notes := _inside(own, drawn, canvas):
            break
    else:
        if "grid" in layout["meta"]:
            return
        notes = _at_the_ends(own, canvas, layout)
    layout["annotations"] = [*layout.get("annotations", ()), *notes]
    for line in listed:
        line["showlegend"] = False


def _canvas(
    drawn: list[Trace], layout: dict[str, Any], name: str, width: float, height: float
) -> _Canvas:
    """Measure a panel, and fix its axis ranges so that adding the names cannot change them."""
    x_axis, y_axis = layout[f"xaxis{name}"], layout[f"yaxis{name}"]
    x_axis.setdefault("range", _extent(list(filter(is_line, drawn)), "x"))
    if "range" not in y_axis:
        low, high = _extent(drawn, "y")
        low = min(low, 0) if y_axis.get("rangemode") == "tozero" else low
        y_axis["range"] = [low, high + 0.1 * (high - low)]
    across, up = (float(np.ptp(axis.get("domain", [0, 1]))) for axis in (x_axis, y_axis))
    return _Canvas(x_axis["range"], y_axis["range"], across * width, up * height, name)


def _extent(traces: list[Trace], axis: str) -> list[float]:
    values = np.concatenate([np.asarray(trace[axis], float) for trace in traces])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return [low, high if high > low else low + 1]


def _inside(listed: _Named, drawn: list[Trace], canvas: _Canvas) -> list[dict[str, Any]]:
    """Annotations that put each name at its clearest place, or none if any name has no place."""
    points = [canvas.pixels(trace) for trace in drawn if trace.get("mode") == "markers"]
    dots = np.hstack([np.empty((2, 0)), *map(np.array, points)])
    boxes, notes = list[_Box](), []
    for name, line in listed:
        text = refitted(name, max(canvas.width / 2.5, 84), 2)
        others = [canvas.pixels(trace) for trace in drawn if is_line(trace) and trace is not line]
        scores = {
            box: score - 12 * _count_within(dots, box)
            for box, score in _places(text, canvas.pixels(line), others, canvas)
            if not any(_overlap(box, taken) for taken in boxes)
        }
        if not scores:
            return []
        boxes.append(box := max(scores, key=scores.__getitem__))
        middle = {"x": canvas.x((box[0] + box[1]) / 2), "y": canvas.y((box[2] + box[3]) / 2)}
        axes = {"xref": f"x{canvas.panel}", "yref": f"y{canvas.panel}"}
        notes.append({"text": text, "showarrow": False, "name": "line", **middle, **axes})
    return notes


def _places(
    text: str, own: tuple[Floats, Floats], others: list[tuple[Floats, Floats]], canvas: _Canvas
) -> list[tuple[_Box, float]]:
    """The boxes just above or below a line in which its name fits, each with a score.

    A box scores higher when it is far from the other lines, on a flat stretch, and to the right.
    """
    wide, tall, found = width_of(text), LINE * lines_in(text), []
    first, last = max(own[0].min(), 0) + 4, min(own[0].max(), canvas.width) - wide - 4
    for left in np.linspace(first, last, _PLACES if last > first else 0):
        across = np.linspace(left, left + wide, 9)
        heights = np.interp(across, *own)
        rivals = np.array([np.interp(across, *other) for other in others])
        for bottom in (heights.max() + 2, heights.min() - 2 - tall):
            # No other line may pass between a name and its own line, or close to either.
            low, high = np.minimum(heights, bottom), np.maximum(heights, bottom + tall)
            beyond = np.maximum(rivals - high, low - rivals)
            away = np.where((rivals > heights) == (bottom > heights.max()), beyond, beyond + 5)
            climb = float(np.ptp(heights))
            fits = LINE < bottom < canvas.height - tall - LINE or canvas.width / 2 < left
            fits &= 0 < bottom < canvas.height - tall
            if fits and away.min() >= _CLEAR and climb <= _STEEPEST:
                score = min(away.min(), 30) - climb + 4 * left / canvas.width
                found.append(((left, left + wide, bottom, bottom + tall), score))
    return found


def _count_within(dots: Floats, box: _Box) -> int:
    x, y = dots
    return int(((x > box[0] - 5) & (x < box[1] + 5) & (y > box[2] - 4) & (y < box[3] + 4)).sum())


def _overlap(one: _Box, other: _Box) -> bool:
    return one[0] < other[1] and other[0] < one[1] and one[2] < other[3] and other[2] < one[3]


def _at_the_ends(listed: _Named, canvas: _Canvas, layout: dict[str, Any]) -> list[dict[str, Any]]:
    """Names in the right margin, each joined to its line's end by a piece of that line."""
    ends = [np.interp(canvas.width, *canvas.pixels(line)) for _, line in listed]
    order = np.argsort(ends, kind="stable")
    texts = [refitted(listed[n][0], float(np.clip(0.38 * canvas.width, 84, 160))) for n in order]
    sizes = np.array([15 * lines_in(text) + 4 for text in texts])
    if (lacking := sizes.sum() / canvas.height) > 1:
        layout["height"] = int(100 + (layout["height"] - 100) * lacking)
        canvas = canvas._replace(height=sizes.sum())
    # Isotonic regression gives the places nearest to the lines' ends that do not overlap.
    from scipy.optimize import isotonic_regression

    packed = sizes.cumsum() - sizes / 2
    shifts = isotonic_regression(np.sort(ends) - packed).x
    places = packed + np.clip(shifts, 0, canvas.height - sizes.sum())
    notes, edge = [], {"xref": "paper", "xsizemode": "pixel", "xanchor": 1, "x0": 3, "x1": _LEADER}
    for number, text, place in zip(order, texts, places, strict=True):
        leader = {"y0": canvas.y(ends[number]), "y1": canvas.y(place), **edge}
        look = listed[number][1]["line"] | {"width": 1.2}
        layout.setdefault("shapes", []).append({"type": "line", "line": look, **leader})
        beside = {"xref": "paper", "x": 1, "xshift": _LEADER, "xanchor": "left", "align": "left"}
        words = {"text": text, "showarrow": False, "name": "line", "font": {"size": 12}}
        notes.append({"y": canvas.y(place), **words, **beside})
    layout["margin"]["r"] = _LEADER + max(map(width_of, texts)) + 6
    return notes
