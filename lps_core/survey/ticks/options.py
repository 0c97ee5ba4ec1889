"""Gives each option of a question as a column: ticked or not, among those who answered.

The file's own columns stay as they are. An option inside joined cells is a further column that can
be used by name, such as "travel: Bike". A recode's `kind` settles any doubt: "multiple" confirms
the question, and any other kind takes the column as it stands.
"""

from collections.abc import Callable, Hashable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from lps_core.common.arrays import Bools, Ints
from lps_core.common.errors import DataError, quoted
from lps_core.common.notes import Note, warning_note
from lps_core.common.remedies import ReadTicks
from lps_core.survey.choices import MULTIPLE, Recode
from lps_core.survey.columns.column import Column, Metadata
from lps_core.survey.columns.number_column import NumberColumn
from lps_core.survey.columns.spelling import counted, plain_number
from lps_core.survey.source import Source
from lps_core.survey.ticks.boxes import Boxes, boxes_around
from lps_core.survey.ticks.joined import Evidence, Split, evidence_of_options, split_cells

T = TypeVar("T")
Recodes = Mapping[str, Recode]

TICKS, JOINED = "ticks", "joined-options"  # kinds of note
_UNTICKED, _TICKED = "Not ticked", "Ticked"
_JOINT = ": "
_CONFIRM = "Yes, people could tick several"
_MOST_CACHED = 2000
_ROWS_JUDGED = 20_000


@dataclass(frozen=True)
class TickQuestion:
    """`options` maps each option's column to its wording. `columns` are those of the file.

    Where each option has a column of the file, `ticked` says which of the file's rows ticked it.
    """

    name: str
    title: str
    options: dict[str, str]
    columns: tuple[str, ...]
    notes: tuple[Note, ...]
    ticked: Mapping[str, Bools] = field(default_factory=dict)


def read_column(
    source: Source, recodes: Recodes, name: str, further: Recode | None = None
) -> Column:
    """The inspected column with its recode, and a `further` one if given."""
    recode = recodes.get(name) if isinstance(name, str) else None
    if further:
        recode = recode.then(further) if recode else further
    if not source.has(name) and (found := _option_in_cells(source, recodes, name)):
        parent, place = found
        return _cached(
            source,
            (name, recode, recodes.get(parent)),
            lambda: _from_cells(source, recodes, parent, place, recode or Recode(name)),
        )
    if not isinstance(name, str) or name not in source.original.frame.columns:
        return source.column(name, _plain(recode))
    if _may_be_box(source, recodes, name) and (boxes := _boxes(source, name)):
        kinds = _kinds(boxes, recodes)
        return _cached(
            source, (name, recode, kinds), lambda: _from_box(source, boxes, kinds, name, recode)
        )
    column = source.column(name, _plain(recode))
    if evidence := _evidence(source, column, recode):
        return _cached(source, (name, recode), lambda: _with_doubts(source, column, evidence))
    return column


def has_column(source: Source, recodes: Recodes, name: object) -> bool:
    return source.has(name) or bool(_option_in_cells(source, recodes, name))


def label_of(source: Source, recodes: Recodes, name: str) -> str:
    label = source.label(name)
    if label or source.has(name) or not (found := _option_in_cells(source, recodes, name)):
        return label
    asked = source.label(found[0])
    return asked and asked + name.removeprefix(found[0])


def question_of(source: Source, recodes: Recodes, name: str) -> TickQuestion | None:
    """The question of which this column of the file holds all the options, or one."""
    if name not in source.original.frame.columns:
        return None
    if boxes := _boxes(source, name):
        kinds = _kinds(boxes, recodes)
        if not (boxes.has_zeros or _is_filled_in(boxes, kinds)):
            return None
        own = f"{boxes.name} (all options)" if source.has(boxes.name) else boxes.name
        notes = _box_notes(source, boxes, kinds)
        return TickQuestion(
            own, boxes.title, boxes.options, tuple(boxes.options), notes, boxes.ticked
        )
    column = read_column(source, recodes, name)
    if _evidence(source, column, recodes.get(name)) < Evidence.CLEAR:
        return None
    options = {name + _JOINT + option: option for option in _split(source, name)[1].options}
    return TickQuestion(name, source.label(name) or name, options, (name,), tuple(column.notes()))


def _cached(source: Source, key: Hashable, compute: Callable[[], T]) -> T:
    cache = source.original.ticks
    if key not in cache:
        if len(cache) > _MOST_CACHED + 3 * source.frame.shape[1]:
            cache.clear()
        cache[key] = value = compute()
        return value
    return cache[key]


