"""A whole survey at once: batteries, crosstabs and scans, with their figures."""

from lps_core.explore.questions import Battery, background, batteries, questions, same_scale
from lps_core.explore.shares import (
    SMALLEST_BASE,
    SMALLEST_CELL,
    Shares,
    can_be_tabulated,
    shares,
)
from lps_core.plots.likert import crosstab_figure, diverging_figure

__all__ = [
    "SMALLEST_BASE",
    "SMALLEST_CELL",
    "Battery",
    "Shares",
    "background",
    "batteries",
    "can_be_tabulated",
    "crosstab_figure",
    "diverging_figure",
    "questions",
    "same_scale",
    "shares",
]
