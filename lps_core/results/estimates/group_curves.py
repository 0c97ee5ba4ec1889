"""Each group's own curve or slope of a covariate whose effect varies between groups.

A group's effect is the common one, plus what the group's traits add through any cross-level
interaction, plus its random effect. Other covariates that interact with it are averaged over.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lps_core.common.arrays import Floats
from lps_core.common.errors import ModelError, suggestion
from lps_core.fitting.solution import Solution
from lps_core.model.sample.people import People
from lps_core.model.terms import VaryingEffect
from lps_core.results.estimates.curves import well_covered
from lps_core.results.estimates.profiles import checked_numbers, people_with
from lps_core.results.estimates.typical import grid, typical_range

_GRID = 50
_AVERAGED = 100  # people, over whom the covariates that interact with the effect are averaged


def shown_effects(solution: Solution) -> list[VaryingEffect]:
    """One block for each varying effect of a single covariate: those that can be drawn."""
    return [t for t in solution.model.varying if not t.is_bends and len(t.covariates) == 1]


def parts_of(solution: Solution, term: VaryingEffect) -> list[VaryingEffect]:
    """The blocks of the same effect and grouping: a curve's line and bends, or one slope."""
    return [each for each in solution.model.varying if each.columns == term.columns]


def has_curves(solution: Solution, term: VaryingEffect) -> bool:
    """Whether the groups' effects are curves, through their own bends or the common ones."""
    common = any(curve.columns[:1] == term.covariates for curve in solution.model.curves)
    return common or any(each.is_bends for each in parts_of(solution, term))


def varying_named(solution: Solution, name: str) -> VaryingEffect:
    """The varying effect that a name such as "age|country" means, or "age" if that is clear."""
    terms = shown_effects(solution)
    for term in terms:
        if name in (*term.covariates, *(each.name for each in parts_of(solution, term))):
            return term
    hint = suggestion(str(name), [term.name for term in terms])
    raise ModelError(
        f'No effect of a single covariate named "{name}" varies between groups. Name it in a term '
        f"such as (1 + s(age) || country). {hint}"
    )


def group_curves(
    solution: Solution,
    name: str,
    at: ArrayLike | None,
    method: str,
    level: float,
    seed: int,
    *,
    with_common: bool = False,
) -> pd.DataFrame:
    """Each group's curve with a pointwise band: group, x, estimate, sd, lower, upper.

    Each is centred on 0 over the covariate's range, as the common curve is. `with_common` adds the
    average group's curve, whose `group` is missing, and leaves out a long tail with few people.
    """
    term, frame = varying_named(solution, name), solution.frame
    [column] = term.covariates
    if column not in frame.people.numbers:
        raise ModelError(f'"{column}" is a factor, so it has no curves. Ask for its group effects.')
    distinct = frame.distinct(column)
    whole = grid(solution, column, (distinct[0], distinct[-1]), _GRID)
    shown = grid(solution, column, well_covered(solution, column), _GRID) if with_common else whole
    x = np.array(shown) if at is None else checked_numbers(solution, column, at)
    rows = _design_rows(solution, term, [*whole, *x])
    scaled = solution.model.scale_of(column)(np.array(whole))
    means = np.asarray(np.trapezoid(rows[:, : len(whole)], scaled, axis=1)) / np.ptp(scaled)
    rows = rows[:, len(whole) :] - means[:, None]
    table = _summarised(solution, term, "x", x, rows, (method, level, seed))
    return table if with_common else table[table["group"].notna()]


def group_slopes(
    solution: Solution, name: str, method: str, level: float, seed: int
) -> pd.DataFrame:
    """Each group's effect: group, contrast, estimate, sd, lower, upper.

    A factor's levels are set against its reference. A straight line has its slope per unit, and
    anything else the change from the covariate's 10th percentile to its 90th.
    """
    term = varying_named(solution, name)
    [column] = term.covariates
    values: list[Any]
    if column in solution.frame.people.numbers:
        values = list(typical_range(solution, column))
        is_line = is_slope(solution, term)
        contrasts = ["+1" if is_line else f"{values[1]:g} vs {values[0]:g}"]
        step = values[1] - values[0] if is_line else 1.0
    else:
        values, step = solution.model.reference_first(column), 1.0
        contrasts = [f"{value} vs {values[0]}" for value in values[1:]]
    rows = _design_rows(solution, term, values)
    rows = (rows[:, 1:] - rows[:, :1]) / step
    table = _summarised(solution, term, "contrast", contrasts, rows, (method, level, seed))
    return table[table["group"].notna()]


def is_slope(solution: Solution, term: VaryingEffect) -> bool:
    """Whether every group's effect is a straight line in a number's own units."""
    [column] = term.covariates
    own = (each for each in solution.model.slopes if column in each.columns)
    is_plain = all(part.function is None for each in own for part in each.cells[0])
    is_number = column in solution.frame.people.numbers and term.name.startswith(f"{column}|")
    return is_number and is_plain and not has_curves(solution, term)


def _design_rows(solution: Solution, term: VaryingEffect, values: list[Any]) -> Floats:
    """(groups + 1, values, len(β)) mean design rows. The last are without the random effects."""
    model, people, [column] = solution.model, solution.frame.people, term.covariates
    members = term.grouping.members(people)
    one_each = people.subset(np.unique(members, return_index=True)[1])
    traits = People(
        one_each.count,
        {c: x for c, x in one_each.numbers.items() if (x[members] == people.numbers[c]).all()},
        {c: x for c, x in one_each.codes.items() if (x[members] == people.codes[c]).all()},
    )
    partners = {name for t in model.fixed_terms if column in t.columns for name in t.columns}
    count = _AVERAGED if partners - {column, *traits.numbers, *traits.codes} else 1
    some = np.linspace(0, people.count - 1, count).astype(np.intp)
    settings = people_with(solution, {column: np.repeat(values, count)}, count * len(values))
    own = parts_of(solution, term)
    everyone = people.subset(np.tile(some, len(values))).with_values(settings)
    everyone = everyone.outside({each.name for each in model.varying if each not in own})
    rows = np.empty((traits.count + 1, len(values), model.beta.stop - model.beta.start))
    for group in range(traits.count):
        columns = model.design(everyone.with_values(traits.subset(np.array([group])))).columns()
        rows[group] = columns.reshape(len(columns), len(values), count).mean(axis=2).T
    rows[-1] = rows[:-1].mean(axis=0)
    for each in own:
        rows[-1, :, each.start - model.beta.start :][:, : each.size] = 0
    return rows


def _summarised(
    solution: Solution,
    term: VaryingEffect,
    heading: str,
    keys: ArrayLike,
    rows: Floats,
    settings: tuple[str, float, int],
) -> pd.DataFrame:
    combinations = solution.model.embed(solution.model.beta, rows.reshape(-1, rows.shape[2]))
    mean, sd, (lower, _, upper) = solution.summary(combinations, *settings)
    groups = np.array([*term.grouping.groups(solution.frame), None], object)
    labels = {"group": groups.repeat(rows.shape[1]), heading: np.tile(keys, len(groups))}
    return pd.DataFrame({**labels, "estimate": mean, "sd": sd, "lower": lower, "upper": upper})
