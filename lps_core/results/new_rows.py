"""Read another file's covariates as the fitted survey's were read."""

from typing import Any

import pandas as pd

from lps_core.results.solution import Solution
from lps_core.survey import Survey, groups, level_label
from lps_core.survey.survey import kept_column


def as_fitted(solution: Solution, rows: Survey) -> pd.DataFrame:
    """The model's covariates in `rows`, with the fit's missing codes and rescoring applied."""
    table = rows.data
    names = [name for name in solution.model.spec.covariates if name in table]
    return pd.DataFrame(
        {name: _recoded(solution, name, table[name]) for name in names}, table.index
    )


def _recoded(solution: Solution, name: str, values: pd.Series) -> pd.Series:
    survey = solution.frame.survey
    aside = survey.codebook[name].set_aside
    missing = {answer.value for answer in aside} | {answer.label for answer in aside}
    scored = name not in solution.frame.levels and kept_column(survey, name).scored
    labels = groups(survey, name).labels if scored else ()

    def recoded(value: Any) -> Any:
        if value in missing:
            return None
        # After a reversal or a merge, the model's number is the answer's place, not its code.
        return labels.index(level_label(survey, name, value)) + 1.0 if scored else value

    return values.astype(object).map({value: recoded(value) for value in values.dropna().unique()})
