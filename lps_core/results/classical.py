"""The classical proportional-odds fit, by statsmodels, as SPSS, Stata and R's polr give it."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import ConvergenceError, ModelError
from lps_core.fitting.solution import Solution
from lps_core.inference.testing.quadratic_forms import wald_test
from lps_core.model.spec import ModelSpec, Smoothing
from lps_core.model.terms import Covariate, Linear, Smooth, Term
from lps_core.results.comparison import Criteria
from lps_core.survey import Survey

_MOST_WORK = 2e8  # people × parameters², to which the time of its numerical derivatives is tied
_LARGEST_STEP = 0.01  # in standard errors, from where the optimiser stopped to the maximum


class Classical(NamedTuple):
    """Maximum-likelihood estimates. `coefficients` has the columns of a posterior's table."""

    coefficients: pd.DataFrame  # "median" is the estimate; "lower" and "upper" are Wald's limits
    p_values: dict[str, float]  # by term, from Wald's test
    criteria: Criteria


def why_no_classical_fit(solution: Solution) -> str | None:
    """A sentence if statsmodels cannot fit the model; otherwise None."""
    model = solution.model
    obstacles = {
        "is for ordered answers, and not for counts": not model.response.n_thresholds,
        "cannot allow for weights, strata or clusters": model.spec.design.is_complex,
        "cannot pool imputations": solution.frame.stack is not None,
        "has no random effects": any(term.is_random for term in model.terms),
        "has no offsets": any(not term.size for term in model.terms),
        "needs a covariate": not model.terms,
    }
    reason = next((words for words, holds in obstacles.items() if holds), None)
    return reason and f"The classical fit {reason}."


def classical_spec(spec: ModelSpec, survey: Survey) -> ModelSpec:
    """The model with straight lines for curves, proportional odds and flat priors."""
    terms = {line.identity: line for term in spec.terms for line in _lines(term, spec, survey)}
    plain = replace(spec, terms=tuple(terms.values()), family=spec.family.relaxing(()))
    return replace(plain, smoothing=Smoothing(), prior=None, preset="paper", imputation=None)


def _lines(term: Term, spec: ModelSpec, survey: Survey) -> Iterator[Term]:
    if not (curves := Smooth.among([term])):
        yield term
        return
    number = Covariate(curves[0].column)
    if number.is_factor(survey):  # a rating, which the curve took as a number
        number = replace(number, transform="power")
    yield Linear((number,))
    if (by := curves[0].by) is not None:
        yield from (needed for needed, _ in term.needs(spec.terms))
        yield Linear((number, Covariate(by, as_factor=True)))


def classical_fit(solution: Solution, level: float) -> Classical:
    """Fit a `classical_spec` again with statsmodels, which is given only its columns and answers.

    The columns are standardised, which helps the optimiser, and the estimates are mapped back.
    """
    model, frame = solution.model, solution.frame
    if frame.n * model.size**2 > _MOST_WORK:
        raise ModelError(
            f"The classical fit would take too long for {frame.n:,} people and {model.size} "
            "parameters."
        )
    rows = np.repeat(np.arange(frame.people.count), frame.row_weights().round().astype(int))
    columns = model.design(frame.people).times(np.eye(model.size - model.n_ancillary)).T
    link = model.answers.link_name
    point, covariance, fitted, empty = _maximise(model.response.values[rows], columns[rows], link)
    gamma = model.coefficients
    estimates = gamma.rows @ point
    sd = np.sqrt(np.einsum("ij,jk,ik->i", gamma.rows, covariance, gamma.rows))
    reach = ndtri((1 + level) / 2) * sd
    table = {"sd": sd, "lower": estimates - reach, "median": estimates, "upper": estimates + reach}
    aic, bic = (cost * model.size - 2 * fitted for cost in (2, float(np.log(len(rows)))))
    return Classical(
        pd.DataFrame(table, gamma.names),
        {t.name: wald_test(point[t.at], covariance[t.at, t.at]).p_value for t in model.slopes},
        Criteria(len(rows), model.size, fitted, aic, bic, 1 - fitted / empty),
    )


def _maximise(answers: Ints, columns: Floats, link: str) -> tuple[Floats, Floats, float, float]:
    """The thresholds and slopes, their covariance, and the full and null log-likelihoods."""
    from scipy.stats import gumbel_l
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    model = OrderedModel(answers, columns, distr=gumbel_l if link == "cloglog" else link)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # convergence is judged below
        found = model.fit(method="bfgs", gtol=1e-6, maxiter=1000, disp=False)
        covariance = found.normalized_cov_params
        score = model.score(found.params)
    if covariance is None or not 0 <= score @ covariance @ score < _LARGEST_STEP**2:
        raise ConvergenceError("The classical fit did not converge.")
    # statsmodels has the slopes, the first threshold, and then the logarithms of the gaps.
    width, size = columns.shape[1], len(found.params)
    steps = np.r_[1.0, np.exp(found.params[width + 1 :])]
    jacobian = np.roll(np.eye(size), -width, axis=0)
    jacobian[: len(steps), width:] = np.tri(len(steps)) * steps
    point = np.r_[model.transform_threshold_params(found.params)[1:-1], found.params[:width]]
    counts = np.bincount(answers)
    empty = float(counts @ np.log(counts / len(answers)))
    return point, jacobian @ covariance @ jacobian.T, float(found.llf), empty
