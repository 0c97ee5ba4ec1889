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
_FIXED_SD = 1e-4

Terms = int | slice | Ints | Bools
Derivatives = Floats | tuple[Floats, Floats, Floats]  # a value and its first two derivatives


class PositivePrior(Protocol):
    """A prior on a positive quantity; see `lps_core.model.priors`."""

    def _log_density(self, log_value: Floats) -> tuple[Floats, Floats, Floats]: ...

    def _as_gamma(self, value: Floats, rng: np.random.Generator) -> tuple[float, Floats] | None: ...


@dataclass(frozen=True)
class DesignEffects:
    """How a survey design weakens the evidence for each penalised term.

    Attributes:
        factors: (J,) design effects, each at least 1.
        information: (J, largest rank) eigenvalues of each term's efficient information, padded
            with zeros.
        squared_scores: The same shape: the squared efficient score along each eigenvector.
    """

    factors: Floats
    information: Floats
    squared_scores: Floats


@dataclass(frozen=True)
class PenaltyPriors:
    """The priors on all J penalties: each λ_j / exp(log_units[j]) follows `prior`.

    The methods take the log penalties of the `terms` that are asked for. Each returns a value and
    its first two derivatives in υ = log λ, along a new first axis.
    """

    prior: PositivePrior
    log_units: Floats
    design: DesignEffects | None = None

    def allowing_for(self, design: DesignEffects) -> "PenaltyPriors":
        """The same priors under a survey design, with each λ's unit times its design effect.

        The weighted likelihood overstates the information by that factor, so the penalty must
        exceed the prior's precision by the same factor to shrink as much as it should.
        """
        return PenaltyPriors(self.prior, self.log_units + np.log(design.factors), design)

    def log_prior(self, log_penalties: Floats, terms: Terms) -> Derivatives:
        """The log prior density of each log penalty."""
        return self.prior._log_density(log_penalties - self.log_units[terms])

    def correction(self, log_penalties: Floats, terms: Terms) -> Derivatives:
        """What a survey design adds to the log evidence, which is zero without one.

        The log evidence rewards a term with ½ Σ_i score_i² / (information_i + λ), summed over the
        eigenvectors of its information. The correction divides that reward by the design effect.
        """
        if (design := self.design) is None:
            return np.zeros((3, *np.shape(log_penalties)))
        penalties = np.exp(log_penalties)[..., None]
        shrunk = penalties / (design.information[terms] + penalties)
        reward = design.squared_scores[terms] * shrunk / penalties
        derivatives = np.array([reward, -reward * shrunk, reward * shrunk * (2 * shrunk - 1)])
        return derivatives.sum(axis=-1) * (1 / design.factors[terms] - 1) / 2

    def log_density(self, log_penalties: Floats, terms: Terms) -> Derivatives:
        """All that is added to the log evidence to give the posterior of the log penalties."""
        own = self.log_prior(log_penalties, terms)
        return own if self.design is None else np.add(own, self.correction(log_penalties, terms))


@dataclass(frozen=True)
class LogScalePrior:
    """The prior on ξ[at] = log σ, for a panel's sd or a count's overdispersion σ.

    σ is Gamma with this `mean` and `shape`, which is exponential by default. With s = shape · σ /
    mean, log p(log σ) = shape · log s - s - log Γ(shape). A `fixed` log σ is held by a narrow
    Normal prior instead, so that ξ keeps its length.
    """

    at: int
    mean: float
    fixed: float | None = None
    shape: float = 1.0

    def terms(self, points: Floats) -> tuple[Floats, Floats, Floats | float, Floats | float]:
        """The log density and its first three derivatives."""
        if self.fixed is not None:
            z = (points[..., self.at] - self.fixed) / _FIXED_SD
            log_density = -(z**2 + np.log(2 * np.pi * _FIXED_SD**2)) / 2
            return log_density, -z / _FIXED_SD, -(_FIXED_SD**-2), 0.0
        log_size = points[..., self.at] - np.log(self.mean / self.shape)
        size = np.exp(np.minimum(log_size, 300.0))
        return self.shape * log_size - size - gammaln(self.shape), self.shape - size, -size, -size


