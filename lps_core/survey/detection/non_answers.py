"""Decides which of a column's labels are non-answers, such as "Don't know" or "Refused".

A word such as "Unknown" can also be a real answer, so each is judged in the context of the column's
other answers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

from lps_core.survey.columns.spelling import bare_words, plain_number
from lps_core.survey.detection import ordering, vocabulary
from lps_core.survey.detection.suspects import could_be_code
from lps_core.survey.detection.vocabulary import Certainty, shared_scales

_PLAUSIBLE_SHARE = 0.15  # of the rows; a word that more people gave is probably a real answer
_MANY_NUMBERS = 12  # a column with more distinct numbers is an amount, with words as exceptions


class Verdict(Enum):
    MISSING = auto()
    LIKELY = auto()  # treated as missing, and the user is asked to confirm
    DOUBTFUL = auto()  # kept as an answer, and the user is asked to confirm


@dataclass(frozen=True)
class Label:
    words: str  # without its code
    code: float | None
    share: float  # of the rows


def judge(labels: Sequence[Label], numbers: Sequence[float] = ()) -> dict[Label, Verdict]:
    """A verdict for each label that may be a non-answer. `numbers` are the unlabelled values."""
    suspects = {k: level for k in labels if (level := vocabulary.non_answer_certainty(k.words))}
    while suspects:
        context = _Context([label for label in labels if label not in suspects], suspects, numbers)
        verdicts = {k: found for k in suspects if (found := context.verdict(k, suspects[k]))}
        if len(verdicts) == len(suspects):
            return verdicts
        suspects = {label: suspects[label] for label in verdicts}  # the rest proved to be answers
    return {}


class _Context:
    """The real answers of a column, against which its possible non-answers are judged."""

    def __init__(
        self, answers: list[Label], suspects: dict[Label, Certainty], numbers: Sequence[float]
    ) -> None:
        self._words = [label.words for label in answers]
        self._all = self._words + [label.words for label in suspects]
        self._sure = [label for label in suspects if suspects[label] == Certainty.PLAINLY]
        self._codes = sorted({*numbers, *(a.code for a in answers if a.code is not None)})
        numeric = len(numbers) + sum(plain_number(words) is not None for words in self._words)
        are_all_numbers = not numbers and numeric == len(self._words) > 0
        self._are_numbers = numeric > _MANY_NUMBERS or are_all_numbers
        few = 1 < len(answers) <= ordering.LONGEST_SCALE
        is_run = few and ordering.known_order(self._words) and not shared_scales(self._words)
        self._has_both_ends = few and vocabulary.has_both_ends(self._words)
        # A scale is complete if it has both poles, or is a run of amounts such as age bands, which
        # no wording could extend.
        self._is_whole_scale = self._has_both_ends or bool(is_run)
        self._looks_ordered = few and len(answers) > 2 and ordering.looks_graded(self._words)

    def verdict(self, label: Label, certainty: Certainty) -> Verdict | None:
        """None for a real answer.

        The column's structure decides first: whether the label looks like the answers, is coded
        apart from them, or is a point of their scale. Only then does its wording count. The less
        certain that is, the more the rest of the column must show that it has no room for it.
        """
        words = label.words
        if self._is_like_the_others(words):
            # Among country codes, "NA" may be Namibia or a gap.
            return Verdict.DOUBTFUL if words == "NA" else None
        if self._is_coded_apart(label):
            return Verdict.MISSING
        # "Does not apply at all" only begins like a non-answer.
        scales = vocabulary.scores_of(words).keys() - {"neutral"}
        if (certainty == Certainty.PARTLY and scales) or self._is_scale_point(label):
            return None
        if certainty == Certainty.PLAINLY and self._has_both_ends:
            return Verdict.MISSING
        if certainty == Certainty.PARTLY or self._negates_the_others(words):
            return Verdict.DOUBTFUL
        if certainty == Certainty.PLAINLY:
            return Verdict.MISSING
        if self._are_numbers or (self._is_whole_scale and not self._is_inside(label)):
            return Verdict.MISSING
        if certainty == Certainty.USUALLY and max(len(self._words), len(self._codes)) > 1:
            # A file that spells out one kind of non-answer usually spells out the others.
            is_spelled_out = any(bare_words(sure.words) not in ("", "na") for sure in self._sure)
            if self._looks_ordered or is_spelled_out:
                return Verdict.MISSING
            if label.share <= _PLAUSIBLE_SHARE:
                return Verdict.LIKELY
        return Verdict.DOUBTFUL

    def _is_inside(self, label: Label) -> bool:
        codes = self._codes
        return label.code is not None and bool(codes) and codes[0] < label.code < codes[-1]

    def _is_coded_apart(self, label: Label) -> bool:
        """Whether the label's code sets it apart from the answers.

        It does if it is a usual missing code such as 99 after a gap, or if a clear non-answer such
        as "Don't know" is coded between it and the answers.
        """
        code, codes = label.code, self._codes
        if code is None or len(codes) < 2 or codes[0] <= code <= codes[-1]:
            return False
        end = codes[0] if code < codes[0] else codes[-1]
        step = min(b - a for a, b in pairwise(codes))
        between = (p.code is not None and (p.code - end) * (code - p.code) > 0 for p in self._sure)
        return (could_be_code(code) and abs(code - end) > max(step, 1)) or any(between)

    def _is_scale_point(self, label: Label) -> bool:
        """Whether it belongs to the scale, like "Unfamiliar", or "Not sure" coded in the middle."""
        if self._words and shared_scales([label.words, *self._words]):
            return True
        is_middle = self._is_inside(label) and label.code == (self._codes[0] + self._codes[-1]) / 2
        return is_middle and vocabulary.is_undecided(label.words)

    def _is_like_the_others(self, words: str) -> bool:
        """Whether it resembles the answers, like "DK" among country codes or "*" among stars."""
        others = self._words
        if not bare_words(words):
            marks = [text for text in self._all if not bare_words(text)]
            alike = sum(mark[:1] == words[:1] for mark in marks)
            return "+" in others or (alike > 1 and 2 * alike > len(self._all))
        if self._has_both_ends:
            return False
        is_code = words.isalpha() and len(words) < 4 and _is_abbreviation(words)
        return is_code and 2 * sum(map(_is_abbreviation, others)) >= len(others) > 0

    def _negates_the_others(self, words: str) -> bool:
        """Whether it negates an answer, like "Not available" beside "Available" in one column.

        Stems leave negations out, so a label and its opposite have the same ones.
        """
        if len(words.split()) > 3:
            return False
        own, theirs = ordering.stems(words), [ordering.stems(other) for other in self._words]
        sharing = sum(bool(own & stems) for stems in theirs)
        return own in filter(None, theirs) or 2 * sharing >= len(theirs) > 0


def _is_abbreviation(text: str) -> bool:
    """Whether `text` is written like an abbreviation: "EMEA", "DE-E", "ON 12", "fr"."""
    letters = sum(map(str.isalpha, text))
    most = 5 if text.isupper() else 2 if text.islower() else 0
    return len(text) > 1 and 0 < letters <= most
