"""Find a covariate that describes groups, such as countries, which the model knows nothing of.

The model then counts every person as fresh evidence on it, where there are only as many values as
groups. A few hundred rows rule out nearly every column of a wide file before any is read whole.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import LpsError, quoted
from lps_core.common.notes import Note, warning_note
from lps_core.common.remedies import GroupById
from lps_core.fitting.solution import Solution
from lps_core.model.caching import once_for_each
from lps_core.model.sample.people import is_constant_within, value_by_group
from lps_core.model.terms import RandomIntercept
from lps_core.survey import Survey, identifiers
from lps_core.survey.detection.cells import raw_cells
from lps_core.survey.detection.ratings import column_words
from lps_core.survey.survey import tick_question, unfiltered

_GROUPING = re.compile(
    r"\b(?:c(?:ou)?ntry|nation|land|pays|pais|state|province|region|county|district|municipality"
    r"|city|town|village|neighbou?rhood|constituency|site|school|classroom|teacher|department|dept"
    r"|firm|company|team|hospital|clinic|household|interviewer|cluster|psu)(?:id)?"
    r"(?: (?:id|code|no|number|name))?(?: \||$)"
)
_SAMPLED_ROWS, _MOST_READ = 500, 20
_FEWEST_GROUPS, _FEWEST_UNNAMED, _SMALLEST_MEAN_SIZE = 5, 8, 3
_LEAST_KNOWN = 0.9  # the share of the model's rows that must have a group
_FALSE_ALARM = 0.01  # of the test that the groups of a column with another name differ


class _Glance(NamedTuple):
    """A fixed sample of a survey's rows, in the columns whose values repeat."""

    rows: Ints
    names: list[str]  # the likeliest groupings first
    firsts: Ints  # (columns, rows): the first of the sampled rows that has the same value


def ignored_group_notes(solution: Solution) -> Iterator[Note]:
    model, frame, spec = solution.model, solution.frame, solution.model.spec
    if spec.design.frequencies:
        return
    taken = {spec.response, *spec.covariates, spec.design.weights, spec.design.clusters}
    # Strata are not a sample of groups. Places that serve as strata may still stand for others.
    if (strata := spec.design.strata) and not _is_named(frame.survey, strata):
        taken.add(strata)
    taken |= {note.column for note in frame.notes if note.kind == "repeated-ids"}
    traits: dict[str, list[str]] = {}
    counts: dict[str, int] = {}
    for column in model.fixed_columns:
        is_place = column in frame.levels and _is_named(frame.survey, column)
        if is_place or (frame.stack and column in frame.stack.imputed):
            continue
        values = frame.people.numbers.get(column, frame.people.codes.get(column))
        x = np.asarray(values, float)[frame.once]
        for name in [name for name in _candidates(solution, x) if name not in taken][:_MOST_READ]:
            with suppress(LpsError):
                if count := _groups_described(solution, column, x, name):
                    traits.setdefault(name, []).append(column)
                    counts[name] = count
                    break
    for name, described in traits.items():
        text = (
            f"{quoted(described, 4)} never {'change' if described[1:] else 'changes'} within the "
            f'{counts[name]:,} groups of "{name}", which the model ignores. The evidence comes '
            f"from {counts[name]:,} groups, not {frame.n:,} people, so the intervals can be far "
            "too narrow."
        )
        remedy = GroupById(name, term=RandomIntercept(name).written())
        yield warning_note(text, "ignored-groups", described[0], remedy)


def _candidates(solution: Solution, x: Floats) -> list[str]:
    """The columns within whose groups x is constant, among the sampled rows."""
    frame = solution.frame
    rows, names, firsts = _glance(frame.survey)
    values = np.full(frame.survey.n_rows, np.nan)
    values[frame.rows[frame.once]] = x
    values = values[rows]
    changes = (np.abs(values[firsts] - values) > 0).any(axis=1)
    return [names[at] for at in np.flatnonzero(~changes)]


