"""Redraw any figure in black and white: dashes for lines, shapes for markers, greys for stacks."""

import re
from typing import Any

import numpy as np

from lps_core.figures.layout.theme import NEUTRAL, Trace

BLACK = "#000000"
_DASHES = (
    "solid",
    "9px,5px",
    "2px,3px",
    "10px,3px,2px,3px",
    "18px,5px",
    "5px,3px",
    "9px,3px,2px,3px,2px,3px",
    "2px,7px",
)
_SYMBOLS = {
    "circle": "○",
    "square": "□",
    "triangle-up": "△",
    "diamond": "◇",
    "triangle-down": "▽",
    "star": "☆",
    "triangle-left": "◁",
    "triangle-right": "▷",
}
_COLOUR = re.compile(r"#([0-9a-f]{6})|rgba\((\d+),(\d+),(\d+),([\d.]+)\)")


def black_and_white(traces: list[Trace]) -> list[Trace]:
    """Copies of the traces, in which whatever differed by colour differs in another way."""
    lines = list(dict.fromkeys(_look(trace) for trace in traces if is_line(trace)))
    coloured = [look for look in lines if look[0] != NEUTRAL]
    dashes = {look: look[1] for look in lines}
    if len({dash for _, dash in coloured}) < len(coloured) or _are_in_order(coloured):
        dashes |= {look: _DASHES[number % len(_DASHES)] for number, look in enumerate(coloured)}
    marked = [_marker_colour(trace) for trace in traces]
    hues = list(dict.fromkeys(hue for hue in marked if hue not in (None, NEUTRAL)))
    symbols = {hue: list(_SYMBOLS)[number % len(_SYMBOLS)] for number, hue in enumerate(hues)}
    layers = list(dict.fromkeys(trace["name"] for trace in traces if _is_layer(trace)))
    ramp = dict(zip(layers, map(_grey, np.linspace(238, 50, len(layers))), strict=True))
    copies = []
    for trace, hue in zip(traces, marked, strict=True):
        copy = greyed(trace)
        if is_line(trace) and (look := _look(trace))[0] != NEUTRAL:
            thickness = min(trace["line"].get("width", 2), 2)
            copy["line"] = {"color": BLACK, "dash": dashes[look], "width": thickness}
            if len(hues) > 1 and look[0] in symbols and copy.get("name"):
                copy["name"] += f"\N{NO-BREAK SPACE}({_SYMBOLS[symbols[look[0]]]})"
        elif hue in symbols:
            shape, marker = trace["marker"].get("symbol", "circle"), copy["marker"]
            marker |= {"color": BLACK, "symbol": shape.replace("circle", symbols[hue])}
            if "open" in shape:  # what was observed must not hide the lines
                marker |= {"size": 0.8 * marker["size"], "line": {"width": 0.8}}
            for bars in {"error_x", "error_y"} & set(copy):
                copy[bars] |= {"color": BLACK, "thickness": 1.2}
        elif len(layers) > 1 and _is_layer(trace):
            shade, edge = ramp[trace["name"]], {"color": BLACK, "width": 0.6}
            if trace["type"] == "bar":
                ink = {"color": BLACK if shade > _grey(125) else "#ffffff"}
                copy |= {"marker": {"color": shade, "line": edge}, "insidetextfont": ink}
            else:
                copy |= {"fillcolor": shade, "line": edge}
        copies.append(copy)
    return copies


def greyed(value: Any, name: str = "") -> Any:
    """A copy of nested settings, with every colour replaced by the grey of its lightness."""
    if isinstance(value, dict):
        return {key: greyed(item, key) for key, item in value.items()}
    if isinstance(value, list | tuple) and ("color" in name or name == "shapes"):
        return [greyed(item, name) for item in value]
    if "color" in name and isinstance(value, str) and (found := _COLOUR.fullmatch(value)):
        channels = bytes.fromhex(found[1]) if found[1] else map(int, found.groups()[1:4])
        level = round(float(np.dot([*channels], [0.3, 0.59, 0.11])))
        return _grey(level) if found[1] else f"rgba({level},{level},{level},{found[5]})"
    return value


def is_line(trace: Trace) -> bool:
    return trace.get("mode") == "lines" and "fill" not in trace and "stackgroup" not in trace


def _look(trace: Trace) -> tuple[str, str]:
    return trace["line"]["color"], trace["line"].get("dash", "solid")


def _are_in_order(looks: list[tuple[str, str]]) -> bool:
    """Whether the first line is solid, which marks lines that were styled by their position.

    Those, such as groups, get new dashes. Posterior methods keep the dashes they have everywhere.
    """
    return bool(looks) and looks[0][1] == "solid"


def _marker_colour(trace: Trace) -> str | None:
    colour = trace.get("marker", {}).get("color") if trace.get("mode") == "markers" else None
    return colour if isinstance(colour, str) and colour.startswith("#") else None


def _is_layer(trace: Trace) -> bool:
    """Whether a trace is a named filled area or set of bars, such as one answer of a stack."""
    is_filled = trace["type"] == "bar" or "stackgroup" in trace or "fill" in trace
    return is_filled and bool(trace.get("name"))


def _grey(level: float) -> str:
    return "#" + f"{round(level):02x}" * 3
