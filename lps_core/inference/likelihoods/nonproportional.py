"""Partial proportional odds: an ordinal likelihood whose thresholds vary from person to person.

The columns w of the non-proportional terms scale the gaps between neighbouring thresholds. A
person's gap j is the average person's times exp(u_j), where u_j = Σ_q w_q δ_qj. Their thresholds,
called cuts, are then recentred so that a weighted mean of them stays where it was:

    P(Y ≤ r) = F(cut_r - eta),    cut_r = alpha_r + Σ_j (exp(u_j) - 1) · loadings[r, j] @ alpha

Gaps stay positive, so cuts never cross, and δ = 0 gives proportional odds. This model is not in
the paper.

A point is (alpha, β, z), where δ_q = mixing @ z_q for each column q of w, so that the prior on z
is a plain sum of squares.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.likelihood import CHUNK_ROWS, Likelihood, slices
from lps_core.inference.likelihoods.ordinal import CumulativeLink
from lps_core.inference.linalg import clipped

_LARGEST_LOG_FACTOR = 20.0
_MOST_GAPS = 10  # on a longer scale, neighbouring gaps share a predictor
_COMMON_VARIANCE = 0.4  # the share of a gap's prior variance that all gaps have in common
_CHUNK_CELLS = 2**16  # rows × the parameters that move cuts
# From `Link.partials` in the upper and lower bound, to those in the lower bound and the width.
_BY_BOUND_AND_WIDTH = block_diag(
    [[1, 1], [1, 0]],
    [[1, 2, 1], [1, 1, 0], [1, 0, 0]],
    [[1, 3, 3, 1], [1, 2, 1, 0], [1, 1, 0, 0], [1, 0, 0, 0]],
).astype(float)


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

    def in_z(self, within: Floats) -> Floats:
        """A matrix in z, (q·g, q·g), from one in δ that has a block (g, q, q) for each gap."""
        count, width = within.shape[:2]
        products = self.mixing[:, :, None] * self.mixing[:, None]
        blocks = within.reshape(count, -1).T @ products.reshape(count, -1)
        return blocks.reshape(width, width, count, count).swapaxes(1, 2).reshape(width * count, -1)

    def within(self, covariance: Floats) -> Floats:
        """The covariance (g, q, q) of each gap's δ, from that of z."""
        width = len(covariance) // self.count
        mixed = self.deltas(covariance).reshape(width, self.count, self.count, width)
        return np.einsum("jk,qkjr->jqr", self.mixing, mixed)


