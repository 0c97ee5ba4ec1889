"""One careful sentence for each term: association, not cause, in the user's own labels.

A verdict is the term's test. The comparison beside it illustrates, and where it was picked from
several its interval is simultaneous over them all.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from lps_core.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.inference.quadratic_forms import Test, wald_test
from lps_core.model.families import Event
from lps_core.model.families.ordinal import Answers
from lps_core.model.people import People
from lps_core.model.terms import Block, Curve, Intercepts, Slopes
from lps_core.results.diagnostics.remarks import in_one_cluster
from lps_core.results.estimates import hypotheses
from lps_core.results.estimates.charted import FEW_GROUPS
from lps_core.results.estimates.effects import Request, averaged_at, grid
from lps_core.results.estimates.gaps import gap_between, widening_among, widening_for
from lps_core.results.estimates.new_rows import label_of
from lps_core.results.estimates.profiles import Profile, people_with, typical_person
from lps_core.results.estimates.typical import rounded_value, typical_range
from lps_core.results.wording.labels import column_title
from lps_core.results.wording.sentences import Gap, Point, Wording, shown, who
from lps_core.wording import capitalised, listed

_LONGEST_TITLE = 40
_MOST_LEVELS_DRAWN = 36
_PLACES = 9  # along a curve, among which its peak and trough are sought
_ENDS_SUFFICE = 0.6  # the share of a curve's height that its ends must span
_NOTICEABLE = 0.01

Statement = tuple[bool, str]


class Finding(NamedTuple):
    term: str
    covariate: str
    clear: bool  # whether there is clear evidence of an association
    sentence: str


def findings(
    solution: Solution, method: str, level: float, seed: int, *, condensed: bool = False
) -> pd.DataFrame:
    """`condensed` gives the curves of many groups one summary, named as in "age:country"."""
    writer = _Writer(solution, Request(method, level, seed))
    return pd.DataFrame(list(writer.findings(condensed)), columns=list(Finding._fields))


def adjustment(solution: Solution) -> str:
    """What holds for every finding, to be said once beside them."""
    model, parts = solution.model, []
    if len(model.spec.covariates) > 1:
        parts.append("Each figure is the model's, adjusted for the other covariates.")
    if model.intercepts:
        names = listed(f'"{term.name}"' for term in model.intercepts)
        parts.append(f"They describe the sampled groups of {names}, not all such groups.")
    return " ".join([*parts, "These are associations, which need not be causes."])


class _Writer:
    def __init__(self, solution: Solution, request: Request) -> None:
        self.solution, self.request, self.model = solution, request, solution.model
        self.outcomes, self.response = request.outcomes(solution), solution.model.response
        self.headline, self.subject = self.response.headline(), self.response.words.subject
        self.told: set[str] = set()

    def findings(self, condensed: bool) -> Iterator[Finding]:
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
                    f"{self._titles(term.columns)}, since a group lies within a single cluster."
                )
                yield Finding(name, term.columns[0], False, sentence)
            elif statement := self._many_curves(siblings) if is_one_of_many else term.narrate(self):
                clear, sentence = statement
                yield Finding(name, term.columns[0], clear, capitalised(sentence))

    def curve(self, term: Curve) -> Statement | None:
        column, siblings = term.columns[0], hypotheses.split_curves(self.solution, term)
        if not siblings:
            return self._covariate(term)
        profile = {term.columns[1]: term.group}
        # Groups are compared at the same two values, where they all have people.
        low, high = typical_range(self.solution, column)
        if not term.span[0] <= low < high <= term.span[1]:
            low, high = typical_range(self.solution, column, profile)
        test = hypotheses.term_test(self.solution, term)
        clear, sentence = self._along(column, (low, high), [term], test, profile)
        sentence = f'where {self._title(term.columns[1])} is "{term.group}", {sentence}'
        if term is siblings[-1]:
            differ = self._is_clear(hypotheses.shapes_test(self.solution, siblings))
            claim = f"the shape of the curve differs by {self._title(term.columns[1])}."
            sentence += " " + capitalised(_hedged(claim, differ))
        return clear, sentence

    def _many_curves(self, curves: Sequence[Curve]) -> Statement:
        column, by = curves[0].columns
        low, high = ends = typical_range(self.solution, column)
        clear = self._is_clear(hypotheses.association(self.solution, column))
        differ = self._is_clear(hypotheses.shapes_test(self.solution, curves))
        covering = [curve for curve in curves if curve.span[0] <= low and high <= curve.span[1]]
        widening = widening_for(self.solution, self.request.level, len(covering))

        def gap(profile: Profile, widening: float) -> tuple[Gap, str]:
            draws = self._draws(column, ends[::-1], profile)
            return self._contrast(column, ends[::-1], draws, self.headline, widening)

        gaps = [gap({by: curve.group}, widening)[0] for curve in covering]
        rising, falling = sum(each.lower > 0 for each in gaps), sum(each.upper < 0 for each in gaps)
        change = f"{self.subject} change with {self._title(column)}"
        shape = (
            f"the shape of the curve differs among the {len(curves)} groups of {self._title(by)}"
        )
        counts = (
            f" From {shown(self._named(column, low))} to {shown(self._named(column, high))}, that "
            f"figure clearly rises in {rising or 'none'} of the {len(gaps)} groups"
            f"{' that span those values' * (len(gaps) < len(curves))} and clearly falls in "
            f"{falling or 'none'}, allowing for the many comparisons."
        )
        return clear, (
            f"{_hedged(change, clear)}. {capitalised(_hedged(shape, differ))}. Over all the "
            f"groups, {gap({}, 1.0)[1]}.{counts * bool(gaps)}"
        )

    def main_effect(self, term: Slopes) -> Statement | None:
        return self._covariate(term)

    def interaction(self, term: Slopes) -> Statement:
        column, *others = term.columns
        clear, names = (
            self._is_clear(hypotheses.term_test(self.solution, term)),
            self._titles(others),
        )
        claim = f"the association with {self._title(column)} depends on {names}"
        if not any(other.columns == (column,) for other in self.model.terms):
            # Without its main effect, the term's test is not of a difference between slopes.
            claim = f"{self.subject} are associated with {self._title(column)} and {names} together"
        if not clear:
            return clear, f"{_hedged(claim, clear)}."
        if len(others) > 1:
            return clear, f"{claim}: compare profiles to see how."
        pair, places, count = self._sharpest_interaction(column, others[0])
        widening, parts = widening_for(self.solution, self.request.level, count), []
        for place in places:
            draws = self._draws(column, pair, {others[0]: place})
            gap = self._contrast(column, pair, draws, self.headline, widening, in_order=True)[1]
            parts.append(
                f"{self._title(others[0])} is {shown(self._named(others[0], place))}, {gap}"
            )
        return clear, f"{claim}. Where {parts[0]}. Where {parts[1]}."

    def groups(self, term: Intercepts) -> Statement:
        clear = self._is_clear(hypotheses.groups_test(self.solution, term))
        claim = f"{self.subject} differ by {self._title(term.columns[-1])}"
        if term.columns[1:]:
            return clear, f"{_hedged(claim, clear)} within {self._titles(term.columns[:-1])}."
        if not clear:
            return clear, f"{_hedged(claim, clear)}."
        return self._between_levels(term.columns[0], claim, clear=True, relaxed=False)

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
            clear, sentence = self._along(column, ends, terms, test, {})
        else:
            claim = f"{self.subject} differ by {self._title(column)}"
            clear, sentence = self._between_levels(
                column, claim, clear=self._is_clear(test), relaxed=relaxed
            )
        return (
            clear,
            f"averaged over {self._titles(partners)}, {sentence}" if partners else sentence,
        )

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
        clear, claim = self._is_clear(test), f"{self.subject} change with {self._title(column)}"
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
                claim += ", and not in a straight line" if any(map(self._is_clear, bends)) else ""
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
            column, pair, self._draws(column, pair, {}), self.headline, widening
        )
        return _statement(claim, clear, *contrast)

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
            claim, clear, *self._contrast(column, pair, draws[order], self.headline, widening)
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
            keener = who(self._named(column, values[pair[0] if mean[0] > 0 else pair[1]]))
            event, claim = (
                answers.extremes(),
                f"{claim}, and people {keener} choose both extremes more often",
            )
        else:
            sizes = np.abs([event.of(self.outcomes.labels, mean) for event in events])
            sizes[-2] = 0
            event, claim = events[int(np.argmax(sizes))], f"{claim}, unevenly along the scale"
        widening = widening_among(self.solution, self.request.level, chances)
        contrast = self._contrast(
            column, [values[each] for each in pair], draws[pair], event, widening
        )
        return _statement(claim, True, *contrast)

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
        *,
        in_order: bool = False,
    ) -> tuple[Gap, str]:
        first, second = (event.of(self.outcomes.labels, each) for each in draws)
        gap = Gap(*gap_between(self.solution, self.request, first, second, widening))
        here, there = (who(self._named(column, value)) for value in pair)
        words = Wording(event, self.request.level)
        return gap, words.contrast(here, there, gap, picked=widening > 1, in_order=in_order)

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

    def _named(self, column: str, value: Any) -> Any:
        """A number as the user's label, since after a reversal a 5 may stand for their "1"."""
        label = None if isinstance(value, str) else label_of(self.solution, column, value)
        return value if label is None else Point(label)

    def _title(self, column: str) -> str:
        title = column_title(self.solution, column)
        return f'"{title if len(title) <= _LONGEST_TITLE else column}"'

    def _titles(self, columns: Sequence[str]) -> str:
        return listed(map(self._title, columns))


def _repeated(profile: Profile, count: int) -> dict[str, list[Any]]:
    return {name: [value] * count for name, value in profile.items()}


def _hedged(claim: str, clear: bool) -> str:
    return claim if clear else f"there is no clear evidence that {claim}"


def _statement(claim: str, clear: bool, gap: Gap, contrast: str) -> Statement:
    if clear == gap.is_clear:
        return clear, f"{_hedged(claim, clear)}: {contrast}."
    aside = "No single comparison is as clear" if clear else "One comparison hints at it"
    return clear, f"{_hedged(claim, clear)}, by a test of the whole term. {aside}: {contrast}."
