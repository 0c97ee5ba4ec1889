"""The user's own model as a part of the imputation: how likely each answer is, given covariates.

It is kept at least as flexible as the analysis, whatever that one's priors: a bend or a departure
from proportional odds that the imputations lacked could not be found in them afterwards.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.progress import reporting
from lps_core.fitting.screening import MATTERS
from lps_core.fitting.solution import solve
from lps_core.imputation.regressions import drawn, near_mode
from lps_core.imputation.shifts import Shifts
from lps_core.inference.likelihoods.likelihood import Expansion, Likelihood
from lps_core.inference.likelihoods.nonproportional import NonProportionalLikelihood
from lps_core.inference.likelihoods.ordinal import CumulativeLink
from lps_core.inference.mode import Mode, quadratic_mode
from lps_core.inference.problem import Problem
from lps_core.model.build import Model
from lps_core.model.priors import WEAK_PRIOR
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.spec import PRESETS, ModelSpec, Smoothing
from lps_core.model.terms import NonProportional, RandomIntercept
from lps_core.model.terms.base import MAX_COEFFICIENTS

_HESSIAN_KEPT = 12  # sweeps
_MISSED_GAIN = 0.15
_LIGHTER = 10  # than the selected λ: the analysis smooths, and twice would flatten a curve


def imputing_spec(spec: ModelSpec) -> ModelSpec:
    """All of a model that its imputations depend on. Groups are left to `Shifts`."""
    named = spec.family.relaxation
    fixed = (name for name in spec.smoothing.fixed if not _has_own_penalty(spec, name))
    relaxed = (*(() if named == "auto" else named), *fixed)
    return replace(
        spec,
        terms=spec.spelt_out().terms,
        family=spec.family.relaxing(relaxed),
        smoothing=Smoothing(*PRESETS["recommended"]),
        prior=WEAK_PRIOR,
        preset="paper",
    )


def _has_own_penalty(spec: ModelSpec, name: str) -> bool:
    return any(term.owns_penalty(name) for term in spec.terms)


def _moved(last: Mode, problem: Problem) -> Mode | None:
    """A Newton step under the last data set's Hessian, unless that no longer holds."""
    point, penalties = last.point, last.log_penalties
    [value], [score] = problem.likelihood.scores(point[None])
    borrowed = Expansion(point, value, score, last.expansion.information)
    mode = quadratic_mode(problem, penalties, borrowed)
    if mode is None:
        return None
    miss = problem.log_posterior(mode.point[None], penalties)[0] - mode.log_posterior
    return mode if abs(miss) < _MISSED_GAIN * mode.decrement / 2 else None


class Outcome:
    def __init__(self, spec: ModelSpec, frame: Frame, groupings: Sequence[Ints]) -> None:
        """`spec` is an `imputing_spec`, and `frame` is any completed one."""
        groups = RandomIntercept.among(spec.terms)
        terms = tuple(term for term in spec.terms if term not in groups)
        self._spec = replace(spec, terms=terms, family=spec.family.relaxing(()))
        self._named, self._frame = set(spec.family.relaxation), frame
        self._shifts = Shifts(groupings, frame.row_weights())
        self.adapt(frame.people, relax=False)

    @property
    def size(self) -> int:
        return self._model.size

    def adapt(self, people: People, *, relax: bool) -> None:
        """Choose the penalties, and the terms to relax, from one completed data set."""
        with reporting(lambda fraction, text: None):
            solution = solve(Model(self._spec, replace(self._frame, people=people)))
        model, relaxed = solution.model, []
        room = MAX_COEFFICIENTS - model.size
        for term in model.may_be_nonproportional if relax else ():
            found = solution.screened.get(term.name)
            if self._named & {*term.aliases, *NonProportional.names_for(term)}:
                relaxed.append(term)
            # Imputing under proportional odds has hidden a part of any departure.
            elif found and found.size >= MATTERS / 2 and found.parameters <= room:
                relaxed.append(term)
                room -= found.parameters
        self._model = model = model.with_nonproportional(relaxed) if relaxed else model
        selected = np.pad(solution.mode.log_penalties, (0, len(relaxed)), constant_values=np.inf)
        units = np.log([term.unit_penalty for term in model.penalised])
        self._log_penalties = np.minimum(selected - np.log(_LIGHTER), units)
        self._start = np.pad(solution.mode.point, (0, model.size - solution.model.size))
        self._point = self._start
        self._mode: Mode | None = None
        self._estimates: list[Floats] = []
        self._variances: list[Floats] = []

    def redraw(self, people: People, rng: np.random.Generator) -> None:
        """Fit a completed data set, starting from the last one's mode, and draw parameters."""
        model, family = self._model, self._model.problem.likelihood.family
        design = model.design(people)
        design.offset = self._shifts.total + (0 if design.offset is None else design.offset)
        likelihood = Likelihood(family, design)
        if model.nonproportional:
            rows = cast(CumulativeLink, family)
            likelihood = NonProportionalLikelihood(
                rows, design, model.stretching(people), model.gaps
            )
        problem = replace(model.problem, likelihood=likelihood)
        is_due = len(self._estimates) % _HESSIAN_KEPT == 0
        mode = None if is_due or self._mode is None else _moved(self._mode, problem)
        self._mode = mode = mode or near_mode(problem, self._log_penalties, self._start)
        self._start, self._point = mode.point, drawn(mode, rng)
        self._estimates.append(mode.point)
        self._variances.append(mode.covariance.diagonal())
        if self._shifts.has_groups:
            alpha, eta = self._predictors(people)
            response = model.response
            self._shifts.redraw(
                lambda by: response.log_chances(response.values, alpha, eta + by), rng
            )

    def log_chances(self, people: People, rows: Ints) -> Floats:
        """Of the answers in these rows, had they been given by these people."""
        alpha, eta = self._predictors(people)
        response = self._model.response
        return response.log_chances(response.values[rows], alpha, eta + self._shifts.total[rows])

    def missing_information(self, skipped: int) -> float:
        """Its largest fraction among the slopes and the curves' lines, from the fits so far."""
        free = [at for term in self._model.terms for at in range(term.start, term.penalised.start)]
        between = np.var(self._estimates[skipped:], axis=0, ddof=1)
        fractions = between / (between + np.mean(self._variances[skipped:], axis=0))
        return float(fractions[free or slice(None)].max())

    def _predictors(self, people: People) -> tuple[Floats, Floats]:
        alpha, eta = self._model.predictors(people, self._point[None])
        return alpha[:, 0], eta[0]
