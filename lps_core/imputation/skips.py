"""Skip patterns: a question that was not put to people who gave certain answers to another.

Nearly all of those people lack it, and the share falls abruptly at the next answer. Ordinary
missingness can depend strongly on another column too, but it rises by degrees, or stays partial.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from pandas.api.extensions import ExtensionArray
from scipy.special import gammaln, xlogy

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.english import value_text
from lps_core.common.errors import LpsError, quoted
from lps_core.common.remedies import KeepAsked
from lps_core.model.spec import ModelSpec
from lps_core.survey import Survey, groups, numbers
from lps_core.survey.detection.cells import raw_cells
from lps_core.survey.limits import MAX_CATEGORIES
from lps_core.survey.survey import unfiltered

_FEWEST_SKIPPED = 8
_MOST_STRAYS = 0.06  # the share of skipped people who may have a value all the same
_STRAY_COST = 3  # a group counts as skipped when it has more gaps than this for each value
_HIGHEST_BESIDE = 0.7  # the share of gaps among the people who are next in line
_GRADUAL = 0.15  # a fall in the share of gaps, among the others, that shows no abrupt rule
_FEWEST_BESIDE, _SHARE_BESIDE = 40, 0.05
_FALSE_ALARM = 1e-3  # over every column and split that is tried
_MOST_COLUMNS, _MOST_CELLS = 2000, 50_000_000
_MOST_COLUMNS_QUICKLY, _MOST_CELLS_QUICKLY = 12, 200_000
_COPY = 0.99
# Columns about the fieldwork, not the person. Whoever they exclude does have a value.
_FIELDWORK = re.compile(
    r"(.* )?(ballot|split|wave|round|version|module|interviewer|missing|refused|refusal|imputed"
    r"|flag)( .*)?|(survey |interview |response )?(year|date|form|mode|country|cntry|site|sample"
    r"|batch|progress|finished|completed?|duration( in seconds)?)|(.* )?id"
)


@dataclass(frozen=True)
class Skip:
    """`lacking` of the `people` with certain answers to the filter question have no value."""

    asked: KeepAsked  # the filter that keeps the others
    people: int
    lacking: int
    evidence: float  # a log likelihood ratio against ordinary missingness

    @property
    def column(self) -> str:
        return self.asked.column

    @property
    def is_fieldwork(self) -> bool:
        """Whether the question applies to them, as with a split ballot or a broken-off survey."""
        return bool(_FIELDWORK.fullmatch(" ".join(re.findall(r"[a-z]+", self.column.lower()))))

    def described(self, question: str) -> str:
        asked, sides = self.asked, []
        if answers := [value_text(answer) for answer in asked.drop]:
            sides.append("one of " * (len(answers) > 1) + quoted(answers, 6))
        for word, bound in (("below", asked.minimum), ("above", asked.maximum)):
            sides += [] if bound is None else [f"{word} {value_text(bound)}"]
        count = "all" if self.lacking == self.people else f"{self.lacking:,} of the"
        return (
            f'"{question}" is missing for {count} {self.people:,} people whose "{self.column}" '
            f"is {' or '.join(sides)}"
        )


@dataclass(frozen=True)
class _Tally:
    """A filter question's values in ascending order, and the people and gaps at each."""

    values: np.ndarray
    people: Ints
    gaps: Ints


def find_skip(
    spec: ModelSpec, survey: Survey, question: str, values: Floats, rows: Bools, *, quick: bool
) -> Skip | None:
    """The filter question that best explains who among `rows` lacks one of these `values`.

    It is sought among the model's columns and then the file's, the nearest to `question` first.
    A `quick` search reads only a few of the file's.
    """
    values, found = values[rows], list[Skip]()
    if np.isnan(values).sum() < _FEWEST_SKIPPED:
        return None
    used = [name for name in (*spec.fixed_covariates, spec.response) if name != question]
    names = [*used, *_nearest_columns(spec, survey, question, quick=quick)]
    cells, places = raw_cells(survey), unfiltered(survey)[1][rows]
    for name in names:
        if name not in used and not _may_filter(cells[name].array[places], np.isnan(values)):
            continue
        with suppress(LpsError):
            answers, labels = _read(survey, name)
            if name in used or not _is_id_or_copy(answers[rows], values):
                tally = _tally(answers[rows], labels, np.isnan(values))
                found += _skips(name, tally, np.log(len(names) / _FALSE_ALARM))
    if not found:
        return None
    # Of those that explain about as many gaps, the fieldwork comes first, and then the model's own.
    most = max(skip.lacking for skip in found)
    return max(
        (skip for skip in found if skip.lacking >= (1 - _MOST_STRAYS) * most),
        key=lambda skip: (skip.is_fieldwork, skip.column in used, skip.evidence),
    )


