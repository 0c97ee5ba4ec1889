"""Joins SurveyMonkey's export with a column for each answer into a column for each question."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lps_core.common.errors import quoted
from lps_core.common.notes import Note
from lps_core.survey.columns.column import Metadata
from lps_core.survey.columns.spelling import Value, as_text, fold, plain_number
from lps_core.survey.source import Source, distinct_names

_DASH = " - "  # between a matrix's item and its answer: "Tea - A lot"


@dataclass(frozen=True)
class _Checkbox:
    """A column that stands for one answer. `tick` is what its filled cells say, typos aside."""

    column: str
    heading: str
    tick: str

    @property
    def is_worded(self) -> bool:
        return bool(self.tick) and fold(_DASH + self.heading).endswith(fold(_DASH + self.tick))


def join_answers(source: Source, above: Mapping[str, tuple[str, str]]) -> Source:
    """Join the columns of each question to which nobody gave more than one answer.

    `above` has the two header cells of each column.
    """
    frame = source.frame
    found = [
        (question, item, answers)
        for question, headings in _questions(above)
        for item, answers in _items(_boxes(frame, headings))
        if _is_one_choice(frame, list(answers))
    ]
    if not found:
        return source
    uses = Counter(item for _, item, _ in found)
    columns = {name: (name, frame[name], source.metadata.get(name)) for name in frame.columns}
    titles = []
    for question, item, answers in found:
        label = f"{item}: {question}" if item else ""
        titles.append(question if not item else item if uses[item] == 1 else label)
        values, labels = np.full(len(frame), np.nan), dict[Value, str]()
        for box, code in _codes(answers).items():
            values[frame[box.column].notna().to_numpy()] = code
            if answers[box] != as_text(code):
                labels[code] = answers[box]
        first, *others = answers
        columns[first.column] = (titles[-1], pd.Series(values), Metadata(label, labels))
        for box in others:
            del columns[box.column]
    names, naming_notes = distinct_names([title for title, _, _ in columns.values()])
    named = dict(zip(names, columns.values(), strict=True))
    text = f"The file has a column for each answer. They are joined into {quoted(titles, 5)}."
    notes = [Note(text, "reading"), *naming_notes]
    for question, headings in _questions(above):
        apart = [name for name in headings if name in columns and columns[name][0] == name]
        if apart and question in titles:
            text = (
                f'"{question}" is missing for those who answered only in {quoted(apart)}, '
                "which is kept as a column of its own."
            )
            notes.append(Note(text, "reading", warning=True))
    return replace(
        source,
        frame=pd.DataFrame({name: cells for name, (_, cells, _) in named.items()}, copy=False),
        metadata={name: about for name, (_, _, about) in named.items() if about},
        notes=(*source.notes, *notes),
        unjoined=source,
    )


def _questions(above: Mapping[str, tuple[str, str]]) -> Iterator[tuple[str, dict[str, str]]]:
    """Each question with the headings of its columns. It may head only the first one, or all."""
    question, headings = "", dict[str, str]()
    for column, (asked, heading) in above.items():
        if asked and asked != question:
            yield question, headings
            question, headings = asked, {}
        if heading and question:
            headings[column] = heading
    yield question, headings


def _boxes(frame: pd.DataFrame, headings: dict[str, str]) -> list[_Checkbox]:
    """The columns of a question that stand for one answer each, which excludes free text."""
    boxes = []
    for column, heading in headings.items() if len(headings) > 1 else ():
        ticks = frame[column].value_counts()
        box = _Checkbox(column, heading, as_text(ticks.index[0]) if len(ticks) else "")
        if len(ticks) <= 1 or (box.is_worded and 2 * ticks.iloc[0] > ticks.sum()):
            boxes.append(box)
    if any(box.is_worded for box in boxes):
        return [box for box in boxes if box.is_worded or not box.tick]
    # The numerical export has each answer's code in place of its words.
    coded = [box for box in boxes if not box.tick or box.tick.lstrip("-").isdigit()]
    return coded if len(coded) >= len(headings) - 1 and sum(bool(b.tick) for b in coded) > 1 else []


def _items(boxes: list[_Checkbox]) -> list[tuple[str, dict[_Checkbox, str]]]:
    """A matrix's items, or else the one item "", with the answer that each box stands for."""
    known = {box: box.heading[: -len(_DASH + box.tick)] for box in boxes if box.is_worded}
    items: dict[str, dict[_Checkbox, str]] = {}
    for box in boxes:
        fitting = [item for item in known.values() if box.heading.startswith(item + _DASH)]
        item = known.get(box, max(fitting, key=len, default=box.heading.rpartition(_DASH)[0]))
        items.setdefault(item, {})[box] = box.heading.removeprefix(item + _DASH)
    if any(known.values()) or (not known and "" not in items and 2 * len(items) <= len(boxes)):
        return list(items.items())
    return [("", {box: box.heading for box in boxes})]


def _is_one_choice(frame: pd.DataFrame, boxes: list[_Checkbox]) -> bool:
    return len(boxes) > 1 and frame[[box.column for box in boxes]].notna().sum(axis=1).max() == 1


def _codes(answers: dict[_Checkbox, str]) -> dict[_Checkbox, float]:
    """The file's own numbers where it has them, and otherwise the order of the columns."""
    numbers = {
        box: number
        for box, answer in answers.items()
        if (number := plain_number(box.tick or answer)) is not None
    }
    shifts = {numbers[box] - place for place, box in enumerate(answers) if box in numbers}
    is_complete = all(box in numbers for box in answers if box.tick)
    if len(shifts) > 1 and is_complete and len(set(numbers.values())) == len(numbers):
        return numbers
    first = shifts.pop() if len(shifts) == 1 else 1.0
    return {box: first + place for place, box in enumerate(answers)}
