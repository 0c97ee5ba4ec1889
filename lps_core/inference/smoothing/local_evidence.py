"""The criterion for λ on a quadratic expansion of the likelihood, with no pass over the data.

Here ξ is the vector of all parameters and Σ its Laplace covariance. Each term is parametrised so
that its penalty is λ times a plain sum of squares. The expansion keeps the first-order change of
log det Σ⁻¹ with ξ, so at the mode from which it was built, its value and gradient equal those of
the true criterion. `selection.py` refits at the best λ found here, and expands again.
"""

from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Bools, Floats
from lps_core.inference.linalg import clipped, eigen
from lps_core.inference.mode import Mode, quadratic_mode
from lps_core.inference.problem import HIGHEST_LOG_PENALTY, LOWEST_LOG_PENALTY, PenaltyPriors, Terms

_SCAN = np.arange(LOWEST_LOG_PENALTY, HIGHEST_LOG_PENALTY + 0.1, 0.25)
# Beyond this log λ a term's Σ is I/λ up to rounding, so a scan downwards would lose its digits.
_HIGHEST_SCAN_ORIGIN = 16.0
_LONGEST_STEP = 3.0


@dataclass(frozen=True)
class Criterion:
    """What a selection rule adds to the log evidence, log p(data | λ).

    "evidence" adds no prior. "posterior" adds log p(λ), which gives equation (2) of Lambert and
    Gressani (2023). "log-posterior", the posterior of log λ, adds log p(log λ), which gives their
    equation (3). Under a survey design, every rule also discounts the evidence by the design
    effect: see `PenaltyPriors.correction`, which `log_density` includes.
    """

    prior: PenaltyPriors
    rule: str

    def terms(self, log_penalties: Floats, terms: Terms) -> tuple[Floats, Floats, Floats]:
        """Its value and first two derivatives, for the penalties that `terms` selects."""
        added = self.prior.correction if self.rule == "evidence" else self.prior.log_density
        value, gradient, curvature = added(log_penalties, terms)
        if self.rule == "posterior":
            return value - log_penalties, gradient - 1, curvature
        return value, gradient, curvature


