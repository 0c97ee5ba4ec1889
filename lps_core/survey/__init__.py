"""From a file or a DataFrame to a Survey: data, codebook and notes."""

from lps_core.survey.access import (
    Categories,
    Numbers,
    groups,
    identifiers,
    lacks_order,
    level_label,
    numbers,
    ordered_answers,
)
from lps_core.survey.choices import Filter, Recode
from lps_core.survey.codebook import Variable
from lps_core.survey.new_variables.derived import Computed, Label
from lps_core.survey.options import ReadOptions
from lps_core.survey.reading import read_survey, read_with
from lps_core.survey.survey import Survey, as_survey, file_notes, prepare, row_index

__all__ = [
    "Categories",
    "Computed",
    "Filter",
    "Label",
    "Numbers",
    "ReadOptions",
    "Recode",
    "Survey",
    "Variable",
    "as_survey",
    "file_notes",
    "groups",
    "identifiers",
    "lacks_order",
    "level_label",
    "numbers",
    "ordered_answers",
    "prepare",
    "read_survey",
    "read_with",
    "row_index",
]
