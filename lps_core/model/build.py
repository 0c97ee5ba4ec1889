"""Assemble a model's terms, family and priors into the arrays that inference needs.

Inference works on centred, standardised covariates, and a positive effect always means higher
answers there. The model keeps the linear maps from those parameters to the ones that users read.
"""

from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import accumulate, chain
from typing import cast

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import ModelError, suggestion
from lps_core.common.remedies import FreePenalties
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.nonproportional import Gaps, NonProportionalLikelihood
from lps_core.inference.likelihoods.ordinal import CumulativeLink
from lps_core.inference.likelihoods.panel import PanelLikelihood
from lps_core.inference.problem import HIGHEST_LOG_PENALTY, LogScalePrior, PenaltyPriors, Problem
from lps_core.model.blocks import build_blocks
from lps_core.model.columns import Columns
from lps_core.model.families import Answers
from lps_core.model.priors import ExponentialPrior, PenaltyPrior
from lps_core.model.sample.empty_cells import with_empty_cells_filled
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.panel import grouping, refuse_unchanging, sampled_whole
from lps_core.model.sample.people import People
from lps_core.model.scales import Scale
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import (
    Block,
    Curve,
    Intercepts,
    LinearBlock,
    NonProportional,
    Panel,
    RandomIntercept,
    VaryingEffect,
)
from lps_core.model.terms.base import within_limit

_THRESHOLD_SD_FACTOR = 4.0  # a standardised Normal prior is this much wider for thresholds


