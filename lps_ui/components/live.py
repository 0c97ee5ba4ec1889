"""Make charts and numbers follow a slider while it is held, without the server.

The slider is Streamlit's own, which reports on release. Until then, assets/live.js interpolates
between frames that were sent beforehand.
"""

import base64
import secrets
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from lps_core.figures.frames import Frame, moving_parts

_ASSETS = Path(__file__).parents[1] / "assets"
_SCRIPT = (_ASSETS / "live.js").read_text(encoding="utf-8")
_STYLE = (_ASSETS / "live.css").read_text(encoding="utf-8")
NUMBERS = "live-numbers"  # the key of the container whose metrics follow the slider


class Number(NamedTuple):
    """A metric's value in each frame, and how it is written."""

    values: Sequence[float]
    decimals: int
    suffix: str = ""


def follow(
    slider: str,
    stop: int,
    places: Sequence[float],
    charts: Mapping[str, Sequence[Frame]],
    numbers: Sequence[Number],
    cursor: Sequence[float] = (),
) -> None:
    """Send the frames. Call this last on a page, which then need not wait for them.

    Args:
        slider: The slider's key.
        stop: The number of the slider's option at which the page was drawn.
        places: For each option, its place among the frames, as a fractional index.
        charts: The frames of each chart, by its key.
        numbers: The first metrics in the container `NUMBERS`, in order.
        cursor: In each frame, where the element `.lps-cursor` stands, from 0 to 1.
    """
    data: dict[str, Any] = {"slider": slider, "stop": stop, "places": list(places)}
    data["charts"] = {key: _encoded(frames) for key, frames in charts.items()}
    data |= {"numbers": [number._asdict() for number in numbers], "cursor": list(cursor)}
    data["run"] = secrets.token_hex(4)  # so that the script hears of every run, changed or not
    component = st.components.v2.component("lps_live", js=_SCRIPT, css=_STYLE, isolate_styles=False)
    component(key="live-frames", data=data)


def _encoded(frames: Sequence[Frame]) -> list[dict[str, Any]]:
    return [
        {
            "trace": trace,
            "name": name,
            "size": stack.shape[1],
            "values": base64.b64encode(stack.astype("<f4").tobytes()).decode(),
        }
        for (trace, name), stack in moving_parts(frames).items()
    ]
