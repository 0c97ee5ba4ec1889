"""The model on which a file opens: a guess, but one that can be fitted."""

from dataclasses import replace
from itertools import islice

import pandas as pd

from lps_core.errors import LpsError
from lps_core.fitting.solution import fit_spec
from lps_core.model.editing import without_column
from lps_core.model.formula import write_formula
from lps_core.model.spec import ModelSpec
from lps_core.model.suggest import suggest_model
from lps_core.survey import Survey, as_survey
from lps_core.survey.ratings import rating_questions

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
    spec = opening_model(as_survey(survey))
    return write_formula(spec.response, spec.terms) if spec else None


def opening_model(survey: Survey) -> ModelSpec | None:
    for response in islice(rating_questions(survey), _QUESTIONS_TRIED):
        if spec := _fitting_part(suggest_model(survey, response), survey):
            return spec
    return None


def _fitting_part(spec: ModelSpec, survey: Survey) -> ModelSpec | None:
    """`spec` without the terms that stop it from being fitted."""
    try:
        fit_spec(spec, survey)
    except LpsError as error:
        if error.column in spec.covariates:
            return _fitting_part(without_column(spec, str(error.column)), survey)
        return _fitting_part(replace(spec, terms=spec.terms[:-1]), survey) if spec.terms else None
    return spec
