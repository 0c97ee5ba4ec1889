"""Effects on the scale of the answers: probabilities, comparisons and average marginal effects.

`outcomes` computes each in every posterior draw, and this module summarises the draws.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.common.errors import LimitError, ModelError
from lps_core.common.progress import report
from lps_core.fitting.solution import Solution, generator
from lps_core.model.families import Quantities
from lps_core.model.validation import tail_probabilities, whole
from lps_core.results.estimates.groups import group_variances, panel_intercept_draws
from lps_core.results.estimates.least_squares import matched
from lps_core.results.estimates.outcomes import Outcomes
from lps_core.results.estimates.profiles import Profile, new_people, require_covariate, setting
from lps_core.results.estimates.typical import grid

_GRID = 25
_MOST_LEVELS = 1000
_PREDICTED_CELLS = 400_000
_INTERVAL = ["estimate", "lower", "upper"]


@dataclass(frozen=True)
class Request:
    """How outcomes are to be drawn and summarised."""

    method: str
    level: float
    seed: int
    cumulative: bool = False
    groups: str = "sampled"
    means: bool = False  # whether the one outcome is the mean of the answers

    def as_told(self, solution: Solution) -> "Request":
        """This request, for means if the response is told in means."""
        return replace(self, means=solution.model.response.in_means)

    def quantities(self, solution: Solution) -> Quantities:
        return solution.model.response.quantities(means=self.means)

    def outcomes(self, solution: Solution) -> Outcomes:
        tail_probabilities(self.level)
        points = solution.draws(self.method, self.seed)
        if self.means and solution.model.response.in_means:
            points = matched(solution, points, self.seed)
        return Outcomes(
            solution,
            points,
            cumulative=bool(self.cumulative),
            groups=self.groups,
            seed=self.seed,
            means=self.means,
        )

    def summarise(self, solution: Solution, draws: Floats) -> Floats:
        """The estimate, lower and upper limit, as (..., 3), from draws of shape (..., M)."""
        ordered = np.sort(draws, axis=-1)
        ranks = np.array(tail_probabilities(self.level)[::2]) * (draws.shape[-1] - 1)
        ends = ordered[..., np.round(ranks).astype(np.intp)]
        centre = solution.model.response.measure.centre(draws, axis=-1, keepdims=True)
        # The mean of a chance that is almost always 0 can lie beyond nearly all of its draws.
        return np.concatenate([np.clip(centre, ends[..., :1], ends[..., 1:]), ends], axis=-1)


def probabilities(
    solution: Solution, column: str, at: Any, profile: Profile | None, request: Request
) -> pd.DataFrame:
    """Predictive margins: the sample's mean outcomes with everybody set to each value in turn."""
    require_covariate(solution, column)
    values = default_values(solution, column) if at is None else [*np.asarray(at, object).flat]
    if at is None and len(values) > _MOST_LEVELS:
        raise LimitError(
            f'"{column}" has {len(values):,} groups, too many to work out the answers of each. '
            "Name the ones that you want, or look at the groups' random intercepts instead.",
            column,
        )
    if not values:
        raise ModelError(f'Give at least one value of "{column}".', column)
    outcomes = request.outcomes(solution)
    draws = averaged_at(solution, outcomes, column, values, profile)
    return _long({"x": values}, outcomes.labels, request.summarise(solution, draws))


def compare(
    solution: Solution,
    column: str,
    pair: tuple[Any, Any],
    profile: Profile | None,
    request: Request,
) -> pd.DataFrame:
    """The predictive margins at the first value of the `pair` less those at the second."""
    require_covariate(solution, column)
    outcomes = request.outcomes(solution)
    first, second = averaged_at(solution, outcomes, column, list(pair), profile)
    table = _long({}, outcomes.labels, request.summarise(solution, first - second)[None])
    centre = solution.model.response.measure.centre
    return table.assign(first=centre(first, axis=1), second=centre(second, axis=1))


