"""Pick the two values of a covariate, and the answers, that show an association best.

A pick only illustrates a finding: the term's test gives the verdict. Each pick carries the widening
(see `gaps`) that allows for all the comparisons from which it was chosen.
"""

from collections.abc import Sequence
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.inference.testing.quadratic_forms import Test, wald_test
from lps_core.model.families import Event
from lps_core.model.families.chances import AnswerEvent
from lps_core.results.estimates.effects import Request, averaged_at
from lps_core.results.estimates.outcomes import Outcomes
from lps_core.results.estimates.profiles import Profile, design_rows, people_with
from lps_core.results.estimates.typical import grid, rounded_value, typical_range
from lps_core.results.findings.gaps import widening_among, widening_for
from lps_core.results.findings.quoting import Pick, Quoter

_MOST_LEVELS_DRAWN = 36
_PLACES = 9  # along a curve, among which its peak and trough are sought
_ENDS_SUFFICE = 0.6  # the share of a curve's height that its ends must span
_TALL = 0.4  # a curve's height, in logits, which can move a share by 10 points
_NOTICEABLE = 0.01
_FEWEST_QUOTED = 15  # people in a group, unless there are no two such groups


class NonProportionalPick(NamedTuple):
    """The pick for a non-proportional term, and how the answers change between its two values."""

    pick: Pick
    polarised: Any | None  # the value at which both extremes are more common, if there is one
    falls: AnswerEvent  # the answer that falls most from the first value to the second
    rises: AnswerEvent
    turns: bool  # whether a value lies inside a curve's range, at a peak or a trough


