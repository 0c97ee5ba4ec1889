"""Partial proportional odds: an ordinal likelihood whose thresholds vary from person to person.

The columns w of the non-proportional terms scale the gaps between neighbouring thresholds. A
person's gap j is the average person's times exp(u_j), where u_j = Σ_q w_q δ_qj. Their thresholds,
called cuts, are then recentred so that a weighted mean of them stays where it was:

    P(Y ≤ r) = F(cut_r - eta),    cut_r = alpha_r + Σ_j (exp(u_j) - 1) · loadings[r, j] @ alpha

Gaps stay positive, so cuts never cross, and δ = 0 gives proportional odds. This model is not in
the paper.

A point is (alpha, β, z), where δ_q = mixing @ z_q for each column q of w, so that the prior on z
is a plain sum of squares. The likelihood's private methods take δ in place of z.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import (
    BATCH_CELLS,
    CHUNK_ROWS,
    Expansion,
    Likelihood,
    slices,
)
from lps_core.inference.likelihoods.ordinal import CumulativeLink

_LARGEST_LOG_FACTOR = 20.0
_MOST_GAPS = 10  # on a longer scale, neighbouring gaps share a predictor
_COMMON_VARIANCE = 0.4  # the share of a gap's prior variance that all gaps have in common


@dataclass(frozen=True)
class Gaps:
    """How g log gap factors u move the m cuts.

    Attributes:
        loadings: (m, g, m). loadings[r, j] @ alpha is how far cut r moves when gap j doubles.
        mixing: (g, g) the symmetric root of the prior correlation between the gaps' coefficients.
    """

    loadings: Floats
    mixing: Floats

    @classmethod
    def about(cls, shares_below: Floats) -> "Gaps":
        """The gaps for a sample with these (m,) shares of people below each threshold.

        The mean that stays fixed weighs a cut by share · (1 - share), so rare cuts count little.
        """
        cuts = len(shares_below)
        weights = shares_below * (1 - shares_below)
        summing = np.tri(cuts, cuts - 1, -1)
        summing -= weights @ summing / weights.sum()
        count = min(cuts - 1, _MOST_GAPS)
        shared = np.arange(cuts - 1) * count // (cuts - 1) == np.arange(count)[:, None]
        loadings = (summing[:, None] * shared) @ np.diff(np.eye(cuts), axis=0)
        # All gaps growing together is a scale effect, the commonest non-proportional pattern.
        alone = np.sqrt(1 - _COMMON_VARIANCE)
        together = np.sqrt(alone**2 + count * _COMMON_VARIANCE)
        return cls(loadings, alone * np.eye(count) + (together - alone) / count)

    @property
    def count(self) -> int:
        return len(self.mixing)

    def patterns(self, alpha: Floats) -> Floats:
        """(g, m): the derivative of the cuts in each z at z = 0, for a column w of 1."""
        return (self.loadings @ alpha @ self.mixing).T

    def deltas(self, z: Floats) -> Floats:
        """δ as (..., gaps, columns), from z along the last axis."""
        return self.mixing @ z.reshape(*z.shape[:-1], -1, self.count).swapaxes(-1, -2)

    def cuts(self, alpha: Floats, log_factors: Floats) -> Floats:
        """As (..., cuts, people), from alpha (..., cuts) and u (..., gaps, people)."""
        spans = np.tensordot(alpha, self.loadings, (-1, -1))
        return alpha[..., None] + spans @ (gap_factors(log_factors) - 1)


@dataclass(frozen=True)
class _Chunk:
    """Some rows that all gave the same answer, and so depend on the same one or two cuts."""

    rows: slice
    cuts: Ints  # the answer's upper and lower threshold; the first and last answer have only one
    is_top: bool
    design: Design
    columns: Floats  # w, as (columns, rows)
    weights: Floats | None


@dataclass(frozen=True)
class _ChunkDerivatives:
    """A chunk's log-likelihood and its derivatives in the bounds, which are the cuts less eta.

    The axes are b for the one or two bounds, j for gaps and n for rows.
    """

    values: Floats  # the log-likelihood, summed over the rows
    factors: Floats  # exp(u), as (..., j, n)
    spans: Floats  # loadings @ alpha, as (..., b, j)
    derivatives: list[Floats]  # weighted, in the bounds: (..., b, n), (b, b, n), (b, b, b, n)


class NonProportionalLikelihood(Likelihood):
    """The likelihood of the model above, with k = m + p + q·g parameters.

    Args:
        family: The answers, in ascending order, with their weights and link.
        design: The design matrix of eta.
        columns: (q, n) the centred columns w.
        gaps: How their coefficients move the cuts.
    """

    def __init__(self, family: CumulativeLink, design: Design, columns: Floats, gaps: Gaps) -> None:
        self.family, self.design, self.columns, self.gaps = family, design, columns, gaps
        self.rows, self.n_ancillary = design.rows, family.size
        self._link, m = family.link, family.size
        self._beta = slice(m, m + design.width)
        self._delta = slice(self._beta.stop, self._beta.stop + len(columns) * gaps.count)
        self.size = self._delta.stop
        self._moving_cuts = np.r_[:m, self._delta]
        self._to_delta = np.eye(self.size)
        self._to_delta[self._delta, self._delta] = np.kron(np.eye(len(columns)), gaps.mixing)
        edges = np.searchsorted(family.answers, np.arange(m + 2))
        step = max(256, min(CHUNK_ROWS, 2**17 // len(self._moving_cuts)))
        self._parts = []
        for answer, (first, last) in enumerate(pairwise(edges)):
            cuts = np.array([cut for cut in (answer, answer - 1) if 0 <= cut < m])
            for start in range(first, last, step):
                rows = slice(start, min(start + step, last))
                weights = None if family.weights is None else family.weights[rows]
                part = design.subset(rows), columns[:, rows], weights
                self._parts.append(_Chunk(rows, cuts, answer == m, *part))

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        points = points @ self._to_delta
        values, gradients = np.zeros(len(points)), np.zeros_like(points)
        for chunk in self._parts:
            for batch in slices(len(points), BATCH_CELLS // chunk.design.rows):
                found = self._derivatives(chunk, points[batch], 1)
                values[batch] += found.values
                gradients[batch] += self._chain_rule(chunk, found, found.derivatives[0])
        return values, gradients @ self._to_delta

    def expand(self, point: Floats) -> Expansion:
        inner = point @ self._to_delta
        m, beta, moving = self.n_ancillary, self._beta, self._moving_cuts
        count, width = self.gaps.count, len(self.columns)
        value, score = 0.0, np.zeros(self.size)
        hessian, among = np.zeros((self.size, self.size)), np.zeros((len(moving), len(moving)))
        across, within = np.zeros((m, width, count)), np.zeros((count, width, width))
        for chunk in self._parts:
            found, w = self._derivatives(chunk, inner, 2), chunk.columns
            first, second = found.derivatives
            value += float(found.values)
            score += self._chain_rule(chunk, found, first)
            jacobian = self._jacobian(chunk, found)
            weighed = np.einsum("bcn,cpn->bpn", second, jacobian)
            among += (weighed @ jacobian.swapaxes(1, 2)).sum(axis=0)
            hessian[moving, beta] -= chunk.design.totals(weighed.sum(axis=0))
            hessian[beta, beta] += chunk.design.gram(second.sum(axis=(0, 1)))
            # The chain rule's second term: the cuts are themselves curved in alpha and δ.
            scaled = first[:, None] * found.factors
            across += np.einsum("bjm,bjq->mqj", self.gaps.loadings[chunk.cuts], scaled @ w.T)
            within += (w * (found.spans.T @ first * found.factors)[:, None]) @ w.T
        among[:m, m:] += across.reshape(m, -1)
        among[m:, :m] = among[:m, m:].T
        for gap in range(count):
            among[m + gap :: count, m + gap :: count] += within[gap]
        hessian[np.ix_(moving, moving)] = among
        hessian[beta, moving] = hessian[moving, beta].T
        information = -self._to_delta @ hessian @ self._to_delta
        return Expansion(point, value, score @ self._to_delta, information)

    def information_gradient(self, point: Floats, covariance: Floats) -> Floats:
        inner = point @ self._to_delta
        m, beta, moving = self.n_ancillary, self._beta, self._moving_cuts
        count, width = self.gaps.count, len(self.columns)
        covariance = self._to_delta @ covariance @ self._to_delta
        among = covariance[np.ix_(moving, moving)]
        within = np.array([among[m + j :: count, m + j :: count] for j in range(count)])
        across = among[:m, m:].reshape(m, width, count)
        gradient = np.zeros(self.size)
        for chunk in self._parts:
            found, w = self._derivatives(chunk, inner, 3), chunk.columns
            (first, second, third), factors = found.derivatives, found.factors
            loadings, spans = self.gaps.loadings[chunk.cuts], found.spans[..., None]
            jacobian = self._jacobian(chunk, found)
            # Each bound's covariance with the parameters that move cuts, and with each bound.
            with_eta = chunk.design.times(covariance[moving, beta])
            with_bound = among @ jacobian - with_eta
            variances = np.einsum("bpn,cpn->bcn", jacobian, with_bound)
            variances -= np.einsum("cpn,pn->cn", jacobian, with_eta)
            variances += chunk.design.variances(covariance[beta, beta])
            # Gap by gap, the trace of Σ times a cut's Hessian.
            u_variance = np.einsum("jqn,qn->jn", within @ w, w)
            traces = factors * (
                spans * u_variance + 2 * np.einsum("bjm,mqj->bjq", loadings, across) @ w
            )
            by_bound = np.einsum("bcen,bcn->en", third, variances)
            gradient += self._chain_rule(
                chunk, found, by_bound + (second * traces.sum(axis=1)).sum(axis=1)
            )
            # The terms in which the Jacobian and the cuts' Hessians themselves change.
            moved = 2 * np.einsum("bcn,cpn->bpn", second, with_bound)
            by_u = np.einsum("bqjn,qn->bjn", moved[:, m:].reshape(-1, width, count, w.shape[1]), w)
            by_span = (factors * (by_u + first[:, None] * u_variance)).sum(axis=2)
            gradient[:m] += np.einsum("bjm,bj->m", loadings, by_span)
            by_gap = factors * (spans * by_u + loadings @ moved[:, :m]) + first[:, None] * traces
            gradient[self._delta] += (w @ by_gap.sum(axis=0).T).ravel()
        return -gradient @ self._to_delta

    def row_scores(self, point: Floats) -> Iterator[tuple[slice, Floats]]:
        inner = point @ self._to_delta
        for chunk in self._parts:
            found = self._derivatives(chunk, inner, 1)
            [first], scores = found.derivatives, np.empty((self.size, chunk.design.rows))
            scores[self._moving_cuts] = np.einsum("bpn,bn->pn", self._jacobian(chunk, found), first)
            scores[self._beta] = chunk.design.columns() * -first.sum(axis=0)
            scores[self._delta] = self._to_delta[self._delta, self._delta] @ scores[self._delta]
            yield chunk.rows, scores

    def _totals(self, points: Floats) -> Floats:
        points, totals = points @ self._to_delta, np.zeros(len(points))
        for chunk in self._parts:
            for batch in slices(len(points), BATCH_CELLS // chunk.design.rows):
                totals[batch] += self._derivatives(chunk, points[batch], 0).values
        return totals

    def _derivatives(self, chunk: _Chunk, points: Floats, order: int) -> _ChunkDerivatives:
        alpha, shape = points[..., : self.n_ancillary], points.shape[:-1]
        delta = points[..., self._delta].reshape(*shape, -1, self.gaps.count).swapaxes(-1, -2)
        log_factors = delta.reshape(-1, len(self.columns)) @ chunk.columns
        factors = gap_factors(log_factors).reshape(*shape, self.gaps.count, -1)
        spans = (alpha @ self.gaps.loadings[chunk.cuts].swapaxes(1, 2)).swapaxes(0, -2)
        bounds = spans @ factors + (alpha[..., chunk.cuts] - spans.sum(axis=-1))[..., None]
        bounds -= chunk.design.predictor(points[..., self._beta])[..., None, :]
        upper, lower = bounds[..., 0, :], bounds[..., -1, :]
        sides = np.array([0, 1])  # a derivative is indexed by how often it takes the lower bound
        if len(chunk.cuts) == 1:
            far = np.full_like(upper, np.inf)
            upper, lower = (far, lower) if chunk.is_top else (upper, -far)
            sides = sides[1:] if chunk.is_top else sides[:1]
        values, partials = self._link.partials(lower, upper, order)
        if chunk.weights is not None:
            values, partials = values * chunk.weights, [each * chunk.weights for each in partials]
        derivatives = []
        if order:
            derivatives.append(np.stack([partials[side] for side in sides], axis=-2))
        if order > 1:
            derivatives.append(np.array(partials[2:5])[sides[:, None] + sides])
        if order > 2:
            derivatives.append(
                np.array(partials[5:])[sides[:, None, None] + sides[:, None] + sides]
            )
        return _ChunkDerivatives(values.sum(axis=-1), factors, spans, derivatives)

    def _jacobian(self, chunk: _Chunk, found: _ChunkDerivatives) -> Floats:
        """The derivative of each bound in alpha and δ, as (b, m + q·g, n)."""
        m, count, rows = self.n_ancillary, len(chunk.cuts), chunk.design.rows
        jacobian = np.empty((count, len(self._moving_cuts), rows))
        jacobian[:, :m] = self.gaps.loadings[chunk.cuts].swapaxes(1, 2) @ (found.factors - 1)
        jacobian[np.arange(count), chunk.cuts] += 1
        for bound, spans in zip(jacobian, found.spans, strict=True):
            by_delta = bound[m:].reshape(len(self.columns), -1, rows)
            np.multiply(chunk.columns[:, None], spans[:, None] * found.factors, out=by_delta)
        return jacobian

    def _chain_rule(self, chunk: _Chunk, found: _ChunkDerivatives, by_bound: Floats) -> Floats:
        """Carry derivatives in the bounds (..., b, n) to the parameters, summed over rows."""
        shape, totals = by_bound.shape[:-2], by_bound.sum(axis=-1)
        by_span = by_bound @ found.factors.swapaxes(-1, -2) - totals[..., None]
        loadings = self.gaps.loadings[chunk.cuts].reshape(-1, self.n_ancillary)
        by_alpha = by_span.reshape(*shape, -1) @ loadings
        by_alpha[..., chunk.cuts] += totals
        by_gap = found.spans.swapaxes(-1, -2) @ by_bound * found.factors
        by_delta = (by_gap @ chunk.columns.T).swapaxes(-1, -2).reshape(*shape, -1)
        return np.concatenate([by_alpha, -chunk.design.totals(by_bound.sum(axis=-2)), by_delta], -1)


def gap_factors(log_factors: Floats) -> Floats:
    return np.exp(np.clip(log_factors, -_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR))