def _nearest_columns(spec: ModelSpec, survey: Survey, question: str, *, quick: bool) -> list[str]:
    places = {name: place for place, name in enumerate(survey.codebook)}
    taken = {spec.response, *spec.covariates, *spec.design.all_columns}
    here = places.get(question, 0)
    # A filter is asked before its question, so later columns count as further away.
    names = sorted(
        places.keys() - taken, key=lambda n: (max(here - places[n], 4 * (places[n] - here)), n)
    )
    columns, cells = (
        (_MOST_COLUMNS_QUICKLY, _MOST_CELLS_QUICKLY) if quick else (_MOST_COLUMNS, _MOST_CELLS)
    )
    return names[: int(np.clip(cells // survey.n_rows, 3, columns))]


def _may_filter(cells: ExtensionArray, gaps: Bools) -> bool:
    """Whether most people with some one value lack it. This spares inspecting most columns."""
    codes = cells.factorize()[0] + 1
    people, lacking = np.bincount(codes)[1:], np.bincount(codes, gaps)[1:]
    return bool(lacking[lacking > _STRAY_COST * (people - lacking)].sum() >= _FEWEST_SKIPPED / 2)


def _read(survey: Survey, name: str) -> tuple[Floats, tuple[str, ...] | None]:
    """A number's values, or positions among the labels; NaN where it is missing."""
    if survey.codebook[name].kind == "numeric":
        return numbers(survey, name, screen=False).values, None
    column = groups(survey, name)
    return np.where(column.codes < 0, np.nan, column.codes), column.labels


def _is_id_or_copy(answers: Floats, values: Floats) -> bool:
    """A row's number says only where the gaps stand, and a copy has a code in their place."""
    if (answers % 1 == 0).all() and len(np.unique(answers)) == len(answers):
        return True
    pairs = np.array([answers, values])[:, ~np.isnan(answers + values)]
    varies = pairs.size and np.ptp(pairs, axis=1).all()
    return bool(varies and abs(np.corrcoef(pairs)[0, 1]) > _COPY)


def _tally(answers: Floats, labels: tuple[str, ...] | None, gaps: Bools) -> _Tally:
    known = ~np.isnan(answers)
    values, codes, people = np.unique(answers[known], return_inverse=True, return_counts=True)
    named = values if labels is None else np.array(labels, object)[values.astype(np.intp)]
    return _Tally(named, people, np.bincount(codes[gaps[known]], minlength=len(values)))


def _skips(name: str, tally: _Tally, least_evidence: float) -> Iterator[Skip]:
    """Yield the skip patterns that a column explains: by a set of answers, or by numeric limits."""
    count, places = len(tally.values), np.arange(len(tally.values))

    def skip(skipped: Ints, evidence: float, **rule: Any) -> Skip:
        asked = KeepAsked(name, **rule, leaves_constant=len(skipped) == count - 1)
        people, lacking = int(tally.people[skipped].sum()), int(tally.gaps[skipped].sum())
        return Skip(asked, people, lacking, evidence)

    if 1 < count <= MAX_CATEGORIES:
        order = np.argsort(-tally.gaps / (tally.people + 0.5), kind="stable")
        size, evidence = _leading_run(tally, order)
        evidence -= gammaln(count + 1) - gammaln(size + 1) - gammaln(count - size + 1)
        if evidence > least_evidence:
            skipped = np.sort(order[:size])
            yield skip(skipped, evidence, drop=tuple(tally.values[skipped].tolist()))
    if count > 2 and tally.values.dtype != object:
        limits, skipped, total = {}, places[:0], 0.0
        for limit, order in (("minimum", places), ("maximum", places[::-1])):
            size, evidence = _leading_run(tally, order)
            if evidence - np.log(count) > least_evidence:
                limits[limit] = float(tally.values[order[size]])
                skipped, total = np.union1d(skipped, order[:size]), total + evidence
        if limits:
            yield skip(skipped, total, **limits)


def _leading_run(tally: _Tally, order: Ints) -> tuple[int, float]:
    """How many values at the start of `order` were skipped, and the evidence; or 0 and 0.

    The evidence is the log likelihood ratio for those people lacking a value more often than the
    people who come next in the order.
    """
    # The people, and the gaps, among the first 0, 1, 2, ... values.
    totals = np.pad([tally.people[order], tally.gaps[order]], ((0, 0), (1, 0))).cumsum(axis=1)
    people, gaps = totals
    size = 1 + int((gaps - _STRAY_COST * (people - gaps))[1:-1].argmax())
    strays = people[size] - gaps[size]
    if gaps[size] < _FEWEST_SKIPPED or strays > max(1, _MOST_STRAYS * people[size]):
        return 0, 0.0
    reach = max(_FEWEST_BESIDE, _SHARE_BESIDE * people[-1])
    end = min(int(np.searchsorted(people, people[size] + reach)), len(order))
    skipped, beside = totals[:, size], totals[:, end] - totals[:, size]
    is_perfect = gaps[size] == people[size] >= 2 * reach
    if beside[1] > _HIGHEST_BESIDE * beside[0] or (_tails_off(totals[:, size:]) and not is_perfect):
        return 0, 0.0
    return size, _fit(*skipped) + _fit(*beside) - _fit(*(skipped + beside))


def _tails_off(totals: Ints) -> bool:
    """Whether gaps are clearly commoner in the first half of these people than in the second."""
    if totals.shape[1] < 3:
        return False
    middle = 1 + int(np.abs(totals[0, 1:-1] - totals[0, [0, -1]].mean()).argmin())
    near, far = np.diff(totals[:, [0, middle, -1]]).T
    is_clear = _fit(*near) + _fit(*far) - _fit(*(near + far)) > 2
    return bool(is_clear and near[1] / near[0] - far[1] / far[0] > _GRADUAL)


def _fit(people: int, gaps: int) -> float:
    """The binomial log-likelihood at the observed share of gaps."""
    return float(xlogy(gaps, gaps / people) + xlogy(people - gaps, 1 - gaps / people))
