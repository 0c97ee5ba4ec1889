"""What value labels reveal about a column of codes: whether it is a scale, and what lies off it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.survey.columns.spelling import bare_words, number_label, plain_number
from lps_core.survey.detection import ordering
from lps_core.survey.detection.numbered import split_code, wording
from lps_core.survey.detection.ordering import LONGEST_SCALE
from lps_core.survey.detection.quantities import Quantity, quantity
from lps_core.survey.detection.roles import name_words, roles
from lps_core.survey.detection.suspects import could_be_code
from lps_core.survey.detection.vocabulary import scores_of, word_list

_MOST_STRAYS = 3
_MANY = 12
_OLDEST_CHILD = 14  # among children an age of 0 is real


@dataclass(frozen=True)
class Labelling:
    kind: str = "numeric"
    by_wording: tuple[float, ...] = ()  # the codes of the recognised labels, from low to high
    off_scale_ends: tuple[float, ...] = ()
    impossible: tuple[float, ...] = ()
    not_amounts: tuple[float, ...] = ()  # labelled values among plain numbers: "No ideal age"
    apart: tuple[float, ...] = ()  # those of `not_amounts` that lie far from the plain numbers
    bounds: tuple[float, ...] = ()  # top and bottom codes: "90 or older"


def read_labels(
    labels: Mapping[float, str], distinct: Floats, counts: Ints, measure: str, titles: Sequence[str]
) -> Labelling:
    """Interpret a column's value labels.

    `distinct` are its sorted values and `counts` their frequencies; these and `labels` exclude
    missing answers. `measure` is the file's measurement level, and `titles` are the column's name
    and question.
    """
    codes = sorted(labels)
    words = [wording(labels[code], code) for code in codes]
    unlabelled = ~np.isin(distinct, codes)
    is_short = 2 <= len(codes) <= LONGEST_SCALE
    known = ordering.known_part(words) if is_short else []
    has_ends = is_short and np.count_nonzero(unlabelled) <= _MANY
    loose = ordering.off_scale_ends(words) if has_ends else []
    if known or measure == "nominal" or ordering.looks_unordered(words, titles):
        is_scale = bool(known)
    else:
        is_scale = measure == "ordinal" or bool(loose) or ordering.looks_ordered(words[:40])
    kind = "ordinal" if is_scale else "nominal"
    # A stray code among labelled ones does not turn regions into amounts.
    if not codes or 4 * np.count_nonzero(unlabelled) > len(codes) or _are_amounts(labels, words):
        kind = "numeric"
    odd, bounds = {}, []
    if kind == "numeric" or sum(plain_number(text) is not None for text in words) > 2:
        stated = {code: found for code in codes if (found := _stated(labels[code], code))}
        worded = {code: labels[code] for code in codes if code not in stated}
        bounds = [code for code, found in stated.items() if found.side]
        odd = _not_amounts(worded, distinct, counts, titles)
    points = [code for i, code in enumerate(codes) if i not in loose and code not in odd]
    strays = (distinct[unlabelled], counts[unlabelled] / max(counts.sum(), 1))
    return Labelling(
        kind,
        tuple(codes[i] for i in known),
        tuple(codes[i] for i in loose),
        _impossible(points, *strays, is_scale) if is_short and len(points) > 1 else (),
        tuple(odd),
        tuple(code for code, is_apart in odd.items() if is_apart),
        tuple(bounds),
    )


def _stated(label: str, code: float) -> Quantity | None:
    """The amount that a label such as "18 years" or "90 or older" states, if its code is that."""
    found = quantity(_without_marked_code(label, code))
    if found is None or found.is_rate or (len(found.other_words) > 1 and not found.side):
        return None
    return found if found.low - 1 <= code <= found.high + 1 else None


def _without_marked_code(label: str, code: float) -> str:
    return wording(label, code) if split_code(label) else label


def _not_amounts(
    worded: Mapping[float, str], distinct: Floats, counts: Ints, titles: Sequence[str]
) -> dict[float, bool]:
    """The labelled codes that are not amounts, each with whether the evidence for that is strong.

    Among unlabelled numbers, a worded label marks a special code, as "No ideal age" does. The
    exceptions are labels that anchor a scale, that name the end of an unbroken run of numbers
    ("Every day", "No children"), or that lie among the numbers and do not deny an amount.
    """
    is_plain = ~np.isin(distinct, list(worded)) & np.isfinite(distinct)
    plain, rows = distinct[is_plain], np.cumsum(counts[is_plain])
    if len(plain) < (2 if len(worded) == 1 else 3) or len(worded) > _MANY:
        return {}
    below = sorted((code for code in worded if code < plain[0]), reverse=True)
    above = sorted(code for code in worded if code > plain[-1])
    low, median = plain[np.searchsorted(rows, [rows[-1] / 20, rows[-1] / 2])]
    reach, is_age = max(2, (plain[-1] - plain[0]) / 4), "age" in roles(*titles)
    of_adults = is_age and median > _OLDEST_CHILD
    anchors = () if of_adults or not (below and above) else _anchors(below[0], above[0], plain)
    odd = (c for c in worded if _denies_an_amount(worded[c]) or (could_be_code(c) and c > 10))
    found = {code: False for code in odd if not anchors}
    for edge, outwards in ((plain[0], below), (plain[-1], above)):
        for code in outwards:
            label, gap = _without_marked_code(worded[code], code), abs(code - edge)
            is_apart = gap > reach or code < 0 <= plain[0] or (of_adults and code == 0)
            is_end = code == 1 or ordering.is_graded(label) or any(map(str.isdigit, label))
            if code == 0 < plain[0]:  # 0 can mean "none" only if the other values come near it
                is_end = _says_none(label, titles) if ordering.has_negation(label) else is_end
                is_end = (is_end or is_age) and low <= max(5, median / 3)
                if _is_zero(label) and not of_adults and gap < 20 * reach:
                    continue
            is_anchor = code in anchors or (anchors and sum(anchors) - code in worded)
            if is_anchor or (is_end and not is_apart):
                edge = code
            else:
                found[code] = bool(is_apart) and not scores_of(label)
    return found


def _denies_an_amount(label: str) -> bool:
    """Whether it says that no number applies: "Other", "It varies", "No limit"."""
    return ordering.is_catch_all(label) or ordering.mentions(label, "no_amount")


def _says_none(label: str, titles: Sequence[str]) -> bool:
    """Whether a negative label is a known wording, or denies one word or what the title counts."""
    opening = ordering.stems(" ".join(label.split()[:2]))  # as in "No children at home"
    is_counted = opening & ordering.stems(name_words(" ".join(titles)))
    return bool(scores_of(label) or is_counted) or len(ordering.stems(label)) < 2


def _anchors(low: float, high: float, plain: Floats) -> tuple[float, ...]:
    """(low, high) if these are the labelled ends of a scale whose inner points are `plain`."""
    is_customary = high in (5, 6, 7, 10, 100) and low in (0, 1, -high)
    is_filled = max(plain[0] - low, high - plain[-1]) <= 1 and high - low <= LONGEST_SCALE
    return (low, high) if is_customary or is_filled else ()


def _is_zero(label: str) -> bool:
    return bare_words(label) in word_list("zero") or scores_of(label).get("education") == 0


def _are_amounts(labels: Mapping[float, str], words: list[str]) -> bool:
    """Whether the labels only repeat their codes, as "18 years", "19 years" and so on do."""
    own = sum(f"{label} ".startswith(f"{number_label(code)} ") for code, label in labels.items())
    return (own > LONGEST_SCALE and len(set(words)) != len(words)) or (
        sum(plain_number(text) is not None for text in words) > LONGEST_SCALE
    )


def _impossible(
    points: list[float], unlabelled: Floats, shares: Floats, is_scale: bool
) -> tuple[float, ...]:
    """Values beyond or between the `points` of a scale that is labelled in full or at its ends."""
    low, high = points[0], points[-1]
    if high - low > 100 or any(point % 1 for point in points):
        return ()
    inside = (low < unlabelled) & (unlabelled < high)
    has_inner_points = bool(np.any(inside & (unlabelled % 1 == 0)))
    off = ~inside | ((unlabelled % 1 != 0) & (high - low <= LONGEST_SCALE))
    is_few = np.count_nonzero(off) <= _MOST_STRAYS
    if has_inner_points:
        is_off = is_few and (is_scale or shares[off].sum() < 0.1)
    else:
        is_off = is_scale and (is_few or (len(points) > 2 and shares[off].sum() < 0.1))
    return tuple(unlabelled[off][:100].tolist()) if is_off else ()
