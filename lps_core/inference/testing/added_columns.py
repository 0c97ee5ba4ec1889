"""The evidence, at a fitted mode, for columns that the linear predictor does not have."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.nonproportional import Gaps, NonProportionalLikelihood
from lps_core.inference.likelihoods.ordinal import CumulativeLink
from lps_core.inference.likelihoods.panel import PanelLikelihood
from lps_core.inference.likelihoods.pseudo_rows import WithPseudoRows
from lps_core.inference.mode import Mode
from lps_core.inference.sandwich import Sampling

_NUISANCE_PRECISION = 1e-3  # lets a nuisance column repeat one that the model has


class AddedColumns:
    """The score and information of added columns at zero, net of every other parameter.

    With U and I for the extended model's score and information, K for the prior's precision, a for
    the tested columns and o for the others, P = I_ao (I_oo + K)⁻¹. The net score is U_a - P U_o,
    where U_o includes the prior's pull, and its information is I_aa - P I_oa.

    Args:
        mode: The fit.
        rows: The n rows to use, in ascending order. A panel needs all of its rows.
        tested: (q, n) standardised columns.
        nuisance: (r, n) further columns, which are estimated freely beside the model's own.
        stretching: For a relaxed model, its columns w over those rows and its gaps.
    """

    def __init__(
        self,
        mode: Mode,
        rows: Ints,
        tested: Floats,
        nuisance: Floats,
        stretching: tuple[Floats, Gaps] | None,
    ) -> None:
        problem, added = mode.problem, np.vstack([tested, nuisance])
        self._likelihood, self._rows = _extended(problem.likelihood, rows, added, stretching), rows
        size, first = self._likelihood.size, _first_added(problem.likelihood)
        own = np.r_[:first, first + len(added) : size]
        self._tested = np.arange(first, first + len(tested))
        self._others = np.delete(np.arange(size), self._tested)
        self._point, pull, prior = (
            np.zeros(size),
            np.zeros(size),
            np.eye(size) * _NUISANCE_PRECISION,
        )
        self._point[own] = mode.expansion.point
        pull[own] = mode.precision @ mode.step - mode.expansion.score  # the log prior's gradient
        prior[np.ix_(own, own)] = mode.precision - mode.expansion.information
        whole, among = self._likelihood.expand(self._point), np.ix_(self._others, self._others)
        cross = whole.information[np.ix_(self._others, self._tested)]
        self._projection = np.linalg.solve((whole.information + prior)[among], cross).T
        self._prior = prior[among]
        self.score: Floats = self._net(whole.score + pull, slice(None))
        self.information: Floats = (
            whole.information[np.ix_(self._tested, self._tested)] - self._projection @ cross
        )

    def variance(self, sampling: Sampling, at: slice) -> Floats:
        """That of the net score of the columns `at`, as the design or the imputations give it."""
        from_prior = self._projection[at] @ self._prior @ self._projection[at].T
        model_based = self.information[at, at] - from_prior
        return sampling.score_variance(self._row_scores(at), model_based) + from_prior

    def _row_scores(self, at: slice) -> Iterator[tuple[Ints, Floats]]:
        for rows, scores in self._likelihood.row_scores(self._point):
            yield self._rows[rows], self._net(scores, at)

    def _net(self, scores: Floats, at: slice) -> Floats:
        return scores[self._tested[at]] - self._projection[at] @ scores[self._others]


def _first_added(likelihood: Likelihood) -> int:
    """Added columns follow the dense ones, which leaves a panel's log sd in its place."""
    return likelihood.n_ancillary + likelihood.design.split


def _extended(
    likelihood: Likelihood, rows: Ints, added: Floats, stretching: tuple[Floats, Gaps] | None
) -> Likelihood:
    if isinstance(likelihood, WithPseudoRows):
        likelihood = likelihood.observed
    family, design = likelihood.family, likelihood.design
    if len(rows) < design.rows:
        family, design = family.subset(cast(slice, rows)), design.subset(rows)
    design = Design(np.vstack([design.dense, added]), design.codes, design.levels, design.offset)
    if isinstance(likelihood, PanelLikelihood):
        panel = PanelLikelihood(family, design, likelihood.grouping)
        return panel.with_nonproportional(*stretching) if stretching else panel
    if stretching:
        return NonProportionalLikelihood(cast(CumulativeLink, family), design, *stretching)
    return Likelihood(family, design)
