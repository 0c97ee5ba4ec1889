"""The mean of ordered answers that are numbers.

If answer r stands for the number v_r, a person's mean is Σ_r v_r P(Y = r). A group of values stands
for the weighted mean of the people in it, so the mean stays in the response's own units.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats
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
_NOTICEABLE = 0.1  # an error in a mean, in sd of the response


@dataclass(frozen=True)
class MeanEvent(Event):
    """The mean of the response. `scores` is the number that each answer stands for."""

    scores: tuple[float, ...]
    measure = MEAN
    is_mean_answer = True

    def of(self, labels: Sequence[str], outcomes: Floats) -> Floats:
        """From the chance of every answer, or from outcomes that hold the mean alone."""
        return outcomes[0] if len(labels) == 1 else np.tensordot(self.scores, outcomes, 1)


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

    def headline(self) -> MeanEvent:
        return MeanEvent(MEAN.name, False, tuple(self.scores.tolist()))

    def observed(self) -> Floats:
        return self.numbers[None]

    def misses(self, observed: Floats, predicted: Floats) -> Floats:
        return np.abs(observed - predicted) / (_NOTICEABLE * self.sd)

    def of_chances(self, chances: Floats) -> Floats:
        """The mean (1, ...) from the chance of each answer (R, ...)."""
        return np.tensordot(self.scores, chances, 1)[None]
