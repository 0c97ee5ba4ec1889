"""The share who give each answer, by group, under the survey's design."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np
import pandas as pd

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.errors import DataError
from lps_core.common.notes import Note
from lps_core.explore.counting import Counts, Sample
from lps_core.explore.items import Item, read_groups, read_items, tick_questions
from lps_core.explore.questions import named_items
from lps_core.model.spec import ModelSpec, SurveyDesign
from lps_core.model.suggestions.repeats import repeat_notes
from lps_core.model.suggestions.weights import unused_replicates
from lps_core.model.validation import instance, tail_probabilities
from lps_core.survey import Categories, Survey, as_survey
from lps_core.survey.columns.spelling import counted

EVERYONE = "All"
_MOST_CELLS = 700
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
        items: The questions' columns. If people could tick several options, each is a `category`.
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
    asked = read_items(survey, named_items(survey, items, also=tick_questions))
    split = Categories(np.zeros(survey.n_rows, np.intp), (EVERYONE,), ())
    if by is not None:
        split = read_groups(survey, named_items(survey, [by])[0])
    notes = [*(note for item in asked for note in item.notes), *split.notes]
    if lost := int(np.count_nonzero(split.codes < 0)):
        text = f'"{by}" is missing in {counted(lost)}, which the table leaves out.'
        notes.append(Note(text, "excluded-rows", by))
    sample = sample_of(survey, asked, design or SurveyDesign(), by, split.codes >= 0)
    codes, places = np.unique(split.codes[sample.rows], return_inverse=True)
    labels = [split.labels[code] for code in codes]
    everyone = np.bincount(split.codes + 1, sample.everyone)[codes + 1]
    cells, bases = [], list[tuple[str, str, int, float]]()
    for item in asked:
        found = tally(sample, item, places, len(labels))
        cells.append(share_columns(item, labels, found, tail))
        answered = found.bases.astype(int)
        bases += zip(repeat(item.name), labels, answered, 1 - answered / everyone)
        if not answered.any():
            text = f'Nobody answered "{item.name}".'
            notes.append(Note(text, "excluded-rows", item.name, warning=True))
    return Shares(
        stacked(cells),
        pd.DataFrame(bases, columns=["item", "group", "answered", "missing"]),
        tuple(dict.fromkeys([*notes, *sample.notes])),
    )


def sample_of(
    survey: Survey,
    items: Sequence[Item],
    design: SurveyDesign,
    by: str | None = None,
    grouped: Bools | bool = True,
) -> Sample:
    """Those who answered any of the items, among the rows that are `grouped` by the column `by`."""
    used = np.zeros(survey.n_rows, bool)
    for item in items:
        used |= item.parts[0].codes >= 0
    if not (used := used & grouped).any():
        who = f'Nobody with a value of "{by}"' if by else "Nobody"
        raise DataError(
            f"{who} answered, so there is nothing to count. Check the missing codes and filters.",
            by or items[0].name,
        )
    sample = Sample(survey, design, used)
    sample.notes += repeat_notes(ModelSpec("", design=design), survey, sample.rows)
    sample.notes += unused_replicates(design, survey)
    return sample


@dataclass(frozen=True)
class Tally:
    """An item's counts: for each of its parts, those of each run of groups.

    There is one run, unless the table has too many cells for all their covariances.
    """

    parts: list[list[Counts]]
    is_ticks: bool

    @property
    def whole(self) -> list[Counts]:
        """Each part's counts for all the groups at once, or none if they are in runs."""
        return [] if self.parts[0][1:] else [runs[0] for runs in self.parts]

    @property
    def bases(self) -> Floats:
        return self.by_group(lambda counts: counts.bases)

    def by_group(self, take: Callable[[Counts], np.ndarray]) -> np.ndarray:
        return np.concatenate([take(counts) for counts in self.parts[0]])

    def by_cell(self, take: Callable[[Counts], Sequence[np.ndarray]]) -> list[np.ndarray]:
        """Arrays of groups by the item's answers, where an option stands for its being ticked."""
        by_run = (zip(*map(take, runs), strict=True) for runs in self.parts)
        parts = [list(map(np.concatenate, arrays)) for arrays in by_run]
        if not self.is_ticks:
            return parts[0]
        return [np.stack([part[:, 1] for part in each], 1) for each in zip(*parts, strict=True)]


def tally(sample: Sample, item: Item, groups: Ints, count: int) -> Tally:
    """Count an item's answers in `count` groups, whose codes are given for the sample's rows."""
    parts = []
    for part in item.parts:
        answers, size = part.codes[sample.rows], max(len(part.labels), 1)
        step, runs = max(_MOST_CELLS // size, 1), []
        for start in range(0, count, step):
            within = np.where(groups < start + step, groups - start, -1) if count > step else groups
            runs.append(sample.count(answers, within, (min(step, count - start), size)))
        parts.append(runs)
    return Tally(parts, item.is_ticks)


def share_columns(
    item: Item, groups: Sequence[str], found: Tally, tail: float
) -> dict[str, np.ndarray]:
    """The item's rows in the table of `tabulate`, for the groups in which somebody answered."""
    arrays = found.by_cell(lambda c: (c.people.astype(int), c.shares, *c.intervals(tail)))
    kept = np.flatnonzero(found.bases)
    names = (
        np.full(len(kept) * len(item.labels), item.name, object),
        np.repeat(np.array(groups, object)[kept], len(item.labels)),
        np.tile(np.array(item.labels, object), len(kept)),
    )
    return dict(zip(_COLUMNS, (*names, *(array[kept].ravel() for array in arrays)), strict=True))


def stacked(parts: Sequence[dict[str, np.ndarray]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
