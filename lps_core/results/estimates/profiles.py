"""Turn values that the user supplies for covariates into people whom the model can describe."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from typing import Any

import numpy as np
import pandas as pd

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.errors import DataError, ModelError, quoted, suggestion
from lps_core.fitting.solution import Solution
from lps_core.model.sample.people import People
from lps_core.model.terms.between import GroupMeans
from lps_core.results.estimates.new_rows import as_fitted, as_numbers
from lps_core.survey import Survey

Profile = Mapping[str, Any]


def require_covariate(solution: Solution, column: str) -> None:
    known = solution.model.spec.covariates
    if column not in known:
        raise ModelError(
            f'"{column}" is not a covariate of the model. {suggestion(str(column), known)}', column
        )


def checked_numbers(solution: Solution, column: str, values: Any) -> Floats:
    """The values as numbers, or an error if any lies outside the range that was fitted."""
    x = np.asarray(values).ravel()
    if x.dtype.kind not in "biuf":
        which, distinct = pd.factorize(np.asarray(values, object).ravel(), use_na_sentinel=False)
        x = np.array(as_numbers(solution, column, distinct))[which]
    x = x.astype(float)
    low, high = solution.frame.distinct(column)[[0, -1]]
    slack = 1e-9 * (high - low)
    if (outside := x[~((x >= low - slack) & (x <= high + slack))]).size:
        raise DataError(
            f'"{column}" = {outside[0]:g} is outside the fitted range, {low:g} to {high:g}. '
            "The model cannot be trusted there: choose values inside it.",
            column,
        )
    return x


def setting(solution: Solution, profile: Profile | None) -> People:
    """One person, who has only the columns that `profile` names."""
    if not isinstance(profile, Mapping | None):
        raise ModelError('A profile maps covariates to values, like {"age": 40}.')
    for column, value in (profile or {}).items():
        require_covariate(solution, column)
        if not pd.api.types.is_scalar(value) or pd.isna(value):
            raise ModelError(f'Give "{column}" one value, not {value!r}.', column)
    return people_with(solution, {name: [value] for name, value in (profile or {}).items()}, 1)


def design_rows(solution: Solution, people: People) -> Floats:
    """Design rows (people, len(β)) for contrasts between people who have only some columns.

    The other columns are those of the first fitted person. A varying effect counts only if both its
    covariate and the group are given.
    """
    anybody = solution.frame.people.subset(np.zeros(people.count, np.intp))
    given = {*people.numbers, *people.codes}
    varying = solution.model.varying
    unset = {t.name for t in varying if not given >= {t.grouping.columns[-1], *t.covariates}}
    return solution.model.design(anybody.with_values(people).outside(unset)).columns().T


def new_people(
    solution: Solution, new_data: Any, groups: str = "sampled"
) -> tuple[People, pd.Index, Bools]:
    """The complete rows of `new_data` as people, every row's label, and which are complete.

    They need no column for a grouping that is integrated out, nor for any but "sampled" `groups`.
    """
    table, model = _as_table(new_data), solution.model
    optional = [term for term in model.intercepts if term is model.panel or groups != "sampled"]
    absent = {term.columns[-1] for term in optional} - set(table.columns)
    needed = (term for term in model.terms if term not in (*optional, *model.varying))
    absent -= {name for term in needed for name in term.columns}
    for column in (name for name in model.spec.covariates if name not in absent):
        if list(table.columns).count(column) != 1:
            raise DataError(
                f'The new data need one column "{column}", which the model uses. Add it.', column
            )
    table = as_fitted(solution, table)
    complete = table.notna().all(axis=1).to_numpy()
    values = {name: table[name].to_numpy()[complete] for name in table.columns}
    people = people_with(solution, values, int(complete.sum()), new_groups=True)
    strangers = People(people.count, {}, dict.fromkeys(absent, -1 - np.arange(people.count)))
    unnamed = {term.name for term in optional if absent & set(term.columns)}
    people = people.with_values(strangers).outside(unnamed)
    for means in GroupMeans.among(model.terms):
        people = means.carried_by(people)
    return people, table.index, complete


def sample_quantiles(
    solution: Solution, column: str, shares: Any, among: Profile | None = None
) -> Floats:
    """Weighted quantiles of a covariate, optionally `among` some groups. Each is a real value."""
    frame, weights = solution.frame, solution.frame.row_weights()
    for name, code in setting(solution, among).codes.items():
        weights = weights * (frame.people.codes[name] == code)
    values = frame.people.numbers[column][weights > 0]
    weighted = None if frame.weights is None else weights[weights > 0]
    return np.quantile(values, shares, method="inverted_cdf", weights=weighted)


def _as_table(new_data: Any) -> pd.DataFrame:
    if isinstance(new_data, Survey):
        return new_data.data
    try:
        if isinstance(new_data, Mapping) and all(map(np.isscalar, new_data.values())):
            new_data = [new_data]
        return pd.DataFrame(new_data).rename(columns=str)
    except (TypeError, ValueError) as error:
        raise DataError(f"The new data must be a table with one row a person: {error}.") from None


def people_with(
    solution: Solution, columns: Mapping[str, Any], count: int, *, new_groups: bool = False
) -> People:
    fitted = solution.frame.people
    return People(
        count,
        {c: checked_numbers(solution, c, v) for c, v in columns.items() if c in fitted.numbers},
        {c: _codes(solution, c, v, new_groups) for c, v in columns.items() if c in fitted.codes},
    )


def _codes(solution: Solution, column: str, values: Any, new_groups: bool) -> Ints:
    """A factor's codes. With `new_groups`, a random intercept's unseen groups get negative ones."""
    which, distinct = pd.factorize(np.asarray(values, object))
    is_random = all(term.is_random for term in solution.model.terms if column in term.columns)
    codes = -1 - np.arange(len(distinct))
    for number, value in enumerate(distinct):
        with suppress(DataError) if new_groups and is_random else nullcontext():
            codes[number] = _level_code(solution, column, value)
    return codes[which]


def _level_code(solution: Solution, column: str, value: Any) -> int:
    """A factor's code. If another term reads the column as a number, both must agree."""
    frame = solution.frame
    if column not in frame.people.numbers:
        return frame.level_code(column, value)
    [x] = checked_numbers(solution, column, [value])
    gaps = np.abs(frame.people.numbers[column] - x)
    if gaps.min() > 1e-9 * gaps.max():
        raise DataError(
            f'The model uses "{column}" both as a number and as groups, so it has no estimate at '
            f"{x:g}, between two groups. Choose from {quoted(frame.levels[column])}, or use it as "
            "a number in every term.",
            column,
        )
    return int(frame.people.codes[column][gaps.argmin()])
