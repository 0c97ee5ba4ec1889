"""The columns that a scan of the questions can also tell, in means."""

import re

from lps_core.survey import Survey
from lps_core.survey.access import is_score
from lps_core.survey.detection.ratings import column_roles, column_words

_LONGEST_SCALE = 11
_MEASURE = re.compile(r"\b(?:therm\w*|ft|scores?|scale|index|slider)\b")


def measures(survey: Survey) -> list[str]:
    """The scores that the user made, and long numeric scales such as feeling thermometers.

    Ages and incomes describe the respondent, so they are scanned only when asked for by name.
    """
    return [name for name in survey.codebook if is_score(survey, name) or _is_long(survey, name)]


def _is_long(survey: Survey, name: str) -> bool:
    named = column_roles(survey, name)
    if named & {"weight", "record", "date", "age"}:
        return False
    if "rating" not in named and not _MEASURE.search(column_words(survey, name)):
        return False
    variable = survey.codebook[name]
    return variable.kind == "numeric" and not 0 < len(variable.levels) <= _LONGEST_SCALE
