"""One question's shares in each group, with their covariance under the survey's design.

Every estimate is a function of the weighted totals of a table's cells. So one pass over the rows
gives the variance of those totals, and all the rest is algebra on small matrices.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.notes import Note
from lps_core.inference.sandwich import Sampling
from lps_core.model.sample.sampling import DesignColumns
from lps_core.model.spec import SurveyDesign
from lps_core.survey import Survey, numbers
from lps_core.survey.columns.spelling import counted

SMALLEST_BASE = 30
SMALLEST_CELL = 5
_MOST_DENSE = 1_000_000  # totals by unit and cell; a sparse matrix holds any more


@dataclass(frozen=True)
class Counts:
    """A table of G groups by K answers. Its cells are numbered group by group.

    A simple sample has no `variance` and no `shifts`. Replicate weights give `shifts`, how far each
    replicate moves each total, and any other design gives the totals' `variance`.
    """

    people: Floats  # (G, K), unweighted
    totals: Floats  # (G, K), weighted
    squared_weights: Floats  # (G,)
    freedom: Floats  # (G,): each group's degrees of freedom, infinite in a simple sample
    table_freedom: float = np.inf
    variance: Floats | None = None  # (G K, G K)
    shifts: Floats | None = None  # (G K, R)
    scales: Floats | None = None  # (R,)

    @property
    def has_design(self) -> bool:
        return self.variance is not None or self.shifts is not None

    @cached_property
    def bases(self) -> Floats:
        return self.people.sum(axis=1)

    @cached_property
    def effective_bases(self) -> Floats:
        """Kish's sizes (Σ w)² / Σ w², which allow for the weights but not for clusters."""
        return _ratio(self.totals.sum(axis=1) ** 2, self.squared_weights)

    @cached_property
    def shares(self) -> Floats:
        return _ratio(self.totals, self.totals.sum(axis=1, keepdims=True))

    @cached_property
    def covariance(self) -> Floats:
        """Of the shares, as (G, K, G, K)."""
        return self.share_covariance(len(self.totals)).reshape(self.totals.shape * 2)

    def share_covariance(self, parts: int) -> Floats:
        """The covariance (G K, G K) of each cell's share p = t / T of its part of the table.

        `parts` is G for the shares of each group, and 1 for those of the whole table. Taylor
        linearisation gives J V Jᵀ, where J is block diagonal with blocks (I − p 1ᵀ) / T. With
        replicates each share is worked out again, which gives Σ_r scale_r (p_r − p)(p_r − p)ᵀ.
        A simple sample has multinomial counts, for which V may be taken as diag(t).
        """
        totals = self.totals.reshape(parts, -1, 1)
        sums = totals.sum(axis=1, keepdims=True)
        shares = _ratio(totals, sums)

        def changes(moves: Floats, *, is_exact: bool = False) -> Floats:
            moves = moves.reshape(parts, totals.shape[1], -1)
            moved = moves.sum(axis=1, keepdims=True)
            # A replicate that gives a group no weight says nothing about its shares.
            new_sums = np.where(sums + moved > 1e-9 * sums, sums + moved, 0) if is_exact else sums
            return _ratio(moves - shares * moved, new_sums).reshape(totals.size, -1)

        if self.shifts is not None and self.scales is not None:
            deviations = changes(self.shifts, is_exact=True)
            return (deviations * self.scales) @ deviations.T
        variance = np.diag(totals.ravel()) if self.variance is None else self.variance
        return changes(changes(variance).T)

    def averages(self, values: Floats) -> tuple[Floats, Floats]:
        """Each group's mean of M sets of `values` (M, K), as (M, G), with covariance (M, G, G)."""
        half = self.covariance @ values.T
        return values @ self.shares.T, np.einsum("mk,gkhm->mgh", values, half)

    def effective_sizes(self, shares: Floats, variances: Floats) -> Floats:
        """For shares (M, G), the size p (1 − p) / variance of a simple sample that is as precise.

        A share with no variance, such as 0 or 1, takes the smallest of its group's other sizes and
        of Kish's. No size exceeds the real one.
        """
        if not self.has_design:
            return np.broadcast_to(self.bases, shares.shape)
        spread = shares * (1 - shares)
        known = (variances > 1e-12 * spread + 1e-30) & (spread > 1e-12)
        sizes = np.divide(spread, variances, out=np.full(shares.shape, np.inf), where=known)
        smallest = np.minimum(sizes.min(axis=0), self.effective_bases)
        return np.minimum(np.where(known, sizes, smallest), self.bases)

    def intervals(self, tail: float) -> tuple[Floats, Floats, Floats, Bools]:
        """Each share's lower and upper limit, standard error and small-cell flag, all (G, K).

        One cluster says nothing of how clusters differ, so a group that lies in one has no
        standard error, and an interval from 0 to 1.
        """
        variances = np.maximum(np.einsum("gkgk->gk", self.covariance), 0)
        sizes = self.effective_sizes(self.shares.T, variances.T).T
        freedom = self.freedom[:, None]
        quantile = stdtrit(np.maximum(freedom, 1), tail) if self.has_design else ndtri(tail)
        lower, upper = _wilson(self.shares, np.where(sizes > 0, sizes, 1), quantile)
        small = (self.people < SMALLEST_CELL) | self.is_small[:, None]
        known = freedom >= 1
        errors = np.where(known, np.sqrt(variances), np.nan)
        return np.where(known, lower, 0), np.where(known, upper, 1), errors, small

    @property
    def is_small(self) -> Bools:
        return (self.bases < SMALLEST_BASE) | (self.freedom < 1)


