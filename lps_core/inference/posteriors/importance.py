"""The "refined" posterior: importance sampling from a multivariate t (not in the paper)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from lps_core.common.arrays import Floats
from lps_core.common.progress import report
from lps_core.inference.mode import Mode
from lps_core.inference.posteriors.halton import halton
from lps_core.inference.posteriors.pareto import smooth_weights
from lps_core.inference.posteriors.posterior import Diagnostics, SampledPosterior
from lps_core.inference.posteriors.unconstrained import Coordinates, unconstrained

_DEGREES_OF_FREEDOM = 20
_RADII = 256
_MOST_PILOTS = 4


@dataclass(frozen=True)
class Proposal:
    """A multivariate t in unconstrained coordinates: `centre` (k,) + `root` (k, k) @ standard t."""

    mode: Mode
    coordinates: Coordinates
    centre: Floats
    root: Floats

    @classmethod
    def at(cls, mode: Mode) -> "Proposal":
        coordinates = unconstrained(mode)
        # With a lower triangular root, γ depends on the first and most even dimensions alone.
        root = np.linalg.qr(coordinates.root.T).R.T
        return cls(mode, coordinates, coordinates.centre, root)

    def weigh(self, standard: Floats) -> tuple[Floats, Floats]:
        """Turn standard t points (draws, k) into values of ξ and their log weights (draws,).

        A weight is p(data, ξ | λ) / q(ξ), where q is the proposal's density with the Jacobian of
        the coordinates. The constant that is left out does not depend on λ.
        """
        points, log_jacobian = self.coordinates.points(self.centre + standard @ self.root.T)
        squares, size = np.einsum("ij,ij->i", standard, standard), standard.shape[1]
        log_proposal = -(_DEGREES_OF_FREEDOM + size) / 2 * np.log1p(squares / _DEGREES_OF_FREEDOM)
        log_target = self.mode.problem.log_posterior(points, self.mode.log_penalties)
        return points, log_target + log_jacobian - log_proposal + np.linalg.slogdet(self.root)[1]

    def adapted(self, standard: Floats, weights: Floats) -> "Proposal":
        """Move towards the weighted sample's mean and covariance, as far as its size allows."""
        effective, size = 1 / float(weights @ weights), standard.shape[1]
        mean = weights @ standard
        spread = ((standard - mean).T * weights) @ (standard - mean)
        # With many parameters most of what a pilot shows is noise, which would ruin the proposal.
        trust = min(
            effective / (effective + 3 * size), _signal_share(spread - np.eye(size), effective)
        )
        factor = np.linalg.cholesky(trust * spread + (1 - trust) * np.eye(size))
        step = min(effective / (effective + size / 4), _signal_share(mean, effective))
        centre = self.centre + self.root @ mean * step
        return Proposal(self.mode, self.coordinates, centre, self.root @ factor)


def _signal_share(deviations: Floats, effective: float) -> float:
    """The share of Σ deviations² that sampling noise does not explain, as in James-Stein."""
    return max(1 - deviations.size / effective / float((deviations**2).sum()), 0.0)


def standard_points(count: int, size: int, rng: np.random.Generator) -> Floats:
    """(count, size) quasi-random points from the standard multivariate t."""
    uniform = halton(count, size + 1, rng)
    # The chi-squared quantile is slow, and smooth enough in the normal score to interpolate.
    scores = np.linspace(-6.2, 6.2, _RADII)
    normal = ndtri(uniform)
    radii = np.sqrt(_DEGREES_OF_FREEDOM / chdtri(_DEGREES_OF_FREEDOM, ndtr(scores)))
    return normal[:, :-1] * np.interp(normal[:, -1:], scores, radii)


def sample_size(mode: Mode) -> int:
    """Many points for a small survey, where they are cheap and the posterior is least Gaussian."""
    likelihood = mode.problem.likelihood
    affordable = min(20e6 / likelihood.cost, 4e6 / likelihood.size)
    return int(2 ** np.clip(np.floor(np.log2(affordable)), 12, 17))


def refine(mode: Mode, rng: np.random.Generator, at_least: int = 0) -> SampledPosterior:
    """Sample p(ξ | λ, data) by adaptive importance sampling.

    The proposal starts from the Laplace approximation, and pilot samples move it towards the
    posterior's mean and covariance. The final weights are Pareto smoothed.
    """
    count, size = sample_size(mode), mode.problem.size
    proposal = Proposal.at(mode)
    for _ in range(_MOST_PILOTS):
        report(0.0, "Refining the posterior")
        standard = standard_points(count // 8, size, rng)
        pilot = smooth_weights(proposal.weigh(standard)[1])
        proposal = proposal.adapted(standard, pilot.weights)
        if pilot.effective_size > 0.25 * len(standard):
            break
    parts = np.array_split(standard_points(max(count, at_least), size, rng), 16)
    weighed = []
    for done, part in enumerate(parts):
        report(done / len(parts), "Refining the posterior")
        weighed.append(proposal.weigh(part))
    return reweighted(weighed)


def reweighted(weighed: list[tuple[Floats, Floats]]) -> SampledPosterior:
    """Join batches of points and log weights into one Pareto-smoothed sample."""
    points, log_weights = (np.concatenate(field) for field in zip(*weighed, strict=True))
    smoothed = smooth_weights(log_weights)
    diagnostics = Diagnostics(effective_size=smoothed.effective_size, k_hat=smoothed.k_hat)
    return SampledPosterior(points, smoothed.weights, diagnostics)
