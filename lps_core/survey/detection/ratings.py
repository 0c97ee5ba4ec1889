"""Which columns of a survey are rating questions."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from lps_core.common.errors import LpsError
from lps_core.survey.access import groups, ordered_answers
from lps_core.survey.columns.number_column import NumberColumn
from lps_core.survey.detection import ordering, quantities, vocabulary
from lps_core.survey.detection.numbered import code_and_words
from lps_core.survey.detection.roles import is_heading, name_words, roles
from lps_core.survey.limits import LONGEST_QUESTION
from lps_core.survey.survey import Survey, column_label, kept_column

_MOST_INSPECTED = 400
_FEWEST_ROWS = 10
_FEWEST_AT_THE_TOP = 5
_CUSTOMARY = {(1, 5), (1, 7), (1, 10), (0, 10), (-2, 2), (-3, 3), (-5, 5)}
_FACTUAL_SCALES = {"education", "level", "yes"}  # "Low", "Medium" and "High" also describe income
# How clearly a column is a rating question.
_WORDED, _GRADED, _NUMBERED, _BARE = 4, 3, 2, 1


def column_roles(survey: Survey, name: str) -> frozenset[str]:
    """What the name and the label say that the column holds, without inspecting it."""
    return roles(name, column_label(survey, name))


def column_words(survey: Survey, name: str) -> str:
    """The words of the name and of the label, with a bar between them."""
    return f"{name_words(name)} | {name_words(column_label(survey, name))}"


def rating_questions(survey: Survey) -> Iterator[str]:
    """The columns that are clearly rating scales of known order, the best first."""
    found, ranges = [], Counter[tuple[float, float]]()
    for position, name in enumerate(islice(survey.codebook, _MOST_INSPECTED)):
        if survey.codebook[name].kind not in ("numeric", "ordinal"):
            continue
        try:
            has_fractions = kept_column(survey, name).column.between_points
            answers = (groups if has_fractions else ordered_answers)(survey, name)
        except LpsError:
            continue
        counts = np.bincount(answers.codes + 1, minlength=len(answers.labels) + 1)[1:]
        if np.count_nonzero(counts) < 3 or counts.sum() < _FEWEST_ROWS:
            continue
        if not (clarity := _clarity(survey, name)):
            if not (ends := _short_run(survey, name)):
                continue
            ranges[ends] += 1
        is_answered = 2 * counts.sum() >= survey.n_rows
        is_unflagged = not any(note.warning and note.column for note in answers.notes)
        if clarity == _WORDED and is_answered and is_unflagged:
            yield name
        else:
            found.append((name, clarity or ends, is_answered, is_unflagged, position))
    ranked = []
    for name, evidence, is_answered, is_unflagged, position in found:
        if isinstance(evidence, tuple):
            evidence = _clarity_of_numbers(survey, name, evidence, ranges[evidence])
        if evidence:
            ranked.append((not is_answered, -evidence, not is_unflagged, position, name))
    yield from (name for *_, name in sorted(ranked))


def has_rating_words(survey: Survey, name: str) -> bool:
    """Whether the answers are those of a known rating scale, such as agreement."""
    return survey.codebook[name].kind == "ordinal" and _clarity(survey, name) == _WORDED


def _clarity(survey: Survey, name: str) -> int:
    """How clearly the words of the answers make a rating scale; 0 if they do not."""
    column = kept_column(survey, name).column
    off_scale = column.suspects + column.between_points + column.off_scale_ends()
    parts = list(map(code_and_words, column.labels_but(off_scale)))
    words = [text for code, text in parts if code is None or any(map(str.isalpha, text))]
    if not 2 <= len(words) <= len(parts) <= LONGEST_QUESTION:
        return 0
    scales = vocabulary.shared_scales(words).keys()
    if scales - _FACTUAL_SCALES or quantities.are_rates(words):
        return _WORDED
    if "education" in scales or is_background(survey, name) or quantities.quantity_order(words):
        return 0
    if sum("education" in vocabulary.scores_of(text) for text in words) > 1:
        return 0
    if len(words) == 2 < len(parts):  # only the ends are labelled
        return _GRADED * (words == [parts[0][1], parts[-1][1]])
    return _GRADED * ordering.looks_graded(words)


def is_background(survey: Survey, name: str) -> bool:
    """Whether the name or the label suggests a background variable, such as a region or an age."""
    if "rating" in column_roles(survey, name):
        return False
    for text in (name, survey.codebook[name].label):
        named = roles(text) - (set() if is_heading(text) else {"date", "record", "group", "weight"})
        # "Party id" is a scale of identification.
        if named and not name_words(text).startswith("party"):
            return True
    return False


def _short_run(survey: Survey, name: str) -> tuple[float, float] | None:
    """The lowest and highest code, if the column has unlabelled whole numbers as a scale would."""
    column = kept_column(survey, name).column
    if not isinstance(column, NumberColumn) or column.kind == "nominal":
        return None
    codes = sorted(set(column.codes.tolist()) - {*column.suspects, *column.between_points})
    if len(codes) < 3 or any(code % 1 or code in column.value_labels for code in codes):
        return None
    low, high = codes[0], codes[-1]
    is_run = high - low < min(len(codes) + 1, LONGEST_QUESTION) and (low in (0, 1) or low == -high)
    return (low, high) if is_run and not is_background(survey, name) else None


def _clarity_of_numbers(survey: Survey, name: str, ends: tuple[float, float], alike: int) -> int:
    """How clearly unlabelled numbers from `ends[0]` to `ends[1]` are ratings; 0 if they are not.

    The evidence is a name such as "trust", a battery (`alike` columns have the same range), or a
    customary range such as 1 to 5.
    """
    named, kept = column_roles(survey, name), kept_column(survey, name)
    if "rating" in named or kept.column.measure == "ordinal":
        return _NUMBERED
    if named or kept.column.measure == "nominal":
        return 0
    if alike >= 3 and ends[1] - ends[0] >= 3:
        return _NUMBERED
    positions = kept.positions()
    positions = positions[positions >= 0]
    is_sorted = np.mean(np.diff(positions) == 0) > 0.9  # as the codes of groups are
    top = kept.column.position_of(ends[1])
    # A count tails off to very few people at its top, whereas a scale's top point has more.
    n = len(positions)
    tails_off = np.count_nonzero(positions == top) < np.clip(_FEWEST_AT_THE_TOP, n / 200, n / 50)
    return _BARE * (ends in _CUSTOMARY and not is_sorted and not tails_off)
