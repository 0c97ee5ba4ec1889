"""Score tests of proportional odds: the evidence for effects that differ between thresholds.

An added effect moves a person's cuts by one of the `patterns`, times one of their columns. The
tests use the expected information, because the observed one is unreliable in a nearly empty cell.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.likelihood import CHUNK_ROWS, slices
from lps_core.inference.likelihoods.ordinal import CumulativeLink
from lps_core.inference.likelihoods.panel import PanelLikelihood
from lps_core.inference.mode import Mode
from lps_core.inference.sandwich import Sampling
from lps_core.inference.testing.added_columns import AddedEffects


@dataclass(frozen=True)
class CutEffects:
    """The efficient score of a term's added effects, with its information and variance.

    For q columns and g patterns the score is (q·g,), in the order of columns and then patterns.
    """

    score: Floats
    information: Floats
    variance: Floats  # of the score: design-based under a design


def cut_effects(
    mode: Mode, patterns: Floats, terms: Sequence[Floats], sampling: Sampling | None
) -> list[CutEffects]:
    """For each term, the efficient score of its added effects, at a proportional-odds fit.

    With a for the added effects, o for the model's parameters and K for their prior precision,
    the efficient information is I_aa - I_ao (I_oo + K)⁻¹ I_oa.

    Args:
        mode: The fit with proportional odds.
        patterns: (g, m) ways in which the thresholds can move.
        terms: Each term's columns, (q, n).
        sampling: The survey design or imputation, if any.
    """
    problem, point = mode.problem, mode.point
    if isinstance(problem.likelihood, PanelLikelihood):
        # The observed information, as the expected one sums over all sequences of answers.
        panels = (replace(problem.likelihood, cut_effects=(patterns, w)) for w in terms)
        added = (AddedEffects(mode, each, np.arange(problem.size, each.size)) for each in panels)
        return [CutEffects(a.score, a.information, a.variance(sampling)) for a in added]
    score, own, cross, information = _expected(mode, patterns, terms)
    prior = problem.prior_precision(point, mode.log_penalties)
    projection = np.linalg.solve(information + prior, cross.T).T.astype(float)
    found, start = [], 0
    for columns, block in zip(terms, own, strict=True):
        at, start = slice(start, start + len(block)), start + len(block)
        variance = net = block - projection[at] @ cross[at].T
        if sampling is not None:
            rows = _efficient_scores(mode, patterns, columns, projection[at])
            variance = sampling.efficient_variance(rows, net, projection[at], prior)
        found.append(CutEffects(score[at], net, variance))
    return found


def _efficient_scores(
    mode: Mode, patterns: Floats, columns: Floats, projection: Floats
) -> Iterator[tuple[slice | Ints, Floats]]:
    for rows, scores in mode.problem.likelihood.row_scores(mode.point):
        added = columns[:, None, rows] * (patterns @ scores[: patterns.shape[1]])
        yield rows, added.reshape(len(projection), -1) - projection @ scores


def _expected(
    mode: Mode, patterns: Floats, terms: Sequence[Floats]
) -> tuple[Floats, list[Floats], Floats, Floats]:
    """The added effects' score U_a, each term's block of I_aa, I_ao and I_oo, in one pass."""
    likelihood, (count, m) = mode.problem.likelihood, patterns.shape
    family, alpha = cast(CumulativeLink, likelihood.family), mode.point[:m]
    width = sum(map(len, terms))
    score, cross = np.zeros((width, count)), np.zeros((width, count, likelihood.size))
    information = np.zeros((likelihood.size,) * 2)
    # A row's information on its cuts is tridiagonal, so these sums over its entries suffice.
    squares = [np.zeros((2 * m - 1, len(columns), len(columns))) for columns in terms]
    firsts, totals = np.zeros((width, 2 * m - 1)), np.zeros(2 * m - 1)
    for rows in slices(likelihood.rows, CHUNK_ROWS):
        design, part = likelihood.design.subset(rows), family.subset(rows)
        eta = design.predictor(mode.point[m:])
        diagonal, beside = family.link.cut_information(alpha[:, None] - eta)
        entries = np.vstack([diagonal, beside])
        if part.weights is not None:
            entries *= part.weights
        with_eta = entries[:m].copy()
        with_eta[1:] += entries[m:]
        with_eta[:-1] += entries[m:]
        w = np.vstack([columns[:, rows] for columns in terms])
        score += w @ (patterns @ part.row_scores(alpha, eta)[0]).T
        firsts += w @ entries.T
        totals += entries.sum(axis=1)
        for pattern, by_row in enumerate(patterns @ with_eta):
            cross[:, pattern, m:] -= design.totals(w * by_row)
        information[:m, m:] -= design.totals(with_eta)
        information[m:, m:] += design.gram(with_eta.sum(axis=0))
        for square, columns in zip(squares, terms, strict=True):
            square += (entries[:, None] * columns[:, rows]) @ columns[:, rows].T
    units = np.zeros((2 * m - 1, m, m))  # where each entry stands in the matrix
    cuts = np.arange(m)
    units[cuts, cuts, cuts] = 1
    units[m + cuts[:-1], cuts[:-1], cuts[1:]] = units[m + cuts[:-1], cuts[1:], cuts[:-1]] = 1
    information[:m, :m], information[m:, :m] = np.tensordot(totals, units, 1), information[:m, m:].T
    cross[..., :m] = np.tensordot(firsts, patterns @ units, 1)
    between = patterns @ units @ patterns.T
    own = [
        np.tensordot(square, between, (0, 0)).swapaxes(1, 2).reshape(square.shape[1] * count, -1)
        for square in squares
    ]
    return score.ravel(), own, cross.reshape(width * count, -1), information
