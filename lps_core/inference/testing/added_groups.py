"""The score test that an effect is the same in every group, at a fit that assumes so."""

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.panel import PanelLikelihood
from lps_core.inference.mode import Mode
from lps_core.inference.sandwich import Sampling
from lps_core.inference.testing.quadratic_forms import Test, sum_of_squares_test


def variance_test(
    mode: Mode, codes: Ints, values: Floats, size: int, sampling: Sampling | None
) -> Test:
    """Test that `size` added random effects have no variance (Lin, Biometrika 1997).

    The statistic is the sum of their squared efficient scores U_a - P U_o, where o stands for the
    fitted parameters and P = I_ao Σ.

    Args:
        mode: A fit with proportional odds.
        codes, values: (entries, n) which of the added columns each row has, and its value there.
        sampling: The survey design or imputation, if any.
    """
    own, k = mode.problem.likelihood, mode.problem.size
    design = own.design.with_indicators(codes, values, size)
    likelihood = Likelihood(own.family, design)
    if isinstance(own, PanelLikelihood):
        likelihood = PanelLikelihood(own.family, design, own.grouping)
    point = np.pad(mode.expansion.point, (0, size))
    whole = likelihood.expand(point)
    cross = whole.information[k:, :k]
    projection = cross @ mode.covariance
    score = whole.score[k:] - cross @ mode.step
    variance = whole.information[k:, k:] - projection @ cross.T
    if sampling is None:
        return sum_of_squares_test(score, variance)
    chunks = ((rows, s[k:] - projection @ s[:k]) for rows, s in likelihood.row_scores(point))
    prior = mode.precision - mode.expansion.information
    variance = sampling.efficient_variance(chunks, variance, projection, prior)
    return sum_of_squares_test(score, variance, max(sampling.degrees_of_freedom, 1.0))
