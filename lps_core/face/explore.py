"""A whole survey at once: batteries, crosstabs and scans, with their figures."""

from lps_core.explore.questions import (
    Battery,
    background,
    batteries,
    is_unordered,
    questions,
    same_scale,
)
from lps_core.explore.scanning import DISCOVERY_RATE, SCANNING, Scan
from lps_core.explore.shares import (
    SMALLEST_BASE,
    SMALLEST_CELL,
    Shares,
    can_be_tabulated,
    shares,
)
from lps_core.model.references import with_sound_references
from lps_core.model.weights import weight_candidates
from lps_core.opening import first_model
from lps_core.plots.likert import crosstab_figure, diverging_figure
from lps_core.plots.multiples import multiples_figure

__all__ = [
    "DISCOVERY_RATE",
    "SCANNING",
    "SMALLEST_BASE",
    "SMALLEST_CELL",
    "Battery",
    "Scan",
    "Shares",
    "background",
    "batteries",
    "can_be_tabulated",
    "crosstab_figure",
    "diverging_figure",
    "first_model",
    "is_unordered",
    "multiples_figure",
    "questions",
    "same_scale",
    "shares",
    "weight_candidates",
    "with_sound_references",
]
