"""How much room a figure's text takes, by a generous guess, since no font is at hand."""

import html
import re
from typing import Any

from lps_core.figures.layout.theme import label

LETTER = 7.0  # pixels, in the house size of type
LINE = 17
_NUMBERS = 42  # beside an axis of numbers


def plain(text: str) -> str:
    """What was given to `label`."""
    return html.unescape(re.sub("<[^>]*>", "", text.replace("<br>", " ")))


def refitted(text: str, pixels: float, lines: int = 3) -> str:
    """A `label`, wrapped again to a width. Bold stays bold."""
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
    """The width of a vertical axis's tick labels."""
    if axis.get("showticklabels") is False:
        return 0
    return max((width_of(text) + 10 for text in axis.get("ticktext", ())), default=_NUMBERS)


def named(layout: dict[str, Any], *names: str) -> list[dict[str, Any]]:
    """The annotations that play one of these parts."""
    return [note for note in layout.get("annotations", ()) if note.get("name") in names]