@dataclass(eq=False)
class NonProportionalLikelihood(Likelihood):
    """The likelihood of the model above, with k = m + p + q·g parameters.

    Attributes:
        columns: (q, n) the centred columns w.
        gaps: How their coefficients move the cuts.
    """

    family: CumulativeLink
    columns: Floats
    gaps: Gaps

    def __post_init__(self) -> None:
        super().__post_init__()
        self.size += len(self.columns) * self.gaps.count

    def subset(self, rows: slice | Ints) -> Self:
        return replace(super().subset(rows), columns=self.columns[:, rows])

    @cached_property
    def _parts(self) -> list["_SameAnswer"]:
        edges = np.searchsorted(self.family.answers, np.arange(self.n_ancillary + 2))
        step = max(256, min(CHUNK_ROWS, _CHUNK_CELLS // (self.size - self.design.width)))
        return [
            _SameAnswer(self, slice(first + rows.start, first + rows.stop), answer)
            for answer, (first, last) in enumerate(pairwise(edges))
            for rows in slices(last - first, step)
        ]


class _SameAnswer:
    """Rows that gave one answer, so that each depends on ξ through the same two predictors.

    The first is the bound, which is the answer's lower cut less eta. The second is the width, which
    is the distance to its upper cut, and depends on a single u_j. The first and last answers have
    their one cut as the bound, and a width of 0. Apart from eta, predictor b is

        forms[b] @ alpha + Σ_j spans[b, j] (exp(u_j) - 1),    where spans = loadings @ alpha.

    The axes are b for predictors, j for gaps, q for columns w, n for rows, and p for the "moving"
    parameters, which are alpha and z. `partials` are the weighted derivatives of the rows'
    log-likelihoods in the predictors, in the order of `Link.partials`.
    """

    def __init__(self, whole: NonProportionalLikelihood, rows: slice, answer: int) -> None:
        m, self._gaps, self._link = whole.n_ancillary, whole.gaps, whole.family.link
        self._rows, self._design, self._w = rows, whole.design.subset(rows), whole.columns[:, rows]
        self._weights = None if whole.family.weights is None else whole.family.weights[rows]
        self._m, self._beta, self._z = m, whole.beta, slice(whole.beta.stop, None)
        self._moving = np.delete(np.arange(whole.size), whole.beta)
        self._open_ends = -np.inf if answer == 0 else 0.0, np.inf if answer == m else 0.0
        lower, upper = np.eye(m)[[max(answer - 1, 0), min(answer, m - 1)]]
        self._forms = np.array([lower, upper - lower])
        self._loadings = np.einsum("br,rjm->bjm", self._forms, self._gaps.loadings)
        self._own_gap = int(np.abs(self._loadings[1]).sum(axis=1).argmax())  # the width's j
        self.points_at_once = CumulativeLink.batch_cells // self._design.rows

    def values(self, points: Floats) -> Floats:
        return self._evaluate(points, 0)[0]

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        values, factors, spans, partials = self._evaluate(points, 1)
        return values, self._chain_rule(factors, spans, partials)

    def expand(self, point: Floats, score: Floats, information: Floats) -> float:
        """With J for a predictor's gradient, and I for a row's information on the predictors,

            Σ_bc I_bc J_b J_cᵀ = I_11 (J_1 + r J_2)(J_1 + r J_2)ᵀ + (I_22 - r I_12) J_2 J_2ᵀ

        where r = I_12 / I_11. Only the first term is dense. The second is as sparse as the chain
        rule's term for the predictors' own curvature in alpha and z, and is summed with it.
        """
        value, factors, spans, partials = self._evaluate(point, 2)
        m, w, design, beta, moving = self._m, self._w, self._design, self._beta, self._moving
        first, (of_bound, of_both, of_width) = partials[:2], -partials[2:]
        score += self._chain_rule(factors, spans, first)
        # The links' densities are log-concave, so these limits only remove rounding errors.
        of_bound = np.maximum(of_bound, 1e-300)
        root, ratio = np.sqrt(of_bound), clipped(of_both, 0, of_bound) / of_bound
        jacobian = self._jacobian(factors, spans, np.array([root, root * ratio]))
        among, own = jacobian @ jacobian.T, factors[self._own_gap]
        rest = (of_width - ratio * of_both) * own
        among[:m, :m] += np.outer(self._forms[1], self._forms[1]) * (rest @ own)
        by_span = -first[:, None] * factors
        by_span[1] += rest * spans[1, :, None] * factors
        across = np.einsum("bjm,bjq->mqj", self._loadings, by_span @ w.T) @ self._gaps.mixing
        among[:m, m:] += across.reshape(m, -1)
        among[m:, :m] = among[:m, m:].T
        by_u_twice = np.einsum("bj,bjn->jn", spans, by_span)
        among[m:, m:] += self._gaps.in_z((w * by_u_twice[:, None]) @ w.T)
        information[moving[:, None], moving] += among
        jacobian *= root
        information[moving, beta] -= design.totals(jacobian)
        information[beta, moving] = information[moving, beta].T
        information[beta, beta] += design.gram(of_bound)
        return float(value)

    def information_gradient(self, point: Floats, covariance: Floats) -> Floats:
        """With V for the predictors' covariance and T_b for the trace of Σ times b's Hessian,

            trace(Σ · Hessian) = Σ_rows (Σ_bc l_bc V_bc + Σ_b l_b T_b).

        Its gradient has terms in which the partials l change, and others in which V and T do.
        """
        _, factors, spans, partials = self._evaluate(point, 3)
        m, w, gaps, loadings, moving = self._m, self._w, self._gaps, self._loadings, self._moving
        first, second, own = partials[:2], partials[[[2, 3], [3, 4]]], factors[self._own_gap]
        jacobian = self._jacobian(factors, spans, np.array([[1.0], [0.0]]))
        # The covariances of eta and the two predictors with the moving parameters, and with each u.
        among = covariance[moving[:, None], moving]
        with_eta = self._design.times(covariance[moving, self._beta])
        with_bound, with_delta = among @ jacobian, gaps.deltas(among[:, m:])
        by_columns = np.column_stack([among[:, :m] @ self._forms[1], spans[1] @ with_delta])
        with_width = by_columns @ np.vstack([own, own * w])
        with_bound -= with_eta
        with_alpha = np.array([with_bound[:m], with_width[:m]])
        by_z = (each[m:].reshape(len(w), gaps.count, -1) for each in (with_bound, with_width))
        with_u = gaps.mixing @ np.array([np.einsum("qjn,qn->jn", each, w) for each in by_z])
        # V_11, then 2 V_12 and V_22.
        variances = np.empty((3, w.shape[1]))
        with_bound -= with_eta
        variances[0] = np.einsum("pn,pn->n", jacobian, with_bound)
        variances[0] += self._design.variances(covariance[self._beta, self._beta])
        variances[1:] = (self._forms[1] @ with_alpha + spans[1] @ with_u) * own * [[2], [1]]
        # T, gap by gap.
        u_variances = np.einsum("jqn,qn->jn", gaps.within(among[m:, m:]) @ w, w)
        with_spans = np.einsum("bjm,mjq->bjq", loadings, with_delta[:m])
        traces = factors * (spans[..., None] * u_variances + 2 * with_spans @ w)
        by_predictor = np.einsum("bcn,cn->bn", second, traces.sum(axis=1))
        by_predictor += np.einsum("bvn,vn->bn", partials[[[5, 6, 7], [6, 7, 8]]], variances)
        gradient = self._chain_rule(factors, spans, by_predictor)
        by_u, by_alpha = (2 * np.einsum("bcn,cpn->bpn", second, x) for x in (with_u, with_alpha))
        by_span = np.vecdot(factors, by_u + first[:, None] * u_variances)
        gradient[:m] += np.einsum("bjm,bj->m", loadings, by_span)
        by_gap = factors * (spans[..., None] * by_u + loadings @ by_alpha) + first[:, None] * traces
        gradient[self._z] += (w @ by_gap.sum(axis=0).T @ gaps.mixing).ravel()
        return -gradient

    def row_scores(self, point: Floats) -> tuple[slice, Floats]:
        _, factors, spans, first = self._evaluate(point, 1)
        moving, by_beta = self._jacobian(factors, spans, first), self._design.columns() * -first[0]
        return self._rows, np.vstack([moving[: self._m], by_beta, moving[self._m :]])

    def _evaluate(self, points: Floats, order: int) -> tuple[Floats, Floats, Floats, Floats]:
        """The value (...), exp(u) (..., j, n), spans (..., b, j) and partials (..., any, n)."""
        alpha, lead = points[..., : self._m], points.shape[:-1]
        deltas = self._gaps.deltas(points[..., self._z]).reshape(-1, len(self._w))
        factors = gap_factors(deltas @ self._w).reshape(*lead, self._gaps.count, -1)
        spans = (alpha @ self._loadings.swapaxes(1, 2)).swapaxes(0, -2)
        predictors = spans @ factors + (alpha @ self._forms.T - spans.sum(axis=-1))[..., None]
        bound = predictors[..., 0, :] - self._design.predictor(points[..., self._beta])
        lower, upper = bound + self._open_ends[0], bound + self._open_ends[1]
        values, found = self._link.partials(lower, upper + predictors[..., 1, :], order)
        partials = np.stack(found, axis=-2) if found else predictors[..., :0, :]
        partials = _BY_BOUND_AND_WIDTH[: len(found), : len(found)] @ partials
        if self._weights is None:
            return values.sum(axis=-1), factors, spans, partials
        return values @ self._weights, factors, spans, partials * self._weights

    def _jacobian(self, factors: Floats, spans: Floats, shares: Floats) -> Floats:
        """(p, n): the gradient in the moving parameters of Σ_b shares[b] · predictor b."""
        jacobian = np.empty((len(self._moving), factors.shape[1]))
        by_span = (shares[:, None] * (factors - 1)).reshape(spans.size, -1)
        by_alpha = self._loadings.reshape(spans.size, -1).T @ by_span
        np.add(by_alpha, self._forms.T @ shares, out=jacobian[: self._m])
        by_z = jacobian[self._m :].reshape(len(self._w), *factors.shape)
        np.multiply(self._w[:, None], self._gaps.mixing @ (spans.T @ shares * factors), out=by_z)
        return jacobian

    def _chain_rule(self, factors: Floats, spans: Floats, by_predictor: Floats) -> Floats:
        """Carry derivatives in the predictors (..., b, n) to the parameters, summed over rows."""
        lead, totals = by_predictor.shape[:-2], by_predictor.sum(axis=-1)
        by_span = (by_predictor @ factors.swapaxes(-1, -2) - totals[..., None]).reshape(*lead, -1)
        by_alpha = by_span @ self._loadings.reshape(-1, self._m) + totals @ self._forms
        by_u = spans.swapaxes(-1, -2) @ by_predictor * factors
        by_z = (self._gaps.mixing @ (by_u @ self._w.T)).swapaxes(-1, -2).reshape(*lead, -1)
        return np.concatenate([by_alpha, -self._design.totals(by_predictor[..., 0, :]), by_z], -1)


def gap_factors(log_factors: Floats) -> Floats:
    return np.exp(clipped(log_factors, -_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR))
