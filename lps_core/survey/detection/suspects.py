"""Finds unlabelled numbers that look like codes for a missing answer, or cannot be right.

Throughout, `distinct` holds a column's distinct values in ascending order, and `counts` their
frequencies.
"""

import numpy as np

from lps_core.common.arrays import Floats, Ints

_NINES = frozenset(10.0**digits - 1 for digits in range(2, 11)) | {99.9, 99.99, 999.9, 999.99}
_LONG = (
    _NINES
    | {10.0**digits - below for digits in range(2, 11) for below in range(2, 6)}
    | {float(digit * digits) for digit in "5678" for digits in range(2, 11)}
)
_HIGH = _LONG | {6.0, 7.0, 8.0, 9.0}
_LOW = frozenset(-code for code in _LONG | set(map(float, range(1, 10))))
_MOST_OUTLIERS = 8
_OUTLIER_SHARE = 0.1


def could_be_code(number: float) -> bool:
    return number in _HIGH or number in _LOW


def suspect_codes(distinct: Floats, counts: Ints) -> tuple[float, ...]:
    """Which of the sorted `distinct` values are customary codes, set apart from the rest."""
    end = len(distinct) - _codes_at_top(distinct, counts)
    start = _codes_at_bottom(distinct[:end], counts[:end])
    return (*distinct[:start].tolist(), *distinct[end:].tolist())


def heaped_nines(values: Floats, largest: float) -> tuple[float, ...]:
    """999, 9999, ... inside the range, when they outnumber all their neighbours together."""
    found = []
    for code in (999.0, 9999.0, 99999.0, 999999.0):
        count = np.count_nonzero(values == code) if code < largest else 0
        if count >= max(5, 0.005 * len(values)):
            neighbours = np.count_nonzero(np.abs(values - code) < 0.02 * code) - count
            if count > neighbours:
                found.append(code)
    return tuple(found)


def has_long_tail(values: Floats, smallest: float, largest: float) -> bool:
    """A quick test on a sample of the rows, which spares most columns the search for outliers."""
    some = np.sort(values[:: len(values) // 500 + 1])
    some = some[: np.searchsorted(some, np.inf)]
    if len(some) < 10:
        return False
    low, high = float(some[len(some) // 8]), float(some[-1 - len(some) // 8])
    return bool(max(largest - high, low - smallest) > 3 * (high - low) or smallest < 0 < low)


def outliers(distinct: Floats, counts: Ints) -> tuple[float, ...]:
    """A few values far from all the rest: 33 on a scale, 888888 or -40 among ages."""
    finite = np.isfinite(distinct)
    distinct, counts = distinct[finite], counts[finite]
    end = len(distinct) - _far_at_top(distinct, counts)
    start = _far_at_top(-distinct[:end][::-1], counts[:end][::-1])
    negatives = int(np.searchsorted(distinct, 0))
    if 0 < negatives <= _MOST_OUTLIERS and end - negatives >= 10:
        rest = distinct[negatives:end]
        is_apart = rest[0] > 0 and rest[0] - distinct[negatives - 1] > (rest[-1] - rest[0]) / 2
        if is_apart and counts[:negatives].sum() <= _OUTLIER_SHARE * counts.sum():
            start = max(start, negatives)
    return (*distinct[:start].tolist(), *distinct[end:].tolist())


def impossible_ages(distinct: Floats, counts: Ints) -> tuple[float, ...]:
    """Ages below 0 or above 120, unless the values continue smoothly there, as months would."""
    possible = (distinct >= 0) & (distinct <= 120)
    odd = ~possible & ~np.isin(distinct, [*_HIGH, *_LOW])
    if np.count_nonzero(possible) < 3 or counts[odd].sum() > _OUTLIER_SHARE * counts.sum():
        return ()
    is_difference = np.isin([-2, -1, 0], distinct).all() and np.median(distinct[possible]) < 15
    runs_on = np.count_nonzero(np.abs(distinct - 120) <= 10) >= 5
    wrong = ((distinct < 0) & ~is_difference) | ((distinct > 120) & (not runs_on))
    return tuple(distinct[wrong & np.isfinite(distinct)][:100].tolist())


def _far_at_top(distinct: Floats, counts: Ints) -> int:
    """How many of the largest values lie beyond a gap that dwarfs the range of the rest."""
    for size in range(min(_MOST_OUTLIERS, len(distinct) - 4), 0, -1):
        rest = distinct[:-size]
        span = rest[-1] - rest[0]
        is_scale = span <= 10 and len(rest) == span + 1
        is_far = distinct[-size] - rest[-1] > (3 if is_scale else 10) * span
        if is_far and counts[-size:].sum() <= _OUTLIER_SHARE * counts.sum():
            return size
    return 0


def _codes_at_top(distinct: Floats, counts: Ints, smallest: float = 0.0) -> int:
    """How many of the largest values are codes."""
    run = 0
    while run < len(distinct) - 1 and distinct[-1 - run] in _HIGH and distinct[-1 - run] > smallest:
        run += 1
    for size in range(run, 0, -1):
        if _set_apart(distinct, counts, len(distinct) - size):
            return size
    return 0


def _set_apart(distinct: Floats, counts: Ints, first: int) -> bool:
    """Whether the values from position `first` on stand apart from those below."""
    code, rest = float(distinct[first]), distinct[:first]
    gap = code - rest[-1]
    steps = np.diff(rest[-8:]).tolist()
    if not steps:
        return code > 10 and abs(rest[0]) < 10
    if code < 10:
        on_a_scale = len(rest) <= 20 and bool(np.all(rest == np.round(rest)))
        lone_six = code == 6 and not np.any((distinct > 6) & (distinct < 10))
        # A count that dies out may skip a number: 6, 7 and 9 children.
        is_tail = rest[0] == 0 and gap == 2 and counts[first - 1 :].sum() < 0.01 * counts.sum()
        is_apart = gap >= 2 and gap > sorted(steps)[len(steps) // 2 - 1]
        return bool(on_a_scale and is_apart and not lone_six and not is_tail)
    if gap > rest[-1] - max(rest[0], min(0.0, rest[-1])) / 2 and gap > 1.5 * max(steps):
        return True
    far = gap > max(4, 3 * sum(steps) / len(steps))
    heaped = counts[first] >= 5 and counts[first] > 4 * counts[max(first - 5, 0) : first].max()
    if code in _NINES:
        return bool(far or heaped)
    # A single 88 after ages that run up to 80 is more likely a real age than a code.
    return bool(far and (counts[first] >= 3 or gap > (rest[-1] - rest[0]) / 2))


def _codes_at_bottom(distinct: Floats, counts: Ints) -> int:
    """How many of the smallest values are codes."""
    negatives = int(np.searchsorted(distinct, 0))
    if len(distinct) - negatives < 2 or not all(v in _LOW for v in distinct[:negatives]):
        return _codes_at_top(-distinct[::-1], counts[::-1], smallest=6)
    return next((size for size in range(negatives) if _is_bipolar(distinct[size:])), negatives)


def _is_bipolar(distinct: Floats) -> bool:
    """Whether the values run both ways from zero, as a scale from -3 to 3 does."""
    depth, height = -distinct[0], distinct[-1]
    negatives, positives = np.count_nonzero(distinct < 0), np.count_nonzero(distinct > 0)
    if depth == height and 2 * negatives >= positives:
        return True
    if 0 not in distinct:
        return bool(negatives == depth >= 2 and abs(height - depth) <= 1)
    if negatives == depth >= 5 and height > 10:
        return True
    return bool(height / 2 <= depth and (negatives == depth or depth / 2 < negatives <= height))
