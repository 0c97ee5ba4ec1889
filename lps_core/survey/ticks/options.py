"""Gives each option of a question as a column: ticked or not, among those who answered.

The file's own columns stay as they are. An option inside joined cells is a further column that can
be used by name, such as "travel: Bike". A recode's `kind` settles any doubt: "multiple" confirms
the question, and any other kind takes the column as it stands.
"""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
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


def _cached(compute: Callable[..., T]) -> Callable[..., T]:
    """Keep a function's results with the file that is its first argument."""

    def look_up(file: Source, *args: Hashable) -> T:
        if (key := (compute.__name__, *args)) not in file.ticks:
            if len(file.ticks) > _MOST_CACHED + 3 * file.frame.shape[1]:
                file.ticks.clear()
            file.ticks[key] = value = compute(file, *args)
            return value
        return file.ticks[key]

    return look_up


def read_column(file: Source, recodes: Recodes, recode: Recode) -> Column:
    """The column of the file that `recode` names. The other `recodes` may confirm its question."""
    name, is_confirmed = recode.column, any(each.kind == MULTIPLE for each in recodes.values())
    # Most columns cannot change, and then their neighbours need no inspection.
    if (is_confirmed or _has_one_value(file, name)) and (boxes := _boxes(file, name)):
        return _from_box(file, boxes, _kinds(boxes, recodes), recode)
    column = file.column(name, recode)
    evidence = _evidence(file, column, recode)
    return _with_doubts(file, recode, evidence) if evidence else column


def _option(recode: Recode, ticked: Bools, answered: Bools, code: float, word: str) -> Column:
    metadata = Metadata(value_labels={0.0: _UNTICKED, code: word}, measure="ordinal")
    own = Recode(recode.column, keep=(0.0, code)).then(recode.without_ticks())
    column = NumberColumn(recode.column, own, np.where(answered, code * ticked, np.nan), metadata)
    column.read_as, column.order_notes, column.is_option = "ordinal", [], True
    return column


def _with_notes(column: Column, *notes: Note) -> Column:
    column = copy(column)  # the original is cached, and shared with other surveys
    column.general_notes = [*column.general_notes, *notes]
    return column


# One column for each option


def question_of_boxes(file: Source, recodes: Recodes, name: str) -> TickQuestion | None:
    """The question of which this column is one option."""
    if not (boxes := _boxes(file, name)):
        return None
    kinds = _kinds(boxes, recodes)
    if not (boxes.has_zeros or _is_filled_in(boxes, kinds)):
        return None
    columns, notes = tuple(boxes.options), _box_notes(file, boxes, kinds)
    return TickQuestion(boxes.name, boxes.title, boxes.options, columns, notes, boxes.ticked)


@_cached
def _has_one_value(file: Source, name: str) -> bool:
    # Besides the tick, there may be a blank and an empty text.
    is_varied = len(set(map(str, np.asarray(file.cells(name).array[:40]).tolist()))) > 3
    return not is_varied and file.column(name).count_levels() <= 1


def _boxes(file: Source, name: str) -> Boxes | None:
    if ("boxes", name) not in file.ticks:  # one search serves every column of the run
        run, boxes = boxes_around(file, name)
        file.ticks.update({("boxes", each): boxes for each in run})
    boxes = file.ticks.get(("boxes", name))
    return boxes if boxes and name in boxes.options else None


def _kinds(boxes: Boxes, recodes: Recodes) -> frozenset[str]:
    """The kinds that the user gave to any of the question's columns."""
    given = (recodes[name].kind for name in boxes.options if name in recodes)
    return frozenset(filter(None, given))


def _is_filled_in(boxes: Boxes, kinds: frozenset[str]) -> bool:
    """Whether those who ticked something are the base, and all the others are missing."""
    return MULTIPLE in kinds or (boxes.is_clear and not boxes.has_zeros and kinds <= {"ordinal"})


@_cached
def _from_box(file: Source, boxes: Boxes, kinds: frozenset[str], recode: Recode) -> Column:
    name, notes = recode.column, _box_notes(file, boxes, kinds)
    if not _is_filled_in(boxes, kinds):
        column = file.column(name, recode)
        return column if boxes.has_zeros else _with_notes(column, *notes)
    raw, ticked = file.column(name), boxes.ticked[name]
    word = raw.levels.labels[raw.positions()[ticked][0]] if ticked.any() else _TICKED
    code = float(raw.values()[ticked][0]) if isinstance(raw, NumberColumn) and ticked.any() else 1.0
    word = word if plain_number(word) is None else _TICKED
    column = _option(recode, ticked, boxes.ticked_any, code, word)
    column.general_notes += notes
    if not boxes.has_zeros:
        with suppress(DataError):  # the recode may name the answer that the file leaves blank
            (in_file := file.column(name, recode)).check_recode()
            column.in_file = in_file
    return column


def _box_notes(file: Source, boxes: Boxes, kinds: frozenset[str]) -> tuple[Note, ...]:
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
    column = file.column(first)
    if not boxes.has_zeros:
        text = (
            f"Are {quoted(names, 3)} the options of one question? Until you say so, a blank "
            "counts as missing and not as unticked, so 100% seem to tick each option."
        )
        return (_question(text, column),)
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


