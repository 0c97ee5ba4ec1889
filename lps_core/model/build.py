"""Assemble a model's terms, family and priors into the arrays that inference needs.

Inference works on centred, standardised covariates with "up means higher answers". The model keeps
the linear maps from those parameters to the ones that the user reads.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import chain
from typing import cast

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.errors import LimitError, ModelError, suggestion
from lps_core.common.notes import Note
from lps_core.common.remedies import FreePenalties
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.nonproportional import Gaps, NonProportionalLikelihood
from lps_core.inference.likelihoods.ordinal import CumulativeLink
from lps_core.inference.likelihoods.panel import PanelLikelihood
from lps_core.inference.likelihoods.pseudo_rows import WithPseudoRows
from lps_core.inference.problem import HIGHEST_LOG_PENALTY, PenaltyPriors, Problem, SpreadPrior
from lps_core.model.families.ordinal import Answers
from lps_core.model.priors import ExponentialPrior, PenaltyPrior
from lps_core.model.sample.empty_cells import pseudo_rows
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.panel import grouping, refuse_unchanging, sampled_whole
from lps_core.model.sample.people import People
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import Block, Curve, Intercepts, NonProportional, Panel, Slopes
from lps_core.model.terms.base import MAX_COEFFICIENTS, within_limit
from lps_core.model.terms.linear import INTERCEPT
from lps_core.survey.naming import column_titles

_MOST_DENSE_CELLS = 500_000_000
_THRESHOLD_SD_FACTOR = 4.0


class Model:
    def __init__(self, spec: ModelSpec, frame: Frame) -> None:
        self.terms, notes = _build_terms(spec, frame)
        self.panel = next(iter(Panel.among(self.terms)), None)
        frame = sampled_whole(self.panel, frame) if self.panel else frame
        self.spec, self.frame = spec, frame
        self.response, self.n_ancillary = frame.response, frame.response.n_ancillary
        self.notes = (*frame.notes, *notes)
        self.curves, self.intercepts = Curve.among(self.terms), Intercepts.among(self.terms)
        self.slopes = [term for term in Slopes.among(self.terms) if term.columns]
        self.penalised = [term for term in self.terms if term.has_penalty]
        self.nonproportional: list[NonProportional] = []
        self.size = self.n_ancillary + sum(term.size for term in self.terms)
        self.beta = slice(self.n_ancillary, self.size)
        self._dense = sum(term.size for term in self.terms if not term.indicators)
        if self._dense * frame.people.count > _MOST_DENSE_CELLS:
            raise LimitError(
                f"{frame.people.count:,} rows by {self._dense} model columns need more than 4 GB "
                "of memory. Use fewer terms, smaller bases or fewer rows."
            )
        self._centres, self._scales = np.zeros(self.size), np.ones(self.size)
        self._set_up()

    def design(self, people: People) -> Design:
        """The design matrix of any people, standardised as the fitted rows were."""
        return self._standardised(self._raw_design(people))

    def with_nonproportional(
        self, parents: Sequence[Block], point: Floats | None = None
    ) -> "Model":
        """This proportional model, with the effect of these terms free to differ between cuts.

        `point` is the proportional model's mode, which shows where cells are emptier than expected.
        """
        model, problem, columns = copy(self), self.problem, []
        model.nonproportional = []
        for parent in parents:
            departure, stretching = NonProportional.of(parent, self.frame, self.gaps.count)
            model.nonproportional.append(replace(departure, start=model.size))
            model.size += departure.size
            columns.append(stretching)
            within_limit(model.size, departure.name)
        added = (0, model.size - self.size)
        model.penalised = [*self.penalised, *model.nonproportional]
        model._centres = np.pad(self._centres, added)
        model._scales = np.pad(self._scales, added, constant_values=1)
        for stale in ("coefficients", "parameters"):
            vars(model).pop(stale, None)
        plain, w = problem.likelihood, np.vstack(columns)
        likelihood: Likelihood = (
            plain.with_nonproportional(w, self.gaps)
            if isinstance(plain, PanelLikelihood)
            else NonProportionalLikelihood(
                cast(CumulativeLink, plain.family), plain.design, w, self.gaps
            )
        )
        if self.spec.checks_itself and point is not None:
            likelihood = self._with_empty_cells_filled(likelihood, parents, point, w)
        model.problem = replace(
            problem,
            likelihood=likelihood,
            start=np.pad(problem.start, added),
            blocks=tuple(term.penalised for term in model.penalised),
            prior_rows=np.pad(problem.prior_rows, ((0, 0), added)),
        )
        return model

    def _with_empty_cells_filled(
        self, likelihood: Likelihood, parents: Sequence[Block], point: Floats, w: Floats
    ) -> Likelihood:
        alpha, eta = self.fitted(point)
        chances = self.over_groups(point, eta, lambda eta: self.response.outcomes(alpha, eta))
        if (added := pseudo_rows(self.frame, parents, chances)) is None:
            return likelihood
        link = cast(Answers, self.response).link
        family = CumulativeLink(added.answers, len(chances), link, added.weights)
        design = likelihood.design.subset(added.rows)
        return WithPseudoRows(
            likelihood, NonProportionalLikelihood(family, design, w[:, added.rows], self.gaps)
        )

    @property
    def gaps(self) -> Gaps:
        return cast(Answers, self.response).gaps

    @property
    def may_be_nonproportional(self) -> list[Block]:
        """The terms whose effect could differ between thresholds."""
        several = self.response.n_thresholds > 1
        return [term for term in self.terms if several and term.size and not term.is_random]

    def nonproportional_part(self, term: Block) -> NonProportional | None:
        return next((each for each in self.nonproportional if each.parent is term), None)

    def stretching(self, people: People) -> Floats:
        """The columns w of every relaxed term."""
        return np.vstack([each.stretching(people) for each in self.nonproportional])

    def predictors(self, people: People, points: Floats) -> tuple[Floats, Floats]:
        """The ancillary parameters (first axis) and eta, each by point and by person."""
        eta = self.design(people).predictor(points[:, self.beta])
        return self._ancillary(people, points).swapaxes(0, 1), eta

    def fitted(self, point: Floats) -> tuple[Floats, Floats]:
        """`predictors` of the fitted rows at one point, by person."""
        eta = self.problem.likelihood.design.predictor(point[self.beta])
        return self._ancillary(self.frame.people, point), eta

    def over_groups(self, point: Floats, eta: Floats, of: Callable[[Floats], Floats]) -> Floats:
        """A function of eta, averaged over any intercept that is integrated out."""
        if self.panel is None:
            return of(eta)
        sd = np.exp(point[self.panel.start])
        scores = np.linspace(-6, 6, 2 * int(np.clip(7 * sd, 6, 60)) + 1)
        masses = np.exp(-(scores**2) / 2)
        parts = (mass * of(eta + sd * score) for score, mass in zip(scores, masses, strict=True))
        return reduce(np.add, parts) / masses.sum()

    def _ancillary(self, people: People, points: Floats) -> Floats:
        alpha = points[..., : self.n_ancillary]
        if not self.nonproportional:
            return alpha[..., None]
        deltas = self.gaps.deltas(points[..., self.beta.stop :])
        return self.gaps.cuts(alpha, deltas @ self.stretching(people))

    @cached_property
    def coefficients(self) -> "Coefficients":
        """The unpenalised block γ in the user's units and order."""
        at = [position for term in self.slopes for position in range(term.at.start, term.at.stop)]
        slopes = self.response.sign * np.eye(self.size)[at] / self._scales[at, None]
        places, baseline = self.response.baseline(self._centres / self._scales)
        lead, names = sum(place >= 0 for place in places), list(places.values())
        names[lead:lead] = [label for term in self.slopes for label in term.labels]
        rows = np.concatenate([baseline[:lead], slopes, baseline[lead:]])
        return Coefficients(names, rows, slice(lead, lead + len(at)))

    @cached_property
    def parameters(self) -> "Combinations":
        """γ, then each penalised term's B-spline coefficients or group intercepts."""
        names, rows = list(self.coefficients.names), [self.coefficients.rows]
        for term in self.penalised:
            names += term.parameter_names(self.frame)
            rows.append(self.embed(term.at, term.to_reported()))
        return Combinations(names, np.vstack(rows))

    def embed(self, at: slice, block: Floats) -> Floats:
        """Combinations of one term's parameters as rows over them all, in the user's sign."""
        rows = np.zeros((len(block), self.size))
        rows[:, at] = self.response.sign * block
        return rows

    def units(self, term: Block) -> Floats:
        """What each of a term's columns was divided by."""
        return self._scales[term.at]

    def means(self, term: Block) -> Floats:
        """What each of a term's columns was centred on."""
        return self._centres[term.at]

    def reference_level(self, column: str) -> str:
        """The level of a factor that has no coefficient of its own."""
        levels = self.frame.levels[column]
        for term in self.slopes:
            if term.is_factor and term.columns == (column,):
                return levels[min(set(range(len(levels))) - set(term.levels))]
        return levels[0]

    def fixed_log_penalties(self) -> Floats:
        """NaN where λ is to be selected. A covariate's name fixes the curves of all its groups."""
        fixed = self.spec.smoothing.fixed
        known = [name for term in self.penalised for name in term.aliases]
        known += self.panel.aliases if self.panel else ()
        # A departure's λ waits for the model in which its term is relaxed.
        waiting = (
            NonProportional.names_for(term)
            for term in self.may_be_nonproportional
            if not self.nonproportional
        )
        for name in fixed.keys() - {*known, *chain(*waiting)}:
            raise ModelError(
                f'λ is fixed for "{name}", which is not a curve, a random intercept or a '
                f"relaxed term. {suggestion(name, dict.fromkeys(known))}",
                name,
                (FreePenalties(),),
            )
        values = [next((fixed[n] for n in t.aliases if n in fixed), np.nan) for t in self.penalised]
        return np.minimum(np.log(np.array(values, float)), HIGHEST_LOG_PENALTY)

    def penalty_priors(self, prior: PenaltyPrior) -> PenaltyPriors:
        """The exponential prior is on a term's size; the others are on λ itself."""
        on_size = isinstance(prior, ExponentialPrior)
        return PenaltyPriors(
            prior, np.log([t.unit_penalty if on_size else 1 for t in self.penalised])
        )

    def _set_up(self) -> None:
        design = self._raw_design(self.frame.people)
        self._measure_columns(design)
        family, start = self.response.likelihood()
        if design.offset is not None:
            start = self.response.less_offset(start, design.offset)
        gamma = np.flatnonzero(self.coefficients.rows.any(axis=0))
        start, design = (
            np.concatenate([start, np.zeros(self.size - len(start))]),
            self._standardised(design),
        )
        likelihood, spread = Likelihood(family, design), None
        if self.panel:
            refuse_unchanging(self.panel, self.frame)
            groups = grouping(self.panel, self.frame, self.spec.design)
            likelihood, spread = (
                PanelLikelihood(family, design, groups),
                self._spread_prior(self.panel),
            )
            start[spread.at] = spread.fixed or 0.0
        self.problem = Problem(
            likelihood,
            start,
            gamma,
            tuple(term.penalised for term in self.penalised),
            *self._normal_prior(),
            self.response.scale_prior,
            spread,
        )

    def _spread_prior(self, panel: Panel) -> SpreadPrior:
        """Exponential under any prior on λ: a Gamma would pile its weight on identical groups."""
        smoothing = self.spec.smoothing
        prior = smoothing.prior if isinstance(smoothing.prior, ExponentialPrior) else None
        mean, fixed = (prior or ExponentialPrior()).mean, smoothing.fixed.get(panel.name)
        log_sd = None if fixed is None else -min(np.log(fixed), HIGHEST_LOG_PENALTY) / 2
        return SpreadPrior(panel.start, mean, log_sd)

    def _raw_design(self, people: People) -> Design:
        dense = np.empty((self._dense, people.count))
        codes, levels = [], self.beta.stop - self.n_ancillary - self._dense
        for term in self.terms:
            first = term.start - self.n_ancillary
            if term.indicators:
                picked = term.codes(people)
                codes.append(np.where(picked < 0, levels, picked + first - self._dense))
            else:
                term.fill(people, dense[first : first + term.size])
        offsets = [known for term in self.terms if (known := term.offset(people)) is not None]
        offset = np.sum(offsets, axis=0) if offsets else None
        return Design(dense, np.array(codes) if codes else None, levels, offset)

    def _centred(self) -> list[Block]:
        return [term for term in self.terms if term.is_centred]

    def _measure_columns(self, design: Design) -> None:
        weights = self.frame.row_weights() / self.frame.n
        for term in self._centred():
            values = design.dense[term.start - self.n_ancillary :][: term.size]
            self._centres[term.at] = values @ weights
            if term.has_numbers:
                spread = np.sqrt((values - self._centres[term.at, None]) ** 2 @ weights)
                self._scales[term.at] = np.where(spread > 0, spread, 1.0)

    def _standardised(self, design: Design) -> Design:
        for term in self._centred():
            values = design.dense[term.start - self.n_ancillary :][: term.size]
            values -= self._centres[term.at, None]
            values /= self._scales[term.at, None]
        return design

    def _normal_prior(self) -> tuple[Floats, Floats]:
        prior = self.spec.prior
        if prior is None:
            return np.zeros((0, self.size)), np.zeros(0)
        # It covers the baseline that comes first, and the slopes.
        rows = self.coefficients.rows[: self.coefficients.slopes.stop]
        mean, sd = (_each(name, getattr(prior, name), len(rows)) for name in ("mean", "sd"))
        if prior.standardised:
            levels = self.coefficients.slopes.start
            rows = np.sign(rows)
            rows[:levels] = np.eye(self.size)[self.response.level]
            if isinstance(prior.sd, float):
                sd[:levels] *= _THRESHOLD_SD_FACTOR
            lines = [self.embed(c.at, np.eye(c.n_free, c.size)) for c in self.curves]
            rows = np.vstack([rows, *lines])
            added = (0, len(rows) - len(sd))
            mean, sd = np.pad(mean, added), np.pad(sd, added, constant_values=np.max(prior.sd))
        return rows / sd[:, None], mean / sd


