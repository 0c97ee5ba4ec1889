"""Figures, each drawn from a table."""

from lps_core.plots import posterior as posterior_plots
from lps_core.plots.answers import answers_figure, histogram_figure
from lps_core.plots.checks import (
    calibration_figure,
    quantile_figure,
    residual_trend_figure,
    threshold_curves_figure,
    threshold_slopes_figure,
)
from lps_core.plots.curves import (
    counts_figure,
    curve_figure,
    difference_figure,
    overlay_figure,
    relaxed_curve_figure,
    share_vertical_axis,
)
from lps_core.plots.intervals import caterpillar_figure, change_figure, coefficient_figure
from lps_core.plots.parts import padded
from lps_core.plots.probabilities import (
    MOST_PANELS,
    every_answer_figure,
    likert_figure,
    probability_figure,
    shares_figure,
)
from lps_core.plots.smoothing import (
    PROFILE_MARGIN,
    RULE_NAMES,
    live_curve_figure,
    penalty_marginal_figure,
    profile_figure,
    profile_position,
    sensitivity_figure,
)
from lps_core.plots.theme import METHOD_STYLES, NEUTRAL, answer_colours
from lps_core.results.estimates.charted import FEW_GROUPS

__all__ = [
    "FEW_GROUPS",
    "METHOD_STYLES",
    "MOST_PANELS",
    "NEUTRAL",
    "PROFILE_MARGIN",
    "RULE_NAMES",
    "answer_colours",
    "answers_figure",
    "calibration_figure",
    "caterpillar_figure",
    "change_figure",
    "coefficient_figure",
    "counts_figure",
    "curve_figure",
    "difference_figure",
    "every_answer_figure",
    "histogram_figure",
    "likert_figure",
    "live_curve_figure",
    "overlay_figure",
    "padded",
    "penalty_marginal_figure",
    "posterior_plots",
    "probability_figure",
    "profile_figure",
    "profile_position",
    "quantile_figure",
    "relaxed_curve_figure",
    "residual_trend_figure",
    "sensitivity_figure",
    "share_vertical_axis",
    "shares_figure",
    "threshold_curves_figure",
    "threshold_slopes_figure",
]
