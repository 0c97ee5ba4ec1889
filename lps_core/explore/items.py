"""Questions and groups, read as a table needs them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.common.errors import DataError, LimitError
from lps_core.common.notes import Note
from lps_core.explore import questions
from lps_core.explore.questions import Battery, points
from lps_core.survey import Categories, Survey, groups, numbers
from lps_core.survey.access import ordered_outcome
from lps_core.survey.columns.number_column import NumberColumn
from lps_core.survey.columns.spelling import plain_number
from lps_core.survey.detection.ratings import column_roles
from lps_core.survey.detection.roles import is_heading, roles
from lps_core.survey.detection.scales import Scale, places_in
from lps_core.survey.limits import MAX_CATEGORIES
from lps_core.survey.new_variables.bands import banded, even_cuts
from lps_core.survey.survey import kept_column, names_with_options, tick_question
from lps_core.survey.ticks.options import TickQuestion

_MOST_UNBANDED = 30
_BANDS = 5
_MOST_GROUPS = 1000


@dataclass(frozen=True)
class Item:
    """A question and its answers' `labels`.

    One with a single answer has one part. One of the kind "tick all that apply" has a part of two
    categories for each option, and `options` names their columns. A scale has `scores`, one for
    each answer. An amount has `values` instead, one for each row of the survey.
    """

    name: str
    title: str
    labels: tuple[str, ...]
    parts: tuple[Categories, ...]
    notes: tuple[Note, ...]
    options: tuple[str, ...] = ()
    scores: Floats | None = None
    values: Floats | None = None

    @property
    def is_ticks(self) -> bool:
        return bool(self.options)


def tick_questions(survey: Survey) -> dict[str, TickQuestion]:
    """The questions of the kind "tick all that apply", by name."""
    found: dict[str, TickQuestion] = {}
    seen: set[str] = set()
    for name in survey.codebook:
        if name not in seen and (question := tick_question(survey, name)):
            seen.update(question.columns)
            own = f"{question.name} (from {name})" if question.name in found else question.name
            found[own] = replace(question, name=own)
    return found


def sections(survey: Survey, without: Collection[str] = ()) -> list[Battery]:
    """Every question in the file's order, except that a battery stays together.

    A question with no scale, or of the kind "tick all that apply", is a section with no `scale`.
    """
    ticks = tick_questions(survey).values()
    taken = questions.replicate_columns(survey).union(
        without, *(question.columns for question in ticks)
    )
    places = {name: place for place, name in enumerate(survey.codebook)}
    found = {
        places[question.columns[0]]: Battery((question.name,), (), False)
        for question in ticks
        if question.name not in without
    }
    for battery in questions.whole_batteries(survey):
        if items := tuple(name for name in battery.items if name not in taken):
            found[places[items[0]]] = replace(battery, items=items)
            taken.update(items)
    for name in questions.background(survey):
        variable = survey.codebook[name]
        is_short = variable.kind != "numeric" and len(variable.levels) <= _MOST_UNBANDED
        is_record = is_heading(name) and roles(name) & {"date"}
        is_varied = len(variable.levels) <= max(survey.n_rows / 3, 5)  # or it may be free text
        if is_short and is_varied and not is_record and name not in taken:
            found[places[name]] = Battery((name,), (), False)
    return [found[place] for place in sorted(found)]


def can_be_tabulated(survey: Survey) -> Iterator[str]:
    """The columns that make two or more categories, as they are or in bands."""
    replicates = questions.replicate_columns(survey)
    for name in names_with_options(survey):
        column = kept_column(survey, name).column
        count = 0 if name in replicates else column.count_levels()
        if count > 1 and (column.kind == "numeric" or count <= MAX_CATEGORIES):
            yield name


def read_items(survey: Survey, names: Sequence[str]) -> list[Item]:
    """Read each question. If they share a scale each gets all of it, so their rows line up."""
    items = [read_item(survey, name) for name in names]
    if any(item.is_ticks or points(survey, item.name) != item.labels for item in items):
        return items
    battery = questions.battery_of(survey, names)
    return [on_scale(item, battery.scale) for item in items] if battery else items


def read_item(survey: Survey, name: str) -> Item:
    question = tick_question(survey, name) if name in survey.codebook else None
    if name not in survey.codebook:
        question = tick_questions(survey)[name]
    if question and question.name == name:
        parts = tuple(_ticked(survey, option) for option in question.options)
        labels, columns = tuple(question.options.values()), tuple(question.options)
        return Item(name, question.title, labels, parts, question.notes, columns)
    column = _categories(survey, name, MAX_CATEGORIES, as_scale=True)
    notes = (*column.notes, *(question.notes if question else ()))
    return Item(name, survey.codebook[name].title, column.labels, (column,), notes)


def on_scale(item: Item, scale: Scale) -> Item:
    """The item with all the answers of a `scale` within which its own lie."""
    [column] = item.parts
    codes = np.array([*places_in(column.labels, scale), -1])[column.codes]
    return replace(item, labels=scale, parts=(Categories(codes, scale, column.notes),))


def with_scores(survey: Survey, item: Item) -> Item:
    """A scale with its answers' numbers: those that they show, the file's codes, or 1, 2, 3, ..."""
    kept, shown = kept_column(survey, item.name), [plain_number(text) for text in item.labels]
    column = kept.column
    if None not in shown and not column.rearranged:
        return replace(item, scores=np.array(shown, float))
    is_coded = not (kept.scored or column.rearranged)
    if isinstance(column, NumberColumn) and is_coded and len(column.codes) == len(item.labels):
        return replace(item, scores=np.sort(column.codes))
    return replace(item, scores=np.arange(1.0, len(item.labels) + 1))


def with_values(survey: Survey, item: Item) -> Item:
    """A score or an amount with its people's own numbers, and any other item as it is."""
    if item.is_ticks or not kept_column(survey, item.name).is_numeric:
        return item
    is_banded = any(note.kind == "bands" for note in item.notes)
    are_codes = column_roles(survey, item.name) & {"group", "record"}
    if are_codes or not (is_banded or ordered_outcome(survey, item.name).is_amount):
        return item
    values = np.where(item.parts[0].codes < 0, np.nan, numbers(survey, item.name).values)
    return replace(item, values=values)


