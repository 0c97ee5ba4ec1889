"""The columns that hold the respondent's own age and gender, among others that mention them."""

import re
from contextlib import suppress
from itertools import islice

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.errors import LpsError
from lps_core.survey import Survey, numbers
from lps_core.survey.columns.spelling import bare_words
from lps_core.survey.detection.numbered import code_and_words
from lps_core.survey.detection.ratings import column_roles, column_words
from lps_core.survey.detection.roles import name_words, roles
from lps_core.survey.survey import column_label

_MOST_INSPECTED = 400
_FEWEST_AGES = 10
_BIRTH = re.compile(
    r"\b(?:\w*birth\w*|born|yrbrn|yob|byear|cohort|geb(?:urts)?jahr|geboren|geboorte\w*|naissance"
    r"|nacimiento|nascita|nascimento)\b"
)
_SOMEBODY_ELSE = re.compile(
    r"\b(?:partner|spouse|husband|wife|child|kid|son|daughter|baby|mother|father|parent|interviewer"
    r"|elder|head|second|third|youngest|oldest|eldest|candidate|boss|teacher|kind|enfant|hijo)(?:s|ren)?\b"
)
_ANOTHER_TIME = re.compile(
    r"\b(?:when|first|st|start\w*|began|left|leav\w*|complet\w*|finish\w*|school\w*|educ\w*"
    r"|marri\w*|wed|retire\w*|ideal|best|should|too|onset|arriv\w*|because|discrim\w*|car|house)\b"
)
# Words that a heading can have beside "age" or "gender" and still mean the respondent's own.
_FILLERS = re.compile(
    r"\b(?:\w|what|is|are|you|your|of|the|in|at|how|respondents?|resp|rs|years?|last|birthday"
    r"|calculated|exact|groups?|bands?|summary|pre|please|old)\b"
)
_MEN = re.compile(
    r"m|males?|m[ae]n|boys?|mann(?:lich)?|homme|masculin[oe]?|hombre|varon|homem|uomo|maschio"
    r"|mies|mand|mezczyzna|muz|ferfi|erkek|мужскои|мужчина|男性?|남성|남자|ذكر"
)
_WOMEN = re.compile(
    r"[fwv]|females?|wom[ae]n|girls?|frau|weiblich|femme|fem[ei]nin[oe]?|mujer|mulher|donna|femmina"
    r"|vrouw|nainen|kvin\w+|kobieta|zena|kad[iı]n|женскии|женщина|女性?|여성|여자|انثى"
)
_NOT_A_PERSON = re.compile(r"\b(?:both|equal\w*|same|either|no difference|no preference)\b")


def own_ages(survey: Survey) -> list[str]:
    """Columns that may be the respondent's age, age band or year of birth, the likeliest first."""
    ranks, births = {}, {}
    for position, name in enumerate(survey.codebook):
        named, words = column_roles(survey, name), column_words(survey, name)
        if named & {"weight", "record", "rating"} or _SOMEBODY_ELSE.search(words):
            continue
        if "age" in named:
            extra = _extra_words(survey, name, "age")
            if not extra or not _ANOTHER_TIME.search(words):
                is_exact = len(np.unique(_numbers(survey, name))) >= _FEWEST_AGES
                ranks[name] = (2 * (not is_exact) + 3 * bool(extra), extra)
        elif _BIRTH.search(words) and not _ANOTHER_TIME.search(words):
            years = _numbers(survey, name)
            if len(np.unique(years)) >= _FEWEST_AGES and 1880 < np.median(years) < 2030:
                births[name] = (1, 0)
        elif not named and position < _MOST_INSPECTED and _looks_like_ages(survey, name):
            ranks[name] = (6, 0)
    for birth in islice(births, 1):
        # An age that matches the year of birth is the respondent's, whatever it is called.
        ranks |= {name: (0, 0) for name in ranks if _sum_is_constant(survey, name, birth)}
    ranks |= births
    return sorted(ranks, key=ranks.__getitem__)


def own_genders(survey: Survey) -> list[str]:
    """Columns whose heading or answers suggest the respondent's gender, the likeliest first."""
    ranks = {}
    for position, name in enumerate(survey.codebook):
        is_named = "gender" in column_roles(survey, name)
        if not is_named and position >= _MOST_INSPECTED:
            continue
        variable, extra = survey.codebook[name], _extra_words(survey, name, "gender")
        if _SOMEBODY_ELSE.search(column_words(survey, name)):
            continue
        has_answers = variable.kind != "text" and _are_genders(variable.levels)
        is_bare = variable.kind == "numeric" and len(variable.levels) <= 4 and extra <= 2
        if has_answers or (is_named and (not extra or is_bare)):
            ranks[name] = (not is_named, extra, not has_answers)
    return sorted(ranks, key=ranks.__getitem__)


def _extra_words(survey: Survey, name: str, role: str) -> int:
    """How many words the heading has besides those for the role; 0 for a plain name like "age"."""
    if name.isalpha() and all(role in roles(word) for word in name_words(name).split()):
        return 0
    label = column_label(survey, name)
    heading = name if role in roles(name) and role not in roles(label) else label or name
    return sum(role not in roles(word) for word in _FILLERS.sub("", name_words(heading)).split())


def _are_genders(levels: tuple[str, ...]) -> bool:
    if not 2 <= len(levels) <= 8:
        return False
    words = [bare_words(code_and_words(level)[1]).removeprefix("a ") for level in levels]
    has_both = all(any(map(pattern.fullmatch, words)) for pattern in (_MEN, _WOMEN))
    return has_both and not any(map(_NOT_A_PERSON.search, words))


def _values(survey: Survey, name: str) -> Floats:
    with suppress(LpsError):
        if survey.codebook[name].kind == "numeric":
            return numbers(survey, name, screen=False).values
    return np.full(survey.n_rows, np.nan)


def _numbers(survey: Survey, name: str) -> Floats:
    values = _values(survey, name)
    return values[~np.isnan(values)]


def _sum_is_constant(survey: Survey, age: str, birth: str) -> bool:
    """Whether age plus year of birth is constant, to within a year, in over 90% of the rows."""
    years = _values(survey, age) + _values(survey, birth)
    years = years[~np.isnan(years)]
    return len(years) > 0 and bool(np.mean(np.abs(years - np.median(years)) <= 1) > 0.9)


def _looks_like_ages(survey: Survey, name: str) -> bool:
    """Whether the values are whole numbers that run from early adulthood to old age."""
    values = _numbers(survey, name)
    distinct = np.unique(values)
    if len(distinct) < 30 or len(distinct) == len(values) or (distinct % 1).any():
        return False
    return bool(15 <= distinct[0] <= 21 and 60 <= distinct[-1] < 100)
