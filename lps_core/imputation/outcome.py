"""The user's own model as a part of the imputation: how likely each answer is, given covariates.

It is kept at least as flexible as the analysis, whatever that one's priors: a bend or a
non-proportional effect that the imputations lacked could not be found in them afterwards.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.progress import reporting
from lps_core.fitting.screening import MATTERS
from lps_core.fitting.solution import solve
from lps_core.fitting.varying_choice import AFFORDABLE, effects_within, open_groupings
from lps_core.imputation.random_intercepts import RandomIntercepts
from lps_core.imputation.regressions import drawn, near_mode
from lps_core.inference.likelihoods.likelihood import Expansion
from lps_core.inference.likelihoods.nonproportional import NonProportionalLikelihood
from lps_core.inference.mode import Mode, quadratic_mode
from lps_core.inference.problem import Problem
from lps_core.model.build import Model
from lps_core.model.priors import WEAK_PRIOR
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.spec import PRESETS, ModelSpec, Smoothing
from lps_core.model.terms import NonProportional, RandomIntercept
from lps_core.model.terms.base import MAX_COEFFICIENTS
from lps_core.model.terms.varying import varying_blocks

_HESSIAN_KEPT = 12  # the most sweeps for which a Hessian is reused
_MISSED_GAIN = 0.15
# The selected λ is divided by this: the analysis smooths too, and smoothing twice flattens a curve.
_LIGHTER = 10


def imputing_spec(spec: ModelSpec) -> ModelSpec:
    """The specification with standard priors, so that it changes only when imputations must."""
    named = spec.family.relaxation
    # A fixed λ that belongs to no term is that of a non-proportional part.
    fixed = (n for n in spec.smoothing.fixed if not any(t.owns_penalty(n) for t in spec.terms))
    chosen = (*(() if named == "auto" else named), *fixed)
    return replace(
        spec,
        terms=spec.spelt_out().terms,
        family=spec.family.relaxing(chosen),
        smoothing=Smoothing(*PRESETS["recommended"]),
        prior=WEAK_PRIOR,
        preset="paper",
    )


def with_imputed_effects_varying(spec: ModelSpec, model: Model, imputed: set[str]) -> ModelSpec:
    """An `imputing_spec` in which the effects of `imputed` columns vary wherever `model`'s may.

    Values imputed under a common effect would make the groups look more alike than they are.
    """
    room, terms = AFFORDABLE - model.size, list(spec.terms)
    for grouping in open_groupings(model):
        if grouping.name not in model.automatic_groupings:
            continue
        effects, chosen = effects_within(model, grouping), []
        for effect in (effect for effect in effects if imputed.intersection(effect.columns)):
            size = sum(b.size for b in varying_blocks(effect, grouping, model.frame, model.curves))
            if size <= room:
                chosen.append(effect)
                room -= size
        for term in RandomIntercept.among(terms):
            if chosen and term.name == grouping.name:
                terms[terms.index(term)] = replace(term, varying=tuple(chosen))
    return replace(spec, terms=tuple(terms))


def _newton_update(last: Mode, problem: Problem) -> Mode | None:
    """One Newton step under the last data set's Hessian, or None if it mispredicts the gain."""
    point, penalties = last.point, last.log_penalties
    [value], [score] = problem.likelihood.scores(point[None])
    borrowed = Expansion(point, value, score, last.expansion.information)
    mode = quadratic_mode(problem, penalties, borrowed)
    if mode is None:
        return None
    miss = problem.log_posterior(mode.point[None], penalties)[0] - mode.log_posterior
    return mode if abs(miss) < _MISSED_GAIN * mode.decrement / 2 else None


