"""How B-splines and a penalty make a P-spline, shown against a known true curve.

The curve is f(x) = Σ_k θ_k B_k(x). Its prior is proportional to exp(−λ θᵀPθ / 2), where θᵀPθ is the
sum of the squared differences of neighbouring coefficients, so a larger λ gives a smoother curve
(Lambert and Gressani 2023, section 2.1).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from lps_core.api.fit import fit, solution_of
from lps_core.common.arrays import Floats
from lps_core.lessons import simulation
from lps_core.model.basis import b_splines
from lps_core.model.spec import Smoothing

PEOPLE = 600
SPLINE_COUNTS = (6, 11, 21)
PENALTIES = (0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1e3, 1e4, 1e5, np.inf)
_GRID = 241


@dataclass(frozen=True)
class PSpline:
    curve: pd.DataFrame  # x, estimate, lower, upper, truth
    splines: Floats  # (splines, len(x)): θ_k B_k(x), whose sum over k is the estimate
    peaks: Floats  # where each B-spline is highest; the outermost two lie beyond the data
    heights: Floats  # the coefficients θ_k
    penalty: float
    edf: float

    @property
    def error(self) -> float:
        """The root mean square distance from the true curve."""
        return float(np.sqrt(np.mean((self.curve.estimate - self.curve.truth) ** 2)))


def true_curve(age: Floats) -> Floats:
    """A wave on a gentle rise, with mean zero like every fitted curve."""
    position = (age - simulation.YOUNGEST) / (simulation.OLDEST - simulation.YOUNGEST)
    return np.sin(2 * np.pi * position) + 0.8 * (position - 0.5)


@cache
def p_spline(count: int, penalty: float | None) -> PSpline:
    """The fit with `count` B-splines; a `penalty` of None is selected from the data."""
    age, x = simulation.ages(PEOPLE), simulation.ages(_GRID)
    fitted = fit(
        f"answer ~ s(age, basis={count - 1})",
        simulation.survey(age, true_curve(age), seed=2),
        family=simulation.SCALE,
        smoothing=Smoothing(fixed={} if penalty is None else {"age": penalty}),
    )
    solution, curve = solution_of(fitted), fitted.curve("age", x).assign(truth=true_curve(x))
    [term] = solution.model.curves
    basis = b_splines(np.linspace(0, 1, _GRID), term.size)
    # The model drops the last spline and centres the rest, which adds a constant to every θ_k.
    heights = np.append(term.basis.to_splines @ solution.mode.point[term.at], 0.0)
    heights += curve.estimate[0] - heights @ basis[:, 0]
    peaks = x[0] + np.ptp(x) * (np.arange(count) - 1) / (count - 3)
    penalty, edf = float(solution.penalties[0]), solution.edf(term.at)
    return PSpline(curve, heights[:, None] * basis, peaks, heights, penalty, edf)
