"""The public way to compare fits."""

from collections.abc import Mapping

import pandas as pd

from lps_core.api.fit import Fit, solution_of
from lps_core.common.errors import ModelError
from lps_core.fitting.solution import Solution
from lps_core.results.comparison import comparison_table


def compare_models(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Set models of the same answers side by side.

    Args:
        fits: The fits by name. All must be on the same rows.

    Returns:
        By name: n, edf, log_likelihood, aic, bic, pseudo_r2, conditional_aic. This `aic` allows
        for the selection of λ; `conditional_aic`, which is `Fit.aic`, favours penalised terms.
        With random effects, all but `conditional_aic` are marginal.

    >>> lps.compare_models({"both": fit, "age": lps.fit("party ~ age", anes)}).aic.idxmin()
    'both'
    """
    return comparison_table(named_fits(fits))


def named_fits(fits: Mapping[str, Fit]) -> dict[str, Solution]:
    if not isinstance(fits, Mapping) or not all(isinstance(each, Fit) for each in fits.values()):
        raise ModelError('Give the fits with their names, like {"curved": fit, "linear": other}.')
    return {name: solution_of(each) for name, each in fits.items()}
