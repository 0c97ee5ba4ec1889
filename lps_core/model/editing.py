"""Changes to a model's description. Each takes a ModelSpec and returns a new one.

Settings that a change makes meaningless, such as the fixed λ of a removed term, are dropped too.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lps_core.common import remedies
from lps_core.model.formula import parse_formula
from lps_core.model.priors import WEAK_PRIOR, NormalPrior
from lps_core.model.spec import Imputation, ModelSpec, Smoothing, SurveyDesign
from lps_core.model.terms import Between, Covariate, Linear, RandomIntercept, Smooth, Term
from lps_core.model.terms.nonproportional import SUFFIX


def mended(spec: ModelSpec, remedy: remedies.Remedy) -> ModelSpec:
    """The model after a remedy that a note or an error has offered."""
    match remedy:
        case remedies.DropCovariate(column):
            return without_column(spec, column)
        case remedies.UseWeakPrior():
            return replace(spec, prior=WEAK_PRIOR)
        case remedies.UseRecommended():
            return with_preset(spec, "recommended")
        case remedies.AllowNonProportional(terms):
            return replace(spec, family=spec.family.relaxing(terms))
        case remedies.KeepProportional():
            return replace(spec, family=spec.family.relaxing(()))
        case remedies.UseScale(column, scale):
            return _with_curves_changed(spec, column, scale=scale)
        case remedies.UseCurve(column):
            curved = [curve.column for curve in Smooth.among(spec.terms)]
            return with_curves(spec, [*curved, column])
        case remedies.UseFactor(column):
            return with_covariates(spec, [Covariate(column, as_factor=True)], [])
        case remedies.UseReplicates(column, replicates=columns, scale=scale):
            design = SurveyDesign(column, None, None, spec.design.frequencies, columns, scale)
            return replace(spec, design=design)
        case remedies.AllowSingleCluster(rule):
            return _with_design(spec, single_cluster=rule)
        case remedies.UseDesign():
            return _with_design(spec, **remedy.roles)
        case remedies.GroupById(column, within):
            return _exchanged(spec, [], [RandomIntercept(column, within)])
        case remedies.VaryEffects(grouping, _, written):
            [term] = RandomIntercept.among(parse_formula(f"y ~ {written}")[1])
            return with_varying(spec, grouping, term.varying)
        case remedies.ClusterById(column):
            return _with_design(spec, clusters=column)
        case remedies.UseWeights(column):
            return _with_design(spec, weights=column)
        case remedies.SplitWithinBetween(terms):
            split = list(spec.terms)
            for added in parse_formula(f"y ~ {terms}")[1]:  # each beside its covariate
                mains = [term.main_effect_of for term in split]
                own = added.columns[0]
                split.insert(mains.index(own) + 1 if own in mains else len(split), added)
            return with_terms(spec, split)
        case remedies.GroupsAsClusters(column):
            others = [t.column for t in RandomIntercept.among(spec.terms) if t.column != column]
            return _with_design(with_random_intercepts(spec, others), clusters=column)
        case remedies.AddInteraction(column, other, True):
            return _with_curves_changed(spec, column, by=other)
        case remedies.AddInteraction(column, other):
            parts = {part.column: part for part in reversed(main_effects_of(spec))}
            crossed = tuple(parts.get(name, Covariate(name)) for name in (column, other))
            return with_terms(spec, [*spec.terms, Linear(crossed)])
        case remedies.Impute():
            return replace(spec, imputation=Imputation())
        case remedies.DropIncomplete():
            return replace(spec, imputation=None)
        case remedies.FreePenalties():
            return replace(spec, smoothing=replace(spec.smoothing, fixed={}))
        case remedies.EnlargeBasis(column, basis):
            return _with_curves_changed(spec, column, basis=basis)
    return spec


def _with_design(spec: ModelSpec, **changes: Any) -> ModelSpec:
    return replace(spec, design=replace(spec.design, **changes))


def with_preset(spec: ModelSpec, preset: str) -> ModelSpec:
    """Use all of a preset's settings in place of the user's own."""
    smoothing = Smoothing(fixed={}, average=spec.smoothing.average)
    terms = _swapped(spec, {c: replace(c, scale=None) for c in Smooth.among(spec.terms)})
    family = spec.family.relaxing(None)
    return replace(spec, terms=terms, family=family, smoothing=smoothing, preset=preset)


def with_split(spec: ModelSpec, column: str, by: str | None) -> ModelSpec:
    """Let a covariate's curve or slope differ between the groups of `by`; None undoes that."""
    spec = with_terms(spec, (t for t in spec.terms if t not in _splitting(spec, column)))
    spec, added = _with_curves_changed(spec, column, by=by), list[Term]()
    if by is not None:
        mains = main_effects_of(spec)
        group = next((part for part in mains if part.name == by), Covariate(by, as_factor=True))
        added = [Linear((part, group)) for part in mains if part.column == column]
        if not any(term.gives_levels_to == by for term in spec.terms):
            added.insert(0, Linear((group,)))
    return with_terms(spec, [*spec.terms, *added])


