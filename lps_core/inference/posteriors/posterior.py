"""The two forms that a posterior takes: a sum of independent parts, or a weighted sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.likelihood import slices
from lps_core.inference.posteriors.skew_distributions import SkewNormal, SkewT

Skewed = SkewNormal | SkewT
_NO_COMPONENTS = SkewNormal(*np.zeros((3, 0)))
_SORTED_CELLS = 1_000_000
HIGHEST_K_HAT, HIGHEST_R_HAT, FEWEST_EFFECTIVE = 0.7, 1.05, 200


class Summary(NamedTuple):
    mean: Floats
    sd: Floats
    quantiles: Floats  # one row for each probability


class AffineMap(NamedTuple):
    """The map ξ → centre + matrix (ξ - centre)."""

    centre: Floats
    matrix: Floats

    def apply(self, points: Floats) -> Floats:
        return self.centre + (points - self.centre) @ self.matrix.T


@dataclass(frozen=True)
class Diagnostics:
    """What says how far a posterior can be trusted. A field that does not apply is None."""

    effective_size: float | None = None
    k_hat: float | None = None
    r_hat: float | None = None
    acceptance: float | None = None
    chains: int | None = None
    clipped: bool = False  # a skewness was larger than the skewed family can have
    shift: float | None = None  # the largest correction of a mean in γ, in posterior sd
    penalty_effective_size: float | None = None  # of the Monte Carlo average over λ

    @property
    def has_enough_draws(self) -> bool:
        return self.effective_size is None or self.effective_size >= FEWEST_EFFECTIVE

    @property
    def is_reliable(self) -> bool:
        """Whether a sampled posterior passes its own checks."""
        limits = (self.k_hat, HIGHEST_K_HAT), (self.r_hat, HIGHEST_R_HAT)
        return self.has_enough_draws and all(x is None or x <= limit for x, limit in limits)


@dataclass(frozen=True)
class AnalyticPosterior:
    """ξ = centre + root ε + axes z, for standard normal ε and independent skewed z.

    This is the paper's equation (9) at a given λ, where z is its γ̃. The Laplace approximation is
    the case with no z.

    Attributes:
        centre: (k,).
        root: (k, k - k₁) a root of the covariance of θ given γ, where γ has k₁ entries. For the
            Laplace approximation it is a (k, k) root of Σ.
        axes: (k, k₁) the change in ξ for a unit of each entry of z.
        components: The k₁ distributions of z.
        diagnostics: How far the approximation can be trusted.
    """

    centre: Floats
    root: Floats
    axes: Floats
    components: Skewed = _NO_COMPONENTS
    diagnostics: Diagnostics = Diagnostics()

    def summary(self, rows: Floats, probabilities: Sequence[float]) -> Summary:
        """The marginal of each linear combination `rows @ ξ`, for `rows` of shape (q, k).

        Quantiles come from the skewed density that has the combination's `moments`. The paper fits
        that density to a Monte Carlo sample instead.
        """
        mean, variance, skewness, kurtosis = self.moments(rows)
        sd, at = np.sqrt(variance), np.asarray(probabilities)
        if not self.axes.size:
            return Summary(mean, sd, mean + sd * ndtri(at)[:, None])
        return Summary(mean, sd, mean + sd * self._standard(skewness, kurtosis).quantiles(at))

    def density(self, rows: Floats, values: Floats) -> Floats:
        """The marginal densities at `values`, which has one column for each of `rows`."""
        mean, variance, skewness, kurtosis = self.moments(rows)
        standard = (values - mean) / np.sqrt(variance)
        return np.exp(self._standard(skewness, kurtosis).log_density(standard)) / np.sqrt(variance)

    def joint_log_density(self, rows: Floats, values: Floats) -> Floats:
        """The joint log density of γ = `rows @ ξ` at each row of `values`."""
        offsets = values - rows @ self.centre
        if not self.axes.size:
            factor = np.linalg.qr((rows @ self.root).T).R.T
            standard = np.linalg.solve(factor, offsets.T).T
            parts = -0.5 * (standard**2 + np.log(2 * np.pi))
        else:
            factor = rows @ self.axes
            parts = self.components.log_density(offsets @ np.linalg.inv(factor).T)
        return parts.sum(axis=1) - np.linalg.slogdet(factor)[1]

    def moments(self, rows: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Mean, variance, skewness and excess kurtosis: cumulants of independent parts add."""
        mean, variance = rows @ self.centre, ((rows @ self.root) ** 2).sum(axis=1)
        if not self.axes.size:
            return mean, variance, np.zeros(len(mean)), np.zeros(len(mean))
        means, variances, skewness, kurtosis = self.components.moments()
        loadings = rows @ self.axes
        scaled = loadings * np.sqrt(variances)
        variance = variance + (scaled * scaled).sum(axis=1)
        share = scaled / np.sqrt(np.maximum(variance, 1e-300))[:, None]
        squared = share * share
        return mean + loadings @ means, variance, squared * share @ skewness, squared**2 @ kurtosis

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        points = self.centre + rng.standard_normal((count, self.root.shape[1])) @ self.root.T
        points += self.components.draws(count, rng) @ self.axes.T
        return points

    def draws_with_density(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draws, and the log density of each up to a constant."""
        normal = rng.standard_normal((count, self.root.shape[1]))
        skewed = self.components.draws(count, rng)
        log_density = self.components.log_density(skewed).sum(1) - np.vecdot(normal, normal) / 2
        return self.centre + normal @ self.root.T + skewed @ self.axes.T, log_density

    def transformed(self, affine: AffineMap) -> "AnalyticPosterior":
        root, axes = affine.matrix @ self.root, affine.matrix @ self.axes
        return replace(self, centre=affine.apply(self.centre), root=root, axes=axes)

    def _standard(self, skewness: Floats, kurtosis: Floats) -> Skewed:
        zero = np.zeros(len(skewness))
        return self.components.from_moments(zero, zero + 1, skewness, kurtosis)


@dataclass(frozen=True)
class SampledPosterior:
    """Points (draws, k) with weights (draws,) that sum to 1. MCMC chains are interleaved."""

    points: Floats
    weights: Floats
    diagnostics: Diagnostics = Diagnostics()
    log_penalties: Floats | None = None  # beside each point, where a sampler moved them

    def summary(self, rows: Floats, probabilities: Sequence[float]) -> Summary:
        batches = slices(max(len(rows), 1), _SORTED_CELLS // len(self.points))
        values = (rows[batch] @ self.points.T for batch in batches)
        parts = [weighted_summary(each, self.weights, probabilities) for each in values]
        return Summary(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))

    def density(self, rows: Floats, values: Floats) -> Floats:
        """Kernel estimates of the marginal densities, from a fine histogram."""
        densities = np.empty_like(values)
        shrink = float(self.weights @ self.weights) ** 0.2
        for column, sample in enumerate(rows @ self.points.T):
            low, high = weighted_summary(sample[None], self.weights, (0.25, 0.75)).quantiles[:, 0]
            width, at = max(0.8 * (high - low) * shrink, 1e-300), values[:, column]
            span = (at.min() - 4 * width, at.max() + 4 * width)
            mass, edges = np.histogram(sample, 1024, span, weights=self.weights)
            distance = (at[:, None] - (edges[1:] + edges[:-1]) / 2) / width
            densities[:, column] = np.exp(-0.5 * distance**2) @ mass / (width * np.sqrt(2 * np.pi))
        return densities

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        return self.points[self.pick(count, rng)]

    def pick(self, count: int, rng: np.random.Generator) -> Ints:
        """The positions of `count` equally weighted draws, in random order."""
        order = rng.permutation(len(self.points))  # a regular stride could land on one chain
        return rng.permutation(order[resample(self.weights[order], count, rng)])

    def transformed(self, affine: AffineMap) -> "SampledPosterior":
        return replace(self, points=affine.apply(self.points))


Posterior = AnalyticPosterior | SampledPosterior


def equally_weighted(
    points: Floats, diagnostics: Diagnostics, log_penalties: Floats | None = None
) -> SampledPosterior:
    weights = np.full(len(points), 1 / len(points))
    return SampledPosterior(points, weights, diagnostics, log_penalties)


def resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling: each index appears within one of its expected number of times."""
    marks = (np.arange(count) + rng.random()) / count
    return np.minimum(np.searchsorted(np.cumsum(weights), marks, "right"), len(weights) - 1)


def weighted_summary(values: Floats, weights: Floats, probabilities: Sequence[float]) -> Summary:
    """The mean, sd and quantiles of each row of `values` (q, draws), under `weights` (draws,)."""
    mean = values @ weights
    sd = np.sqrt((values - mean[:, None]) ** 2 @ weights)
    quantiles = np.empty((len(probabilities), len(values)))
    for index, row in enumerate(values):
        order = np.argsort(row)
        mass = weights[order]
        quantiles[:, index] = np.interp(probabilities, np.cumsum(mass) - mass / 2, row[order])
    return Summary(mean, sd, quantiles)
