"""Single numbers that describe a whole fit."""

import numpy as np

from lps_core.fitting.solution import Solution
from lps_core.inference.design import Design
from lps_core.inference.likelihood import Likelihood
from lps_core.inference.mode import find_mode
from lps_core.inference.problem import Problem


def aic(solution: Solution) -> float:
    """Under a survey design, the design-based AIC of Lumley and Scott (2015)."""
    return -2 * solution.mode.log_likelihood + 2 * design_effect(solution) * solution.edf()


def design_effect(solution: Solution) -> float:
    """The mean factor by which the survey design inflates the parameters' variances."""
    if solution.sandwich is None:
        return 1.0
    return (
        float((solution.mode.covariance * solution.sandwich.score_variance).sum()) / solution.edf()
    )


def bic(solution: Solution) -> float:
    if solution.frame.sampling is not None:
        return np.nan
    return -2 * solution.mode.log_likelihood + float(np.log(solution.frame.n)) * solution.edf()


def log_evidence(solution: Solution) -> float:
    return solution.mode.log_evidence() if solution.frame.sampling is None else np.nan


def pseudo_r2(solution: Solution) -> float:
    """McFadden's: the share of the log-likelihood without covariates that the model removes."""
    problem, frame = solution.model.problem, solution.frame
    design = Design(np.ones((int(frame.response.has_intercept), frame.people.count)))
    likelihood = Likelihood(problem.likelihood.family, design)
    size, nothing = likelihood.size, np.zeros(0)
    no_prior = np.zeros((0, size))
    empty = Problem(
        likelihood,
        problem.start[:size],
        np.arange(size),
        (),
        no_prior,
        nothing,
        problem.scale_prior,
    )
    return 1 - solution.mode.log_likelihood / find_mode(empty, nothing).log_likelihood
