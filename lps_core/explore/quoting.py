"""Choose the comparison that a row of a scan reports, with the checks that a fit's sentences get.

A comparison is the gap in the probability of some answers between two values of a covariate. A
clear gap must also appear in a binary fit to those answers alone, since proportional odds could
otherwise have produced it. The largest gap among several groups is overstated, so it is shrunk.
A score or an amount is compared by its mean, which takes the place of the probability throughout.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtr

from lps_core.common.arrays import Floats, Ints
from lps_core.explore.association import Association, Axis, Comparison, t_quantile
from lps_core.inference.posteriors.shrinkage import furthest_shrunk, shrunk
from lps_core.inference.testing.binary_check import supports
from lps_core.model.families import Answers, Event
from lps_core.model.families.chances import AnswerEvent

_SMALLEST_GROUP = 30
_DRAWS = 2000
_MOST_DRAWN = 60  # settings; with more, Šidák's bound is close enough and far quicker
_SHOWN_BY_ENDS = 0.6  # a curve whose ends differ by less of its range is quoted at its extremes
_NOTICEABLE = 0.1  # shrinking by a smaller share of the gap is left out


@dataclass(frozen=True)
class Along:
    """One fitted question along one covariate, in the form that both ways of fitting provide.

    A "pair" is an array of two positions on the `axis`.
    """

    answers: Answers
    axis: Axis
    sizes: Floats | None  # for a factor, the people of each group who answered
    chances: Callable[[Any], tuple[Floats, Floats]]  # chance and gradient: see Association
    gap_alone: Callable[[AnswerEvent, Ints], float]  # second minus first, from a binary fit
    df: Callable[[Ints], float]  # the degrees of freedom of a pair's gap

    @property
    def sd(self) -> float | None:
        """The standard deviation of a response that is told in means."""
        return self.answers.means.sd if self.answers.in_means else None

    @property
    def usable(self) -> Ints:
        """The positions that may be quoted. Small groups are left out, being extreme by chance."""
        if self.sizes is None:
            return np.arange(len(self.axis.x))
        return np.flatnonzero(self.sizes >= min(_SMALLEST_GROUP, np.sort(self.sizes)[-2]))


def quoted(along: Along, p_value: float, level: float) -> Association:
    """The association for the answers above the middle of the scale.

    If their gap is clear but a binary fit does not support it, another split of the scale is used.
    """
    found, pair = _compared(along, along.answers.told.headline(), p_value, level)
    gap = found.comparison
    is_clear = gap.lower * gap.upper > 0 or p_value < 1 - level
    if along.answers.in_means or along.answers.n_thresholds == 1 or not is_clear:
        return found
    if supports(along.gap_alone(along.answers.headline(), pair), gap.estimate):
        return found
    return _best_supported(along, p_value, level)


def _best_supported(along: Along, p_value: float, level: float) -> Association:
    """The association at the split where the lesser of the model's and binary gaps is largest.

    Because the split was picked, its interval is made wide enough to hold for all splits at once.
    """
    splits = along.answers.splits()
    tried = [_compared(along, split, p_value, level) for split in splits]
    modelled = np.array([found.comparison.estimate for found, _ in tried])
    alone = [along.gap_alone(split, pair) for split, (_, pair) in zip(splits, tried, strict=True)]
    best = int(np.minimum(np.abs(modelled), np.sign(modelled) * alone).argmax())
    first, second = tried[best][1]
    gaps = np.array([found.gradient[second] - found.gradient[first] for found, _ in tried])
    errors = np.abs(gaps @ _normal_draws(gaps.shape[1])).T
    largest = (errors / np.maximum(np.linalg.norm(gaps, axis=1), 1e-300)).max(axis=1)
    return _compared(along, splits[best], p_value, level, ndtr(np.quantile(largest, level)))[0]


def _compared(
    along: Along, event: Event, p_value: float, level: float, for_every_split: float = 0.0
) -> tuple[Association, Ints]:
    """The association for one `event`, and the pair of positions that it compares.

    The pair is the two ends of the axis. For a factor of three or more levels, or a clear curve
    that turns, it is the lowest and the highest position instead, with an interval that holds for
    all pairs. The interval is gap ± t · ‖gradient of the gap‖, or comes from `_partially_pooled` if
    that shrinks the gap by more than a tenth. The quantile t is taken at a probability of at least
    `for_every_split`.
    """
    (chance, gradient), axis, usable = along.chances(event), along.axis, along.usable
    pair, probability = np.array([0, len(chance) - 1]), (1 + level) / 2
    is_clear = p_value < 1 - level
    hidden = abs(chance[-1] - chance[0]) < _SHOWN_BY_ENDS * np.ptp(chance)
    if (hidden and is_clear) if along.sizes is None else len(chance) > 2:
        pair = _extremes(axis, usable, chance[usable])
        probability = _simultaneous_probability(gradient[usable], level)
    gap, sd = np.diff(chance[pair])[0], np.linalg.norm(np.diff(gradient[pair], axis=0))
    half = t_quantile(along.df(pair), max(probability, for_every_split)) * sd
    if along.sizes is not None and len(usable) > 2 and (is_clear or abs(gap) > half):
        ends, pooled, spread = _partially_pooled(along, chance[usable], gradient[usable])
        if abs(pooled) < (1 - _NOTICEABLE) * abs(gap):
            pair, gap = ends, pooled
            half = t_quantile(along.df(pair), (1 + level) / 2) * spread
    widest = 1 if along.sd is None else np.inf
    interval = float(gap), float(max(gap - half, -widest)), float(min(gap + half, widest))
    comparison = Comparison(*interval, axis.x[pair[0]], axis.x[pair[1]])
    return Association(p_value, event.name, axis, chance, gradient, comparison, along.sd), pair


def _extremes(axis: Axis, usable: Ints, heights: Floats) -> Ints:
    """The positions of the lowest and highest of `heights`, in the axis's order if it has one."""
    ends = usable[np.argsort(heights)[[0, -1]]]
    return np.sort(ends) if axis.is_ordered else ends


