"""Splits cells such as "Bus;Car" into their options, and judges whether a column holds such."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations, pairwise

import numpy as np

from lps_core.common.arrays import Bools
from lps_core.survey.columns.spelling import natural_key, tidy
from lps_core.survey.detection.numbered import may_be_code_pairs

WRITTEN_IN = "Other answers"
_MOST_OPTIONS = 100
_MOST_JUDGED = 2000  # distinct cells, the commonest first
_MOST_RARE = 3  # any more options that hardly anybody gave were written in
_EDGE = ""  # stands before a cell's first part and after its last
_OUTSIDE_BRACKETS = r"(?![^()]{0,200}\))"
# Each pattern with the text that it stands for. A comma without a space comes before one with,
# since a program that joins options that way leaves ", " inside them.
_SEPARATORS = (
    (";", "; "),
    (r"\|", "|"),
    ("\n", " "),
    (r",(?!\s|\d{3}\b)" + _OUTSIDE_BRACKETS, ","),
    (r",\s" + _OUTSIDE_BRACKETS, ", "),
    (" +", " "),
)
_DATE_OR_AMOUNT = re.compile(r"\d[:/]\d|\d{4}|^\W*\d+[ ,]\d{3}\b")

Parts = tuple[str, ...]


class Evidence(IntEnum):
    NONE = 0
    DOUBTFUL = 1
    CLEAR = 2


@dataclass(frozen=True)
class Split:
    """A column's options. `ticked` (distinct cells, options) says which of them each cell holds."""

    options: tuple[str, ...]
    ticked: Bools


def evidence_of_options(texts: Sequence[str], counts: Sequence[int]) -> Evidence:
    """How clearly the distinct cells `texts`, given by `counts` people, are lists of options."""
    return _best_separator(texts, counts)[0]


def split_cells(texts: Sequence[str], counts: Sequence[int]) -> Split:
    """Split the cells at their likeliest separator, however weak the evidence."""
    cells = _parts(texts, counts, *_best_separator(texts, counts)[1])
    people = _people(cells, counts)
    kept = _common(people, sum(counts))
    if len(people) - len(kept) <= _MOST_RARE:
        kept = set(people)
    by_people = [option for option, _ in people.most_common() if option in kept][:_MOST_OPTIONS]
    options = sorted(by_people, key=natural_key)
    places = {option: place for place, option in enumerate(options)}
    if len(options) < len(people) and WRITTEN_IN not in places:
        options.append(WRITTEN_IN)
    other = options.index(WRITTEN_IN) if WRITTEN_IN in options else 0
    ticked = np.zeros((len(cells), len(options)), bool)
    for row, parts in enumerate(cells):
        ticked[row, [places.get(part, other) for part in parts]] = True
    return Split(tuple(options), ticked)


def _best_separator(
    texts: Sequence[str], counts: Sequence[int]
) -> tuple[Evidence, tuple[str, str]]:
    commonest = np.argsort(-np.asarray(counts), kind="stable")[:_MOST_JUDGED]
    texts, counts = [texts[i][:2000] for i in commonest], [counts[i] for i in commonest]
    found = []
    for pattern, joint in _SEPARATORS:
        if any(map(re.compile(pattern).search, (text.strip() for text in texts))):
            evidence = _evidence(_parts(texts, counts, pattern, joint), counts, pattern, joint)
            found.append((evidence, (pattern, joint)))
            if evidence:
                return found[-1]
    return found[0] if found else (Evidence.NONE, _SEPARATORS[0])


def _parts(texts: Sequence[str], counts: Sequence[int], pattern: str, joint: str) -> list[Parts]:
    """Each cell's options. The pieces of an option that holds the separator are joined again."""
    pieces = re.compile(pattern).split
    cells = [tuple(filter(None, map(tidy, pieces(text)))) for text in texts]
    inner = _inner_joints(cells, counts, joint)
    whole = []
    for cell in cells:
        parts = list(cell[:1])
        for pair in pairwise(cell):
            parts.append(parts.pop() + joint + pair[1] if pair in inner else pair[1])
        whole.append(tuple(parts))
    return whole


