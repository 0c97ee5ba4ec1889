"""Ordinal answers as cuts of a hidden scale, and proportional odds."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expit

from lps_core.api.fit import fit
from lps_core.common.arrays import Floats
from lps_core.lessons import simulation

PEOPLE = 1000
_TRUE_SLOPE = 0.05
_MIDDLE_AGE = 50


@dataclass(frozen=True)
class HiddenScale:
    """A fitted model whose scale has its zero at the average person of middle age."""

    thresholds: Floats
    slope: float  # for each year of age

    def position(self, age: float) -> float:
        return self.slope * (age - _MIDDLE_AGE)

    def density(self, age: float, hidden: Floats) -> Floats:
        below = expit(hidden - self.position(age))
        return below * (1 - below)

    def odds(self, age: float) -> Floats:
        """The odds of an answer above each threshold."""
        return np.exp(self.position(age) - self.thresholds)

    def shares(self, age: float) -> Floats:
        return np.diff(expit(self.thresholds - self.position(age)), prepend=0, append=1)


@cache
def hidden_scale() -> HiddenScale:
    age = simulation.ages(PEOPLE)
    data = simulation.survey(age, _TRUE_SLOPE * (age - _MIDDLE_AGE), seed=1)
    fitted = fit("answer ~ age", data.assign(age=age - _MIDDLE_AGE), family=simulation.SCALE)
    mode = fitted.coefficients("laplace")["mode"].to_numpy()
    return HiddenScale(mode[:-1], float(mode[-1]))