class Sample:
    """The rows that count under the survey design, with their weights.

    A group is estimated as a domain: the other rows stay in the design, with scores of zero.
    """

    def __init__(self, survey: Survey, design: SurveyDesign, used: Bools) -> None:
        columns = DesignColumns(design, survey, used)
        self.rows = np.flatnonzero(columns.keep)
        self.everyone = np.ones(survey.n_rows)
        if design.frequencies is not None:
            self.everyone = np.fmax(numbers(survey, design.frequencies, screen=False).values, 0)
        self.everyone[used & ~columns.keep] = 0
        self.people = self.everyone[self.rows]
        weights = columns.weights(self.rows)[0]
        self._weights = self.people if weights is None else weights
        self._squares = self._weights**2 / self.people
        self._sampling = sampling = columns.sampling(self.rows)
        self.notes = columns.notes + [
            Note(f"Left out: {counted(count)} for {reason}.", "excluded-rows")
            for reason, count in columns.exclusions
        ]
        if sampling is not None and sampling.clusters is not None:
            self._stratum_of = np.zeros(sampling.clusters.max() + 1, np.intp)
            self._stratum_of[sampling.clusters] = sampling.strata

    def count(self, answers: Ints, groups: Ints, shape: tuple[int, int]) -> Counts:
        """The table of G groups by K answers. The codes are by row of `rows`, -1 if missing."""
        rows = np.flatnonzero((answers >= 0) & (groups >= 0))
        groups, weights, size = groups[rows], self._weights[rows], shape[0] * shape[1]
        cells = groups * shape[1] + answers[rows]
        people, totals, squares = (
            np.bincount(cells, values, size).reshape(shape).astype(float)
            for values in (self.people[rows], weights, self._squares[rows])
        )
        plain, sampling = (people, totals, squares.sum(axis=1)), self._sampling
        if sampling is None:
            return Counts(*plain, np.full(shape[0], np.inf))
        units = self._units(sampling, rows, groups, shape[0])
        # A stratum that lies wholly in a group costs it a degree of freedom.
        freedom = units[:-1].sum(axis=1) - np.maximum((units[:-1] >= sampling.units).sum(axis=1), 1)
        if (replicates := sampling.replicates) is not None:
            most = replicates.degrees_of_freedom
            shifts = replicates.shifts(_by_row(cells, weights, size), rows)
            return Counts(*plain, np.minimum(freedom, most), most, None, shifts, replicates.scales)
        variance = self._variance(sampling, rows, cells, size)
        return Counts(*plain, freedom, units[-1].sum() - np.count_nonzero(units[-1]), variance)

    def means(self, values: Floats, groups: Ints, count: int) -> tuple[Floats, Floats]:
        """Each group's weighted mean m (G,) of `values`, and the means' covariance (G, G).

        The error of m is that of the group's total of w (x − m), over its total weight. Both
        arguments are by row of `rows`, and a missing value is NaN.
        """
        rows = np.flatnonzero(~np.isnan(values) & (groups >= 0))
        groups, weights, sampling = groups[rows], self._weights[rows], self._sampling
        sums, totals = (
            np.bincount(groups, each, count).astype(float)
            for each in (weights, weights * values[rows])
        )
        means = _ratio(totals, sums)
        residuals = values[rows] - means[groups]
        if sampling is None:
            variance: Floats = np.diag(np.bincount(groups, weights * residuals**2, count))
        elif (replicates := sampling.replicates) is None:
            variance = self._variance(sampling, rows, groups, count, residuals)
        else:
            moves, moved = (
                replicates.shifts(_by_row(groups, each, count), rows)
                for each in (weights * residuals, weights)
            )
            new_sums = sums[:, None] + moved
            deviations = _ratio(moves, np.where(new_sums > 1e-9 * sums[:, None], new_sums, 0))
            return means, (deviations * replicates.scales) @ deviations.T
        return means, _ratio(variance, np.outer(sums, sums))

    def _variance(
        self, sampling: Sampling, rows: Ints, cells: Ints, size: int, values: Floats | float = 1.0
    ) -> Floats:
        """The covariance (size, size) of the cells' weighted totals of `values`."""
        strata, weighted = sampling.strata[rows], self._weights[rows] * values
        variance = -_products(strata, cells, weighted, size, sampling.centring)
        if sampling.clusters is None:
            squares = self._squares[rows] * values**2 * sampling.inflation[strata]
            return variance + np.diag(np.bincount(cells, squares, size))
        inflation = sampling.inflation[self._stratum_of]
        return variance + _products(sampling.clusters[rows], cells, weighted, size, inflation)

    def _units(self, sampling: Sampling, rows: Ints, groups: Ints, count: int) -> Floats:
        """The sampling units in each stratum, for each group and then for all: (G + 1, strata)."""
        strata = len(sampling.units)
        if sampling.clusters is None:
            slots, people = groups * strata + sampling.strata[rows], self.people[rows]
            units = np.bincount(slots, people, count * strata).reshape(count, strata)
            return np.vstack([units, units.sum(axis=0)])
        present = np.zeros((count + 1, len(self._stratum_of)), bool)
        present[groups, sampling.clusters[rows]] = True
        present[-1] = present.any(axis=0)
        group, cluster = np.nonzero(present)
        slots = group * strata + self._stratum_of[cluster]
        return np.bincount(slots, minlength=(count + 1) * strata).reshape(-1, strata).astype(float)


