"""A check of influence: does a test's verdict rest on the people in a covariate's long tail?

Charts leave those people out, so a reader could not see it. Each test that involves the covariate
is repeated without their scores. The model is not fitted again.
"""

from collections.abc import Iterator

import numpy as np

from lps_core.common.arrays import Ints
from lps_core.common.english import listed, value_text
from lps_core.common.notes import Note
from lps_core.common.remedies import Remedy, UseCurve, UseScale
from lps_core.fitting.solution import Solution
from lps_core.inference.testing.scoring import Scoring
from lps_core.model.terms import Block, Curve
from lps_core.results.estimates import hypotheses
from lps_core.results.estimates.curves import well_covered
from lps_core.results.estimates.hypotheses import Hypothesis

_CLEAR, _STRONG = 0.05, 0.005
_LEAST_FACTOR = 4.0  # the p-value must grow this much, since one near 0.05 crosses it easily
_FEWEST_FOR_A_CURVE = 4
_MOST_CLAIMS = 3


def extreme_notes(solution: Solution) -> Iterator[Note]:
    """One warning for each numeric covariate on whose tail some verdict hangs."""
    model, frame = solution.model, solution.frame
    if model.spec.preset == "paper" or model.panel:
        return
    for column, values in frame.people.numbers.items():
        asked = [each for each in hypotheses.hypotheses_of(solution) if _is_along(each, column)]
        if not asked:
            continue
        low, high = well_covered(solution, column)
        rows = np.flatnonzero((values < low) | (values > high))
        reduced = hypotheses.scoring_of(solution).without(rows) if len(rows) else None
        if reduced and (changed := list(_changed(asked, reduced))):
            sides = [f"below {value_text(low)}"] * bool(values.min() < low)
            sides += [f"above {value_text(high)}"] * bool(values.max() > high)
            more = len(changed) - _MOST_CLAIMS
            others = f"Other tests change too ({more}). " * (more > 0)
            text = (
                f'A result depends on the {_people_text(solution, rows)} whose "{column}" is '
                f"{listed(sides, 'or')}. {' '.join(changed[:_MOST_CLAIMS])} {others}Check that "
                "those values are right, and report the result with and without them."
            )
            named = tuple({name: 0 for each in asked for name in each.term.names_groups_of})
            yield Note(text, "extremes", column, (), True, _remedies(solution, column), named)


def _is_along(hypothesis: Hypothesis, column: str) -> bool:
    return column in hypothesis.term.columns and not hypothesis.term.is_random


def _changed(asked: list[Hypothesis], reduced: Scoring) -> Iterator[str]:
    """A sentence for each test whose verdict changes under the `reduced` scoring."""
    for hypothesis in asked:
        whole = hypothesis.test(None).p_value
        # Extreme values can hide an association from a straight line, but not from a curve.
        if whole >= _CLEAR and hypothesis.term.has_penalty:
            continue
        rest = hypothesis.test(reduced).p_value
        if whole < _CLEAR < rest > _LEAST_FACTOR * whole or rest < _STRONG < _CLEAR <= whole:
            yield (
                f"The test that {_claim(hypothesis)} gives p {_p_text(whole)} with everyone, and "
                f"p {_p_text(rest, '≈')} without them."
            )


def _claim(hypothesis: Hypothesis) -> str:
    term: Block = hypothesis.term
    first, *others = (f'"{term.called(column)}"' for column in term.columns)
    if hypothesis.kind == hypotheses.SHAPES:
        return f"the curves differ in shape by {others[0]}"
    if hypothesis.kind == hypotheses.INTERACTION:
        return f"the association with {first} depends on {listed(others)}"
    if hypothesis.kind == hypotheses.WITHIN_BETWEEN:
        return f"the effects of {first} within and between groups differ"
    if hypothesis.kind == hypotheses.BENDS:
        return f'the curve of "{term.title}" bends'
    is_one_group = bool(others) and hypothesis.name == term.name
    return f'answers change with "{term.title}"' if is_one_group else f"answers change with {first}"


def _p_text(p_value: float, relation: str = "=") -> str:
    return "< 0.001" if p_value < 0.001 else f"{relation} {p_value:.{3 if p_value < 0.1 else 2}f}"


def _people_text(solution: Solution, rows: Ints) -> str:
    """The number of people in these rows, in words."""
    count = max(round(float(solution.frame.head_counts(rows).sum())), 1)
    return "one person" if count == 1 else f"{count:,} people"


def _remedies(solution: Solution, column: str) -> tuple[Remedy, ...]:
    """On a curve's log or rank scale, extreme values count for little more than others."""
    terms = [term for term in solution.model.terms if column in term.columns]
    if curves := Curve.among(terms):
        return () if curves[0].scale.name == "rank" else (UseScale(column, "rank"),)
    is_plain = [term.name for term in terms] == [column]
    can_bend = len(solution.frame.distinct(column)) >= _FEWEST_FOR_A_CURVE
    return (UseCurve(column),) if is_plain and can_bend else ()