@dataclass(frozen=True)
class Problem:
    """A likelihood and a prior: all that is needed to evaluate the posterior of ξ given λ.

    With log-likelihood l, this is equation (11) of the paper under the prior of equation (10):

        log p(ξ | λ, data) = l(ξ) - ½ Σ_j λ_j ‖ξ[blocks[j]]‖² - ½ ‖A ξ - t‖² + constant

    Each term's columns have been rotated and scaled so that the paper's penalty θ_jᵀ P θ_j is a
    plain sum of squares.

    Attributes:
        likelihood: The log-likelihood l and its derivatives.
        start: (k,) the point from which the search for the mode starts.
        gamma: The positions in ξ of the paper's unpenalised block γ.
        blocks: For each of the J penalties, the positions in ξ that it shrinks.
        prior_rows: (r, k) the matrix A of a Normal prior under which A ξ - t is standard normal.
            A flat prior has r = 0.
        prior_targets: (r,) the vector t.
        scale_prior: For counts, the shape and rate of a further Gamma prior on the
            overdispersion exp(ξ[0]).
        log_sd_prior: For a panel, a further prior on the log sd of its random intercepts.
    """

    likelihood: Likelihood
    start: Floats
    gamma: Ints
    blocks: tuple[slice, ...]
    prior_rows: Floats
    prior_targets: Floats
    scale_prior: tuple[float, float] | None = None
    log_sd_prior: LogScalePrior | None = None

    @property
    def size(self) -> int:
        return self.likelihood.size

    @cached_property
    def membership(self) -> Floats:
        """(J, k): one row for each penalty, with ones at the parameters that it shrinks."""
        table = np.zeros((len(self.blocks), self.size))
        for row, block in zip(table, self.blocks, strict=True):
            row[block] = 1.0
        return table

    @cached_property
    def ranks(self) -> Floats:
        """(J,): the rank of each penalty, which is the number of parameters that it shrinks."""
        return self.membership.sum(axis=1)

    @cached_property
    def log_scale_priors(self) -> list[LogScalePrior]:
        """The parts of the prior that are not Normal."""
        priors = [self.log_sd_prior] if self.log_sd_prior else []
        if self.scale_prior is not None:
            shape, rate = self.scale_prior
            priors.append(LogScalePrior(0, shape / rate, shape=shape))
        return priors

    def shrinkage(self, log_penalties: Floats) -> Floats:
        """The diagonal (..., k) of the penalty matrix: each parameter's λ, or 0 if it has none."""
        return np.exp(log_penalties).dot(self.membership)

    def log_prior(self, points: Floats, log_penalties: Floats) -> tuple[Floats, Floats]:
        """log p(ξ | λ) and its gradient, for `points` of shape (..., k).

        The value includes the normalising constant, with its factor λ^(rank / 2) for each penalty,
        because the evidence depends on it. A flat prior has density 1.
        """
        gradient = -self.shrinkage(log_penalties) * points
        value = 0.5 * (np.vecdot(gradient, points) + log_penalties.dot(self.ranks))
        if len(self.prior_rows):
            misfit = points @ self.prior_rows.T - self.prior_targets
            value = value - 0.5 * (misfit * misfit).sum(axis=-1)
            gradient -= misfit @ self.prior_rows
        for prior in self.log_scale_priors:
            density, derivative, *_ = prior.terms(points)
            value = value + density
            gradient[..., prior.at] += derivative
        return value + self._log_prior_constant, gradient

    def log_posterior(self, points: Floats, log_penalties: Floats) -> Floats:
        """log p(data | ξ) + log p(ξ | λ) at each row of `points` (points, k)."""
        return self.likelihood.values(points) + self.log_prior(points, log_penalties)[0]

    def prior_precision(self, point: Floats, log_penalties: Floats) -> Floats:
        """Minus the Hessian of the log prior, (k, k): the paper's K_λ when the prior is Normal."""
        precision = self._normal_precision.copy()
        precision.ravel()[:: self.size + 1] += self.shrinkage(log_penalties)
        for prior in self.log_scale_priors:
            precision[prior.at, prior.at] -= prior.terms(point)[2]
        return precision

    @cached_property
    def _normal_precision(self) -> Floats:
        return self.prior_rows.T @ self.prior_rows

    @cached_property
    def _log_prior_constant(self) -> float:
        constant = -0.5 * np.log(2 * np.pi) * (self.ranks.sum() + len(self.prior_rows))
        if len(self.prior_rows):
            constant += np.log(np.abs(np.linalg.qr(self.prior_rows.T).R.diagonal())).sum()
        return float(constant)
