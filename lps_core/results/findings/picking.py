"""Which two values of a covariate, and which answers, show an association best."""

from collections.abc import Sequence
from itertools import combinations
from math import comb
from typing import Any, NamedTuple, cast

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.inference.testing.quadratic_forms import Test, wald_test
from lps_core.model.families import Event
from lps_core.model.families.ordinal import AnswerEvent, Answers
from lps_core.results.estimates.effects import Request, averaged_at, grid
from lps_core.results.estimates.outcomes import Outcomes
from lps_core.results.estimates.profiles import Profile, people_with, typical_person
from lps_core.results.estimates.typical import rounded_value, typical_range
from lps_core.results.findings.gaps import widening_among, widening_for
from lps_core.results.findings.quoting import Pick, Quoter

_MOST_LEVELS_DRAWN = 36
_PLACES = 9  # along a curve, among which its peak and trough are sought
_ENDS_SUFFICE = 0.6  # the share of a curve's height that its ends must span
_TALL = 0.4  # a curve's height, in logits, which can move a share by 10 points
_NOTICEABLE = 0.01
_FEWEST_QUOTED = 15  # people in a group, unless there are no two such groups


class Uneven(NamedTuple):
    """What a relaxed term does between the two values of its pick."""

    pick: Pick
    keener: Any | None  # the value at which both extremes are more common, if there is one
    falls: AnswerEvent  # the answer that falls most from the first value to the second
    rises: AnswerEvent
    turns: bool  # whether a value lies inside a curve's range, at a peak or a trough


