"""Set fitted models side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lps_core.common.errors import ModelError
from lps_core.fitting.solution import Solution
from lps_core.model.families import Event
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import RandomIntercept, Smooth
from lps_core.results.estimates import measures
from lps_core.results.estimates.effects import Request, averaged_at
from lps_core.results.findings.gaps import Gap, gap_between
from lps_core.survey import row_index

NEGLIGIBLE_AIC = 2  # models that are closer than this fit about equally well


class Criteria(NamedTuple):
    """The measures of a whole fit. One that is not valid for this fit is NaN."""

    n: int
    edf: float
    log_likelihood: float
    aic: float
    bic: float
    pseudo_r2: float


def criteria(solution: Solution) -> Criteria:
    return Criteria(
        solution.frame.n,
        measures.edf(solution),
        measures.log_likelihood(solution),
        measures.comparable(solution, measures.aic(solution)),
        measures.bic(solution),
        measures.pseudo_r2(solution),
    )


def comparison_table(solutions: Mapping[str, Solution]) -> pd.DataFrame:
    """Each model's `Criteria` by name, with an AIC that allows for the selection of λ."""
    names, models = list(solutions), solutions.values()
    for name in names[1:]:
        if reason := mismatch(solutions[names[0]], solutions[name]):
            raise ModelError(f'"{names[0]}" and "{name}" cannot be compared. {reason}')
    index = pd.Index(names, name="model")
    table = pd.DataFrame(list(map(criteria, models)), index, list(Criteria._fields))
    corrected = [measures.comparable(each, measures.corrected_aic(each)) for each in models]
    conditional = [measures.comparable(each, measures.conditional_aic(each)) for each in models]
    return table.assign(aic=corrected, conditional_aic=conditional)


def mismatch(first: Solution, second: Solution) -> str | None:
    """Why two fits' likelihoods are not comparable, with the remedy; None if they are."""
    one, other = first.model.spec, second.model.spec
    if (one.response, one.family.title) != (other.response, other.family.title):
        return "They explain different responses. Give both the same one."
    if any(each.frame.stack for each in (first, second)):
        return (
            "Likelihoods cannot be pooled over imputations, as each model imputes in its own way. "
            "Use the tests of the larger model's terms, or compare the two on the complete rows."
        )
    if one.design != other.design:
        return "They use different survey designs. Give both the same one."
    (rows, answers), (other_rows, other_answers) = _fingerprints(first), _fingerprints(second)
    if rows != other_rows:
        return (
            f"They were fitted on different rows ({first.frame.n:,} and {second.frame.n:,} "
            "people). Use the same filters, and keep only the rows that are complete for both."
        )
    if answers != other_answers:
        return "Their answers differ: they were recoded or come from other data. Treat both alike."
    return None


def is_same_fit(first: Solution, second: Solution) -> bool:
    """Whether two fits of one model had the same data, to judge by their likelihoods."""
    likelihoods = first.mode.log_likelihood, second.mode.log_likelihood
    return first.frame.n == second.frame.n and bool(np.isclose(*likelihoods, rtol=1e-7))


def gaps_against_first(
    solution: Solution, column: str, values: Sequence[Any], event: Event, request: Request
) -> dict[Any, Gap]:
    """By each later value of a covariate, the event's predictive margin less that at the first."""
    outcomes = request.outcomes(solution)
    margins = averaged_at(solution, outcomes, column, list(values), None)
    base, *others = (event.of(outcomes.labels, each) for each in margins)
    pairs = zip(values[1:], others, strict=True)
    return {value: gap_between(solution, request, each, base) for value, each in pairs}


def all_linear(spec: ModelSpec) -> ModelSpec:
    """The model with each curve replaced by its straight line, on the same rows."""
    curves = {curve: replace(curve, order=2, scale="linear") for curve in Smooth.among(spec.terms)}
    terms = [curves.get(term, term) for term in spec.terms]  # type: ignore[call-overload]
    groups = {term.name for term in RandomIntercept.among(spec.terms)}
    fixed = {name: value for name, value in spec.smoothing.fixed.items() if name in groups}
    # An infinite penalty leaves exactly the line, and keeps it a curve that can be overlaid.
    fixed |= {term.column: np.inf for term in curves}
    return replace(spec, terms=tuple(terms), smoothing=replace(spec.smoothing, fixed=fixed))


def _fingerprints(solution: Solution) -> tuple[int, int]:
    """Hashes, blind to row order, of which rows were used and of what each answered."""
    frame = solution.frame
    rows = pd.util.hash_pandas_object(row_index(frame.survey)[frame.rows]).to_numpy()
    answers, weights = frame.response.as_given(), frame.row_weights().astype(np.float32)
    content = pd.DataFrame({"row": rows, "answer": answers, "weight": weights})
    return int(rows.sum()), int(pd.util.hash_pandas_object(content, index=False).to_numpy().sum())