def _by_row(cells: Ints, weights: Floats, size: int) -> Any:
    """A sparse matrix (size, rows) that has each row's weight in its cell."""
    from scipy.sparse import csc_array

    return csc_array((weights, cells, np.arange(len(cells) + 1)), (size, len(cells)))


def _products(units: Ints, cells: Ints, weights: Floats, size: int, factors: Floats) -> Floats:
    """Σ_u factor_u t_u t_uᵀ, where t_u (size,) holds unit u's weighted total in each cell."""
    if len(factors) * size <= _MOST_DENSE:
        totals = np.bincount(units * size + cells, weights, len(factors) * size).reshape(-1, size)
        return (totals.T * factors) @ totals
    from scipy.sparse import csr_array

    rooted = csr_array((weights * np.sqrt(factors[units]), (units, cells)), (len(factors), size))
    return (rooted.T @ rooted).toarray()


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """The quotient, or 0 where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.inf)


def _wilson(share: Floats, size: Floats, quantile: Floats) -> tuple[Floats, Floats]:
    """Wilson's score interval for a share p among n people, with c = quantile² / n:

    (p + c / 2 ± √(c p (1 − p) + c² / 4)) / (1 + c).
    """
    pull = quantile**2 / size
    centre, half = share + pull / 2, np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    lower, upper = (centre - half) / (1 + pull), (centre + half) / (1 + pull)
    return np.clip(lower, 0, share), np.clip(upper, share, 1)
