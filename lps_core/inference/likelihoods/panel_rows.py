"""A panel's rows in batches of groups, and the derivatives of their predictors in ξ.

Each row depends on a pair of predictors (see `RowLikelihood.pair_entries`). A group's integral
therefore depends on ξ only through its *inputs*: its rows' first predictors, then their second
ones, then the log sd of the random intercepts. A group of a answers has 2a + 1 inputs.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.nonproportional import Gaps, gap_factors
from lps_core.inference.likelihoods.row_likelihood import RowLikelihood

_BATCH_ROWS = 1536
_BATCH_CELLS = 2**18  # rows × parameters
_PADDING = 1.3  # the most by which a batch's largest group exceeds its smallest
_FEW_ROWS = 256  # so few that padding costs less than another batch
_NO_PARAMETER = np.array([np.inf, -np.inf, 0.0])  # see `RowLikelihood.pair_entries`
Members = tuple[Ints, Ints, Floats]  # see `arranged`


@dataclass(frozen=True)
class Grouping:
    """The groups whose random intercepts are integrated out."""

    codes: Ints  # each row's group, numbered from 0 with none empty
    at: int  # the position of the log sd, whose design column is all zeros
    row_weights: Floats | None  # on each row's log-likelihood, inside its group's integral
    group_weights: Floats  # on the logarithm of each group's integral


def arranged(codes: Ints, parameters: int) -> Iterator[Members]:
    """Split the groups into batches of similar size, padded to the size of the largest.

    Yields:
        The batch's groups (groups,), their rows (answers, groups), and weights of that shape. A
        short group is padded by repeating its last row with weight 0. All other weights are 1.
    """
    sizes, by_group = np.bincount(codes), np.argsort(codes, kind="stable")
    starts, order = np.cumsum(sizes) - sizes, np.argsort(sizes, kind="stable")
    ordered, most, first = sizes[order], min(_BATCH_ROWS, _BATCH_CELLS // parameters), 0
    while first < len(order):
        next_sizes = ordered[first : first + most]
        padded = next_sizes * np.arange(1, len(next_sizes) + 1)
        alike = (next_sizes <= _PADDING * next_sizes[0]) | (padded <= _FEW_ROWS)
        groups = order[first : first + max(int((alike & (padded <= most)).sum()), 1)]
        turn = np.arange(sizes[groups[-1]])[:, None]
        rows = by_group[starts[groups] + np.minimum(turn, sizes[groups] - 1)]
        yield groups, rows, (turn < sizes[groups]).astype(float)
        first += len(groups)


class Batch:
    """Groups of about one size, held as arrays of answers × groups."""

    def __init__(
        self, family: RowLikelihood, design: Design, grouping: Grouping, members: Members
    ) -> None:
        self.groups, self.rows, weights = members
        if grouping.row_weights is not None:
            weights = weights * grouping.row_weights[self.rows]
        self.row_weights = None if (weights == 1).all() else weights
        self.group_weights, self.at = grouping.group_weights[self.groups], grouping.at
        self.family, self.design = family, design.subset(self.rows.ravel())
        self.entries = family.pair_entries(self.rows)
        self.beta = slice(family.size, family.size + design.width)

    def predictors(self, points: Floats) -> list[Floats]:
        """The two predictors, each (..., answers, groups), at a random intercept of 0."""
        lead = points.shape[:-1]
        eta = self.design.predictor(points[..., self.beta]).reshape(*lead, *self.rows.shape)
        alpha = np.concatenate(
            [points[..., : self.family.size], np.broadcast_to(_NO_PARAMETER, (*lead, 3))], axis=-1
        )
        pairs = zip(self.entries, self.family.eta_coefficients, strict=True)
        return [alpha[..., entries] + slope * eta for entries, slope in pairs]

    def jacobian(self, point: Floats) -> Floats:
        """The derivative of the inputs in ξ, as groups × inputs × parameters."""
        answers, groups = self.rows.shape
        jacobian = np.zeros((groups, 2 * answers + 1, len(point)))
        columns = self.design.columns().reshape(-1, answers, groups).T
        for side, slope in enumerate(self.family.eta_coefficients):
            part = jacobian[:, side * answers : (side + 1) * answers]
            entries = self.entries[side].T[..., None]
            part[..., : self.family.size] = entries == np.arange(self.family.size)
            part[..., self.beta] = slope * columns
        jacobian[:, -1, self.at] = 1
        return jacobian

    def by_input(self, pair: np.ndarray) -> np.ndarray:
        """Reshape 2 × answers × groups to groups × inputs, without the last input."""
        return pair.reshape(-1, len(self.groups)).T

    def curvature(self, point: Floats, gradients: Floats) -> Floats | float:
        """The sum of the inputs' Hessians in ξ, weighted by `gradients` (groups × inputs).

        It is zero under proportional odds, where the inputs are linear in ξ.
        """
        return 0.0


class CutEffectsBatch(Batch):
    """A batch for a score test, whose last parameters are effects on the cuts, and are all 0.

    Each moves a row's cuts by one of the `patterns` (any, m) times one of the `columns` (q, n).
    """

    def __init__(self, plain: Batch, patterns: Floats, columns: Floats) -> None:
        vars(self).update(vars(plain))
        self._patterns, self._columns = patterns, columns

    def jacobian(self, point: Floats) -> Floats:
        moves = np.pad(self._patterns.T, ((0, 3), (0, 0)))[self.by_input(self.entries)]
        values = np.tile(self._columns[:, self.rows].T, (1, 2, 1))
        jacobian, added = super().jacobian(point), values[..., None] * moves[..., None, :]
        jacobian[:, :-1, self.beta.stop :] = added.reshape(*moves.shape[:2], -1)
        return jacobian


class NonProportionalBatch(Batch):
    """A batch in which `columns` scale the gaps between thresholds, as in `nonproportional.py`.

    The axes are g for groups, l for inputs, j and k for gaps, m for thresholds, and q and r for
    columns.
    """

    def __init__(self, plain: Batch, columns: Floats, gaps: Gaps) -> None:
        vars(self).update(vars(plain))
        self._gaps, self._z = gaps, slice(self.beta.stop, None)
        self._columns = columns[:, self.rows]
        self._all_loadings = np.pad(gaps.loadings, ((0, 3), (0, 0), (0, 0)))

    def predictors(self, points: Floats) -> list[Floats]:
        alpha, deltas = points[..., : self.family.size], self._gaps.deltas(points[..., self._z])
        factors = gap_factors(np.tensordot(deltas, self._columns, 1))
        spans = np.tensordot(alpha, self._all_loadings, (-1, -1)).swapaxes(-1, -2)
        pairs = zip(super().predictors(points), self.entries, strict=True)
        return [plain + (spans[..., at] * (factors - 1)).sum(axis=-3) for plain, at in pairs]

    def jacobian(self, point: Floats) -> Floats:
        jacobian, (w, loadings, factors, spans) = super().jacobian(point), self._parts(point)
        jacobian[:, :-1, : self.family.size] += np.einsum("glj,gljm->glm", factors - 1, loadings)
        by_z = w[..., None] * (spans * factors @ self._gaps.mixing)[..., None, :]
        jacobian[:, :-1, self._z] = by_z.reshape(*w.shape[:2], -1)
        return jacobian

    def curvature(self, point: Floats, gradients: Floats) -> Floats:
        (w, loadings, factors, spans), mixing = self._parts(point), self._gaps.mixing
        scaled, m = gradients[:, :-1, None] * factors, self.family.size
        across = np.tensordot(w, scaled[..., None] * loadings, ((0, 1), (0, 1)))
        within = np.tensordot(w[..., None] * (scaled * spans)[:, :, None], w, ((0, 1), (0, 1)))
        total = np.zeros((len(point), len(point)))
        total[self._z, :m] = np.einsum("qjm,jk->qkm", across, mixing).reshape(-1, m)
        total[:m, self._z] = total[self._z, :m].T
        total[self._z, self._z] = self._gaps.in_z(within.swapaxes(0, 1))
        return total

    def curvature_traces(self, point: Floats, covariance: Floats) -> Floats:
        """trace(covariance · the input's Hessian in ξ), as groups × inputs."""
        return np.pad(self._traces(point, covariance)[1].sum(axis=-1), ((0, 0), (0, 1)))

    def curvature_gradient(
        self, point: Floats, covariance: Floats, gradients: Floats, vectors: Floats
    ) -> Floats:
        """The part (k,) of the information's gradient that comes from the inputs' curvature.

        It is the gradient in ξ of `gradients` · `curvature_traces`, plus the sum of each input's
        Hessian times its row of `vectors` (groups × inputs × parameters).
        """
        (w, loadings, factors, spans), m = self._parts(point), self.family.size
        variances, traces = self._traces(point, covariance)
        gradients, vectors = gradients[:, :-1, None], vectors[:, :-1]
        by_u = np.einsum("gljq,glq->glj", self._gaps.deltas(vectors[..., self._z]), w)
        by_span = np.einsum("gljm,glm->glj", loadings, vectors[..., :m])
        by_gap = factors * (spans * by_u + by_span) + gradients * traces
        gradient = np.zeros(len(point))
        gradient[:m] = np.tensordot(factors * (by_u + gradients * variances), loadings, 3)
        gradient[self._z] = (np.tensordot(w, by_gap, ((0, 1), (0, 1))) @ self._gaps.mixing).ravel()
        return gradient

    def _parts(self, point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """For each input: the columns w, its cut's loadings, exp(u) and loadings @ alpha."""
        w = np.tile(self._columns.T, (1, 2, 1))
        loadings = self._all_loadings[self.by_input(self.entries)]
        factors = gap_factors(w @ self._gaps.deltas(point[self._z]).T)
        return w, loadings, factors, loadings @ point[: self.family.size]

    def _traces(self, point: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """For each input and gap: the variance of u, and the gap's part of `curvature_traces`."""
        w, loadings, factors, spans = self._parts(point)
        within = self._gaps.within(covariance[self._z, self._z]).swapaxes(0, 1)
        variances = np.einsum("gljr,glr->glj", np.tensordot(w, within, 1), w)
        across = self._gaps.deltas(covariance[: self.family.size, self._z]).T
        with_span = (np.tensordot(w, across, 1) * loadings).sum(axis=-1)
        return variances, factors * (spans * variances + 2 * with_span)