def read_groups(survey: Survey, name: str) -> Categories:
    return _categories(survey, name, _MOST_GROUPS)


def _ticked(survey: Survey, name: str) -> Categories:
    """An option as 0 for unticked and 1 for ticked, however its answers are named or ordered."""
    kept = kept_column(survey, name)
    column, question = kept.column, tick_question(survey, name)
    if column.recode.merge or column.recode.missing:
        raise DataError(
            f'"{name}" is an option that people ticked or not, so its answers cannot be merged or '
            "set missing in a table of all the options. Remove its recode, or tabulate it alone.",
            name,
        )
    if question and not column.is_option:
        ticked = kept.of_rows(question.ticked[name])
    else:
        ticked = kept.plain_values() != 0
    return Categories(np.where(kept.positions() < 0, -1, ticked), ("0", "1"), ())


def _categories(survey: Survey, name: str, most: int, *, as_scale: bool = False) -> Categories:
    kept = kept_column(survey, name)
    count = kept.column.count_levels() - len(kept.column.between_points)
    are_codes = count <= most and column_roles(survey, name) & {"group", "record"}
    if kept.is_numeric and count > _MOST_UNBANDED and not are_codes:
        column = numbers(survey, name)
        if cuts := even_cuts(column.values, _BANDS):
            text = f'"{name}" has many values, so it is cut into bands of about equal size.'
            return Categories(*banded(column.values, cuts), (*column.notes, Note(text, "bands")))
    found = groups(survey, name, as_scale=as_scale)
    if kept.column.between_points:
        scale = points(survey, name)
        codes = np.append(pd.Index(scale).get_indexer(found.labels), -1)[found.codes]
        found = Categories(codes, scale, found.notes)
    if len(found.labels) > most:
        raise LimitError(
            f'"{name}" has {len(found.labels):,} different values, and a table takes at most '
            f"{most:,}. Choose a column with fixed answers, or merge some.",
            name,
        )
    return found
