"""The base class of inspected columns, which applies the user's labels, merges and order."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import DataError, OrderError, quoted, suggestion
from lps_core.common.notes import Note
from lps_core.common.remedies import KeepAnswers, Remedy, SetMissing
from lps_core.survey.choices import Recode
from lps_core.survey.columns.spelling import Value, as_text, counted, fold, plain_number
from lps_core.survey.detection.non_answers import Verdict
from lps_core.survey.detection.ordering import is_catch_all
from lps_core.survey.detection.suspects import could_be_code

DECLARED = "declared missing in the file"
NON_ANSWER = "non-answers"
LIKELY = "probably non-answers"
BY_USER = "your choice"
NOT_A_NUMBER = "not numbers"
_EXPLANATIONS = {
    DECLARED: "Such values are declared missing in the file.",
    NON_ANSWER: "Such words mean that no answer was given.",
    LIKELY: "Such words probably mean that no answer was given, but please check.",
    NOT_A_NUMBER: "Such text cannot be used as a number.",
    BY_USER: "This was your choice.",
}


@dataclass(frozen=True)
class Metadata:
    """What a file says about a column."""

    label: str = ""
    value_labels: Mapping[Value, str] = field(default_factory=dict)
    missing_ranges: tuple[tuple[float, float], ...] = ()
    missing_texts: tuple[str, ...] = ()
    tagged_missing: tuple[tuple[str, int], ...] = ()  # Stata's .a to .z, each with its count
    measure: str = ""  # "nominal", "ordinal", "scale" or "id", where the file tells them apart
    notes: tuple[Note, ...] = ()  # about how a new variable was made

    @property
    def code_labels(self) -> dict[float, str]:
        """The value labels of numbers."""
        return {code: text for code, text in self.value_labels.items() if not isinstance(code, str)}


@dataclass(frozen=True)
class SetAside:
    """An answer that is treated as missing."""

    value: Value
    label: str
    reason: str
    count: int
    names: tuple[Value, ...] = ()  # every code, label and spelling that identifies it


@dataclass(frozen=True)
class Levels:
    """A column's categories in order, and each other name or code that stands for one."""

    labels: tuple[str, ...]
    aliases: Mapping[Value, int]
    moves: Ints | None = None  # after a rearrangement, the new position of each of the file's
    unplaced: tuple[str, ...] = ()  # left out of the user's order

    @cached_property
    def _by_label(self) -> dict[str, int]:
        return {label: position for position, label in enumerate(self.labels)}

    @cached_property
    def _by_folded_label(self) -> dict[Value, int]:
        return {fold(label): position for position, label in enumerate(self.labels)}

    def find(self, value: Value) -> int | None:
        """The position of the category that a label or a code names."""
        text = as_text(value)
        if not isinstance(value, str) and value in self.aliases:
            return self.aliases[value]
        if text in self._by_label:
            return self._by_label[text]
        found = self._by_folded_label.get(fold(text), self.aliases.get(fold(text)))
        number = plain_number(text)
        return self.aliases.get(number) if found is None and number is not None else found

    def moved(self, renamed: Sequence[str], first: Sequence[str] = ()) -> "Levels":
        """The levels under new labels, with those in `first` at the start. Equal labels merge."""
        places = {label: place for place, label in enumerate(dict.fromkeys([*first, *renamed]))}
        step = [places[label] for label in renamed]
        aliases = {**self._by_folded_label, **self.aliases}
        moves = np.array(step, np.intp)[slice(None) if self.moves is None else self.moves]
        return Levels(tuple(places), {a: step[i] for a, i in aliases.items()}, moves, self.unplaced)


