"""Codes that are written into the cells: "1 - Never", "Never (1)", "1,3"."""

import re
from collections.abc import Iterable, Sequence

from lps_core.survey.columns.spelling import fold, plain_marks, plain_number
from lps_core.survey.detection.quantities import unit_in
from lps_core.survey.detection.suspects import could_be_code
from lps_core.survey.detection.vocabulary import scores_of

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
    re.compile(rf"(?P<words>[^\W\d]\D*?)(?: |(?<=[a-z]{{3}})(?=\d)){_CODE}"),
]
_PAIR = re.compile(r"([0-9]+)(?:,|, | )([0-9]+)")
_LIST_ITEM = re.compile(r"([0-9]{1,3})(?: ?=|[.:)] | - )")


def split_code(label: str, *, marked: bool = True) -> tuple[float, str] | None:
    """The code and the words of a label such as "1 - Never" or "Never (1)", or None.

    With `marked=False`, no punctuation is needed between the two, so "1 Never" is split as well.
    """
    text = plain_marks(label)
    for pattern in _MARKED if marked else _MARKED + _UNMARKED:
        if len(text) < 300 and (match := pattern.fullmatch(text)):
            return float(match["code"]), match["words"]
    return None


def wording(label: str, code: float) -> str:
    """`label` without the code that it repeats."""
    split = split_code(label, marked=False)
    return split[1] if split and split[0] == code else label


def code_and_words(label: str) -> tuple[float | None, str]:
    """The code (or None) and the words of one label. In "NS 1" the number is not a code."""
    return split_code(label, marked=label[:1].isalpha()) or (plain_number(label), label)


def codes_in(labels: Sequence[str]) -> list[float] | None:
    """The code of each label, if all are numbers or numbered."""
    return _list_numbers(labels) or _codes_beside_words(labels)


def may_be_code_pairs(cells: Iterable[str]) -> bool:
    """Whether distinct cells such as "2" and "1,3" may list ticked options, and not be decimals.

    Codes are small, start at 1 and rise within a cell, whereas decimals soon include 1,0 or 2,2 or
    3,1. Some code must also occur in both places, and halves such as 1,5 and 2,5 prove nothing.
    """
    firsts, seconds = set[float](), set[float]()
    for cell in cells:
        if pair := _PAIR.fullmatch(cell):
            if not 0 < float(pair[1]) < float(pair[2]) <= _LONGEST_SCALE or pair[2][0] == "0":
                return False
            firsts.add(float(pair[1]))
            seconds.add(float(pair[2]))
        elif (code := plain_number(cell)) is not None:
            if code not in range(_LONGEST_SCALE + 1) and not could_be_code(code):
                return False
            firsts.add(code)
    return bool(firsts & seconds) and seconds != {5}


def _list_numbers(labels: Sequence[str]) -> list[float] | None:
    """The numbers of consecutively numbered labels, such as "2 - 18 to 24" or "3. $50+"."""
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
    if any(map(unit_in, words.values())):
        return None
    points = {code for code in codes if code < 10 or not could_be_code(code)} or {0.0}
    holes = max(points) - min(points) + 1 - len(points)
    ends_only = words.keys() <= {min(codes), max(codes)} and len(set(codes)) > 2
    titled = all(re.match(r"-?\d+ [A-ZÀ-Ý]|[-\d]+$", label) for label in labels)
    in_a_row = holes <= titled and min(codes) <= 1
    # "NS 1", "ON 2" and "1a", "2b" are ids.
    are_words = all(len(text) > 2 or scores_of(text) for text in words.values())
    is_scale = in_a_row and are_words and len(set(words.values())) == len(words)
    return codes if ends_only or is_scale else None
