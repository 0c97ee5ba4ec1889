"""The marginal likelihood of a panel, whose random intercepts are integrated out group by group.

    l(ξ) = Σ_g w_g log ∫ Π_(i in g) p(y_i | alpha, eta_i + b) · Normal(b; 0, σ²) db

Then log σ is an ordinary parameter, and a pass over the data grows with the rows alone. The
derivatives of a log integral are moments under the group's posterior of b: the score is the mean
score, and the Hessian is the mean Hessian plus the score's covariance (Louis, 1982).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.adaptive_quadrature import grid
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.nonproportional import Gaps
from lps_core.inference.likelihoods.panel_rows import (
    Batch,
    CutEffectsBatch,
    Grouping,
    NonProportionalBatch,
    arranged,
)

_LOG_SD_RANGE = (-20.0, 6.0)
_ROWS_AT_ONCE = 2048  # over all the points of one step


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
        values, partials = self._rows(intercepts, order)
        (a, b), scaled = self._batch.family.eta_coefficients, intercepts * self._precision
        found = [
            values.sum(axis=-2) - intercepts * scaled / 2,
            (a * partials[0] + b * partials[1]).sum(axis=-2) - scaled,
        ]
        if order > 1:
            second = a * a * partials[2] + 2 * a * b * partials[3] + b * b * partials[4]
            found.append(np.minimum(second.sum(axis=-2), 0) - self._precision)
        return found


class _Groups:
    """A batch's terms of the likelihood. A Jacobian carries derivatives from its inputs to ξ."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self._weights = batch, batch.group_weights[:, None]
        self.points_at_once = _ROWS_AT_ONCE // batch.rows.size

    def values(self, points: Floats) -> Floats:
        return _Integrals(self.batch, points, 0).value

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        found = _Integrals(self.batch, points, 1)
        pairs = zip(found.gradients * self._weights, map(self.batch.jacobian, points), strict=True)
        return found.value, np.array([np.tensordot(*pair) for pair in pairs])

    def expand(self, point: Floats, score: Floats, information: Floats) -> float:
        found, jacobian = _Integrals(self.batch, point, 2), self.batch.jacobian(point)
        by_input = found.gradients * self._weights
        score += np.tensordot(by_input, jacobian)
        curved = found.hessian_times(jacobian) * self._weights[..., None]
        hessian = jacobian.reshape(-1, len(point)).T @ curved.reshape(-1, len(point))
        information -= (hessian + hessian.T) / 2 + self.batch.curvature(point, by_input)
        return float(found.value)

    def information_gradient(self, point: Floats, covariance: Floats) -> Floats:
        batch, weights = self.batch, self._weights
        found, jacobian = _Integrals(batch, point, 3), batch.jacobian(point)
        by_input, gradient = found.trace_gradients(jacobian, covariance), np.zeros(len(point))
        if isinstance(batch, NonProportionalBatch):
            traces = batch.curvature_traces(point, covariance)
            by_input += found.hessian_times(traces[..., None])[..., 0]
            vectors = 2 * found.hessian_times(jacobian @ covariance) * weights[..., None]
            gradient = batch.curvature_gradient(
                point, covariance, found.gradients * weights, vectors
            )
        return -gradient - np.tensordot(by_input * weights, jacobian)

    def row_scores(self, point: Floats) -> tuple[Ints, Floats]:
        """A group's score is all given at its first row, so groups must lie within clusters."""
        by_input = _Integrals(self.batch, point, 1).gradients * self._weights
        return self.batch.rows[0], np.einsum("gl,glp->pg", by_input, self.batch.jacobian(point))


@dataclass(eq=False)
class PanelLikelihood(Likelihood):
    """The likelihood above.

    Attributes:
        grouping: The groups.
        nonproportional: Any columns w (q, n) and their gaps, as in `NonProportionalLikelihood`.
        cut_effects: For a score test, the patterns and columns of a `CutEffectsBatch`.
    """

    grouping: Grouping
    nonproportional: tuple[Floats, Gaps] | None = None
    cut_effects: tuple[Floats, Floats] | None = None

    row_cost, slack = 40, 1e-3

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.nonproportional:
            self.size += len(self.nonproportional[0]) * self.nonproportional[1].count
        if self.cut_effects:
            self.size += len(self.cut_effects[0]) * len(self.cut_effects[1])

    def with_nonproportional(self, columns: Floats, gaps: Gaps) -> "PanelLikelihood":
        return replace(self, nonproportional=(columns, gaps))

    @cached_property
    def _parts(self) -> list[_Groups]:
        arrangement = arranged(self.grouping.codes, self.beta.stop)
        batches = [Batch(self.family, self.design, self.grouping, each) for each in arrangement]
        if self.nonproportional:
            batches = [NonProportionalBatch(batch, *self.nonproportional) for batch in batches]
        if self.cut_effects:
            batches = [CutEffectsBatch(batch, *self.cut_effects) for batch in batches]
        return [_Groups(batch) for batch in batches]

    def random_effects(self, point: Floats) -> RandomEffects:
        """The posterior moments of every group's random intercept, given `point`."""
        count = len(self.grouping.group_weights)
        (mean, variance, third), mean_gradient = np.empty((3, count)), np.empty((count, self.size))
        for part in (part.batch for part in self._parts):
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
        for part in (part.batch for part in self._parts):
            found = _Integrals(part, point, 0)
            picked = (found.masses.cumsum(axis=0)[:-1] < drawn[part.groups]).sum(axis=0)
            drawn[part.groups] = found.nodes[picked, np.arange(len(picked))]
        return drawn[self.grouping.codes]
