"""Every question by a banner of groups: shares, summaries, tests and the groups that differ."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from string import ascii_uppercase

import numpy as np
import pandas as pd

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.errors import DataError
from lps_core.common.notes import Note
from lps_core.common.progress import report
from lps_core.explore.counting import Sample
from lps_core.explore.differences import Association, association, higher_means, higher_shares
from lps_core.explore.items import (
    Item,
    on_scale,
    read_groups,
    read_item,
    sections,
    tick_questions,
    with_scores,
    with_values,
)
from lps_core.explore.questions import Battery, named_items
from lps_core.explore.shares import EVERYONE, Tally, sample_of, share_columns, stacked, tally
from lps_core.model.spec import ModelSpec, SurveyDesign
from lps_core.model.suggestions.weights import unused_design
from lps_core.model.validation import instance, tail_probabilities
from lps_core.survey import Categories, Survey
from lps_core.survey.columns.spelling import counted
from lps_core.survey.detection.scales import lies_within
from lps_core.survey.survey import tick_question

TOTAL = "Total"
COUNTING = "Making the tables"
_FEWEST_FOR_ENDS = 4  # answers; with fewer, the top two and the bottom two would overlap


@dataclass(frozen=True)
class Banner:
    """A variable across the top of the tables. `codes` has a group for each row of the sample."""

    name: str
    title: str
    groups: tuple[str, ...]
    letters: tuple[str, ...]
    codes: Ints


@dataclass(frozen=True)
class Panel:
    """One question by one banner.

    `estimates` (M, G) has a row for each answer and then each of the table's `summaries`.
    `higher` (M, G, G) says whether group g's estimate is clearly above group h's. A question of
    the kind "tick all that apply" has a test for each option, and any other has one.
    """

    banner: Banner
    counts: Tally
    estimates: Floats
    higher: Bools
    tests: tuple[Association, ...]

    @property
    def p_value(self) -> float:
        """With several options, the smallest p-value times their number (Bonferroni)."""
        known = [test.p_value for test in self.tests if not np.isnan(test.p_value)]
        return min(min(known) * len(known), 1.0) if known else np.nan


@dataclass(frozen=True)
class Crosstab:
    """One question. Its first panel is the total."""

    item: Item
    summaries: tuple[str, ...]  # among "top", "bottom" and "mean"
    panels: tuple[Panel, ...]


@dataclass(frozen=True)
class Crosstabs:
    """The tables, in sections that each hold a battery or a lone question."""

    sections: tuple[tuple[Crosstab, ...], ...]
    survey: Survey
    design: SurveyDesign
    level: float
    general_notes: tuple[Note, ...]

    @property
    def tables(self) -> list[Crosstab]:
        return [table for section in self.sections for table in section]

    @property
    def notes(self) -> tuple[Note, ...]:
        of_items = (note for table in self.tables for note in table.item.notes)
        return tuple(dict.fromkeys([*self.general_notes, *of_items]))

    def shares(self) -> pd.DataFrame:
        tail, parts = tail_probabilities(self.level)[2], []
        for table in self.tables:
            for panel in table.panels:
                rows = share_columns(table.item, panel.banner.groups, panel.counts, tail)
                by = np.full(len(rows["item"]), panel.banner.name, object)
                parts.append({"item": rows["item"], "by": by} | rows)
        return stacked(parts)

    def tests(self) -> pd.DataFrame:
        rows = [
            (name, panel.banner.name, *test)
            for table in self.tables
            for panel in table.panels[1:]
            for name, test in zip(table.item.options or [table.item.name], panel.tests, strict=True)
        ]
        return pd.DataFrame(rows, columns=["item", "by", *Association._fields])


def make_crosstabs(
    survey: Survey,
    items: Iterable[str] | str | None,
    by: Iterable[str] | str | None,
    design: SurveyDesign | None,
    level: float,
) -> Crosstabs:
    instance("The design", design, SurveyDesign, type(None))
    tail_probabilities(level)
    design = design or SurveyDesign()
    names = _banner_columns(survey, by)
    report(0, COUNTING)
    asked = [_read(survey, section) for section in _sections(survey, items, names, design)]
    every = [item for section in asked for item in section]
    sample = sample_of(survey, every, design)
    splits = {name: read_groups(survey, name) for name in names}
    banners = list(_banners(survey, sample, splits))
    notes = [*sample.notes, *unused_design(ModelSpec("", design=design), survey, sample.rows)]
    for name, split in splits.items():
        notes += split.notes
        if lost := int(np.count_nonzero(split.codes[sample.rows] < 0)):
            text = f'"{name}" is missing in {counted(lost)}, which only the Total column counts.'
            notes.append(Note(text, "excluded-rows", name))
    tables = {}
    for item in every:
        tables[item.name] = _crosstab(sample, item, banners, level)
        report(len(tables) / len(every), COUNTING)
    made = tuple(tuple(tables[item.name] for item in section) for section in asked)
    return Crosstabs(made, survey, design, level, tuple(dict.fromkeys(notes)))


def _banner_columns(survey: Survey, by: Iterable[str] | str | None) -> list[str]:
    """The banner's columns. People can be under several options, so each option is a banner."""
    given = list(by) if isinstance(by, Iterable) and not isinstance(by, str) else by
    names: list[str] = []
    for name in named_items(survey, given, tick_questions) if given else ():
        is_column = name in survey.codebook
        question = tick_question(survey, name) if is_column else tick_questions(survey)[name]
        names += question.options if question and question.name == name else [name]
    return list(dict.fromkeys(names))


