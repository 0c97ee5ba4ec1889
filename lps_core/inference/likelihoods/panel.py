"""The likelihood with one grouping's Normal intercepts integrated out, group by group.

Their log sd is then an ordinary parameter, and a pass over the data grows with the rows alone.
The derivatives of a log integral are moments under the group's posterior: the score is the mean
score, and the Hessian is the mean Hessian plus the score's covariance.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.adaptive_quadrature import grid
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Expansion, Likelihood
from lps_core.inference.likelihoods.nonproportional import Gaps
from lps_core.inference.likelihoods.panel_rows import (
    Batch,
    Grouping,
    NonProportionalBatch,
    arranged,
)
from lps_core.inference.likelihoods.row_likelihood import RowLikelihood

_LOG_SD_RANGE = (-20.0, 6.0)
_COST = 40  # of a row, against one with no integral
_ROWS_AT_ONCE = 2048  # over all the points of one step

Added = tuple[Floats, Floats]  # patterns and columns; see `Batch.cut_jacobian`


@dataclass(frozen=True)
class Shifts:
    """Each group's intercept, given the parameters `point`."""

    point: Floats
    mean: Floats
    variance: Floats
    third_moment: Floats
    slopes: Floats  # of the mean in the parameters: groups × parameters

    def mixed(self, groups: Ints) -> "Shifts":
        """Each of `groups` as an equal mixture of its entries, which stand side by side."""
        sizes = np.bincount(groups)

        def mean(values: Floats) -> Floats:
            return (np.add.reduceat(values, np.cumsum(sizes) - sizes).T / sizes).T

        off = self.mean - mean(self.mean)[groups]
        third = self.third_moment + 3 * off * self.variance + off**3
        return Shifts(
            self.point, *map(mean, (self.mean, self.variance + off**2, third, self.slopes))
        )


