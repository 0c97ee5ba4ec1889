"""Two-way interactions that the model leaves out, although they are clear and large.

Opposite effects in two groups cancel, so that a covariate which matters shows "no clear evidence".
Each pair of covariates gets a score test at the fit, and no model is fitted again.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.notes import Note
from lps_core.common.remedies import AddInteraction
from lps_core.fitting.solution import Solution
from lps_core.inference.sandwich import Sampling
from lps_core.inference.testing.added_columns import AddedColumns
from lps_core.inference.testing.quadratic_forms import sum_of_squares_test
from lps_core.model.sample.people import People
from lps_core.model.terms import Block, Curve
from lps_core.model.terms.between import GroupMeans

_FALSE_ALARM = 0.008  # over all the pairs of a model
# The least `_strength` to report. Slopes that differ by 0.23 log odds for each sd reach it.
_MATTERS = 0.004
_MOST_ROWS = 8000  # among these, an interaction that matters is found nearly always
_MOST_COLUMNS, _MOST_CELLS = 200, 20_000_000
_MOST_LEVELS = 13  # of a factor: the largest, with the rest taken together
_MOST_CURVES = 8
_FEWEST_IN_GROUP, _FEWEST_IN_CELL = 15, 5
_TRIMMED = 0.02  # at each end of a number, so that no alarm rests on a few extreme people
_RIDGE = 1.0  # discounts directions with so little information that their scores are not normal
_BETWEEN_GROUPS = 0.2  # the share of a covariate's variance above which it describes groups
_MOST_NOTES = 2


@dataclass(frozen=True)
class _Covariate:
    """A covariate's columns (k, rows), in the form in which its interactions are tested."""

    term: Block
    columns: Floats  # a number's standardised values, or the indicators of a factor's levels
    groups: Ints | None  # each row's group, for a factor or a number with two values

    @property
    def name(self) -> str:
        return self.term.columns[0]

    @property
    def title(self) -> str:
        return self.term.called(self.name)


@dataclass(frozen=True)
class _Pair:
    """Two covariates whose interaction the model lacks."""

    first: _Covariate  # a curve before a slope, and that before a factor
    second: _Covariate

    @property
    def as_curves(self) -> bool:
        """Whether the first's curve can be split by the second's groups."""
        term, groups = self.first.term, self.second.groups
        is_whole_curve = isinstance(term, Curve) and term.level is None
        return is_whole_curve and groups is not None and int(groups.max()) < _MOST_CURVES

    @property
    def size(self) -> int:
        return len(self.first.columns) * len(self.second.columns) * (1 + self.as_curves)

    def products(self) -> Floats:
        """The interaction's columns (size, rows): all products of the two covariates' columns.

        A curve adds its square, since one group may have a U where another has an inverted U.
        """
        first = self.first.columns
        if self.as_curves:
            first = np.vstack([first, _standardised(first**2)])
        return (first[:, None] * self.second.columns).reshape(self.size, -1)

    @property
    def can_be_fitted(self) -> bool:
        """Whether every group, or combination of groups, has enough people for its own effect."""
        cells, count = np.zeros(self.first.columns.shape[1], np.intp), 1
        for groups in (self.first.groups, self.second.groups):
            if groups is not None:
                cells, count = cells + count * groups, count * (int(groups.max()) + 1)
        return bool(np.bincount(cells, minlength=count).min() >= _FEWEST_IN_CELL)


def interaction_notes(solution: Solution) -> Iterator[Note]:
    if not solution.model.spec.checks_itself:
        return
    for pair in _omitted(solution)[:_MOST_NOTES]:
        first, second = pair.first, pair.second
        text = (
            f'The association with "{first.title}" clearly depends on "{second.title}", but the '
            "model has no interaction between them. The findings for both are averages, which can "
            "hide opposite patterns."
        )
        remedies = (AddInteraction(first.name, second.name, pair.as_curves),) * pair.can_be_fitted
        if not remedies:
            text += " Merge the smallest groups before you add one."
        yield Note(text, "misfit", first.name, warning=True, remedies=remedies)


