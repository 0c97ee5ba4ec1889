"""Proposes an order of answers for the user to correct, and finds other questions that share it.

The user confirms every proposal, so this module may guess where `ordering` must be sure.
"""

import math
import re
from collections.abc import Sequence

from lps_core.survey.choices import Recode
from lps_core.survey.columns.column import BY_USER, Column
from lps_core.survey.columns.spelling import as_text, bare_words, fold
from lps_core.survey.detection import ordering, quantities, vocabulary
from lps_core.survey.limits import MAX_CATEGORIES
from lps_core.survey.survey import Survey, kept_column

_UNIT_LETTERS = {"s": 1 / 60, "h": 60, "d": 1440, "w": 10_080, "m": 43_800, "y": 525_600}
_PLAIN = 4.0  # the strength of a word without a degree


def proposed_order(labels: Sequence[str]) -> list[str]:
    """The likeliest order of `labels` from low to high; what has no place on a scale comes last.

    >>> proposed_order(["Very calm", "Other", "Slightly tense", "Very tense", "Calm"])
    ['Very calm', 'Calm', 'Slightly tense', 'Very tense', 'Other']
    """
    last = [s for s in labels if ordering.is_catch_all(s) or vocabulary.is_non_answer(s)]
    rest = [text for text in labels if text not in last]
    for candidates, others in ((list(labels), []), (rest, last)):
        if order := ordering.known_order(candidates):
            return [candidates[position] for position in order] + others
    amounts = [_amount(text) for text in rest]
    is_counted = 2 * sum(amount is not None for amount in amounts) > len(rest)
    scores = _amount_scores(rest, amounts) if is_counted else _wording_scores(rest)
    return [rest[i] for i in sorted(range(len(rest)), key=scores.__getitem__)] + last


def same_answers(survey: Survey, name: str) -> list[str]:
    """The other worded columns whose answers are all among those of `name`, and cover most of them.

    A column that the user has already put in a different order is left out.
    """
    answers, order = _answers_as_read(survey, name), kept_column(survey, name).column.recode.order
    found = []
    for other in survey.codebook if answers else ():
        theirs = _answers_as_read(survey, other) if other != name else frozenset()
        if theirs <= answers and 2 * len(theirs) > len(answers):
            recode = kept_column(survey, other).column.recode
            if recode.order in (None, order) and not recode.reverse:
                found.append(other)
    return found


def order_for(
    survey: Survey, name: str, order: Sequence[str], others: Sequence[str]
) -> list[Recode]:
    """Recodes that give `order` to `name` and `others`. The answers left out become missing."""
    left_out = [label for label in survey.codebook[name].levels if label not in order]
    recodes = [Recode(name, missing=tuple(left_out), order=tuple(order))]
    missing = [*left_out, *_set_missing(kept_column(survey, name).column)]
    for other in others:
        absent = tuple(text for text in missing if fold(text) in _answers_as_read(survey, other))
        recodes.append(Recode(other, missing=absent, order=tuple(order)))
    return recodes


def _set_missing(column: Column) -> list[str]:
    """The labels that the user has set missing."""
    chosen = (answer.value for answer in column.set_aside if answer.reason == BY_USER)
    return [v if isinstance(v, str) else column.value_labels.get(v, as_text(v)) for v in chosen]


def _answers_as_read(survey: Survey, name: str) -> frozenset[str]:
    column = kept_column(survey, name).column
    is_worded = column.read_as not in ("numeric", "text") and not column.recode.merge
    if not is_worded or column.count_levels() > MAX_CATEGORIES:
        return frozenset()
    return frozenset(map(fold, [*column.levels_as_read().labels, *_set_missing(column)]))


def _amount(label: str) -> float | None:
    """A rough size, in minutes if the label names a unit of time."""
    text = re.sub(r"\b([13]) ?[/⁄] ?([24])\b", lambda m: str(int(m[1]) / int(m[2])), fold(label))
    text = text.replace("½", ".5").replace("half an", "0.5").replace("half a", "0.5")
    if found := quantities.quantity(text):
        letters = [_UNIT_LETTERS[word] for word in found.other_words if word in _UNIT_LETTERS]
        unit = found.unit or (letters[0] if letters else 1)
        return (found.low + found.high) / 2 * unit * (1 + found.side / 1000)
    number = re.search(r"\d+(?:\.\d+)?", text.replace(",", ""))
    size = quantities.unit_in(text)
    return float(number[0]) * (size or 1) if number else size


def _amount_scores(labels: Sequence[str], amounts: Sequence[float | None]) -> list[float]:
    """Sort keys. A label with no amount goes first if negative ("No children"), and else last."""
    return [
        (-math.inf if _is_negative(label) else math.inf) if amount is None else amount
        for label, amount in zip(labels, amounts, strict=True)
    ]


def _wording_scores(labels: Sequence[str]) -> list[float]:
    """Scores from the known scale that most labels mention, or else from their degrees."""
    mentions = [_mentioned(label) for label in labels]
    names = sorted({name for scores in mentions for name in scores} - {"neutral"})
    best = max(names, key=lambda n: len({s[n] for s in mentions if n in s}), default="")
    known = [scores.get(best, scores.get("neutral")) for scores in mentions]
    graded = _by_degree(labels)
    if len(set(known) - {None}) <= max(len(set(graded)) - 1, 1):
        return graded
    places = sorted(score for score in known if score is not None)
    middle = (places[0] + places[-1]) / 2
    return [
        (places[0] - 1 if _is_negative(label) else middle) if score is None else score
        for label, score in zip(labels, known, strict=True)
    ]


def _is_negative(label: str) -> bool:
    return _strength(label)[0] < 0 or min(vocabulary.scores_of(label).values(), default=0) < 0


def _mentioned(label: str) -> dict[str, float]:
    """The scores of the longest known wording within `label`, on each scale."""
    found: dict[str, float] = {}
    for run in reversed(vocabulary.runs_of_words(label)):
        found.update(vocabulary.scores_of(run))
    return found


def _by_degree(labels: Sequence[str]) -> list[float]:
    """Scores from the words of degree.

    They run from "Very X" to "Very Y" if two words take degrees, and otherwise from "Not X" to
    "Very X".
    """
    strengths, heads = zip(*map(_strength, labels), strict=True)
    poles = sorted({head for head in heads if heads.count(head) > 1}, key=lambda h: (-len(h), h))
    if len(poles) != 2:
        # Beside the degrees of one word, another word without a degree is the midpoint.
        pairs = zip(strengths, heads, strict=True)
        return [0 if len(poles) == 1 and h not in poles and s == _PLAIN else s for s, h in pairs]
    if poles[1] not in poles[0]:  # "unfair" is the low end of "fair"
        poles.sort()
    signs = {poles[0]: -1, poles[1]: 1}
    return [signs.get(head, 0) * strength for strength, head in zip(strengths, heads, strict=True)]


def _strength(label: str) -> tuple[float, str]:
    """The degree in `label`, negative for a denial, and the words that remain."""
    words = bare_words(label)
    for run in vocabulary.runs_of_words(label):
        if run in vocabulary.degrees():
            return vocabulary.degrees()[run], f" {words} ".replace(f" {run} ", " ").strip()
    return _PLAIN, words
