"""Changes to a model that leave nothing dangling: each takes a ModelSpec and returns a new one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lps_core import remedies
from lps_core.model.priors import WEAK_PRIOR, HalfCauchyPrior, NormalPrior
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import Covariate, Linear, RandomIntercept, Smooth, Term


def mended(spec: ModelSpec, remedy: remedies.Remedy) -> ModelSpec:
    match remedy:
        case remedies.DropCovariate(column):
            return without_column(spec, column)
        case remedies.UseWeakPrior():
            return replace(spec, prior=WEAK_PRIOR)
        case remedies.UseHalfCauchy():
            return replace(spec, smoothing=replace(spec.smoothing, prior=HalfCauchyPrior()))
        case remedies.FreePenalties():
            return replace(spec, smoothing=replace(spec.smoothing, fixed={}))
        case remedies.EnlargeBasis(column, basis):
            for curve in Smooth.among(spec.terms):
                if curve.column == column:
                    spec = with_curve(spec, curve, replace(curve, basis=basis))
    return spec


def with_terms(spec: ModelSpec, terms: Iterable[Term]) -> ModelSpec:
    """Replace the terms, dropping each fixed λ whose term has gone or changed."""
    new = tuple(dict.fromkeys(terms))
    unchanged = [term for term in new if term in spec.terms]
    fixed = {
        name: value
        for name, value in spec.smoothing.fixed.items()
        if any(term.owns_penalty(name) for term in unchanged)
    }
    same_slopes = Linear.among(new) == Linear.among(spec.terms)
    return replace(
        spec,
        terms=new,
        smoothing=replace(spec.smoothing, fixed=fixed),
        prior=spec.prior if same_slopes else _shared(spec.prior),
    )


def with_response(spec: ModelSpec, response: str) -> ModelSpec:
    """Explain another column, which can then no longer be a covariate."""
    if response == spec.response:
        return spec
    family = spec.family.for_another_question()
    spec = replace(spec, response=response, family=family, prior=_shared(spec.prior))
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
    return with_terms(spec, (new if term == old else term for term in spec.terms))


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
        return Linear(
            tuple(coding if part.column == coding.column else part for part in term.parts)
        )

    changed: dict[Term, Term] = {term: recoded(term) for term in Linear.among(spec.terms)}
    return with_terms(spec, (changed.get(term, term) for term in spec.terms))


def with_interactions(spec: ModelSpec, interactions: Sequence[Linear]) -> ModelSpec:
    dropped = set(interactions_of(spec)) - set(interactions)
    return with_terms(spec, [*(term for term in spec.terms if term not in dropped), *interactions])


def with_random_intercepts(spec: ModelSpec, columns: Sequence[str]) -> ModelSpec:
    """Give exactly these columns random intercepts, in place of any other main effect."""
    wanted = [RandomIntercept(name) for name in columns]
    dropped = [term for term in RandomIntercept.among(spec.terms) if term not in wanted]
    return _exchanged(spec, dropped, [term for term in wanted if term not in spec.terms])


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
    """A prior that lists its coefficients one by one means nothing once they have changed."""
    listed = prior is not None and any(isinstance(v, tuple) for v in (prior.mean, prior.sd))
    return None if listed else prior