def _omitted(solution: Solution) -> list[_Pair]:
    """The pairs whose interaction is clear and large, the strongest first."""
    rows = _screened_rows(solution)
    terms = _main_terms(solution)
    if len(terms) < 2:
        return []
    people = solution.frame.people.subset(rows)
    covariates = [each for term in terms if (each := _covariate(solution, term, people, rows))]
    if not (pairs := _pairs(solution, covariates, min(_MOST_COLUMNS, _MOST_CELLS // len(rows)))):
        return []
    # A bend that a straight line misses would otherwise pass for an interaction.
    numbers = [each.columns for each in covariates if each.groups is None]
    bends = np.vstack([np.empty((0, len(rows))), *numbers, *(x * x for x in numbers)])
    tested, found = np.vstack([pair.products() for pair in pairs]), []
    places = map(slice, *zip(*pairwise(np.cumsum([0, *(p.size for p in pairs)])), strict=True))
    with suppress(np.linalg.LinAlgError):
        added = AddedColumns(solution.mode, rows, tested, bends)
        for pair, at in zip(pairs, places, strict=True):
            if strength := _strength(solution, added, at, pair, rows, _FALSE_ALARM / len(pairs)):
                found.append((strength, pair))
    return [pair for _, pair in sorted(found, key=lambda each: -each[0])]


def _screened_rows(solution: Solution) -> Ints:
    """The rows to test: all, or in a large survey a fixed random sample of people."""
    frame = solution.frame
    if solution.model.panel or frame.rows_used <= _MOST_ROWS:
        return np.arange(len(frame.rows))
    if frame.stack is None:
        drawn = np.random.default_rng(0).choice(len(frame.rows), _MOST_ROWS, replace=False)
        return np.sort(drawn)
    lots = np.random.default_rng(0).random(frame.survey.n_rows)
    return np.flatnonzero(lots[frame.rows] < _MOST_ROWS / frame.rows_used)


def _main_terms(solution: Solution) -> list[Block]:
    """One for each covariate that has a curve, a slope or a factor of its own, in that order."""
    model, terms = solution.model, dict[str, Block]()
    means = GroupMeans.among(model.slopes)
    slopes = (term for term in model.slopes if len(term.columns) == 1 and term not in means)
    for term in (*model.curves, *sorted(slopes, key=lambda term: term.is_factor)):
        terms.setdefault(term.columns[0], term)
    return list(terms.values())


def _covariate(solution: Solution, term: Block, people: People, rows: Ints) -> _Covariate | None:
    """A term's columns for the screen, with a number winsorised; None if too little varies."""
    name = term.columns[0]
    if isinstance(term, Curve):
        x = term.scale(people.numbers[name])
    elif term.has_numbers:
        x = term.dense_columns(people)[0]
    else:
        return _factor(solution, term, people.codes[name], rows)
    low, high = x.min(), x.max()
    if ((x == low) | (x == high)).all():
        return _factor(solution, term, (x == high).astype(np.intp), rows)
    ends = [int(_TRIMMED * len(x)), -1 - int(_TRIMMED * len(x))]
    x = np.clip(x, *np.partition(x, ends)[ends])
    return _Covariate(term, _standardised(x[None]), None) if np.ptp(x) else None


def _factor(solution: Solution, term: Block, groups: Ints, rows: Ints) -> _Covariate | None:
    """Indicators of the larger levels, against the largest; None if no other has enough people."""
    sizes = np.bincount(groups, solution.frame.head_counts(rows))
    levels = np.argsort(-sizes, kind="stable")[1:_MOST_LEVELS]
    levels = levels[sizes[levels] >= _FEWEST_IN_GROUP]
    return _Covariate(term, 1.0 * (groups == levels[:, None]), groups) if len(levels) else None


def _standardised(x: Floats) -> Floats:
    return (x - x.mean()) / max(x.std(), 1e-12)


def _pairs(solution: Solution, covariates: list[_Covariate], room: int) -> list[_Pair]:
    """The pairs that share no term yet, the smallest first, up to `room` columns in all."""
    joined = [set(term.columns) for term in solution.model.terms if not term.is_random]
    pairs = [
        _Pair(first, second)
        for first, second in combinations(covariates, 2)
        if not any({first.name, second.name} <= columns for columns in joined)
    ]
    pairs.sort(key=lambda pair: pair.size)
    return pairs[: np.searchsorted(np.cumsum([pair.size for pair in pairs]), room, "right")]


def _strength(
    solution: Solution, added: AddedColumns, at: slice, pair: _Pair, rows: Ints, level: float
) -> float:
    """The size of a pair's interaction, or 0 unless it is both large and significant at `level`.

    With U the efficient score of its columns, J their information and H = J plus a ridge, it is

        (UᵀH⁻¹U - trace(JH⁻¹)) / n,

    the score statistic's excess over its null mean, for each person. The test must reject under the
    model's variance, and under each variance from `_samplings`.
    """
    eigenvalues, axes = np.linalg.eigh(added.information[at, at])
    eigenvalues = np.maximum(eigenvalues, 0)
    whitening = axes / np.sqrt(eigenvalues + _RIDGE)
    values, shares = added.score[at] @ whitening, eigenvalues / (eigenvalues + _RIDGE)
    strength = float((values @ values - shares.sum()) / solution.frame.row_weights()[rows].sum())
    if strength < _MATTERS or sum_of_squares_test(values, np.diag(shares)).p_value > level:
        return 0.0
    for sampling in _samplings(solution, pair, rows):
        variance = whitening.T @ added.variance(sampling, at) @ whitening
        df = max(sampling.degrees_of_freedom, 1.0)
        if sum_of_squares_test(values, variance, df).p_value > level:
            return 0.0
    return strength


def _samplings(solution: Solution, pair: _Pair, rows: Ints) -> Iterator[Sampling]:
    """The further designs under whose variances a pair's interaction must be significant.

    They are the fit's own design or imputations, and the groups of a random intercept as clusters,
    if one of the pair varies much between those groups. Slopes that merely vary between countries
    would otherwise look like an interaction with any trait of the countries.
    """
    frame = solution.frame
    if frame.sampling is not None:
        yield frame.sampling
    columns = np.vstack([pair.first.columns, pair.second.columns])
    columns -= columns.mean(axis=1, keepdims=True)
    for term in solution.model.intercepts:
        members = term.members(frame.people)
        sizes = np.maximum(np.bincount(members[rows]), 1)
        between = np.array([np.bincount(members[rows], x) ** 2 @ (1 / sizes) for x in columns])
        if (between > _BETWEEN_GROUPS * (columns**2).sum(axis=1)).any():
            yield term.as_clusters(frame.people)
