"""Reading, describing and preparing a survey."""

from lps_core.survey import (
    Computed,
    Filter,
    Label,
    ReadOptions,
    Recode,
    Survey,
    Variable,
    file_notes,
    groups,
    lacks_order,
    level_label,
    prepare,
    read_with,
    summary,
)
from lps_core.survey.bands import even_cuts
from lps_core.survey.choices import combined
from lps_core.survey.expressions.parser import written_column, written_text
from lps_core.survey.limits import MAX_CATEGORIES
from lps_core.survey.options import FORMATS, LAYOUTS
from lps_core.survey.proposal import order_for, proposed_order, same_answers
from lps_core.survey.spelling import Value, counted
from lps_core.survey.summary import codebook_table, column_notes
from lps_core.survey.survey import for_battery, preview, scale_reliability

__all__ = [
    "FORMATS",
    "LAYOUTS",
    "MAX_CATEGORIES",
    "Computed",
    "Filter",
    "Label",
    "ReadOptions",
    "Recode",
    "Survey",
    "Value",
    "Variable",
    "codebook_table",
    "column_notes",
    "combined",
    "counted",
    "even_cuts",
    "file_notes",
    "for_battery",
    "groups",
    "lacks_order",
    "level_label",
    "order_for",
    "prepare",
    "preview",
    "proposed_order",
    "read_with",
    "same_answers",
    "scale_reliability",
    "summary",
    "written_column",
    "written_text",
]
