"""Design-based uncertainty, from a sample's strata and clusters or from its replicate weights."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.linalg import covariance_root
from lps_core.inference.mode import Mode
from lps_core.inference.posteriors.posterior import AffineMap

Chunks = Iterable[tuple[slice | Ints, Floats]]


@dataclass(frozen=True)
class Replicates:
    """R sets of replicate weights, as relative changes to the sampling weights.

    The variance of an estimate θ is Σ_r scale_r (θ_r - θ)², where θ_r uses the weights of set r.
    """

    table: Floats  # (any number, R): a replicate's weight over the sampling weight, less 1
    rows: Ints  # each row's place in the table, which subsets and imputed copies share
    scales: Floats  # (R,)
    degrees_of_freedom: float

    def shifts(self, values: Floats, rows: slice | Ints = slice(None)) -> Floats:
        """How far each replicate moves the totals of some rows' weighted `values` (q, rows).

        The result is (q, R). A ratio N / D moves by shifts(N - ratio · D) / (D + shifts(D)).
        """
        return values @ self.table[self.rows[rows]]

    def by_group(self, groups: Ints, weights: Floats) -> Self:
        """The same replicates, with each row given the weighted mean change of its group."""
        from scipy.sparse import csr_array

        shares = weights / np.bincount(groups, weights)[groups]
        means = csr_array((shares, (groups, self.rows)), (groups.max() + 1, len(self.table)))
        return replace(self, table=means @ self.table, rows=groups)


@dataclass(frozen=True)
class Sampling:
    """How the rows were sampled. Units are drawn with replacement within strata.

    With `replicates`, those alone give the variance. There is then one stratum, and a cluster is
    a set of rows that the replicates reweight together.
    """

    strata: Ints  # the stratum of each row
    clusters: Ints | None  # each row's cluster, nested in strata; None when each person is a unit
    units: Floats  # the number in each stratum, including those that gave no usable row
    frequencies: Floats | None = None
    replicates: Replicates | None = None
    single_cluster: str = "refuse"  # or "adjust" or "certainty", if a stratum has one unit

    def of_rows(self, rows: Ints) -> Self:
        """The same design with only these rows. Each stratum keeps its count of units."""
        replicates = self.replicates
        return replace(
            self,
            strata=self.strata[rows],
            clusters=None if self.clusters is None else self.clusters[rows],
            frequencies=None if self.frequencies is None else self.frequencies[rows],
            replicates=replicates and replace(replicates, rows=replicates.rows[rows]),
        )

    @cached_property
    def centring(self) -> Floats:
        """By stratum, 1 / (n_h - 1), or 0 for a single unit. See `variance`."""
        return (self.units > 1) / np.where(self.units > 1, self.units - 1, 1)

    @cached_property
    def inflation(self) -> Floats:
        """By stratum, n_h / (n_h - 1). A single unit has 1 if it is adjusted, and otherwise 0."""
        return np.where(self.units > 1, 1 + self.centring, float(self.single_cluster == "adjust"))

    @property
    def degrees_of_freedom(self) -> float:
        """The degrees of freedom of `variance`. Multiple imputation overrides this."""
        return self.design_degrees_of_freedom

    @cached_property
    def design_degrees_of_freedom(self) -> float:
        """The number of sampling units that gave a usable row, less the number of strata."""
        if self.replicates is not None:
            return self.replicates.degrees_of_freedom
        used = len(self.strata) if self.frequencies is None else self.frequencies.sum()
        if self.clusters is not None:
            used = len(np.unique(self.clusters))
        return float(used - len(self.units))

    def variance(self, chunks: Chunks) -> Floats:
        """The design variance (q, q) of the totals of q variables.

            V = Σ_h (inflation_h Σ_c t_hc t_hcᵀ - centring_h t_h t_hᵀ)

        Here t_hc is the total of unit c in stratum h, and t_h is the stratum's total. With n_h
        units, that is n_h times their sample covariance. A single unit adds nothing if it was
        taken with certainty. If it is adjusted, it is compared with the grand mean, which is 0
        for a score. With replicates, V = Σ_r scale_r d_r d_rᵀ for the totals' shifts d_r.

        Args:
            chunks: Pairs of row positions and those rows' weighted values, (q, rows).
        """
        if (replicates := self.replicates) is not None:
            shifts = np.sum([replicates.shifts(values, rows) for rows, values in chunks], axis=0)
            return (shifts * replicates.scales) @ shifts.T
        inflation = self.inflation
        groups = self.strata if self.clusters is None else self.clusters
        totals: Floats = np.zeros((0, 0))
        squares: Floats = np.zeros((1, 1))  # both take their shapes from the first chunk
        for rows, values in chunks:
            totals = totals if totals.size else np.zeros((groups.max() + 1, len(values)))
            _add_by_group(totals, groups[rows], values)
            if self.clusters is None:
                # A row that stands for f people is f units, each with 1/f of its contribution.
                people = 1.0 if self.frequencies is None else self.frequencies[rows]
                rooted = values * np.sqrt(inflation[self.strata[rows]] / people)
                squares = squares + rooted @ rooted.T
        if self.clusters is not None:
            stratum = np.zeros(len(totals), np.intp)
            stratum[self.clusters] = self.strata
            squares = (totals.T * inflation[stratum]) @ totals
            by_cluster, totals = totals, np.zeros((self.strata.max() + 1, totals.shape[1]))
            _add_by_group(totals, stratum, by_cluster.T)
        return squares - (totals.T * self.centring[: len(totals)]) @ totals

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
    """Add each column of `values` (q, n) to its group's row of `totals` (groups, q)."""
    order = np.argsort(groups, kind="stable")
    present, starts = np.unique(groups[order], return_index=True)
    totals[present] += np.add.reduceat(values.take(order, axis=1), starts, axis=1).T