def _plain(recode: Recode | None) -> Recode | None:
    return replace(recode, kind=None) if recode and recode.kind == MULTIPLE else recode


def _option(recode: Recode, ticked: Bools, answered: Bools, code: float, word: str) -> Column:
    metadata = Metadata(value_labels={0.0: _UNTICKED, code: word}, measure="ordinal")
    own = Recode(recode.column, keep=(0.0, code)).then(_plain(recode) or recode)
    column = NumberColumn(recode.column, own, np.where(answered, code * ticked, np.nan), metadata)
    column.read_as, column.order_notes, column.is_option = "ordinal", [], True
    return column


# One column for each option


def _may_be_box(source: Source, recodes: Recodes, name: str) -> bool:
    """Whether the column could change. Most cannot, and their neighbours need no inspection."""
    if any(recode.kind == MULTIPLE for recode in recodes.values()):
        return True

    def has_one_value() -> bool:
        # Besides the tick, there may be a blank and an empty text.
        if len(set(map(str, source.original.frame[name].array[:40]))) > 3:
            return False
        return source.original.column(name, None).count_levels() <= 1

    return _cached(source, ("one value", name), has_one_value)


def _boxes(source: Source, name: str) -> Boxes | None:
    def find() -> Boxes | None:
        run, boxes = boxes_around(source.original, name)
        source.original.ticks.update({("boxes", each): boxes for each in run})
        return boxes

    boxes = _cached(source, ("boxes", name), find)
    return boxes if boxes and name in boxes.options else None


def _kinds(boxes: Boxes, recodes: Recodes) -> frozenset[str]:
    """The kinds that the user gave to any of the question's columns."""
    given = (recodes[name].kind for name in boxes.options if name in recodes)
    return frozenset(filter(None, given))


def _is_filled_in(boxes: Boxes, kinds: frozenset[str]) -> bool:
    """Whether those who ticked something are the base, and all the others are missing."""
    return MULTIPLE in kinds or (boxes.is_clear and not boxes.has_zeros and kinds <= {"ordinal"})


def _from_box(
    source: Source, boxes: Boxes, kinds: frozenset[str], name: str, recode: Recode | None
) -> Column:
    if not _is_filled_in(boxes, kinds):
        column = copy(source.column(name, _plain(recode)))
        if not boxes.has_zeros:
            column.general_notes = [*column.general_notes, *_box_notes(source, boxes, kinds)]
        return column
    raw = source.original.column(name, None)
    ticked = boxes.ticked[name]
    word = raw.arrangement.levels.labels[raw.positions()[ticked][0]] if ticked.any() else _TICKED
    code = float(raw.values()[ticked][0]) if isinstance(raw, NumberColumn) and ticked.any() else 1.0
    word = word if plain_number(word) is None else _TICKED
    column = _option(recode or Recode(name), ticked, boxes.ticked_any, code, word)
    column.general_notes += _box_notes(source, boxes, kinds)
    if not boxes.has_zeros:
        try:
            column.in_file = source.column(name, _plain(recode))
            column.in_file.check_recode()
        except DataError:  # the recode names the answer that the file leaves blank
            column.in_file = None
    return column


def _box_notes(source: Source, boxes: Boxes, kinds: frozenset[str]) -> tuple[Note, ...]:
    first, *_ = names = list(boxes.options)
    listed = quoted(boxes.options.values(), 3)
    if _is_filled_in(boxes, kinds):
        text = (
            f'"{boxes.title}" has a column for each option ({listed}). Those who ticked none are '
            f"taken not to have answered ({counted(int((~boxes.ticked_any).sum()))} of the file)."
        )
        return (Note(text, TICKS, first),)
    if kinds:
        return ()
    column = source.original.column(first, None)
    if not boxes.has_zeros:
        text = (
            f"Are {quoted(names, 3)} the options of one question? Until you say so, a blank "
            "counts as missing and not as unticked, so each option has a share of 100%."
        )
        remedies = ReadTicks(first, MULTIPLE, wording=_CONFIRM), _refusal(first, column.kind)
        return (warning_note(text, TICKS, first, *remedies),)
    given = column.positions() >= 0
    if not given.all() or not (none := int((~boxes.ticked_any).sum())):
        return ()  # the file has its own way to say that somebody did not answer
    text = (
        f'In "{boxes.title}", no option is ticked in {counted(none)} of the file. These count as '
        "having answered, which makes every share too low if they skipped the question."
    )
    skipped = ReadTicks(first, MULTIPLE, wording="They did not answer: leave them out")
    answered = ReadTicks(first, column.kind, wording="They answered: none applies")
    return (warning_note(text, TICKS, first, skipped, answered),)


