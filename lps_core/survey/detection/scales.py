"""Matches the scales of several columns, some of which may lack answers that nobody chose."""

from collections.abc import Sequence

from lps_core.survey.columns.spelling import fold, plain_number

Scale = tuple[str, ...]


def lies_within(scale: Scale, longer: Scale) -> bool:
    """Whether `longer` has all these answers, in the same order, however they are capitalised."""
    remaining = map(fold, longer)
    return all(fold(label) in remaining for label in scale)


def places_in(scale: Scale, longer: Scale) -> list[int]:
    """The position in `longer` of each answer of `scale`, which must lie within it."""
    remaining = enumerate(map(fold, longer))
    return [next(at for at, other in remaining if other == fold(label)) for label in scale]


def common_scale(scales: Sequence[Scale]) -> Scale:
    """The answers of all the scales in one order, or () if they are not parts of one scale."""
    longest = max(scales, key=len)
    if all(lies_within(scale, longest) for scale in scales):
        return longest
    numbers = {label: plain_number(label) for scale in scales for label in scale}
    if None in numbers.values():
        return ()
    joined = tuple(sorted(numbers, key=lambda label: numbers[label] or 0.0))
    return joined if all(lies_within(scale, joined) for scale in scales) else ()
