"""The posterior of the parameters ξ given the log penalties υ = log λ: likelihood times prior."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import gammaln

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.inference.likelihoods.likelihood import Likelihood

# At the upper bound a curve equals its polynomial limit to working precision.
LOWEST_LOG_PENALTY = -14.0
HIGHEST_LOG_PENALTY = 30.0
_HELD = 1e-4

Terms = int | slice | Ints | Bools
Derivatives = Floats | tuple[Floats, Floats, Floats]  # a value and its first two


class PositivePrior(Protocol):
    """A prior on a positive quantity; see `lps_core.model.priors`."""

    def _log_density(self, log_value: Floats) -> tuple[Floats, Floats, Floats]: ...

    def _as_gamma(self, value: Floats, rng: np.random.Generator) -> tuple[float, Floats] | None: ...


@dataclass(frozen=True)
class DesignEffects:
    """By penalty: the design effect, and its term's information and squared score by direction.

    The evidence rewards a term for Σ score² / (information + λ) / 2. Where the design makes the
    score noisier by some factor, that reward is divided by it.
    """

    factors: Floats
    strengths: Floats
    squares: Floats

    def correction(self, log_penalties: Floats, terms: Terms) -> Floats:
        """To the log evidence, with its first two derivatives along a new first axis."""
        penalties = np.exp(log_penalties)[..., None]
        shrunk = penalties / (self.strengths[terms] + penalties)
        reward = self.squares[terms] * shrunk / penalties
        derivatives = np.array([reward, -reward * shrunk, reward * shrunk * (2 * shrunk - 1)])
        return derivatives.sum(axis=-1) * (1 / self.factors[terms] - 1) / 2


@dataclass(frozen=True)
class PenaltyPriors:
    """`prior` is that of each λ divided by its term's own unit, exp(`log_units`)."""

    prior: PositivePrior
    log_units: Floats
    design: DesignEffects | None = None

    def allowing_for(self, design: DesignEffects) -> "PenaltyPriors":
        """A penalty on the weighted likelihood is the prior's precision times the design effect."""
        return PenaltyPriors(self.prior, self.log_units + np.log(design.factors), design)

    def log_prior(self, log_penalties: Floats, terms: Terms) -> Derivatives:
        """That of the log penalties of these `terms`."""
        return self.prior._log_density(log_penalties - self.log_units[terms])

    def correction(self, log_penalties: Floats, terms: Terms) -> Derivatives:
        if self.design is None:
            return np.zeros((3, *np.shape(log_penalties)))
        return self.design.correction(log_penalties, terms)

    def log_density(self, log_penalties: Floats, terms: Terms) -> Derivatives:
        """All that is added to the log evidence to give the posterior of the log penalties."""
        added = self.log_prior(log_penalties, terms)
        return (
            added if self.design is None else np.add(added, self.correction(log_penalties, terms))
        )


@dataclass(frozen=True)
class SpreadPrior:
    """On ξ[at], the log sd of intercepts that are integrated out: the sd is exponential.

    A `fixed` log sd is held by a narrow Normal prior instead, so that the parameters stay the same.
    """

    at: int
    mean: float
    fixed: float | None = None

    def terms(self, points: Floats) -> tuple[Floats, Floats, Floats | float, Floats | float]:
        """The log density and its first three derivatives."""
        if self.fixed is not None:
            score = (points[..., self.at] - self.fixed) / _HELD
            return -(score**2 + np.log(2 * np.pi * _HELD**2)) / 2, -score / _HELD, -(_HELD**-2), 0.0
        log_size = points[..., self.at] - np.log(self.mean)
        size = np.exp(np.minimum(log_size, 300.0))
        return log_size - size, 1 - size, -size, -size


@dataclass(frozen=True)
class Problem:
    """Terms are scaled so that penalty j is λ_j times the sum of squares of its `blocks[j]`."""

    likelihood: Likelihood
    start: Floats
    gamma: Ints  # the positions of the unpenalised block γ
    blocks: tuple[slice, ...]
    # The Normal prior says that prior_rows @ ξ - prior_targets is standard normal.
    prior_rows: Floats
    prior_targets: Floats
    # The shape and rate of a Gamma prior on exp(ξ[0]), for a family with a scale.
    scale_prior: tuple[float, float] | None = None
    spread_prior: SpreadPrior | None = None

    @property
    def size(self) -> int:
        return self.likelihood.size

    @cached_property
    def membership(self) -> Floats:
        """One row for each penalty, with ones at the parameters that it shrinks."""
        table = np.zeros((len(self.blocks), self.size))
        for row, block in zip(table, self.blocks, strict=True):
            row[block] = 1.0
        return table

    @cached_property
    def ranks(self) -> Floats:
        return self.membership.sum(axis=1)

    def shrinkage(self, log_penalties: Floats) -> Floats:
        """The diagonal of the penalties' precision matrix."""
        return np.exp(log_penalties).dot(self.membership)

    def log_prior(self, points: Floats, log_penalties: Floats) -> tuple[Floats, Floats]:
        """log p(ξ | υ) and its gradient, for ξ along the last axis. A flat prior has density 1."""
        gradient = -self.shrinkage(log_penalties) * points
        value = 0.5 * (np.vecdot(gradient, points) + log_penalties.dot(self.ranks))
        if len(self.prior_rows):
            misfit = points @ self.prior_rows.T - self.prior_targets
            value = value - 0.5 * (misfit * misfit).sum(axis=-1)
            gradient -= misfit @ self.prior_rows
        if self.scale_prior is not None:
            shape, decay = self.scale_prior[0], self.scale_decay(points)
            value = value + shape * points[..., 0] - decay
            gradient[..., 0] += shape - decay
        if self.spread_prior is not None:
            density, slope, *_ = self.spread_prior.terms(points)
            value = value + density
            gradient[..., self.spread_prior.at] += slope
        return value + self._log_prior_constant, gradient

    def log_posterior(self, points: Floats, log_penalties: Floats) -> Floats:
        return self.likelihood.values(points) + self.log_prior(points, log_penalties)[0]

    def prior_precision(self, point: Floats, log_penalties: Floats) -> Floats:
        """Minus the Hessian of the log prior."""
        precision = self._normal_precision.copy()
        precision.ravel()[:: self.size + 1] += self.shrinkage(log_penalties)
        if self.scale_prior is not None:
            precision[0, 0] += self.scale_decay(point)
        if (spread := self.spread_prior) is not None:
            precision[spread.at, spread.at] -= spread.terms(point)[2]
        return precision

    def scale_decay(self, points: Floats) -> Floats:
        """rate · exp(ξ[0]): minus the scale's log prior's second and third derivative."""
        rate = self.scale_prior[1] if self.scale_prior else 0.0
        return rate * np.exp(np.minimum(points[..., 0], 300.0))

    @cached_property
    def _normal_precision(self) -> Floats:
        return self.prior_rows.T @ self.prior_rows

    @cached_property
    def _log_prior_constant(self) -> float:
        constant = -0.5 * np.log(2 * np.pi) * (self.ranks.sum() + len(self.prior_rows))
        if len(self.prior_rows):
            constant += np.log(np.abs(np.linalg.qr(self.prior_rows.T).R.diagonal())).sum()
        if self.scale_prior is not None:
            shape, rate = self.scale_prior
            constant += shape * np.log(rate) - gammaln(shape)
        return float(constant)