def marginal_effects(solution: Solution, request: Request) -> pd.DataFrame:
    """Average marginal effects: a number's mean derivative, or each level against the reference."""
    outcomes, model = request.outcomes(solution), solution.model
    keys: dict[str, list[Any]] = {"covariate": [], "contrast": []}
    summaries: list[Floats] = []
    for column in model.fixed_columns:
        if column in solution.frame.people.numbers:
            changes = {"+1": outcomes.mean_derivative(column)}
        else:
            reference, *others = levels = model.reference_first(column)
            margins = averaged_at(solution, outcomes, column, levels, None)
            contrasts = (f"{level} vs {reference}" for level in others)
            changes = dict(zip(contrasts, margins[1:] - margins[0], strict=True))
        keys["covariate"] += [column] * len(changes)
        keys["contrast"] += changes
        summaries += (request.summarise(solution, change) for change in changes.values())
    return _long(keys, outcomes.labels, np.array(summaries))


def predict(solution: Solution, new_data: Any, request: Request) -> pd.DataFrame:
    """The outcomes of each new row, with credible intervals; NaN if it lacks a covariate."""
    people, index, complete = new_people(solution, new_data, request.groups)
    outcomes, positions = request.outcomes(solution), np.flatnonzero(complete)
    summaries = np.full((len(index), len(outcomes.labels), 3), np.nan)
    step = max(1, _PREDICTED_CELLS // (4000 * len(outcomes.labels)))
    for start in range(0, people.count, step):
        report(start / people.count, "Predicting")
        rows = slice(start, start + step)
        summary = request.summarise(solution, outcomes.of_each(people.subset(rows)))
        summaries[positions[rows]] = summary.transpose(1, 0, 2)
    return _long({"row": list(index)}, outcomes.labels, summaries)


def simulate(solution: Solution, new_data: Any, count: int, method: str, seed: int) -> pd.DataFrame:
    """Each column holds the answers that one posterior draw of the parameters generates."""
    model, rng = solution.model, generator(seed, 3)
    people, index, complete = new_people(solution, new_data)
    count = whole("The number of draws", count, 1, min(10**6, 10**8 // max(len(index), 1)))
    points = solution.draws(method, seed, count)
    alpha, eta = model.predictors(people, points)
    variances = group_variances(solution, points, seed)
    if model.panel:
        eta += panel_intercept_draws(solution, model.panel.members(people), points, seed).T
    for term in model.intercepts:
        if (new := term.members(people) < 0).any():
            strangers = people.subset(new)
            which = term.numbered_afresh(strangers)
            own = (each for each in model.varying if each.grouping.name == term.name)
            slopes = [(each.name, column) for each in own for column in each.values(strangers)]
            for name, column in [(term.name, np.ones(len(which))), *slopes]:
                scores = rng.standard_normal((count, which.max() + 1))
                eta[:, new] += scores[:, which] * np.sqrt(variances[name])[:, None] * column
    answers = np.full((count, len(index)), np.nan, object)
    answers[:, complete], kind = model.response.simulate(alpha, eta, rng)
    return pd.DataFrame(answers.T, index=index, dtype=object).astype(kind)


def default_values(solution: Solution, column: str) -> list[Any]:
    """A factor's levels, a short scale's values, or a grid over the fitted range."""
    frame = solution.frame
    if column in frame.levels:
        return list(frame.levels[column])
    distinct = frame.distinct(column)
    if len(distinct) <= _GRID:
        return distinct.tolist()
    return grid(solution, column, (distinct[0], distinct[-1]), _GRID)


def averaged_at(
    solution: Solution, outcomes: Outcomes, column: str, values: list[Any], profile: Profile | None
) -> Floats:
    """Draws of the predictive margin at each value, with shape (values, outcomes, M)."""
    settings = [setting(solution, {column: value}) for value in values]
    return outcomes.averaged(setting(solution, profile), column, settings)


def _long(keys: dict[str, list[Any]], labels: list[str], summaries: Floats) -> pd.DataFrame:
    """One row for each key and outcome, from an array of keys × outcomes × 3."""
    columns: dict[str, Any] = {
        name: pd.Series(values).repeat(len(labels)).array for name, values in keys.items()
    }
    columns["category"] = labels * len(summaries)
    return pd.DataFrame(columns | dict(zip(_INTERVAL, summaries.reshape(-1, 3).T, strict=True)))
