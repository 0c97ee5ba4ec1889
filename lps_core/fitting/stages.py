"""The stages of a fit. Each selects the penalties of a larger model, starting from the last."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lps_core.common.arrays import Bools, Floats
from lps_core.common.errors import ConvergenceError, SeparationError, quoted
from lps_core.common.remedies import KeepProportional
from lps_core.fitting.varying_choice import chosen_blocks, open_groupings
from lps_core.inference.likelihoods.likelihood import Expansion
from lps_core.inference.linalg import one_thread
from lps_core.inference.mode import Mode, UnboundedError
from lps_core.inference.sandwich import score_variance
from lps_core.inference.smoothing.local_evidence import Criterion
from lps_core.inference.smoothing.selection import select_penalties
from lps_core.inference.testing.efficient_score import design_effects
from lps_core.model.build import Model
from lps_core.model.identification import refuse_collinear, refuse_unsmoothed, separation_error
from lps_core.model.spec import Smoothing
from lps_core.model.terms import Block

_LARGEST_SKEW = 20.0  # in sd: a mean so far from its mode shows that the mode is nearly a saddle


class Stage(NamedTuple):
    model: Model
    mode: Mode  # the Laplace approximation at the selected penalties
    criterion: Criterion  # the rule and priors that selected them
    free: Bools  # (J,) which penalties were selected, and not fixed by the user


def first(model: Model) -> Stage:
    """The fit of the terms in the formula, with proportional odds."""
    start = model.problem.likelihood.expand(model.problem.start)
    refuse_collinear(model, start.information)
    return select(model, model.spec.smoothing, model.fixed_log_penalties(is_final=False), start)


def with_varying(stage: Stage) -> Stage:
    """Refit with the varying effects that each grouping needs, unless the user has chosen them."""
    if not (automatic := stage.model.automatic_groupings):
        return stage
    for grouping in open_groupings(stage.model):
        model, mode = stage.model, stage.mode
        if grouping.name in automatic and (blocks := chosen_blocks(model, mode, grouping)):
            # If they cannot be fitted, a warning says what the model assumes.
            with suppress(ConvergenceError, SeparationError):
                stage = _extended(mode, model.with_varying(blocks), is_final=False)
    stage.model.fixed_log_penalties()  # refuses a fixed λ whose term was not added
    return stage


def with_nonproportional(proportional: Stage, terms: list[Block]) -> Stage:
    """Refit with these terms non-proportional."""
    model, mode = proportional.model, proportional.mode
    model = model.with_nonproportional([term for term in model.terms if term in terms], mode.point)
    with suppress(ConvergenceError):
        stage = _extended(mode, model, is_final=True)
        # The evidence rises without end as a mode turns into a saddle, and λ can follow it there.
        if not stage.free.any() or stage.mode.largest_shift < _LARGEST_SKEW:
            return stage
    raise ConvergenceError(
        f"The data are too few to give {quoted(term.title for term in terms)} an effect at each "
        "threshold. Keep proportional odds, or merge rare answers.",
        terms[0].columns[0],
        (KeepProportional(),),
    )


@one_thread()
def select(
    model: Model, smoothing: Smoothing, fixed: Floats, start: Expansion, guess: Floats | None = None
) -> Stage:
    """Select the penalties. Under a survey design, select them again with its design effects."""
    problem, free = model.problem, np.isnan(fixed)
    criterion = Criterion(model.penalty_priors(smoothing.prior), smoothing.select)
    try:
        mode = select_penalties(problem, criterion, fixed, start, guess)
        if (sampling := model.frame.design) and free.any():
            effects = design_effects(mode, free, score_variance(mode, sampling))
            criterion = replace(criterion, prior=criterion.prior.allowing_for(effects))
            mode = select_penalties(problem, criterion, fixed, mode.expansion, mode.log_penalties)
    except UnboundedError as unbounded:
        raise separation_error(model, unbounded.direction) from None
    refuse_unsmoothed(model, mode, free)
    return Stage(model, mode, criterion, free)


def _extended(last: Mode, model: Model, *, is_final: bool) -> Stage:
    """Fit a model that has further blocks at the end of ξ, which start from 0."""
    fixed = model.fixed_log_penalties(is_final=is_final)
    start = model.problem.likelihood.expand(np.pad(last.point, (0, model.size - len(last.point))))
    guess = np.append(last.log_penalties, fixed[len(last.log_penalties) :])
    return select(model, model.spec.smoothing, fixed, start, guess)
