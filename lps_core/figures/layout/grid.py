"""Place the panels of a figure, and their headings and shared titles, for a given width."""

from typing import Any

from lps_core.figures.layout.text import LINE, beside, lines_in, named, refitted

_BENEATH = 36  # pixels for a panel's tick labels
_GAP = {True: 34, False: 58}  # pixels between columns, by whether they share their y axis


def suffix(number: int) -> str:
    """What follows "x" and "y" in the names of a panel's axes: "", "2", "3" and so on."""
    return str(number + 1) if number else ""


def arrange(layout: dict[str, Any], columns: int, width: float) -> None:
    """Place the panels of a layout from `parts.panels` in `columns`, across `width` pixels.

    The layout is changed in place, and may be arranged again. In `layout["meta"]["grid"]`, "each"
    is the height of one panel and "tall" that of all the rows together, in pixels.
    """
    grid, margin = layout["meta"]["grid"], layout["margin"]
    [x_title], [y_title] = named(layout, "x-title"), named(layout, "y-title")
    ticks, each, rows = beside(layout["yaxis"]), grid["each"], -(-len(grid["titles"]) // columns)
    y_title |= {"text": refitted(y_title["text"], rows * each + 60), "xshift": -ticks}
    left = ticks + LINE * lines_in(y_title["text"]) + 8
    across, gap = width - left - 16, _GAP[grid["shared_y"]]
    wide = (across + gap) / columns
    headings = [refitted(f"<b>{title}</b>", wide - 6) for title in grid["titles"]]
    above = 15 * max(map(lines_in, headings)) + 8
    tall = rows * (above + each + _BENEATH) - _BENEATH
    for number, note in enumerate(named(layout, "heading")):
        (row, column), name = divmod(number, columns), suffix(number)
        top = 1 - (row * (above + each + _BENEATH) + above) / tall
        span = [column * wide / across, min(((column + 1) * wide - gap) / across, 1)]
        layout[f"xaxis{name}"]["domain"] = span
        y_axis = layout[f"yaxis{name}"]
        y_axis["domain"] = [max(top - each / tall, 0), top]
        if grid["shared_y"] and number:
            y_axis["showticklabels"] = not column and bool(ticks)
        note["text"] = headings[number]
    x_title["text"] = refitted(x_title["text"], across, 4)
    below = _BENEATH + LINE * lines_in(x_title["text"]) + 8
    layout["height"] += tall + below - grid["tall"] - margin["b"]
    margin |= {"l": left, "b": below}
    grid |= {"tall": tall, "columns": columns}


def stack(layout: dict[str, Any]) -> None:
    """Put the right half of a figure beneath its left half."""
    half = layout["meta"]["half"]

    def moved(xs: list[float], ys: list[float]) -> tuple[list[float], list[float]]:
        is_right = xs[0] > 0.5
        across = [min(max((x - (1 - half) * is_right) / half, 0), 1) for x in xs]
        return across, [0.43 * y + 0.57 * (not is_right) for y in ys]

    for name in [name for name in layout if name.startswith("xaxis") and "domain" in layout[name]]:
        x_axis, y_axis = layout[name], layout[f"y{name[1:]}"]
        x_axis["domain"], y_axis["domain"] = moved(x_axis["domain"], y_axis["domain"])
    for note in layout["annotations"]:
        [note["x"]], [note["y"]] = moved([note["x"]], [note["y"]])
    for box in layout["shapes"]:
        corners = moved([box["x0"], box["x1"]], [box["y0"], box["y1"]])
        (box["x0"], box["x1"]), (box["y0"], box["y1"]) = corners
    layout["height"] = 2 * layout["height"] - 20
