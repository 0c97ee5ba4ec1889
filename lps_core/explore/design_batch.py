"""Fit many questions at once under a survey design.

The fits are those of `batch`, to weighted counts. A design changes only their variances, and those
are made of each person's score. People in one cell who gave one answer have the same score apart
from their weight, so a score is computed once for each such "pattern". Shapes are as in `batch`.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.special import expit

from lps_core.common.arrays import Floats, Ints
from lps_core.explore.batch import Batch, Penalty
from lps_core.inference.sandwich import Sampling


class Respondents:
    """The people who answered one question, and the design variance of their totals.

    Args:
        sampling: The design of these people alone, who are sorted by `sampling_units`.
        weights: (n,) their sampling weights.
        answers: (n,) their answers.
        cells: (n,) their cells, among `n_cells`.

    Attributes:
        answer_of, cell_of: The answer and the cell of each pattern that occurs.
        df: The design's degrees of freedom.
    """

    def __init__(
        self, sampling: Sampling, weights: Floats, answers: Ints, cells: Ints, n_cells: int
    ) -> None:
        self.sampling, self.weights, self.cells = sampling, weights, cells
        places = answers * n_cells + cells
        occurs = np.bincount(places) > 0
        self.answer_of, self.cell_of = np.divmod(np.flatnonzero(occurs), n_cells)
        self._patterns = (np.cumsum(occurs) - 1)[places]
        units = sampling_units(sampling)
        self._starts = np.flatnonzero(np.diff(units, prepend=-1))
        self._strata = sampling.strata[self._starts]
        count = len(units) if sampling.clusters is None else len(self._starts)
        self.df = max(float(count - 1 - np.count_nonzero(np.diff(self._strata))), 1.0)
        if sampling.replicates is not None:
            self.df = sampling.replicates.degrees_of_freedom

    def variance(self, scores: Floats) -> Floats:
        """`Sampling.variance` of the weighted totals of `scores`, which is (any, patterns)."""
        sampling, totals = self.sampling, self._totalling(scores)
        if sampling.replicates is not None:
            return (totals.T * sampling.replicates.scales) @ totals
        strata = self._strata
        if sampling.clusters is None:
            squares = (scores * self._squared_weights) @ scores.T
        else:
            squares = (totals.T * sampling.inflation[strata]) @ totals
            firsts = np.flatnonzero(np.diff(strata, prepend=-1))
            totals, strata = np.add.reduceat(totals, firsts), strata[firsts]
        return squares - (totals.T * sampling.centring[strata]) @ totals

    def effective_units(self, by_cell: Floats) -> float:
        """(Σ s)² / Σ s², where a unit's s adds up its people's weight² times their cell's value."""
        parts = self.weights**2 * by_cell[self.cells]
        if self.sampling.clusters is not None:
            parts = np.add.reduceat(parts, self._starts)
        return float(parts.sum() ** 2 / (parts @ parts))

    @cached_property
    def _totalling(self) -> Callable[[Floats], Floats]:
        """From the patterns' scores to each unit's total, or to each replicate's shift."""
        from scipy.sparse import csc_array, csr_array

        people, count = len(self.weights), len(self.cell_of)
        if (replicates := self.sampling.replicates) is None:
            starts = np.append(self._starts, people)
            by_unit = csr_array((self.weights, self._patterns, starts), (len(starts) - 1, count))
            return lambda scores: by_unit @ scores.T
        by_pattern = csc_array(  # by column, so that the large table is read in its own order
            (self.weights, (self._patterns, replicates.rows)), (count, len(replicates.table))
        )
        shifts = by_pattern @ replicates.table
        return lambda scores: (scores @ shifts).T

    @cached_property
    def _squared_weights(self) -> Floats:
        inflation = self.sampling.inflation[self.sampling.strata]
        return np.bincount(self._patterns, self.weights**2 * inflation).astype(float)


def sampling_units(sampling: Sampling) -> Ints:
    """Each row's cluster or, without clusters, its stratum. Both ascend with the strata."""
    return sampling.strata if sampling.clusters is None else sampling.clusters


