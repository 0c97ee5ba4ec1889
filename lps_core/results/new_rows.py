"""Read new rows' covariates as the fitted survey's were read.

After a reversal or a merge, the number that a model uses is an answer's place, not its code.
Labels are the one unambiguous form, so such a column's values travel as labels.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from lps_core.results.solution import Solution
from lps_core.survey import groups, level_label, numbers
from lps_core.survey.survey import kept_column


def as_fitted(solution: Solution, table: pd.DataFrame) -> pd.DataFrame:
    """The model's covariates in `table`, with the fit's missing codes blank."""
    names = [name for name in solution.model.spec.covariates if name in table]
    columns = {name: _recoded(solution, name, table[name]).array for name in names}
    return pd.DataFrame(columns, table.index)


def as_answer(solution: Solution, name: str, value: Any) -> Any:
    """A value on the model's own axis, as a new row would hold it."""
    if isinstance(value, str) or not _is_scored(solution, name):
        return value
    labels = groups(solution.frame.survey, name).labels
    return labels[int(np.clip(round(value), 1, len(labels))) - 1]


def as_number(solution: Solution, name: str, value: Any) -> float:
    """A number as it is, or the number that a label of the fitted survey stands for."""
    if not (isinstance(value, str) and _is_scored(solution, name)):
        with suppress(TypeError, ValueError):
            return float(value)
    survey = solution.frame.survey
    labelled = groups(survey, name)
    rows = np.flatnonzero(labelled.codes == labelled.labels.index(level_label(survey, name, value)))
    return float(numbers(survey, name).values[rows[0]]) if len(rows) else np.nan


def _is_scored(solution: Solution, name: str) -> bool:
    return name in solution.frame.people.numbers and kept_column(solution.frame.survey, name).scored


def _recoded(solution: Solution, name: str, values: pd.Series) -> pd.Series:
    survey = solution.frame.survey
    aside = survey.codebook[name].set_aside
    values = values.mask(values.isin([form for one in aside for form in (one.value, one.label)]))
    if not _is_scored(solution, name):
        return values
    labels = {value: level_label(survey, name, value) for value in values.dropna().unique()}
    return values.astype(object).map(labels)
