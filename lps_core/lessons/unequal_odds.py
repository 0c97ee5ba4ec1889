"""When proportional odds fails: age changes the spread of the hidden scale as well as its centre.

The simulated truth is P(Y ≤ r) = expit((γ_r − η) / σ), where η and log σ are linear in age. It is
fitted with proportional odds, and again with age non-proportional (partial proportional odds).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

from lps_core.api.fit import fit
from lps_core.common.arrays import Floats
from lps_core.lessons import simulation

PEOPLE = 4000
SPREADS = (1.0, 1.5, 2.0, 3.0)  # of the hidden scale among the oldest, against the youngest
AGES = simulation.ages(31)
_TRUE_SLOPE = 0.01
_BANDS = 6


@dataclass(frozen=True)
class UnequalOdds:
    """Shares of the answers, with a column for each answer.

    `observed` has a row for each band of age. The truth and the two fits have one for each of
    `AGES`.
    """

    band_ages: Floats
    observed: Floats
    truth: Floats
    proportional: Floats
    nonproportional: Floats

    def error(self, shares: Floats) -> float:
        """The largest absolute difference between `shares` and the truth."""
        return float(np.abs(shares - self.truth).max())


def odds(shares: Floats) -> Floats:
    """The odds of an answer above each threshold: (ages, answers) becomes (ages, answers − 1)."""
    below = shares.cumsum(axis=1)[:, :-1]
    return (1 - below) / below


@cache
def unequal_odds(spread: float) -> UnequalOdds:
    age = simulation.ages(PEOPLE)
    centre, scale = _hidden(age, spread)
    data = simulation.survey(age, centre, seed=1, scale=scale)
    bands = pd.cut(data.age, _BANDS)
    observed = pd.crosstab(bands, data.answer, normalize="index")[list(simulation.ANSWERS)]
    centre, scale = _hidden(AGES[:, None], spread)
    below = expit((np.array(simulation.THRESHOLDS) - centre) / scale)
    return UnequalOdds(
        data.age.groupby(bands).mean().to_numpy(),
        observed.to_numpy(),
        np.diff(below, prepend=0, append=1),
        _fitted(data, nonproportional=()),
        _fitted(data, nonproportional=("age",)),
    )


def _hidden(age: Floats, spread: float) -> tuple[Floats, Floats]:
    """The centre η and the scale σ of the hidden attitude at each age."""
    years = age - (simulation.YOUNGEST + simulation.OLDEST) / 2
    return _TRUE_SLOPE * years, spread ** (years / (simulation.OLDEST - simulation.YOUNGEST))


def _fitted(data: pd.DataFrame, nonproportional: tuple[str, ...]) -> Floats:
    fitted = fit("answer ~ age", data, family=simulation.SCALE.relaxing(nonproportional))
    table = fitted.probabilities("age", AGES, "laplace")
    shares = table.pivot(index="x", columns="category", values="estimate")
    return shares[list(simulation.ANSWERS)].to_numpy()
