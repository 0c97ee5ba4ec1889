"""Order from the numbers in labels: "1 - Never", "18-29", "$150,000+"."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from lps_core.survey.spelling import bare_words, fold, plain_number
from lps_core.survey.vocabulary import word_list, word_values

_LONGEST_SCALE = 21
_CODE = r"(?P<code>[+-]?[0-9]{1,9})"
_WORDS = r"(?P<words>[^\W\d].*?)"
_MARKED = [
    re.compile(rf"[(\[]?{_CODE}(?:\s*[=.:)\]_]|\s+-|-\s)[\s=.:-]*['\"¿]?{_WORDS}"),
    re.compile(rf"{_CODE}\s*\({_WORDS}\)"),
    re.compile(rf"{_WORDS}\s*(?:[(\[=:]|\s-\s)\s*{_CODE}[)\]]?"),
]
_UNMARKED = [
    re.compile(rf"{_CODE}[\s-]?{_WORDS}"),
    re.compile(rf"(?P<words>[^\W\d]\D*?)\s?{_CODE}"),
]
_LIST_ITEM = re.compile(r"([0-9]{1,3})(?: ?=|[.:)] | - )")
_AMOUNT = re.compile(
    r"(?P<minus>(?:^|(?<=[(\[<>=])|(?<=[a-z,;] )|(?<=- ))-)?"
    r"(?:(?P<grouped>[1-9][0-9]{0,2}(?P<mark>[,.' ])[0-9]{3}(?:(?P=mark)[0-9]{3})*)(?![0-9])"
    r"|(?P<whole>[0-9]+))(?:[.,](?P<fraction>[0-9]+))?"
)


def split_code(label: str, *, marked: bool = True) -> tuple[float, str] | None:
    """The code and the words of "1 - Never" or "Never (1)"; unless `marked`, of "1 Never" too."""
    text = fold(label)
    for pattern in _MARKED if marked else _MARKED + _UNMARKED:
        if len(text) < 300 and (match := pattern.fullmatch(text)):
            return float(match["code"]), match["words"]
    return None


def wording(label: str, code: float | None = None) -> str:
    """`label` without the code that it repeats."""
    split = split_code(label, marked=False)
    return split[1] if split and code in (None, split[0]) else label


def codes_in(labels: Sequence[str]) -> list[float] | None:
    """The code of each label, if all are numbers or numbered."""
    return _counted_off(labels) or _codes_beside_words(labels)


def _counted_off(labels: Sequence[str]) -> list[float] | None:
    """When labels are numbered in a row, anything may follow: "2 - 18 to 24", "3. $50+"."""
    codes = []
    for label in labels:
        if not (match := _LIST_ITEM.match(fold(label))):
            return None
        codes.append(float(match[1]))
    in_a_row = len(set(codes)) == len(codes) == max(codes) - min(codes) + 1
    return codes if in_a_row and len(codes) > 1 and min(codes) <= 1 else None


def _codes_beside_words(labels: Sequence[str]) -> list[float] | None:
    codes, words, marked = [], dict[float, str](), True
    for label in labels:
        code = plain_number(label)
        if code is None:
            split = split_code(label, marked=False)
            if split is None or words.setdefault(split[0], split[1]) != split[1]:
                return None
            marked &= split_code(label) is not None
            code = split[0]
        codes.append(code)
    if marked:
        return codes
    if len(set(codes)) > _LONGEST_SCALE or any(code % 1 for code in codes):
        return None
    # "2 year degree" is not code 2, so without a mark the numbers must look like a scale's.
    if any(set(bare_words(text).split()) & word_values("days").keys() for text in words.values()):
        return None
    ends_only = words.keys() <= {min(codes), max(codes)} and len(set(codes)) > 2
    in_a_row = len(set(codes)) > max(codes) - min(codes) and min(codes) <= 1
    titled = all(re.match(r"-?\d+ [A-ZÀ-Ý]|[-\d]+$", label) for label in labels)
    is_scale = (in_a_row or titled) and len(set(words.values())) == len(words)
    return codes if ends_only or is_scale else None


@dataclass(frozen=True)
class _Bracket:
    low: float
    high: float
    side: int  # -1 for "under 18", 1 for "65+"
    unit: float | None  # in days
    other_words: frozenset[str]


def bracket_order(labels: Sequence[str]) -> list[int] | None:
    """Positions of `labels` from low to high, if they are amounts or ranges that do not overlap."""
    brackets = []
    for label in labels:
        if (bracket := _bracket(label)) is None:
            return None
        brackets.append(bracket)
    units = {bracket.unit for bracket in brackets if bracket.high} - {None}
    if len(units) > 1 and any(bracket.unit is None and bracket.high for bracket in brackets):
        return None
    spans = []
    for bracket in brackets:
        unit = (bracket.unit or 1) if len(units) > 1 else 1
        low = -math.inf if bracket.side < 0 and bracket.high else bracket.low * unit
        high = math.inf if bracket.side > 0 else bracket.high * unit
        # "Less than 1 hour" comes after "None".
        if low == -math.inf and high > 0 and any(b.high == 0 and not b.side for b in brackets):
            low = 0
        spans.append((low, high))
    order = sorted(range(len(labels)), key=spans.__getitem__)
    if len(set(spans)) < len(spans) or any(
        spans[first][1] > spans[second][0] + 1e-9 for first, second in pairwise(order)
    ):
        return None
    return order if _same_words([brackets[position] for position in order]) else None


def open_end(label: str) -> float | None:
    """The bound of "90+" or "17 or younger"."""
    bracket = _bracket(label)
    return bracket.low if bracket and bracket.side and not bracket.other_words else None


def _same_words(brackets: list[_Bracket]) -> bool:
    """Whether all count the same thing; open ends may be worded in any language."""
    ranges = [bracket for bracket in brackets if bracket.low < bracket.high]
    ends = [b for b in (brackets[0], brackets[-1]) if b.low == b.high and len(ranges) > 1]
    compared = [b for b in brackets if b not in ends and (b.high or b.other_words)]
    return len({bracket.other_words for bracket in compared}) <= 1 and all(
        any(end.other_words >= bracket.other_words or not end.other_words for bracket in compared)
        for end in ends
    )


@cache
def _pattern(name: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(sorted(word_list(name), key=len, reverse=True))})\b")


def _bracket(label: str) -> _Bracket | None:
    text = fold(label)
    if bare_words(text) in word_list("zero"):
        return _Bracket(0, 0, 0, None, frozenset())
    matches = list(_AMOUNT.finditer(text))
    if not 1 <= len(matches) <= 2 or len(text) > 100:
        return None
    amounts, units, multiples = [], [], []
    for match in matches:
        digits = re.sub(r"\D", "", match["grouped"] or match["whole"])
        amounts.append(float(f"{match['minus'] or ''}{digits}.{match['fraction'] or 0}"))
        following = next(iter(bare_words(text[match.end() :]).split()), "")
        multiples.append(word_values("multiples").get(following, 1))
        units.append(word_values("days").get(following))
    if amounts[0] <= amounts[-1] and multiples[0] == 1:  # "10-20k"
        multiples[0] = multiples[-1]
    low, high = amounts[0] * multiples[0], amounts[-1] * multiples[-1]
    if units[0] and units[-1]:  # "6 months to 1 year"
        low *= units[0] / units[-1]
    words = bare_words(_AMOUNT.sub(" ", text))
    words, below = _pattern("below").subn(" ", words)
    words, above = _pattern("above").subn(" ", words)
    side = bool(above or re.search(r"[>≥]|\+(?!\d)", text)) - bool(below or re.search("[<≤]", text))
    rest = _pattern("ranges").sub(" ", words).split()
    other = frozenset(
        word[:4]  # the stem, so that "child" and "children" are the same
        for word in rest
        if word not in word_values("multiples") and word_values("days").get(word, 0) not in units
    )
    return (
        _Bracket(low, high, side * (len(matches) == 1), units[-1], other) if low <= high else None
    )