def _sections(
    survey: Survey, items: Iterable[str] | str | None, banner: Sequence[str], design: SurveyDesign
) -> list[Battery]:
    """The chosen questions in the order given, except that a battery stays together."""
    if items is None:
        if found := sections(survey, {*banner, *design.all_columns}):
            return found
        raise DataError("No column looks like a question with fixed answers. Name the questions.")
    homes = {name: section for section in sections(survey) for name in section.items}
    members: dict[Battery, list[str]] = {}
    for name in named_items(survey, items, tick_questions):
        members.setdefault(homes.get(name) or Battery((name,), (), False), []).append(name)
    return [replace(section, items=tuple(names)) for section, names in members.items()]


def _read(survey: Survey, section: Battery) -> list[Item]:
    items = []
    for name in section.items:
        item = read_item(survey, name)
        if section.scale and lies_within(item.labels, section.scale):
            item = on_scale(item, section.scale)
        has_own_order = not item.is_ticks and survey.codebook[name].order_source == "user"
        # A code that may mean "no answer" would pass for the top of the scale.
        is_doubted = any(note.kind == "suspect-codes" for note in item.notes)
        if (section.is_ordered or has_own_order) and not is_doubted and len(item.labels) > 2:
            item = with_scores(survey, item)
        elif not is_doubted:
            item = with_values(survey, item)
        items.append(item)
    return items


def _banners(survey: Survey, sample: Sample, splits: dict[str, Categories]) -> Iterator[Banner]:
    yield Banner(TOTAL, TOTAL, (EVERYONE,), ("",), np.zeros(len(sample.rows), np.intp))
    lettered = 0
    for name, split in splits.items():
        codes = split.codes[sample.rows]
        if not len(present := np.unique(codes[codes >= 0])):
            raise DataError(
                f'Nobody with a value of "{name}" answered. Take it out of the banner, or check '
                "the missing codes and filters.",
                name,
            )
        letters = tuple(_letter(lettered + place) for place in range(len(present)))
        lettered += len(present)
        labels = tuple(split.labels[code] for code in present)
        codes = np.where(codes < 0, -1, np.searchsorted(present, codes))
        yield Banner(name, survey.codebook[name].title, labels, letters, codes)


def _letter(place: int) -> str:
    """A to Z, then AA, AB and so on."""
    return (_letter(place // 26 - 1) if place >= 26 else "") + ascii_uppercase[place % 26]


def _crosstab(sample: Sample, item: Item, banners: Sequence[Banner], level: float) -> Crosstab:
    size = len(item.parts[0].labels) or 1
    members, summaries = np.eye(size)[1:] if item.is_ticks else np.eye(size), tuple[str, ...]()
    if item.scores is not None and size >= _FEWEST_FOR_ENDS:
        members = np.vstack([members, members[-2:].sum(axis=0), members[:2].sum(axis=0)])
        summaries = ("top", "bottom")
    others = (each for each in banners[1:] if each.name not in (item.name, *item.options))
    panels = (_panel(sample, item, banner, members, level) for banner in (banners[0], *others))
    has_mean = item.scores is not None or item.values is not None
    return Crosstab(item, summaries + ("mean",) * has_mean, tuple(panels))


def _panel(sample: Sample, item: Item, banner: Banner, members: Floats, level: float) -> Panel:
    """`members` (M, K) says which answers count towards each row of shares."""
    count = len(banner.groups)
    found = tally(sample, item, banner.codes, count)
    values = members if item.scores is None else np.vstack([members, item.scores])
    shares = (np.concatenate([counts.shares for counts in runs]) for runs in found.parts)
    estimates = np.concatenate([values @ each.T for each in shares])
    if item.values is not None:
        means, covariance = sample.means(item.values[sample.rows], banner.codes, count)
        estimates = np.vstack([estimates, means])
    if count < 2 or not found.whole:
        higher = np.broadcast_to(False, (len(estimates), count, count))
        return Panel(banner, found, estimates, higher, (Association(),) * len(item.parts))
    compared = [higher_shares(counts, members, level) for counts in found.whole]
    if item.scores is not None:
        averages = found.whole[0].averages(item.scores[None])
        compared.append(higher_means(found.whole[0], *averages, level))
    elif item.values is not None:
        compared.append(higher_means(found.whole[0], means[None], covariance[None], level))
    tests = tuple(map(association, found.whole))
    return Panel(banner, found, estimates, np.concatenate(compared), tests)
