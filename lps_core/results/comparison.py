"""Set fitted models side by side."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lps_core.api.fit import Fit, solution_of
from lps_core.common.errors import ModelError
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import RandomIntercept, Smooth
from lps_core.results.estimates.measures import comparable, corrected_aic
from lps_core.survey import row_index


def compare_models(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Set models of the same answers side by side.

    Args:
        fits: The fits by name. All must be on the same rows.

    Returns:
        By name: n, edf, log_likelihood, aic, bic, pseudo_r2, conditional_aic. This `aic` allows
        for the selection of λ; `conditional_aic`, which is `Fit.aic`, favours penalised terms.

    >>> lps.compare_models({"both": fit, "age": lps.fit("party ~ age", anes)}).aic.idxmin()
    'both'
    """
    if not isinstance(fits, Mapping) or not all(isinstance(each, Fit) for each in fits.values()):
        raise ModelError('Give the fits with their names, like {"curved": fit, "linear": other}.')
    names = list(fits)
    for name in names[1:]:
        if reason := mismatch(fits[names[0]], fits[name]):
            raise ModelError(f'"{names[0]}" and "{name}" cannot be compared. {reason}')
    columns = ["n", "edf", "log_likelihood", "aic", "bic", "pseudo_r2"]
    rows = [[getattr(each, column) for column in columns] for each in fits.values()]
    table = pd.DataFrame(rows, index=pd.Index(names, name="model"), columns=columns)
    corrected = [comparable(each, corrected_aic(each)) for each in map(solution_of, fits.values())]
    return table.assign(aic=corrected, conditional_aic=table["aic"])


def mismatch(first: Fit, second: Fit) -> str | None:
    """Why two fits' likelihoods are not comparable, with the remedy; None if they are."""
    if len({(each.spec.response, each.spec.family.title) for each in (first, second)}) > 1:
        return "They explain different responses. Give both the same one."
    if any(solution_of(each).frame.stack for each in (first, second)):
        return (
            "Likelihoods cannot be pooled over imputations, as each model imputes in its own way. "
            "Use the tests of the larger model's terms, or compare the two on the complete rows."
        )
    if first.spec.design != second.spec.design:
        return "They use different survey designs. Give both the same one."
    (rows, answers), (other_rows, other_answers) = _fingerprints(first), _fingerprints(second)
    if rows != other_rows:
        return (
            f"They were fitted on different rows ({first.n:,} and {second.n:,} people). Use the "
            "same filters, and keep only the rows that are complete for both."
        )
    if answers != other_answers:
        return "Their answers differ: they were recoded or come from other data. Treat both alike."
    return None


def all_linear(spec: ModelSpec) -> ModelSpec:
    """The model with each curve replaced by its straight line, on the same rows."""
    curves = {curve: replace(curve, order=2, scale="linear") for curve in Smooth.among(spec.terms)}
    terms = [curves.get(term, term) for term in spec.terms]  # type: ignore[call-overload]
    groups = {term.name for term in RandomIntercept.among(spec.terms)}
    fixed = {name: value for name, value in spec.smoothing.fixed.items() if name in groups}
    # An infinite penalty leaves exactly the line, and keeps it a curve that can be overlaid.
    fixed |= {term.column: np.inf for term in curves}
    return replace(spec, terms=tuple(terms), smoothing=replace(spec.smoothing, fixed=fixed))


def _fingerprints(fitted: Fit) -> tuple[int, int]:
    """Hashes, blind to row order, of which rows were used and of what each answered."""
    frame = solution_of(fitted).frame
    rows = pd.util.hash_pandas_object(row_index(frame.survey)[frame.rows]).to_numpy()
    answers = frame.response.as_given()
    content = pd.DataFrame(
        {"row": rows, "answer": answers, "weight": frame.row_weights().astype(np.float32)}
    )
    return int(rows.sum()), int(pd.util.hash_pandas_object(content, index=False).to_numpy().sum())