class Column(ABC):
    """One column, over all the rows of its file.

    Its levels pass through three stages: `levels_in_file`, then `levels_as_read` with the user's
    labels, and then `levels` with the user's merges and order.
    """

    def __init__(self, name: str, recode: Recode) -> None:
        self.name, self.recode = name, recode
        self.read_as = "nominal"
        self.measure = ""  # as in Metadata
        self.ordered_by = ""  # "codes", "numbers", "wording", or "" when unknown
        self.value_labels: dict[Value, str] = {}
        self.set_aside: list[SetAside] = []
        self.general_notes: list[Note] = []
        self.group_notes: list[Note] = []  # only for use as a factor
        self.order_notes: list[Note] = []  # dropped once the user gives an order
        self.doubted: list[Value] = []  # kept, though they may be non-answers
        self.missing_names: set[Value] = set()  # every name of every answer that is missing
        self.is_option = False  # of a question of the kind "tick all that apply"
        self.in_file: Column | None = None  # for an option that the file leaves blank if unticked
        self._missing = _keys(recode.missing)
        merged = [member for _, members in recode.merge for member in members]
        self._kept = _keys([*recode.keep, *(recode.order or ()), *merged])

    @abstractmethod
    def levels_in_file(self) -> Levels: ...

    @abstractmethod
    def positions_as_read(self) -> Ints:
        """Each row's position in `levels_as_read`, -1 when missing."""

    @abstractmethod
    def values(self) -> Floats:
        """Each row's number, NaN when missing; a DataError when the column has none."""

    @abstractmethod
    def count_levels(self) -> int: ...

    @cached_property
    @abstractmethod
    def suspects(self) -> tuple[Value, ...]:
        """Answers that may stand for a missing one, or cannot be right."""

    @abstractmethod
    def off_scale_ends(self) -> tuple[Value, ...]:
        """Answers at an end of the scale that do not seem to belong to it."""

    @cached_property
    def between_points(self) -> tuple[Value, ...]:
        """The few fractions on a short scale of whole numbers, such as imputation leaves."""
        return ()

    def levels_as_read(self) -> Levels:
        """The file's levels with the user's labels. Earlier labels remain as aliases."""
        levels = self.levels_in_file()
        if not self.recode.labels:
            return levels
        labels, former = list(levels.labels), dict[Value, int]()
        for answer, text in self.recode.labels:
            if (position := levels.find(answer)) is not None:
                labels[position], former[fold(text)] = text or levels.labels[position], position
            elif isinstance(answer, str) and not self._is_set_aside(answer):
                raise self._unknown_answer(answer, levels)
        uses = Counter(map(fold, labels))
        for text in self.recode.current_labels.values():
            if uses[fold(text)] > 1:
                raise DataError(
                    f'Two answers of "{self.name}" would have the label "{text}". '
                    "Give each a label of its own, or merge them.",
                    self.name,
                )
        return Levels(tuple(labels), {**former, **levels.moved(labels).aliases})

    def with_labels(self, names: Sequence[Value]) -> list[Value]:
        """An answer's `names` plus the user's labels for it, except any that now label another."""
        if not self.recode.labels:
            return list(names)
        keys, current = _keys(names), self.recode.current_labels
        own = [text for answer, text in self.recode.labels if text and _keys([answer]) & keys]
        taken = _keys([text for answer, text in current.items() if not _keys([answer]) & keys])
        return [name for name in (*names, *own) if not _keys([name]) & taken]

    def is_clearly_invalid(self, value: Value) -> bool:
        """Whether the evidence against a doubtful answer is strong enough to advise dropping it."""
        is_word = isinstance(value, str) and not could_be_code(plain_number(value) or 0)
        return not is_word or is_catch_all(str(value))

    def coded(self, code: Value) -> str:
        return as_text(code)

    def plainest_name(self, value: Value) -> Value:
        """What a button calls an answer: its label if that is short and unique, or its code."""
        label = self.value_labels.get(value, "")
        is_plain = not isinstance(value, str) and 0 < len(label) < 40 and "," not in label
        is_unique = sum(fold(other) == fold(label) for other in self.value_labels.values()) == 1
        return label if is_plain and is_unique and plain_number(label) is None else value

    def non_answer_reason(self, verdict: Verdict | None) -> str | None:
        """Why an answer with this verdict is treated as missing, or None if it is kept.

        Once the user has given an order, any doubtful answer that it leaves out is a non-answer.
        """
        if verdict is Verdict.MISSING or (verdict and self.recode.order is not None):
            return NON_ANSWER
        return LIKELY if verdict is Verdict.LIKELY else None

    def is_kept(self, names: Sequence[Value]) -> bool:
        """Whether the user has confirmed that the answer known by `names` is a real one."""
        return bool(self._kept and self._kept & _keys(names))

    def judge_missing(self, names: Sequence[Value], automatic: str | None) -> str | None:
        """Why the answer known by `names` is missing, or None. The user overrides `automatic`."""
        is_chosen = bool(self._missing and self._missing & _keys(names))
        reason = BY_USER if is_chosen else None if self.is_kept(names) else automatic
        if reason:
            self.missing_names |= _keys(names)
        return reason

    @property
    def rearranged(self) -> bool:
        return bool(self.recode.merge or self.recode.reverse) or self.recode.order is not None

    @property
    def order_source(self) -> str:
        if self.recode.order is not None:
            return "" if self.levels.unplaced else "user"
        return self.ordered_by

    @property
    def kind(self) -> str:
        if self.recode.kind and self.recode.kind != "ordinal":
            return self.recode.kind
        if self.recode.kind or self.recode.reverse or self.recode.order is not None:
            return "ordinal" if self.order_source else "nominal"
        if self.recode.merge:
            return "ordinal" if self.order_source and self.read_as != "nominal" else "nominal"
        return self.read_as

    @cached_property
    def levels(self) -> Levels:
        levels = self.levels_as_read()
        for label, members in self.recode.merge:
            levels = self._merged(levels, label, members)
        if self.recode.order is not None:
            levels = self._reordered(levels, self.recode.order)
        return levels.moved(levels.labels, levels.labels[::-1]) if self.recode.reverse else levels

    def positions(self) -> Ints:
        """Each row's position among the arranged levels, -1 when missing."""
        positions = self.positions_as_read()
        return np.r_[self.levels.moves, -1][positions] if self.rearranged else positions

    def position_of(self, value: Value) -> int:
        if (position := self.levels.find(value)) is None:
            raise self._unknown_answer(value, self.levels)
        return position

    def labels_but(self, answers: Sequence[Value]) -> tuple[str, ...]:
        places = {self.levels.find(answer) for answer in answers}
        return tuple(label for place, label in enumerate(self.levels.labels) if place not in places)

    def notes(self) -> list[Note]:
        notes = self.general_notes + (self.order_notes if self.recode.order is None else [])
        for reason, explanation in _EXPLANATIONS.items():
            if answers := [answer for answer in self.set_aside if answer.reason == reason]:
                rows = sum(answer.count for answer in answers)
                text = (
                    f'In "{self.name}", {quoted(answer.label for answer in answers)} '
                    f"{'is' if len(answers) == 1 else 'are'} treated as missing "
                    f"({counted(rows)} of the file). {explanation}"
                )
                values, remedies = tuple(answer.value for answer in answers), tuple[Remedy, ...]()
                if reason == LIKELY:
                    remedies = SetMissing(self.name, values, rows), KeepAnswers(self.name, values)
                notes.append(Note(text, "missing", self.name, (), bool(remedies), remedies))
        return notes

    def check_recode(self) -> None:
        """Refuse a recode that names answers the column lacks; an absent code does no harm."""
        for value in self.recode.missing:
            if not self._is_set_aside(value) and plain_number(as_text(value)) is None:
                raise self._unknown_answer(value, self.levels_as_read())
        if self.rearranged or self.recode.labels:
            _ = self.levels

    def has_answer(self, value: Value) -> bool:
        """Whether `value` names an answer as it was read, after merging, or among the missing."""
        scales = self.levels_as_read(), self.levels
        return self._is_set_aside(value) or any(each.find(value) is not None for each in scales)

    def _is_set_aside(self, value: Value) -> bool:
        return bool(_keys([value]) & self.missing_names)

    def _unknown_answer(self, value: Value, levels: Levels) -> DataError:
        text = as_text(value)
        if self._is_set_aside(value):
            message = f'In "{self.name}", "{text}" is treated as missing. Choose another answer.'
        else:
            hint = suggestion(text, levels.labels[:1000])
            message = f'"{self.name}" has no answer "{text}". {hint}'
        return DataError(message, self.name)

    def _merged(self, levels: Levels, label: str, members: Sequence[Value]) -> Levels:
        joined = {member: levels.find(member) for member in members}
        for member, position in joined.items():
            if position is None and not self._is_set_aside(member):
                raise self._unknown_answer(member, levels)
        places = set(joined.values()) - {None}
        if places and label in levels.labels and levels.labels.index(label) not in places:
            raise DataError(
                f'"{self.name}" already has an answer "{label}". '
                "Include it in the merge, or choose another label.",
                self.name,
            )
        return levels.moved([label if i in places else old for i, old in enumerate(levels.labels)])

    def _reordered(self, levels: Levels, order: Sequence[Value]) -> Levels:
        labels: list[str] = []
        for value in order:
            position = levels.find(value)
            if position is None and self._is_set_aside(value):
                continue
            label = as_text(value) if position is None else levels.labels[position]
            if label not in labels:
                labels.append(label)
            elif not self.recode.merge:
                raise OrderError(
                    f'The order of "{self.name}" has "{label}" twice. List each answer once.',
                    self.name,
                )
        unplaced = tuple(label for label in levels.labels if label not in labels)
        return replace(levels.moved(levels.labels, labels), unplaced=unplaced)


def _keys(values: Sequence[Value]) -> frozenset[Value]:
    """The values in a form for comparing, with text folded.

    A number matches only a code and text only a label, which matters when code 11 is labelled "10".
    """
    return frozenset(fold(value) if isinstance(value, str) else value for value in values)
