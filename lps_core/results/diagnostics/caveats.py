"""The one list of what could overturn a finding, for every page and for the report."""

from collections.abc import Iterable

from lps_core.common.notes import Note
from lps_core.fitting.solution import Solution
from lps_core.results.diagnostics import remarks, trust

# Kinds of warning, the gravest first. Unlisted kinds concern the data themselves, and go first.
_RANKS = (
    "ignored-groups",
    "constant-effects",
    "within-between",
    "misfit",
    "extremes",
    "dependence",
    "dropped-rows",
    "unused-weights",
    "design",
    "common-effects",
    "fixed-penalty",
)
_RANKS_LAST = ("certainty", "span", "concurvity", "basis", "penalty", "prior", "posterior")


def all_notes(solution: Solution, method: str, seed: int) -> tuple[Note, ...]:
    """Every note on a fit under one posterior method: the warnings by rank, then the rest."""
    of_method = *trust.doubts(solution, method, seed), *trust.choice_notes(solution, method)
    return ranked([*remarks.notes(solution), *of_method])


def ranked(notes: Iterable[Note]) -> tuple[Note, ...]:
    """The distinct notes: the warnings from the gravest down, then the others in their order."""
    ranks = {kind: rank for rank, kind in enumerate((*_RANKS, *_RANKS_LAST), 1)}
    last, distinct = len(ranks) + 1, dict.fromkeys(notes)
    return tuple(sorted(distinct, key=lambda n: ranks.get(n.kind, 0) if n.warning else last))
