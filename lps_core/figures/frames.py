"""Reduce a series of figures to the numbers that differ, for a browser to move between them."""

from collections.abc import Sequence

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.figures.layout.finishing import Drawing

# A figure's arrays, by the number of the trace and Plotly's name for the attribute.
Frame = dict[tuple[int, str], Floats]

_ATTRIBUTES = ("x", "y", "customdata", "error_x.array", "error_x.arrayminus")


def frame_of(drawing: Drawing) -> Frame:
    """The numbers that place a figure's lines, bands, dots and whiskers, and its percentages."""
    frame = {}
    for number, trace in enumerate(drawing.traces):
        for name in _ATTRIBUTES:
            outer, _, inner = name.partition(".")
            values = np.asarray(trace.get(outer, {}).get(inner) if inner else trace.get(outer))
            if values.ndim == 1 and values.dtype.kind in "fi":
                frame[number, name] = values.astype(float)
    return frame


def moving_parts(frames: Sequence[Frame]) -> Frame:
    """The arrays that differ between frames, each stacked to the shape (frames, points)."""
    stacks = {key: np.array([frame[key] for frame in frames]) for key in frames[0]}
    return {key: stack for key, stack in stacks.items() if (stack != stack[0]).any()}
