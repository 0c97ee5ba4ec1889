"""Read new rows' covariates as the fitted survey's were read.

After a reversal or a merge, the number that a model uses is an answer's place, not its code.
Labels are the one unambiguous form, so such a column's values travel as labels.
"""

from collections.abc import Iterable
from contextlib import nullcontext, suppress
from typing import Any

import numpy as np
import pandas as pd

from lps_core.common.errors import DataError
from lps_core.fitting.solution import Solution
from lps_core.survey import groups, level_label, numbers
from lps_core.survey.columns.spelling import plain_number
from lps_core.survey.survey import kept_column


def as_fitted(solution: Solution, table: pd.DataFrame) -> pd.DataFrame:
    """The model's covariates in `table`, with the fit's missing codes blank."""
    names = [name for name in solution.model.spec.covariates if name in table]
    columns = {name: _recoded(solution, name, table[name]).array for name in names}
    return pd.DataFrame(columns, table.index)


def as_answer(solution: Solution, name: str, value: Any) -> Any:
    """A value on the model's numeric axis, as a new row would hold it: a label, if it is scored."""
    if isinstance(value, str) or not _is_scored(solution, name):
        return value
    labels = groups(solution.frame.survey, name).labels
    return labels[int(np.clip(round(value), 1, len(labels))) - 1]


def as_numbers(solution: Solution, name: str, values: Iterable[Any]) -> list[float]:
    """Numbers as they are, and for labels of the fitted survey the numbers that they stand for."""
    by_label = _numbers_by_label(solution, name)

    def number(value: Any) -> float:
        if isinstance(value, str) and by_label:
            with suppress(DataError):  # it may yet be a number between the labelled ones
                return by_label.get(level_label(solution.frame.survey, name, value), np.nan)
        try:
            return float(value)
        except (TypeError, ValueError):
            raise DataError(f'"{name}" needs a number, not "{value}". Correct it.', name) from None

    return [number(value) for value in values]


def label_of(solution: Solution, name: str, number: float) -> str | None:
    """The label of the answer that a number on the model's axis stands for, if it has one."""
    found = (label for label, value in _numbers_by_label(solution, name).items() if value == number)
    return next((label for label in found if plain_number(label) != number), None)


def _numbers_by_label(solution: Solution, name: str) -> dict[str, float]:
    """Empty for a column of plain numbers."""
    survey = solution.frame.survey
    kept = kept_column(survey, name)
    if not (kept.scored or kept.column.rearranged or kept.column.value_labels):
        return {}
    labelled, values = groups(survey, name), numbers(survey, name).values
    codes, rows = np.unique(labelled.codes, return_index=True)
    first = zip(codes[codes >= 0], rows[codes >= 0], strict=True)
    return {labelled.labels[code]: float(values[row]) for code, row in first}


def _is_scored(solution: Solution, name: str) -> bool:
    return name in solution.frame.people.numbers and kept_column(solution.frame.survey, name).scored


def _recoded(solution: Solution, name: str, values: pd.Series) -> pd.Series:
    survey = solution.frame.survey
    aside = survey.codebook[name].set_aside
    values = values.mask(values.isin([form for one in aside for form in (one.value, one.label)]))
    scored = _is_scored(solution, name)
    if not scored and not kept_column(survey, name).column.rearranged:
        return values
    labels = {}
    for value in values.dropna().unique():
        labels[value] = value
        with nullcontext() if scored else suppress(DataError):  # an amount may be a new one
            labels[value] = level_label(survey, name, value)
    return values.astype(object).map(labels)
