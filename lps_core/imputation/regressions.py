"""Regressions of one covariate on the others, which propose its imputed values.

In each, `redraw` draws the parameters given `classes` (n,) and `predictors` (features, n), and
`draw` then draws classes for some rows. Predictors are scaled so that each coefficient has a
standard normal prior.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np
from scipy.special import logsumexp

from lps_core.common.arrays import Floats, Ints
from lps_core.imputation.random_intercepts import RandomIntercepts
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.links import LINK_FUNCTIONS
from lps_core.inference.likelihoods.ordinal import CumulativeLink, ordinal_family
from lps_core.inference.linalg import inverse_root
from lps_core.inference.mode import Mode, find_mode
from lps_core.inference.problem import Problem
from lps_core.model.families.answers import bounds

_FEWEST_FOR_SPREAD = 4  # classes
_SPREAD_SD = 0.12  # the prior sd of a coefficient of the log scale; those of the location have 1
_LARGEST_LOG_SPREAD = 1.5


def near_mode(problem: Problem, log_penalties: Floats, start: Floats) -> Mode:
    """From the last data set's mode. In a large sample, one Newton step is as good as exact."""
    tolerance = min(4 * problem.size, problem.likelihood.rows / 100)
    return find_mode(problem, log_penalties, problem.likelihood.expand(start), tolerance)


def drawn(mode: Mode, rng: np.random.Generator) -> Floats:
    """One draw (k,) from the Laplace approximation, with the thresholds in order."""
    noise = mode.root @ rng.standard_normal(len(mode.point))
    if mode.problem.scale_prior is not None:
        # Near the Poisson limit the posterior is flat on one side only.
        noise[0] = np.clip(noise[0], -1, 1)
    point = mode.point + noise
    point[: mode.problem.likelihood.n_ancillary].sort()
    return point


