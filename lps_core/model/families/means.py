"""Ordered answers that are numbers: their mean, and their groups where there are very many values.

If answer r stands for the number v_r, a person's mean is Σ_r v_r P(Y = r). A group of values stands
for the weighted mean of the people in it, so the mean stays in the response's own units.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.english import Who
from lps_core.model.families.base import Event, Measure, Quantities

MEAN = Measure(
    name="Mean",
    plural="Means",
    column="Mean",
    title="Mean",
    heading="Outcome",
    observed="means",
    observed_title="Mean",
    change="Difference",
    factor=1,
    suffix="",
    text_format=",.2f",
    hover_format=",.2f",
    tick_format="",
    sums_to_one=False,
    gap_unit="",
    centre=np.mean,
)
_GROUPS, _FEWEST_GROUPS = 30, 8
_GROUP_SIZE = 15  # people; smaller groups give their thresholds a posterior far from Gaussian
_NOTICEABLE = 0.1  # an error in a mean, in sd of the response


@dataclass(frozen=True)
class MeanEvent(Event):
    """The mean of the response. `scores` is the number that each answer stands for."""

    scores: tuple[float, ...]
    measure = MEAN
    is_mean_answer = True

    @property
    def name(self) -> str:
        return MEAN.name

    @property
    def axis_title(self) -> str:
        return MEAN.name

    @property
    def phrase(self) -> str:
        return "the mean"

    def of(self, labels: Sequence[str], outcomes: Floats) -> Floats:
        """From the chance of every answer, or from outcomes that hold the mean alone."""
        return outcomes[0] if len(labels) == 1 else np.tensordot(self.scores, outcomes, 1)

    def contrast(self, first: str, here: Who, second: str, there: Who) -> str:
        return f"the mean is {first} {here.place}, against {second} {there.place}"


class Means(Quantities):
    """A response reported as one quantity, its mean.

    Attributes:
        scores: (R,) the number that each answer stands for.
        numbers: (n,) each row's own number, before any grouping.
        sd: Their weighted standard deviation.
    """

    sd: float

    def __init__(self, scores: Floats, numbers: Floats, weights: Floats | None) -> None:
        self.scores, self.numbers = scores, numbers
        deviations = numbers - np.average(numbers, weights=weights)
        self.sd = float(np.sqrt(np.average(deviations**2, weights=weights))) or 1.0
        digits = f",.{int(np.clip(np.ceil(1.5 - np.log10(self.sd)), 0, 12))}f"
        self.measure = MEAN._replace(text_format=digits, hover_format=digits)

    def labels(self, cumulative: bool = False) -> list[str]:
        return [MEAN.name]

    def event(self, category: str, cumulative: bool) -> MeanEvent:
        return self.headline()

    def events(self) -> list[Event]:
        return [self.headline()]

    def headline(self) -> MeanEvent:
        return MeanEvent(MEAN.name, False, tuple(self.scores.tolist()))

    def observed(self) -> Floats:
        return self.numbers[None]

    def misses(self, observed: Floats, predicted: Floats) -> Floats:
        return np.abs(observed - predicted) / (_NOTICEABLE * self.sd)

    def of_chances(self, chances: Floats) -> Floats:
        """The mean (1, ...) from the chance of each answer (R, ...)."""
        return np.tensordot(self.scores, chances, 1)[None]


def quantile_groups(people: Floats) -> Ints:
    """The group of each of K ordered values, given how many `people` (K,) have it.

    There are about 30 groups of equal size, or fewer in a small sample. A value that would fill a
    group alone, such as a ceiling, is a group of its own, and the other values share the rest.
    """
    least = min(_GROUP_SIZE, people.sum() / _FEWEST_GROUPS)
    size = max(least, people.sum() / _GROUPS)
    for _ in range(_GROUPS):
        is_common = people > size
        size = max(least, people[~is_common].sum() / max(_GROUPS - is_common.sum(), 1))
    widths = np.where(people > size, 2.0, people / size)
    group = np.unique(np.floor(widths.cumsum() - widths / 2), return_inverse=True)[1]
    while len(sizes := np.bincount(group, people)) > 2 and sizes.min() < least / 2:
        smallest = int(sizes.argmin())
        before, _, after = np.pad(sizes, 1, constant_values=np.inf)[smallest : smallest + 3]
        group[group >= smallest + (after < before)] -= 1
    return group


def rounded_apart(ends: Floats) -> list[str]:
    """Numbers as text, with the fewest decimals that keep different ones apart."""
    count, spread = len(np.unique(ends)), np.ptp(ends) or 1.0
    for decimals in range(int(np.clip(np.ceil(1.5 - np.log10(spread)), 0, 15)), 16):
        texts = [f"{end:z,.{decimals}f}" for end in ends]
        if len(set(texts)) == count:
            return [text.rstrip("0").rstrip(".") if decimals else text for text in texts]
    return list(map(repr, ends.tolist()))
