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


def slices(count: int, length: int) -> list[slice]:
    """Cut `count` items into consecutive slices of `length`, which is taken to be at least 1."""
    length = max(1, length)
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


@dataclass(frozen=True)
class Expansion:
    """The log-likelihood near `point`: value + scoreᵀ d - ½ dᵀ information d, at point + d.

    `point` and `score` are (k,), and `information` is (k, k).
    """

    point: Floats
    value: float
    score: Floats
    information: Floats


class Likelihood:
    """The log-likelihood Σ_i w_i log p(y_i | alpha, eta_i), where eta = X β + offset.

    The `family` gives derivatives in alpha and eta, and the chain rule carries them to β. So the
    score of β is Xᵀ ∂l/∂eta, and its information is Xᵀ diag(-∂²l/∂eta²) X, as in Appendix A of the
    paper. Rows are taken in chunks, so that temporary arrays stay small.
    """

    row_cost = 1  # the work of one row, relative to a row that needs no integral
    slack = 0.0  # how far quadrature error may lower a value that has really risen
    pseudo: "Likelihood | None" = None  # that of pseudo-observations, which serve as a prior

    def __init__(self, family: RowLikelihood, design: Design) -> None:
        self.family, self.design = family, design
        self.rows, self.n_ancillary = design.rows, family.size
        self.size = family.size + design.width
        self._chunk_rows = slices(self.rows, CHUNK_ROWS)
        self._chunks = [(family, design)]
        if self.rows > CHUNK_ROWS:
            self._chunks = [(family.subset(rows), design.subset(rows)) for rows in self._chunk_rows]

    @property
    def cost(self) -> int:
        """The work of one evaluation, in ordinary rows."""
        return self.row_cost * self.rows

    def allows(self, points: Floats) -> Bools:
        """Which points are finite and have their thresholds in order."""
        fine, m = np.isfinite(points), self.n_ancillary
        if self.family.ordered:
            fine[..., 1:m] &= points[..., 1:m] > points[..., : m - 1]
        return np.asarray(fine.all(axis=-1))

    def values(self, points: Floats) -> Floats:
        """The log-likelihood at each row of `points` (points, k), or -inf if not allowed."""
        allowed = self.allows(points)
        values = np.full(len(points), -np.inf)
        values[allowed] = self._totals(points[allowed])
        return values

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood (points,) and its gradient (points, k), at allowed points only."""
        values, gradients = np.zeros(len(points)), np.zeros_like(points)
        for family, design in self._chunks:
            for batch in slices(len(points), BATCH_CELLS // design.rows):
                value, by_alpha, by_eta = family.score(*self._split(points[batch], design))
                values[batch] += value
                gradients[batch, : self.n_ancillary] += by_alpha
                gradients[batch, self.n_ancillary :] += design.totals(by_eta)
        return values, gradients

    def expand(self, point: Floats) -> Expansion:
        """The value, score and observed information at one `point` (k,)."""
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
        """The gradient (k,) of trace(Σ · information) at `point`, with Σ = `covariance` held fixed.

        At the Laplace covariance, this is the likelihood's part of the gradient of log det(Σ⁻¹). It
        holds all that is needed of the third derivatives, without their k × k × k array.
        """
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
        """Yield each chunk's row positions, and those rows' weighted scores as (k, rows)."""
        for rows, (family, design) in zip(self._chunk_rows, self._chunks, strict=False):
            by_alpha, by_eta = family.row_scores(*self._split(point, design))
            yield rows, np.vstack([by_alpha, design.columns() * by_eta])

    def _totals(self, points: Floats) -> Floats:
        totals = np.zeros(len(points))
        for family, design in self._chunks:
            for batch in slices(len(points), BATCH_CELLS // design.rows):
                totals[batch] += family.log_likelihood(*self._split(points[batch], design))
        return totals

    def _split(self, points: Floats, design: Design) -> tuple[Floats, Floats]:
        return points[..., : self.n_ancillary], design.predictor(points[..., self.n_ancillary :])