class Model:
    """A model's description bound to its rows: the design matrix, the likelihood and the priors.

    A "point" is one value of the parameter vector ξ, of shape (p,), laid out as

        ξ = (alpha, β, z).

    `alpha` holds the ancillary parameters: the R - 1 thresholds, or the log overdispersion of
    counts. β holds the terms' coefficients, so that the linear predictor is η = Xβ + offset. z
    holds the non-proportional parts, and is empty under proportional odds. The paper orders the
    same vector as (γ, θ), with γ unpenalised; here each term's parameters stay together.

    `problem` is the conditional posterior of the paper's equations 10 and 11,

        log p(ξ | λ, data) = log-likelihood(ξ) - (ξ - e)ᵀ K (ξ - e) / 2 + constant,

    where K has λ_j on the diagonal for each penalised parameter of term j, plus the precision of
    any Normal prior, whose mean is e. The overdispersion and a panel's sd have priors of their own.

    Attributes:
        terms: The blocks of β, in formula order.
        fixed_terms: Those with parameters, apart from random effects.
        varying: The random slopes and the parts of random curves.
        penalised: The blocks that have a λ, in the order of every array of penalties.
        nonproportional: The blocks of z.
        panel: The random intercept that is integrated out of the likelihood, if any.
        beta: The slice of ξ that holds β.
        size: p.
    """

    def __init__(self, spec: ModelSpec, frame: Frame) -> None:
        terms, notes = build_blocks(spec, frame)
        self.panel = next(iter(Panel.among(terms)), None)
        frame = sampled_whole(self.panel, frame) if self.panel else frame
        self.spec, self.frame, self.notes = spec, frame, (*frame.notes, *notes)
        self.response, self.n_ancillary = frame.response, frame.response.n_ancillary
        self._set_up(terms)

    def _set_up(self, terms: list[Block]) -> None:
        """Take these terms, and make `problem`, which starts from the fit with no covariates."""
        self.terms, self.curves = terms, Curve.among(terms)
        self.intercepts, self.varying = Intercepts.among(terms), VaryingEffect.among(terms)
        self.slopes = [term for term in LinearBlock.among(terms) if term.columns]
        self.fixed_terms = [term for term in terms if term.size and not term.is_random]
        self.penalised = [term for term in terms if term.has_penalty]
        self.nonproportional: list[NonProportional] = []
        self.size = self.n_ancillary + sum(term.size for term in terms)
        self.beta, self._columns = slice(self.n_ancillary, self.size), Columns(terms, self.frame)
        design = self._columns.fitted
        family, start = self.response.likelihood(design.offset)
        start = np.concatenate([start, np.zeros(self.size - len(start))])
        likelihood, spread = Likelihood(family, design), None
        if self.panel:
            refuse_unchanging(self.panel, self.frame)
            groups = grouping(self.panel, self.frame, self.spec.design)
            likelihood = PanelLikelihood(family, design, groups)
            spread = self._log_sd_prior(self.panel)
            start[spread.at] = spread.fixed or 0.0
        gamma = np.flatnonzero(self.coefficients.rows.any(axis=0))
        blocks = tuple(term.penalised for term in self.penalised)
        priors = *self._normal_prior(), self.response.scale_prior, spread
        self.problem = Problem(likelihood, start, gamma, blocks, *priors)

    def design(self, people: People) -> Design:
        """The design matrix X of any people, centred and scaled as the fitted rows were."""
        return self._columns.design(people)

    def _copy_to_extend(self) -> "Model":
        model = copy(self)
        for cached in ("coefficients", "parameters"):
            vars(model).pop(cached, None)
        return model

    def with_varying(self, blocks: Sequence[VaryingEffect]) -> "Model":
        """A copy of this proportional-odds model, with these varying effects at the end of ξ."""
        starts = accumulate((block.size for block in blocks), initial=self.size)
        placed = [replace(block, start=at) for block, at in zip(blocks, starts, strict=False)]
        model = self._copy_to_extend()
        model._set_up([*self.terms, *placed])
        return model

    def varying_apart_from(self, named: Collection[str]) -> set[str]:
        """The names of the varying effects whose group is not given by the `named` columns."""
        return {term.name for term in self.varying if term.grouping.columns[-1] not in named}

    @property
    def automatic_groupings(self) -> list[str]:
        """The names of the groupings whose varying effects the recommended preset is to choose."""
        terms = RandomIntercept.among(self.spec.terms) if self.spec.checks_itself else []
        return [term.name for term in terms if term.varying is None]

    def with_nonproportional(
        self, parents: Sequence[Block], point: Floats | None = None
    ) -> "Model":
        """A copy of this proportional-odds model, in which these terms are non-proportional.

        Each of the `parents` gains a `NonProportional` block at the end of ξ, with its own λ.

        Args:
            parents: The terms whose effect may differ between thresholds.
            point: The proportional model's mode. With it, the recommended preset adds the
                continuity correction of `empty_cells`.
        """
        model, problem, columns = self._copy_to_extend(), self.problem, []
        model.nonproportional = []
        for parent in parents:
            part, w = NonProportional.of(parent, self.frame, self.gaps.count)
            model.nonproportional.append(replace(part, start=model.size))
            model.size += part.size
            columns.append(w)
            within_limit(model.size, part.name)
        added = (0, model.size - self.size)
        model.penalised = [*self.penalised, *model.nonproportional]
        plain, w = problem.likelihood, np.vstack(columns)
        likelihood: Likelihood = (
            plain.with_nonproportional(w, self.gaps)
            if isinstance(plain, PanelLikelihood)
            else NonProportionalLikelihood(
                cast(CumulativeLink, plain.family), plain.design, w, self.gaps
            )
        )
        if self.spec.checks_itself and point is not None:
            alpha, eta = self.fitted(point)

            def chances_of(rows: Ints) -> Floats:
                return self.over_groups(point, eta[rows], partial(self.response.outcomes, alpha))

            likelihood = with_empty_cells_filled(likelihood, self.frame, parents, w, chances_of)
        model.problem = replace(
            problem,
            likelihood=likelihood,
            start=np.pad(problem.start, added),
            blocks=tuple(term.penalised for term in model.penalised),
            prior_rows=np.pad(problem.prior_rows, ((0, 0), added)),
        )
        return model

    @property
    def answers(self) -> Answers:
        """The response, for code that runs only on ordered answers."""
        return cast(Answers, self.response)

    @property
    def gaps(self) -> Gaps:
        return self.answers.gaps

    @property
    def may_be_nonproportional(self) -> list[Block]:
        """The terms whose effect could differ between thresholds."""
        return list(self.fixed_terms) if self.response.n_thresholds > 1 else []

    def nonproportional_part(self, term: Block) -> NonProportional | None:
        """The block that lets this term's effect differ between thresholds, if it has one."""
        return next((each for each in self.nonproportional if each.parent is term), None)

    def stretching(self, people: People) -> Floats:
        """The centred columns w of all the non-proportional parts, with shape (columns, people)."""
        return np.vstack([each.stretching(people) for each in self.nonproportional])

    def predictors(self, people: People, points: Floats) -> tuple[Floats, Floats]:
        """The ancillary parameters and η of these people, at each of the `points` (M, p).

        Returns:
            The ancillary parameters, as (ancillary, M, people), and η, as (M, people). Under
                proportional odds everybody has the same thresholds, and the people's axis has
                length 1.
        """
        eta = self.design(people).predictor(points[:, self.beta])
        return self._ancillary(people, points).swapaxes(0, 1), eta

    def fitted(self, point: Floats) -> tuple[Floats, Floats]:
        """The ancillary parameters (ancillary, n or 1) and η (n,) of the fitted rows at a point."""
        eta = self.problem.likelihood.design.predictor(point[self.beta])
        return self._ancillary(self.frame.people, point), eta

    def over_groups(self, point: Floats, eta: Floats, of: Callable[[Floats], Floats]) -> Floats:
        """The mean of `of(η + u)` over a panel's intercept u ~ Normal(0, sd²); else `of(η)`.

        The integral is a sum over an even grid within 6 sd, which is finer when the sd is large.
        """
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
        """The paper's γ, as users read it: the thresholds or intercept, and linear coefficients.

        Centring and scaling are undone, so slopes are per unit of each covariate, with the sign
        that the family's direction asks for, and thresholds apply where every linear column is 0.
        """
        at = [position for term in self.slopes for position in range(term.at.start, term.at.stop)]
        columns, centres = self._columns, np.zeros(self.size)
        slopes = self.response.sign * np.eye(self.size)[at] / columns.scales[at, None]
        centres[: self.beta.stop] = columns.centres / columns.scales
        places, baseline = self.response.baseline(centres)
        lead, names = sum(place >= 0 for place in places), list(places.values())
        names[lead:lead] = [label for term in self.slopes for label in term.labels]
        rows = np.concatenate([baseline[:lead], slopes, baseline[lead:]])
        return Coefficients(names, rows, slice(lead, lead + len(at)))

    @cached_property
    def parameters(self) -> "Combinations":
        """γ, then each penalised term's own parameters: a curve's θ, or the groups' intercepts."""
        names, rows = list(self.coefficients.names), [self.coefficients.rows]
        for term in self.penalised:
            names += term.parameter_names(self.frame)
            rows.append(self.embed(term.at, term.to_reported()))
        return Combinations(names, np.vstack(rows))

    def embed(self, at: slice, block: Floats) -> Floats:
        """Pad k combinations of one term's parameters to (k, p), in the user's sign."""
        rows = np.zeros((len(block), self.size))
        rows[:, at] = self.response.sign * block
        return rows

    def units(self, term: Block) -> Floats:
        """The sd by which each of a term's columns was divided, or 1 if it was not scaled."""
        return self._columns.scales[term.at]

    def means(self, term: Block) -> Floats:
        """The mean that was subtracted from each of a term's columns, or 0 if none was."""
        return self._columns.centres[term.at]

    @property
    def fixed_columns(self) -> list[str]:
        """The covariates of the `fixed_terms`, once each."""
        return list(dict.fromkeys(name for term in self.fixed_terms for name in term.columns))

    def curves_of(self, column: str) -> list[Curve]:
        """A covariate's curve, or its curve in each group."""
        return [curve for curve in self.curves if curve.columns[0] == column]

    def scale_of(self, column: str) -> Scale:
        """The scale on which a covariate is smoothed, which is linear if it has no curve."""
        return next((curve.scale for curve in self.curves_of(column)), Scale())

    def reference_first(self, column: str) -> list[str]:
        """A factor's levels, with the reference before the others."""
        reference = self.reference_level(column)
        return [reference, *(level for level in self.frame.levels[column] if level != reference)]

    def reference_level(self, column: str) -> str:
        """The level of a factor that has no coefficient of its own."""
        levels = self.frame.levels[column]
        for term in self.slopes:
            if term.is_factor and term.columns == (column,):
                return levels[min(set(range(len(levels))) - set(term.levels))]
        return levels[0]

    def fixed_log_penalties(self, *, is_final: bool = True) -> Floats:
        """The log λ that the user fixed for each of `penalised`, or NaN where it is to be selected.

        A covariate's name fixes the curves of all its groups. Unless the model `is_final`, it may
        yet gain varying effects.
        """
        if not (fixed := self.spec.smoothing.fixed):
            return np.full(len(self.penalised), np.nan)
        known = [name for term in self.penalised for name in term.aliases]
        known += self.panel.aliases if self.panel else ()
        # A λ may be fixed before its varying effect or non-proportional part has been added.
        if not is_final:
            known += [name for name in fixed if name.partition("|")[2] in self.automatic_groupings]
        parents = [] if self.nonproportional else self.may_be_nonproportional
        for name in fixed.keys() - {*known, *chain(*map(NonProportional.names_for, parents))}:
            raise ModelError(
                f'λ is fixed for "{name}", which is not a curve, a random intercept or a '
                f"non-proportional term. {suggestion(name, dict.fromkeys(known))}",
                name,
                (FreePenalties(),),
            )
        values = [next((fixed[n] for n in t.aliases if n in fixed), np.nan) for t in self.penalised]
        return np.minimum(np.log(np.array(values, float)), HIGHEST_LOG_PENALTY)

    def penalty_priors(self, prior: PenaltyPrior) -> PenaltyPriors:
        """The prior on each λ. The exponential prior applies to λ over the term's unit penalty."""
        on_size = isinstance(prior, ExponentialPrior)
        units = [term.unit_penalty if on_size else 1 for term in self.penalised]
        return PenaltyPriors(prior, np.log(units))

    def _log_sd_prior(self, panel: Panel) -> LogScalePrior:
        """The prior on a panel's sd, which is exponential whatever the prior on λ.

        The usual Gamma prior on λ = 1 / sd² would put nearly all its mass on identical groups.
        """
        smoothing = self.spec.smoothing
        prior = smoothing.prior if isinstance(smoothing.prior, ExponentialPrior) else None
        mean, fixed = (prior or ExponentialPrior()).mean, smoothing.fixed.get(panel.name)
        log_sd = None if fixed is None else -min(np.log(fixed), HIGHEST_LOG_PENALTY) / 2
        return LogScalePrior(panel.start, mean, log_sd)

    def _normal_prior(self) -> tuple[Floats, Floats]:
        """A (k, p) and t (k,) such that the Normal prior's log density is -‖Aξ - t‖² / 2.

        In the paper's notation, AᵀA takes the place of Q. A flat prior has k = 0.
        """
        prior = self.spec.prior
        if prior is None:
            return np.zeros((0, self.size)), np.zeros(0)
        # It covers the thresholds (or intercept) and the slopes, but not the overdispersion.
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
    """Named linear combinations `rows @ ξ` of the parameters; `rows` is (len(names), p)."""

    names: list[str]
    rows: Floats


@dataclass(frozen=True)
class Coefficients(Combinations):
    slopes: slice  # the rows of the linear terms; the others are the family's own parameters


def _each(what: str, given: float | tuple[float, ...], count: int) -> Floats:
    if isinstance(given, tuple) and len(given) != count:
        raise ModelError(
            f"The Normal prior has {len(given)} values for its {what}, but it covers {count} "
            "coefficients. Give one value for all, or one for each."
        )
    return np.full(count, given, float)
