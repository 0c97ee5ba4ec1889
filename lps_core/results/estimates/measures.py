"""Single numbers that describe a whole fit."""

import numpy as np

from lps_core.fitting.solution import Solution
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.mode import find_mode
from lps_core.inference.problem import Problem
from lps_core.inference.smoothing.local_evidence import LocalEvidence

_FLATTEST = 0.02  # the least curvature in log λ: on a plateau its variance has no meaning


def comparable(solution: Solution, criterion: float) -> float:
    """NaN after imputing: another model would have been scored on other imputations."""
    return np.nan if solution.frame.stack else criterion


def aic(solution: Solution) -> float:
    """Under a survey design, the design-based AIC of Lumley and Scott (2015)."""
    return -2 * solution.mode.log_likelihood + 2 * design_effect(solution) * solution.edf()


def corrected_aic(solution: Solution) -> float:
    """`aic`, with the degrees of freedom that selecting λ costs (Wood, Pya and Säfken, 2016)."""
    mode, terms = solution.mode, np.flatnonzero(solution.free & np.isfinite(solution.penalties))
    if not len(terms):
        return aic(solution)
    hessian = LocalEvidence(mode, solution.criterion, solution.free).derivatives(mode)[1]
    curvatures, axes = np.linalg.eigh(-hessian[np.ix_(terms, terms)])
    added, information = 0.0, mode.expansion.information
    # One sd along each axis of log λ moves the mode, and the root of its covariance.
    for step in (axes / np.sqrt(np.maximum(curvatures, _FLATTEST))).T:
        change = np.zeros_like(mode.log_penalties)
        change[terms] = step
        shrinking = (change * np.exp(mode.log_penalties)) @ mode.problem.membership
        moved = mode.covariance @ (shrinking * mode.point)
        inner = (mode.root.T * shrinking) @ mode.root
        root = mode.root @ (np.triu(inner) - np.diag(inner.diagonal()) / 2)
        added += float(moved @ information @ moved + np.vdot(information @ root, root))
    added = min(added, solution.model.size - solution.edf())
    return aic(solution) + 2 * design_effect(solution) * max(added, 0.0)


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
    design = Design(
        np.ones((int(frame.response.has_intercept), frame.people.count)),
        offset=problem.likelihood.design.offset,
    )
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
