"""Score tests for columns that the fitted linear predictor does not have."""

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
    """The efficient score (q,) and information (q, q) of added columns, whose coefficients are 0.

    With U and I for the extended model's score and information, K for the prior's precision, a for
    the tested columns and o for the others, let P = I_ao (I_oo + K)⁻¹. The efficient score is
    U_a - P U_o, where U_o includes the log prior's gradient, and its information is I_aa - P I_oa.

    Args:
        mode: The fit.
        rows: The n rows to use, in ascending order. A panel needs all of its rows.
        tested: (q, n) standardised columns.
        nuisance: (r, n) further columns, which are estimated freely beside the model's own.
        nonproportional: If the model has non-proportional terms, their columns w over those rows,
            and its gaps.
    """

    def __init__(
        self,
        mode: Mode,
        rows: Ints,
        tested: Floats,
        nuisance: Floats,
        nonproportional: tuple[Floats, Gaps] | None,
    ) -> None:
        problem, added = mode.problem, np.vstack([tested, nuisance])
        self._likelihood, self._rows = (
            _extended(problem.likelihood, rows, added, nonproportional),
            rows,
        )
        # Added columns follow the dense ones, which leaves a panel's log sd in its place.
        first = problem.likelihood.n_ancillary + problem.likelihood.design.split
        size = self._likelihood.size
        own = np.r_[:first, first + len(added) : size]
        self._tested = np.arange(first, first + len(tested))
        self._others = np.delete(np.arange(size), self._tested)
        self._point, prior_gradient = np.zeros(size), np.zeros(size)
        prior = np.eye(size) * _NUISANCE_PRECISION
        self._point[own] = mode.expansion.point
        prior_gradient[own] = mode.precision @ mode.step - mode.expansion.score
        prior[np.ix_(own, own)] = mode.precision - mode.expansion.information
        whole, among = self._likelihood.expand(self._point), np.ix_(self._others, self._others)
        cross = whole.information[np.ix_(self._others, self._tested)]
        self._projection = np.linalg.solve((whole.information + prior)[among], cross).T
        self._prior = prior[among]
        self.score: Floats = self._efficient(whole.score + prior_gradient, slice(None))
        self.information: Floats = (
            whole.information[np.ix_(self._tested, self._tested)] - self._projection @ cross
        )

    def variance(self, sampling: Sampling, at: slice) -> Floats:
        """The variance of the columns `at` of the efficient score, under a design or imputation."""
        scores = self._likelihood.row_scores(self._point)
        chunks = ((self._rows[rows], self._efficient(values, at)) for rows, values in scores)
        information, projection = self.information[at, at], self._projection[at]
        return sampling.efficient_variance(chunks, information, projection, self._prior)

    def _efficient(self, scores: Floats, at: slice) -> Floats:
        return scores[self._tested[at]] - self._projection[at] @ scores[self._others]


def _extended(
    likelihood: Likelihood, rows: Ints, added: Floats, nonproportional: tuple[Floats, Gaps] | None
) -> Likelihood:
    if isinstance(likelihood, WithPseudoRows):
        likelihood = likelihood.observed
    family, design = likelihood.family, likelihood.design
    if len(rows) < design.rows:
        family, design = family.subset(cast(slice, rows)), design.subset(rows)
    dense = np.vstack([design.dense, added])
    design = Design(dense, design.codes, design.levels, design.offset, design.values)
    if isinstance(likelihood, PanelLikelihood):
        panel = PanelLikelihood(family, design, likelihood.grouping)
        return panel.with_nonproportional(*nonproportional) if nonproportional else panel
    if nonproportional:
        return NonProportionalLikelihood(cast(CumulativeLink, family), design, *nonproportional)
    return Likelihood(family, design)