def split_of(spec: ModelSpec, column: str) -> str | None:
    """The column between whose groups a covariate's curve or slope may differ."""
    curves = (curve.by for curve in Smooth.among(spec.terms) if curve.column == column)
    crossed = (name for term in _splitting(spec, column) for name in term.columns if name != column)
    return next(curves, None) or next(crossed, None)


def _splitting(spec: ModelSpec, column: str) -> list[Linear]:
    """The two-way interactions that involve this column."""
    two_way = (term for term in interactions_of(spec) if len(term.columns) == 2)
    return [term for term in two_way if column in term.columns]


def _with_curves_changed(spec: ModelSpec, column: str, **changes: Any) -> ModelSpec:
    curves = (curve for curve in Smooth.among(spec.terms) if curve.column == column)
    return with_terms(spec, _swapped(spec, {curve: replace(curve, **changes) for curve in curves}))


def _swapped(spec: ModelSpec, changed: Mapping[Any, Term]) -> tuple[Term, ...]:
    """The model's terms, with each that has `changed` replaced by its new form."""
    return tuple(changed.get(term, term) for term in spec.terms)


def with_terms(spec: ModelSpec, terms: Iterable[Term]) -> ModelSpec:
    """Replace the terms, dropping each fixed λ whose term has gone or changed."""
    given = tuple(dict.fromkeys(terms))
    new = tuple(term.beside(given) for term in given)
    # Group means leave with their covariate or their grouping.
    orphans = [term for term in Between.among(spec.terms) if term.lacks(new)]
    new = tuple(term for term in new if term not in orphans)
    unchanged = [term for term in new if term in spec.terms]
    fixed = {
        name: value
        for name, value in spec.smoothing.fixed.items()
        if any(t.owns_penalty(name) or name.removesuffix(SUFFIX) in t.names for t in unchanged)
    }
    family, named = spec.family, spec.family.relaxation
    if named and named != "auto":
        known = [term for term in new if term.names]
        kept = (n for n in named if any(n in t.names or t.owns_penalty(n) for t in known))
        family = family.relaxing(tuple(kept))
    same_slopes = all(kind.among(new) == kind.among(spec.terms) for kind in (Linear, Between))
    return replace(
        spec,
        terms=new,
        family=family,
        smoothing=replace(spec.smoothing, fixed=fixed),
        prior=spec.prior if same_slopes else _shared(spec.prior),
    )


def with_response(spec: ModelSpec, response: str) -> ModelSpec:
    """Explain another column, which can then no longer be a covariate."""
    if response == spec.response:
        return spec
    family, prior = spec.family.for_another_question(), _shared(spec.prior)
    smoothing = replace(spec.smoothing, fixed={})  # a λ suits the question that it was set for
    spec = replace(spec, response=response, family=family, smoothing=smoothing, prior=prior)
    return without_column(spec, response)


