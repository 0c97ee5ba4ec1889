"""One careful sentence for each term: association, not cause, in the user's own labels."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from lps_core.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.model.terms import Curve, Intercepts, Slopes
from lps_core.results.diagnostics.remarks import in_one_cluster
from lps_core.results.estimates.effects import Request, averaged_at
from lps_core.results.estimates.new_rows import label_of
from lps_core.results.estimates.parameters import curve_test, intercepts_test
from lps_core.results.estimates.profiles import Profile, sample_quantiles
from lps_core.results.wording.labels import column_title
from lps_core.results.wording.sentences import Point, Wording, excludes_zero, shown
from lps_core.wording import capitalised

_LONGEST_TITLE = 40
_SHORT_SCALE = 100


class Finding(NamedTuple):
    term: str
    covariate: str
    clear: bool  # whether there is clear evidence of an association
    sentence: str


def findings(solution: Solution, method: str, level: float, seed: int) -> pd.DataFrame:
    writer = _Writer(solution, Request(method, level, seed, cumulative=True))
    return pd.DataFrame(list(writer.findings()), columns=list(Finding._fields))


def typical_range(
    solution: Solution, column: str, among: Profile | None = None
) -> tuple[float, float]:
    """A low and a high value that are both common: the 10th and 90th percentiles."""
    low, high = sample_quantiles(solution, column, [0.1, 0.9], among)
    if low == high:
        low, high = sample_quantiles(solution, column, [0.0, 1.0], among)
    if low == high:
        return typical_range(solution, column)
    return _rounded(solution, column, low, high - low), _rounded(solution, column, high, high - low)


def typical_value(solution: Solution, column: str) -> str | float:
    """A factor's commonest level, or a number's median."""
    frame = solution.frame
    if column in frame.levels:
        return frame.levels[column][np.bincount(frame.people.codes[column], frame.weights).argmax()]
    low, high = typical_range(solution, column)
    return _rounded(solution, column, float(sample_quantiles(solution, column, 0.5)), high - low)


def _rounded(solution: Solution, column: str, value: float, span: float) -> float:
    values = solution.frame.people.numbers[column]
    if not (values[:1000] % 1).any() and span < _SHORT_SCALE:
        return float(values[np.abs(values - value).argmin()])  # a point that the scale has
    rounded = round(float(value), 1 - int(np.floor(np.log10(span))))
    return rounded if values.min() <= rounded <= values.max() else float(value)


class _Writer:
    def __init__(self, solution: Solution, request: Request) -> None:
        self.solution, self.request = solution, request
        self.outcomes = request.outcomes(solution)
        response = solution.model.response
        event = response.headline()
        self.row = self.outcomes.labels.index(event.category)
        self.words, self.subject = Wording(event, request.level), response.words.subject

    def findings(self) -> Iterator[Finding]:
        doubtful = in_one_cluster(self.solution).keys()
        for term in self.solution.model.terms:
            if set(term.columns) & doubtful:
                title = " and ".join(map(self._title, term.columns))
                sentence = (
                    f"The design cannot tell whether {self.subject} differ by {title}, since a "
                    "group of it lies within a single cluster."
                )
                yield Finding(term.name, term.columns[0], False, sentence)
            elif statement := term.narrate(self):
                clear, sentence = statement
                yield Finding(term.name, term.columns[0], clear, capitalised(sentence))

    def curve(self, term: Curve) -> tuple[bool, str]:
        solution, column = self.solution, term.columns[0]
        profile = {} if term.group is None else {term.columns[1]: term.group}
        where = "".join(f'where {self._title(by)} is "{group}", ' for by, group in profile.items())
        low, high = typical_range(solution, column, profile)
        if partners := self._partners(column) - set(profile):
            # The curve's own test would speak for one reference group only.
            summary = self._difference(column, high, low, profile)
            return self._averaged(column, high, low, summary, partners, where)
        clear, shape = curve_test(solution, term)[1] < 1 - self.request.level, ""
        if any(other.columns == (column,) for other in solution.model.slopes):
            claim = f"the association with {self._title(column)} departs from a straight line."
            return clear, where + ("" if clear else "there is no clear evidence that ") + claim
        if clear and (turn := self._turning_point(term, low, high)):
            (low, high), shape = turn, ", and not in a straight line"
        summary = self._difference(column, high, low, profile)
        return clear, where + self._sentence(column, high, low, summary, clear=clear, shape=shape)

    def _turning_point(self, term: Curve, low: float, high: float) -> tuple[float, float] | None:
        """The curve's lowest and highest place, where its ends alone would hide much of it."""
        column = term.columns[0]
        x = np.linspace(low, high, 33)
        heights = self.solution.mode.point[term.at] @ term.basis.columns(x)
        if abs(heights[-1] - heights[0]) > 0.6 * np.ptp(heights):
            return None
        ends = sorted(x[[heights.argmin(), heights.argmax()]])
        first, second = (_rounded(self.solution, column, end, high - low) for end in ends)
        return first, second

    def main_effect(self, term: Slopes) -> tuple[bool, str]:
        column = term.columns[0]
        if term.size > 1:
            return self._factor(term)
        second, first = self._ends(column)
        if not term.has_numbers and second != self.solution.model.reference_level(column):
            first, second = second, first
        summary = self._difference(column, first, second, {})
        return self._averaged(column, first, second, summary, self._partners(column))

    def _factor(self, term: Slopes) -> tuple[bool, str]:
        """One contrast picked from several proves nothing, so a factor is judged as a whole."""
        solution, column = self.solution, term.columns[0]
        reference, partners = solution.model.reference_level(column), self._partners(column)
        others = [solution.frame.levels[column][cell[0] or 0] for cell in term.cells]
        gaps, covariance = solution.mode.point[term.at], solution.covariance[term.at, term.at]
        if partners:
            # The coefficients would speak only for where the partners are zero.
            base, *rest = averaged_at(solution, self.outcomes, column, [reference, *others], None)
            draws = np.array(rest)[:, self.row] - base[self.row]
            gaps, covariance = draws.mean(axis=1), np.cov(draws)
        clear = self._not_zero(gaps, covariance)
        strongest = int((gaps**2 / covariance.diagonal()).argmax())
        first = others[strongest]
        if partners:
            summary = self.request.summarise(draws[strongest])
        else:
            summary = self._difference(column, first, reference, {})
        shape = f", taking its {term.size + 1} groups together"
        sentence = self._sentence(column, first, reference, summary, clear=clear, shape=shape)
        return clear, self._over(partners) + sentence

    def _averaged(
        self, column: str, first: Any, second: Any, summary: Floats, over: set[str], where: str = ""
    ) -> tuple[bool, str]:
        """Judged by one contrast, averaged `over` any covariates that it changes with."""
        clear = excludes_zero(summary)
        sentence = self._sentence(column, first, second, summary, clear=clear)
        return clear, where + self._over(over) + sentence

    def interaction(self, term: Slopes) -> tuple[bool, str]:
        column, *others = term.columns
        clear, names = self._wald(term), " and ".join(map(self._title, others))
        claim = f"the association with {self._title(column)} depends on {names}"
        if not any(other.columns == (column,) for other in self.solution.model.terms):
            # Without its main effect, the term's test is not of a difference between slopes.
            claim = f"{self.subject} are associated with {self._title(column)} and {names} together"
        if not clear:
            return clear, f"there is no clear evidence that {claim}."
        if len(others) > 1:
            return clear, f"{claim}: compare profiles to see how."
        parts = []
        for value in self._ends(others[0]):
            profile = {others[0]: value}
            second, first = self._ends(column, profile)
            summary = self._difference(column, first, second, profile)
            gap = self.words.signed_gap(
                self._named(column, first), self._named(column, second), summary
            )
            where = shown(self._named(others[0], value))
            parts.append(f"where {self._title(others[0])} is {where}, {gap}")
        return clear, f"{claim}: {'; '.join(parts)}."

    def groups(self, term: Intercepts) -> tuple[bool, str]:
        solution, column = self.solution, term.name
        claim = f"{self.subject} differ by {self._title(column)}"
        if not intercepts_test(solution, term) < 1 - self.request.level:
            return False, f"there is no clear evidence that {claim}."
        effects, levels = solution.mode.point[term.at], solution.frame.levels[column]
        first, second = levels[effects.argmax()], levels[effects.argmin()]
        gap = self.words.gap(first, second, self._difference(column, first, second, {}))
        return True, f"{claim}: at the two extremes, {gap}{self._adjusted()}."

    def _ends(self, column: str, among: Profile | None = None) -> tuple[Any, Any]:
        levels = self.solution.frame.levels.get(column)
        return (levels[0], levels[-1]) if levels else typical_range(self.solution, column, among)

    def _partners(self, column: str) -> set[str]:
        """The covariates with which this one's association is allowed to change."""
        terms = self.solution.model.terms
        return {name for term in terms if column in term.columns for name in term.columns} - {
            column
        }

    def _over(self, partners: set[str]) -> str:
        names = " and ".join(map(self._title, sorted(partners)))
        return f"averaged over {names}, " if partners else ""

    def _wald(self, term: Slopes) -> bool:
        solution = self.solution
        return self._not_zero(solution.mode.point[term.at], solution.covariance[term.at, term.at])

    def _not_zero(self, values: Floats, covariance: Floats) -> bool:
        statistic = values @ np.linalg.lstsq(covariance, values, rcond=1e-12)[0]
        return bool(chdtrc(len(values), statistic) < 1 - self.request.level)

    def _difference(self, column: str, first: Any, second: Any, profile: dict[str, Any]) -> Floats:
        a, b = averaged_at(self.solution, self.outcomes, column, [first, second], profile)
        return self.request.summarise(a[self.row] - b[self.row])

    def _sentence(
        self, column: str, first: Any, second: Any, summary: Floats, *, clear: bool, shape: str = ""
    ) -> str:
        claim = f"{self.subject} are associated with {self._title(column)}{shape}"
        agree = clear == excludes_zero(summary)
        say = self.words.gap if clear else self.words.signed_gap
        gap = (
            say(self._named(column, first), self._named(column, second), summary) + self._adjusted()
        )
        opening = claim if clear else f"there is no clear evidence that {claim}"
        if agree:
            return f"{opening}: {gap}."
        # The verdict is a test of the whole term, which one comparison need not echo.
        aside = "This one comparison is less certain" if clear else "One comparison hints at it"
        return f"{opening}, by a test of the whole term. {aside}: {gap}."

    def _named(self, column: str, value: Any) -> Any:
        """A number as the user's label, since after a reversal a 5 may stand for their "1"."""
        label = None if isinstance(value, str) else label_of(self.solution, column, value)
        return value if label is None else Point(label)

    def _adjusted(self) -> str:
        several = len(self.solution.model.spec.covariates) > 1
        return ", adjusting for the other terms" if several else ""

    def _title(self, column: str) -> str:
        title = column_title(self.solution, column)
        return f'"{title if len(title) <= _LONGEST_TITLE else column}"'
