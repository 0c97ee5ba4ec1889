"""Passes over the data: a family's derivatives by row, summed into those of the parameters.

A point is (alpha, β): the ancillary parameters, then one coefficient for each design column.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Protocol, Self

import numpy as np

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.row_likelihood import RowLikelihood

CHUNK_ROWS = 4096  # sized so that the temporary arrays of one step stay in the processor's cache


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


class Part(Protocol):
    """A few rows' terms of a log-likelihood. `Likelihood` documents the methods, and sums them."""

    points_at_once: int  # the most that `values` and `scores` should be given

    def values(self, points: Floats) -> Floats: ...

    def scores(self, points: Floats) -> tuple[Floats, Floats]: ...

    def expand(self, point: Floats, score: Floats, information: Floats) -> float:
        """Add these rows' terms to `score` and `information`, and return their value."""

    def information_gradient(self, point: Floats, covariance: Floats) -> Floats: ...

    def row_scores(self, point: Floats) -> tuple[slice | Ints, Floats]: ...


@dataclass(eq=False)
class Likelihood:
    """The log-likelihood Σ_i w_i log p(y_i | alpha, eta_i), where eta = X β + offset.

    It is summed over small parts, so that temporary arrays stay small.

    Attributes:
        family: The responses with their weights and distribution.
        design: The design matrix X.
        pseudo: The likelihood of a few invented rows that serve as a prior (data augmentation).
            Every sum includes them. Whatever concerns single rows leaves them out.
    """

    family: RowLikelihood
    design: Design
    pseudo: "Likelihood | None" = field(default=None, kw_only=True)

    row_cost = 1  # the work of one row, relative to a row that needs no integral
    slack = 0.0  # how far quadrature error may lower a value that has really risen

    def __post_init__(self) -> None:
        self.rows, self.n_ancillary = self.design.rows, self.family.size
        self.size = self.n_ancillary + self.design.width
        self.beta = slice(self.n_ancillary, self.size)

    @property
    def cost(self) -> int:
        """The work of one evaluation, in ordinary rows."""
        return self.row_cost * self.rows

    def subset(self, rows: slice | Ints) -> Self:
        """The likelihood of some observed rows, which must be in ascending order."""
        family, design = self.family.subset(rows), self.design.subset(rows)
        return replace(self, family=family, design=design, pseudo=None)

    def allows(self, points: Floats) -> Bools:
        """Which points are finite and have their thresholds in order."""
        fine, m = np.isfinite(points), self.n_ancillary
        if self.family.ordered:
            fine[..., 1:m] &= points[..., 1:m] > points[..., : m - 1]
        return np.asarray(fine.all(axis=-1))

    def values(self, points: Floats) -> Floats:
        """The log-likelihood at each row of `points` (points, k), or -inf if not allowed."""
        allowed = self.allows(points)
        values, points = np.full(len(points), -np.inf), points[allowed]
        totals = np.zeros(len(points))
        for part in self._all_parts:
            for some in slices(len(points), part.points_at_once):
                totals[some] += part.values(points[some])
        values[allowed] = totals
        return values

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood (points,) and its gradient (points, k), at allowed points only."""
        values, gradients = np.zeros(len(points)), np.zeros_like(points)
        for part in self._all_parts:
            for some in slices(len(points), part.points_at_once):
                value, gradient = part.scores(points[some])
                values[some] += value
                gradients[some] += gradient
        return values, gradients

    def expand(self, point: Floats) -> Expansion:
        """The value, score and observed information at one `point` (k,)."""
        score, information = np.zeros(self.size), np.zeros((self.size, self.size))
        value = sum(part.expand(point, score, information) for part in self._all_parts)
        return Expansion(point, value, score, information)

    def information_gradient(self, point: Floats, covariance: Floats) -> Floats:
        """The gradient (k,) of trace(Σ · information) at `point`, with Σ = `covariance` held fixed.

        At the Laplace covariance, this is the likelihood's part of the gradient of log det(Σ⁻¹). It
        holds all that is needed of the third derivatives, without their k × k × k array.
        """
        return reduce(np.add, (p.information_gradient(point, covariance) for p in self._all_parts))

    def row_scores(self, point: Floats) -> Iterator[tuple[slice | Ints, Floats]]:
        """Yield each part's row positions, and those rows' weighted scores as (k, rows)."""
        return (part.row_scores(point) for part in self._parts)

    @cached_property
    def _parts(self) -> Sequence[Part]:
        return [_Chunk(self, rows) for rows in slices(self.rows, CHUNK_ROWS)]

    @cached_property
    def _all_parts(self) -> Sequence[Part]:
        return [*self._parts, *self.pseudo._parts] if self.pseudo else self._parts


class _Chunk:
    """Consecutive rows, whose derivatives in alpha and eta the chain rule carries to β.

    The score of β is Xᵀ ∂l/∂eta, and its information is Xᵀ diag(-∂²l/∂eta²) X, as in Appendix A of
    the paper.
    """

    def __init__(self, whole: Likelihood, rows: slice) -> None:
        own = whole.subset(rows) if whole.rows > CHUNK_ROWS else whole
        self._rows, self._family, self._design = rows, own.family, own.design
        self.points_at_once = own.family.batch_cells // own.rows

    def values(self, points: Floats) -> Floats:
        return self._family.log_likelihood(*self._split(points))

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        values, by_alpha, by_eta = self._family.score(*self._split(points))
        return values, np.concatenate([by_alpha, self._design.totals(by_eta)], axis=1)

    def expand(self, point: Floats, score: Floats, information: Floats) -> float:
        m, design = self._family.size, self._design
        rows = self._family.derivatives(*self._split(point))
        score[:m] += rows.score_alpha
        score[m:] += design.totals(rows.score_eta)
        information[:m, :m] += rows.information_alpha
        information[:m, m:] += design.totals(rows.information_cross)
        information[m:, :m] = information[:m, m:].T
        information[m:, m:] += design.gram(rows.information_eta)
        return rows.value

    def information_gradient(self, point: Floats, covariance: Floats) -> Floats:
        m, design = self._family.size, self._design
        with_eta, var_eta = design.times(covariance[:m, m:]), design.variances(covariance[m:, m:])
        by_alpha, by_eta = self._family.information_gradient(
            *self._split(point), covariance[:m, :m], with_eta, var_eta
        )
        return np.concatenate([by_alpha, design.totals(by_eta)])

    def row_scores(self, point: Floats) -> tuple[slice, Floats]:
        by_alpha, by_eta = self._family.row_scores(*self._split(point))
        return self._rows, np.vstack([by_alpha, self._design.columns() * by_eta])

    def _split(self, points: Floats) -> tuple[Floats, Floats]:
        m = self._family.size
        return points[..., :m], self._design.predictor(points[..., m:])