class _Scaled(CumulativeLink):
    """P(Y ≤ r) = F((alpha_r - eta) · inverse_scale), with a known inverse scale for each row."""

    inverse_scale: Floats

    def subset(self, rows: slice | Ints) -> "_Scaled":
        part = cast(_Scaled, super().subset(rows))
        part.inverse_scale = self.inverse_scale[rows]
        return part

    def _bounds(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        lower, upper = super()._bounds(alpha, eta)
        return lower * self.inverse_scale, upper * self.inverse_scale

    def _partials(self, alpha: Floats, eta: Floats, order: int) -> tuple[Floats, list[Floats]]:
        value, partials = super()._partials(alpha, eta, order)
        powers = zip(partials, (1, 1, 2, 2, 2, 3, 3, 3, 3), strict=False)
        return value, [each * self.inverse_scale**power for each, power in powers]


class Ordered:
    """A location-scale cumulative-link model: P(class ≤ r) = F((cut_r - xᵀβ - b) / exp(xᵀδ)).

    Here b is the sum of the row's random intercepts. The scale is modelled only for four or more
    classes. With many classes, the cuts leave the shape of the column's distribution free.
    """

    def __init__(
        self, count: int, weights: Floats, groupings: Sequence[Ints], link: str = "probit"
    ) -> None:
        self._count, self._weights, self._link = count, weights, LINK_FUNCTIONS[link]
        self._intercepts, self._start = RandomIntercepts(groupings, weights), np.zeros(0)
        self.cuts, self.eta = np.zeros(count - 1), np.zeros(len(weights))
        self._coefficients, self._spread_mode, self._spread = np.zeros((3, 0))
        self._inverse_scale = np.ones(len(weights))

    def redraw(
        self,
        classes: Ints,
        predictors: Floats,
        rng: np.random.Generator,
        offset: Floats | float = 0.0,
    ) -> None:
        known, m = self._intercepts.total + offset, self._count - 1
        if not len(self._start):
            below = np.cumsum(np.bincount(classes, self._weights))[:-1] / self._weights.sum()
            cuts = self._link.quantile(below) + known.mean()
            self._start = np.pad(cuts, (0, len(predictors)))
            self._spread_mode, self._spread = np.zeros((2, len(predictors)))
        order, size = np.argsort(classes.astype(np.uint8), kind="stable"), len(self._start)
        family = ordinal_family(classes[order], self._count, self._link, self._weights[order])
        if has_spread := self._count >= _FEWEST_FOR_SPREAD:
            family = _Scaled(family.answers, self._count, self._link, family.weights)
            family.inverse_scale = _inverse_scale(self._spread @ predictors)[order]
        likelihood = Likelihood(family, Design(predictors.take(order, 1), offset=known[order]))
        no_prior = np.zeros((0, size)), np.zeros(0)
        problem = Problem(likelihood, self._start, np.arange(m), (slice(m, size),), *no_prior)
        mode = near_mode(problem, np.zeros(1), self._start)
        self._start, (self.cuts, self._coefficients) = mode.point, np.split(drawn(mode, rng), [m])
        eta = self._coefficients @ predictors
        if has_spread:
            self._redraw_spread(classes, predictors, eta + known, rng)
        self._intercepts.redraw(
            lambda total: self._log_chances(classes, eta + offset + total, self._inverse_scale), rng
        )
        self.eta = eta + self._intercepts.total

    def draw(self, rows: Ints, rng: np.random.Generator) -> Ints:
        noise = self._link.quantile(rng.random(len(rows))) / self._inverse_scale[rows]
        return np.searchsorted(self.cuts, self.eta[rows] + noise)

    def log_probabilities(self, classes: Ints, predictors: Floats) -> Floats:
        """The log probability of each class given `predictors`, at random intercepts of 0."""
        inverse_scale = _inverse_scale(self._spread @ predictors)
        return self._log_chances(classes, self._coefficients @ predictors, inverse_scale)

    def _log_chances(self, classes: Ints, eta: Floats, inverse_scale: Floats) -> Floats:
        lower, upper = bounds(classes, self.cuts[:, None], eta)
        return self._link.log_mass(lower * inverse_scale, upper * inverse_scale)

    def _redraw_spread(
        self, classes: Ints, predictors: Floats, eta: Floats, rng: np.random.Generator
    ) -> None:
        """Draw δ from a Normal approximation, after one scoring step towards its mode.

        The outer product of the rows' scores serves as the information, so the step never
        overshoots far.
        """
        inverse_scale = _inverse_scale(self._spread_mode @ predictors)
        ends = [end * inverse_scale for end in bounds(classes, self.cuts[:, None], eta)]
        by_upper, by_lower = self._link.partials(ends[0], ends[1], 1)[1]
        lower, upper = (np.where(np.isfinite(end), end, 0.0) for end in ends)
        scores = -(by_upper * upper + by_lower * lower)
        prior = np.eye(len(predictors)) / _SPREAD_SD**2
        information = (predictors * (self._weights * scores**2)) @ predictors.T + prior
        root = inverse_root(information)
        assert root is not None
        gradient = predictors @ (self._weights * scores) - prior @ self._spread_mode
        self._spread_mode = self._spread_mode + root @ (gradient @ root)
        self._spread = self._spread_mode + root @ rng.standard_normal(len(root))
        self._inverse_scale = _inverse_scale(self._spread @ predictors)


def _inverse_scale(log_spread: Floats) -> Floats:
    return np.exp(-np.clip(log_spread, -_LARGEST_LOG_SPREAD, _LARGEST_LOG_SPREAD))


class Unordered:
    """A multinomial logit, P(class c) ∝ exp(u_c), whose classes are updated one at a time.

    Given the other classes' u, being in class c is a logistic regression with the offset
    -log Σ exp(u_others).
    """

    def __init__(self, count: int, weights: Floats, groupings: Sequence[Ints]) -> None:
        self._models = [Ordered(2, weights, groupings, "logit") for _ in range(count)]
        self._utilities = np.zeros((count, len(weights)))

    def redraw(self, classes: Ints, predictors: Floats, rng: np.random.Generator) -> None:
        for code, model in enumerate(self._models):
            others = logsumexp(np.delete(self._utilities, code, axis=0), axis=0)
            model.redraw((classes == code).astype(np.intp), predictors, rng, -others)
            self._utilities[code] = model.eta - model.cuts[0]

    def draw(self, rows: Ints, rng: np.random.Generator) -> Ints:
        utilities = self._utilities[:, rows]
        return (utilities + rng.gumbel(size=utilities.shape)).argmax(axis=0)
