"""The posterior mode at given penalties, by Newton-Raphson with Levenberg-Marquardt damping."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.errors import ConvergenceError
from lps_core.common.remedies import UseWeakPrior
from lps_core.inference.likelihoods.likelihood import Expansion
from lps_core.inference.linalg import inverse_root, log_determinant
from lps_core.inference.problem import Problem

# On the Newton decrement: the squared distance to the mode, in posterior sd.
TOLERANCE = 1e-9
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
    """The Laplace approximation that an expansion of the likelihood gives at `log_penalties`."""

    problem: Problem
    log_penalties: Floats
    expansion: Expansion
    root: Floats  # upper triangular; the covariance is root @ root.T
    step: Floats  # from the expansion's point to the mode
    point: Floats
    decrement: float
    log_posterior: float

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
        point = self.expansion.point
        gradient = self.problem.likelihood.information_gradient(point, self.covariance)
        if self.problem.scale_prior is not None:
            gradient[0] += self.problem.scale_decay(point) * self.covariance[0, 0]
        if (spread := self.problem.spread_prior) is not None:
            gradient[spread.at] -= spread.terms(point)[3] * self.covariance[spread.at, spread.at]
        return gradient

    @property
    def mean(self) -> Floats:
        """The posterior mean to first order beyond the mode."""
        return self.point - 0.5 * self.covariance @ self.log_determinant_gradient

    @property
    def largest_shift(self) -> float:
        """The furthest that any parameter's `mean` lies from its mode, in posterior sd."""
        return float((np.abs(self.mean - self.point) / np.sqrt(self.covariance.diagonal())).max())

    @property
    def log_likelihood(self) -> float:
        """That of the observed rows alone."""
        value = self.expansion.value + float(self.expansion.score @ self.step)
        pseudo = self.problem.likelihood.pseudo
        return value if pseudo is None else value - float(pseudo.values(self.point[None])[0])

    def log_evidence(self, determinant_gradient: Floats | None = None) -> float:
        """The Laplace marginal likelihood; the gradient carries the determinant over `step`."""
        drift = 0.0 if determinant_gradient is None else determinant_gradient.dot(self.step)
        volume = log_determinant(self.root) + self.problem.size * _LOG_ROOT_TWO_PI
        return float(self.log_posterior + volume - 0.5 * drift)


class _Footing(NamedTuple):
    """The log posterior at an expansion's point, its gradient, and minus its Hessian."""

    expansion: Expansion
    value: float
    gradient: Floats
    precision: Floats


def quadratic_mode(problem: Problem, log_penalties: Floats, expansion: Expansion) -> Mode | None:
    """One Newton step, with no pass over the data; None where the posterior is not concave."""
    return _newton(problem, log_penalties, posterior_terms(problem, log_penalties, expansion))


def find_mode(
    problem: Problem,
    log_penalties: Floats,
    start: Expansion | None = None,
    tolerance: float = TOLERANCE,
) -> Mode:
    """Climb from `start` until the Newton decrement is below `tolerance`."""
    with np.errstate(all="ignore"):
        expansion = start or problem.likelihood.expand(problem.start)
        here, damping = posterior_terms(problem, log_penalties, expansion), 0.0
        for _ in range(_MOST_STEPS):
            mode = _newton(problem, log_penalties, here)
            if mode is not None and _has_converged(mode, tolerance):
                return mode
            here, damping = _climb(problem, log_penalties, here, mode, damping)
    raise ConvergenceError(_NO_CONVERGENCE, None, (UseWeakPrior(),))


def posterior_terms(problem: Problem, log_penalties: Floats, expansion: Expansion) -> _Footing:
    value, gradient = problem.log_prior(expansion.point, log_penalties)
    precision = problem.prior_precision(expansion.point, log_penalties)
    precision += expansion.information
    return _Footing(
        expansion, expansion.value + float(value), expansion.score + gradient, precision
    )


def _newton(problem: Problem, log_penalties: Floats, here: _Footing) -> Mode | None:
    expansion, value, gradient, precision = here
    root = inverse_root(precision)
    if root is None:
        return None
    whitened = gradient.dot(root)
    step, decrement = root.dot(whitened), float(whitened.dot(whitened))
    if decrement > 1e4:
        # Adding half the decrement would cancel digits when λ has just become huge.
        point = expansion.point + step
        gain = step @ (expansion.score - 0.5 * expansion.information @ step)
        peak = float(expansion.value + gain + problem.log_prior(point, log_penalties)[0])
    else:
        peak = value + 0.5 * decrement
    return Mode(
        problem, log_penalties, expansion, root, step, expansion.point + step, decrement, peak
    )


def _has_converged(mode: Mode, tolerance: float) -> bool:
    problem = mode.problem
    tight = TOLERANCE * max(1.0, problem.likelihood.rows / 1e4)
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


def _climb(
    problem: Problem, log_penalties: Floats, here: _Footing, newton: Mode | None, damping: float
) -> tuple[_Footing, float]:
    """One step that does not go down, and the damping with which to start the next."""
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
                there = posterior_terms(problem, log_penalties, problem.likelihood.expand(point))
                if there.value >= floor and np.isfinite(there.expansion.information).all():
                    return there, damping / 10 if damping > 1e-3 else 0.0
        damping = max(10 * damping, 1e-6)
    raise ConvergenceError(_NO_CONVERGENCE, None, (UseWeakPrior(),))
