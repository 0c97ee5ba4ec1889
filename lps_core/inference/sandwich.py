"""Design-based uncertainty for weighted, stratified and clustered samples."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.linalg import covariance_root
from lps_core.inference.mode import Mode
from lps_core.inference.posteriors.posterior import AffineMap

Chunks = Iterable[tuple[slice | Ints, Floats]]


@dataclass(frozen=True)
class Sampling:
    """How the rows were sampled. Units are drawn with replacement within strata."""

    strata: Ints  # the stratum of each row
    clusters: Ints | None  # each row's cluster, nested in strata; None when each person is a unit
    units: Floats  # the number in each stratum, including those that gave no usable row
    frequencies: Floats | None = None

    @property
    def degrees_of_freedom(self) -> float:
        """The degrees of freedom of `variance`. Multiple imputation overrides this."""
        return self.design_degrees_of_freedom

    @cached_property
    def design_degrees_of_freedom(self) -> float:
        """The number of sampling units that gave a usable row, less the number of strata."""
        used = len(self.strata) if self.frequencies is None else self.frequencies.sum()
        if self.clusters is not None:
            used = len(np.unique(self.clusters))
        return float(used - len(self.units))

    def variance(self, chunks: Chunks) -> Floats:
        """The design variance (q, q) of the totals of q variables.

            V = Σ_h n_h / (n_h - 1) · Σ_c (t_hc - t_h)(t_hc - t_h)ᵀ

        Stratum h has n_h units, t_hc is the total of its unit c, and t_h is the mean of those
        totals.

        Args:
            chunks: Pairs of row positions and those rows' weighted values, (q, rows).
        """
        inflation = self.units / (self.units - 1)
        groups = self.strata if self.clusters is None else self.clusters
        totals: Floats = np.empty((0, 0))
        squares: Floats = np.empty((0, 0))
        for rows, values in chunks:
            if not totals.size:
                totals = np.zeros((groups.max() + 1, len(values)))
                squares = np.zeros((len(values), len(values)))
            _add_by_group(totals, groups[rows], values.T)
            if self.clusters is None:
                # A row that stands for f people is f units, each with 1/f of its contribution.
                people = 1.0 if self.frequencies is None else self.frequencies[rows]
                squares += (values * (inflation[self.strata[rows]] / people)) @ values.T
        if self.clusters is not None:
            stratum = np.zeros(len(totals), np.intp)
            stratum[self.clusters] = self.strata
            squares = (totals.T * inflation[stratum]) @ totals
            by_cluster, totals = totals, np.zeros((self.strata.max() + 1, totals.shape[1]))
            _add_by_group(totals, stratum, by_cluster)
        return squares - (totals.T / (self.units[: len(totals)] - 1)) @ totals

    def score_variance(self, chunks: Chunks, model_based: Floats) -> Floats:
        """The design variance of a score, from each row's contribution to it.

        `model_based` is its variance for independent people. Only multiple imputation uses that.
        """
        return self.variance(chunks)

    def efficient_variance(
        self, chunks: Chunks, information: Floats, projection: Floats, prior: Floats
    ) -> Floats:
        """The variance of an efficient score U_a - P U_o, from each row's contribution to it.

        The nuisance parameters' prior precision K adds P K Pᵀ, which no design changes. For q
        tested and r nuisance parameters, the efficient `information` is (q, q), the `projection`
        P is (q, r) and the `prior` K is (r, r).
        """
        from_prior = projection @ prior @ projection.T
        return self.score_variance(chunks, information - from_prior) + from_prior


@dataclass(frozen=True)
class Sandwich:
    """The design-based covariance Σ (J + K) Σ, and the parts that other results need.

    Here J is the design variance of the score, and K is the prior's precision. With a flat prior
    this is the usual linearisation estimator (Binder, 1983). All matrices are (k, k).
    """

    score_variance: Floats
    covariance: Floats
    stretch: AffineMap  # takes the model-based posterior to one with this covariance


def score_variance(mode: Mode, sampling: Sampling, rows: Chunks | None = None) -> Floats:
    """The design variance (k, k) of the score at the mode.

    `rows` replaces the likelihood's own scores by row. Pseudo-observations are a prior and were
    not sampled, so they add their information whatever the design.
    """
    likelihood = mode.problem.likelihood
    rows = likelihood.row_scores(mode.point) if rows is None else rows
    invented = likelihood.pseudo.expand(mode.point).information if likelihood.pseudo else 0.0
    return sampling.score_variance(rows, mode.expansion.information - invented) + invented


def sandwich(mode: Mode, sampling: Sampling, design_effects: Floats) -> Sandwich:
    """The design-based covariance, and the map that gives any posterior this covariance.

    With Σ = R Rᵀ, the map's matrix is R (Rᵀ (J + K) R)^½ R⁻¹. In K, each λ is multiplied by its
    entry of `design_effects` (J,). A penalty that was raised by its design effect shrinks by more
    than its prior warrants, and this allows for the bias.
    """
    problem, root, noise = mode.problem, mode.root, score_variance(mode, sampling)
    prior = problem.prior_precision(mode.point, mode.log_penalties + np.log(design_effects))
    meat = root.T @ (noise + prior) @ root
    # The symmetric root in whitened coordinates gives the same map in any parameterisation.
    matrix = root @ covariance_root(meat) @ (root.T @ mode.precision)
    return Sandwich(noise, root @ meat @ root.T, AffineMap(mode.point, matrix))


def _add_by_group(totals: Floats, groups: Ints, values: Floats) -> None:
    order = np.argsort(groups, kind="stable")
    present, starts = np.unique(groups[order], return_index=True)
    totals[present] += np.add.reduceat(values[order], starts)
