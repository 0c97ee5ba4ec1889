"""What a column's labels say about its order."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import combinations

from lps_core.survey.columns.spelling import bare_words, plain_number
from lps_core.survey.detection import quantities, vocabulary
from lps_core.survey.detection.roles import name_words, roles
from lps_core.survey.limits import LONGEST_QUESTION, MAX_CATEGORIES

LONGEST_SCALE = 20
_OPENING_WORDS = 4


def known_order(labels: Sequence[str]) -> list[int]:
    """The positions of `labels` from low to high, or none.

    Each label must be understood in full, and all must belong to one scale.
    """
    if positions := vocabulary.wording_order(labels):
        return positions
    if (positions := quantities.quantity_order(labels)) and not looks_unordered(labels):
        return positions
    signs = set("".join(labels).replace(" ", ""))
    are_stars = len(signs) == 1 and not signs & {"-", "."} and not signs.pop().isalnum()
    return sorted(range(len(labels)), key=lambda i: len(labels[i])) if are_stars else []


def known_part(labels: Sequence[str]) -> list[int]:
    """The positions, from low to high, of the labels that form a known scale.

    Up to two labels may lie outside that scale. The list is empty if there is no such scale.
    """
    if (order := known_order(labels)) or len(labels) > LONGEST_SCALE:
        return order
    for is_known in (vocabulary.scores_of, _is_plain_quantity, quantities.quantity):
        known = [i for i, label in enumerate(labels) if is_known(label)]
        part = [labels[i] for i in known]
        is_enough = len(known) > 2 or (len(labels) == 3 and vocabulary.has_both_ends(part))
        if is_enough and len(known) >= len(labels) - 2 and (order := known_order(part)):
            return [known[position] for position in order]
    return []


def off_scale_answers(labels: Sequence[str]) -> list[str]:
    """The one or two of `labels` that have nothing in common with the scale of the rest."""
    part = [labels[i] for i in known_part(labels)]
    return [label for label in labels if part and label not in part and _is_off_scale(label, part)]


def off_scale_ends(labels: Sequence[str]) -> list[int]:
    """The positions of labels at either end that do not seem to belong to the scale.

    `labels` are in the order of their codes.
    """
    known = known_part(labels)
    if known:
        part = [labels[i] for i in known]
        outside = (i for i in range(len(labels)) if not min(known) <= i <= max(known))
        floor = known[0] + (1 if known[0] > known[-1] else -1)  # the place below the lowest
        ends = [i for i in outside if _is_off_scale(labels[i], part, is_lowest=i == floor)]
        # One new word at each end extends the scale: "Horrible", "Bad", ..., "Good", "Amazing".
        is_extended = ends == [0, len(labels) - 1] and not any(map(is_catch_all, labels))
        return [] if is_extended else ends
    inner = list(range(len(labels)))
    for end in (-1, -1, 0, 0):
        label, rest = labels[inner[end]], [labels[i] for i in inner if i != inner[end]]
        if len(rest) < 3:
            break
        if is_catch_all(label):
            inner.pop(end)
        elif len(rest) > 3 and _is_off_scale(label, rest):
            are_linked = all(_shares_a_stem(text, rest) for text in rest)
            if _is_mirrored(rest) or (are_linked and not is_graded(label)):
                inner.pop(end)
    is_scale = looks_ordered([labels[i] for i in inner])
    return [i for i in range(len(labels)) if i not in inner] if is_scale else []


def looks_ordered(labels: Sequence[str]) -> bool:
    """Whether labels, in the order of their codes, read like a scale in any language."""
    numbered = sum(bool(re.search(r"\d", label)) for label in labels)
    are_amounts = 2 * numbered > len(labels) and not looks_unordered(labels)  # not "Candidate 2"
    return are_amounts or bool(known_part(labels)) or looks_graded(labels)


def looks_graded(labels: Sequence[str]) -> bool:
    """Whether the words of the labels, and not their numbers, read like a scale."""
    if vocabulary.shared_scales(labels) or quantities.are_rates(labels):
        return True
    if not any(map(bare_words, labels)):  # signs, stars or faces
        return True
    if looks_unordered(labels):
        return False
    runs = [set(vocabulary.runs_of_words(label)) for label in labels]
    for words in vocabulary.grading_words():
        found = [frozenset(words & run) for run in runs if words & run]
        # "Liberal" and "Conservative" are also parties, so they make no scale beside "Labour".
        are_sides = vocabulary.word_list("sides").issuperset(frozenset().union(*found))
        fewest = len(labels) if are_sides else len(labels) // 2 + 1
        if len(set(found)) > 1 and len(found) >= fewest:
            return True
    return _is_mirrored(labels)


def looks_unordered(labels: Sequence[str], titles: Sequence[str] = ()) -> bool:
    """Whether several labels, or the column's name or question, mention regions, parties or such.

    Words of degree outweigh that: "Strong party supporter" and "Weak party supporter" are on a
    scale.
    """
    if sum(mentions(label, "unordered") for label in labels[:MAX_CATEGORIES]) < 2:
        if not _names_topic(titles, _OPENING_WORDS):
            return False
        if not _is_list(labels) and looks_graded(labels):
            return False
    degrees = vocabulary.degrees()
    graded = sum(
        any(degrees.get(run, 0) > 0 for run in vocabulary.runs_of_words(label))
        for label in labels[:MAX_CATEGORIES]
    )
    return graded < max(2, len(labels) / 4)


def are_categories(labels: Sequence[str], titles: Sequence[str], is_marked: bool) -> bool:
    """Whether labels of unknown order are clearly unordered. `is_marked`: the file says nominal."""
    if known_part(labels):
        return False
    is_hinted = is_marked or _is_list(labels) or _names_topic(titles)
    rest = [label for label in labels[:40] if not is_catch_all(label)]
    return looks_unordered(labels, titles) or (is_hinted and not looks_ordered(rest))


def _is_list(labels: Sequence[str]) -> bool:
    """Whether there are too many labels for a worded scale, or one is a catch-all like "Other"."""
    return len(labels) > LONGEST_QUESTION or any(mentions(text, "leftovers") for text in labels)


def _names_topic(titles: Sequence[str], most_words: int | None = None) -> bool:
    openings = (" ".join(name_words(title).split()[:most_words]) for title in titles)
    return any(mentions(text, "topics") for text in openings) and "rating" not in roles(*titles)


def mentions(text: str, word_list: str) -> bool:
    return not vocabulary.word_list(word_list).isdisjoint(vocabulary.runs_of_words(text))


def is_catch_all(label: str) -> bool:
    """Whether `label` collects what fits nowhere else: "Other party", "None of these"."""
    words = bare_words(label).split()
    return any(" ".join(words[:n]) in vocabulary.word_list("leftovers") for n in range(1, 5))


def are_ends_understood(labels: Sequence[str]) -> bool:
    """Whether a non-answer at either end would have been recognised.

    It would if the ends are numbers, or if the labels are in a language that has word lists.
    """
    worded = [label for label in labels if re.search(r"[^\W\d]", label)]
    is_counted = all(re.search(r"\d", end) or end not in worded for end in (labels[0], labels[-1]))
    if is_counted or len(worded) < 3 or known_part(labels):
        return True
    runs = [set(vocabulary.runs_of_words(label)) for label in worded]
    found = ({w for run in runs for w in words & run} for words in vocabulary.grading_words())
    return any(len(words) > 1 for words in found)


def wording_conflict(labels: Sequence[str]) -> int:
    """How strongly the wording contradicts this order of `labels`, and also its reverse.

    0: not at all, as "Disagree" may stand on either side of "Moderately disagree".
    1: the wording would swap close neighbours.
    2: the wording clearly contradicts the order.
    """
    doubts = [2]
    for name, scores in vocabulary.shared_scales(labels).items():
        for run in (scores, scores[::-1]) if name not in ("calendar", "education") else ():
            swapped = [(a, b) for a, b in combinations(run, 2) if a > b]
            if all(a * b > 0 and a - b <= 2 for a, b in swapped):
                if all(max(abs(a), abs(b)) <= 4 for a, b in swapped):
                    doubts.append(0)
                elif not {min(run), max(run)} & {score for pair in swapped for score in pair}:
                    doubts.append(1)
    return min(doubts)


@lru_cache(maxsize=4096)
def stems(label: str) -> frozenset[str]:
    """The first letters of each word that carries meaning; "Unknown" shares one with "Known"."""
    text = bare_words(label)
    if re.search(r"[\u0e00-\u0e7f\u3040-\u9fff]", text):  # scripts without spaces
        return frozenset(text[i : i + 2] for i in range(len(text) - 1))
    empty = _negations() | {"does", "the", "and", "have"}
    words = [word for word in text.split() if len(word) > 2 and word not in empty]
    bare = (re.sub(r"^(?:un|in|im|dis|on|nie|ne)+(?=\w{4})", "", word) for word in words)
    return frozenset(word[:4] for word in bare)


@cache
def _negations() -> frozenset[str]:
    denials = (p for words in vocabulary.languages() for p in words["denial"]["-4"].split(","))
    words = {word for phrase in denials for word in bare_words(phrase).split()}
    return frozenset(
        words | vocabulary.word_list("zero") | {"nie", "nem", "inte", "ikke", "δεν", "tidak"}
    )


def _is_plain_quantity(label: str) -> bool:
    found = quantities.quantity(label)
    return found is not None and not found.other_words


def has_negation(label: str) -> bool:
    return not _negations().isdisjoint(bare_words(label).split())


def is_graded(label: str) -> bool:
    runs = vocabulary.runs_of_words(label)
    return any(not words.isdisjoint(runs) for words in vocabulary.grading_words())


def _shares_a_stem(label: str, others: Sequence[str]) -> bool:
    """Whether `label` shares the stem of a word with any of the others."""
    return any(stems(label) & stems(other) for other in others if other != label)


def _is_off_scale(label: str, scale: Sequence[str], is_lowest: bool = False) -> bool:
    if sum(plain_number(point) is not None for point in scale) > max(2, len(scale) / 2):
        return False  # words beside numbered points are their anchors
    has_letters = re.search(r"[^\W\d]", label)
    if is_catch_all(label) or vocabulary.non_answer_certainty(label) or not has_letters:
        return True
    if is_lowest and _lacks_zero(scale) and has_negation(label):
        return False  # as "No income" is below "Under $10,000"
    parts = vocabulary.alternatives(label)  # "Never or almost never"
    is_understood = quantities.quantity(label) or any(
        vocabulary.scores_of(part) or quantities.quantity(part) for part in (label, *parts)
    )
    has_numbers = re.search(r"\d", label) and re.search(r"\d", "".join(scale))
    return not (is_understood or has_numbers or _shares_a_stem(label, scale))


def _lacks_zero(scale: Sequence[str]) -> bool:
    """Whether a scale, given from low to high, is one-sided and has no point that means "none"."""
    has_zero = vocabulary.degrees().get(bare_words(scale[0]), 0) < 0
    return not has_zero and not vocabulary.has_both_ends(scale)


def _is_mirrored(labels: Sequence[str]) -> bool:
    """Whether they run like "Very A", "A", ..., "B", "Very B", whatever the language."""
    if len(labels) < 4:
        return False
    first, second, *_, last_but_one, last = map(stems, labels)
    everywhere = first & second & last_but_one & last
    return bool(first & last - everywhere and first & second and last & last_but_one)
