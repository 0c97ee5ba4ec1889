"""Score tests for effects that the fitted model does not have."""

from dataclasses import replace

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.mode import Mode
from lps_core.inference.sandwich import Sampling
from lps_core.inference.testing.quadratic_forms import Test, sum_of_squares_test

_NUISANCE_PRECISION = 1e-3  # lets a nuisance column repeat one that the model has


class AddedEffects:
    """The efficient score (q,) and information (q, q) of added parameters, which are all 0.

    With U and I for the extended model's score and information, K for the prior's precision, a for
    the tested parameters and o for the others, let P = I_ao (I_oo + K)⁻¹. The efficient score is
    U_a - P U_o, where U_o includes the log prior's gradient, and its information is I_aa - P I_oa.

    Args:
        mode: The fit.
        extended: The likelihood with the added parameters.
        tested: The positions of the q tested parameters in it. Any other added parameters follow
            them directly, and are estimated freely beside the model's own.
    """

    def __init__(self, mode: Mode, extended: Likelihood, tested: Ints) -> None:
        self._likelihood, self._rows, size = extended, np.arange(extended.rows), extended.size
        own = np.r_[: tested[0], tested[0] + size - mode.problem.size : size]
        self._tested, self._others = tested, np.delete(np.arange(size), tested)
        self._point, prior_gradient = np.zeros((2, size))
        self._point[own] = mode.expansion.point
        prior_gradient[own] = mode.precision @ mode.step - mode.expansion.score
        prior = np.eye(size) * _NUISANCE_PRECISION
        prior[np.ix_(own, own)] = mode.precision - mode.expansion.information
        whole, among = extended.expand(self._point), np.ix_(self._others, self._others)
        cross, self._prior = whole.information[np.ix_(self._others, tested)], prior[among]
        self._projection = np.linalg.solve(whole.information[among] + self._prior, cross).T
        self.score = self._efficient(whole.score + prior_gradient, slice(None))
        self.information = whole.information[np.ix_(tested, tested)] - self._projection @ cross

    def variance(self, sampling: Sampling | None, at: slice = slice(None)) -> Floats:
        """The variance of the entries `at` of the efficient score, under any sampling."""
        information, projection = self.information[at, at], self._projection[at]
        if sampling is None:
            return information
        scores = self._likelihood.row_scores(self._point)
        chunks = ((self._rows[rows], self._efficient(values, at)) for rows, values in scores)
        return sampling.efficient_variance(chunks, information, projection, self._prior)

    def _efficient(self, scores: Floats, at: slice) -> Floats:
        return scores[self._tested[at]] - self._projection[at] @ scores[self._others]


class AddedColumns(AddedEffects):
    """The same for further columns of the design matrix.

    Args:
        mode: The fit.
        rows: The n rows to use, in ascending order. A panel needs all of its rows.
        tested: (q, n) standardised columns.
        nuisance: (r, n) further columns, which are estimated freely.
    """

    def __init__(self, mode: Mode, rows: Ints, tested: Floats, nuisance: Floats) -> None:
        own = mode.problem.likelihood
        own = own.subset(rows if len(rows) < own.rows else slice(None))
        # Added columns follow the dense ones, which leaves a panel's log sd in its place.
        x, first = own.design, own.n_ancillary + own.design.split
        design = Design(
            np.vstack([x.dense, tested, nuisance]), x.codes, x.levels, x.offset, x.values
        )
        super().__init__(mode, replace(own, design=design), first + np.arange(len(tested)))
        self._rows = rows


def variance_test(
    mode: Mode, codes: Ints, values: Floats, size: int, sampling: Sampling | None
) -> Test:
    """Test that `size` added random effects have no variance (Lin, Biometrika 1997).

    The statistic is the sum of their squared efficient scores.

    Args:
        mode: A fit with proportional odds.
        codes, values: (entries, n) which of the added columns each row has, and its value there.
        sampling: The survey design or imputation, if any.
    """
    own = mode.problem.likelihood
    extended = replace(own, design=own.design.with_indicators(codes, values, size))
    added = AddedEffects(mode, extended, np.arange(own.size, extended.size))
    df = np.inf if sampling is None else max(sampling.degrees_of_freedom, 1.0)
    return sum_of_squares_test(added.score, added.variance(sampling), df)
