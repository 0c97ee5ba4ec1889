"""What value labels say about a column of codes: whether it is a scale, and what is off it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lps_core.arrays import Floats, Ints
from lps_core.survey import ordering
from lps_core.survey.numbered import wording
from lps_core.survey.ordering import LONGEST_SCALE
from lps_core.survey.spelling import number_label, plain_number

_MOST_STRAYS = 3


@dataclass(frozen=True)
class Labelling:
    kind: str = "numeric"
    by_wording: tuple[float, ...] = ()  # the codes of the recognised labels, from low to high
    loose_ends: tuple[float, ...] = ()
    impossible: tuple[float, ...] = ()


def read_labels(
    labels: Mapping[float, str], distinct: Floats, counts: Ints, measure: str, titles: Sequence[str]
) -> Labelling:
    """`labels` and `distinct` leave out the missing answers. `titles` are name and question."""
    codes = sorted(labels)
    words = [wording(labels[code], code) for code in codes]
    unlabelled = ~np.isin(distinct, codes)
    is_short = 2 <= len(codes) <= LONGEST_SCALE
    known = ordering.known_part(words) if is_short else []
    loose = ordering.loose_ends(words) if is_short else []
    if known or measure == "nominal" or ordering.looks_unordered(words, titles):
        is_scale = bool(known)
    else:
        is_scale = measure == "ordinal" or bool(loose) or ordering.looks_ordered(words[:40])
    kind = "ordinal" if is_scale else "nominal"
    # A stray code among labelled ones does not turn regions into amounts.
    if not codes or 4 * np.count_nonzero(unlabelled) > len(codes) or _are_amounts(labels, words):
        kind = "numeric"
    points = [code for i, code in enumerate(codes) if i not in loose]
    strays = (distinct[unlabelled], counts[unlabelled] / max(counts.sum(), 1))
    return Labelling(
        kind,
        tuple(codes[i] for i in known),
        tuple(codes[i] for i in loose),
        _impossible(points, *strays, is_scale) if is_short else (),
    )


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
