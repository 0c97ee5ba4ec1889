"""Estimate how much room a figure's text takes, generously, since no font is loaded."""

import html
import re
from typing import Any

from lps_core.figures.layout.theme import label

LETTER = 7.0  # the width of a character in pixels, at the usual size of type
LINE = 17  # the height of a line in pixels
_NUMBERS = 42  # pixels for the tick labels of a numeric axis


def plain(text: str) -> str:
    """The text of a `label` without its markup, escapes and line breaks."""
    return html.unescape(re.sub("<[^>]*>", "", text.replace("<br>", " ")))


def refitted(text: str, pixels: float, lines: int = 3) -> str:
    """A `label` wrapped again to fit `pixels`, on at most `lines` lines. Bold stays bold."""
    is_bold, words = text.startswith("<b>"), plain(text)
    letters = max(int(pixels / (LETTER + is_bold)), 6)
    wrapped = label(words, letters, lines)
    if "<br>" in wrapped and lines > 2 and words.count(" | ") == 1:
        low, high = words.split(" | ")  # a threshold breaks between its two answers
        wrapped = f"{label(low, letters, 2)}<br>{label(f'| {high}', letters, 2)}"
    return f"<b>{wrapped}</b>" if is_bold else wrapped


def lines_in(text: str) -> int:
    return text.count("<br>") + 1 if text else 0


def width_of(text: str) -> float:
    return LETTER * max(len(plain(line)) for line in text.split("<br>"))


def beside(axis: dict[str, Any]) -> float:
    """The width in pixels of a vertical axis's tick labels."""
    if axis.get("showticklabels") is False:
        return 0
    return max((width_of(text) + 10 for text in axis.get("ticktext", ())), default=_NUMBERS)


def named(layout: dict[str, Any], *names: str) -> list[dict[str, Any]]:
    """The layout's annotations whose `name` is one of these."""
    return [note for note in layout.get("annotations", ()) if note.get("name") in names]
