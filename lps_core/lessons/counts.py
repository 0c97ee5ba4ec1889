"""The count example of Lambert and Gressani (2023, section 1), on simulated data.

The daily count is negative binomial, with mean μ = exp(β₀ + f(day)) and variance μ + μ²/γ. The
lesson shows that the posterior of log γ is skewed when there are few days.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from lps_core.analysis.samples import SAMPLES
from lps_core.api.fit import fit_model, solution_of
from lps_core.results.estimates import posterior_views
from lps_core.results.estimates.observed import count_points
from lps_core.survey import as_survey

DAYS = (40, 60, 120)
TRUE_OVERDISPERSION = 6  # as in sample_data/generate.py
_PARAMETER = ("log_overdispersion",)


class CountExample(NamedTuple):
    points: pd.DataFrame  # x, count, people
    mean: pd.DataFrame  # x, estimate, lower, upper
    densities: pd.DataFrame  # of the log overdispersion: method, x, density
    histogram: pd.DataFrame | None  # of its MCMC draws


@cache
def count_example(days: int, sampled: bool = False) -> CountExample:
    """The fit to `days` evenly spaced days of the 120."""
    table = pd.read_csv(SAMPLES["counts"].path)
    fitted = fit_model(SAMPLES["counts"].spec, as_survey(table.iloc[:: len(table) // days]))
    solution = solution_of(fitted)
    points = count_points(solution, "day")
    mean = fitted.probabilities("day", np.linspace(points.x.min(), points.x.max(), 80))
    densities = posterior_views.densities(solution, ("laplace", "skew-t"), only=_PARAMETER)
    histogram = posterior_views.histograms(solution, only=_PARAMETER) if sampled else None
    return CountExample(points, mean, densities, histogram)