class Picker:
    def __init__(self, solution: Solution, request: Request) -> None:
        self._solution, self._model, self._level = solution, solution.model, request.level
        self._outcomes = request.outcomes(solution)
        self.headline = solution.model.response.headline()
        self._checks_itself = solution.model.spec.checks_itself
        self.quoter = Quoter(solution, request)
        self.chances = self.quoter.chances
        self._last: tuple[object, Floats] | None = None

    def draws(self, column: str, values: Sequence[Any], profile: Profile) -> Floats:
        """Values × outcomes × draws."""
        asked = column, list(values), profile
        if self._last is None or self._last[0] != asked:  # a test and its pick need the same
            self._last = asked, np.array(averaged_at(self._solution, self._outcomes, *asked))
        return self._last[1]

    def quotable(self, column: str) -> Sequence[str]:
        """A factor's levels, less any that are too small to quote."""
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
        return Pick(pair, self.draws(column, pair, profile), event or self.headline, widening)

    def widest(
        self, column: str, values: Sequence[Any], profile: Profile, *, pool: bool = False
    ) -> Pick:
        """The highest of the `values` against the lowest, if need be after they are `pool`ed."""
        if len(values) > _MOST_LEVELS_DRAWN:
            heights = self._heights(column, values, profile)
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
        if self._model.response.n_thresholds < 2:
            return pick
        splits = cast(Answers, self._model.response).splits()
        chances = np.stack([self.chances(split, pick.draws) for split in splits], axis=1)
        widest = splits[np.abs((chances[0] - chances[1]).mean(axis=1)).argmax()]
        widening = widening_for(self._solution, self._level, comb(_PLACES, 2) * len(splits))
        return pick._replace(event=widest, widening=widening)

    def turning_places(
        self, column: str, ends: tuple[float, float], profile: Profile, *, clear: bool
    ) -> list[float] | None:
        """Values along a curve whose ends would hide most of its height; otherwise None.

        Where the evidence is not `clear`, only a tall hump counts: beside one, a tiny gap between
        the ends would suggest that there is surely nothing.
        """
        if not clear and not self._checks_itself:
            return None
        places = self._places(column, ends)
        heights = self._heights(column, places, profile)
        hides = abs(heights[-1] - heights[0]) < _ENDS_SUFFICE * np.ptp(heights)
        return places if hides and (clear or np.ptp(heights) > _TALL) else None

    def uneven(self, column: str, values: Sequence[Any], profile: Profile) -> Uneven:
        """For a relaxed term: the two values furthest apart, and the answers that show it."""
        answers, labels = cast(Answers, self._model.response), self._outcomes.labels
        is_factor = isinstance(values[0], str)
        if self._checks_itself and not is_factor:
            values = self._uneven_places(column, (values[0], values[1]), profile)
        draws = self.draws(column, values, profile)
        shares, pairs = draws.mean(axis=2), combinations(range(len(values)), 2)
        first, second = max(pairs, key=lambda pair: np.abs(shares[pair[0]] - shares[pair[1]]).sum())
        single = [answers.event(label, False) for label in answers.categories]
        events, tried = [*single, answers.headline()], [*single, answers.extremes(), self.headline]
        change = draws[first] - draws[second]
        mean, noise = change.mean(axis=1), 2 * change[[0, -1]].std(axis=1)
        sure = np.abs(mean[[0, -1]]) > np.maximum(noise, _NOTICEABLE)
        if mean[0] * mean[-1] > 0 and sure.all():
            event, keener = answers.extremes(), values[first if mean[0] > 0 else second]
        else:
            event, keener = max(events, key=lambda each: abs(each.of(labels, mean))), None
        if self._checks_itself:
            heights = np.array([split.of(labels, shares.T) for split in answers.splits()])
            hidden = np.ptp(heights, axis=1).argmax()
            if abs(event.of(labels, mean)) < _ENDS_SUFFICE * np.ptp(heights[hidden]):
                event, keener, tried = answers.splits()[hidden], None, [*tried, *answers.splits()]
                first, second = sorted([heights[hidden].argmax(), heights[hidden].argmin()])
                mean = shares[first] - shares[second]
        chances = np.stack([self.chances(each, draws) for each in tried], axis=1)
        widening = widening_among(self._solution, self._level, chances)
        # The penalty on the gaps between thresholds has pooled a factor's groups already.
        pick = Pick([values[first], values[second]], draws[[first, second]], event, widening)
        turns = not is_factor and (first, second) != (0, len(values) - 1)
        return Uneven(pick, keener, single[mean.argmax()], single[mean.argmin()], turns)

    def _uneven_places(
        self, column: str, ends: tuple[float, float], profile: Profile
    ) -> Sequence[float]:
        """The ends of a relaxed term, or values between them if they would hide its largest move.

        Each split of the scale has its own curve, which may turn where the others do not.
        """
        terms = [term for term in self._model.terms if column in term.columns]
        if len(terms) == 1 and terms[0].size == 1:
            return ends  # a straight line
        places, solution = self._places(column, ends), self._solution
        at_mode = Outcomes(solution, solution.mode.point[None])
        shares = np.hstack(averaged_at(solution, at_mode, column, places, profile))
        below = shares.cumsum(axis=0)[:-1]
        hides = (
            np.abs(below[:, -1] - below[:, 0]).max() < _ENDS_SUFFICE * np.ptp(below, axis=1).max()
        )
        return places if hides else ends

    def _places(self, column: str, ends: tuple[float, float]) -> list[float]:
        inside = grid(self._solution, column, ends, _PLACES)
        rounded = (rounded_value(self._solution, column, x, ends[1] - ends[0]) for x in inside)
        return sorted({*ends, *rounded})

    def sharpest_interaction(self, column: str, other: str) -> list[tuple[Any, Pick]]:
        """At the two values of `other` that interact most, the same pair of `column`'s."""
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
            slopes = rows[a] - rows[b]
            estimates = slopes @ solution.mode.point[beta]
            covariance = slopes @ solution.covariance[beta, beta] @ slopes.T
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
        gaps = np.diff(self.chances(self.headline, self.draws(column, values, {})), axis=0)
        covariance = np.atleast_2d(np.cov(gaps))
        return wald_test(gaps.mean(axis=1), covariance, self._solution.frame.design_df)

    def _heights(self, column: str, values: Sequence[Any], profile: Profile) -> Floats:
        """Eta at each value, up to a constant."""
        columns = {name: [value] * len(values) for name, value in profile.items()}
        rows = self._design_rows(columns | {column: list(values)})
        return rows @ self._solution.mode.point[self._model.beta]

    def _design_rows(self, columns: dict[str, list[Any]]) -> Floats:
        """Those of people who differ in these columns alone."""
        count = len(next(iter(columns.values())))
        anybody = typical_person(self._solution).subset(np.zeros(count, np.intp))
        people = anybody.with_values(people_with(self._solution, columns, count))
        return self._model.design(people).columns().T
