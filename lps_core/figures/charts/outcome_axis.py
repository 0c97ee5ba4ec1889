"""One scale for several charts of chances or means, so that a weak effect looks weak."""

import numpy as np
import plotly.graph_objects as go

from lps_core.figures.layout.finishing import Drawing


def share_outcome_axis(figures: list[go.Figure]) -> list[go.Figure]:
    """Copies whose axes of estimates have one range. Stacked charts and grids keep their own."""
    drawings, axes, values = [Drawing.of(figure) for figure in figures], [], []
    for traces, layout in drawings:
        if "grid" in layout.get("meta", {}) or not any("customdata" in each for each in traces):
            continue
        name = "x" if "error_x" in traces[0] else "y"
        axes.append(axis := layout[f"{name}axis"])
        values += [
            np.ravel(each["customdata" if "customdata" in each else name]) for each in traces
        ]
        values.append(np.array(axis.get("range", [0] * ("rangemode" in axis))))
    for axis in axes:
        low, high = np.nanmin(np.concatenate(values)), np.nanmax(np.concatenate(values))
        room = 0.04 * (high - low)
        axis["range"] = [float(low and low - room), float(high + room)]
    return [drawing.figure() for drawing in drawings]