def _partially_pooled(along: Along, chance: Floats, gradient: Floats) -> tuple[Ints, float, float]:
    """The two groups that are furthest apart after partial pooling, their gap and its sd.

    The groups' logits are drawn from their delta-method Normal distribution and passed to `shrunk`.
    Means are put in the units of a logistic variable with the response's sd.
    The mean gap moves by at most `furthest_shrunk`. `chance` is (groups,), and `gradient` is
    (groups, parameters).
    """
    errors, rng = gradient @ _normal_draws(gradient.shape[1]), np.random.default_rng(1)
    if along.sd is None:
        inside = np.clip(chance, 1e-6, 1 - 1e-6)[:, None]
        draws = logit(inside) + errors / (inside * (1 - inside))
        raw, pooled = expit(draws), expit(shrunk(draws, rng))
    else:
        raw, unit = chance[:, None] + errors, along.sd * np.sqrt(3) / np.pi
        pooled = unit * shrunk(raw / unit, rng)
    pair = _extremes(along.axis, along.usable, pooled.mean(axis=1))
    first, second = np.searchsorted(along.usable, pair)
    before, after = raw[second] - raw[first], pooled[second] - pooled[first]
    limit = furthest_shrunk(before)
    gaps = before + (after - before) * limit / max(abs((after - before).mean()), limit, 1e-300)
    return pair, float(gaps.mean()), float(gaps.std())


def _simultaneous_probability(gradient: Floats, level: float) -> float:
    """Φ(c), where ± c standard errors cover all pairwise differences at once with this `level`.

    As in Tukey's method, c is a quantile of max |(g_i − g_j)ᵀz| / ‖g_i − g_j‖, here simulated with
    standard Normal z. The g_i are the rows of `gradient`, which is (settings, parameters).
    """
    count = len(gradient)
    if count > _MOST_DRAWN:
        return (1 + level ** (2 / count / (count - 1))) / 2
    errors, largest = gradient @ _normal_draws(gradient.shape[1]), np.zeros(_DRAWS)
    for at in range(1, count):
        sd = np.maximum(np.linalg.norm(gradient[:at] - gradient[at], axis=1), 1e-300)[:, None]
        largest = np.maximum(largest, (np.abs(errors[:at] - errors[at]) / sd).max(axis=0))
    return max(float(ndtr(np.quantile(largest, level))), (1 + level) / 2)


@lru_cache(maxsize=4)
def _normal_draws(size: int) -> Floats:
    return np.random.default_rng(0).standard_normal((size, _DRAWS))
