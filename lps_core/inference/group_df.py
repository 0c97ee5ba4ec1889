"""Degrees of freedom for effects that are estimated from groups, by Satterthwaite's method.

The variance V of such an effect rests on the variances σ_j² = 1/λ_j of random effects, which few
groups determine poorly. With g_j = ∂ log V / ∂ log σ_j², and A the covariance of the log σ_j²,

    df = 2 / (gᵀ A g).

A is the inverse of the expected information of the Laplace marginal likelihood, whose entries are
½ trace(F_jk F_kj), for the blocks of F = Σ · information. Among G groups of one size, this gives an
effect that is constant within them G - p degrees of freedom, where p counts such effects and the
baseline, and it gives an effect that is estimated within them infinitely many.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigh
from scipy.special import chdtri, ndtr

from lps_core.common.arrays import Floats
from lps_core.inference.mode import Mode

_MANY = 1000.0  # from here on, degrees of freedom count as infinite
_GRID = np.linspace(-4, 4, 41)  # Normal scores, at which the quantiles of χ² are tabulated


class GroupDf:
    """The degrees of freedom that a fit's random effects leave to its other parameters.

    Args:
        mode: The fit, with k parameters.
        penalties: The positions, among its penalties, of the random effects with a selected λ.
        fewest_groups: The number of groups in the smallest of their groupings.
    """

    def __init__(self, mode: Mode, penalties: Sequence[int], fewest_groups: int) -> None:
        self._mode, self._fewest_groups = mode, fewest_groups
        membership = mode.problem.membership[list(penalties)]
        self._is_random = membership.any(axis=0)
        self._precisions = np.exp(mode.log_penalties[list(penalties), None]) * membership
        influence = mode.covariance @ mode.expansion.information
        information = membership @ (influence * influence.T) @ membership.T / 2
        scale = np.sqrt(np.maximum(information.diagonal(), 1e-200))
        scales = np.outer(scale, scale)
        self._covariance = np.linalg.pinv(information / scales, 1e-8, hermitian=True) / scales

    def of_scores(self, loadings: Floats, variances: Floats | float) -> Floats:
        """The df (q,) of statistics `loadings @ score` that have these variances."""
        shares = self._precisions @ (loadings**2).T / np.maximum(variances, 1e-300)
        df = 2 / np.maximum((shares * (self._covariance @ shares)).sum(axis=0), 1e-9)
        return np.where(df < _MANY, np.maximum(df, 1.0), np.inf)

    def of_estimates(self, rows: Floats) -> Floats:
        """The df (q,) of the combinations `rows @ ξ`.

        A group's own effect keeps at least G - 1: where the groups hardly differ, the formula's
        fewer reflect a variance that may be far smaller than estimated, but not far larger.
        """
        loadings = rows @ self._mode.covariance
        df = self.of_scores(loadings, np.vecdot(loadings, rows))
        is_own = rows[:, self._is_random].any(axis=1)
        return np.where(is_own, np.maximum(df, self._fewest_groups - 1), df)

    def widened(self, points: Floats, rng: np.random.Generator) -> Floats:
        """Draws (M, k) with t tails, in each direction in which the parameters have few df.

        The directions are uncorrelated combinations of the parameters that are not random effects.
        The random effects follow by their regression on those, so that what the data say about a
        sampled group stays about as certain as it was.
        """
        covariance, fixed = self._mode.covariance, np.flatnonzero(~self._is_random)
        rows = np.eye(len(covariance))[fixed] / np.sqrt(covariance.diagonal()[fixed, None])
        loadings = rows @ covariance
        weights = np.sqrt(self._covariance.diagonal()) @ self._precisions
        # Each eigenvalue is the sd of its direction's log variance, were all the σ_j to err alike.
        errors, axes = eigh((loadings * weights) @ loadings.T, loadings @ rows.T)
        few = errors**2 > 2 / _MANY
        rows, df = axes[:, few].T @ rows, np.maximum(2 / errors[few] ** 2, 1.0)
        scores = (points - self._mode.mean) @ rows.T
        # All directions take the same quantile of their χ², or the tails of a sum would even out.
        logs = np.log(df / chdtri(df, ndtr(_GRID)[:, None]))
        normal = rng.standard_normal(len(points))
        for score, log in zip(scores.T, logs.T, strict=True):
            score *= np.expm1(np.interp(normal, _GRID, log) / 2)
        return points + scores @ (rows @ covariance)
