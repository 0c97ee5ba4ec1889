"""Bayesian additive models for survey answers, by Laplace P-splines.

The names in `__all__` are the public interface. Everything in the submodules is private.
"""

from lps_core.analysis.opening import suggest_formula
from lps_core.api.book import crosstabs
from lps_core.api.comparison import compare_models
from lps_core.api.fit import Fit, fit
from lps_core.api.report import Report, run_analysis
from lps_core.common.errors import LpsError, OrderError, SeparationError
from lps_core.explore.scanning import scan
from lps_core.explore.shares import tabulate
from lps_core.model.families import NegativeBinomial, Ordinal
from lps_core.model.priors import (
    ExponentialPrior,
    GammaMixturePrior,
    GammaPrior,
    HalfCauchyPrior,
    NormalPrior,
)
from lps_core.model.spec import Imputation, Smoothing, SurveyDesign
from lps_core.survey import Survey, read_survey

__all__ = [
    "ExponentialPrior",
    "Fit",
    "GammaMixturePrior",
    "GammaPrior",
    "HalfCauchyPrior",
    "Imputation",
    "LpsError",
    "NegativeBinomial",
    "NormalPrior",
    "OrderError",
    "Ordinal",
    "Report",
    "SeparationError",
    "Smoothing",
    "Survey",
    "SurveyDesign",
    "compare_models",
    "crosstabs",
    "fit",
    "read_survey",
    "run_analysis",
    "scan",
    "suggest_formula",
    "tabulate",
]