class Outcome:
    """The model p(answer | covariates), with parameters that are redrawn in every sweep.

    Its random intercepts are not among its terms: `RandomIntercepts` samples them as an offset.
    Its random slopes and curves are.
    """

    def __init__(self, spec: ModelSpec, frame: Frame, groupings: Sequence[Ints]) -> None:
        """`spec` is an `imputing_spec`, and `frame` is any completed one."""
        groups = RandomIntercept.among(spec.terms)
        terms = tuple(term for term in spec.terms if term not in groups)
        self._spec = replace(spec, terms=terms, family=spec.family.relaxing(()))
        self._varying = Model(spec, frame).varying if any(t.varying for t in groups) else []
        self._named, self._frame = set(spec.family.relaxation), frame
        self._intercepts = RandomIntercepts(groupings, frame.row_weights())
        self.adapt(frame.people, nonproportional=False)

    def adapt(self, people: People, *, nonproportional: bool) -> None:
        """Choose the penalties, and on request the non-proportional terms, from completed data."""
        with reporting(lambda fraction, text: None):
            model = Model(self._spec, replace(self._frame, people=people))
            solution = solve(model.with_varying(self._varying) if self._varying else model)
        model, chosen = solution.model, []
        room = MAX_COEFFICIENTS - model.size
        for term in model.may_be_nonproportional if nonproportional else ():
            found = solution.screened.get(term.name)
            if self._named & {*term.aliases, *NonProportional.names_for(term)}:
                chosen.append(term)
            # Imputing under proportional odds has hidden some of any non-proportional effect.
            elif found and found.size >= MATTERS / 2 and found.parameters <= room:
                chosen.append(term)
                room -= found.parameters
        self.model = model = model.with_nonproportional(chosen) if chosen else model
        selected = np.pad(solution.mode.log_penalties, (0, len(chosen)), constant_values=np.inf)
        units = np.log([term.unit_penalty for term in model.penalised])
        self._log_penalties = np.minimum(selected - np.log(_LIGHTER), units)
        self._start = np.pad(solution.mode.point, (0, model.size - solution.model.size))
        self._point = self._start
        self._mode: Mode | None = None
        self._estimates: list[Floats] = []
        self._variances: list[Floats] = []

    def redraw(self, people: People, rng: np.random.Generator) -> None:
        """Fit a completed data set, starting from the last one's mode, and draw parameters."""
        model, design = self.model, self.model.design(people)
        design.offset = self._intercepts.total + (0 if design.offset is None else design.offset)
        likelihood = replace(model.problem.likelihood, design=design)
        if isinstance(likelihood, NonProportionalLikelihood):
            likelihood = replace(likelihood, columns=model.stretching(people))
        problem = replace(model.problem, likelihood=likelihood)
        is_due = len(self._estimates) % _HESSIAN_KEPT == 0
        mode = None if is_due or self._mode is None else _newton_update(self._mode, problem)
        self._mode = mode = mode or near_mode(problem, self._log_penalties, self._start)
        self._start, self._point = mode.point, drawn(mode, rng)
        self._estimates.append(mode.point)
        self._variances.append(mode.covariance.diagonal())
        if self._intercepts.has_groups:
            alpha, eta = self._predictors(people)
            response = model.response
            self._intercepts.redraw(
                lambda by: response.log_probabilities(response.values, alpha, eta + by), rng
            )

    def log_probabilities(self, people: People, rows: Ints) -> Floats:
        """The log probability of the answer in each of `rows`, given the covariates `people`."""
        alpha, eta = self._predictors(people)
        response, eta = self.model.response, eta + self._intercepts.total[rows]
        return response.log_probabilities(response.values[rows], alpha, eta)

    def missing_information(self, skipped: int) -> float:
        """The largest fraction of missing information among the terms' unpenalised coefficients.

        It is B / (B + W), for the variance B of the estimates between sweeps and their mean
        posterior variance W. The first `skipped` sweeps are left out.
        """
        free = [at for term in self.model.terms for at in range(term.start, term.penalised.start)]
        between = np.var(self._estimates[skipped:], axis=0, ddof=1)
        fractions = between / (between + np.mean(self._variances[skipped:], axis=0))
        return float(fractions[free or slice(None)].max())

    def _predictors(self, people: People) -> tuple[Floats, Floats]:
        alpha, eta = self.model.predictors(people, self._point[None])
        return alpha[:, 0], eta[0]
