"""Fit one question of a scan with the full engine, which takes any model and any survey design."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.explore.association import Axis, Fitted
from lps_core.explore.quoting import Along, quoted
from lps_core.fitting.solution import Solution, fit_spec
from lps_core.model.families import Answers, Event
from lps_core.model.sample.people import People
from lps_core.model.sample.small_groups import groups_df
from lps_core.model.spec import ModelSpec
from lps_core.results.diagnostics.remarks import in_one_cluster
from lps_core.results.estimates import hypotheses
from lps_core.results.estimates.least_squares import matched_gaussian
from lps_core.results.findings.answers_alone import AnswersAlone
from lps_core.survey import Survey

_REPRESENTATIVES = 64
_STEP = 1e-4  # in posterior sd
_MOST_CELLS = 200_000  # points × people in one step


def fit_alone(spec: ModelSpec, survey: Survey, columns: Sequence[str], level: float) -> Fitted:
    """Fit `spec`, and give the question's association with each of `columns`."""
    solution = fit_spec(spec, survey)
    found, alone = Fitted(solution.frame.n, solution.model.notes), AnswersAlone(solution)
    for column in columns:
        if column in in_one_cluster(solution):
            found.problems[column] = (
                f'Differences by "{column}" cannot be tested, because one of its groups lies '
                "within a single cluster."
            )
            continue
        p_value = hypotheses.association(solution, column).p_value
        found.associations[column] = quoted(_along(solution, column, alone), p_value, level)
    return found


def _along(solution: Solution, column: str, alone: AnswersAlone) -> Along:
    frame, axis = solution.frame, Axis.of(solution, column)
    is_factor, is_weighted = bool(axis.settings.codes), bool(solution.model.spec.design.weights)
    return Along(
        cast(Answers, solution.model.response),
        axis,
        frame.group_sizes(column, is_weighted) if is_factor else None,
        lambda event: _chances(solution, axis.settings, event),
        lambda event, pair: -alone.gap(event.answers, column, [axis.x[at] for at in pair], {})[0],
        lambda pair: groups_df(frame, column, pair if is_factor else None),
    )


def _chances(solution: Solution, settings: People, event: Event) -> tuple[Floats, Floats]:
    """The sample's mean probability of `event` at each setting, and its gradient.

    With ξ the mode and L a square root of its covariance (the sandwich one under a survey design),
    column j of the gradient is the forward difference (p(ξ + h L_j) − p(ξ)) / h. The shapes are
    (settings,) and (settings, parameters). For a mean, ξ and L are first held to least squares.
    """
    model, mode = solution.model, solution.mode
    root = mode.root if solution.sandwich is None else solution.sandwich.stretch.matrix @ mode.root
    centre = mode.point
    if model.response.in_means:
        centre, root = matched_gaussian(solution, root)
    points = np.vstack([centre, centre + _STEP * root.T])
    others, weights = _representatives(solution, settings.subset(slice(0, 1)))
    labels, means = model.response.labels(), []
    steps = -(-len(points) * others.count * settings.count // _MOST_CELLS)
    for some in np.array_split(np.arange(settings.count), min(steps, settings.count)):
        people = others.subset(np.tile(np.arange(others.count), len(some)))
        people = people.with_values(settings.subset(np.repeat(some, others.count)))
        chances = event.of(labels, model.response.outcomes(*model.predictors(people, points)))
        means.append(chances.reshape(len(points), len(some), others.count) @ weights)
    at_mode, *moved = np.hstack(means)
    return at_mode, (np.array(moved) - at_mode).T / _STEP


def _representatives(solution: Solution, setting: People) -> tuple[People, Floats]:
    """A few people, with weights that sum to 1, who represent the sample's other covariates.

    People with the same linear predictor at `setting` are merged. If more than 128 remain, 64 are
    taken at evenly spaced weighted quantiles of that predictor.
    """
    frame, model = solution.frame, solution.model
    people, weights = frame.people.with_values(setting), frame.row_weights() / frame.n
    eta = model.design(people).predictor(solution.mode.point[model.beta])
    firsts, kind = np.unique(eta.round(10), return_index=True, return_inverse=True)[1:]
    shares = np.bincount(kind, weights).astype(float)
    if len(firsts) <= 2 * _REPRESENTATIVES:
        return people.subset(firsts), shares
    middles = (np.arange(_REPRESENTATIVES) + 0.5) / _REPRESENTATIVES
    chosen = firsts[np.searchsorted(np.cumsum(shares), middles)]
    return people.subset(chosen), np.full(_REPRESENTATIVES, 1 / _REPRESENTATIVES)