@once_for_each
def _glance(survey: Survey) -> _Glance:
    rows = np.sort(np.random.default_rng(0).permutation(survey.n_rows)[:_SAMPLED_ROWS])
    found = []
    for name, cells in raw_cells(survey).iloc[unfiltered(survey)[1][rows]].items():
        codes, distinct = pd.factorize(cells.array)
        known = codes >= 0
        if not _FEWEST_GROUPS <= len(distinct) < known.sum():
            continue
        if cells.dtype.kind == "f" and (np.asarray(distinct, float) % 1).any():
            continue  # an amount, not a code
        firsts = np.arange(len(rows))
        firsts[known] = firsts[known][np.unique(codes[known], return_index=True)[1]][codes[known]]
        rank = not _is_named(survey, str(name)), len(distinct), cells.dtype.kind in "fiu"
        found.append((rank, str(name), firsts))
    found.sort(key=lambda each: each[0])
    table = np.array([each[2] for each in found], np.intp).reshape(len(found), len(rows))
    return _Glance(rows, [each[1] for each in found], table)


def _is_named(survey: Survey, name: str) -> bool:
    """Whether the column's name or label is that of a place or an institution."""
    return bool(_GROUPING.search(column_words(survey, name)))


def _groups_described(solution: Solution, column: str, x: Floats, name: str) -> int:
    """The number of groups of `name` if x is a trait of theirs that needs a grouping; else 0.

    A covariate is also constant within the column from which it was recoded, as age bands are
    within age. So where the name does not tell of groups, the column must not be a scale or a
    number that x follows, and its groups must differ in their answers.
    """
    frame = solution.frame
    if tick_question(frame.survey, name):
        return 0  # each option is constant within the combinations that people ticked
    codes = identifiers(frame.survey, name).codes[frame.rows[frame.once]]
    if (known := codes >= 0).mean() < _LEAST_KNOWN:
        return 0
    groups = np.unique(codes[known], return_inverse=True)[1]
    count, values = int(groups.max()) + 1, value_by_group(groups, x[known])
    if values is None or not _FEWEST_GROUPS <= count <= len(groups) / _SMALLEST_MEAN_SIZE:
        return 0
    if column in frame.levels and len(frame.levels[column]) > count / 2:
        return 0  # the factor is these groups, or nearly so
    for modelled in _modelled_groupings(solution):
        if is_constant_within(groups, modelled[known]) and is_constant_within(modelled, x):
            return 0
    kind = frame.survey.codebook[name].kind
    if _is_named(frame.survey, name) or name.lower() == "group":
        return count
    if count < _FEWEST_UNNAMED or kind == "ordinal" or (kind == "numeric" and _follows(values)):
        return 0
    return count if _groups_differ(solution, groups, np.flatnonzero(known)) else 0


def _modelled_groupings(solution: Solution) -> Iterator[Ints]:
    frame = solution.frame
    for term in solution.model.intercepts:
        yield term.members(frame.people)[frame.once]
    if frame.sampling is not None and frame.sampling.clusters is not None:
        yield frame.sampling.clusters[frame.once]


def _follows(values: Floats) -> bool:
    """Whether these values, in the order of a number, are bands of it or rise or fall with it."""
    steps = np.diff(np.unique(values, return_inverse=True)[1])
    steps = steps[steps != 0]
    turns = np.count_nonzero(np.diff(np.sign(steps)))
    return bool(turns <= 1 or len(steps) < len(np.unique(values)) <= len(values) / 2)


def _groups_differ(solution: Solution, groups: Ints, rows: Ints) -> bool:
    """The F test of an analysis of variance, on the answers less their regression on η."""
    frame = solution.frame
    eta = solution.model.fitted(solution.mode.point)[1][frame.once][rows]
    answers = frame.response.values[frame.once][rows].astype(float)
    eta, left = eta - eta.mean(), answers - answers.mean()
    left -= eta * (eta @ left) / max(eta @ eta, 1e-300)
    count = int(groups.max()) + 1
    between = np.bincount(groups, left) ** 2 @ (1 / np.bincount(groups))
    within = max(left @ left - between, 1e-300) / (len(rows) - count)
    return bool(fdtrc(count - 1, len(rows) - count, between / (count - 1) / within) < _FALSE_ALARM)