class DesignBatch(Batch):
    """A `Batch` of weighted counts, with the `respondents` of each question."""

    def __init__(
        self,
        counts: Floats,
        design: Floats,
        penalties: Sequence[Penalty],
        respondents: Sequence[Respondents],
    ) -> None:
        self._respondents = respondents
        # By parameter, the design effect of the penalty on it.
        self._design_effects = np.ones((len(counts), counts.shape[1] - 1 + len(design)))
        super().__init__(counts, design, penalties)

    def _select_penalties(self, penalties: Sequence[Penalty], *, is_last: bool) -> None:
        """At the last, select each λ again with its design effect, as `design_effects` gives it."""
        super()._select_penalties(penalties, is_last=is_last)
        if not is_last or not penalties:
            return
        noise = self._variances(self._pattern_scores())
        for penalty in penalties:
            at = self._at(penalty.columns)
            _, net, score_map = self.efficient_scores(penalty.columns)
            values, axes = np.linalg.eigh(net)
            along = axes.mT @ score_map
            variances = (along @ self._with_other_priors(noise, at) * along).sum(axis=2)
            cap = np.minimum(self._prior_precision[:, at.start, None], values[:, -1:])
            weights = (values > 1e-9 * values[:, -1:]) / (values + cap)
            effects = (weights * variances).sum(axis=1) / (weights * values).sum(axis=1)
            self._design_effects[:, at] = np.fmax(effects, 1)[:, None]
        for penalty in penalties:
            self._select_penalty(penalty, self._design_effects[:, self._at(penalty.columns).start])

    def _pattern_scores(self) -> list[Floats]:
        """For each question, the score (p, patterns) of one person of weight 1."""
        found, m = [], self.cuts
        for point, people in zip(self.point, self._respondents, strict=True):
            answers, columns = people.answer_of, self.design[:, people.cell_of]
            cuts, eta = np.r_[-np.inf, point[:m], np.inf], point[m:] @ columns
            low, high = expit(cuts[answers] - eta), expit(cuts[answers + 1] - eta)
            chance, every = np.maximum(high - low, 1e-100), np.arange(len(eta))
            by_cut = np.zeros((m + 2, len(eta)))
            by_cut[answers, every] = -low * (1 - low) / chance
            by_cut[answers + 1, every] = high * (1 - high) / chance
            columns *= low + high - 1
            found.append(np.vstack([by_cut[1:-1], columns]))
        return found

    def _variances(self, scores: Sequence[Floats]) -> Floats:
        pairs = zip(self._respondents, scores, strict=True)
        return np.array([people.variance(each) for people, each in pairs])

    @cached_property
    def _scores(self) -> list[Floats]:
        return self._pattern_scores()

    @cached_property
    def _noise(self) -> Floats:
        """J, the design variance (q, p, p) of the score at the mode."""
        return self._variances(self._scores)

    def _with_other_priors(self, noise: Floats, at: slice) -> Floats:
        """The score's variance plus the prior precision of all the parameters but those `at`."""
        prior = self._prior_precision.copy()
        prior[:, at] = 0
        return noise + prior[:, None] * np.eye(prior.shape[1])

    def _covariance_root(self, question: int) -> Floats:
        return self._sandwich_roots[question]

    @cached_property
    def _sandwich_roots(self) -> Floats:
        """Square roots (q, p, p) of the covariances that `sandwich.sandwich` gives."""
        prior = self._prior_precision * self._design_effects
        values, axes = np.linalg.eigh(self._noise + prior[:, None] * np.eye(prior.shape[1]))
        return self.covariance @ (axes * np.sqrt(np.maximum(values, 0))[:, None])

    def _leverage_allowance(self, expected: Floats, centred: Floats, forms: Floats) -> Floats:
        """By cell, the sum of what `FisherScoring` adds for each person under a design."""
        each, beta = expected / np.maximum(self.people, 1e-300), slice(self.cuts, None)
        allowance = np.empty_like(expected)
        for at, people in enumerate(self._respondents):
            cells, weights, x = people.cells, people.weights, centred[at]
            variances = weights**2 * each[at, cells]
            pulled = self.covariance[at, beta, beta] @ x
            noise = (x * np.bincount(cells, variances, x.shape[1])) @ x.T
            spread = (noise @ pulled * pulled).sum(axis=0)
            shortfall = 2 * weights * (each[at] * forms[at])[cells] - (each[at] * spread)[cells]
            allowance[at] = np.bincount(cells, variances * np.clip(shortfall, 0, 1), x.shape[1])
        return allowance

    def _shape_covariance(self, rows: Floats, at: slice) -> Floats:
        return rows @ self._with_other_priors(self._noise + self._scoring[1], at) @ rows.mT

    def effective_units(self, question: int, combinations: Floats) -> float:
        """As in `FisherScoring`, for `combinations` (any, p) of one question's score."""
        expected, centred = (each[question] for each in self._expected_and_centred)
        squares = ((combinations[:, self.cuts :] @ centred) ** 2).sum(axis=0)
        each = expected / np.maximum(self.people[question], 1e-300)
        return self._respondents[question].effective_units(each * squares)

    def _cut_variance(
        self, patterns: Floats, columns: Floats, net: Floats, projection: Floats
    ) -> Floats:
        efficient = []
        for at, (people, scores) in enumerate(zip(self._respondents, self._scores, strict=True)):
            added = columns[:, None, people.cell_of] * (patterns[at] @ scores[: self.cuts])
            efficient.append(added.reshape(net.shape[1], -1) - projection[at] @ scores)
        from_prior = (projection * self._prior_precision[:, None]) @ projection.mT
        return self._variances(efficient) + from_prior