class Picker:
    """Picks comparisons from the posterior draws of one fit's predictive margins."""

    def __init__(self, solution: Solution, request: Request) -> None:
        self._solution, self._model, self._level = solution, solution.model, request.level
        self._outcomes, self._in_means = request.outcomes(solution), request.means
        self.headline = request.quantities(solution).headline()
        self._checks_itself = solution.model.spec.checks_itself
        self.quoter = Quoter(solution, request)
        self.chances = self.quoter.chances
        self._last: tuple[object, Floats] | None = None

    def draws(self, column: str, values: Sequence[Any], profile: Profile) -> Floats:
        """The predictive margins at these values, with shape (values, outcomes, M)."""
        asked = column, list(values), profile
        if self._last is None or self._last[0] != asked:  # a test and its pick need the same
            self._last = asked, averaged_at(self._solution, self._outcomes, *asked)
        return self._last[1]

    def quotable(self, column: str) -> Sequence[str]:
        """A factor's levels. The recommended preset leaves out those too small to quote."""
        frame = self._solution.frame
        if not self._checks_itself:
            return frame.levels[column]
        sizes = frame.group_sizes(column, self._model.spec.design.weights is not None)
        large = np.flatnonzero(sizes >= min(_FEWEST_QUOTED, np.sort(sizes)[-2:][0]))
        if column in self._model.spec.fixed_covariates:
            large = np.sort(large[np.argsort(-sizes[large], kind="stable")][:_MOST_LEVELS_DRAWN])
        return [frame.levels[column][code] for code in large]

    def given(
        self,
        column: str,
        pair: Sequence[Any],
        profile: Profile,
        widening: float,
        event: Event | None = None,
    ) -> Pick:
        """The pick for a pair that the caller has chosen, on the headline event by default."""
        return Pick(pair, self.draws(column, pair, profile), event or self.headline, widening)

    def widest(
        self, column: str, values: Sequence[Any], profile: Profile, *, pool: bool = False
    ) -> Pick:
        """The value at which the headline event is highest, against that at which it is lowest.

        With `pool`, the recommended preset ranks three or more groups after shrinking them
        together.
        """
        is_slow = any(column in term.grouping.columns for term in self._model.varying)
        if len(values) > _MOST_LEVELS_DRAWN or is_slow:
            heights = self._etas(column, values, profile)
            pair = [values[int(heights.argmax())], values[int(heights.argmin())]]
            widening = widening_for(self._solution, self._level, comb(len(values), 2))
            return self.given(column, pair, profile, widening)
        draws = self.draws(column, values, profile)
        chances = self.chances(self.headline, draws)
        pool = pool and self._checks_itself and len(values) > 2
        heights = np.median(self.quoter.shrunk(chances) if pool else chances, axis=1)
        first, second = np.argsort(heights, kind="stable")[[-1, 0]]
        widening = widening_among(self._solution, self._level, chances)
        others = [each for each in range(len(values)) if pool and each not in (first, second)]
        draws = draws[[first, second, *others]]
        return Pick([values[first], values[second]], draws, self.headline, widening)

    def on_widest_split(self, pick: Pick) -> Pick:
        """The same pair, at the split of the scale where they lie furthest apart."""
        if self._in_means or self._model.response.n_thresholds < 2:
            return pick
        splits = self._model.answers.splits()
        chances = np.stack([self.chances(split, pick.draws) for split in splits], axis=1)
        widest = splits[np.abs((chances[0] - chances[1]).mean(axis=1)).argmax()]
        widening = widening_for(self._solution, self._level, comb(_PLACES, 2) * len(splits))
        return pick._replace(event=widest, widening=widening)

    def turning_places(
        self, column: str, ends: tuple[float, float], profile: Profile, *, clear: bool
    ) -> list[float] | None:
        """Values along a curve at which to seek its peak and trough; None if its ends suffice.

        The ends suffice if their difference in η is at least 60% of the curve's height. Where the
        evidence is not `clear`, only a tall hump counts: there, quoting a tiny gap between the ends
        would wrongly suggest that an effect has been ruled out.
        """
        if not clear and not self._checks_itself:
            return None
        places = self._places(column, ends)
        heights = self._etas(column, places, profile)
        hides = abs(heights[-1] - heights[0]) < _ENDS_SUFFICE * np.ptp(heights)
        return places if hides and (clear or np.ptp(heights) > _TALL) else None

    def nonproportional(
        self, column: str, values: Sequence[Any], profile: Profile
    ) -> NonProportionalPick:
        """The pick for a non-proportional term.

        The pair is the one whose distributions of answers differ most in total variation. The event
        is both extremes together, if each clearly moves the same way, and otherwise the single
        answer or headline event that moves most. Under the recommended preset, if that shows under
        60% of the largest move at any split of the scale, that split and its own pair are used.
        """
        answers, labels = self._model.answers, self._outcomes.labels
        is_factor = isinstance(values[0], str)
        if self._checks_itself and not is_factor:
            values = self._nonproportional_places(column, (values[0], values[1]), profile)
        draws = self.draws(column, values, profile)
        shares, pairs = draws.mean(axis=2), combinations(range(len(values)), 2)
        first, second = max(pairs, key=lambda pair: np.abs(shares[pair[0]] - shares[pair[1]]).sum())
        single = [answers.event(label, False) for label in answers.categories]
        events, tried = [*single, answers.headline()], [*single, answers.extremes(), self.headline]
        change = draws[first] - draws[second]
        mean, noise = change.mean(axis=1), 2 * change[[0, -1]].std(axis=1)
        sure = np.abs(mean[[0, -1]]) > np.maximum(noise, _NOTICEABLE)
        if mean[0] * mean[-1] > 0 and sure.all():
            event, polarised = answers.extremes(), values[first if mean[0] > 0 else second]
        else:
            event, polarised = max(events, key=lambda each: abs(each.of(labels, mean))), None
        if self._checks_itself:
            heights = np.array([split.of(labels, shares.T) for split in answers.splits()])
            hidden = np.ptp(heights, axis=1).argmax()
            if abs(event.of(labels, mean)) < _ENDS_SUFFICE * np.ptp(heights[hidden]):
                event, polarised, tried = (
                    answers.splits()[hidden],
                    None,
                    [*tried, *answers.splits()],
                )
                first, second = sorted([heights[hidden].argmax(), heights[hidden].argmin()])
                mean = shares[first] - shares[second]
        chances = np.stack([self.chances(each, draws) for each in tried], axis=1)
        widening = widening_among(self._solution, self._level, chances)
        # The penalty on the gaps between thresholds has pooled a factor's groups already.
        pick = Pick([values[first], values[second]], draws[[first, second]], event, widening)
        turns = not is_factor and (first, second) != (0, len(values) - 1)
        return NonProportionalPick(
            pick, polarised, single[mean.argmax()], single[mean.argmin()], turns
        )

    def _nonproportional_places(
        self, column: str, ends: tuple[float, float], profile: Profile
    ) -> Sequence[float]:
        """The two `ends`, or a grid between them if they hide most of the term's largest move.

        Each split of the scale has its own curve, which may turn where the others do not.
        """
        terms = [term for term in self._model.terms if column in term.columns]
        if len(terms) == 1 and terms[0].size == 1:
            return ends  # a straight line
        places, solution = self._places(column, ends), self._solution
        at_mode = Outcomes(solution, solution.mode.point[None])
        shares = averaged_at(solution, at_mode, column, places, profile)[..., 0].T
        below = shares.cumsum(axis=0)[:-1]
        hides = (
            np.abs(below[:, -1] - below[:, 0]).max() < _ENDS_SUFFICE * np.ptp(below, axis=1).max()
        )
        return places if hides else ends

    def _places(self, column: str, ends: tuple[float, float]) -> list[float]:
        inside = grid(self._solution, column, ends, _PLACES)
        rounded = (rounded_value(self._solution, column, x, ends[1] - ends[0]) for x in inside)
        return sorted({*ends, *rounded})

    def strongest_interaction(self, column: str, other: str) -> list[tuple[Any, Pick]]:
        """Two values of `other`, each with a pick of the same two values of `column`.

        The four are those whose difference of differences in η has the largest Wald statistic.
        """
        solution, beta = self._solution, self._model.beta
        values, places = (
            list(
                self.quotable(name)
                if name in solution.frame.levels
                else typical_range(solution, name)[::-1]
            )
            for name in (column, other)
        )
        cells = {column: [v for v in values for _ in places], other: places * len(values)}
        rows = self._design_rows(cells).reshape(len(values), len(places), -1)
        largest, pair, two = -1.0, values[:2], places[:2]
        firsts, seconds = np.triu_indices(len(places), 1)
        for a, b in combinations(range(len(values)), 2):
            differences = rows[a] - rows[b]
            estimates = differences @ solution.mode.point[beta]
            covariance = differences @ solution.covariance[beta, beta] @ differences.T
            own = covariance.diagonal()
            variances = own[firsts] + own[seconds] - 2 * covariance[firsts, seconds]
            sizes = (estimates[firsts] - estimates[seconds]) ** 2 / np.maximum(variances, 1e-300)
            if sizes[top := sizes.argmax()] > largest:
                largest, pair = sizes[top], [values[a], values[b]]
                two = [places[firsts[top]], places[seconds[top]]]
        count = comb(len(values), 2) * len(places)
        widening = widening_for(solution, self._level, count if count > 2 else 1)
        drawn = np.array([self.draws(column, pair, {other: place}) for place in two])
        first, second = self.chances(self.headline, drawn.mean(axis=(0, 3)))
        if first < second:
            pair, drawn = pair[::-1], drawn[:, ::-1]
        picks = (Pick(pair, draws, self.headline, widening) for draws in drawn)
        return list(zip(two, picks, strict=True))

    def test_of_averages(self, column: str, values: Sequence[Any]) -> Test:
        """Wald's test that the headline event's predictive margin is the same at every value."""
        gaps = np.diff(self.chances(self.headline, self.draws(column, values, {})), axis=0)
        covariance = np.atleast_2d(np.cov(gaps))
        return wald_test(gaps.mean(axis=1), covariance, self._solution.frame.design_df)

    def _etas(self, column: str, values: Sequence[Any], profile: Profile) -> Floats:
        """η at each value, at the posterior mode and up to a constant."""
        columns = {name: [value] * len(values) for name, value in profile.items()}
        rows = self._design_rows(columns | {column: list(values)})
        return rows @ self._solution.mode.point[self._model.beta]

    def _design_rows(self, columns: dict[str, list[Any]]) -> Floats:
        """The design rows of people who differ in these columns alone."""
        count = len(next(iter(columns.values())))
        return design_rows(self._solution, people_with(self._solution, columns, count))