class LocalEvidence:
    """The criterion as a function of υ = log λ, approximated near one mode.

    The log-likelihood is replaced by its quadratic expansion there. The mode at any other λ is
    then one Newton step away, and the criterion is `Mode.log_evidence` plus `Criterion.terms`.

    Args:
        mode: The origin of the approximation.
        criterion: The selection rule and the priors on λ.
        free: (J,) which penalties are selected. The others are fixed.
        rough: Take the information to be constant, which saves the pass for third derivatives.
    """

    def __init__(
        self, mode: Mode, criterion: Criterion, free: Bools, *, rough: bool = False
    ) -> None:
        self.origin, self.criterion, self.free = mode, criterion, free
        self._log_det_gradient = 0 * mode.point if rough else mode.log_determinant_gradient
        self.at_origin = self.value(mode)  # which is the true criterion there

    def value(self, mode: Mode) -> float:
        added = self.criterion.terms(mode.log_penalties[self.free], self.free)[0]
        return mode.log_evidence(self._log_det_gradient) + sum(added.tolist())

    def derivatives(self, mode: Mode) -> tuple[Floats, Floats]:
        """The criterion's gradient (J,) and Hessian (J, J) in the log penalties.

        With g = ∇ log det(Σ⁻¹), and the subscript j for the block of penalty j, the log evidence
        has

            ∂/∂υ_j = rank_j / 2 - (λ_j / 2) [ξ_jᵀ (ξ - Σ g)_j + trace(Σ_jj)]

        The term in g arises because the information changes as the mode moves with λ.
        """
        problem, point, covariance = mode.problem, mode.point, mode.covariance
        weights = np.exp(mode.log_penalties)[:, None] * problem.membership
        corrected = point - covariance.dot(self._log_det_gradient)
        by_penalty = -0.5 * weights.dot(point * corrected + covariance.diagonal())
        products = point[:, None] * corrected
        coupling = covariance * (products + products.T + covariance)
        hessian = 0.5 * weights.dot(coupling).dot(weights.T)
        _, gradient, curvature = self.criterion.terms(mode.log_penalties, slice(None))
        hessian.ravel()[:: len(hessian) + 1] += by_penalty + curvature
        return by_penalty + problem.ranks / 2 + gradient, hessian

    def maximise(self, radius: float, *, scan: bool) -> tuple[Mode, float]:
        """The mode at the best log penalties within a box of this `radius`, and the gain there.

        Newton's method finds the nearest of what can be several peaks. With `scan`, each free
        penalty is first moved to the best value in its whole range, and the box is centred there.
        """
        mode = self.origin
        if scan:
            for term in self.free.nonzero()[0].tolist():
                mode = self._scanned(mode, term)
        at, radius = mode.log_penalties, min(radius, _LONGEST_STEP)
        lowest = np.where(self.free, np.maximum(at - radius, LOWEST_LOG_PENALTY), at)
        highest = np.where(self.free, np.minimum(at + radius, HIGHEST_LOG_PENALTY), at)
        value = self.at_origin if mode is self.origin else self.value(mode)
        for _ in range(30):
            step, gain = self._newton_step(mode, lowest, highest)
            size = np.abs(step).max()
            if gain < 1e-13 or size < 1e-6:
                break
            for fraction in (1.0, 0.25, 0.05, 0.005):
                trial = self._at(clipped(mode.log_penalties + fraction * step, lowest, highest))
                # Below this gain, comparing values would compare rounding errors.
                if trial is not None and ((reached := self.value(trial)) > value or gain < 1e-8):
                    mode, value = trial, reached
                    break
            else:
                break
            if size < 0.01:  # the next step would be about its square
                break
        return mode, value - self.at_origin

    def _at(self, log_penalties: Floats) -> Mode | None:
        return quadratic_mode(self.origin.problem, log_penalties, self.origin.expansion)

    def _newton_step(self, mode: Mode, lowest: Floats, highest: Floats) -> tuple[Floats, float]:
        """A Newton step made uphill by absolute eigenvalues, and its product with the gradient."""
        gradient, hessian = self.derivatives(mode)
        at = mode.log_penalties
        # A λ at its upper limit has a gradient of pure rounding error; only a scan brings it back.
        stuck = (at >= HIGHEST_LOG_PENALTY) | np.where(gradient < 0, at <= lowest, at >= highest)
        moving, step = (self.free & ~stuck).nonzero()[0], np.zeros(len(at))
        if len(moving):
            values, vectors = eigen(hessian.take(moving, 0).take(moving, 1))
            along = gradient[moving].dot(vectors) / np.maximum(np.abs(values), 1e-10)
            step[moving] = vectors.dot(clipped(along, -_LONGEST_STEP, _LONGEST_STEP))
        return step, float(step.dot(gradient))

    def _scanned(self, mode: Mode, term: int) -> Mode:
        """Move one penalty to its best value on a grid, with the others held fixed.

        Adding c to λ multiplies det(Σ⁻¹) by Π (1 + c s_i), where s are the eigenvalues of the
        term's block of Σ. So one eigendecomposition gives the criterion on the whole grid.
        """
        if mode.log_penalties[term] > _HIGHEST_SCAN_ORIGIN:
            mode = self._moved(mode, term, _HIGHEST_SCAN_ORIGIN)
        block, now = mode.problem.blocks[term], mode.log_penalties[term]
        variances, axes = eigen(mode.covariance[block, block])
        point = mode.point[block].dot(axes)
        correction = mode.covariance[block].dot(self._log_det_gradient).dot(axes)
        grid = np.concatenate([_SCAN, [now]])
        penalties = np.exp(grid)
        change = penalties - penalties[-1]
        factors = 1 + variances[:, None] * change
        # With positive definite information, lowering λ shrinks no factor below the ratio of
        # the two penalties. One under half of that shows an expansion that is no longer concave.
        floor = clipped(penalties / (2 * penalties[-1]), 1e-13, 0.5)
        usable = np.minimum(factors[0], factors[-1]) > floor  # the variances are sorted
        misfit = (point * (point - correction)).dot(1 / factors)
        loss = np.log(factors).sum(axis=0) + change * misfit
        values = 0.5 * (len(variances) * grid - loss) + self.criterion.terms(grid, term)[0]
        values[~usable] = -np.inf
        # Of values that tie on a plateau, take λ = ∞, which makes the term a polynomial.
        best = len(_SCAN) - 1 if values[-2] > values.max() - 1e-7 else int(values.argmax())
        return mode if grid[best] == now else self._moved(mode, term, grid[best])

    def _moved(self, mode: Mode, term: int, log_penalty: float) -> Mode:
        moved = mode.log_penalties.copy()
        moved[term] = log_penalty
        return self._at(moved) or mode