class _Integrals:
    """A batch at some points. Arrays are nodes × (points) × (answers) × groups."""

    def __init__(self, batch: Batch, points: Floats, order: int) -> None:
        self._batch, self._pair = batch, batch.predictors(points)
        log_sd = np.clip(points[..., batch.at, None], *_LOG_SD_RANGE)
        self._precision = np.exp(-2 * log_sd)
        with np.errstate(all="ignore"):
            self.nodes, spacing = grid(self._log_integrand, (*points.shape[:-1], len(batch.groups)))
            self._squares = self.nodes**2 * self._precision
            values, self._partials = self._rows(self.nodes, order)
            values = values.sum(axis=-2) - self._squares / 2
            peak = values.max(axis=0)
            self.masses = np.exp(values - peak)
            total = self.masses.sum(axis=0)
            self.masses /= total
            logs = peak + np.log(total * spacing / np.sqrt(2 * np.pi)) - log_sd
            self.value = np.where(np.isnan(logs), -np.inf, logs) @ batch.group_weights

    @cached_property
    def slopes(self) -> Floats:
        """Of each log integral: (points) × groups × places."""
        last = (self.masses * self._squares).sum(axis=0)[..., None, :] - 1
        pair = map(self._mean, self._partials[:2])
        return np.concatenate([*pair, last], axis=-2).swapaxes(-1, -2)

    # The rest is for one point.

    @cached_property
    def deviations(self) -> Floats:
        """Each node's slopes less their mean: groups × nodes × places."""
        by_node = np.concatenate([*self._partials[:2], self._squares[:, None] - 1], axis=1)
        return np.ascontiguousarray(by_node.transpose(2, 0, 1)) - self.slopes[:, None]

    def hessian_times(self, vectors: Floats) -> Floats:
        """For vectors as groups × places × any number."""
        weighed = self.deviations @ vectors * self.masses.T[..., None]
        product = self.deviations.swapaxes(1, 2) @ weighed
        aa, ab, bb = (self._mean(each).T[..., None] for each in self._partials[2:5])
        first, second = np.split(vectors[:, :-1], 2, axis=1)
        product[:, :-1] += np.hstack([aa * first + ab * second, ab * first + bb * second])
        product[:, -1] -= 2 * (self.slopes[:, -1:] + 1) * vectors[:, -1]
        return product

    def trace_slopes(self, jacobian: Floats, covariance: Floats) -> Floats:
        """The slopes of trace(J Σ Jᵀ · Hessian) in the places, with J held."""
        with_place, answers = jacobian @ covariance, len(self._batch.rows)
        variances = np.einsum("glp,glp->lg", jacobian, with_place)
        var_a, var_b, var_last = variances[:answers], variances[answers:-1], variances[-1]
        cov = 2 * np.einsum("glp,glp->lg", jacobian[:, :answers], with_place[:, answers:-1])
        moved = self.deviations @ jacobian @ with_place.swapaxes(1, 2)
        aa, ab, bb = self._partials[2:5]
        aaa, aab, abb, bbb = map(self._mean, self._partials[5:])
        by_node = (aa * var_a + ab * cov + bb * var_b).sum(axis=1) - 2 * self._squares * var_last
        by_node += np.einsum("gkl,gkl->kg", moved, self.deviations)
        moved = np.ascontiguousarray(moved.transpose(1, 2, 0))
        a, b, last = moved[:, :answers], moved[:, answers:-1], moved[:, -1]
        direct = [
            aaa * var_a + aab * cov + abb * var_b + 2 * self._mean(aa * a + ab * b),
            aab * var_a + abb * cov + bbb * var_b + 2 * self._mean(ab * a + bb * b),
            4 * (self.masses * self._squares * (var_last - last)).sum(axis=0),
        ]
        return np.vstack(direct).T + self.covariances(by_node)

    def covariances(self, by_node: Floats) -> Floats:
        """Of a function of the intercept with the slopes: groups × places."""
        return np.einsum("kg,gkl->gl", self.masses * by_node, self.deviations)

    def _mean(self, by_row: Floats) -> Floats:
        return np.einsum("k...g,k...ag->...ag", self.masses, by_row)

    def _rows(self, shifts: Floats, order: int) -> tuple[Floats, list[Floats]]:
        batch, shifts = self._batch, shifts[..., None, :]
        pairs = zip(self._pair, batch.family.pair_slopes, strict=True)
        first, second = (value + slope * shifts if slope else value for value, slope in pairs)
        values, partials = batch.family.pair_partials(batch.rows, first, second, order)
        if batch.row_weights is None:
            return values, partials
        return values * batch.row_weights, [each * batch.row_weights for each in partials]

    def _log_integrand(self, shifts: Floats, order: int) -> list[Floats]:
        (values, partials), (a, b) = self._rows(shifts, order), self._batch.family.pair_slopes
        pull = shifts * self._precision
        found = [
            values.sum(axis=-2) - shifts * pull / 2,
            (a * partials[0] + b * partials[1]).sum(axis=-2) - pull,
        ]
        if order > 1:
            second = a * a * partials[2] + 2 * a * b * partials[3] + b * b * partials[4]
            found.append(np.minimum(second.sum(axis=-2), 0) - self._precision)
        return found


