"""Apply the user's options to a figure, and lay it out for paper, a wide screen or a phone.

This works on any figure from `theme.figure` and `parts.panels`, so a new kind of figure needs no
code here.
"""

import copy
from typing import Any, NamedTuple

import plotly.graph_objects as go

from lps_core.analysis.figure_options import SIZES, FigureOptions
from lps_core.figures.layout import grid
from lps_core.figures.layout.direct_labels import label_lines
from lps_core.figures.layout.monochrome import BLACK, black_and_white, greyed
from lps_core.figures.layout.text import LINE, beside, lines_in, named, plain, refitted, width_of
from lps_core.figures.layout.theme import INK, PRINT_TEMPLATE, Trace, label

NARROW = SIZES["one-column"].pixels
_SCREEN = 500  # pixels; a chart that shares a laptop's page with another may be this narrow
_KEY = 46  # pixels that the sample of a line takes in a legend, with its gaps


class Drawing(NamedTuple):
    """A Plotly figure as plain dicts, which are much quicker to change than Plotly's objects.

    A drawing that is derived from another shares the values that it did not change, such as arrays.
    """

    traces: list[Trace]
    layout: dict[str, Any]

    @classmethod
    def of(cls, figure: go.Figure) -> "Drawing":
        return cls([each.to_plotly_json() for each in figure.data], figure.layout.to_plotly_json())

    def figure(self) -> go.Figure:
        return go.Figure({"data": self.traces, "layout": self.layout}, _validate=False)

    @property
    def axis_titles(self) -> tuple[str, str]:
        x, y = (plain(_title_of(self.layout, axis).get("text", "")) for axis in "xy")
        return x, y