def _question(text: str, column: Column) -> Note:
    """A warning that asks whether people could tick several options."""
    confirm = ReadTicks(column.name, MULTIPLE, wording="Yes, people could tick several")
    return warning_note(text, TICKS, column.name, confirm, _refusal(column))


def _refusal(column: Column) -> ReadTicks:
    kind = "nominal" if column.kind == "ordinal" else column.kind
    return ReadTicks(column.name, kind, wording="No, keep it as it is")


# All the options in one cell


def question_in_cells(file: Source, recode: Recode, title: str) -> TickQuestion | None:
    """The question whose options are joined in the cells of the column that `recode` names."""
    name = recode.column
    if _evidence(file, file.column(name, recode), recode) < Evidence.CLEAR:
        return None
    options = {name + _JOINT + option: option for option in _split(file, name)[1].options}
    notes = _with_doubts(file, recode, Evidence.CLEAR).notes()
    return TickQuestion(name, title, options, (name,), tuple(notes))


def parent_of(file: Source, recodes: Recodes, name: str) -> str | None:
    """The column whose cells hold the option that a name such as "travel: Bike" stands for."""
    pieces = name.split(_JOINT)
    for cut in range(1, len(pieces)):
        parent, option = _JOINT.join(pieces[:cut]), _JOINT.join(pieces[cut:])
        if parent in file.frame.columns:
            is_confirmed = parent in recodes and recodes[parent].kind == MULTIPLE
            is_joined = is_confirmed or _evidence(file, file.column(parent), Recode(parent))
            if is_joined and option in _split(file, parent)[1].options:
                return parent
    return None


@_cached
def from_cells(file: Source, parent: Recode, recode: Recode) -> Column:
    """The option that `recode` names, within the cells of the column that `parent` names."""
    (places, split), whole = _split(file, parent.column), file.column(parent.column, parent)
    place = split.options.index(recode.column.removeprefix(parent.column + _JOINT))
    answered = places >= 0
    if not isinstance(whole, NumberColumn):
        answered &= whole.positions() >= 0
    return _option(recode, split.ticked[places, place], answered, 1.0, _TICKED)


def _evidence(file: Source, column: Column, recode: Recode) -> Evidence:
    if recode.kind == MULTIPLE:
        if file.cells_to_split(column.name).dtype.kind != "O":
            raise DataError(
                f'"{column.name}" was read as numbers, so it cannot be split into options. If a '
                "cell such as 1,3 means two options, put semicolons between them in the file.",
                column.name,
            )
        return Evidence.CLEAR if column.count_levels() else Evidence.NONE
    is_plain = isinstance(column, NumberColumn) and not (column.strays or column.value_labels)
    is_plain = is_plain and column.name not in file.written
    if recode.kind or recode.order is not None or column.ordered_by == "wording" or is_plain:
        return Evidence.NONE
    return _evidence_in_cells(file, column.name)


@_cached
def _evidence_in_cells(file: Source, name: str) -> Evidence:
    if (cells := file.cells_to_split(name)).dtype.kind != "O":
        return Evidence.NONE
    counts = cells.dropna().iloc[:_ROWS_JUDGED].astype("str").value_counts()
    return evidence_of_options(counts.index.tolist(), counts.tolist())


@_cached
def _split(file: Source, name: str) -> tuple[Ints, Split]:
    """Each row's place among the distinct answers, and the options that each of those holds."""
    cells, column = file.cells_to_split(name).astype("str"), file.column(name)
    if not (isinstance(column, NumberColumn) and column.strays):
        cells = cells.mask(column.positions() < 0)
    places, texts = pd.factorize(cells)
    return places, split_cells(texts.tolist(), np.bincount(places[places >= 0]).tolist())


@_cached
def _with_doubts(file: Source, recode: Recode, evidence: Evidence) -> Column:
    """A column of joined options, with notes that say how to use them."""
    name = recode.column
    column, options = file.column(name, recode), _split(file, name)[1].options
    if evidence == Evidence.DOUBTFUL:
        text = (
            f'Could people tick several options in "{name}", such as {quoted(options, 3)}? Until '
            "you say so, each combination counts as an answer of its own."
        )
        if name in file.written and isinstance(column, NumberColumn):
            text = (
                f'Could people tick several options in "{name}"? Until you say so, a cell such as '
                '"1,3" is read as the decimal number 1.3, and not as the options 1 and 3.'
            )
        return _with_notes(column, _question(text, column))
    example = quoted(name + _JOINT + option for option in options[:1])
    text = (
        f'In "{name}" people could tick several options: {quoted(options, 6)}. Each can be used '
        f"as a column, such as {example}, among those who answered."
    )
    column = _with_notes(column, Note(text, TICKS, name))
    text = (
        f'In "{name}" people could tick several options, but here each combination counts as an '
        f"answer of its own. For all who ticked an option, use its column, such as {example}."
    )
    column.group_notes = [warning_note(text, JOINED, name, _refusal(column))]
    return column
