"""Coordinates for sampling: every value is allowed in them, and the posterior is near Gaussian.

Only the family's own parameters change. Arrays of points have one point in each row.
"""

import numpy as np
from scipy.special import ndtri

from lps_core.common.arrays import Floats
from lps_core.inference.mode import Mode
from lps_core.inference.posteriors.scale_marginal import scale_marginal

_LARGEST_LOG_GAP = 50.0
_LONGEST_SHIFT = 1.5  # in sd: the correction of the mean is only a first-order one
_TEMPERING = 0.9


class LogGaps:
    """Ordered thresholds as one of them, the anchor, and the logs of the gaps between them.

    The anchor is the best determined threshold, because a rare answer's would pass its skewness on
    to all the others. `centre` (k,) and `root` (k, k) give a Gaussian approximation in these free
    coordinates, and `jacobian` (k, k) is the derivative of ξ in them at the mode.
    """

    def __init__(self, mode: Mode) -> None:
        self._count = count = mode.problem.likelihood.n_ancillary
        anchor = int(mode.covariance.diagonal()[:count].argmin())
        self._gaps = np.delete(np.arange(count), anchor)
        # thresholds = _sums @ (gaps below the anchor, the anchor, gaps above it)
        self._sums = np.tril(np.ones((count, count)))
        self._sums[:, :anchor] = -np.triu(np.ones((count, anchor)))
        self._sums[:, anchor] = 1
        gaps = np.diff(mode.point[:count])
        self.jacobian = np.eye(mode.problem.size)  # of the parameters, at the mode
        self.jacobian[:count, :count] = self._sums
        self.jacobian[:, self._gaps] *= gaps
        inverse = np.linalg.inv(self.jacobian)
        self.root, shift = inverse @ mode.root, inverse @ (mode.mean - mode.point)
        # To second order, the mean of a log is the log of the mean less half its variance.
        shift[self._gaps] -= 0.5 * (self.root[self._gaps] ** 2).sum(axis=1)
        self.centre = mode.point.copy()
        self.centre[self._gaps] = np.log(gaps)
        self.centre += _limited(shift, self.root)

    def points(self, free: Floats) -> tuple[Floats, Floats]:
        """The parameters, and the log Jacobian of the map to them."""
        points, log_gaps = free.copy(), free[:, self._gaps]
        points[:, self._gaps] = np.exp(np.minimum(log_gaps, _LARGEST_LOG_GAP))
        points[:, : self._count] = points[:, : self._count] @ self._sums.T
        return points, log_gaps.sum(axis=1)

    def gradients(self, free: Floats, gradients: Floats) -> Floats:
        """Turn gradients of log p(ξ) into those of the free coordinates' log density."""
        carried = gradients.copy()
        carried[:, : self._count] = gradients[:, : self._count] @ self._sums
        gaps = np.exp(np.minimum(free[:, self._gaps], _LARGEST_LOG_GAP))
        carried[:, self._gaps] = carried[:, self._gaps] * gaps + 1
        return carried


class NormalScores:
    """A count's log overdispersion s as its normal score Φ⁻¹(F(s)), with the methods of `LogGaps`.

    F is the cdf of its approximate marginal, tempered to widen the tails. The map is piecewise
    linear.
    """

    def __init__(self, mode: Mode) -> None:
        marginal = scale_marginal(mode)
        below = np.cumsum(marginal.cell_masses(_TEMPERING))[:-1]
        inside = (below > 1e-7) & (below < 1 - 1e-7)
        self._scores, self._values = ndtri(below[inside]), marginal.values[1:-1][inside]
        self._slopes = np.diff(self._values) / np.diff(self._scores)
        self._curvatures = np.gradient(np.log(self._slopes), self._scores[1:])
        sd = np.sqrt(mode.covariance[0, 0])
        self.jacobian = np.diag(np.append(sd, np.ones(mode.problem.size - 1)))
        self.root = mode.root / self.jacobian.diagonal()[:, None]
        shift = (mode.mean - mode.point) / self.jacobian.diagonal()
        self.centre = np.append(0.0, (mode.point + _limited(shift, self.root))[1:])

    def points(self, free: Floats) -> tuple[Floats, Floats]:
        piece, points = self._piece(free), free.copy()
        slope = self._slopes[piece]
        points[:, 0] = self._values[piece] + slope * (free[:, 0] - self._scores[piece])
        return points, np.log(slope)

    def gradients(self, free: Floats, gradients: Floats) -> Floats:
        piece, carried = self._piece(free), gradients.copy()
        carried[:, 0] = gradients[:, 0] * self._slopes[piece] + self._curvatures[piece]
        return carried

    def _piece(self, free: Floats) -> np.ndarray:
        return np.searchsorted(self._scores[1:-1], free[:, 0])


Coordinates = LogGaps | NormalScores


def unconstrained(mode: Mode) -> Coordinates:
    """Coordinates, with the Laplace approximation in them as their `centre` and `root`."""
    return LogGaps(mode) if mode.problem.likelihood.family.ordered else NormalScores(mode)


def _limited(shift: Floats, root: Floats) -> Floats:
    size = np.abs(shift / np.linalg.norm(root, axis=1)).max()
    return shift / max(size / _LONGEST_SHIFT, 1.0)
