"""A question with three answers and no covariate, whose posterior can be found by quadrature.

The only parameters are the thresholds γ₁ < γ₂. With n₁, n₂ and n₃ people giving the answers, F the
logistic distribution function, and a flat prior,

    p(γ | data) ∝ F(γ₁)^n₁ · (F(γ₂) − F(γ₁))^n₂ · (1 − F(γ₂))^n₃.

Evaluating this on a grid shows where Laplace's approximation fails. It also shows why Lambert and
Gressani (2023, section 2.3) rotate γ to axes γ̃ before they correct one axis at a time.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from lps_core.api.fit import fit, solution_of
from lps_core.common.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.inference.posteriors.skew_correction import rotate
from lps_core.model.families import Ordinal
from lps_core.model.spec import SurveyDesign

ANSWERS = ("Disagree", "Neutral", "Agree")
SAMPLE_SIZES = (50, 100, 200, 500, 1000, 2000, 5000)
TOP_SHARES = (0.02, 0.04, 0.1, 0.2, 0.4)
ROTATION_PEOPLE = 120
MIDDLE_COUNTS = (4, 6, 10, 16, 24, 40, 60, 90)
QUANTILES = (0.025, 0.5, 0.975)
EXACT = "exact"

_NODES = 201


@dataclass(frozen=True)
class Approximations:
    """The posterior of the upper threshold, by the engine's methods and exactly."""

    agreeing: int
    densities: pd.DataFrame  # method, x, density
    intervals: pd.DataFrame  # by method: lower, median, upper, and the largest gap in sd


@dataclass(frozen=True)
class Surface:
    """A joint posterior, and the product of its marginals, on a grid of shape (len(y), len(x)).

    Each value is the probability inside the density contour through that point, so the contour at
    0.95 bounds the 95% highest-density region.
    """

    x: Floats
    y: Floats
    exact: Floats
    product: Floats  # of the two marginals
    correlation: float
    overlap: float  # the probability that the two densities share


@cache
def approximations(people: int, top_share: float) -> Approximations:
    """The posterior of γ₂ when a share `top_share` of `people` answer "Agree"."""
    top = max(round(people * top_share), 1)
    middle = (people - top) // 2
    solution = _solve(people - top - middle, middle, top)
    mode, sd = solution.mode.point, np.sqrt(solution.covariance.diagonal())
    reach = 6 + 8 / top  # in sd; the upper tail is long when few people agree
    lower = mode[0] + sd[0] * np.linspace(-6, 6, _NODES)
    x = mode[1] + sd[1] * np.linspace(-6, reach, 2 * _NODES)
    mass = _mass(solution, np.stack(np.meshgrid(lower, x), axis=-1)).sum(axis=1)
    exact_sd = np.sqrt(mass @ (x - mass @ x) ** 2)
    densities = {EXACT: mass / (x[1] - x[0])}
    quantiles = {EXACT: np.interp(QUANTILES, np.cumsum(mass) - mass / 2, x)}
    upper = solution.model.coefficients.rows[1:]
    for method in ("laplace", "skew-normal"):
        posterior = solution.posterior(method)
        densities[method] = posterior.density(upper, x[:, None])[:, 0]
        quantiles[method] = posterior.summary(upper, QUANTILES).quantiles[:, 0]
    intervals = pd.DataFrame(quantiles, ["lower", "median", "upper"]).T
    intervals["gap"] = (intervals - intervals.loc[EXACT]).abs().max(axis=1) / exact_sd
    table = pd.DataFrame({"x": x, **densities})
    table = table[np.max(list(densities.values()), axis=0) > 2e-3 * densities[EXACT].max()]
    return Approximations(top, table.melt("x", var_name="method", value_name="density"), intervals)


@cache
def rotation(middle: int) -> tuple[Surface, Surface]:
    """The joint posterior of γ and of γ̃, when `middle` people answer "Neutral"."""
    top = (ROTATION_PEOPLE - middle) // 2
    solution = _solve(ROTATION_PEOPLE - middle - top, middle, top)
    mode, steps = solution.mode.point, np.linspace(-6, 6, _NODES)
    grid, sd = np.stack(np.meshgrid(steps, steps), axis=-1), np.sqrt(solution.covariance.diagonal())
    plain = _mass(solution, mode + grid * sd)
    rotated = _mass(solution, mode + grid @ rotate(solution.mode).axes.T)
    x, y = (mode + steps[:, None] * sd).T
    return _surface(x, y, plain), _surface(steps, steps, rotated)


def _solve(*counts: int) -> Solution:
    table = pd.DataFrame({"answer": ANSWERS, "people": counts})
    design = SurveyDesign(frequencies="people")
    return solution_of(fit("answer ~ 1", table, family=Ordinal(order=ANSWERS), design=design))


def _mass(solution: Solution, points: Floats) -> Floats:
    """The exact posterior probability at each node of an even grid, normalised to sum to 1.

    `points` has shape (rows, columns, 2), and the result (rows, columns). A node whose thresholds
    are out of order gets 0.
    """
    ordered, mode = points[..., 0] < points[..., 1], solution.mode
    mass = np.zeros(ordered.shape)
    log_density = mode.problem.log_posterior(points[ordered], mode.log_penalties)
    mass[ordered] = np.exp(log_density - mode.log_posterior)
    return mass / mass.sum()


def _surface(x: Floats, y: Floats, mass: Floats) -> Surface:
    across, down = mass.sum(axis=0), mass.sum(axis=1)
    product, dx, dy = np.outer(down, across), x - across @ x, y - down @ y
    correlation = dy @ mass @ dx / np.sqrt((across @ dx**2) * (down @ dy**2))
    overlap = np.minimum(mass, product).sum()
    return Surface(x, y, _enclosed(mass), _enclosed(product), float(correlation), float(overlap))


def _enclosed(mass: Floats) -> Floats:
    """For each node, the total probability of the nodes that are at least as probable."""
    order, enclosed = np.argsort(-mass, axis=None), np.empty(mass.size)
    enclosed[order] = np.cumsum(mass.ravel()[order])
    return enclosed.reshape(mass.shape)
