"""A response with very many values, whose quantile groups are fitted as its ordered answers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.notes import Note
from lps_core.model.families.answers import Answers
from lps_core.model.families.chances import AnswerEvent
from lps_core.model.families.means import Means

_GROUPS, _FEWEST_GROUPS = 30, 8
_GROUP_SIZE = 15  # people; smaller groups give their thresholds a posterior far from Gaussian


@dataclass(eq=False, kw_only=True)
class Grouped(Answers):
    """`values` holds each row's group. The groups' labels and `scores` follow from the rest."""

    ends: Sequence[tuple[str, str]]  # the first and the last value of each group, as text
    numbers: Floats  # (n,) each row's own value

    is_grouped = True

    def __post_init__(self) -> None:
        weighted = self.numbers if self.weights is None else self.numbers * self.weights
        self.scores = scores = np.bincount(self.values, weighted) / self.people
        self._ascends, self.in_means = bool(scores[-1] > scores[0]), True
        self.categories = tuple(self._range(group, group) for group in range(len(self.ends)))
        super().__post_init__()

    @classmethod
    def of(
        cls,
        name: str,
        link: str,
        direction: str,
        codes: Ints,
        scores: Floats,
        weights: Floats | None,
    ) -> Self:
        """Group the rows, whose values are `scores[codes]`."""
        present, which = np.unique(codes, return_inverse=True)
        distinct = scores[present]
        group = quantile_groups(np.bincount(which, weights).astype(float))
        starts = np.flatnonzero(np.diff(group)) + 1
        texts = rounded_apart(distinct[np.r_[0, starts, starts - 1, -1]])
        ends = list(zip(texts[: len(starts) + 1], texts[len(starts) + 1 :], strict=True))
        numbers = distinct[which]
        grouped = cls(name, link, direction, group[which], (), weights, ends=ends, numbers=numbers)
        if len(ends) < len(present):
            text = (
                f'"{name}" has {len(present):,} different values, so the model is fitted to '
                f"{len(ends)} groups of neighbouring values. Means are in its own units."
            )
            grouped.notes = (Note(text, "grouped-values", name),)
        return grouped

    @cached_property
    def means(self) -> Means:
        assert self.scores is not None
        return Means(self.scores, self.numbers, self.weights)

    def of_rows(self, rows: Ints, weights: Floats) -> Self:
        return replace(self, values=self.values[rows], numbers=self.numbers[rows], weights=weights)

    def any_of(
        self, answers: tuple[str, ...], category: str = "", cumulative: bool = False
    ) -> AnswerEvent:
        first, last = (self.categories.index(answers[end]) for end in (0, -1))
        is_run = last - first + 1 == len(answers)
        spoken = (self._range(first, last),) if is_run else answers
        return AnswerEvent(category, cumulative, spoken, answers=answers)

    def as_given(self) -> np.ndarray:
        return self.numbers

    def _sides(self, labels: Sequence[str]) -> Iterable[tuple[str, str]]:
        return ((low[1], high[0]) for low, high in pairwise(self.ends))

    def _values_in_words(self) -> str:
        return f"whose values were cut at quantiles into {len(self.categories)} ordered groups"

    def _range(self, first: int, last: int) -> str:
        """The name of a run of groups. Its ends are open, since an extreme may be one person's."""
        start, stop = self.ends[first][0], self.ends[last][1]
        before, after = ("less", "more") if self._ascends else ("more", "less")
        if start == stop:
            return start
        if first == 0:
            return f"{stop} or {before}"
        return f"{start} or {after}" if last == len(self.ends) - 1 else f"{start} to {stop}"


def quantile_groups(people: Floats) -> Ints:
    """The group of each of K ordered values, given how many `people` (K,) have it.

    There are about 30 groups of equal size, or fewer in a small sample. A value that would fill a
    group alone, such as a ceiling, is a group of its own, and the other values share the rest.
    """
    least = min(_GROUP_SIZE, people.sum() / _FEWEST_GROUPS)
    size = max(least, people.sum() / _GROUPS)
    for _ in range(_GROUPS):
        is_common = people > size
        size = max(least, people[~is_common].sum() / max(_GROUPS - is_common.sum(), 1))
    widths = np.where(people > size, 2.0, people / size)
    group = np.unique(np.floor(widths.cumsum() - widths / 2), return_inverse=True)[1]
    while len(sizes := np.bincount(group, people)) > 2 and sizes.min() < least / 2:
        smallest = int(sizes.argmin())
        before, _, after = np.pad(sizes, 1, constant_values=np.inf)[smallest : smallest + 3]
        group[group >= smallest + (after < before)] -= 1
    return group


def rounded_apart(ends: Floats) -> list[str]:
    """Numbers as text, with the fewest decimals that keep different ones apart."""
    count, spread = len(np.unique(ends)), np.ptp(ends) or 1.0
    for decimals in range(int(np.clip(np.ceil(1.5 - np.log10(spread)), 0, 15)), 16):
        texts = [f"{end:z,.{decimals}f}" for end in ends]
        if len(set(texts)) == count:
            return [text.rstrip("0").rstrip(".") if decimals else text for text in texts]
    return list(map(repr, ends.tolist()))
