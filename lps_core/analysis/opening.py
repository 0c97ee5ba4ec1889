"""The model on which a file opens: a guess, but one that can be fitted."""

from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from lps_core.common.errors import LpsError
from lps_core.common.remedies import UseWeakPrior
from lps_core.fitting.solution import Solution, fit_spec
from lps_core.model.editing import mended, without_column
from lps_core.model.formula import write_formula
from lps_core.model.spec import ModelSpec
from lps_core.model.suggestions.references import with_large_references
from lps_core.model.suggestions.suggest import SMALLEST_GROUP, suggest_model
from lps_core.survey import Survey, as_survey, groups
from lps_core.survey.detection.ratings import rating_questions

_QUESTIONS_TRIED = 3


def suggest_formula(survey: Survey | pd.DataFrame) -> str | None:
    """Guess a first model: a rating question, explained by age and other background.

    Args:
        survey: A survey or a DataFrame.

    Returns:
        A formula that can be fitted, or None when no question is clearly a scale.

    >>> lps.suggest_formula(anes)
    'party ~ s(age) + s(income_band) + education'
    """
    spec = opening_model(as_survey(survey), formula_only=True)
    return write_formula(spec.response, spec.terms) if spec else None


def opening_model(survey: Survey, *, formula_only: bool = False) -> ModelSpec | None:
    fit = opening_fit(survey, formula_only=formula_only)
    return fit.model.spec if fit else None


def opening_fit(survey: Survey, *, formula_only: bool = False) -> Solution | None:
    """With `formula_only`, the model needs no setting that a formula cannot carry."""
    questions = islice(rating_questions(survey), _QUESTIONS_TRIED)
    fits = (_fit_part(suggest_model(survey, each), survey, formula_only) for each in questions)
    return next(filter(None, fits), None)


def first_model(survey: Survey, response: str, without: Collection[str] = ()) -> ModelSpec:
    """A first model for a chosen question. If none fits, it is the guess, with its error."""
    spec = suggest_model(survey, response, without)
    fit = _fit_part(spec, survey, formula_only=False)
    return fit.model.spec if fit else with_large_references(spec, survey)


def _fit_part(spec: ModelSpec, survey: Survey, formula_only: bool) -> Solution | None:
    """Fit `spec` without the terms that stop it from being fitted."""
    try:
        return fit_spec(spec if formula_only else with_large_references(spec, survey), survey)
    except LpsError as error:
        if not formula_only and UseWeakPrior() in error.remedies and _has_few(survey, error.column):
            spec = mended(spec, UseWeakPrior())
        elif error.column in spec.covariates:
            spec = without_column(spec, str(error.column))
        elif spec.terms:
            spec = replace(spec, terms=spec.terms[:-1])
        else:
            return None
    return _fit_part(spec, survey, formula_only)


def _has_few(survey: Survey, column: str | None) -> bool:
    """Whether a factor has a group so small that it may well answer as one by chance."""
    if column is None or column not in survey.codebook or len(survey.codebook[column].levels) < 3:
        return False
    codes = groups(survey, column).codes
    return bool(np.unique(codes[codes >= 0], return_counts=True)[1].min() < SMALLEST_GROUP)
