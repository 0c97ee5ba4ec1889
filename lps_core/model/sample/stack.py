"""Several completed data sets as one weighted set of rows, and Rubin's rules for it.

A row with an imputed value appears once for each data set, with an equal share of its weight, and
in a panel so does its whole group. The log-likelihood is then the mean of the data sets' own. The
variance of a total is the mean of theirs plus (1 + 1/m) times the variance between them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.sandwich import Chunks, Sampling


@dataclass(frozen=True, kw_only=True)
class Stack(Sampling):
    """Its `frequencies` are the rows' shares: 1, or 1/m."""

    data_set: Ints  # of each row, or -1 for one that all of them share
    count: int
    imputed: Mapping[str, int]  # by column, how many rows lacked it
    missing_information: float  # the largest fraction of it, which sets the degrees of freedom
    is_designed: bool

    @property
    def design(self) -> Sampling | None:
        """The survey design alone, without the imputations."""
        plain = Sampling(*(getattr(self, each.name) for each in fields(Sampling)))
        return plain if self.is_designed else None

    @property
    def degrees_of_freedom(self) -> float:
        """Barnard and Rubin's (Biometrika 1999), for the fraction γ of missing information.

        Their reciprocal adds those of (m - 1) / γ², from the m imputations, and of the observed
        data's (1 - γ) ν (ν + 1) / (ν + 3), where a design would have ν with nothing missing.
        """
        missing = float(np.clip(self.missing_information, 0.01, 0.99))
        between = (self.count - 1) / missing**2
        if not self.is_designed:
            return between
        complete = max(self.design_degrees_of_freedom, 1.0)
        observed = (1 - missing) * complete * (complete + 1) / (complete + 3)
        return 1 / (1 / between + 1 / observed)

    def variance(self, chunks: Chunks) -> Floats:
        totals = _Totals(self, self.clusters)
        within = super().variance(totals.watching(chunks))
        return within + totals.within_clusters() + totals.between()

    def score_variance(self, chunks: Chunks, model_based: Floats) -> Floats:
        return self.variance(chunks) if self.is_designed else model_based + self.between(chunks)

    def between(self, chunks: Chunks) -> Floats:
        """What imputing adds to the variance of a total."""
        totals = _Totals(self, None)
        for rows, values in chunks:
            totals.add(rows, values)
        return totals.between()


class _Totals:
    """By cluster and data set, the total of the imputed rows at their full weight."""

    def __init__(self, stack: Stack, clusters: Ints | None) -> None:
        self._count, self._imputed = stack.count, stack.data_set >= 0
        self._has_clusters, self._cells = clusters is not None, stack.data_set.copy()
        if clusters is not None:
            clusters = np.unique(clusters[self._imputed], return_inverse=True)[1]
            self._cells[self._imputed] += clusters * stack.count
        self._sums = np.empty((0, 0))

    def watching(self, chunks: Chunks) -> Chunks:
        for rows, values in chunks:
            self.add(rows, values)
            yield rows, values

    def add(self, rows: slice | Ints, values: Floats) -> None:
        from scipy.sparse import csr_array

        if not self._sums.size:
            self._sums = np.zeros((self._cells.max() + 1, len(values)))
        at = np.flatnonzero(self._imputed[rows])
        cells, which = np.unique(self._cells[rows][at], return_inverse=True)
        summing = csr_array((np.ones(len(at)), (which, at)), (len(cells), values.shape[1]))
        self._sums[cells] += self._count * (summing @ values.T)

    def between(self) -> Floats:
        spread = self._centred().sum(axis=0)
        return spread.T @ spread * (1 + 1 / self._count) / (self._count - 1)

    def within_clusters(self) -> Floats | float:
        """A cluster's total varies more in any one data set than its mean over them does."""
        if not self._has_clusters:
            return 0.0
        spread = self._centred().reshape(self._sums.shape)
        return spread.T @ spread / self._count

    def _centred(self) -> Floats:
        sums = self._sums.reshape(-1, self._count, self._sums.shape[1])
        return sums - sums.mean(axis=1, keepdims=True)
