"""Many proportional-odds models at once, on one design matrix.

People with the same covariates make a cell, so a question is a table of counts, and a step of
Newton's method for all the questions is a few products of arrays. This is the engine's own model
by a faster road: tests/explore/test_scan.py holds the two together.

Axes: q for questions, k for answers, r for the cuts between them, g for cells, p for parameters.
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
_LARGEST_SD = 30.0  # of a standardised coefficient; the engine judges anything near separation
_NO_INFORMATION = 1e-8


@dataclass(frozen=True)
class Penalty:
    """The design columns that it shrinks, and what its prior adds to the log evidence."""

    columns: slice
    log_prior: Callable[[Floats], Floats]


class Batch:
    """`design` is columns × cells. Only questions that are `sound` have results to rely on."""

    def __init__(self, counts: Floats, design: Floats, penalties: Sequence[Penalty]) -> None:
        self.counts, self.design, self.cuts = counts, design, counts.shape[1] - 1
        self.people = counts.sum(axis=1)
        below = counts.sum(axis=2).cumsum(axis=1)
        thresholds = np.log(below[:, :-1] / (below[:, -1:] - below[:, :-1]))
        self._start = np.hstack([thresholds, np.zeros((len(counts), len(design)))])
        self.point, self._shrinkage = self._start.copy(), np.zeros_like(self._start)
        self.sound: Bools = np.ones(len(counts), bool)
        with np.errstate(all="ignore"):
            self._climb(penalties)

    def _climb(self, penalties: Sequence[Penalty]) -> None:
        for penalty in penalties:
            self._shrinkage[:, self._at(penalty.columns)] = np.exp(_FIRST_LOG_PENALTY)
        for done in range(_MOST_STEPS):
            self.score, self.information = self._expand()
            for penalty in penalties if done < _SELECTING_STEPS else ():
                self._select(penalty)
            self.covariance = np.linalg.inv(self._precision()).astype(float)
            gradient = self.score - self._shrinkage * self.point
            step = _times(self.covariance, gradient)
            settled = (step * gradient).sum(axis=1) < _TOLERANCE
            if done >= _SELECTING_STEPS and settled[self.sound].all():
                break
            self.point += step
            self.sound &= (np.diff(self.point[:, : self.cuts]) > 0).all(axis=1)
            self.sound &= np.abs(self.point).max(axis=1) < _LARGEST_SD
            self.point[~self.sound] = self._start[~self.sound]
        self.sound &= settled & (self.covariance.max(axis=(1, 2)) < _LARGEST_SD**2)
        self.sound &= (step**2).sum(axis=1) < 0.01  # a long step that gains nothing: separation

    def _at(self, columns: slice) -> slice:
        return slice(self.cuts + columns.start, self.cuts + columns.stop)

    def _precision(self) -> Floats:
        """A question that the data cannot determine must not stop the others."""
        identity = np.eye(self.point.shape[1])
        return self.information + (self._shrinkage[:, None] + _NO_INFORMATION) * identity

    def _cut_derivatives(self, *, expected: bool = False) -> tuple[Floats, Floats, Floats]:
        """By cell: the score on each cut, the information on it, and that between neighbours."""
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

    def _expand(self) -> tuple[Floats, Floats]:
        (score, diagonal, beside), m, design = self._cut_derivatives(), self.cuts, self.design
        information, cuts = np.zeros((*self.point.shape, self.point.shape[1])), np.arange(m)
        information[:, cuts, cuts] = diagonal.sum(axis=2)
        information[:, cuts[1:], cuts[:-1]] = information[:, cuts[:-1], cuts[1:]] = beside.sum(2)
        with_eta = diagonal
        with_eta[:, 1:] += beside
        with_eta[:, :-1] += beside
        information[:, :m, m:] = -with_eta @ design.T
        information[:, m:, :m] = information[:, :m, m:].mT
        information[:, m:, m:] = _gram(design, with_eta.sum(axis=1))
        return np.hstack([score.sum(axis=2), -score.sum(axis=1) @ design.T]), information

    def efficient_scores(
        self, columns: slice, surplus: Floats | float = 0.0
    ) -> tuple[Floats, Floats, Floats]:
        """The score, information and netting of `EfficientScore`, with `surplus` information added."""
        at, size = self._at(columns), self.point.shape[1]
        information, precision = self.information + surplus, self._precision() + surplus
        others = np.delete(np.arange(size), at)
        cross = information[:, others, at]
        projection: Floats = np.linalg.solve(
            precision[:, others[:, None], others], cross
        ).mT.astype(float)
        net = information[:, at, at] - projection @ cross
        left = (self.score - self._shrinkage * self.point)[:, others]
        score = self.score[:, at] - _times(projection, left) + _times(net, self.point[:, at])
        netting = np.zeros((*score.shape, size))
        netting[..., at], netting[..., others] = np.eye(score.shape[1]), -projection
        return score, net, netting

    def _select(self, penalty: Penalty) -> None:
        """The best λ on a grid, by the evidence of the quadratic model."""
        score, net, _ = self.efficient_scores(penalty.columns)
        strengths, axes = np.linalg.eigh(net)
        strengths, squares = np.maximum(strengths, 0)[..., None], _times(axes.mT, score) ** 2
        grid = np.exp(_LOG_PENALTIES)
        evidence = squares[..., None] / (strengths + grid) - np.log1p(strengths / grid)
        best = (evidence.sum(axis=1) / 2 + penalty.log_prior(_LOG_PENALTIES)).argmax(axis=1)
        self._shrinkage[:, self._at(penalty.columns)] = grid[best, None]

    @cached_property
    @np.errstate(all="ignore")
    def _scoring(self) -> tuple[Floats, Floats]:
        """As `FisherScoring`: what tests add to the information, and to the score's variance."""
        observed, expected = (
            diagonal.sum(axis=1) + 2 * beside.sum(axis=1)
            for _, diagonal, beside in (self._cut_derivatives(expected=e) for e in (False, True))
        )
        beta = slice(self.cuts, None)
        centres = expected @ self.design.T / expected.sum(axis=1, keepdims=True)
        centred = self.design - centres[..., None]
        forms = (self.covariance[:, beta, beta] @ centred * centred).sum(axis=1)
        allowance = LEVERAGE_SHARE * expected**2 / np.maximum(self.people, 1e-300) * forms
        added = np.zeros((2, *self.information.shape))
        for matrix, weights in zip(added, (expected - observed, allowance), strict=True):
            matrix[:, beta, beta] = (centred * weights[:, None]) @ centred.mT
        added[:, ~self.sound] = 0
        return added[0], added[1]

    def shape_scores(self, columns: slice, shapes: Floats) -> tuple[Floats, Floats]:
        """The scores of what each shape (a column) adds to those before, and their covariance.

        They have unit information, or are NaN where a shape adds nothing.
        """
        (surplus, allowance), at = self._scoring, self._at(columns)
        score, net, netting = self.efficient_scores(columns, surplus)
        score, net, netting = score @ shapes, shapes.T @ net @ shapes, shapes.T @ netting
        floors = _NO_INFORMATION * ((self.information[:, at, at] @ shapes) * shapes).sum(axis=1)
        scores, rows = np.empty_like(score), np.empty_like(netting)
        for rank in range(shapes.shape[1]):
            left = np.where(net[:, rank, rank] > floors[:, rank], net[:, rank, rank], np.inf)
            scores[:, rank] = np.where(np.isinf(left), np.nan, score[:, rank] / np.sqrt(left))
            rows[:, rank] = netting[:, rank] / np.sqrt(left)[:, None]
            slopes = net[:, rank] / left[:, None]
            score = score - slopes * score[:, rank, None]
            net = net - slopes[..., None] * net[:, None, rank]
            netting = netting - slopes[..., None] * netting[:, None, rank]
        return scores, np.eye(shapes.shape[1]) + rows @ allowance @ rows.mT

    @np.errstate(all="ignore")
    def cut_effects(self, patterns: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """The score and net information of effects that move the cuts by a pattern times a column.

        As `inference.cut_effects`, for `patterns` of shape questions × patterns × cuts.
        """
        score, diagonal, beside = self._cut_derivatives(expected=True)
        (count, kinds, m), size, width = patterns.shape, self.point.shape[1], len(self.design)
        every = np.vstack([np.ones(len(self.design.T)), self.design, columns])
        # How each parameter moves each cut, as a multiple of each of those rows.
        moves = np.zeros((count, m, len(every), size + kinds * len(columns)))
        moves[:, :, 0, :m], moves[:, :, 1 : 1 + width, m:size] = np.eye(m), -np.eye(width)
        for number in range(len(columns)):
            first = size + number * kinds
            moves[:, :, 1 + width + number, first : first + kinds] = patterns.mT
        half = np.zeros((count, moves.shape[3], moves.shape[3]))
        for r in range(m):
            pulled = _gram(every, diagonal[:, r] / 2) @ moves[:, r]
            if r:
                pulled += _gram(every, beside[:, r - 1]) @ moves[:, r - 1]
            half += moves[:, r].mT @ pulled
        whole = half + half.mT
        precision = whole[:, :size, :size] + self._precision() - self.information
        cross = whole[:, :size, size:]
        net = whole[:, size:, size:] - cross.mT @ np.linalg.solve(precision, cross)
        return (columns @ (patterns @ score).mT).reshape(count, -1), net

    def chances(
        self, question: int, cut: int, columns: slice, settings: Floats
    ) -> tuple[Floats, Floats]:
        """The mean chance above a cut when everybody's `columns` take each of these settings.

        With its slope in each whitened parameter.
        """
        point, at = self.point[question], self._at(columns)
        others = point.copy()
        others[at] = 0
        odds_against = np.exp(point[cut] - others[self.cuts :] @ self.design)
        above = 1 / (1 + np.exp(-point[at] @ settings)[:, None] * odds_against)
        weights = self.people[question] / self.people[question].sum()
        density = above * (1 - above) * weights
        slopes, totals = np.zeros((len(above), len(point))), density.sum(axis=1)
        slopes[:, self.cuts :] = density @ self.design.T
        slopes[:, cut], slopes[:, at] = -totals, (settings * totals).T
        return above @ weights, slopes @ np.linalg.cholesky(self.covariance[question])

    def gap_alone(self, question: int, answers: list[int], columns: slice, pair: Floats) -> float:
        """The share of some `answers` at a second setting less that at a first, from them alone."""
        people, shrinkage = self.people[question], self._shrinkage[question, self.cuts :]
        shares = self.counts[question, answers].sum(axis=0) / np.maximum(people, 1e-300)
        fit, design = binary_fit(Design(self.design), shares, people, shrinkage), self.design.copy()
        means = []
        for setting in pair.T:
            design[columns] = setting[:, None]
            means.append(fit.share(Design(design), people))
        return means[1] - means[0]


def _gram(rows: Floats, weights: Floats) -> Floats:
    return (rows * weights[:, None]) @ rows.T


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]