@dataclass(frozen=True)
class Combinations:
    """Named linear combinations of the parameters."""

    names: list[str]
    rows: Floats


@dataclass(frozen=True)
class Coefficients(Combinations):
    slopes: slice  # where the linear terms are, among the family's baseline


def _build_terms(spec: ModelSpec, frame: Frame) -> tuple[list[Block], list[Note]]:
    """The blocks in formula order. Their parameters are placed dense first, then indicators."""
    terms, notes = list(spec.spelt_out().terms), []
    for term in spec.terms:
        for added, note in term.needs(terms):
            terms.append(added)
            notes.append(note)
    first = frame.response.n_ancillary
    built: list[Block] = [INTERCEPT] if frame.response.has_intercept else []
    for term in terms:
        built += term.build(frame, terms)
        _check_size(first, [block for block in built if not block.is_random])
    penalised = [block.name for block in built if block.has_penalty]
    if twice := [name for name in penalised if penalised.count(name) > 1]:
        raise ModelError(f'"{twice[0]}" has two curves or random intercepts. Keep one.', twice[0])
    room = MAX_COEFFICIENTS - first - sum(block.size for block in built if not block.is_random)
    if panel := Panel.instead_of(Intercepts.among(built), frame, room):
        built = [panel if b.is_random and b.name == panel.name else b for b in built]
    _check_size(first, built)
    titles = column_titles(frame.survey, spec.covariates)
    for index in sorted(range(len(built)), key=lambda index: built[index].indicators):
        built[index] = replace(built[index], start=first, titles=titles)
        first += built[index].size
    return built, notes


def _check_size(ancillary: int, blocks: list[Block]) -> None:
    if largest := max(blocks, key=lambda block: block.size, default=None):
        within_limit(ancillary + sum(block.size for block in blocks), largest.name)


def _each(what: str, given: float | tuple[float, ...], count: int) -> Floats:
    if isinstance(given, tuple) and len(given) != count:
        raise ModelError(
            f"The Normal prior has {len(given)} values for its {what}, but it covers {count} "
            "coefficients. Give one value for all, or one for each."
        )
    return np.full(count, given, float)
