"""The kinds of term, one module each. `base` says what each must provide."""

from lps_core.model.terms.base import Block, Narrator, Term
from lps_core.model.terms.between import Between
from lps_core.model.terms.covariate import Covariate
from lps_core.model.terms.linear import Linear, LinearBlock
from lps_core.model.terms.nonproportional import NonProportional
from lps_core.model.terms.offset import Offset
from lps_core.model.terms.random_intercept import Intercepts, Panel, RandomIntercept
from lps_core.model.terms.smooth import MAX_BASIS, MAX_ORDER, Curve, Smooth
from lps_core.model.terms.varying import VaryingEffect

KINDS_OF_TERM: tuple[type[Term], ...] = (Smooth, Linear, Between, RandomIntercept, Offset)

__all__ = [
    "KINDS_OF_TERM",
    "MAX_BASIS",
    "MAX_ORDER",
    "Between",
    "Block",
    "Covariate",
    "Curve",
    "Intercepts",
    "Linear",
    "LinearBlock",
    "Narrator",
    "NonProportional",
    "Offset",
    "Panel",
    "RandomIntercept",
    "Smooth",
    "Term",
    "VaryingEffect",
]
