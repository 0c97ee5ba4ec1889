"""The marginal posterior of a log scale, by a Laplace approximation at each value.

A count's overdispersion needs this: the other parameters' spread changes with it, and towards the
Poisson limit its posterior can have a long plateau that no expansion about the mode sees.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import softmax

from lps_core.common.arrays import Floats
from lps_core.inference.linalg import inverse_root, log_determinant
from lps_core.inference.mode import Mode, expand_posterior
from lps_core.inference.posteriors.skew_distributions import SkewT

_DEPTH = 18.0  # how far below its peak the log density is followed
_MOST_NODES = 150
_FINE_GRID = 600
_MATCHED = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
_EMPHASIS = np.array([2.0, 1, 1, 2, 1, 1, 2])


@dataclass(frozen=True)
class ScaleMarginal:
    values: Floats  # equally spaced
    log_density: Floats  # up to a constant

    def cell_masses(self, power: float = 1.0) -> Floats:
        """The probability between neighbouring values, under the density to this power."""
        return softmax(power * (self.log_density[1:] + self.log_density[:-1]) / 2)

    def quantiles(self, probabilities: Floats) -> Floats:
        return np.interp(probabilities, np.cumsum(np.append(0, self.cell_masses())), self.values)

    def matched_moments(self, *, heavy_tails: bool) -> tuple[Floats, float]:
        """Fit a skewed density to the marginal by weighted least squares on seven quantiles.

        Matching moments instead would let a little mass far out on the plateau decide the fit.

        Returns:
            The fitted density's mean, variance, skewness and excess kurtosis, and the largest error
            of its quantiles in sd.
        """
        target = self.quantiles(_MATCHED)
        quantiles, shapes = _shape_table(heavy_tails)
        weights = _EMPHASIS**2 / (_EMPHASIS**2).sum()
        centred = quantiles - weights @ quantiles
        sd = (weights * target) @ centred / (weights @ centred**2)
        misses = weights @ target + sd * centred - target[:, None]
        best = int((weights @ misses**2).argmin())
        mean = weights @ (target - sd[best] * quantiles[:, best])
        moments = np.array([mean, sd[best] ** 2, *shapes[:, best]])
        return moments, float(np.abs(misses[:, best]).max() / sd[best])


def scale_marginal(mode: Mode, at: int = 0, depth: float = _DEPTH) -> ScaleMarginal:
    """The marginal posterior of s = ξ[at], by the method of Tierney and Kadane (1986).

        log p(s | λ, data) ≈ log p(s, r_s | λ, data) + ½ log det Σ_s + constant

    Here r_s and Σ_s are the conditional mode and covariance of the other parameters. Unlike in the
    paper's equation (5), both are recomputed at each s, by one Newton step. The search walks out
    from the mode until the log density has fallen by `depth`, and a spline joins the values.
    """
    from scipy.interpolate import CubicSpline

    problem, sd = mode.problem, np.sqrt(mode.covariance[at, at])
    rest = np.delete(np.arange(problem.size), at)
    found: dict[float, float] = {}
    for direction in (-1, 1):
        point = mode.point.copy()
        for step in range(_MOST_NODES):
            with np.errstate(all="ignore"):
                expansion = problem.likelihood.expand(point)
                here = expand_posterior(problem, mode.log_penalties, expansion)
            _, value, gradient, precision = here
            root = inverse_root(precision[np.ix_(rest, rest)])
            if root is None or not np.isfinite(value):
                break
            whitened = gradient[rest] @ root
            found[point[at]] = value + float(whitened @ whitened) / 2 + log_determinant(root)
            if found[point[at]] < max(found.values()) - depth:
                break
            move = direction * min(0.7 * sd * (1 + step / 8), 0.5)
            following = root @ (whitened - move * precision[at, rest] @ root)
            point = point + np.insert(following, at, move)
    nodes, values = np.array(sorted(found.items())).T
    grid = np.linspace(nodes[0], nodes[-1], _FINE_GRID)
    return ScaleMarginal(grid, CubicSpline(nodes, values - values.max())(grid))


@cache
def _shape_table(heavy_tails: bool) -> tuple[Floats, Floats]:
    """For a grid of shapes (columns): standardised quantiles, and skewness and kurtosis."""
    slants = np.sinh(np.linspace(-3.2, 3.2, 65))
    tails = [np.inf, 40, 20, 13, 10, 8, 6.5, 5.5, 4.8, 4.3] if heavy_tails else [np.inf]
    slant, df = (np.ravel(axis) for axis in np.meshgrid(slants, tails))
    family = SkewT(np.zeros_like(slant), np.ones_like(slant), slant, df)
    mean, variance, skewness, kurtosis = family.moments()
    return (family.quantiles(_MATCHED) - mean) / np.sqrt(variance), np.array([skewness, kurtosis])
