"""Rough forecasts of how long a computation will take, so that a page can warn of a long one."""

import math
import timeit
from functools import partial

import numpy as np

from lps_core.common.errors import LpsError
from lps_core.fitting.solution import Solution
from lps_core.inference.posteriors.langevin import run_length
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import RandomIntercept
from lps_core.survey import Survey

LONG_SECONDS = 10
_SECONDS_A_PRODUCT = 1.2e-9  # a fit takes this times rows × coefficients²
_IMPUTING = 50  # times as long as one fit, with a third of the rows incomplete
_STEPS_A_DRAW = 2.4  # with thinning and warm-up


def fit_seconds(spec: ModelSpec, survey: Survey) -> float:
    """The time to fit on an ordinary computer. Random intercepts add too little to count."""
    sparse, coefficients = RandomIntercept.among(spec.terms), 0
    try:
        for term in (term for term in spec.terms if term not in sparse):
            factors = (survey.codebook[name] for name, is_factor in term.roles(survey) if is_factor)
            groups = math.prod(len(factor.levels) for factor in factors)
            coefficients += groups * getattr(term, "basis", 1)
    except (LpsError, KeyError):
        return 0.0  # the fit will be refused at once
    rows = survey.n_rows * (_IMPUTING if spec.imputation else 1)
    return _SECONDS_A_PRODUCT * rows * min(coefficients, 1000) ** 2


def mcmc_seconds(solution: Solution) -> float:
    """The time to run MCMC, extrapolated from one step of the chains on this computer."""
    mode = solution.mode
    chains, kept = run_length(mode, moving_penalties=solution.is_averaged)
    step = partial(mode.problem.likelihood.scores, np.tile(mode.point, (chains, 1)))
    return min(timeit.repeat(step, number=1, repeat=3)) * kept * _STEPS_A_DRAW


def duration(seconds: float) -> str:
    """A time in words, rounded coarsely because the forecasts are rough."""
    if seconds >= 100:
        return f"about {seconds / 60:.0f} minutes"
    return f"about {max(5 * round(seconds / 5), 5)} seconds"
