"""How one fitted question goes with one covariate, from the mode and its covariance alone.

Posterior draws would cost many times the fit, so chances get their errors by the delta method.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, stdtrit

from lps_core.arrays import Floats, Ints
from lps_core.fitting.solution import Solution
from lps_core.model.people import People
from lps_core.notes import Note
from lps_core.results.estimates.effects import grid
from lps_core.results.estimates.typical import rounded_value, typical_range

_GRID = 21
_SMALLEST_GROUP = 30
_NULL_DRAWS = 2000
_MOST_DRAWN = 60  # settings; among more, Šidák's bound is near enough and far quicker
_SHOWN_BY_ENDS = 0.6  # the share of a curve's range below which its ends would hide it


@dataclass(frozen=True)
class Axis:
    """The values along which a covariate is shown, and those of them that may be compared."""

    x: list[Any]
    settings: People
    usable: Ints
    is_ordered: bool
    design_df: float

    @classmethod
    def of(cls, solution: Solution, column: str) -> "Axis":
        frame = solution.frame
        if column in frame.people.numbers:
            low, high = typical_range(solution, column)
            inner = grid(solution, column, (low, high), _GRID)[1:-1]
            x = sorted(
                {low, high, *(rounded_value(solution, column, x, high - low) for x in inner)}
            )
            settings, usable = People(len(x), {column: np.array(x)}, {}), np.arange(len(x))
            return cls(x, settings, usable, True, frame.design_df)
        levels, sizes = list(frame.levels[column]), np.bincount(frame.people.codes[column])
        # A handful of people would be the extreme by chance alone.
        usable = np.flatnonzero(sizes >= min(_SMALLEST_GROUP, np.sort(sizes)[-2]))
        settings = People(len(levels), {}, {column: np.arange(len(levels))})
        is_ordered = frame.survey.codebook[column].kind != "nominal"
        return cls(levels, settings, usable, is_ordered, frame.design_df)

    def quantile(self, probability: float) -> float:
        return float(stdtrit(min(self.design_df, 1e9), min(probability, 1 - 1e-15)))


@dataclass(frozen=True)
class Association:
    """The chance of `answer` along an axis, and its slope in each whitened parameter."""

    p_value: float
    answer: str
    axis: Axis
    chance: Floats
    slopes: Floats

    def comparison(self, level: float) -> tuple[float, float, float, Any, Any]:
        """The chance at a second value less that at a first, its interval, and those two values."""
        axis, chance, slopes = self.axis, self.chance, self.slopes
        first, second, probability = 0, len(chance) - 1, (1 + level) / 2
        hidden = abs(chance[-1] - chance[0]) < _SHOWN_BY_ENDS * np.ptp(chance)
        if (hidden and self.p_value < 1 - level) if axis.settings.numbers else len(chance) > 2:
            ends = axis.usable[np.argsort(chance[axis.usable])[[0, -1]]].tolist()
            first, second = sorted(ends) if axis.is_ordered else ends
            probability = _for_every_pair(slopes[axis.usable], level)
        gap = float(chance[second] - chance[first])
        half = axis.quantile(probability) * float(np.linalg.norm(slopes[second] - slopes[first]))
        return gap, max(gap - half, -1), min(gap + half, 1), axis.x[first], axis.x[second]

    def curve(self, level: float) -> pd.DataFrame:
        inside = np.clip(self.chance, 1e-12, 1 - 1e-12)
        sd = np.linalg.norm(self.slopes, axis=1) / (inside * (1 - inside))
        half = self.axis.quantile((1 + level) / 2) * sd
        ends = {"lower": expit(logit(inside) - half), "upper": expit(logit(inside) + half)}
        return pd.DataFrame({"x": self.axis.x, "estimate": self.chance, **ends})


@dataclass(frozen=True)
class Fitted:
    """All that a scan keeps of one model. A covariate in `problems` has no association."""

    n: int
    notes: tuple[Note, ...] = ()
    associations: dict[str, Association] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)


def _for_every_pair(slopes: Floats, level: float) -> float:
    """The normal probability at which intervals hold for all differences of settings at once."""
    count = len(slopes)
    if count > _MOST_DRAWN:
        return (1 + level ** (2 / count / (count - 1))) / 2
    errors, largest = slopes @ _normal_draws(slopes.shape[1]), np.zeros(_NULL_DRAWS)
    for at in range(1, count):
        sd = np.maximum(np.linalg.norm(slopes[:at] - slopes[at], axis=1), 1e-300)[:, None]
        largest = np.maximum(largest, (np.abs(errors[:at] - errors[at]) / sd).max(axis=0))
    return max(float(ndtr(np.quantile(largest, level))), (1 + level) / 2)


@lru_cache(maxsize=4)
def _normal_draws(size: int) -> Floats:
    return np.random.default_rng(0).standard_normal((size, _NULL_DRAWS))
