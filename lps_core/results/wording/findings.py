"""One careful sentence for each term: association, not cause, in the user's own labels.

A verdict is the term's test. The comparison beside it illustrates, and where it was picked from
several its interval is simultaneous over them all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import comb
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from lps_core.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.inference.quadratic_forms import Test, wald_test
from lps_core.model.families import Event
from lps_core.model.families.ordinal import AnswerEvent, Answers
from lps_core.model.people import People
from lps_core.model.terms import Block, Curve, Intercepts, Slopes
from lps_core.results.diagnostics.remarks import in_one_cluster
from lps_core.results.estimates import hypotheses
from lps_core.results.estimates.charted import FEW_GROUPS
from lps_core.results.estimates.effects import Request, averaged_at, grid
from lps_core.results.estimates.gaps import gap_between, widening_among, widening_for
from lps_core.results.estimates.groups import panel_spread
from lps_core.results.estimates.profiles import Profile, people_with, typical_person
from lps_core.results.estimates.typical import rounded_value, typical_range
from lps_core.results.wording.people import Phrases
from lps_core.results.wording.sentences import Contrast, Gap
from lps_core.wording import capitalised

_MOST_LEVELS_DRAWN = 36
_PLACES = 9  # along a curve, among which its peak and trough are sought
_ENDS_SUFFICE = 0.6  # the share of a curve's height that its ends must span
_NOTICEABLE = 0.01
_MOST_NAMED = 6


class Statement(NamedTuple):
    """Its figures are written last, when it is known how many decimals all the findings need."""

    clear: bool
    parts: tuple[str | Contrast, ...]

    def between(self, before: str, after: str = "") -> "Statement":
        return Statement(self.clear, (before, *self.parts, after))

    def words(self, decimals: int) -> str:
        parts = (part if isinstance(part, str) else part.words(decimals) for part in self.parts)
        return capitalised("".join(parts))


class Finding(NamedTuple):
    term: str
    covariate: str
    clear: bool  # whether there is clear evidence of an association
    sentence: str


def findings(
    solution: Solution, method: str, level: float, seed: int, *, condensed: bool = False
) -> pd.DataFrame:
    """`condensed` gives the curves of many groups one summary, named as in "age:country"."""
    stated = list(_Writer(solution, Request(method, level, seed)).statements(condensed))
    parts = (part for *_, statement in stated for part in statement.parts)
    decimals = max((part.decimals for part in parts if isinstance(part, Contrast)), default=0)
    rows = [
        Finding(name, column, each.clear, each.words(decimals)) for name, column, each in stated
    ]
    return pd.DataFrame(rows, columns=list(Finding._fields))


def adjustment(solution: Solution) -> str:
    """What holds for every finding, to be said once beside them."""
    model, say = solution.model, Phrases(solution)
    covariates = model.spec.covariates
    parts = ["The figures are the model's estimates, and gaps are worked out before rounding."]
    if len(covariates) > 1:
        names = say.names(covariates) if len(covariates) <= _MOST_NAMED else "the covariates"
        parts.append(f"The model takes {names} together, so each is adjusted for the rest.")
    if model.panel:
        parts.append(
            f"They are averaged over the differences by {say.name(model.panel.columns[-1])}."
        )
    if few := [term for term in model.intercepts if term is not model.panel]:
        names = say.names(dict.fromkeys(term.columns[-1] for term in few))
        parts.append(f"They hold for the sampled groups by {names}, not for all such groups.")
    return " ".join([*parts, "These are associations, which need not be causes."])


def for_groups(solution: Solution, groups: str) -> str:
    """Whom chances describe under random intercepts; nothing where that goes without saying."""
    model, say = solution.model, Phrases(solution)
    if groups == "typical":
        names = say.names(dict.fromkeys(term.columns[-1] for term in model.intercepts))
        return f"For a typical case, with no shift by {names}." if model.intercepts else ""
    if groups == "population":
        return "For all such groups, and not only those in the sample."
    if model.panel:
        return (
            f"The figures are averaged over the differences by {say.name(model.panel.columns[-1])}."
        )
    return ""


class _Writer:
    def __init__(self, solution: Solution, request: Request) -> None:
        self.solution, self.request, self.model = solution, request, solution.model
        self.outcomes, self.response = request.outcomes(solution), solution.model.response
        self.headline, self.subject = self.response.headline(), self.response.words.subject
        self.say = Phrases(solution)
        self.shared: dict[tuple[str, ...], Contrast | None] = {}
        self.told: set[str] = set()

    def statements(self, condensed: bool) -> Iterator[tuple[str, str, Statement]]:
        doubtful = in_one_cluster(self.solution).keys()
        for term in self.model.terms:
            siblings, name = hypotheses.split_curves(self.solution, term), term.name
            if is_one_of_many := condensed and len(siblings) > FEW_GROUPS:
                if term is not siblings[0]:
                    continue
                name = ":".join(term.columns)
            if set(term.columns) & doubtful:
                sentence = (
                    f"The design cannot tell whether {self.subject} differ by "
                    f"{self.say.names(term.columns)}, since a group lies within a single cluster."
                )
                yield name, term.columns[0], Statement(False, (sentence,))
            elif statement := self._many_curves(siblings) if is_one_of_many else term.narrate(self):
                yield name, term.columns[0], statement

    def curve(self, term: Curve) -> Statement | None:
        column, siblings = term.columns[0], hypotheses.split_curves(self.solution, term)
        if not siblings:
            return self._covariate(term)
        profile, name = {term.columns[1]: term.group}, self.say.name(column)
        # Groups are compared at the same two values, where they all have people.
        low, high = typical_range(self.solution, column)
        covers = term.span[0] <= low < high <= term.span[1]
        test, last = hypotheses.term_test(self.solution, term), ""
        if term.columns not in self.shared:
            self.shared[term.columns] = self._shared_by(siblings)
        if (shared := self.shared[term.columns]) and covers:
            pair, draws = shared.values, self._draws(column, shared.values, profile)
            own = self._contrast(
                column, pair, draws, shared.event, shared.widening, profile, in_order=True
            )
            statement = _statement(f"{self.subject} change with {name}", self._is_clear(test), own)
        else:
            ends = (low, high) if covers else typical_range(self.solution, column, profile)
            statement = self._along(column, ends, [term], test, profile)
        if term is siblings[-1]:
            claim = _hedged(f"{self.subject} change with {name} differently", shared is None)
            last = f" {capitalised(claim)} {self.say.groups(term.columns[1])}."
        return statement.between(f"{self.say.who(term.columns[1], term.group).place}, ", last)

    def _shared_by(self, curves: Sequence[Curve]) -> Contrast | None:
        """The comparison picked for everybody, unless the shapes clearly differ.

        Quoted each on an answer of its own, parallel curves would look different.
        """
        if self._is_clear(hypotheses.shapes_test(self.solution, curves)):
            return None
        column, relaxed = curves[0].columns[0], all(map(self.model.departure_of, curves))
        terms = [c for c in curves if relaxed or not self.model.departure_of(c)]
        ends, test = (
            typical_range(self.solution, column),
            hypotheses.association(self.solution, column),
        )
        parts = self._along(column, ends, terms, test, {}).parts
        return next(part for part in parts if isinstance(part, Contrast))

    def _many_curves(self, curves: Sequence[Curve]) -> Statement:
        column, by = curves[0].columns
        low, high = ends = typical_range(self.solution, column)
        clear = self._is_clear(hypotheses.association(self.solution, column))
        differ = self._is_clear(hypotheses.shapes_test(self.solution, curves))
        covering = [curve for curve in curves if curve.span[0] <= low and high <= curve.span[1]]
        widening = widening_for(self.solution, self.request.level, len(covering))

        def contrast(profile: Profile, widening: float) -> Contrast:
            draws = self._draws(column, ends[::-1], profile)
            return self._contrast(
                column, ends[::-1], draws, self.headline, widening, profile, in_order=True
            )

        gaps = [contrast({by: curve.group}, widening).gap for curve in covering]
        rising, falling = sum(each.lower > 0 for each in gaps), sum(each.upper < 0 for each in gaps)
        change = f"{self.subject} change with {self.say.name(column)}"
        shape = f"the pattern differs among the {len(curves)} groups by {self.say.name(by)}"
        counts = (
            f" As {self.say.name(column)} goes from {self.say.value(column, low)} to "
            f"{self.say.value(column, high)}, that figure clearly rises in {rising or 'none'} of "
            f"the {len(gaps)} groups{' that span those values' * (len(gaps) < len(curves))} and "
            f"clearly falls in {falling or 'none'}, allowing for the many comparisons."
        )
        lead = f"{_hedged(change, clear)}. {capitalised(_hedged(shape, differ))}. Over all groups, "
        overall = replace(contrast({}, 1.0), beside_clear=clear)
        return Statement(clear, (lead, overall, f".{counts * bool(gaps)}"))

    def main_effect(self, term: Slopes) -> Statement | None:
        return self._covariate(term)

    def interaction(self, term: Slopes) -> Statement:
        column, *others = term.columns
        clear = self._is_clear(hypotheses.term_test(self.solution, term))
        name, names = self.say.name(column), self.say.names(others)
        claim = f"the association with {name} depends on {names}"
        if not any(other.columns == (column,) for other in self.model.terms):
            # Without its main effect, the term's test is not of a difference between slopes.
            claim = f"{self.subject} are associated with {name} and {names} together"
        if not clear or len(others) != 1:
            return _plain(claim, clear)
        pair, places, count = self._sharpest_interaction(column, others[0])
        widening = widening_for(self.solution, self.request.level, count)
        parts: list[str | Contrast] = [f"{claim}."]
        drawn = np.array([self._draws(column, pair, {others[0]: place}) for place in places])
        first, second = self.headline.of(self.outcomes.labels, drawn.mean(axis=(0, 3)).T)
        if first < second:
            pair, drawn = pair[::-1], drawn[:, ::-1]
        for place, draws in zip(places, drawn, strict=True):
            profile = {others[0]: place}
            contrast = self._contrast(
                column, pair, draws, self.headline, widening, profile, in_order=True
            )
            contrast = replace(contrast, beside_clear=True)
            parts += [f" {capitalised(self.say.who(others[0], place).place)}, ", contrast, "."]
        return Statement(clear, tuple(parts))

    def groups(self, term: Intercepts) -> Statement:
        clear = self._is_clear(hypotheses.groups_test(self.solution, term))
        claim = f"{self.subject} differ by {self.say.name(term.columns[-1])}"
        if term.columns[1:]:
            return _plain(f"{claim} within {self.say.names(term.columns[:-1])}", clear)
        if not clear:
            return _plain(claim, clear)
        if term is self.model.panel:
            return _plain(f"{claim}: {self._spread(term)}", clear)
        return self._between_levels(term.columns[0], claim, clear=True, relaxed=False)

    def _spread(self, term: Intercepts) -> str:
        level, unit = self.request.level, self.response.words.scale.unit
        lower, sd, upper = panel_spread(self.solution, level)
        doubt = f"{100 * level:g}% interval {lower:.2f} to {upper:.2f}"
        return (
            f"among the {term.count:,} in the data, the standard deviation is {sd:.2f} "
            f"({unit}; {'fixed by hand' if np.isnan(lower) else doubt})"
        )

    def _covariate(self, term: Block) -> Statement | None:
        """One sentence for all the terms of one covariate, which move together."""
        column = term.columns[0]
        if column in self.told:
            return None
        self.told.add(column)
        terms = [other for other in self.model.terms if other.columns == (column,) and other.size]
        levels, relaxed = self.solution.frame.levels.get(column), self._any_relaxed(terms)
        is_number = column in self.solution.frame.people.numbers
        ends = typical_range(self.solution, column) if is_number else (0.0, 0.0)
        together = (t.columns for t in self.model.terms if column in t.columns and not t.is_random)
        partners = sorted({name for names in together for name in names} - {column})
        values: Sequence[Any] = ends if is_number or not levels else levels
        if partners and not relaxed and terms == [term] and len(term.shapes()) == 1:
            # Its interactions have their own sentences, so this one speaks of the average.
            test = self._test_of_averages(column, values)
        else:
            test = hypotheses.association(self.solution, column)
        if is_number:
            statement = self._along(column, ends, terms, test, {})
        else:
            claim = f"{self.subject} differ by {self.say.name(column)}"
            statement = self._between_levels(
                column, claim, clear=self._is_clear(test), relaxed=relaxed
            )
        return statement.between(f"averaged over {self.say.names(partners)}, " if partners else "")

    def _test_of_averages(self, column: str, values: Sequence[Any]) -> Test:
        draws = self._draws(column, values, {})
        gaps = np.diff([self.headline.of(self.outcomes.labels, each) for each in draws], axis=0)
        return wald_test(
            gaps.mean(axis=1), np.atleast_2d(np.cov(gaps)), self.solution.frame.design_df
        )

    def _along(
        self,
        column: str,
        ends: tuple[float, float],
        terms: Sequence[Block],
        test: Test,
        profile: Profile,
    ) -> Statement:
        clear, claim = self._is_clear(test), f"{self.subject} change with {self.say.name(column)}"
        values = list(ends)
        if clear and self._any_relaxed(terms):
            return self._uneven(column, values, claim, profile)
        if clear:
            places = grid(self.solution, column, ends, _PLACES)
            places = sorted(
                {
                    *ends,
                    *(rounded_value(self.solution, column, x, ends[1] - ends[0]) for x in places),
                }
            )
            heights = (
                self._linear_predictors({**_repeated(profile, len(places)), column: places})
                @ self.solution.mode.point[self.model.beta]
            )
            if abs(heights[-1] - heights[0]) < _ENDS_SUFFICE * np.ptp(heights):
                values = places
                bends = [hypotheses.bend_test(self.solution, t) for t in terms if t.shapes()[1:]]
                bends += [hypotheses.term_test(self.solution, t) for t in terms[1:]]
                claim += (
                    ", though not in a straight line" if any(map(self._is_clear, bends)) else ""
                )
        return self._widest(column, values, claim, clear, profile)

    def _between_levels(self, column: str, claim: str, *, clear: bool, relaxed: bool) -> Statement:
        levels = list(self.solution.frame.levels[column])
        if clear and relaxed:
            return self._uneven(column, levels, claim, {})
        if len(levels) <= _MOST_LEVELS_DRAWN:
            return self._widest(column, levels, claim, clear, {})
        people = self._people({column: levels})
        heights = self.model.design(people).times(self.solution.mode.point[self.model.beta])
        pair = [levels[heights.argmax()], levels[heights.argmin()]]
        widening = widening_for(self.solution, self.request.level, comb(len(levels), 2))
        contrast = self._contrast(
            column, pair, self._draws(column, pair, {}), self.headline, widening, {}
        )
        return _statement(claim, clear, contrast)

    def _widest(
        self, column: str, values: list[Any], claim: str, clear: bool, profile: Profile
    ) -> Statement:
        """With the highest of the `values` against the lowest."""
        draws = self._draws(column, values, profile)
        chances = np.array([self.headline.of(self.outcomes.labels, each) for each in draws])
        order = np.argsort(np.median(chances, axis=1), kind="stable")[[-1, 0]]
        widening = widening_among(self.solution, self.request.level, chances)
        pair = [values[each] for each in order]
        return _statement(
            claim,
            clear,
            self._contrast(column, pair, draws[order], self.headline, widening, profile),
        )

    def _uneven(self, column: str, values: list[Any], claim: str, profile: Profile) -> Statement:
        """For a relaxed term: the two values furthest apart, and the answers that show it."""
        answers, draws = cast(Answers, self.response), self._draws(column, values, profile)
        shares, events = (
            draws.mean(axis=2),
            [answers.event(label, False) for label in answers.categories],
        )
        pair = list(
            max(
                combinations(range(len(values)), 2),
                key=lambda p: np.abs(shares[p[0]] - shares[p[1]]).sum(),
            )
        )
        change = draws[pair[0]] - draws[pair[1]]
        mean, ends = change.mean(axis=1), change[[0, -1]]
        events += [answers.extremes(), answers.headline()]
        chances = np.array(
            [[event.of(self.outcomes.labels, each) for event in events] for each in draws]
        )
        sure = np.abs(mean[[0, -1]]) > np.maximum(2 * ends.std(axis=1), _NOTICEABLE)
        if mean[0] * mean[-1] > 0 and sure.all():
            keener = self.say.who(column, values[pair[0] if mean[0] > 0 else pair[1]]).place
            event, claim = answers.extremes(), f"{claim}, with both extremes more common {keener}"
        else:
            sizes = np.abs([event.of(self.outcomes.labels, mean) for event in events])
            sizes[-2] = 0
            # Along a number, the first of the pair is the lower value.
            lost, gained = (
                cast(AnswerEvent, events[at]).in_words for at in np.argsort(mean)[[-1, 0]]
            )
            shift = f"shifting mainly from {lost} to {gained}"
            if isinstance(values[0], str):
                shift = f"above all in how many answer {lost} and how many {gained}"
            event, claim = events[int(np.argmax(sizes))], f"{claim}, {shift}"
        widening = widening_among(self.solution, self.request.level, chances)
        contrast = self._contrast(
            column, [values[each] for each in pair], draws[pair], event, widening, profile
        )
        return _statement(claim, True, contrast)

    def _sharpest_interaction(self, column: str, other: str) -> tuple[list[Any], list[Any], int]:
        """The two values of each that interact most, and how many gaps there were to quote."""
        frame = self.solution.frame
        values, places = (
            list(frame.levels.get(name) or typical_range(self.solution, name)[::-1])
            for name in (column, other)
        )
        cells = {column: [v for v in values for _ in places], other: places * len(values)}
        rows = self._linear_predictors(cells).reshape(len(values), len(places), -1)
        beta, best = self.model.beta, (-1.0, values[:2], places[:2])
        firsts, seconds = np.triu_indices(len(places), 1)
        for a, b in combinations(range(len(values)), 2):
            slopes = rows[a] - rows[b]
            estimates = slopes @ self.solution.mode.point[beta]
            covariance = slopes @ self.solution.covariance[beta, beta] @ slopes.T
            variances = (
                covariance[firsts, firsts]
                + covariance[seconds, seconds]
                - 2 * covariance[firsts, seconds]
            )
            sizes = (estimates[firsts] - estimates[seconds]) ** 2 / np.maximum(variances, 1e-300)
            if sizes[top := sizes.argmax()] > best[0]:
                best = (
                    sizes[top],
                    [values[a], values[b]],
                    [places[firsts[top]], places[seconds[top]]],
                )
        count = comb(len(values), 2) * len(places)
        return best[1], best[2], count if count > 2 else 1

    def _contrast(
        self,
        column: str,
        pair: Sequence[Any],
        draws: Floats,
        event: Event,
        widening: float,
        profile: Profile,
        *,
        in_order: bool = False,
    ) -> Contrast:
        """The higher figure comes first, unless they must stay `in_order`."""
        first, second = (event.of(self.outcomes.labels, each) for each in draws)
        gap = Gap(*gap_between(self.solution, self.request, first, second, widening))
        if gap.estimate < 0 and not in_order:
            pair, gap = pair[::-1], gap.turned()
        here, there = self.say.pair(column, pair, named=True, within=bool(profile))
        return Contrast(event, here, there, gap, self.request.level, tuple(pair), widening)

    def _draws(self, column: str, values: Sequence[Any], profile: Profile) -> Floats:
        """Values × outcomes × draws."""
        return np.array(averaged_at(self.solution, self.outcomes, column, list(values), profile))

    def _people(self, columns: dict[str, list[Any]]) -> People:
        count = len(next(iter(columns.values())))
        anybody = typical_person(self.solution).subset(np.zeros(count, np.intp))
        return anybody.with_values(people_with(self.solution, columns, count))

    def _linear_predictors(self, columns: dict[str, list[Any]]) -> Floats:
        """The design's rows for people who differ in these columns alone."""
        return self.model.design(self._people(columns)).columns().T

    def _any_relaxed(self, terms: Sequence[Block]) -> bool:
        return any(map(self.model.departure_of, terms))

    def _is_clear(self, test: Test) -> bool:
        return bool(test.p_value < 1 - self.request.level)


def _repeated(profile: Profile, count: int) -> dict[str, list[Any]]:
    return {name: [value] * count for name, value in profile.items()}


def _hedged(claim: str, clear: bool) -> str:
    return claim if clear else f"there is no clear evidence that {claim}"


def _plain(claim: str, clear: bool) -> Statement:
    return Statement(clear, (f"{_hedged(claim, clear)}.",))


def _statement(claim: str, clear: bool, contrast: Contrast) -> Statement:
    lead = _hedged(claim, clear)
    if clear != contrast.gap.is_clear:
        lead += (
            ". The evidence is clear overall, though not in any single comparison"
            if clear
            else " overall, but one comparison hints at it"
        )
    return Statement(clear, (f"{lead}: ", replace(contrast, beside_clear=clear), "."))
