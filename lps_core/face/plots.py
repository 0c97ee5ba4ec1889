"""Figures, each drawn from a table."""

from lps_core.export.figures import AS_SHOWN
from lps_core.export.posterior_drawings import SCALES
from lps_core.figure_options import LONGEST_TEXT, SIZES, FigureOptions, Subject
from lps_core.plots import posterior as posterior_plots
from lps_core.plots.answers import answers_figure, histogram_figure
from lps_core.plots.checks import (
    quantile_figure,
    residual_trend_figure,
    threshold_curves_figure,
    threshold_slopes_figure,
)
from lps_core.plots.curves import (
    counts_figure,
    curve_figure,
    overlay_figure,
    relaxed_curve_figure,
    share_vertical_axis,
)
from lps_core.plots.finishing import Drawing, for_print, for_screen
from lps_core.plots.images import NO_BROWSER, has_browser, images
from lps_core.plots.intervals import caterpillar_figure, coefficient_figure
from lps_core.plots.parts import padded
from lps_core.plots.probabilities import (
    MOST_PANELS,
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
from lps_core.results.estimates.charted import FEW_GROUPS, MOST_LEVELS

__all__ = [
    "AS_SHOWN",
    "FEW_GROUPS",
    "LONGEST_TEXT",
    "METHOD_STYLES",
    "MOST_LEVELS",
    "MOST_PANELS",
    "NEUTRAL",
    "NO_BROWSER",
    "PROFILE_MARGIN",
    "RULE_NAMES",
    "SCALES",
    "SIZES",
    "Drawing",
    "FigureOptions",
    "Subject",
    "answer_colours",
    "answers_figure",
    "caterpillar_figure",
    "coefficient_figure",
    "counts_figure",
    "curve_figure",
    "for_print",
    "for_screen",
    "has_browser",
    "histogram_figure",
    "images",
    "live_curve_figure",
    "overlay_figure",
    "padded",
    "penalty_marginal_figure",
    "posterior_plots",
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
