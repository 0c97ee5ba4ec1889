"""A column of worded answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import DataError, quoted
from lps_core.common.notes import Note, warning_note
from lps_core.common.remedies import GiveOrder, TreatAs
from lps_core.survey.columns.column import Column, Levels
from lps_core.survey.columns.spelling import Value, fold, natural_key, plain_number
from lps_core.survey.detection import ordering, quantities, vocabulary
from lps_core.survey.detection.suspects import could_be_code
from lps_core.survey.limits import MAX_CATEGORIES


@dataclass
class Answer:
    """One answer, in all the ways that the column spells it."""

    label: str
    count: int
    slots: list[int]  # positions among the column's distinct cells
    spellings: list[str]


class TextColumn(Column):
    def arrange(self, cells: Ints, slots: int, answers: list[Answer], stored_order: str) -> None:
        """Store the answers, and put them in order if their wording shows one.

        `cells` holds each row's index among the `slots` distinct cells. `stored_order` is "ordered"
        for an ordered categorical, whose order is always kept, "unordered" for another categorical,
        whose order is kept unless the wording gives one, and "" for plain text.
        """
        self._cells, self._slots, self._answers = cells, slots, answers
        self._sorted = bool(stored_order)
        labels = [answer.label for answer in answers]
        rows = sum(answer.count for answer in answers)
        if stored_order != "ordered" and len(answers) > min(MAX_CATEGORIES, max(20, 0.8 * rows)):
            self.read_as, self.doubted = "text", []
            return
        order = ordering.known_order(labels)
        if stored_order == "ordered":
            self.read_as, self.ordered_by = "ordinal", "codes"
            agrees = order in (sorted(order), sorted(order, reverse=True))
            if not agrees and ordering.wording_conflict(labels):
                text = (
                    f'The stored order of "{self.name}" ({quoted(labels, 12)}) contradicts its '
                    "labels. It is used as it is; give another order if that is wrong."
                )
                remedy = GiveOrder(self.name)
                self.order_notes.append(warning_note(text, "order", self.name, remedy))
        elif order and len(labels) > 1:
            is_worded = vocabulary.wording_order(labels) or quantities.are_rates(labels)
            source = "wording" if is_worded else "numbers"
            self.read_as, self.ordered_by, self._sorted = "ordinal", source, True
            self._answers = [answers[position] for position in order]
            listed = quoted((answer.label for answer in self._answers), 12)
            text = f'The answers of "{self.name}" are ordered by their {source}: {listed}.'
            self.order_notes.append(Note(text, "order", self.name))

    def _in_order(self) -> Sequence[Answer]:
        if not self._sorted:
            answers = sorted(self._answers, key=lambda answer: natural_key(answer.label))
            # Answers of a known scale go first, in order, which leaves the user little to correct.
            known = [a for a in answers[:MAX_CATEGORIES] if vocabulary.scores_of(a.label)]
            if len(known) > 2 and (order := vocabulary.wording_order([a.label for a in known])):
                answers = [known[i] for i in order] + [a for a in answers if a not in known]
            self._answers = answers
            self._sorted = True
        return self._answers

    @cached_property
    def suspects(self) -> tuple[Value, ...]:
        """Possible non-answers, and codes such as -99 among answers that are otherwise words."""
        codes = {}
        if len(self._answers) <= MAX_CATEGORIES:
            named = [(plain_number(answer.label), answer.label) for answer in self._answers]
            codes = {code: label for code, label in named if code is not None}
        if not all(could_be_code(code) and not 0 < code < 10 for code in codes):
            codes = {}
        unconfirmed = [code for code in sorted(codes) if not self.is_kept([code, codes[code]])]
        return (*unconfirmed, *self.doubted)

    def off_scale_ends(self) -> tuple[Value, ...]:
        if self.ordered_by != "codes" or len(self._answers) > ordering.LONGEST_SCALE:
            return ()
        labels = [answer.label for answer in self._answers]
        ends = (labels[position] for position in ordering.off_scale_ends(labels))
        unsettled = (end for end in ends if not self.is_kept(self.with_labels([end])))
        return tuple(end for end in unsettled if end not in self.doubted)

    def count_levels(self) -> int:
        return len(self._answers)

    def levels_in_file(self) -> Levels:
        aliases: dict[Value, int] = {}
        if self.read_as != "text":
            for position, answer in enumerate(self._in_order()):
                for spelling in answer.spellings:
                    number = plain_number(spelling)
                    aliases[fold(spelling) if number is None else number] = position
        return Levels(tuple(answer.label for answer in self._in_order()), aliases)

    def positions_as_read(self) -> Ints:
        table = [-1] * (self._slots + 1)
        for position, answer in enumerate(self._in_order()):
            for slot in answer.slots:
                table[slot] = position
        return np.array(table, dtype=np.intp)[self._cells]

    def values(self) -> Floats:
        examples = quoted((answer.label[:40] for answer in self._in_order()[:3]), 3)
        text = f'"{self.name}" holds text ({examples}), not numbers. Use it as groups instead'
        if not self.order_source:
            raise DataError(f"{text}.", self.name)
        text += ", or treat it as numbers to score its answers 1, 2, 3, …"
        raise DataError(text, self.name, (TreatAs(self.name, "numeric"),))
