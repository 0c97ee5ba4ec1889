"""The proportional-odds model as a latent variable that is cut at thresholds.

A person's hidden attitude is Z = η + ε, where ε is standard logistic. Their answer is r when Z lies
between the thresholds γ_{r−1} and γ_r, so that

    P(Y ≤ r) = expit(γ_r − η),  with η = slope · (age − 50).

This is the model of Lambert and Gressani (2023, section 3.1), with the opposite sign for η.
"""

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
    """The fitted thresholds γ, of shape (answers − 1,), and the slope of age."""

    thresholds: Floats
    slope: float  # for each year of age

    def position(self, age: float) -> float:
        """The linear predictor η, which is the centre of the hidden attitude at this age."""
        return self.slope * (age - _MIDDLE_AGE)

    def density(self, age: float, hidden: Floats) -> Floats:
        """The logistic density of the hidden attitude at each of the values `hidden`."""
        below = expit(hidden - self.position(age))
        return below * (1 - below)

    def odds(self, age: float) -> Floats:
        """The odds exp(η − γ_r) of an answer above each threshold."""
        return np.exp(self.position(age) - self.thresholds)

    def shares(self, age: float) -> Floats:
        """The probability of each answer."""
        return np.diff(expit(self.thresholds - self.position(age)), prepend=0, append=1)


@cache
def hidden_scale() -> HiddenScale:
    age = simulation.ages(PEOPLE)
    data = simulation.survey(age, _TRUE_SLOPE * (age - _MIDDLE_AGE), seed=1)
    fitted = fit("answer ~ age", data.assign(age=age - _MIDDLE_AGE), family=simulation.SCALE)
    mode = fitted.coefficients("laplace")["mode"].to_numpy()
    return HiddenScale(mode[:-1], float(mode[-1]))
