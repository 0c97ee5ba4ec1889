"""The posterior mode at given penalties, and the Laplace approximation there (paper, §2.2).

The mode is found by Newton-Raphson, with Levenberg-Marquardt damping where a step fails.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.errors import ConvergenceError
from lps_core.common.remedies import UseWeakPrior
from lps_core.inference.likelihoods.likelihood import Expansion
from lps_core.inference.linalg import inverse_root, log_determinant
from lps_core.inference.problem import Problem

# The tolerance is on the Newton decrement: the squared distance to the mode, in posterior sd.
TOLERANCE = 1e-9
# In a large sample the sd are so small that a wider tolerance serves, once no standardised
# parameter moves by more than `_STILL`. That changes the information by about the same share.
NEAR, _STILL = 1e-6, 1e-5
_LARGEST_SD = 1e4  # of a standardised coefficient: beyond it, the data no longer bound it
_MOST_STEPS = 300
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_NO_CONVERGENCE = (
    "The search for the best-fitting coefficients did not converge, so there is no result. "
    "Remove a term, merge rare answers or use a weakly informative prior."
)


class UnboundedError(Exception):
    """The posterior keeps rising for ever along `direction`."""

    def __init__(self, direction: Floats) -> None:
        self.direction = direction


@dataclass(frozen=True)
class Mode:
    """The Laplace approximation ξ | λ, data ~ Normal(point, Σ), where Σ⁻¹ = information + K_λ.

    It is built from an expansion of the likelihood at a nearby point, by one Newton step. So one
    pass over the data can serve many values of λ.

    Attributes:
        problem: The likelihood and prior.
        log_penalties: (J,) log λ.
        expansion: The log-likelihood's value, score and information at the nearby point.
        root: (k, k) upper triangular, with Σ = root @ root.T.
        step: (k,) the Newton step from the expansion's point to the mode.
        point: (k,) the mode.
        decrement: The Newton decrement stepᵀ Σ⁻¹ step, which is near 0 at convergence.
        log_posterior: `Problem.log_posterior` at the mode, as the expansion predicts it.
        twin: A mode so like this one that its `log_determinant_gradient` serves for both.
    """

    problem: Problem
    log_penalties: Floats
    expansion: Expansion
    root: Floats
    step: Floats
    point: Floats
    decrement: float
    log_posterior: float
    twin: "Mode | None" = None

    @cached_property
    def covariance(self) -> Floats:
        return self.root.dot(self.root.T)

    @cached_property
    def precision(self) -> Floats:
        prior = self.problem.prior_precision(self.expansion.point, self.log_penalties)
        return self.expansion.information + prior

    @cached_property
    def log_determinant_gradient(self) -> Floats:
        """The gradient in ξ of log det(precision)."""
        if self.twin is not None:
            return self.twin.log_determinant_gradient
        point = self.expansion.point
        gradient = self.problem.likelihood.information_gradient(point, self.covariance)
        for prior in self.problem.log_scale_priors:
            gradient[prior.at] -= prior.terms(point)[3] * self.covariance[prior.at, prior.at]
        return gradient

    def sharing_gradient(self, other: "Mode") -> "Mode":
        """This mode, spared the pass for third derivatives if those of `other` are good enough.

        The gradient changes by about the share that ξ or the penalised parameters' sd do, and so
        does the shift that it gives to the mean.
        """
        twin = other.twin or other
        change = np.abs(self.log_penalties - twin.log_penalties).max() / 2
        change += np.abs(self.expansion.point - twin.expansion.point).max()
        is_alike = change < 0.05 and change * np.abs(twin.mean - twin.point).max() < _STILL
        return replace(self, twin=twin) if is_alike else self

    @property
    def is_still(self) -> bool:
        """Whether the step is too short for a new expansion at the mode to differ."""
        return self.decrement < NEAR and bool(np.abs(self.step).max() < _STILL)

    @cached_property
    def mean(self) -> Floats:
        """The posterior mean to first order beyond the mode: mode - ½ Σ ∇ log det(Σ⁻¹)."""
        return self.point - self.covariance.dot(self.log_determinant_gradient) / 2

    @property
    def shifts(self) -> Floats:
        """How far each parameter's `mean` lies from its mode, in posterior sd."""
        return np.abs(self.mean - self.point) / np.sqrt(self.covariance.diagonal())

    @property
    def largest_shift(self) -> float:
        return float(self.shifts.max())

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood of the observed rows at the mode, without any pseudo-observations."""
        value = self.expansion.value + float(self.expansion.score @ self.step)
        pseudo = self.problem.likelihood.pseudo
        return value if pseudo is None else value - float(pseudo.values(self.point[None])[0])

    def log_evidence(self, determinant_gradient: Floats | None = None) -> float:
        """The log of the Laplace marginal likelihood, the first factor of the paper's equation (2).

            log p(data | λ) ≈ log p(data | mode) + log p(mode | λ) + ½ log det Σ + (k / 2) log 2π

        Σ belongs to the expansion's point. Given `determinant_gradient`, the (k,) gradient of
        log det(Σ⁻¹), the determinant is carried from there to the mode to first order.
        """
        drift = 0.0 if determinant_gradient is None else determinant_gradient.dot(self.step)
        volume = log_determinant(self.root) + self.problem.size * _LOG_ROOT_TWO_PI
        return float(self.log_posterior + volume - 0.5 * drift)


class PosteriorExpansion(NamedTuple):
    """The log posterior at an expansion's point, its gradient, and minus its Hessian."""

    expansion: Expansion
    value: float
    gradient: Floats
    precision: Floats


