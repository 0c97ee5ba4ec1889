"""Predictions for new cases: a file of them, or one person's values on the model's own axes."""

import numpy as np
import pandas as pd

from lps_core.fitting.solution import Solution
from lps_core.results.estimates import effects, new_rows, observed
from lps_core.results.estimates.profiles import Profile
from lps_core.survey import Survey

SIMULATED_SURVEYS = 200


def rows(solution: Solution, cases: Survey | Profile) -> pd.DataFrame:
    """The cases' covariates, written as in the data that the model was fitted to."""
    if isinstance(cases, Survey):
        return new_rows.as_fitted(solution, cases.data)
    person = {name: new_rows.as_answer(solution, name, x) for name, x in cases.items()}
    return pd.DataFrame(person, index=[0])


def predictions(
    solution: Solution, cases: Survey | Profile, request: effects.Request
) -> pd.DataFrame:
    return effects.predict(solution, rows(solution, cases), request)


def simulations(
    solution: Solution, cases: Survey | Profile, copies: int, kept: int, request: effects.Request
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate surveys of `copies` people like each case.

    Returns:
        The answers in the first `kept` surveys, and each answer's share over all the surveys.
    """
    people = rows(solution, cases)
    people = people.iloc[np.arange(len(people)).repeat(copies)].reset_index(drop=True)
    answers = effects.simulate(solution, people, SIMULATED_SURVEYS, request.method, request.seed)
    return answers.iloc[:, :kept], observed.simulated_shares(solution, answers, request.level)