def without_column(spec: ModelSpec, column: str) -> ModelSpec:
    """Drop every term that uses a column. Curves that it split are pooled."""
    return with_terms(spec, filter(None, (term.without(column) for term in spec.terms)))


def with_curves(spec: ModelSpec, columns: Sequence[str]) -> ModelSpec:
    """Give exactly these columns a curve. A curve takes the place of a column's straight line."""
    curves = Smooth.among(spec.terms)
    added = [name for name in columns if name not in {curve.column for curve in curves}]
    dropped = [curve for curve in curves if curve.column not in columns]
    return _exchanged(spec, dropped, [Smooth(name) for name in added])


def with_curve(spec: ModelSpec, old: Smooth, new: Smooth) -> ModelSpec:
    return with_terms(spec, _swapped(spec, {old: new}))


def with_covariates(
    spec: ModelSpec, added: Sequence[Covariate], removed: Sequence[str]
) -> ModelSpec:
    """Add and remove unpenalised terms. An added one replaces its column's other main effects."""
    dropped = [term for term in Linear.among(spec.terms) if set(term.columns) & set(removed)]
    spec = _exchanged(spec, dropped, [Linear((part,)) for part in added])
    for part in added:
        spec = with_coding(spec, part)
    return spec


def with_coding(spec: ModelSpec, coding: Covariate) -> ModelSpec:
    """Code a column this way (slope or factor, and its reference) in every term that has it."""

    def recoded(term: Linear) -> Linear:
        return Linear(tuple(coding if part.name == coding.column else part for part in term.parts))

    return with_terms(spec, _swapped(spec, {t: recoded(t) for t in Linear.among(spec.terms)}))


def with_interactions(spec: ModelSpec, interactions: Sequence[Linear]) -> ModelSpec:
    dropped = set(interactions_of(spec)) - set(interactions)
    return with_terms(spec, [*(term for term in spec.terms if term not in dropped), *interactions])


def with_random_intercepts(spec: ModelSpec, columns: Sequence[str]) -> ModelSpec:
    """Give exactly these columns random intercepts, in place of any other main effect."""
    present = {term.column: term for term in RandomIntercept.among(spec.terms)}
    wanted = [present.get(name, RandomIntercept(name)) for name in columns]
    dropped = [term for term in RandomIntercept.among(spec.terms) if term not in wanted]
    return _exchanged(spec, dropped, [term for term in wanted if term not in spec.terms])


def with_varying(
    spec: ModelSpec, grouping: str, effects: tuple[Linear | Smooth, ...] | None
) -> ModelSpec:
    """Let exactly these effects vary between a grouping's groups; None leaves it to the preset."""
    old = (term for term in RandomIntercept.among(spec.terms) if term.name == grouping)
    changed = {t: replace(t, varying=effects, single_bar=False) for t in old}
    return with_terms(spec, _swapped(spec, changed))


def main_effects_of(spec: ModelSpec) -> list[Covariate]:
    return [term.parts[0] for term in Linear.among(spec.terms) if len(term.parts) == 1]


def interactions_of(spec: ModelSpec) -> list[Linear]:
    return [term for term in Linear.among(spec.terms) if len(term.parts) > 1]


def _exchanged(spec: ModelSpec, dropped: Sequence[Term], added: Sequence[Term]) -> ModelSpec:
    """An added term takes the place of its column's other main effects."""
    taken = {term.main_effect_of for term in added} - {None}
    kept = [t for t in spec.terms if t not in dropped and t.main_effect_of not in taken]
    return with_terms(spec, [*kept, *added])


def _shared(prior: NormalPrior | None) -> NormalPrior | None:
    """The prior, unless it lists the coefficients one by one, which fails once they change."""
    listed = prior is not None and any(isinstance(v, tuple) for v in (prior.mean, prior.sd))
    return None if listed else prior
