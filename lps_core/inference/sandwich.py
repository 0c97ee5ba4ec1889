"""Design-based uncertainty for weighted, stratified and clustered samples."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.linalg import covariance_root
from lps_core.inference.mode import Mode
from lps_core.inference.posteriors.posterior import Stretch

Chunks = Iterable[tuple[slice | Ints, Floats]]


@dataclass(frozen=True)
class Sampling:
    """How the rows were sampled. Units are drawn with replacement within strata."""

    strata: Ints  # of each row
    clusters: Ints | None  # of each row, nested in strata; None when each person is a unit
    units: Floats  # in each stratum, with those that gave no usable row
    frequencies: Floats | None = None

    @property
    def degrees_of_freedom(self) -> float:
        """Those of `variance`."""
        return self.design_degrees_of_freedom

    @cached_property
    def design_degrees_of_freedom(self) -> float:
        """The units that gave a usable row, less the strata."""
        used = len(self.strata) if self.frequencies is None else self.frequencies.sum()
        if self.clusters is not None:
            used = len(np.unique(self.clusters))
        return float(used - len(self.units))

    def variance(self, chunks: Chunks) -> Floats:
        """The variance of a total, from chunks of weighted contributions (variables × rows)."""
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
        """`variance` of a score, given what it would be for independent people."""
        return self.variance(chunks)


@dataclass(frozen=True)
class Sandwich:
    """Σ (J + K) Σ, for the score's design variance J and the prior's precision K."""

    score_variance: Floats
    covariance: Floats
    stretch: Stretch  # takes the model-based posterior to one with this covariance


def score_variance(mode: Mode, sampling: Sampling, rows: Chunks | None = None) -> Floats:
    """From each row's score, or from `rows` instead. Invented rows keep their share, as a prior."""
    likelihood = mode.problem.likelihood
    rows = likelihood.row_scores(mode.point) if rows is None else rows
    invented = (
        0.0 if likelihood.pseudo is None else likelihood.pseudo.expand(mode.point).information
    )
    return sampling.score_variance(rows, mode.expansion.information - invented) + invented


def sandwich(mode: Mode, sampling: Sampling, design_effects: Floats) -> Sandwich:
    """A penalty that was raised by its design effect shrinks by more than its prior warrants."""
    problem, root, noise = mode.problem, mode.root, score_variance(mode, sampling)
    prior = problem.prior_precision(mode.point, mode.log_penalties + np.log(design_effects))
    meat = root.T @ (noise + prior) @ root
    # The symmetric root in whitened coordinates gives the same map in any parameterisation.
    matrix = root @ covariance_root(meat) @ (root.T @ mode.precision)
    return Sandwich(noise, root @ meat @ root.T, Stretch(mode.point, matrix))


def _add_by_group(totals: Floats, groups: Ints, values: Floats) -> None:
    order = np.argsort(groups, kind="stable")
    present, starts = np.unique(groups[order], return_index=True)
    totals[present] += np.add.reduceat(values[order], starts)