def _refusal(name: str, kind: str) -> ReadTicks:
    return ReadTicks(name, "nominal" if kind == "ordinal" else kind, wording="No, keep it as it is")


# All the options in one cell


def _distinct(source: Source, name: str) -> tuple[Ints, list[str], list[int]]:
    """Each row's place among the distinct answers, their texts, and how many gave each."""
    cells, column = source.original.frame[name].astype("str"), source.original.column(name, None)
    if not (isinstance(column, NumberColumn) and column.strays):
        cells = cells.mask(column.positions() < 0)
    places, texts = pd.factorize(cells)
    return places, texts.tolist(), np.bincount(places + 1, minlength=len(texts) + 1)[1:].tolist()


def _evidence(source: Source, column: Column, recode: Recode | None) -> Evidence:
    name = column.name
    if recode and recode.kind == MULTIPLE:
        if source.frame[name].dtype.kind != "O":
            raise DataError(
                f'"{name}" was read as numbers, so it cannot be split into options. If a cell such '
                "as 1,3 means two options, put semicolons between them in the file.",
                name,
            )
        return Evidence.CLEAR if column.count_levels() else Evidence.NONE
    if recode and (recode.kind or recode.order is not None):
        return Evidence.NONE

    def judge() -> Evidence:
        is_plain = isinstance(column, NumberColumn) and not (column.strays or column.value_labels)
        if source.frame[name].dtype.kind != "O" or column.ordered_by == "wording" or is_plain:
            return Evidence.NONE
        counts = source.frame[name].dropna().iloc[:_ROWS_JUDGED].astype("str").value_counts()
        return evidence_of_options(counts.index.tolist(), counts.tolist())

    return _cached(source, ("evidence", name), judge)


def _split(source: Source, name: str) -> tuple[Ints, Split]:
    def split() -> tuple[Ints, Split]:
        places, texts, counts = _distinct(source, name)
        return places, split_cells(texts, counts)

    return _cached(source, ("split", name), split)


def _with_doubts(source: Source, column: Column, evidence: Evidence) -> Column:
    """A copy of a column of joined options, with notes that say how to use them."""
    column, name = copy(column), column.name
    options = _split(source, name)[1].options
    if evidence == Evidence.DOUBTFUL:
        text = (
            f'Could people tick several options in "{name}", such as {quoted(options, 3)}? Until '
            "you say so, each combination counts as an answer of its own."
        )
        remedies = ReadTicks(name, MULTIPLE, wording=_CONFIRM), _refusal(name, column.kind)
        column.general_notes = [*column.general_notes, warning_note(text, TICKS, name, *remedies)]
        return column
    example = quoted(name + _JOINT + option for option in options[:1])
    text = (
        f'In "{name}" people could tick several options: {quoted(options, 6)}. Each can be used '
        f"as a column, such as {example}, among those who answered."
    )
    column.general_notes = [*column.general_notes, Note(text, TICKS, name)]
    text = (
        f'In "{name}" people could tick several options, but here each combination counts as an '
        f"answer of its own. For all who ticked an option, use its column, such as {example}."
    )
    column.group_notes = [warning_note(text, JOINED, name, _refusal(name, column.kind))]
    return column


def _option_in_cells(source: Source, recodes: Recodes, name: object) -> tuple[str, int] | None:
    """The column and the place of the option that a name such as "travel: Bike" stands for."""
    pieces = name.split(_JOINT) if isinstance(name, str) else []
    for cut in range(1, len(pieces)):
        parent, option = _JOINT.join(pieces[:cut]), _JOINT.join(pieces[cut:])
        if parent in source.original.frame.columns:
            is_confirmed = parent in recodes and recodes[parent].kind == MULTIPLE
            is_joined = is_confirmed or _evidence(source, source.column(parent, None), None)
            if is_joined and option in (options := _split(source, parent)[1].options):
                return parent, options.index(option)
    return None


def _from_cells(
    source: Source, recodes: Recodes, parent: str, place: int, recode: Recode
) -> Column:
    places, split = _split(source, parent)
    answered, whole = places >= 0, source.column(parent, _plain(recodes.get(parent)))
    if not isinstance(whole, NumberColumn):
        answered = answered & (whole.positions() >= 0)
    return _option(recode, split.ticked[places, place], answered, 1.0, _TICKED)
