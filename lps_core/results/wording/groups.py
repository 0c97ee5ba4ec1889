"""What the effects of a model with random effects mean: within groups, between them, or both."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lps_core.common.english import listed
from lps_core.fitting.solution import Solution
from lps_core.model.terms import Intercepts
from lps_core.model.terms.between import GroupMeans
from lps_core.results.wording.people import Phrases
from lps_core.survey.detection.roles import name_words

_PERSON = re.compile(
    r"(?:person|resp|respondent|participant|subject|individual|patient) ?(?:id)?|p?id ?(?:no|p)?"
    r"|(?:pers)?nr|lfdn|seqn"
)
_MOST_WAVES = 100


class Levels(NamedTuple):
    """The phrases for the two levels of a grouping."""

    within: str  # "within a person"
    between: str  # "between people"


def levels_of(solution: Solution, grouping: Intercepts) -> Levels:
    column = grouping.columns[-1]
    if _PERSON.fullmatch(name_words(column)) and solution.frame.n < _MOST_WAVES * grouping.count:
        return Levels("within a person", "between people")
    name = Phrases(solution).name(column)
    return Levels(f"within groups by {name}", f"between groups by {name}")


def within_lead(solution: Solution, column: str) -> str:
    """The opening words of the finding on a covariate whose group means are in the model."""
    split = [term for term in GroupMeans.among(solution.model.terms) if term.columns == (column,)]
    if not split:
        return ""
    smallest = max((term.grouping for term in split), key=lambda grouping: grouping.count)
    return f"{levels_of(solution, smallest).within}, "


def meaning_of_chart(solution: Solution, column: str | None) -> str:
    """A caption's sentence for predictions along a covariate that is split, or else ""."""
    lead = within_lead(solution, column or "").removesuffix(", ")
    return lead and f"This shows differences {lead}, with each group's own average held fixed."


def meaning_of_effects(solution: Solution) -> Iterator[str]:
    """Sentences for a table's note and for the methods. There are none without random effects."""
    model = solution.model
    if not (model.intercepts and any(term.columns for term in model.fixed_terms)):
        return
    split: dict[Levels, list[str]] = {}
    for term in GroupMeans.among(model.terms):
        title = f"“{term.called(term.columns[0])}”"
        split.setdefault(levels_of(solution, term.grouping), []).append(title)
    for levels, titles in split.items():
        yield (
            f"For {listed(titles)}, the covariate's own effect holds {levels.within}; add the "
            f"coefficient of its mean for the effect {levels.between}."
        )
    yield (
        "Effects are conditional on the random effects, and that of "
        f"{'any other' if split else 'a'} covariate that varies both within and between groups is "
        "a mixture of the two."
    )
    if model.panel and not model.spec.design.is_complex:
        yield f"Intervals assume that effects do not vary by “{model.panel.title}”."


def meaning_of_fit(solution: Solution) -> Iterator[str]:
    """A sentence on the fit statistics of a model with random effects."""
    if solution.model.intercepts:
        yield (
            "The log-likelihood, edf, AIC and BIC are marginal: random effects are integrated out, "
            "and each SD counts as one parameter. The pseudo-R² is the gain over the same random "
            "intercepts with no covariates."
        )
