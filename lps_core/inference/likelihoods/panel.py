"""The marginal likelihood of a panel, whose random intercepts are integrated out group by group.

    l(ξ) = Σ_g w_g log ∫ Π_(i in g) p(y_i | alpha, eta_i + b) · Normal(b; 0, σ²) db

Then log σ is an ordinary parameter, and a pass over the data grows with the rows alone. The
derivatives of a log integral are moments under the group's posterior of b: the score is the mean
score, and the Hessian is the mean Hessian plus the score's covariance (Louis, 1982).
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.adaptive_quadrature import grid
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Expansion, Likelihood, slices
from lps_core.inference.likelihoods.nonproportional import Gaps
from lps_core.inference.likelihoods.panel_rows import (
    Batch,
    Grouping,
    NonProportionalBatch,
    arranged,
)
from lps_core.inference.likelihoods.row_likelihood import RowLikelihood

_LOG_SD_RANGE = (-20.0, 6.0)
_ROWS_AT_ONCE = 2048  # over all the points of one step

Added = tuple[Floats, Floats]  # patterns and columns; see `Batch.cut_jacobian`


@dataclass(frozen=True)
class RandomEffects:
    """The posterior moments (groups,) of the random intercepts, given the parameters `point`."""

    point: Floats
    mean: Floats
    variance: Floats
    third_moment: Floats
    mean_gradient: Floats  # in the parameters: groups × parameters

    def mixed(self, groups: Ints) -> "RandomEffects":
        """Pool the copies of each group that imputation made, as an equal mixture.

        `groups` gives each copy's group, in ascending order.
        """
        sizes = np.bincount(groups)

        def mean(values: Floats) -> Floats:
            return (np.add.reduceat(values, np.cumsum(sizes) - sizes).T / sizes).T

        off = self.mean - mean(self.mean)[groups]
        third = self.third_moment + 3 * off * self.variance + off**3
        moments = self.mean, self.variance + off**2, third, self.mean_gradient
        return RandomEffects(self.point, *map(mean, moments))


class _Integrals:
    """The integrals of one batch of groups, with derivatives up to `order` in their inputs.

    `panel_rows` defines a group's inputs. Arrays are nodes × (points) × (answers) × groups, and
    `masses` holds each group's posterior probabilities of the nodes.
    """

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
    def gradients(self) -> Floats:
        """The gradient of each log integral in its inputs: (points) × groups × inputs."""
        last = (self.masses * self._squares).sum(axis=0)[..., None, :] - 1
        pair = map(self._mean, self._partials[:2])
        return np.concatenate([*pair, last], axis=-2).swapaxes(-1, -2)

    # The methods below need `points` to be a single point.

    @cached_property
    def deviations(self) -> Floats:
        """The gradient at each node less its posterior mean: groups × nodes × inputs."""
        by_node = np.concatenate([*self._partials[:2], self._squares[:, None] - 1], axis=1)
        return np.ascontiguousarray(by_node.transpose(2, 0, 1)) - self.gradients[:, None]

    def hessian_times(self, vectors: Floats) -> Floats:
        """Each log integral's Hessian in its inputs, times `vectors` (groups × inputs × any)."""
        weighed = self.deviations @ vectors * self.masses.T[..., None]
        product = self.deviations.swapaxes(1, 2) @ weighed
        aa, ab, bb = (self._mean(each).T[..., None] for each in self._partials[2:5])
        first, second = np.split(vectors[:, :-1], 2, axis=1)
        product[:, :-1] += np.hstack([aa * first + ab * second, ab * first + bb * second])
        product[:, -1] -= 2 * (self.gradients[:, -1:] + 1) * vectors[:, -1]
        return product

    def trace_gradients(self, jacobian: Floats, covariance: Floats) -> Floats:
        """The gradient in the inputs of trace(J Σ Jᵀ · Hessian), with the Jacobian J held fixed."""
        with_input, answers = jacobian @ covariance, len(self._batch.rows)
        variances = np.einsum("glp,glp->lg", jacobian, with_input)
        var_a, var_b, var_last = variances[:answers], variances[answers:-1], variances[-1]
        cov = 2 * np.einsum("glp,glp->lg", jacobian[:, :answers], with_input[:, answers:-1])
        moved = self.deviations @ jacobian @ with_input.swapaxes(1, 2)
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
        """The posterior covariance of a function of b with the gradient: groups × inputs."""
        return np.einsum("kg,gkl->gl", self.masses * by_node, self.deviations)

    def _mean(self, by_row: Floats) -> Floats:
        return np.einsum("k...g,k...ag->...ag", self.masses, by_row)

    def _rows(self, intercepts: Floats, order: int) -> tuple[Floats, list[Floats]]:
        batch, effect = self._batch, intercepts[..., None, :]
        pairs = zip(self._pair, batch.family.eta_coefficients, strict=True)
        first, second = (value + slope * effect if slope else value for value, slope in pairs)
        values, partials = batch.family.pair_partials(batch.rows, first, second, order)
        if batch.row_weights is None:
            return values, partials
        return values * batch.row_weights, [each * batch.row_weights for each in partials]

    def _log_integrand(self, intercepts: Floats, order: int) -> list[Floats]:
        (values, partials), (a, b) = (
            self._rows(intercepts, order),
            self._batch.family.eta_coefficients,
        )
        scaled = intercepts * self._precision
        found = [
            values.sum(axis=-2) - intercepts * scaled / 2,
            (a * partials[0] + b * partials[1]).sum(axis=-2) - scaled,
        ]
        if order > 1:
            second = a * a * partials[2] + 2 * a * b * partials[3] + b * b * partials[4]
            found.append(np.minimum(second.sum(axis=-2), 0) - self._precision)
        return found


