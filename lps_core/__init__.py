"""Bayesian additive models for survey answers, by Laplace P-splines.

The names in `__all__` are the public interface. Everything in the submodules is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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

# Each name is imported on first use, so that `lps app` can serve its page while pandas loads.
_MODULES = (
    *("common.errors", "survey", "model.priors", "model.families", "model.spec"),
    *("api.fit", "api.comparison", "api.report", "analysis.opening"),
    *("explore.shares", "explore.scanning", "api.book"),
)


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'lps_core' has no attribute {name!r}")
    modules = (import_module(f"lps_core.{module}") for module in _MODULES)
    globals()[name] = next(getattr(each, name) for each in modules if hasattr(each, name))
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
