"""Changes to a model that leave nothing dangling: each takes a ModelSpec and returns a new one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lps_core.model.priors import NormalPrior
from lps_core.model.spec import Covariate, Linear, ModelSpec, Ordinal, RandomIntercept, Smooth, Term


def with_terms(spec: ModelSpec, terms: Iterable[Term]) -> ModelSpec:
    """Replace the terms, dropping each fixed λ whose term has gone or changed."""
    new = tuple(dict.fromkeys(terms))
    unchanged = [term for term in new if term in spec.terms]
    fixed = {
        name: value
        for name, value in spec.smoothing.fixed.items()
        if any(_owns_penalty(term, name) for term in unchanged)
    }
    same_slopes = _linear(new) == _linear(spec.terms)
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
    family = replace(spec.family, order=None) if isinstance(spec.family, Ordinal) else spec.family
    spec = replace(spec, response=response, family=family, prior=_shared(spec.prior))
    return without_column(spec, response)


def without_column(spec: ModelSpec, column: str) -> ModelSpec:
    """Drop every term that uses a column. Curves that it split are pooled."""
    pooled = (
        replace(term, by=None) if isinstance(term, Smooth) and term.by == column else term
        for term in spec.terms
    )
    return with_terms(spec, (term for term in pooled if column not in term.columns))


def with_curves(spec: ModelSpec, columns: Sequence[str]) -> ModelSpec:
    """Give exactly these columns a curve. A curve takes the place of a column's straight line."""
    present = {term.column for term in spec.terms if isinstance(term, Smooth)}
    added = [name for name in columns if name not in present]
    kept = [
        term
        for term in spec.terms
        if (term.column in columns if isinstance(term, Smooth) else not _is_main(term, added))
    ]
    return with_terms(spec, [*kept, *map(Smooth, added)])


def with_curve(spec: ModelSpec, old: Smooth, new: Smooth) -> ModelSpec:
    return with_terms(spec, (new if term == old else term for term in spec.terms))


def with_covariates(
    spec: ModelSpec, added: Sequence[Covariate], removed: Sequence[str]
) -> ModelSpec:
    """Add and remove unpenalised terms. An added one replaces its column's other main effects."""
    names = [part.column for part in added]
    kept = [
        term
        for term in spec.terms
        if not _is_main(term, names)
        and not (isinstance(term, Linear) and set(term.columns) & set(removed))
    ]
    spec = with_terms(spec, [*kept, *(Linear((part,)) for part in added)])
    for part in added:
        spec = with_coding(spec, part)
    return spec


def with_coding(spec: ModelSpec, coding: Covariate) -> ModelSpec:
    """Code a column this way (slope or factor, and its reference) in every term that has it."""

    def recoded(term: Linear) -> Linear:
        return Linear(
            tuple(coding if part.column == coding.column else part for part in term.parts)
        )

    return with_terms(spec, (recoded(t) if isinstance(t, Linear) else t for t in spec.terms))


def with_interactions(spec: ModelSpec, interactions: Sequence[Linear]) -> ModelSpec:
    dropped = set(interactions_of(spec)) - set(interactions)
    return with_terms(spec, [*(term for term in spec.terms if term not in dropped), *interactions])


def with_random_intercepts(spec: ModelSpec, columns: Sequence[str]) -> ModelSpec:
    """Give exactly these columns random intercepts, in place of any other main effect."""
    added = [name for name in columns if RandomIntercept(name) not in spec.terms]
    kept = [
        term
        for term in spec.terms
        if not _is_main(term, added)
        and not (isinstance(term, RandomIntercept) and term.column not in columns)
    ]
    return with_terms(spec, [*kept, *map(RandomIntercept, added)])


def main_effects_of(spec: ModelSpec) -> list[Covariate]:
    return [term.parts[0] for term in _linear(spec.terms) if len(term.parts) == 1]


def interactions_of(spec: ModelSpec) -> list[Linear]:
    return [term for term in _linear(spec.terms) if len(term.parts) > 1]


def _linear(terms: Iterable[Term]) -> list[Linear]:
    return [term for term in terms if isinstance(term, Linear)]


def _is_main(term: Term, columns: Sequence[str]) -> bool:
    """Whether `term` is the effect of one of `columns` on its own."""
    return (isinstance(term, Smooth) or len(term.columns) == 1) and term.columns[0] in columns


def _owns_penalty(term: Term, name: str) -> bool:
    if isinstance(term, Smooth) and name.startswith(f"{term.column}:{term.by}["):
        return True
    return not isinstance(term, Linear) and name == term.column


def _shared(prior: NormalPrior | None) -> NormalPrior | None:
    """A prior that lists its coefficients one by one means nothing once they have changed."""
    listed = prior is not None and any(isinstance(v, tuple) for v in (prior.mean, prior.sd))
    return None if listed else prior
