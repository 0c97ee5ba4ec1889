"""The kinds of response: ordered answers and counts. `base` says what each must provide."""

from lps_core.model.families.answers import Answers
from lps_core.model.families.base import EffectScale, Event, Family, Measure, Quantities, Response
from lps_core.model.families.counts import NegativeBinomial
from lps_core.model.families.ordinal import DIRECTIONS, LINKS, Ordinal

FAMILIES: tuple[type[Family], ...] = (Ordinal, NegativeBinomial)

__all__ = [
    "DIRECTIONS",
    "FAMILIES",
    "LINKS",
    "Answers",
    "EffectScale",
    "Event",
    "Family",
    "Measure",
    "NegativeBinomial",
    "Ordinal",
    "Quantities",
    "Response",
]
