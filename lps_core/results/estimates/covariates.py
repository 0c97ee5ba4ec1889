"""Which covariates, values and units to show when the user has not chosen any."""

from typing import Any

import numpy as np
import pandas as pd

from lps_core.fitting.solution import Solution
from lps_core.results.estimates import curves
from lps_core.results.estimates.hypotheses import association
from lps_core.results.estimates.typical import typical_range


def adjustable(solution: Solution) -> list[str]:
    """Every covariate but a panel's person identifier, unless that is the only one."""
    model = solution.model
    used = {column for term in model.terms if term is not model.panel for column in term.columns}
    return [name for name in model.spec.covariates if name in used] or list(model.spec.covariates)


def leading(solution: Solution, level: float) -> str:
    """The first covariate that has a clear association, or else the first."""
    names = adjustable(solution)
    clear = (name for name in names if association(solution, name).p_value < 1 - level)
    return next(clear, names[0])


def spans(solution: Solution) -> dict[str, tuple[float, float]]:
    numbers = solution.frame.people.numbers
    return {name: (float(x.min()), float(x.max())) for name, x in numbers.items()}


def histogram(solution: Solution, column: str, *, whole: bool = False) -> pd.DataFrame:
    """Where the data lie, over a number's `whole` range or the part that they cover well."""
    span = spans(solution)[column] if whole else curves.well_covered(solution, column)
    return curves.spread(solution, column, span)


def usual_pair(solution: Solution, column: str) -> tuple[Any, Any]:
    """Two values to compare: a factor's reference and last level, or a low and a high number."""
    if column in solution.frame.levels:
        reference, *_, last = solution.model.reference_first(column)
        return reference, last
    return typical_range(solution, column)


def round_step(solution: Solution, column: str) -> int:
    """One unit, or a round number of them where a unit is tiny, as with income."""
    if column not in solution.frame.people.numbers:
        return 1
    low, high = curves.well_covered(solution, column)
    return 10 ** max(int(np.log10(high - low)) - 2, 0)
