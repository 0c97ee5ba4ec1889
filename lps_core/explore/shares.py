"""The share who give each answer, by group, under the survey's design."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import DataError, LimitError
from lps_core.common.notes import Note
from lps_core.explore.questions import battery_of, named_items
from lps_core.inference.sandwich import Sampling
from lps_core.model.sample.sampling import DesignColumns
from lps_core.model.spec import ModelSpec, SurveyDesign
from lps_core.model.suggestions.repeats import repeat_notes
from lps_core.model.validation import instance, tail_probabilities
from lps_core.survey import Categories, Survey, as_survey, groups, numbers
from lps_core.survey.columns.spelling import counted
from lps_core.survey.detection.ratings import column_roles
from lps_core.survey.detection.scales import places_in
from lps_core.survey.limits import MAX_CATEGORIES
from lps_core.survey.new_variables.bands import banded, even_cuts
from lps_core.survey.survey import kept_column

EVERYONE = "All"
SMALLEST_BASE = 30
SMALLEST_CELL = 5
_MOST_UNBANDED = 30
_BANDS = 5
_MOST_GROUPS = 1000
_COLUMNS = ["item", "group", "category", "n", "estimate", "lower", "upper", "se", "small"]


@dataclass(frozen=True)
class Shares:
    """The table that `tabulate` returns, with its bases and notes.

    `bases` has a row for each item and group, with how many `answered` and the share `missing`.
    """

    table: pd.DataFrame
    bases: pd.DataFrame
    notes: tuple[Note, ...]

    def ranked(self, *, items: bool, groups: bool) -> pd.DataFrame:
        """`bases`, sorted so that high answers come first among the items, the groups, or both."""
        by_bar = self.table.groupby(["item", "group"], sort=False).estimate
        # The share above the middle of the scale, with half of a middle answer.
        side = np.clip(by_bar.cumcount() + 1 - by_bar.transform("size") / 2, 0, 1)
        high = self.table.assign(high=self.table.estimate * side)
        bases = self.bases.merge(high.groupby(["item", "group"], as_index=False).high.sum())
        totals = bases.assign(high=bases.high * bases.answered).groupby("item")
        of_item = totals.high.transform("sum") / totals.answered.transform("sum")
        keys = (-bases.high * groups, pd.factorize(bases.item)[0], -of_item * items)
        return bases.iloc[np.lexsort(keys)].drop(columns="high")


def tabulate(
    survey: Survey | pd.DataFrame,
    items: Iterable[str] | str,
    by: str | None = None,
    design: SurveyDesign | None = None,
    *,
    level: float = 0.95,
) -> pd.DataFrame:
    """The share who give each answer to each question, among those who answered it.

    Args:
        survey: A Survey or a DataFrame.
        items: The questions' columns.
        by: A column of groups. A number with over 30 values is cut into five bands.
        design: Weights, strata and clusters.
        level: The intervals' level.

    Returns:
        A row for each `item`, `group` ("All" without `by`) and `category`, from low to high: the
        unweighted count `n`, the share's `estimate`, `lower`, `upper` and `se`, and whether the
        cell is too `small` to rely on. `attrs["notes"]` says how the columns were read.

    >>> lps.tabulate(anes, "vote")[["n", "estimate", "lower", "upper"]].round(3)
         n  estimate  lower  upper
    0  551     0.584  0.552  0.615
    1  393     0.416  0.385  0.448
    """
    found = shares(as_survey(survey), items, by, design, level)
    found.table.attrs["notes"] = [str(note.for_python()) for note in found.notes]
    return found.table


def shares(
    survey: Survey,
    items: Iterable[str] | str,
    by: str | None,
    design: SurveyDesign | None,
    level: float,
) -> Shares:
    instance("The design", design, SurveyDesign, type(None))
    tail = tail_probabilities(level)[2]
    answers = _answers(survey, named_items(survey, items))
    split = Categories(np.zeros(survey.n_rows, np.intp), (EVERYONE,), ())
    if by is not None:
        split = _categories(survey, named_items(survey, [by])[0], _MOST_GROUPS)
    notes = [note for column in (*answers.values(), split) for note in column.notes]
    if lost := int(np.count_nonzero(split.codes < 0)):
        text = f'"{by}" is missing in {counted(lost)}, which no group includes.'
        notes.append(Note(text, "excluded-rows", by))
    used = np.logical_or.reduce([column.codes >= 0 for column in answers.values()])
    if not (used := used & (split.codes >= 0)).any():
        who = f'Nobody with a value of "{by}"' if by else "Nobody"
        raise DataError(
            f"{who} answered, so there is nothing to count. Check the missing codes and filters.",
            by or next(iter(answers)),
        )
    sample = _Sample(survey, design or SurveyDesign(), used)
    notes += repeat_notes(ModelSpec("", design=design or SurveyDesign()), survey, sample.rows)
    cells, bases = [], []
    for item, column in answers.items():
        for code in np.unique(split.codes[sample.rows]):
            group, in_group = split.labels[code], split.codes[sample.rows] == code
            members = np.flatnonzero(in_group & (column.codes[sample.rows] >= 0))
            asked = sample.everyone[split.codes == code].sum()
            answered = int(sample.people[members].sum())
            bases.append((item, group, answered, 1 - answered / asked))
            if answered:
                figures = sample.shares(members, column, tail)
                cells += [(item, group, *row) for row in zip(column.labels, *figures, strict=True)]
        if not (column.codes[sample.rows] >= 0).any():
            notes.append(Note(f'Nobody answered "{item}".', "excluded-rows", item, warning=True))
    return Shares(
        pd.DataFrame(cells, columns=_COLUMNS),
        pd.DataFrame(bases, columns=["item", "group", "answered", "missing"]),
        tuple(dict.fromkeys([*notes, *sample.notes])),
    )


def can_be_tabulated(survey: Survey) -> Iterator[str]:
    """The columns that make two or more categories, as they are or in bands."""
    for name, variable in survey.codebook.items():
        count = kept_column(survey, name).column.count_levels()
        if count > 1 and (variable.kind == "numeric" or count <= MAX_CATEGORIES):
            yield name


def _answers(survey: Survey, items: list[str]) -> dict[str, Categories]:
    """Read each question. If they share a scale each gets all of it, so their rows line up."""
    answers = {item: _categories(survey, item, MAX_CATEGORIES, as_scale=True) for item in items}
    battery = battery_of(survey, items)
    if battery is None or any(survey.codebook[i].levels != a.labels for i, a in answers.items()):
        return answers
    for item, column in answers.items():
        places = np.array([*places_in(column.labels, battery.scale), -1])
        answers[item] = Categories(places[column.codes], battery.scale, column.notes)
    return answers


def _categories(survey: Survey, name: str, most: int, *, as_scale: bool = False) -> Categories:
    kept = kept_column(survey, name)
    count = kept.column.count_levels()
    are_codes = count <= most and column_roles(survey, name) & {"group", "record"}
    if kept.is_numeric and count > _MOST_UNBANDED and not are_codes:
        column = numbers(survey, name)
        if cuts := even_cuts(column.values, _BANDS):
            text = f'"{name}" has many values, so it is cut into bands of about equal size.'
            return Categories(*banded(column.values, cuts), (*column.notes, Note(text, "bands")))
    found = groups(survey, name, as_scale=as_scale)
    if len(found.labels) > most:
        raise LimitError(
            f'"{name}" has {len(found.labels):,} different values, and a table takes at most '
            f"{most:,}. Choose a column with fixed answers, or merge some.",
            name,
        )
    return found


class _Sample:
    """The rows that count under the survey design, with their weights.

    A group is estimated as a domain: the other rows stay in the design, with scores of zero.
    """

    def __init__(self, survey: Survey, design: SurveyDesign, used: np.ndarray) -> None:
        columns = DesignColumns(design, survey, used)
        self.rows = np.flatnonzero(columns.keep)
        self.everyone = np.ones(survey.n_rows)
        if design.frequencies is not None:
            self.everyone = np.fmax(numbers(survey, design.frequencies, screen=False).values, 0)
        self.everyone[used & ~columns.keep] = 0
        self.people = self.everyone[self.rows]
        weights = columns.weights(self.rows)[0]
        self._weights = self.people if weights is None else weights
        self._sampling = columns.sampling(self.rows)
        self.notes = columns.notes + [
            Note(f"Left out: {counted(count)} for {reason}.", "excluded-rows")
            for reason, count in columns.exclusions
        ]

    def shares(self, members: Ints, column: Categories, tail: float) -> tuple[np.ndarray, ...]:
        """Each answer's count, share, lower and upper limit, standard error and small-cell flag.

        `members` holds the positions in `rows` of the group's people. With their weights w_i scaled
        to sum to 1, the share of answer k is p_k = Σ w_i 1[y_i = k]. Its variance is p_k (1 − p_k)
        / n in a simple sample. Otherwise it is the design variance of the total of w_i (1[y_i = k]
        − p_k), which is Taylor linearisation. Each result has shape (answers,).
        """
        codes, size = column.codes[self.rows[members]], len(column.labels)
        people, weights = self.people[members], self._weights[members]
        counts, totals = np.bincount(codes, people, size), np.bincount(codes, weights, size)
        share, weights, base = totals / totals.sum(), weights / totals.sum(), counts.sum()
        spread, effective, quantile = share * (1 - share), np.full(size, base), ndtri(tail)
        variance = spread / base
        if self._sampling is not None:
            domain = _within(self._sampling, members)
            scores = weights * ((codes == np.arange(size)[:, None]) - share[:, None])
            variance = np.maximum(domain.variance([(slice(None), scores)]).diagonal(), 0)
            freedom = _degrees_of_freedom(domain)
            if freedom < 1:  # one cluster says nothing of how clusters differ
                unknown = np.zeros(size), np.ones(size), np.full(size, np.nan)
                return counts.astype(int), share, *unknown, np.full(size, True)
            effective = _effective_sizes(spread, variance, 1 / (weights**2 / people).sum(), base)
            quantile = stdtrit(freedom, tail)
        small = (counts < SMALLEST_CELL) | (base < SMALLEST_BASE)
        ends = _wilson(share, effective, quantile)
        return counts.astype(int), share, *ends, np.sqrt(variance), small


def _within(sampling: Sampling, members: Ints) -> Sampling:
    """The same design with only the rows of one domain. Each stratum keeps its count of units."""
    clusters, frequencies = sampling.clusters, sampling.frequencies
    return replace(
        sampling,
        strata=sampling.strata[members],
        clusters=None if clusters is None else clusters[members],
        frequencies=None if frequencies is None else frequencies[members],
    )


def _degrees_of_freedom(domain: Sampling) -> float:
    """The domain's sampling units, minus the strata that lie wholly in it (at least 1)."""
    if domain.clusters is None:
        units = np.bincount(domain.strata, domain.frequencies, len(domain.units))
    else:
        firsts = np.unique(domain.clusters, return_index=True)[1]
        units = np.bincount(domain.strata[firsts], minlength=len(domain.units))
    return float(units.sum() - max(np.count_nonzero(units >= domain.units), 1))


def _effective_sizes(spread: Floats, variance: Floats, by_weights: float, base: float) -> Floats:
    """For each share, the size p (1 − p) / variance of a simple sample that is as precise.

    `spread` is p (1 − p). A share with no variance, such as 0 or 1, takes the smallest of the other
    sizes and of Kish's size `by_weights`. No size exceeds the real one, `base`.
    """
    known = variance > 1e-12 * spread + 1e-30
    sizes = spread[known] / variance[known]
    effective = np.full(len(spread), sizes.min(initial=by_weights))
    effective[known] = sizes
    return np.minimum(effective, base)


def _wilson(share: Floats, size: Floats, quantile: float) -> tuple[Floats, Floats]:
    """Wilson's score interval for a share p among n people, with c = quantile² / n:

    (p + c / 2 ± √(c p (1 − p) + c² / 4)) / (1 + c).
    """
    pull = quantile**2 / size
    centre, half = share + pull / 2, np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    lower, upper = (centre - half) / (1 + pull), (centre + half) / (1 + pull)
    return np.clip(lower, 0, share), np.clip(upper, share, 1)
