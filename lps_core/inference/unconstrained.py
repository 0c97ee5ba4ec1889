"""Coordinates in which thresholds cannot cross: one threshold, and the logs of the gaps."""

import numpy as np

from lps_core.arrays import Floats
from lps_core.inference.mode import Mode


class Unconstrained:
    """The best-known threshold is kept: anchoring on a rare one would bend the posterior."""

    def __init__(self, mode: Mode) -> None:
        likelihood = mode.problem.likelihood
        self._count = count = likelihood.own if likelihood.family.ordered else 1
        anchor = int(mode.covariance.diagonal()[:count].argmin())
        self._gaps = np.delete(np.arange(count), anchor)
        # thresholds = _sums @ (gaps below the anchor, the anchor, gaps above it)
        self._sums = np.tril(np.ones((count, count)))
        self._sums[:, :anchor] -= 1
        self._sums[:, anchor] = 1

    def free(self, point: Floats) -> Floats:
        free = point.copy()
        free[self._gaps] = np.log(np.diff(point[: self._count]))
        return free

    def points(self, free: Floats) -> tuple[Floats, Floats]:
        """The parameters at each row of `free`, and the log Jacobian of the map to them."""
        points, log_gaps = free.copy(), free[:, self._gaps]
        points[:, self._gaps] = np.exp(np.minimum(log_gaps, 50.0))
        points[:, : self._count] = points[:, : self._count] @ self._sums.T
        return points, log_gaps.sum(axis=1)

    def gradients(self, free: Floats, gradients: Floats) -> Floats:
        """Carry gradients of a log density to the free coordinates, with the Jacobian's own."""
        carried = gradients.copy()
        carried[:, : self._count] = gradients[:, : self._count] @ self._sums
        gaps = np.exp(np.minimum(free[:, self._gaps], 50.0))
        carried[:, self._gaps] = carried[:, self._gaps] * gaps + 1
        return carried

    def jacobian(self, point: Floats) -> Floats:
        """The derivative of the parameters in the free coordinates."""
        jacobian = np.eye(len(point))
        jacobian[: self._count, : self._count] = self._sums
        jacobian[:, self._gaps] *= np.diff(point[: self._count])
        return jacobian

    def gaussian(self, mode: Mode) -> tuple[Floats, Floats]:
        """The Laplace approximation in these coordinates: its corrected mean and a root."""
        inverse = np.linalg.inv(self.jacobian(mode.point))
        root, shift = inverse @ mode.root, inverse @ (mode.mean - mode.point)
        # To second order, the mean of a log is the log of the mean less half its variance.
        shift[self._gaps] -= 0.5 * (root[self._gaps] ** 2).sum(axis=1)
        # The correction is a first-order one: trust it only so far.
        size = np.abs(shift / np.linalg.norm(root, axis=1)).max()
        return self.free(mode.point) + shift / max(size / 1.5, 1.0), root