class PanelLikelihood(Likelihood):
    slack = 1e-3

    def __init__(self, family: RowLikelihood, design: Design, grouping: Grouping) -> None:
        self.family, self.design, self.grouping = family, design, grouping
        self.rows, self.n_ancillary = design.rows, family.size
        self.size = family.size + design.width
        self._parts = [
            Batch(family, design, grouping, members)
            for members in arranged(grouping.codes, self.size)
        ]

    @property
    def cost(self) -> int:
        return _COST * self.rows

    def with_nonproportional(self, columns: Floats, gaps: Gaps) -> "PanelLikelihood":
        """With `columns` stretching the gaps between thresholds, as in `NonProportionalLikelihood`."""
        relaxed = copy(self)
        relaxed.size += len(columns) * gaps.count
        relaxed._parts = [NonProportionalBatch(part, columns, gaps) for part in self._parts]
        return relaxed

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        values, gradients = np.zeros(len(points)), np.zeros_like(points)
        for part, some in self._part_batches(len(points)):
            found = _Integrals(part, points[some], 1)
            values[some] += found.value
            for number, slopes in enumerate(found.slopes * part.group_weights[:, None], some.start):
                gradients[number] += _pulled(slopes, part.jacobian(points[number]))
        return values, gradients

    def expand(self, point: Floats, added: Added | None = None) -> Expansion:
        """`added` effects are further parameters, at zero, after the model's own."""
        size = self.size + (0 if added is None else len(added[0]) * len(added[1]))
        value, score, hessian = 0.0, np.zeros(size), np.zeros((size, size))
        for part in self._parts:
            found, jacobian = _Integrals(part, point, 2), _jacobian(part, point, added)
            slopes = found.slopes * part.group_weights[:, None]
            value += float(found.value)
            score += _pulled(slopes, jacobian)
            curved = found.hessian_times(jacobian) * part.group_weights[:, None, None]
            hessian += jacobian.reshape(-1, size).T @ curved.reshape(-1, size)
            hessian += part.curvature(point, slopes)
        return Expansion(point, value, score, -(hessian + hessian.T) / 2)

    def information_gradient(self, point: Floats, covariance: Floats) -> Floats:
        gradient = np.zeros(self.size)
        for part in self._parts:
            found, jacobian = _Integrals(part, point, 3), part.jacobian(point)
            slopes, weights = found.trace_slopes(jacobian, covariance), part.group_weights[:, None]
            if isinstance(part, NonProportionalBatch):
                traces = part.curvature_traces(point, covariance)
                slopes += found.hessian_times(traces[..., None])[..., 0]
                vectors = 2 * found.hessian_times(jacobian @ covariance) * weights[..., None]
                gradient += part.curvature_gradient(
                    point, covariance, found.slopes * weights, vectors
                )
            gradient += _pulled(slopes * weights, jacobian)
        return -gradient

    def row_scores(
        self, point: Floats, added: Added | None = None
    ) -> Iterator[tuple[Ints, Floats]]:
        """A group's whole score stands at its first row: groups must lie within clusters."""
        for part in self._parts:
            slopes = _Integrals(part, point, 1).slopes * part.group_weights[:, None]
            yield part.rows[0], np.einsum("gl,glp->pg", slopes, _jacobian(part, point, added))

    def shifts(self, point: Floats) -> Shifts:
        count = len(self.grouping.group_weights)
        (mean, variance, third), slopes = np.empty((3, count)), np.empty((count, self.size))
        for part in self._parts:
            found, groups = _Integrals(part, point, 1), part.groups
            mean[groups] = (found.masses * found.nodes).sum(axis=0)
            centred = found.nodes - mean[groups]
            variance[groups] = (found.masses * centred**2).sum(axis=0)
            third[groups] = (found.masses * centred**3).sum(axis=0)
            slopes[groups] = np.einsum(
                "gl,glp->gp", found.covariances(centred), part.jacobian(point)
            )
        return Shifts(point, mean, variance, third, slopes)

    def drawn_shifts(self, point: Floats, rng: np.random.Generator) -> Floats:
        """For each row, its group's intercept: one draw from the posterior given `point`."""
        drawn = rng.random(len(self.grouping.group_weights))
        for part in self._parts:
            found = _Integrals(part, point, 0)
            picked = (found.masses.cumsum(axis=0)[:-1] < drawn[part.groups]).sum(axis=0)
            drawn[part.groups] = found.nodes[picked, np.arange(len(picked))]
        return drawn[self.grouping.codes]

    def _totals(self, points: Floats) -> Floats:
        totals = np.zeros(len(points))
        for part, some in self._part_batches(len(points)):
            totals[some] += _Integrals(part, points[some], 0).value
        return totals

    def _part_batches(self, count: int) -> Iterator[tuple[Batch, slice]]:
        for part in self._parts:
            step = max(1, _ROWS_AT_ONCE // part.rows.size)
            for start in range(0, count, step):
                yield part, slice(start, start + step)


def _jacobian(part: Batch, point: Floats, added: Added | None) -> Floats:
    jacobian = part.jacobian(point)
    return jacobian if added is None else np.dstack([jacobian, part.cut_jacobian(*added)])


def _pulled(slopes: Floats, jacobian: Floats) -> Floats:
    """Carry slopes in the places to the parameters, summed over groups."""
    return np.tensordot(slopes, jacobian, 2)
