"""The association of one fitted question with one covariate, from the mode and its covariance.

Posterior draws would cost many times as much as the fit, so standard errors come from the delta
method. Gradients are taken in whitened parameters z, where ξ = mode + L z and L Lᵀ is the
covariance. A quantity's standard error is then the length of its gradient, and the standard error
of a difference is the length of the difference of two gradients.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit, stdtrit

from lps_core.common.arrays import Floats
from lps_core.common.notes import Note
from lps_core.fitting.solution import Solution
from lps_core.model.sample.people import People
from lps_core.results.estimates.typical import grid, rounded_value, typical_range

_GRID = 21


@dataclass(frozen=True)
class Axis:
    """The values `x` at which a covariate is shown, and the same values as model `settings`."""

    x: list[Any]
    settings: People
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
            return cls(x, People(len(x), {column: np.array(x)}, {}), True, frame.design_df)
        levels = list(frame.levels[column])
        settings = People(len(levels), {}, {column: np.arange(len(levels))})
        is_ordered = frame.survey.codebook[column].kind != "nominal"
        return cls(levels, settings, is_ordered, frame.design_df)


class Comparison(NamedTuple):
    """The chance at a covariate's `second` value minus that at its `first`, with its interval."""

    estimate: float
    lower: float
    upper: float
    first: Any
    second: Any


@dataclass(frozen=True)
class Association:
    """The probability of `answer` along an axis, and the comparison that a scan reports.

    `chance` has shape (settings,), and its `gradient` (settings, whitened parameters). For a score
    or an amount it holds the mean instead, and `sd` is the standard deviation of the values.
    """

    p_value: float
    answer: str
    axis: Axis
    chance: Floats
    gradient: Floats
    comparison: Comparison
    sd: float | None

    def curve(self, level: float) -> pd.DataFrame:
        """The chance p with its interval, expit(logit(p) ± t · ‖gradient‖ / (p (1 − p))).

        A mean's interval is the mean ± t · ‖gradient‖.
        """
        quantile = t_quantile(self.axis.design_df, (1 + level) / 2)
        half = quantile * np.linalg.norm(self.gradient, axis=1)
        ends = {"lower": self.chance - half, "upper": self.chance + half}
        if self.sd is None:
            inside = np.clip(self.chance, 1e-12, 1 - 1e-12)
            half /= inside * (1 - inside)
            ends = {"lower": expit(logit(inside) - half), "upper": expit(logit(inside) + half)}
        return pd.DataFrame({"x": self.axis.x, "estimate": self.chance, **ends})


@dataclass(frozen=True)
class Fitted:
    """All that a scan keeps of one model. A covariate in `problems` has no association."""

    n: int
    notes: tuple[Note, ...] = ()
    associations: dict[str, Association] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)


def t_quantile(df: float, probability: float) -> float:
    return float(stdtrit(min(df, 1e9), min(probability, 1 - 1e-15)))