class PanelLikelihood(Likelihood):
    """The likelihood above. A Jacobian carries each group's derivatives from its inputs to ξ."""

    row_cost, slack = 40, 1e-3

    def __init__(self, family: RowLikelihood, design: Design, grouping: Grouping) -> None:
        self.family, self.design, self.grouping = family, design, grouping
        self.rows, self.n_ancillary = design.rows, family.size
        self.size = family.size + design.width
        self._parts = [
            Batch(family, design, grouping, members)
            for members in arranged(grouping.codes, self.size)
        ]

    def with_nonproportional(self, columns: Floats, gaps: Gaps) -> "PanelLikelihood":
        """A copy with non-proportional `columns` (q, n), as in `NonProportionalLikelihood`."""
        extended = copy(self)
        extended.size += len(columns) * gaps.count
        extended._parts = [NonProportionalBatch(part, columns, gaps) for part in self._parts]
        return extended

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        values, gradients = np.zeros(len(points)), np.zeros_like(points)
        for part in self._parts:
            for some in slices(len(points), _ROWS_AT_ONCE // part.rows.size):
                found = _Integrals(part, points[some], 1)
                values[some] += found.value
                for at, each in enumerate(
                    found.gradients * part.group_weights[:, None], some.start
                ):
                    gradients[at] += np.tensordot(each, part.jacobian(points[at]))
        return values, gradients

    def expand(self, point: Floats, added: Added | None = None) -> Expansion:
        """`added` effects are further parameters, at zero, after the model's own."""
        size = self.size + (0 if added is None else len(added[0]) * len(added[1]))
        value, score, hessian = 0.0, np.zeros(size), np.zeros((size, size))
        for part in self._parts:
            found, jacobian = _Integrals(part, point, 2), _jacobian(part, point, added)
            by_input = found.gradients * part.group_weights[:, None]
            value += float(found.value)
            score += np.tensordot(by_input, jacobian)
            curved = found.hessian_times(jacobian) * part.group_weights[:, None, None]
            hessian += jacobian.reshape(-1, size).T @ curved.reshape(-1, size)
            hessian += part.curvature(point, by_input)
        return Expansion(point, value, score, -(hessian + hessian.T) / 2)

    def information_gradient(self, point: Floats, covariance: Floats) -> Floats:
        gradient = np.zeros(self.size)
        for part in self._parts:
            found, jacobian = _Integrals(part, point, 3), part.jacobian(point)
            by_input, weights = (
                found.trace_gradients(jacobian, covariance),
                part.group_weights[:, None],
            )
            if isinstance(part, NonProportionalBatch):
                traces = part.curvature_traces(point, covariance)
                by_input += found.hessian_times(traces[..., None])[..., 0]
                vectors = 2 * found.hessian_times(jacobian @ covariance) * weights[..., None]
                gradient += part.curvature_gradient(
                    point, covariance, found.gradients * weights, vectors
                )
            gradient += np.tensordot(by_input * weights, jacobian)
        return -gradient

    def row_scores(
        self, point: Floats, added: Added | None = None
    ) -> Iterator[tuple[Ints, Floats]]:
        """A group's score is all given at its first row, so groups must lie within clusters."""
        for part in self._parts:
            by_input = _Integrals(part, point, 1).gradients * part.group_weights[:, None]
            yield part.rows[0], np.einsum("gl,glp->pg", by_input, _jacobian(part, point, added))

    def random_effects(self, point: Floats) -> RandomEffects:
        """The posterior moments of every group's random intercept, given `point`."""
        count = len(self.grouping.group_weights)
        (mean, variance, third), mean_gradient = np.empty((3, count)), np.empty((count, self.size))
        for part in self._parts:
            found, groups = _Integrals(part, point, 1), part.groups
            mean[groups] = (found.masses * found.nodes).sum(axis=0)
            centred = found.nodes - mean[groups]
            variance[groups] = (found.masses * centred**2).sum(axis=0)
            third[groups] = (found.masses * centred**3).sum(axis=0)
            by_input = found.covariances(centred)
            mean_gradient[groups] = np.einsum("gl,glp->gp", by_input, part.jacobian(point))
        return RandomEffects(point, mean, variance, third, mean_gradient)

    def draw_random_effects(self, point: Floats, rng: np.random.Generator) -> Floats:
        """For each row, its group's intercept: one draw from the posterior given `point`."""
        drawn = rng.random(len(self.grouping.group_weights))
        for part in self._parts:
            found = _Integrals(part, point, 0)
            picked = (found.masses.cumsum(axis=0)[:-1] < drawn[part.groups]).sum(axis=0)
            drawn[part.groups] = found.nodes[picked, np.arange(len(picked))]
        return drawn[self.grouping.codes]

    def _totals(self, points: Floats) -> Floats:
        totals = np.zeros(len(points))
        for part in self._parts:
            for some in slices(len(points), _ROWS_AT_ONCE // part.rows.size):
                totals[some] += _Integrals(part, points[some], 0).value
        return totals


def _jacobian(part: Batch, point: Floats, added: Added | None) -> Floats:
    jacobian = part.jacobian(point)
    return jacobian if added is None else np.dstack([jacobian, part.cut_jacobian(*added)])
