"""Fit many proportional-odds models at once, on one design matrix.

People with the same covariates form a cell, so a question is a table of counts n_kg, for answer k
in cell g. With thresholds α, coefficients β and the cell's design column x_g, each question
maximises

    Σ_g Σ_k n_kg log(F(α_k − x_gᵀβ) − F(α_{k−1} − x_gᵀβ)) − ½ Σ_j λ_j ‖β_j‖²,

where F is the logistic distribution function and β_j holds the penalised coefficients of curve j.
This is the model of Lambert and Gressani (2023, section 3.1), whose appendix A gives its gradient
and Hessian with the opposite sign for β. A Newton step for all the questions takes only a few array
products. tests/explore/test_scan.py checks the results against the full engine's.
`design_batch` overrides the variances for a survey design.

In shapes, q counts questions, k answers, m = k − 1 thresholds, g cells, c design columns and
p = m + c parameters. A "cut" is a threshold as one cell meets it: α_r − x_gᵀβ.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lps_core.common.arrays import Bools, Floats
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.problem import LOWEST_LOG_PENALTY
from lps_core.inference.testing.binary_check import binary_fit
from lps_core.inference.testing.scoring import LEVERAGE_SHARE

_LOG_PENALTIES = np.arange(LOWEST_LOG_PENALTY, 18.0, 0.1)
_FIRST_LOG_PENALTY = 3.0
_SELECTING_STEPS, _MOST_STEPS = 2, 10
_TOLERANCE = 1e-4  # on the Newton decrement
_LARGEST_SD = 30.0  # of a standardised coefficient; a larger one is left to the full engine
_NO_INFORMATION = 1e-8


@dataclass(frozen=True)
class Penalty:
    """A curve's penalised design columns, and the prior's term in the criterion for log λ."""

    columns: slice
    log_prior: Callable[[Floats], Floats]


class Batch:
    """Questions with the same number of answers, which are fitted on construction.

    Args:
        counts: (q, k, g), the number of people who gave each answer in each cell.
        design: (c, g), the cells' design columns.
        penalties: One for each curve.

    Attributes:
        point: (q, p), the modes: the thresholds, then the coefficients.
        covariance: (q, p, p), the inverse of the posterior precision at each mode.
        converged: (q,). The results of the other questions must not be used.
    """

    def __init__(self, counts: Floats, design: Floats, penalties: Sequence[Penalty]) -> None:
        self.counts, self.design, self.cuts = counts, design, counts.shape[1] - 1
        self.people = counts.sum(axis=1)
        below = counts.sum(axis=2).cumsum(axis=1)
        thresholds = np.log(below[:, :-1] / (below[:, -1:] - below[:, :-1]))
        self._start = np.hstack([thresholds, np.zeros((len(counts), len(design)))])
        self.point, self._prior_precision = self._start.copy(), np.zeros_like(self._start)
        self.converged: Bools = np.ones(len(counts), bool)
        with np.errstate(all="ignore"):
            self._find_modes(penalties)

    def _find_modes(self, penalties: Sequence[Penalty]) -> None:
        """Take Newton steps, choosing each λ anew during the first two.

        A question whose thresholds cross or whose coefficients diverge is marked as not converged,
        and put back to its start so that its arithmetic stays finite.
        """
        for penalty in penalties:
            self._prior_precision[:, self._at(penalty.columns)] = np.exp(_FIRST_LOG_PENALTY)
        for done in range(_MOST_STEPS):
            self.score, self.information = self._score_and_information()
            if done < _SELECTING_STEPS:
                self._select_penalties(penalties, is_last=done == _SELECTING_STEPS - 1)
            self.covariance = np.linalg.inv(self._precision()).astype(float)
            gradient = self.score - self._prior_precision * self.point
            step = _times(self.covariance, gradient)
            is_flat = (step * gradient).sum(axis=1) < _TOLERANCE
            if done >= _SELECTING_STEPS and is_flat[self.converged].all():
                break
            self.point += step
            self.converged &= (np.diff(self.point[:, : self.cuts]) > 0).all(axis=1)
            self.converged &= np.abs(self.point).max(axis=1) < _LARGEST_SD
            self.point[~self.converged] = self._start[~self.converged]
        self.converged &= is_flat & (self.covariance.max(axis=(1, 2)) < _LARGEST_SD**2)
        self.converged &= (step**2).sum(axis=1) < 0.01  # a long, flat step means separation

    def _at(self, columns: slice) -> slice:
        return slice(self.cuts + columns.start, self.cuts + columns.stop)

    def _precision(self) -> Floats:
        """The information plus the prior precision, (q, p, p).

        A tiny ridge is added, so that one singular question cannot make the whole batch fail.
        """
        identity = np.eye(self.point.shape[1])
        return self.information + (self._prior_precision[:, None] + _NO_INFORMATION) * identity

    def _cut_derivatives(self, *, expected: bool = False) -> tuple[Floats, Floats, Floats]:
        """The log likelihood's gradient and information with respect to each cell's cuts.

        The information is tridiagonal, since an answer depends only on the cuts on either side of
        it. Returns the gradient (q, m, g), the diagonal (q, m, g) and the off-diagonal (q, m − 1,
        g). The information is the observed one unless `expected`.
        """
        alpha, eta = self.point[:, : self.cuts], self.point[:, self.cuts :] @ self.design
        below = np.exp(-alpha)[..., None] * np.exp(eta)[:, None]
        below += 1
        np.reciprocal(below, out=below)
        density, chances = below * (1 - below), np.empty_like(self.counts)
        chances[:, :-1], chances[:, -1] = below, 1
        chances[:, 1:] -= below
        inverses = np.reciprocal(np.maximum(chances, 1e-100, out=chances), out=chances)
        ratios = self.counts * inverses
        score = ratios[:, :-1] - ratios[:, 1:]
        score *= density
        squares = np.multiply(self.people[:, None] if expected else ratios, inverses, out=ratios)
        diagonal = squares[:, :-1] + squares[:, 1:]
        diagonal *= density**2
        if not expected:
            diagonal -= score * (1 - 2 * below)
        return score, diagonal, -density[:, :-1] * density[:, 1:] * squares[:, 1:-1]

    def _score_and_information(self) -> tuple[Floats, Floats]:
        """The score (q, p) and observed information (q, p, p), by the chain rule from the cuts."""
        (score, diagonal, off_diagonal), m, design = self._cut_derivatives(), self.cuts, self.design
        information, cuts = np.zeros((*self.point.shape, self.point.shape[1])), np.arange(m)
        information[:, cuts, cuts] = diagonal.sum(axis=2)
        between = off_diagonal.sum(axis=2)
        information[:, cuts[1:], cuts[:-1]] = information[:, cuts[:-1], cuts[1:]] = between
        with_eta = diagonal
        with_eta[:, 1:] += off_diagonal
        with_eta[:, :-1] += off_diagonal
        information[:, :m, m:] = -with_eta @ design.T
        information[:, m:, :m] = information[:, :m, m:].mT
        information[:, m:, m:] = _gram(design, with_eta.sum(axis=1))
        return np.hstack([score.sum(axis=2), -score.sum(axis=1) @ design.T]), information

    def efficient_scores(
        self, columns: slice, surplus: Floats | float = 0.0
    ) -> tuple[Floats, Floats, Floats]:
        """The efficient score for the hypothesis that the coefficients of `columns` are zero.

        Write a for those s parameters and o for the others, U for the score, I for the information
        plus `surplus`, and Q for the prior precision. With A = I_ao (I_oo + Q_oo)⁻¹,

            efficient information  E = I_aa − A I_oa,
            efficient score        u = U_a − A (U_o − Q_oo ξ_o) + E ξ_a,

        where the last term moves the score from the current point ξ to ξ_a = 0. Returns u (q, s), E
        (q, s, s), and the matrix (q, s, p) that takes U to U_a − A U_o. This is the batched form of
        `EfficientScore`.
        """
        at, size = self._at(columns), self.point.shape[1]
        information, precision = self.information + surplus, self._precision() + surplus
        others = np.delete(np.arange(size), at)
        cross = information[:, others, at]
        projection = np.linalg.solve(precision[:, others[:, None], others], cross).mT.astype(float)
        net = information[:, at, at] - projection @ cross
        left = (self.score - self._prior_precision * self.point)[:, others]
        score = self.score[:, at] - _times(projection, left) + _times(net, self.point[:, at])
        score_map = np.zeros((*score.shape, size))
        score_map[..., at], score_map[..., others] = np.eye(score.shape[1]), -projection
        return score, net, score_map

    def _select_penalties(self, penalties: Sequence[Penalty], *, is_last: bool) -> None:
        for penalty in penalties:
            self._select_penalty(penalty, np.ones(1))

    def _select_penalty(self, penalty: Penalty, design_effects: Floats) -> None:
        """Set each question's λ to the best on a grid, under a quadratic log likelihood.

        With e_i the eigenvalues of the efficient information, and u_i the efficient score along
        their eigenvectors, the log evidence is ½ Σ_i (u_i² / (e_i + λ) − log(1 + e_i / λ)), to
        which the prior's term is added. A question's design effect divides each u_i², and
        multiplies the unit in which the prior measures λ.
        """
        score, net, _ = self.efficient_scores(penalty.columns)
        eigenvalues, axes = np.linalg.eigh(net)
        eigenvalues, squares = np.maximum(eigenvalues, 0)[..., None], _times(axes.mT, score) ** 2
        effects = design_effects[:, None, None]
        grid = np.exp(_LOG_PENALTIES) * effects
        rewards = squares[..., None] / effects / (eigenvalues + grid)
        evidence = (rewards - np.log1p(eigenvalues / grid)).sum(axis=1) / 2
        best = _LOG_PENALTIES[(evidence + penalty.log_prior(_LOG_PENALTIES)).argmax(axis=1)]
        chosen = np.exp(best) * design_effects
        self._prior_precision[:, self._at(penalty.columns)] = chosen[:, None]

    def _eta_information(self, *, expected: bool) -> Floats:
        _, diagonal, off_diagonal = self._cut_derivatives(expected=expected)
        return diagonal.sum(axis=1) + 2 * off_diagonal.sum(axis=1)

    @cached_property
    def _expected_and_centred(self) -> tuple[Floats, Floats]:
        """Each cell's expected information on η (q, g), and its centred columns (q, c, g)."""
        expected = self._eta_information(expected=True)
        centres = expected @ self.design.T / expected.sum(axis=1, keepdims=True)
        return expected, self.design - centres[..., None]

    def _leverage_allowance(self, expected: Floats, centred: Floats, forms: Floats) -> Floats:
        """What is added to the variance of each cell's score in η. `forms` holds xᵀΣx, (q, g)."""
        return LEVERAGE_SHARE * expected**2 / np.maximum(self.people, 1e-300) * forms

    @cached_property
    @np.errstate(all="ignore")
    def _scoring(self) -> tuple[Floats, Floats]:
        """The two corrections that `FisherScoring` makes for tests, each of shape (q, p, p).

        The first turns the observed information of η into the expected one. The second is added to
        the variance of the score, to allow for leverage.
        """
        observed, beta = self._eta_information(expected=False), slice(self.cuts, None)
        expected, centred = self._expected_and_centred
        forms = (self.covariance[:, beta, beta] @ centred * centred).sum(axis=1)
        allowance = self._leverage_allowance(expected, centred, forms)
        added = np.zeros((2, *self.information.shape))
        for matrix, weights in zip(added, (expected - observed, allowance), strict=True):
            matrix[:, beta, beta] = (centred * weights[:, None]) @ centred.mT
        added[:, ~self.converged] = 0
        return added[0], added[1]

    def shape_scores(self, columns: slice, shapes: Floats) -> tuple[Floats, Floats, Floats]:
        """Standardised efficient scores (q, d) along d directions, and their covariance.

        The third result (q, d, p) is the matrix that takes the score to them.

        `shapes` is (s, d), with a direction among the coefficients of `columns` in each column.
        Each is made orthogonal to those before it, by Gram-Schmidt in the efficient information,
        and scaled to unit information. A direction that adds nothing new gets NaN.
        """
        surplus, at = self._scoring[0], self._at(columns)
        score, net, score_map = self.efficient_scores(columns, surplus)
        score, net, score_map = score @ shapes, shapes.T @ net @ shapes, shapes.T @ score_map
        floors = _NO_INFORMATION * ((self.information[:, at, at] @ shapes) * shapes).sum(axis=1)
        scores, rows = np.empty_like(score), np.empty_like(score_map)
        for rank in range(shapes.shape[1]):
            left = np.where(net[:, rank, rank] > floors[:, rank], net[:, rank, rank], np.inf)
            scores[:, rank] = np.where(np.isinf(left), np.nan, score[:, rank] / np.sqrt(left))
            rows[:, rank] = score_map[:, rank] / np.sqrt(left)[:, None]
            regression = net[:, rank] / left[:, None]
            score = score - regression * score[:, rank, None]
            net = net - regression[..., None] * net[:, None, rank]
            score_map = score_map - regression[..., None] * score_map[:, None, rank]
        return scores, self._shape_covariance(rows, at), rows

    def _shape_covariance(self, rows: Floats, at: slice) -> Floats:
        return np.eye(rows.shape[1]) + rows @ self._scoring[1] @ rows.mT

    def effective_units(self, question: int, combinations: Floats) -> float:
        """How many sampling units a variance rests on, which matters only under a design."""
        return np.inf

    @np.errstate(all="ignore")
    def cut_effects(self, patterns: Floats, columns: Floats) -> tuple[Floats, Floats, Floats]:
        """The score, efficient information and variance for non-proportional effects, now zero.

        Each added effect moves the cuts by one of the `patterns` (q, t, m) times one of the
        `columns` (w, g). The results are (q, w t) and twice (q, w t, w t), with the patterns
        varying fastest, and use the expected information. This is the batched form of
        `threshold_scores.cut_effects`.
        """
        score, diagonal, off_diagonal = self._cut_derivatives(expected=True)
        (count, kinds, m), size, width = patterns.shape, self.point.shape[1], len(self.design)
        every = np.vstack([np.ones(len(self.design.T)), self.design, columns])
        # moves[q, r, j, a] is the multiple of row j of `every` by which parameter a moves cut r.
        moves = np.zeros((count, m, len(every), size + kinds * len(columns)))
        moves[:, :, 0, :m], moves[:, :, 1 : 1 + width, m:size] = np.eye(m), -np.eye(width)
        for number in range(len(columns)):
            first = size + number * kinds
            moves[:, :, 1 + width + number, first : first + kinds] = patterns.mT
        half = np.zeros((count, moves.shape[3], moves.shape[3]))
        for r in range(m):
            pulled = _gram(every, diagonal[:, r] / 2) @ moves[:, r]
            if r:
                pulled += _gram(every, off_diagonal[:, r - 1]) @ moves[:, r - 1]
            half += moves[:, r].mT @ pulled
        whole = half + half.mT
        precision = whole[:, :size, :size] + self._precision() - self.information
        cross = whole[:, :size, size:]
        projection: Floats = np.linalg.solve(precision, cross).mT.astype(float)
        net = whole[:, size:, size:] - projection @ cross
        variance = self._cut_variance(patterns, columns, net, projection)
        return (columns @ (patterns @ score).mT).reshape(count, -1), net, variance

    def _cut_variance(
        self, patterns: Floats, columns: Floats, net: Floats, projection: Floats
    ) -> Floats:
        return net

    def chances(
        self, question: int, cut: int, columns: slice, settings: Floats
    ) -> tuple[Floats, Floats]:
        """The mean probability of an answer above `cut`, with everybody given each setting.

        This is Σ_g w_g F(x_gᵀβ − α_cut), where w_g is the cell's share of the people and a setting
        replaces the rows `columns` of x_g. `settings` is (s, n) for n settings. Returns the
        probabilities (n,) and their gradient in the whitened parameters (n, p).
        """
        point, at = self.point[question], self._at(columns)
        others = point.copy()
        others[at] = 0
        odds_against = np.exp(point[cut] - others[self.cuts :] @ self.design)
        above = 1 / (1 + np.exp(-point[at] @ settings)[:, None] * odds_against)
        weights = self.people[question] / self.people[question].sum()
        density = above * (1 - above) * weights
        gradient, totals = np.zeros((len(above), len(point))), density.sum(axis=1)
        gradient[:, self.cuts :] = density @ self.design.T
        gradient[:, cut], gradient[:, at] = -totals, (settings * totals).T
        return above @ weights, gradient @ self._covariance_root(question)

    def _covariance_root(self, question: int) -> Floats:
        return np.linalg.cholesky(self.covariance[question]).astype(float)

    def gap_alone(self, question: int, answers: list[int], columns: slice, pair: Floats) -> float:
        """The share of some `answers` at the second setting of `pair` minus that at the first.

        It comes from a binary regression of those answers against the rest, so it does not assume
        proportional odds. `pair` is (s, 2).
        """
        people, prior = self.people[question], self._prior_precision[question, self.cuts :]
        shares = self.counts[question, answers].sum(axis=0) / np.maximum(people, 1e-300)
        fit, design = binary_fit(Design(self.design), shares, people, prior), self.design.copy()
        means = []
        for setting in pair.T:
            design[columns] = setting[:, None]
            means.append(fit.share(Design(design), people))
        return means[1] - means[0]


def _gram(rows: Floats, weights: Floats) -> Floats:
    return (rows * weights[:, None]) @ rows.T


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]
