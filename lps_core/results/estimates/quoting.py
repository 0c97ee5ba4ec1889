"""The figures that a sentence quotes for a picked comparison, after the fit has checked them.

Under the recommended preset a clear gap must show in its answers alone, and one that was picked
among several groups is shrunk. The paper's preset quotes a pick as it is.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.special import expit, logit

from lps_core.arrays import Floats
from lps_core.fitting.solution import Solution, generator
from lps_core.inference.binary_check import supports
from lps_core.inference.shrinkage import shrunk
from lps_core.model.families import Event
from lps_core.model.families.ordinal import Answers
from lps_core.results.estimates.answers_alone import AnswersAlone
from lps_core.results.estimates.effects import Request
from lps_core.results.estimates.gaps import Gap, gap_between, widening_among
from lps_core.results.estimates.profiles import Profile

# Shrinking that changes a gap by less than either of these is left out, so that the sentence has
# the same figures as the charts and tables.
_NOTICEABLE_SHARE, _NOTICEABLE_POINTS = 0.1, 0.005
# A limit in sd protects a group that really stands apart from the rest (Efron and Morris, 1972).
# It falls to nothing for a gap so large that chance cannot have picked it.
_GAP_IN_SD, _FURTHEST_SHRUNK = (4.0, 6.0), (1.9, 0.0)


class Pick(NamedTuple):
    """Two values and an event. `widening` makes its interval hold over all that were tried."""

    pair: Sequence[Any]
    draws: Floats  # values × outcomes × draws: the pair, then any other groups to shrink it towards
    event: Event
    widening: float


class Quote(NamedTuple):
    event: Event
    gap: Gap
    widening: float
    pooled: int = 0  # the number of groups among which the gap was shrunk, if it was


class Quoter:
    def __init__(self, solution: Solution, request: Request) -> None:
        self._solution, self._request = solution, request
        self._response = solution.model.response

    def chances(self, event: Event, draws: Floats) -> Floats:
        """Values × draws, from values × outcomes × draws."""
        labels = self._response.labels()
        return np.array([event.of(labels, each) for each in draws])

    def shrunk(self, chances: Floats) -> Floats:
        """The groups' chances or expected counts (groups × draws), partly pooled."""
        rng = generator(self._request.seed, 8)
        if self._response.measure.sums_to_one:
            return expit(shrunk(logit(np.clip(chances, 1e-6, 1 - 1e-6)), rng))
        return np.exp(shrunk(np.log(np.clip(chances, 1e-12, 1e12)), rng))

    def quote(self, column: str, pick: Pick, profile: Profile) -> Quote:
        quote = self._figures(pick)
        is_checked = self._solution.model.spec.checks_itself and self._response.n_thresholds > 1
        if not (is_checked and quote.gap.is_clear):
            return quote
        alone = self._alone.gap(pick.event.answers, column, pick.pair, profile)
        if supports(alone, quote.gap.estimate):
            return quote
        return self._figures(self._best_supported(column, pick, profile))

    def _figures(self, pick: Pick) -> Quote:
        chances = self.chances(pick.event, pick.draws)
        gap = gap_between(self._solution, self._request, chances[0], chances[1], pick.widening)
        if len(chances) > 2:
            first, second = self._shrunk_pair(chances)
            pooled = gap_between(self._solution, self._request, first, second)
            least = _NOTICEABLE_POINTS if self._response.measure.sums_to_one else 0.0
            if abs(pooled.estimate - gap.estimate) > max(
                least, _NOTICEABLE_SHARE * abs(gap.estimate)
            ):
                return Quote(pick.event, pooled, 1.0, len(chances))
        return Quote(pick.event, gap, pick.widening)

    def _shrunk_pair(self, chances: Floats) -> Floats:
        raw, moves = chances[0] - chances[1], (self.shrunk(chances) - chances)[:2]
        sd = max(raw.std(), 1e-300)
        limit = sd * np.interp(abs(raw.mean()) / sd, _GAP_IN_SD, _FURTHEST_SHRUNK)
        return chances[:2] + moves * limit / max(abs((moves[0] - moves[1]).mean()), limit, 1e-300)

    def _best_supported(self, column: str, pick: Pick, profile: Profile) -> Pick:
        """The split of the scale at which both the model and the answers alone show most."""
        splits = cast(Answers, self._response).splits()
        chances = np.stack([self.chances(split, pick.draws[:2]) for split in splits], axis=1)
        modelled = (chances[0] - chances[1]).mean(axis=1)
        alone = [self._alone.gap(split.answers, column, pick.pair, profile) for split in splits]
        best = np.minimum(np.abs(modelled), np.sign(modelled) * alone).argmax()
        widening = widening_among(self._solution, self._request.level, chances)
        return pick._replace(event=splits[best], widening=max(widening, pick.widening))

    @cached_property
    def _alone(self) -> AnswersAlone:
        return AnswersAlone(self._solution)
