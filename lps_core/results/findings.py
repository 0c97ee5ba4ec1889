"""One careful sentence for each term: association, not cause, in the user's own labels."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from lps_core.arrays import Floats
from lps_core.model.terms import Curve, Intercepts, Slopes
from lps_core.results.effects import Request, averaged_at, reference_level
from lps_core.results.settings import sample_quantiles
from lps_core.results.solution import Solution
from lps_core.results.tables import curve_test, intercepts_test

_LONGEST_TITLE = 40
_LOPSIDED = 0.1


class Finding(NamedTuple):
    term: str
    covariate: str
    clear: bool  # whether there is clear evidence of an association
    sentence: str


def findings(solution: Solution, method: str, level: float, seed: int) -> pd.DataFrame:
    writer = _Writer(solution, Request(method, level, seed, cumulative=True))
    return pd.DataFrame(list(writer.findings()), columns=list(Finding._fields))


def headline_answer(solution: Solution) -> str | None:
    """The answer whose "or higher" the sentences speak of: the first above the scale's middle."""
    frame = solution.frame
    if not frame.categories:
        return None
    at_least = 1 - np.cumsum(np.bincount(frame.response, frame.weights))[:-1] / frame.n
    cut = (len(frame.categories) - 1) // 2
    if not _LOPSIDED <= at_least[cut] <= 1 - _LOPSIDED:
        usable = np.flatnonzero(np.abs(at_least - 0.5) <= 0.5 - _LOPSIDED)
        cut = (
            usable[np.abs(usable - cut).argmin()]
            if len(usable)
            else np.abs(at_least - 0.5).argmin()
        )
    return frame.categories[cut + 1]


def typical_range(solution: Solution, column: str) -> tuple[float, float]:
    """A low and a high value that are both common: the 10th and 90th percentiles."""
    low, high = sample_quantiles(solution, column, [0.1, 0.9])
    if low == high:
        low, high = sample_quantiles(solution, column, [0.0, 1.0])
    return _rounded(solution, column, low, high - low), _rounded(solution, column, high, high - low)


def _rounded(solution: Solution, column: str, value: float, span: float) -> float:
    values = solution.frame.people.numbers[column]
    rounded = round(float(value), 1 - int(np.floor(np.log10(span))))
    return rounded if values.min() <= rounded <= values.max() else float(value)


