"""The comparison that a row of a scan quotes, checked as the sentences of a fit are.

A clear gap must show in its answers alone, and one that was picked among several groups is shrunk.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expit, logit, ndtr

from lps_core.common.arrays import Floats, Ints
from lps_core.explore.association import Association, Axis, Comparison, t_quantile
from lps_core.inference.posteriors.shrinkage import shrunk
from lps_core.inference.testing.binary_check import supports
from lps_core.model.families.ordinal import AnswerEvent, Answers

_SMALLEST_GROUP = 30
_DRAWS = 2000
_MOST_DRAWN = 60  # settings; among more, Šidák's bound is near enough and far quicker
_SHOWN_BY_ENDS = 0.6  # the share of a curve's range below which its ends would hide it
_FURTHEST_SHRUNK = 1.9  # in sd, which protects a group that really stands apart
_NOTICEABLE = 0.1  # shrinking by a smaller share of the gap is left out


@dataclass(frozen=True)
class Along:
    """One fitted question along one covariate. A pair holds two positions on the axis."""

    answers: Answers
    axis: Axis
    sizes: Floats | None  # for a factor, the people of each group who answered
    chances: Callable[[AnswerEvent], tuple[Floats, Floats]]  # as `Association` has them
    gap_alone: Callable[[AnswerEvent, Ints], float]  # second less first, from those answers alone
    df: Callable[[Ints], float]  # of a pair's gap

    @property
    def usable(self) -> Ints:
        """The positions that may be quoted. A handful of people would be extreme by chance."""
        if self.sizes is None:
            return np.arange(len(self.axis.x))
        return np.flatnonzero(self.sizes >= min(_SMALLEST_GROUP, np.sort(self.sizes)[-2]))


def quoted(along: Along, p_value: float, level: float) -> Association:
    """With the answers above the scale's middle, unless the data do not show their gap."""
    found, pair = _compared(along, along.answers.headline(), p_value, level)
    gap = found.comparison
    is_clear = gap.lower * gap.upper > 0 or p_value < 1 - level
    if along.answers.n_thresholds == 1 or not is_clear:
        return found
    if supports(along.gap_alone(along.answers.headline(), pair), gap.estimate):
        return found
    return _best_supported(along, p_value, level)


def _best_supported(along: Along, p_value: float, level: float) -> Association:
    """At the split of the scale where both the model and the answers alone show most."""
    splits = along.answers.splits()
    tried = [_compared(along, split, p_value, level) for split in splits]
    modelled = np.array([found.comparison.estimate for found, _ in tried])
    alone = [along.gap_alone(split, pair) for split, (_, pair) in zip(splits, tried, strict=True)]
    best = int(np.minimum(np.abs(modelled), np.sign(modelled) * alone).argmax())
    first, second = tried[best][1]
    gaps = np.array([found.slopes[second] - found.slopes[first] for found, _ in tried])
    errors = np.abs(gaps @ _normal_draws(gaps.shape[1])).T
    largest = (errors / np.maximum(np.linalg.norm(gaps, axis=1), 1e-300)).max(axis=1)
    return _compared(along, splits[best], p_value, level, ndtr(np.quantile(largest, level)))[0]


def _compared(
    along: Along, event: AnswerEvent, p_value: float, level: float, for_every_split: float = 0.0
) -> tuple[Association, Ints]:
    """`for_every_split` is the normal probability at which all splits' intervals hold at once."""
    (chance, slopes), axis, usable = along.chances(event), along.axis, along.usable
    pair, probability = np.array([0, len(chance) - 1]), (1 + level) / 2
    is_clear = p_value < 1 - level
    hidden = abs(chance[-1] - chance[0]) < _SHOWN_BY_ENDS * np.ptp(chance)
    if (hidden and is_clear) if along.sizes is None else len(chance) > 2:
        pair = _extremes(axis, usable, chance[usable])
        probability = _for_every_pair(slopes[usable], level)
    gap, sd = np.diff(chance[pair])[0], np.linalg.norm(np.diff(slopes[pair], axis=0))
    half = t_quantile(along.df(pair), max(probability, for_every_split)) * sd
    if along.sizes is not None and len(usable) > 2 and (is_clear or abs(gap) > half):
        ends, pooled, spread = _pooled(axis, usable, chance[usable], slopes[usable])
        if abs(pooled) < (1 - _NOTICEABLE) * abs(gap):
            pair, gap = ends, pooled
            half = t_quantile(along.df(pair), (1 + level) / 2) * spread
    interval = float(gap), float(max(gap - half, -1)), float(min(gap + half, 1))
    comparison = Comparison(*interval, axis.x[pair[0]], axis.x[pair[1]])
    return Association(p_value, event.name, axis, chance, slopes, comparison), pair


def _extremes(axis: Axis, usable: Ints, heights: Floats) -> Ints:
    """The lowest and the highest, in the axis's own order if it has one."""
    ends = usable[np.argsort(heights)[[0, -1]]]
    return np.sort(ends) if axis.is_ordered else ends


def _pooled(axis: Axis, usable: Ints, chance: Floats, slopes: Floats) -> tuple[Ints, float, float]:
    """The groups that are furthest apart once all are partly pooled, their gap and its sd."""
    inside = np.clip(chance, 1e-6, 1 - 1e-6)[:, None]
    draws = logit(inside) + slopes @ _normal_draws(slopes.shape[1]) / (inside * (1 - inside))
    raw, pooled = expit(draws), expit(shrunk(draws, np.random.default_rng(1)))
    pair = _extremes(axis, usable, pooled.mean(axis=1))
    first, second = np.searchsorted(usable, pair)
    before, after = raw[second] - raw[first], pooled[second] - pooled[first]
    distance = abs((after - before).mean()) / max(before.std(), 1e-300)
    gaps = before + (after - before) * _FURTHEST_SHRUNK / max(distance, _FURTHEST_SHRUNK)
    return pair, float(gaps.mean()), float(gaps.std())


def _for_every_pair(slopes: Floats, level: float) -> float:
    """The normal probability at which intervals hold for all differences of settings at once."""
    count = len(slopes)
    if count > _MOST_DRAWN:
        return (1 + level ** (2 / count / (count - 1))) / 2
    errors, largest = slopes @ _normal_draws(slopes.shape[1]), np.zeros(_DRAWS)
    for at in range(1, count):
        sd = np.maximum(np.linalg.norm(slopes[:at] - slopes[at], axis=1), 1e-300)[:, None]
        largest = np.maximum(largest, (np.abs(errors[:at] - errors[at]) / sd).max(axis=0))
    return max(float(ndtr(np.quantile(largest, level))), (1 + level) / 2)


@lru_cache(maxsize=4)
def _normal_draws(size: int) -> Floats:
    return np.random.default_rng(0).standard_normal((size, _DRAWS))
