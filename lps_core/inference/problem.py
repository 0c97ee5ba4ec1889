"""The posterior of the parameters ξ given the log penalties υ = log λ: likelihood times prior."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import gammaln

from lps_core.arrays import Floats, Ints
from lps_core.inference.likelihood import Likelihood

# At the upper bound a curve equals its polynomial limit to working precision.
LOWEST_LOG_PENALTY = -14.0
HIGHEST_LOG_PENALTY = 30.0


class PositivePrior(Protocol):
    """A prior on a positive quantity; see `lps_core.model.priors`."""

    def _log_density(self, log_value: Floats) -> tuple[Floats, Floats, Floats]: ...

    def _as_gamma(self, value: Floats, rng: np.random.Generator) -> tuple[float, Floats]: ...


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
        return np.exp(log_penalties) @ self.membership

    def log_prior(self, points: Floats, log_penalties: Floats) -> tuple[Floats, Floats]:
        """log p(ξ | υ) and its gradient, for ξ along the last axis. A flat prior has density 1."""
        gradient = -self.shrinkage(log_penalties) * points
        value = 0.5 * ((gradient * points).sum(axis=-1) + log_penalties @ self.ranks)
        if len(self.prior_rows):
            misfit = points @ self.prior_rows.T - self.prior_targets
            value = value - 0.5 * (misfit * misfit).sum(axis=-1)
            gradient -= misfit @ self.prior_rows
        if self.scale_prior is not None:
            shape, decay = self.scale_prior[0], self.scale_decay(points)
            value = value + shape * points[..., 0] - decay
            gradient[..., 0] += shape - decay
        return value + self._log_prior_constant, gradient

    def log_posterior(self, points: Floats, log_penalties: Floats) -> Floats:
        return self.likelihood.values(points) + self.log_prior(points, log_penalties)[0]

    def prior_precision(self, point: Floats, log_penalties: Floats) -> Floats:
        """Minus the Hessian of the log prior."""
        precision = self._normal_precision + np.diag(self.shrinkage(log_penalties))
        if self.scale_prior is not None:
            precision[0, 0] += self.scale_decay(point)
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
