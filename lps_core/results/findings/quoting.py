"""The figures that a sentence quotes for a picked comparison.

The paper's preset quotes a pick as it is. The recommended preset first takes two precautions:

1. It compares the model's gap with the one from `answers_alone`. If they disagree, it quotes the
split of the scale that both support best.
2. The largest gap among several groups is biased upwards (the winner's curse), so it is shrunk by a
hierarchical Normal model.

Means skip the first precaution, because `estimates.least_squares` has corrected their every draw.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from lps_core.common.arrays import Floats
from lps_core.fitting.solution import Solution, generator
from lps_core.inference.posteriors.shrinkage import furthest_shrunk, shrunk
from lps_core.inference.testing.binary_check import supports
from lps_core.model.families import Event
from lps_core.results.estimates.effects import Request
from lps_core.results.estimates.profiles import Profile
from lps_core.results.findings.answers_alone import AnswersAlone
from lps_core.results.findings.gaps import Gap, gap_between, widening_among

# Two estimates of a gap agree if they are within either of these.
_AGREE_POINTS, _AGREE_ERRORS = 0.025, 2.1
# Shrinking that changes a gap by less than either of these is left out, so that the sentence has
# the same figures as the charts and tables.
_NOTICEABLE_SHARE, _NOTICEABLE_POINTS = 0.1, 0.005
_LOGISTIC_SD = np.pi / np.sqrt(3)


class Pick(NamedTuple):
    """Two values of a covariate, the event to compare between them, and the interval's widening."""

    pair: Sequence[Any]
    draws: Floats  # values × outcomes × draws: the pair, then any other groups to shrink it towards
    event: Event
    widening: float


class Quote(NamedTuple):
    """A pick's final event and figures."""

    event: Event
    gap: Gap
    widening: float
    pooled: int = 0  # the number of groups among which the gap was shrunk, if it was
    is_one_sided: bool = False  # whether the answers first picked did not show the model's gap


class _TwoEstimates(NamedTuple):
    """A gap from the model, and from its answers alone, with the latter's standard error."""

    modelled: float
    alone: float
    error: float

    @property
    def room(self) -> float:
        """How much further apart the two could be, and still agree. Negative if they do not."""
        return max(_AGREE_POINTS, _AGREE_ERRORS * self.error) - abs(self.modelled - self.alone)

    @property
    def room_to_shrink(self) -> float:
        """How far the model's gap can move towards 0, and still agree."""
        beyond = abs(self.modelled) - np.sign(self.modelled) * self.alone
        return self.room + 2 * max(beyond, 0.0)

    @property
    def merit(self) -> float:
        """A score for choosing among splits: the gap that both show, reduced if they disagree."""
        shown = min(abs(self.modelled), np.sign(self.modelled) * self.alone)
        return shown if self.room >= 0 else shown / 2 + self.room


class Quoter:
    def __init__(self, solution: Solution, request: Request) -> None:
        self._solution, self._request = solution, request
        self._response = solution.model.response
        self._is_designed = solution.frame.sampling is not None

    def chances(self, event: Event, draws: Floats) -> Floats:
        """An event's draws (values, M), from those of all the outcomes (values, outcomes, M)."""
        labels = self._request.quantities(self._solution).labels()
        return np.array([event.of(labels, each) for each in draws])

    def shrunk(self, chances: Floats) -> Floats:
        """Draws (groups, M) of chances, means or counts, partly pooled on a scale like log odds."""
        rng = generator(self._request.seed, 8)
        if self._request.means:
            unit = self._solution.model.answers.means.sd / _LOGISTIC_SD
            return unit * shrunk(chances / unit, rng)
        if self._response.measure.sums_to_one:
            return expit(shrunk(logit(np.clip(chances, 1e-6, 1 - 1e-6)), rng))
        return np.exp(shrunk(np.log(np.clip(chances, 1e-12, 1e12)), rng))

    def quote(self, column: str, pick: Pick, profile: Profile) -> Quote:
        """The figures for a pick, after the checks that the module's docstring lists."""
        has_splits = bool(pick.event.answers) and self._response.n_thresholds > 1
        if not self._solution.model.spec.checks_itself or not has_splits:
            return self._figures(pick, np.inf)
        both = self._two_estimates(column, pick, profile)
        first, second = self.chances(pick.event, pick.draws[:2])
        gap = gap_between(self._solution, self._request, first, second, pick.widening)
        is_contradicted = gap.is_clear and not supports(both.alone, both.modelled)
        if is_contradicted or both.room < 0:
            pick, both = self._best_supported(column, pick, profile)
        quote = self._figures(pick, max(both.room_to_shrink, 0.0))
        return quote._replace(is_one_sided=is_contradicted)

    def _two_estimates(self, column: str, pick: Pick, profile: Profile) -> _TwoEstimates:
        first, second = self.chances(pick.event, pick.draws[:2])
        alone, error = self._alone.gap(pick.event.answers, column, pick.pair, profile)
        # Under a survey design, the model's own sd may be the larger.
        gap = first - second
        return _TwoEstimates(
            float(gap.mean()), alone, max(error, float(gap.std()) * self._is_designed)
        )

    def _best_supported(
        self, column: str, pick: Pick, profile: Profile
    ) -> tuple[Pick, _TwoEstimates]:
        """The pick moved to the split of the scale with the highest `merit`, and its estimates."""
        picks = [pick._replace(event=split) for split in self._solution.model.answers.splits()]
        both = [self._two_estimates(column, each, profile) for each in picks]
        best = max(range(len(picks)), key=lambda at: both[at].merit)
        chances = np.stack([self.chances(each.event, pick.draws[:2]) for each in picks], axis=1)
        widening = widening_among(self._solution, self._request.level, chances)
        return picks[best]._replace(widening=max(widening, pick.widening)), both[best]

    def _figures(self, pick: Pick, room: float) -> Quote:
        """The quote, with its gap shrunk by at most `room` if the pick has other groups.

        A shrunk gap's interval is not widened, since the hierarchical prior allows for the picking.
        """
        chances = self.chances(pick.event, pick.draws)
        gap = gap_between(self._solution, self._request, chances[0], chances[1], pick.widening)
        if len(chances) > 2:
            first, second = self._shrunk_pair(chances, room)
            pooled = gap_between(self._solution, self._request, first, second)
            least = _NOTICEABLE_POINTS if pick.event.answers else 0.0
            change = abs(pooled.estimate - gap.estimate)
            if change > max(least, _NOTICEABLE_SHARE * abs(gap.estimate)):
                return Quote(pick.event, pooled, 1.0, len(chances))
        return Quote(pick.event, gap, pick.widening)

    def _shrunk_pair(self, chances: Floats, room: float) -> Floats:
        """The first two groups' draws (2, M), shrunk so that their gap moves by at most `room`."""
        raw, moves = chances[0] - chances[1], (self.shrunk(chances) - chances)[:2]
        limit = min(furthest_shrunk(raw), room)
        return chances[:2] + moves * limit / max(abs((moves[0] - moves[1]).mean()), limit, 1e-300)

    @cached_property
    def _alone(self) -> AnswersAlone:
        return AnswersAlone(self._solution)