def quadratic_mode(problem: Problem, log_penalties: Floats, expansion: Expansion) -> Mode | None:
    """One Newton step, with no pass over the data; None where the posterior is not concave."""
    return _newton(problem, log_penalties, expand_posterior(problem, log_penalties, expansion))


def find_mode(
    problem: Problem,
    log_penalties: Floats,
    start: Expansion | None = None,
    tolerance: float = TOLERANCE,
) -> Mode:
    """Find the mode of p(ξ | λ, data) by repeating ξ ← ξ - H⁻¹ U, as in §2.2 of the paper.

    U and H are the gradient and Hessian of the log posterior.

    Args:
        problem: The likelihood and prior.
        log_penalties: (J,) log λ.
        start: The likelihood's expansion at the first point, which is `problem.start` if None.
        tolerance: The Newton decrement Uᵀ(-H)⁻¹U below which the search stops.

    Raises:
        UnboundedError: The posterior has no finite mode, as under separation.
        ConvergenceError: No step goes uphill, or the steps run out.
    """
    with np.errstate(all="ignore"):
        expansion = start or problem.likelihood.expand(problem.start)
        here, damping = expand_posterior(problem, log_penalties, expansion), 0.0
        for _ in range(_MOST_STEPS):
            mode = _newton(problem, log_penalties, here)
            if mode is not None and _has_converged(mode, tolerance):
                return mode
            here, damping = _damped_step(problem, log_penalties, here, mode, damping)
    raise ConvergenceError(_NO_CONVERGENCE, None, (UseWeakPrior(),))


def polished(mode: Mode) -> Mode:
    """The mode at the same penalties, to the full tolerance."""
    if _has_converged(mode, TOLERANCE):
        return mode
    return find_mode(mode.problem, mode.log_penalties, mode.expansion)


def expand_posterior(
    problem: Problem, log_penalties: Floats, expansion: Expansion
) -> PosteriorExpansion:
    """Add the log prior and its derivatives to an expansion of the log-likelihood."""
    value, gradient = problem.log_prior(expansion.point, log_penalties)
    precision = problem.prior_precision(expansion.point, log_penalties)
    precision += expansion.information
    value_at_point = expansion.value + float(value)
    return PosteriorExpansion(expansion, value_at_point, expansion.score + gradient, precision)


def _newton(problem: Problem, log_penalties: Floats, here: PosteriorExpansion) -> Mode | None:
    expansion, value, gradient, precision = here
    root = inverse_root(precision)
    if root is None:
        return None
    whitened = gradient.dot(root)
    step, decrement = root.dot(whitened), float(whitened.dot(whitened))
    point = expansion.point + step
    if decrement > 1e4:
        # Adding half the decrement would cancel digits when λ has just become huge.
        gain = step @ (expansion.score - 0.5 * expansion.information @ step)
        peak = float(expansion.value + gain + problem.log_prior(point, log_penalties)[0])
    else:
        peak = value + 0.5 * decrement
    return Mode(problem, log_penalties, expansion, root, step, point, decrement, peak)


def _has_converged(mode: Mode, tolerance: float) -> bool:
    """Whether the search can stop. Raises UnboundedError if it only stalled on an endless rise."""
    problem = mode.problem
    tight = NEAR if mode.is_still else TOLERANCE * max(1.0, problem.likelihood.rows / 1e4)
    if mode.decrement > max(tolerance, tight) or not problem.likelihood.allows(mode.point):
        return False
    if mode.decrement <= tight and np.abs(mode.root).max() > _LARGEST_SD:
        spread = np.linalg.norm(mode.root, axis=1)
        raise UnboundedError(np.minimum(spread / _LARGEST_SD, 1.0) ** 2)
    # Columns are standardised, so a long step that gains nothing suggests separation.
    if mode.step.dot(mode.step) <= max(100 * mode.decrement, 1e-12):
        return True
    if mode.decrement > tight:
        return False
    one_sd_on = mode.point + mode.step / np.sqrt(mode.decrement)
    if problem.log_posterior(one_sd_on[None], mode.log_penalties)[0] > mode.log_posterior - 1e-3:
        raise UnboundedError(mode.step)
    return True


def _damped_step(
    problem: Problem,
    log_penalties: Floats,
    here: PosteriorExpansion,
    newton: Mode | None,
    damping: float,
) -> tuple[PosteriorExpansion, float]:
    """Take one step that does not go downhill, and return the damping for the next one.

    The Newton step is tried at full, half and an eighth of its length. After that, the step solves
    (-H + damping · D) step = U with growing damping, where D is the information's absolute
    diagonal (Marquardt, 1963).
    """
    floor = here.value - 1e-12 * (1 + abs(here.value)) - problem.likelihood.slack
    while damping < 1e12:
        if damping == 0 and newton is not None:
            steps = [newton.step, newton.step / 2, newton.step / 8]
        else:
            scale = np.abs(here.expansion.information.diagonal()) + 1e-6
            root = inverse_root(here.precision + np.diag(damping * scale))
            steps = [] if root is None else [root @ (here.gradient @ root)]
        for step in steps:
            point = here.expansion.point + step
            if problem.likelihood.allows(point):
                there = expand_posterior(problem, log_penalties, problem.likelihood.expand(point))
                if there.value >= floor and np.isfinite(there.expansion.information).all():
                    return there, damping / 10 if damping > 1e-3 else 0.0
        damping = max(10 * damping, 1e-6)
    raise ConvergenceError(_NO_CONVERGENCE, None, (UseWeakPrior(),))
