"""Name the terms at fault when the data cannot determine a model."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.errors import DataError, LimitError, SeparationError, quoted
from lps_core.common.remedies import Remedy, UseMethod, UseScale, UseWeakPrior
from lps_core.inference.mode import Mode
from lps_core.inference.problem import LOWEST_LOG_PENALTY
from lps_core.model.build import Model
from lps_core.model.priors import WEAK_PRIOR
from lps_core.model.scales import scale_for
from lps_core.model.terms import Block, Curve

_MOST_GROUPS_SAMPLED, _MOST_ROWS_SAMPLED = 1000, 5000
_CERTAIN = 50.0  # a range of the linear predictor that only perfect prediction produces
_ROWS_COMPARED, _FEWEST_VALUES = 2000, 12
_UNEXPLAINED = 1e-11  # the least share of a column's variance that the others must leave


def refuse_collinear(model: Model, information: Floats) -> None:
    """Raise an error that names the terms, if some unpenalised columns are linearly dependent.

    Only those matter, because a penalty identifies the others. The `information` (p, p) is scaled
    to a correlation matrix. Each squared pivot of its Cholesky factor is then 1 - R² of one column
    on the columns before it, and the first that is about 0 shows the dependence.
    """
    free = np.flatnonzero(~model.problem.membership.any(axis=0))
    if model.response.has_intercept:
        free = free[model.n_ancillary :]
    if model.panel:
        free = free[free != model.panel.start]
    block = information[free][:, free]
    spread = np.sqrt(block.diagonal())
    if (empty := free[spread <= 1e-9]).size:
        name = _parameter_names(model, empty)[0]
        raise DataError(
            f'No row gives any information on "{name}": that combination does not occur. '
            "Merge levels, or remove the interaction.",
            name,
        )
    correlation = block / spread / spread[:, None]
    upper, failed = lapack.dpotrf(correlation)
    left = upper.diagonal()[: failed - 1 if failed else None] ** 2
    if not failed and left.min() > _UNEXPLAINED:
        return
    first = int(np.append(left <= _UNEXPLAINED, True).argmax())
    loadings = np.linalg.solve(correlation[:first, :first], correlation[:first, first])
    involved = np.append(np.flatnonzero(np.abs(loadings) > 1e-4), first)
    terms = _terms_at(model, free[involved])
    names, titles = [term.label for term in terms], list(map(_as_typed, terms))
    if len(names) == 1:
        raise DataError(
            f'The term "{titles[0]}" is collinear with the baseline: the data do not vary enough '
            "to estimate it. Remove it, or merge its groups.",
            names[0],
        )
    raise DataError(
        f"The terms {quoted(titles)} are collinear: one can be computed from the rest, so their "
        "effects cannot be told apart. Remove one of them. (A curve includes its straight line.)",
        names[-1],
    )


def refuse_unsmoothed(model: Model, mode: Mode, free: Bools) -> None:
    """Raise a separation error if a term's λ fell to its limit by predicting answers perfectly.

    `free` says which λ were selected rather than fixed.
    """
    fallen = free & (mode.log_penalties <= LOWEST_LOG_PENALTY)
    if model.spec.prior is None and fallen.any() and is_near_certain(model, mode):
        raise separation_error(model, fallen @ model.problem.membership)


def can_be_sampled(model: Model) -> bool:
    """Whether a sampler is affordable: each draw integrates over every group of a panel again."""
    few = model.panel is None or model.panel.count <= _MOST_GROUPS_SAMPLED
    return few or model.frame.people.count <= _MOST_ROWS_SAMPLED


def refuse_sampling(model: Model, method: str) -> None:
    panel, rows = model.panel, model.frame.people.count
    if panel and not can_be_sampled(model):
        raise LimitError(
            f'The "{method}" method would take too long for {rows:,} rows in {panel.count:,} '
            f'groups of "{panel.title}": it takes up to {_MOST_GROUPS_SAMPLED:,} groups or '
            f"{_MOST_ROWS_SAMPLED:,} rows. The skew-normal method is made for large samples.",
            None,
            (UseMethod("skew-normal"),),
        )


def is_near_certain(model: Model, mode: Mode) -> bool:
    """Whether η spans so wide a range that some answers must be predicted perfectly."""
    return bool(np.ptp(model.fitted(mode.point)[1]) > _CERTAIN)


def separation_error(model: Model, direction: Floats) -> SeparationError:
    """The error for a likelihood that rises without end along `direction` (p,), with its terms."""
    size = np.abs(direction)
    size[: model.n_ancillary] = 0
    if model.panel:
        size[model.panel.at] = 0
    moving = np.flatnonzero(size > 0.02 * size.max())
    blamed = _terms_at(model, moving)
    terms = [term.label for term in blamed] or [model.spec.response]
    titles = list(map(_as_typed, blamed)) or terms
    for note in model.frame.notes:
        if note.kind == "stray-groups" and any(note.column in term.columns for term in blamed):
            message = f"Some groups are too small to estimate. {note}"
            return SeparationError(message, note.column, note.remedies)
    whole = {term.title for term in model.terms}
    parts = [name for name in _parameter_names(model, moving) if name not in whole]
    for term in model.slopes:
        levels = set(term.coefficient_titles().values())
        if term.is_factor and term.size > 1 and levels <= set(parts):
            # When every level moves away from the reference, it is the reference that is extreme.
            reference = model.reference_level(term.name)
            parts = [f"{term.title}: {reference}", *(p for p in parts if p not in levels)]
    detail = f" (at {quoted(parts, 4)})" if parts else ""
    crowded = [(c, better_scale(model, c)) for c in model.curves if c.label in terms]
    remedies: tuple[Remedy, ...] = tuple(UseScale(c.columns[0], s) for c, s in crowded[:1] if s)
    if remedies:
        detail += ", whose extreme values crowd the rest together,"
    return SeparationError(
        f"Separation: {quoted(titles)}{detail} predicts some answers perfectly, as when everyone "
        "in a small group gives the top answer, so the data put no limit on its effect. Rule out "
        "absurdly large effects with a weakly informative prior, merge rare groups or remove it.",
        terms[0],
        remedies if model.spec.prior == WEAK_PRIOR else (*remedies, UseWeakPrior()),
    )


def functions_of_others(model: Model) -> Iterator[tuple[str, str]]:
    """Each covariate that is a smooth function or a banding of a number, with that number."""
    people = model.frame.people
    people = people.subset(slice(None, None, people.count // _ROWS_COMPARED + 1))
    known, fixed = {**people.codes, **people.numbers}, model.fixed_columns
    columns = {name: known[name] for name in model.spec.covariates if name in fixed}
    told = set()
    for source in (name for name in columns if name in people.numbers):
        _, first, which = np.unique(columns[source], return_index=True, return_inverse=True)
        if len(first) < _FEWEST_VALUES or source in told:
            continue
        for name, values in columns.items():
            if name == source or name in told or (values[first][which] != values).any():
                continue
            ranks = np.unique(values[first], return_inverse=True)[1]
            steps = np.diff(ranks)
            is_banding = 0 < np.count_nonzero(steps) == ranks.max() < len(first) / 2
            # Neighbours in the source are neighbours in a function of it, but not in mere noise.
            is_smooth = (steps**2).mean() < 2 * ranks.var() * (0.002 + 30 / len(first) ** 2)
            if is_banding or (is_smooth and name in people.numbers):
                told |= {name}
                yield name, source


def better_scale(model: Model, curve: Curve) -> str | None:
    """The scale that would spread out a covariate whose long tail takes most of the knots."""
    best = scale_for(model.frame.people.numbers[curve.columns[0]][model.frame.once], "auto").name
    return best if curve.scale.name == "linear" != best else None


def _parameters_at(model: Model, positions: Ints) -> list[tuple[Block, int]]:
    """Each of these positions in ξ that belongs to a covariate, with its term."""
    terms = (term for term in model.terms if term.columns)
    return [(term, at) for term in terms for at in positions if term.start <= at < term.at.stop]


def _terms_at(model: Model, positions: Ints) -> list[Block]:
    return list(dict.fromkeys(term for term, _ in _parameters_at(model, positions)))


def _as_typed(term: Block) -> str:
    """The term as the formula has it, or its title for one group's curve, which has no formula."""
    return term.title if term.names_groups_of else term.label


def _parameter_names(model: Model, positions: Ints) -> list[str]:
    return list(dict.fromkeys(t.parameter_title(at) for t, at in _parameters_at(model, positions)))
