"""Suggests a first model for a survey: one that is plausible and likely to fit."""

import re
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.errors import LpsError
from lps_core.model.families import NegativeBinomial, Ordinal
from lps_core.model.spec import ModelSpec
from lps_core.model.suggestions.respondent import own_ages, own_genders
from lps_core.model.terms import Covariate, Linear, RandomIntercept, Smooth, Term
from lps_core.survey import Survey, groups, numbers
from lps_core.survey.access import is_score, ordered_outcome
from lps_core.survey.detection.ratings import column_roles, has_rating_words
from lps_core.survey.detection.roles import name_words

_MOST_INSPECTED = 60
_LONGEST_SCALE = 14  # 0 to 10, and three codes for a missing answer
_LARGE_COUNT = 200
_FEWEST_VALUES_FOR_A_CURVE = 10
_MOST_BARE_CODES = 5
_ROWS_PER_TERM = 30
SMALLEST_GROUP = 10
_MOST_GROUPS, _MOST_SMALL_GROUPS = 8, 3
_SHARE_OF_ROWS_KEPT = 0.85
_ROWS_PER_ID = 1.2
_IDS = re.compile(r"(\w+ )?id|pidp?|idno|hhid|caseid|respid|person|respondent|participant|subject")
# The respondent's own age and gender are found separately; any others are not suggested.
_NEVER_BACKGROUND = {"weight", "record", "rating", "age", "gender"}


def suggest_model(survey: Survey, response: str, without: Collection[str] = ()) -> ModelSpec:
    """A model of `response` on a few of the columns that describe the respondent."""
    try:
        is_count = _looks_like_counts(survey, response)
        codes = (groups if is_count else ordered_outcome)(survey, response).codes
    except LpsError:  # the fit will ask for what it lacks, such as the order
        is_count, codes = False, np.arange(survey.n_rows)
    columns = [each for each in _background(survey, response) if each[0] not in without]
    terms = _terms(survey, columns, np.where(codes >= 0, codes, np.nan))
    curves_first = sorted(terms, key=lambda term: not isinstance(term, Smooth))
    family = NegativeBinomial() if is_count else Ordinal()
    return ModelSpec(response, tuple(curves_first), family, preset="recommended")


def suggest_term(survey: Survey, name: str) -> Term:
    """A curve for a number with many values, and groups for anything else."""
    if survey.codebook[name].kind != "numeric":
        return Linear((Covariate(name),))
    few = 0 < len(survey.codebook[name].levels) < _FEWEST_VALUES_FOR_A_CURVE
    return Linear((Covariate(name, as_factor=True),)) if few else Smooth(name)


def suggest_added_term(survey: Survey, name: str) -> Term:
    """As `suggest_term`, but a random intercept for many ids that repeat, as in a panel."""
    variable = survey.codebook[name]
    if not variable.levels and (variable.kind == "text" or _IDS.fullmatch(name_words(name))):
        found = groups(survey, name)
        if np.count_nonzero(found.codes >= 0) > _ROWS_PER_ID * len(found.labels):
            return RandomIntercept(name)
    return suggest_term(survey, name)


def _background(survey: Survey, response: str) -> list[tuple[str, str]]:
    """Columns that describe the respondent, each with its role, the likeliest first."""
    found = dict.fromkeys(own_ages(survey), "age") | dict.fromkeys(own_genders(survey), "gender")
    for role, unless in (("amount", set()), ("group", {"date"})):
        for name in survey.codebook:
            named = column_roles(survey, name)
            if role in named and not named & (_NEVER_BACKGROUND | unless):
                found.setdefault(name, role)
    found.pop(response, None)
    return list(found.items())[:_MOST_INSPECTED]


def _looks_like_counts(survey: Survey, name: str) -> bool:
    """Whether the column has many whole numbers, skewed to the right, and does not end at 100.

    A sum score is no count, and nor is an amount as large as an income.
    """
    if survey.codebook[name].kind != "numeric" or is_score(survey, name):
        return False
    values = numbers(survey, name, screen=False).values
    values = values[~np.isnan(values)]
    if len(np.unique(values)) <= _LONGEST_SCALE or values.min() < 0 or np.any(values % 1):
        return False
    return bool(values.max() != 100 and np.median(values) < min(values.mean(), _LARGE_COUNT))


def _terms(survey: Survey, columns: list[tuple[str, str]], answers: Floats) -> Iterator[Term]:
    """Choose up to two curves and two factors, with at most one age and one gender among them.

    A column is passed over if it would lose too many rows, varies too little, or is strongly
    correlated with the response or with a column that is already chosen.
    """
    kept = ~np.isnan(answers)
    fewest_rows = _SHARE_OF_ROWS_KEPT * kept.sum()
    taken, used = [answers], Counter[object]()
    for name, role in columns:
        if (role in ("age", "gender") and used[role]) or has_rating_words(survey, name):
            continue
        term, values = _values(survey, name)
        is_curve = isinstance(term, Smooth)
        if term is None or used[is_curve] == 2 or (is_curve and not _is_amount(role, values)):
            continue
        is_bare = not is_curve and survey.codebook[name].kind == "numeric"
        if is_bare and len(survey.codebook[name].levels) > _MOST_BARE_CODES:
            if role != "age":
                continue
            term = Linear((Covariate(name),))  # too few ages for a curve, and too many for groups
        rows = kept & ~np.isnan(values)
        if rows.sum() < max(fewest_rows, _ROWS_PER_TERM * len(taken)):
            continue
        is_line = is_bare and not term.roles(survey)[0][1]
        if not is_line and not _varies_enough(values[rows], answers[rows], is_curve):
            continue
        if any(_nearly_repeats(values[rows], other[rows]) for other in taken):
            continue
        kept = rows
        used.update([role, is_curve or is_line])
        taken.append(values)
        yield term


def _is_amount(role: str, values: Floats) -> bool:
    """Whether the numbers measure something, and are not codes, dates or a count of the rows."""
    values = values[~np.isnan(values)]
    if role not in ("age", "amount") or len(values) < 2:
        return False
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
    is_date = role != "age" and middle > 1900 and high - low < 0.1 * middle
    is_counter = len(np.unique(values)) > max(0.9 * np.ptp(values), 110) and not (values % 1).any()
    return not (is_date or (is_counter and high - middle < 1.3 * (middle - low)))


def _values(survey: Survey, name: str) -> tuple[Term | None, Floats]:
    try:
        if survey.codebook[name].kind != "text":
            term = suggest_term(survey, name)
            if isinstance(term, Smooth):
                return term, numbers(survey, name, screen=False).values
            codes = groups(survey, name).codes
            return term, np.where(codes >= 0, codes, np.nan)
    except LpsError:
        pass  # a column that cannot be used is simply not suggested
    return None, np.empty(0)


def _varies_enough(values: Floats, answers: Floats, is_curve: bool) -> bool:
    levels, sizes = np.unique(values, return_counts=True)
    if is_curve:
        return len(levels) >= _FEWEST_VALUES_FOR_A_CURVE
    is_large = sizes >= SMALLEST_GROUP
    # If everyone in a large group gives one answer, the column may be derived from the response.
    return bool(
        2 <= np.count_nonzero(is_large) <= _MOST_GROUPS
        and np.count_nonzero(~is_large) <= _MOST_SMALL_GROUPS
        and all(np.ptp(answers[values == level]) > 0 for level in levels[is_large])
    )


def _nearly_repeats(values: Floats, other: Floats) -> bool:
    return bool(np.ptp(other) == 0 or abs(np.corrcoef(values, other)[0, 1]) > 0.85)
