"""The methods' sentences on varying effects, and on the degrees of freedom of groups."""

from collections.abc import Iterator

from lps_core.common.english import listed
from lps_core.fitting.solution import Solution
from lps_core.fitting.varying_choice import LENIENT_LEVEL, effects_within, open_groupings
from lps_core.model.terms.varying import BENDS


def varying_methods(solution: Solution) -> Iterator[str]:
    model = solution.model
    automatic = (term for term in open_groupings(model) if term.name in model.automatic_groupings)
    if any(effects_within(model, term) for term in automatic):
        none = "" if any(term.is_automatic for term in model.varying) else "; none was"
        yield (
            "An effect was allowed to vary between groups if it was part of a cross-level "
            f"interaction, or if a score test of its variance had p < {LENIENT_LEVEL}{none}."
        )
    for grouping in model.intercepts:
        own = [term for term in model.varying if term.grouping.name == grouping.name]
        bent = {term.covariates for term in own if term.is_bends}
        effects = [
            f'a random {"curve" if term.covariates in bent else "slope"} of "{term.wording}"'
            for term in own
            if not term.is_bends
        ]
        if effects:
            yield f'The groups of "{grouping.title}" also had {listed(effects)}.'
    if model.varying:
        yield "These were Normal and uncorrelated, with covariates centred on their means."
    if any(term.is_bends for term in model.varying):
        yield (
            f"A random curve was a straight line and the {BENDS} smoothest bends of a P-spline, "
            "with one SD for the line, and one for the bends, of which the k-th had a share of 1/k."
        )
    if solution.group_df:
        yield (
            "Effects that were estimated from groups had Satterthwaite's degrees of freedom, in "
            f"{'tests' if solution.is_averaged else 'intervals and tests'}."
        )
