"""All that the pages may ask of the engine. They import nothing else from it.

Here are a model's description and its `Results`; `data`, `plots`, `exports` and `lessons` hold
the rest. None of it is public.
"""

from lps_core.analysis import Analysis
from lps_core.errors import DataError, FileError, LimitError, LpsError, quoted, suggestion
from lps_core.face.memory import Memory
from lps_core.face.posteriors import Posteriors
from lps_core.face.results import Results
from lps_core.inference.progress import reporting
from lps_core.model import editing
from lps_core.model.common_rows import complete_for_all
from lps_core.model.families import (
    DIRECTIONS,
    FAMILIES,
    LINKS,
    Event,
    Measure,
    NegativeBinomial,
    Ordinal,
)
from lps_core.model.formula import parse_formula, write_formula
from lps_core.model.priors import (
    WEAK_PRIOR,
    ExponentialPrior,
    GammaMixturePrior,
    GammaPrior,
    HalfCauchyPrior,
    NormalPrior,
)
from lps_core.model.spec import AUTO_METHOD, METHODS, Imputation, ModelSpec, Smoothing
from lps_core.model.suggest import (
    suggest_added_term,
    suggest_term,
)
from lps_core.model.terms import (
    MAX_BASIS,
    MAX_ORDER,
    Block,
    Covariate,
    Departure,
    Linear,
    RandomIntercept,
    Smooth,
)
from lps_core.notes import Note
from lps_core.opening import opening_model
from lps_core.remedies import GiveOrder, Remedy
from lps_core.results.comparison import all_linear
from lps_core.results.diagnostics.smoothness import Sensitivity, penalty_number, penalty_text
from lps_core.results.fit import Fit, fit_model
from lps_core.results.wording.sentences import interval_figures, shown
from lps_core.samples import SAMPLES, Sample
from lps_core.wording import value_text

__all__ = [
    "AUTO_METHOD",
    "DIRECTIONS",
    "FAMILIES",
    "LINKS",
    "MAX_BASIS",
    "MAX_ORDER",
    "METHODS",
    "SAMPLES",
    "WEAK_PRIOR",
    "Analysis",
    "Block",
    "Covariate",
    "DataError",
    "Departure",
    "Event",
    "ExponentialPrior",
    "FileError",
    "Fit",
    "GammaMixturePrior",
    "GammaPrior",
    "GiveOrder",
    "HalfCauchyPrior",
    "Imputation",
    "LimitError",
    "Linear",
    "LpsError",
    "Measure",
    "Memory",
    "ModelSpec",
    "NegativeBinomial",
    "NormalPrior",
    "Note",
    "Ordinal",
    "Posteriors",
    "RandomIntercept",
    "Remedy",
    "Results",
    "Sample",
    "Sensitivity",
    "Smooth",
    "Smoothing",
    "all_linear",
    "complete_for_all",
    "editing",
    "fit_model",
    "interval_figures",
    "opening_model",
    "parse_formula",
    "penalty_number",
    "penalty_text",
    "quoted",
    "reporting",
    "shown",
    "suggest_added_term",
    "suggest_term",
    "suggestion",
    "value_text",
    "write_formula",
]
