"""Passes over the data: a family's derivatives by row, summed into those of the parameters.

A point is (alpha, β): the ancillary parameters, then one coefficient for each design column.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.row_likelihood import RowLikelihood

# Sized so that the temporary arrays of one step stay in the processor's cache.
CHUNK_ROWS = 4096
BATCH_CELLS = 16_000


@dataclass(frozen=True)
class Expansion:
    """The log-likelihood's quadratic expansion about `point`."""

    point: Floats
    value: float
    score: Floats
    information: Floats


class Likelihood:
    slack = 0.0  # the most by which an error of quadrature may spoil a comparison of two values
    pseudo: "Likelihood | None" = None  # that of any invented rows, which serve as a prior

    def __init__(self, family: RowLikelihood, design: Design) -> None:
        self.family, self.design = family, design
        self.rows, self.n_ancillary = design.rows, family.size
        self.size = family.size + design.width
        cuts = [slice(start, start + CHUNK_ROWS) for start in range(0, self.rows, CHUNK_ROWS)]
        self._chunks = (
            [(family.subset(rows), design.subset(rows)) for rows in cuts]
            if len(cuts) > 1
            else [(family, design)]
        )

    @property
    def cost(self) -> int:
        """The work of one evaluation, in ordinary rows."""
        return self.rows

    def allows(self, points: Floats) -> Bools:
        """Which points are finite and have their thresholds in order."""
        fine, m = np.isfinite(points), self.n_ancillary
        if self.family.ordered:
            fine[..., 1:m] &= points[..., 1:m] > points[..., : m - 1]
        return np.asarray(fine.all(axis=-1))

    def values(self, points: Floats) -> Floats:
        """The log-likelihood of each row of `points`: -inf where it is not allowed."""
        allowed = self.allows(points)
        inside = points[allowed]
        values = np.full(len(points), -np.inf)
        values[allowed] = self._totals(inside)
        return values

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood and its gradient at each row of `points`, all of them allowed."""
        values, gradients = np.zeros(len(points)), np.zeros_like(points)
        for family, design, batch in self._batches(len(points)):
            value, by_alpha, by_eta = family.score(*self._split(points[batch], design))
            values[batch] += value
            gradients[batch, : self.n_ancillary] += by_alpha
            gradients[batch, self.n_ancillary :] += design.totals(by_eta)
        return values, gradients

    def expand(self, point: Floats) -> Expansion:
        m, value = self.n_ancillary, 0.0
        score, information = np.zeros(self.size), np.zeros((self.size, self.size))
        for family, design in self._chunks:
            rows = family.derivatives(*self._split(point, design))
            value += rows.value
            score[:m] += rows.score_alpha
            score[m:] += design.totals(rows.score_eta)
            information[:m, :m] += rows.information_alpha
            information[:m, m:] += design.totals(rows.information_cross)
            information[m:, m:] += design.gram(rows.information_eta)
        information[m:, :m] = information[:m, m:].T
        return Expansion(point, value, score, information)

    def information_gradient(self, point: Floats, covariance: Floats) -> Floats:
        """The gradient of trace(covariance · information) at `point`."""
        m, gradient = self.n_ancillary, np.zeros(self.size)
        for family, design in self._chunks:
            by_alpha, by_eta = family.information_gradient(
                *self._split(point, design),
                covariance[:m, :m],
                design.times(covariance[:m, m:]),
                design.variances(covariance[m:, m:]),
            )
            gradient[:m] += by_alpha
            gradient[m:] += design.totals(by_eta)
        return gradient

    def row_scores(self, point: Floats) -> Iterator[tuple[slice | Ints, Floats]]:
        """Chunk by chunk, the rows and each one's weighted score, of shape (size, rows)."""
        start = 0
        for family, design in self._chunks:
            by_alpha, by_eta = family.row_scores(*self._split(point, design))
            yield (
                slice(start, start + design.rows),
                np.vstack([by_alpha, design.columns() * by_eta]),
            )
            start += design.rows

    def _totals(self, points: Floats) -> Floats:
        totals = np.zeros(len(points))
        for family, design, batch in self._batches(len(points)):
            totals[batch] += family.log_likelihood(*self._split(points[batch], design))
        return totals

    def _split(self, points: Floats, design: Design) -> tuple[Floats, Floats]:
        return points[..., : self.n_ancillary], design.predictor(points[..., self.n_ancillary :])

    def _batches(self, count: int) -> Iterator[tuple[RowLikelihood, Design, slice]]:
        for family, design in self._chunks:
            step = max(1, BATCH_CELLS // design.rows)
            for start in range(0, count, step):
                yield family, design, slice(start, start + step)