def for_print(drawing: Drawing, options: FigureOptions, *, titled: bool = True) -> Drawing:
    """The drawing in dark ink on white, at the size in `options`.

    Pass `titled=False` to leave out the title when the document gives the figure a caption.
    """
    size = SIZES[options.size]
    traces, layout = _styled(drawing, options)
    _on_paper(layout, options)
    _in_usual_type(layout)
    layout["meta"]["millimetres"], layout["width"] = size.millimetres, size.pixels
    if size.pixels <= NARROW:
        _narrow(traces, layout)
    elif panels := layout["meta"].get("grid"):
        in_two_rows = min(-(-len(panels["titles"]) // 2), 6) if size.height else 0
        grid.arrange(layout, max(panels["columns"], in_two_rows), size.pixels)
    if size.height and _is_elastic(layout):
        layout["height"] = size.height
    _lay_out(traces, layout, size.pixels, options, options.title if titled else "")
    if size.height and (_is_elastic(layout) or layout["height"] < size.height):
        layout["height"] = size.height
    # WebGL would put a bitmap into a vector file.
    return Drawing([t | {"type": t["type"].removesuffix("gl")} for t in traces], layout)


def for_screen(drawing: Drawing, options: FigureOptions, *, narrow: bool) -> Drawing:
    """The drawing laid out for the page. The size in `options` applies only to files."""
    traces, layout = _styled(drawing, options)
    if options.black_and_white:
        _on_paper(layout, options)
    if narrow:
        _in_usual_type(layout)
        _narrow(traces, layout)
    elif panels := layout["meta"].get("grid"):
        grid.arrange(layout, panels["columns"], panels["width"])
    _lay_out(traces, layout, NARROW if narrow else _SCREEN, options, options.title)
    return Drawing(traces, layout)


def _styled(drawing: Drawing, options: FigureOptions) -> Drawing:
    """A copy with the user's axis titles, and in black and white if they chose that."""
    traces, layout = [dict(trace) for trace in drawing.traces], copy.deepcopy(drawing.layout)
    layout.setdefault("meta", {})
    if options.black_and_white:
        traces, layout = black_and_white(traces), greyed(layout)
    for axis, text in (("x", options.x_title), ("y", options.y_title)):
        if text.strip():
            room = 60 if axis == "x" else max(20, layout["height"] // 9)
            _title_of(layout, axis)["text"] = label(text, room, 10)
    return Drawing(traces, layout)


def _title_of(layout: dict[str, Any], axis: str) -> dict[str, Any]:
    shared = named(layout, f"{axis}-title")
    return shared[0] if shared else layout.setdefault(f"{axis}axis", {}).setdefault("title", {})


def _on_paper(layout: dict[str, Any], options: FigureOptions) -> None:
    ink = BLACK if options.black_and_white else INK
    layout["template"] = greyed(PRINT_TEMPLATE) if options.black_and_white else PRINT_TEMPLATE
    layout["font"] = PRINT_TEMPLATE["layout"]["font"] | {"color": ink}
    layout["paper_bgcolor"] = layout["plot_bgcolor"] = "white"


def _in_usual_type(layout: dict[str, Any]) -> None:
    """Undo the large type of the Learn page, since the layout here assumes the usual size."""
    axes = layout["xaxis"], layout["yaxis"]
    for part in (layout["legend"], *axes, *(axis.get("title", {}) for axis in axes)):
        for name in ("font", "tickfont"):
            if part.get(name, {}).get("size", 0) > 13:
                del part[name]


def _is_elastic(layout: dict[str, Any]) -> bool:
    """Whether the figure's height can be reduced, as for a slide, without crowding its labels."""
    panels = layout["meta"].get("grid")
    if panels and len(panels["titles"]) > 2 * panels["columns"]:
        return False
    return len(layout["yaxis"].get("ticktext", ())) <= (4 if panels else 8)


def _narrow(traces: list[Trace], layout: dict[str, Any]) -> None:
    """Rearrange a figure for a phone or for one column of a journal."""
    panels = layout["meta"].get("grid")
    if "half" in layout["meta"]:
        grid.stack(layout)
        return
    _shorten_rows(layout, 100 if panels else 126)
    if panels:
        grid.arrange(layout, min(panels["columns"], 2), NARROW)
        for axis in (layout[name] for name in layout if name.startswith("xaxis")):
            # An axis with a set range shows levels, which need all their ticks.
            if "range" not in axis and len(axis.get("tickvals", ())) > 2:
                _halve_ticks(axis)
    elif layout.get("barmode") == "overlay" and "ticktext" in layout["xaxis"]:
        _halve_ticks(layout["xaxis"])
    elif _is_elastic(layout) and "ticktext" not in layout["yaxis"]:
        layout["height"] = min(layout["height"], 340)
    if layout["legend"].get("x", 0) > 1:
        _legend_on_top(traces, layout)


def _halve_ticks(axis: dict[str, Any]) -> None:
    axis |= {part: axis[part][::2] for part in ("tickvals", "ticktext")}


def _shorten_rows(layout: dict[str, Any], pixels: int) -> None:
    """Wrap the names of rows, and make the rows as much higher as that takes."""
    if "ticktext" in layout.get("yaxis2", {}) and layout["yaxis2"].get("side") == "right":
        layout["yaxis2"]["ticktext"] = [t.partition(" · ")[0] for t in layout["yaxis2"]["ticktext"]]
    names = list(layout["yaxis"].get("ticktext", ()))
    if not names or layout["yaxis"].get("showticklabels") is False:
        return
    panels, wrapped = layout["meta"].get("grid"), [refitted(name, pixels, 8) for name in names]
    for name in [name for name in layout if name.startswith("yaxis")] if panels else ["yaxis"]:
        layout[name]["ticktext"] = wrapped
    slots = abs(layout["yaxis"].get("range", [len(names), 0])[0]) + 0.5
    needed = int(slots * (LINE * max(map(lines_in, wrapped)) + 3))
    if panels:
        panels["each"] = max(panels["each"], needed)
    else:
        layout["height"] = max(layout["height"], needed + 110)


def _legend_on_top(traces: list[Trace], layout: dict[str, Any]) -> None:
    on_top = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    layout["legend"] |= on_top
    for trace in traces:
        if trace.get("name"):
            trace["name"] = refitted(trace["name"], 200, 2)


def _lay_out(
    traces: list[Trace], layout: dict[str, Any], width: int, options: FigureOptions, title: str
) -> None:
    """Wrap what would run off the figure, name the lines, and stack what stands above the plot."""
    margin, y_title = layout["margin"], _title_of(layout, "y")
    if "grid" in layout["meta"] or margin.get("autoexpand") is False:
        left = margin["l"]
    else:
        y_title["text"] = refitted(y_title.get("text", ""), layout["height"] - 70, 5)
        left = beside(layout["yaxis"]) + 20 * lines_in(y_title["text"]) + margin["l"]
    across = width - left - margin["r"]
    if layout.get("yaxis2", {}).get("side") == "right":
        across -= beside(layout["yaxis2"])
    if options.black_and_white:
        label_lines(traces, layout, across, layout["height"] - 100)
        if named(layout, "line"):
            _legend_on_top(traces, layout)
            across = width - left - margin["r"]
    if "grid" not in layout["meta"]:
        x_title = _title_of(layout, "x")
        before = lines_in(x_title.get("text", ""))
        # It is centred under the plot, and may reach as far beyond it as the nearer edge.
        room = across + 2 * min(left, width - left - across)
        x_title["text"] = refitted(x_title.get("text", ""), max(room, width / 2), 8)
        more = LINE * (lines_in(x_title["text"]) - before)
        layout["height"] += max(more, 0)
        margin["b"] += more * (margin.get("autoexpand") is False)
    for note in named(layout, "direction"):
        note["text"] = refitted(note["text"], 1.1 * across, 1)
    for note in named(layout, "row-heading"):
        if width <= NARROW:
            note |= {"text": refitted(note["text"], width - 16, 2), "xshift": 12 - left}
        else:
            note["text"] = refitted(note["text"], across + 120, 2)
    above = 0
    for note in named(layout, "end", "note"):
        note["text"] = refitted(note["text"], across / (2 if note["name"] == "end" else 1), 4)
        above = max(above, LINE * lines_in(note["text"]) + 6)
    heading = refitted(f"<b>{label(title, 200)}</b>", 0.94 * (width - 16), 8) if title else ""
    wanted = max(
        above + _legend_height(traces, layout, across), 12 + 30 * ("half" in layout["meta"])
    )
    wanted += 20 * lines_in(heading) + 12 * bool(heading)
    if "width" in layout or width <= NARROW or heading:
        layout["height"] += wanted - margin["t"]
        margin["t"] = wanted
    if heading:
        place = {"x": 8 / width, "xanchor": "left", "y": 1, "yanchor": "top", "yref": "container"}
        # Plotly hangs one line from the top, but stands the first of several on it.
        drop = 10 if lines_in(heading) == 1 else 21
        layout["title"] = {"text": heading, "font": {"size": 14}, "pad": {"t": drop}, **place}


def _legend_height(traces: list[Trace], layout: dict[str, Any], across: float) -> int:
    """The height in pixels of a legend above the plot, or 0 if there is none there.

    Plotly wraps a legend into columns of equal width. This also pins the legend to the plot's top.
    """
    legend = layout["legend"]
    names = [t["name"] for t in traces if t.get("name") and t.get("showlegend", True)]
    if not names or layout.get("showlegend") is False or legend.get("x", 0) > 1:
        return 0
    legend |= {"traceorder": legend.get("traceorder", "normal"), "maxheight": 2000, "y": 1}
    widths = [width_of(name) + _KEY for name in names]
    abreast = len(names) if sum(widths) <= across else max(int(across // max(widths)), 1)
    abreast = 1 if legend["orientation"] == "v" else abreast
    rows = (names[start : start + abreast] for start in range(0, len(names), abreast))
    return 12 + sum(LINE * max(map(lines_in, row)) + 4 for row in rows)