def _inner_joints(cells: list[Parts], counts: Sequence[int], joint: str) -> set[tuple[str, str]]:
    """The neighbouring pieces that belong to one option, such as "Yes" and "at home".

    They do if the first never ends a cell and all that follows it follows nothing else, or the
    other way round. They also do if the second goes on in lower case where options have capitals.
    """
    before, after = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    people = Counter[tuple[str, str]]()
    for cell, count in zip(cells, counts, strict=True):
        for first, second in pairwise((_EDGE, *cell, _EDGE)):
            after[first].add(second)
            before[second].add(first)
            people[first, second] += count
    openers = {a for a, rest in after.items() if all(b and len(before[b]) == 1 for b in rest)}
    closers = {b for b, rest in before.items() if all(a and len(after[a]) == 1 for a in rest)}
    capitals = sum(people[_EDGE, first] for first in after[_EDGE] if not first[:1].islower())
    has_capitals = capitals > 0.9 * sum(counts) and joint.endswith(" ")
    return {
        (a, b)
        for (a, b), count in people.items()
        if a
        and b
        and not (a.isdigit() and b.isdigit())
        and (
            a in openers
            or b in closers
            or (has_capitals and b[0].islower() and _EDGE not in before[b] and count > 2)
        )
    }


def _people(cells: list[Parts], counts: Sequence[int]) -> Counter[str]:
    people = Counter[str]()
    for cell, count in zip(cells, counts, strict=True):
        for part in dict.fromkeys(cell):
            people[part] += count
    return people


def _common(people: Counter[str], total: int) -> set[str]:
    return {option for option, count in people.items() if count >= min(2 + total // 500, 5)}


def _evidence(cells: list[Parts], counts: Sequence[int], pattern: str, joint: str) -> Evidence:
    """Options combine freely, whereas the parts of a name, a date or a place keep their positions.

    So the evidence is options that stand both alone and beside others, or both first and later.
    Commas and spaces occur in ordinary text too, and need more of it.
    """
    people = _people(cells, counts)
    options = _common(people, sum(counts))
    lists = {tuple(part for part in cell if part in options) for cell in cells if cell[1:]}
    lists = {cell for cell in lists if cell[1:]}
    is_covered = sum(people[option] for option in options) >= 0.75 * people.total()
    if not (lists and is_covered and len(options) <= _MOST_OPTIONS):
        return Evidence.NONE
    has_repeats = sum(len(set(cell)) < len(cell) for cell in lists) > 0.02 * len(lists)
    is_ranking = all(len(cell) == len(options) for cell in cells)
    if has_repeats or is_ranking:
        return Evidence.NONE
    alone = len({cell[0] for cell in cells if len(cell) == 1} & set[str]().union(*lists))
    moving = len({cell[0] for cell in lists} & {part for cell in lists for part in cell[1:]})
    longest, size = max(map(len, lists)), len(options)
    are_numbers = all(cell[0][-1].isdigit() and cell[1][0].isdigit() for cell in lists)
    are_numbers = are_numbers and joint.strip() in ("", ",")
    if any(_DATE_OR_AMOUNT.search(joint.join(cell)) for cell in lists if are_numbers):
        return Evidence.NONE
    if are_numbers and longest < 3:  # they may be numbers with a decimal comma
        return Evidence(may_be_code_pairs(map(",".join, cells)))
    # Prose has no underscores, and a space after each comma.
    are_codes = joint == " " and any("_" in part for cell in lists for part in cell)
    if pattern in (";", r"\|") or are_codes or (joint == "," and not are_numbers):
        return Evidence(min(max(alone, moving), 2))
    pairs = {pair for cell in lists for pair in combinations(cell, 2)}
    keeps_order = sum((b, a) in pairs for a, b in pairs) <= 0.05 * len(pairs)
    is_rich = keeps_order and moving >= max(3, size / 2) and len(lists) >= 2 * size
    if pattern == " +":
        if alone < max(3, size / 2) or (longest < 3 and len(lists) <= size):
            is_likely = keeps_order and longest > 2 and moving >= max(3, size / 3)
            return Evidence.CLEAR if is_rich and alone else Evidence(is_likely)
        is_clear = longest > 2 and len(lists) >= size and (keeps_order or alone == size)
        return Evidence.CLEAR if is_clear else Evidence.DOUBTFUL
    if is_rich or (alone >= max(3, size / 3) and len(lists) >= 3):
        return Evidence.CLEAR
    return Evidence(max(alone, moving) >= max(2, size / 3))
