"""The finding on `between(x)`: how groups with a low mean of x differ from those with a high one.

It moves a person's x together with their group's mean, so it shows the whole effect between groups.
The covariate's own finding moves x alone, and shows the effect within a group.
"""

from typing import NamedTuple

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.english import Who, capitalised
from lps_core.fitting.solution import Solution
from lps_core.model.sample.people import People
from lps_core.model.terms.between import GroupMeans, group_means
from lps_core.results.estimates.effects import Request
from lps_core.results.estimates.hypotheses import term_test
from lps_core.results.estimates.profiles import design_rows
from lps_core.results.estimates.typical import rounded_value
from lps_core.results.findings.direction import leaning
from lps_core.results.findings.gaps import gap_between, widening_for
from lps_core.results.findings.sentences import Contrast, Statement, hedged
from lps_core.results.wording.groups import levels_of
from lps_core.results.wording.people import Phrases


class _Group(NamedTuple):
    """A hypothetical group: the kinds of row that it has, and the share of each."""

    value: float  # its mean of a number, or its share of one level of a factor
    rows: People
    shares: Floats


class _Comparison(NamedTuple):
    subject: str  # what the groups' values are the mean of, for a factor
    low: _Group
    high: _Group


def between_finding(
    solution: Solution, request: Request, term: GroupMeans, adjusted: str
) -> Statement:
    model, say, column = solution.model, Phrases(solution), term.columns[0]
    is_number = column in solution.frame.people.numbers
    tried = [_of_number(solution, term)] if is_number else _of_levels(solution, term)
    level, *pair = max(tried, key=lambda each: _z_score(solution, each))
    widening = widening_for(solution, request.level, len(tried))
    outcomes, event = request.outcomes(solution), request.quantities(solution).headline()
    chances = []
    for group in pair:
        kinds = [group.rows.subset(slice(row, row + 1)) for row in range(group.rows.count)]
        margins = outcomes.averaged(People(1, {}, {}), column, kinds)
        chances.append(group.shares @ np.array([event.of(outcomes.labels, m) for m in margins]))
    gap = gap_between(solution, request, chances[0], chances[1], widening)
    if gap.estimate < 0:
        pair, gap = pair[::-1], gap.turned()
    name, values = say.name(column), tuple(group.value for group in pair)
    if is_number:
        first, second = (say.value(column, value) for value in values)
        places = f"where it averages {first}", f"where it averages {second}"
        claim = f"{model.response.words.subject} differ by the average of {name}"
        share = f"the average of {name}"
    else:
        share = f"the share of {say.value(column, level)} for {name}"
        places = f"where {share} is {values[0]:.0%}", f"where it is {values[1]:.0%}"
        claim = f"{model.response.words.subject} differ by {name}"
    here, there = (Who("", place) for place in places)
    contrast = Contrast(
        event, here, there, gap, request.level, values, widening, gap.is_clear, adjusted=adjusted
    )
    levels = levels_of(solution, term.grouping)
    differs = term_test(solution, term).p_value < 1 - request.level
    verdict = capitalised(hedged(f"this {'clearly ' * bool(differs)}differs", differs))
    support = ": ", contrast, f". {verdict} from the association {levels.within}."
    end = f"where {share} is {'high' if values[0] > values[1] else 'low'}"
    varies = any(model.nonproportional_part(t) for t in model.terms if column in t.columns)
    direction = f"{leaning(model, event, whole_scale=not varies)} {end}" if gap.is_clear else ""
    setting = f"{levels.between}, "
    return Statement(gap.is_clear, hedged(claim, gap.is_clear), support, direction, setting)


def _of_number(solution: Solution, term: GroupMeans) -> _Comparison:
    """Groups whose rows all have a low value, and a high one, among the groups' means."""
    column = term.columns[0]
    x = solution.frame.people.numbers[column]
    is_log = term.parts[0].of.function is np.log
    if is_log:  # the model has the geometric mean
        [ends] = np.clip(np.exp(_typical_means(solution, term, np.log(x)[None])), x.min(), x.max())
    else:
        [ends] = _typical_means(solution, term, x[None])
    rounded = [rounded_value(solution, column, end, ends[1] - ends[0] or 1.0) for end in ends]

    def group(value: float) -> _Group:
        row = People(1, {column: np.array([value])}, {})
        means = {part.label: part.of.values(row) for part in term.parts}
        return _Group(value, row.with_values(People(1, means, {})), np.ones(1))

    return _Comparison("", *map(group, rounded if rounded[0] < rounded[1] else ends.tolist()))


def _of_levels(solution: Solution, term: GroupMeans) -> list[_Comparison]:
    """For each level, groups with a low and a high share of it. The others keep their ratios."""
    frame, column = solution.frame, term.columns[0]
    labels = frame.levels[column]
    codes = np.arange(len(labels))
    indicators = 1.0 * (frame.people.codes[column] == codes[:, None])
    overall, ends = indicators @ frame.row_weights(), _typical_means(solution, term, indicators)

    def group(code: int, share: float) -> _Group:
        shares = overall * (1 - share) / (overall.sum() - overall[code])
        shares[code] = share
        means = {part.label: np.full(len(codes), shares[part.of.level]) for part in term.parts}
        return _Group(share, People(len(codes), means, {column: codes}), shares)

    # With two levels, the shares of one say all.
    tried = [part.of.level or 0 for part in term.parts] if len(codes) == 2 else codes.tolist()
    return [
        _Comparison(labels[code], *(group(code, round(float(end), 2)) for end in ends[code]))
        for code in tried
    ]


def _typical_means(solution: Solution, term: GroupMeans, values: Floats) -> Floats:
    """The 10th and 90th percentiles (k, 2) of the groups' means, or their range if those tie."""
    frame = solution.frame
    means = group_means(values, term.grouping.members(frame.people), frame.row_weights())[0]
    ends = np.quantile(means, [0.1, 0.9, 0, 1], axis=1, method="nearest").T
    ends = np.clip(ends, values.min(), values.max())
    return np.where(np.isclose(ends[:, :1], ends[:, 1:2], 1e-9, 1e-12), ends[:, 2:], ends[:, :2])


def _z_score(solution: Solution, comparison: _Comparison) -> float:
    """The size of the two groups' difference in mean η, in standard errors."""
    low, high = (group.shares @ design_rows(solution, group.rows) for group in comparison[1:])
    beta, change = solution.model.beta, high - low
    variance = max(float(change @ solution.covariance[beta, beta] @ change), 1e-300)
    return float(abs(change @ solution.mode.point[beta]) / np.sqrt(variance))
