"""The Learn page's computations and figures."""

from lps_core.lessons import counts, hidden_scale, simulation, splines, three_answers, unequal_odds
from lps_core.plots import lessons as lesson_plots

__all__ = [
    "counts",
    "hidden_scale",
    "lesson_plots",
    "simulation",
    "splines",
    "three_answers",
    "unequal_odds",
]
