"""Which figure is meant, and how its author wants it to look."""

from dataclasses import dataclass
from typing import NamedTuple

from lps_core.common.errors import ModelError
from lps_core.model.validation import instance, one_of

LONGEST_TEXT = 200


class Size(NamedTuple):
    """`pixels` is the width that a figure is laid out at, and so sets how large its type is."""

    title: str
    millimetres: int
    pixels: int
    height: int = 0  # in pixels, where the shape is given


SIZES = {
    "one-column": Size("One column", 85, 360),
    "two-columns": Size("Two columns", 175, 740),
    "slide": Size("Slide", 339, 720, 405),
}
USUAL_SIZE = "two-columns"


@dataclass(frozen=True)
class Subject:
    """What a figure shows. Options are stored by subject, so a title stays with its figure."""

    kind: str
    response: str = ""
    column: str = ""
    by: str = ""
    answer: str = ""
    shown: tuple[str | float, ...] = ()  # levels, two values to compare, or parameters
    profile: tuple[tuple[str, str | float], ...] = ()
    methods: tuple[str, ...] = ()
    cumulative: bool = False
    simultaneous: bool = False
    whole: bool = False
    groups: str = "sampled"  # whom random intercepts describe
    rotated: bool = False


@dataclass(frozen=True)
class FigureOptions:
    """How the author wants one figure to look. An empty text keeps the figure's default."""

    subject: Subject
    title: str = ""
    x_title: str = ""
    y_title: str = ""
    size: str = USUAL_SIZE
    black_and_white: bool = False
    in_report: bool = True

    def __post_init__(self) -> None:
        one_of("A figure's size", self.size, SIZES)
        for name in ("black_and_white", "in_report"):
            instance(name, getattr(self, name), bool)
        for text in (self.title, self.x_title, self.y_title):
            instance("A figure's title or label", text, str)
            if len(text) > LONGEST_TEXT:
                raise ModelError(
                    f"A figure's title or label may have {LONGEST_TEXT} characters. Shorten "
                    f'"{text[:30]}…".'
                )