class _Writer:
    def __init__(self, solution: Solution, request: Request) -> None:
        self.solution, self.request = solution, request
        self.outcomes = request.outcomes(solution)
        answer, categories = headline_answer(solution), solution.frame.categories
        self.row = 0 if answer is None else self.outcomes.labels.index(answer)
        self.event = answer and f'answer "{answer}"' + " or higher" * (answer != categories[-1])
        self.subject = "answers" if categories else "counts"

    def findings(self) -> Iterator[Finding]:
        for term in self.solution.model.terms:
            if not term.columns:
                continue
            if isinstance(term, Intercepts):
                clear, sentence = self._groups(term)
            elif isinstance(term, Curve):
                clear, sentence = self._curve(term)
            elif len(term.columns) > 1:
                clear, sentence = self._interaction(term)
            else:
                clear, sentence = self._main_effect(term)
            yield Finding(term.name, term.columns[0], clear, sentence[0].upper() + sentence[1:])

    def _curve(self, term: Curve) -> tuple[bool, str]:
        solution, column = self.solution, term.columns[0]
        profile = {} if term.group is None else {term.columns[1]: term.group}
        where = "".join(f'where {self._title(by)} is "{group}", ' for by, group in profile.items())
        clear = curve_test(solution, term)[1] < 1 - self.request.level
        low, high = typical_range(solution, column)
        shape = ""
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

    def _main_effect(self, term: Slopes) -> tuple[bool, str]:
        solution, column = self.solution, term.columns[0]
        second: Any
        first: Any
        if term.has_numbers:
            second, first = typical_range(solution, column)
        else:
            second = reference_level(solution, column)
            at = term.at
            strength = solution.mode.point[at] ** 2 / solution.covariance.diagonal()[at]
            first = solution.frame.levels[column][term.cells[int(strength.argmax())][0] or 0]
        summary = self._difference(column, first, second, {})
        # One contrast picked from several proves nothing, so a factor is judged as a whole.
        clear = self._wald(term) if term.size > 1 else bool(summary[1] > 0 or summary[2] < 0)
        return clear, self._sentence(column, first, second, summary, clear=clear)

    def _interaction(self, term: Slopes) -> tuple[bool, str]:
        column, *others = term.columns
        clear, names = self._wald(term), " and ".join(map(self._title, others))
        claim = f"the association with {self._title(column)} depends on {names}"
        if not clear:
            return clear, f"there is no clear evidence that {claim}."
        if len(others) > 1:
            return clear, f"{claim}: compare profiles to see how."
        second, first = self._ends(column)
        parts = [
            f"{self._amount(self._difference(column, first, second, {others[0]: value}))} "
            f"where {self._title(others[0])} is {_shown(value)}"
            for value in self._ends(others[0])
        ]
        outcome = f"the chance to {self.event}" if self.event else "the expected count"
        change = f"between {_shown(second)} and {_shown(first)}, {outcome} differs by"
        return clear, f"{claim}: {change} {' and by '.join(parts)}."

    def _groups(self, term: Intercepts) -> tuple[bool, str]:
        solution, column = self.solution, term.name
        clear = intercepts_test(solution, term) < 1 - self.request.level
        if not clear:
            return (
                clear,
                f"there is no clear evidence that {self.subject} differ by {self._title(column)}.",
            )
        effects, levels = solution.mode.point[term.at], solution.frame.levels[column]
        first, second = levels[effects.argmax()], levels[effects.argmin()]
        summary = self._difference(column, first, second, {})
        return clear, self._sentence(
            column, first, second, summary, clear=True, shape=" (its two extremes)"
        )

    def _ends(self, column: str) -> tuple[Any, Any]:
        levels = self.solution.frame.levels.get(column)
        return (levels[0], levels[-1]) if levels else typical_range(self.solution, column)

    def _wald(self, term: Slopes) -> bool:
        values, covariance = self.solution.mode.point[term.at], self.solution.covariance
        statistic = values @ np.linalg.lstsq(covariance[term.at, term.at], values, rcond=1e-12)[0]
        return bool(chdtrc(term.size, statistic) < 1 - self.request.level)

    def _difference(self, column: str, first: Any, second: Any, profile: dict[str, Any]) -> Floats:
        a, b = averaged_at(self.solution, self.outcomes, column, [first, second], profile)
        return self.request.summarise(a[self.row] - b[self.row]) * (100 if self.event else 1)

    def _sentence(
        self, column: str, first: Any, second: Any, summary: Floats, *, clear: bool, shape: str = ""
    ) -> str:
        title, a, b = self._title(column), _shown(first), _shown(second)
        adjusted = ", adjusting for the other terms" * (
            len(self.solution.model.spec.covariates) > 1
        )
        if not clear:
            outcome = f"the chance to {self.event}" if self.event else "the expected count"
            return (
                f"there is no clear evidence that {self.subject} are associated with {title}: for "
                f"{a} against {b}, {outcome} differs by {self._amount(summary)}{adjusted}."
            )
        rising = summary[0] > 0
        size, *ends = _figures(summary if rising else -summary[[0, 2, 1]])
        interval = f"({100 * self.request.level:g}% interval {ends[0]} to {ends[1]})"
        if self.event:
            change = f"people are {size} percentage points {'more' if rising else 'less'} likely to {self.event}"
        else:
            change = f"the expected count is {size} {'higher' if rising else 'lower'}"
        return (
            f"{self.subject} are associated with {title}{shape}: for {a} against {b}, "
            f"{change} {interval}{adjusted}."
        )

    def _amount(self, summary: Floats) -> str:
        size, lower, upper = _figures(summary, sign="+")
        unit = " percentage points" if self.event else ""
        return f"{size}{unit} ({100 * self.request.level:g}% interval {lower} to {upper})"

    def _title(self, column: str) -> str:
        title = self.solution.frame.survey.codebook[column].title
        return f'"{title if len(title) <= _LONGEST_TITLE else column}"'


def _figures(summary: Floats, sign: str = "") -> list[str]:
    """As many decimals as the interval's width warrants."""
    width = max(summary[2] - summary[1], 1e-6)
    decimals = int(np.clip(-np.floor(np.log10(width / 5)), 0, 6))
    return [f"{value:{sign}z,.{decimals}f}".replace("-", "−") for value in summary]


def _shown(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else f"{value:.10g}"
