"""Which results could identify a respondent, and so must stay out of reports."""

import re

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.results.estimates.charted import FEWEST_SHOWN
from lps_core.results.estimates.parameters import at_threshold

_FEWEST_IN_NAMED_GROUP = 30
_MOST_NAMED_GROUPS = 60
_FEW_LEVELS = 10
_PERSONAL = re.compile(
    r"(?<![a-z])(p?id(no)?|respondent|participant|person|subject|patient|user|name|e-?mail)"
    r"(id)?(?![a-z])",
    re.IGNORECASE,
)


def group_sizes(solution: Solution, column: str) -> Floats:
    return solution.frame.group_sizes(column, solution.model.spec.design.weights is not None)


def private_columns(solution: Solution) -> tuple[str, ...]:
    """The columns whose levels may be people, so that a level's effect would tell their answer.

    A grouping of random intercepts is private unless it has few groups, all of them large, and a
    name that does not suggest people. A factor is private if it shows two of three signs: many
    levels, small levels, and such a name.
    """
    random = {term.columns[0] for term in solution.model.intercepts}
    private = []
    for column in solution.frame.levels:
        sizes = group_sizes(solution, column)
        personal = _PERSONAL.search(re.sub("(?<=[a-z])(?=[A-Z])", "_", column))
        if column in random:
            few = len(sizes) <= _MOST_NAMED_GROUPS
            hidden = bool(personal) or not few or sizes.min() < _FEWEST_IN_NAMED_GROUP
        else:
            signs = (len(sizes) > _FEW_LEVELS, np.median(sizes) < FEWEST_SHOWN, personal)
            hidden = sum(map(bool, signs)) >= 2
        if hidden:
            private.append(column)
    return tuple(private)


def private_rows(solution: Solution) -> list[str]:
    """The names under which tables list the terms and coefficients of private columns."""
    model, private = solution.model, set(private_columns(solution))
    terms = (term for term in model.terms if not private.isdisjoint(term.columns))
    names = [name for term in terms for name in (term.name, *term.parameter_names(solution.frame))]
    thresholds = model.coefficients.names[: solution.frame.response.n_thresholds]
    return names + [at_threshold(name, threshold) for name in names for threshold in thresholds]
