"""Ordered answers reported as chances: how a chance is shown, and a set of answers in words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.english import Who, listed
from lps_core.model.families.base import Event, Measure

CHANCE = Measure(
    name="Chance",
    plural="Probabilities",
    column="Probability",
    title="Chance of each answer",
    heading="Answer",
    observed="shares",
    observed_title="Share who give the answer",
    change="Percentage points",
    factor=100,
    suffix="%",
    text_format=".1%",
    hover_format=".1%",
    tick_format=".1~%",
    sums_to_one=True,
    gap_unit=" points",
    centre=np.mean,
)
_MOST_LISTED = 3


@dataclass(frozen=True)
class AnswerEvent(Event):
    """The event that a person gives any of some `answers`.

    Its wording names the answers, since "or higher" would mislead on a reversed scale.
    """

    spoken: tuple[str, ...]  # the answers as a reader sees them
    measure = CHANCE

    @property
    def name(self) -> str:
        return self._named("{}")

    @property
    def axis_title(self) -> str:
        return f"Chance of {self._named('“{}”')}"

    @property
    def phrase(self) -> str:
        return f"the chance of answering {self.in_words}"

    def of(self, labels: Sequence[str], outcomes: Floats) -> Floats:
        return outcomes[[label in self.answers for label in labels]].sum(axis=0)

    def contrast(self, first: str, here: Who, second: str, there: Who) -> str:
        answer = f"answer {self.in_words}"
        if here.people and there.people:
            return f"{first} of {here.people} {answer}, against {second} of {there.people}"
        return f"{first} of people {answer} {here.place}, against {second} {there.place}"

    @property
    def in_words(self) -> str:
        names = [name if name.isdecimal() else f"“{name}”" for name in self.spoken]
        if len(names) > _MOST_LISTED:
            return f"anything from {names[0]} to {names[-1]}"
        return listed(names, "or")

    def _named(self, form: str) -> str:
        ends = dict.fromkeys(form.format(self.spoken[end]) for end in (0, -1))
        return (" to " if self.answers[2:] else " or ").join(ends)
