"""Two assumptions of a random intercept, about covariates that vary within its groups.

It assumes that such a covariate has the same effect within groups as between them, and the same
effect in every group. Both are checked at the fit, and no model is fitted again.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.english import listed
from lps_core.common.notes import Note
from lps_core.common.remedies import ClusterById, SplitWithinBetween
from lps_core.fitting.solution import Solution
from lps_core.inference.sandwich import sandwich
from lps_core.inference.testing.added_columns import AddedColumns
from lps_core.inference.testing.quadratic_forms import wald_test
from lps_core.model.sample.panel import integrals
from lps_core.model.terms import Block, Covariate, Intercepts, Linear
from lps_core.model.terms.between import NO_VARIANCE, Between, GroupMeans, group_means
from lps_core.results.wording.groups import levels_of

_FALSE_ALARM = 0.02  # over all the covariates and groupings of a model
_LEAST_BETWEEN = 0.02  # with a smaller share of its variance between groups, an effect is within
_FEWEST_GROUPS, _GROUPS_A_COLUMN, _MOST_LEVELS = 8, 4, 13
_NO_INFORMATION = 1e-3  # for standardised columns
_WIDER = 1.2  # a ratio of robust to model-based standard errors that makes 95% intervals cover 90%


class _Varying(NamedTuple):
    """A covariate that varies within a grouping, with its columns' group means in each row."""

    term: Block
    part: Covariate
    grouping: Intercepts
    means: Floats  # (k, n)
    between: float  # the largest share of a column's variance that lies between groups


def within_group_notes(solution: Solution) -> Iterator[Note]:
    varying = list(_varying(solution))
    mixed = _mixed(solution, varying)
    for grouping in solution.model.intercepts:
        if own := [each for each in mixed if each.grouping is grouping]:
            yield _mixture_note(solution, grouping, own)
        terms = [each.term for each in varying if each.grouping is grouping]
        # Under a survey design, a panel's groups are sampled whole, so its intervals are robust.
        if terms and grouping is solution.model.panel and not solution.model.spec.design.is_complex:
            yield _common_effect_note(solution, grouping, terms)


def _varying(solution: Solution) -> Iterator[_Varying]:
    model, frame = solution.model, solution.frame
    for grouping in model.intercepts:
        members = grouping.members(frame.people)
        if grouping is model.panel:  # each completed data set has its own means
            members = integrals(model.panel, frame)
        for term, part in _main_effects(solution):
            is_factor = part.column not in frame.people.numbers
            if is_factor and len(frame.levels[part.column]) > _MOST_LEVELS:
                continue
            coded = replace(part, as_factor=is_factor)  # the model may read numbers as groups
            own = coded.multiplicands(frame, as_numbers=not is_factor)[is_factor:]
            values = np.array([each.values(frame.people) for each in own], float)
            means, shares = group_means(values, members, frame.row_weights())
            if shares.min() < 1 - NO_VARIANCE:
                yield _Varying(term, part, grouping, means[:, members], float(shares.max()))


def _main_effects(solution: Solution) -> list[tuple[Block, Covariate]]:
    """The first curve, slope or factor of each covariate, and what `between` would average."""
    model, found = solution.model, dict[str, tuple[Block, Covariate]]()
    for curve in model.curves:
        column = curve.columns[0]
        is_log = curve.scale.name == "log" and solution.frame.people.numbers[column].min() > 0
        found.setdefault(column, (curve, Covariate(column, transform="log" if is_log else None)))
    blocks = {term.name: term for term in model.slopes}
    for term in Linear.among(model.spec.terms):
        if len(term.parts) == 1 and (part := term.parts[0]).name in blocks:
            plain = part if part.transform else Covariate(part.column)
            found.setdefault(part.column, (blocks[part.name], plain))
    return list(found.values())


def _mixed(solution: Solution, varying: list[_Varying]) -> list[_Varying]:
    """The covariates whose effects within and between groups clearly differ.

    Each gets the score test of adding its group means, which is Mundlak's form of Hausman's test.
    The means vary only between groups, so the test has the groups' degrees of freedom.
    """
    model, frame = solution.model, solution.frame
    split = {(term.columns[0], term.grouping.name) for term in GroupMeans.among(model.terms)}
    tested = [
        each
        for each in varying
        if (each.part.column, each.grouping.name) not in split
        and each.between > _LEAST_BETWEEN
        and each.grouping.count >= max(_FEWEST_GROUPS, _GROUPS_A_COLUMN * len(each.means))
    ]
    if not tested:
        return []
    means, found, start = np.vstack([each.means for each in tested]), [], 0
    means -= means.mean(axis=1, keepdims=True)
    means /= np.maximum(means.std(axis=1, keepdims=True), 1e-300)
    with suppress(np.linalg.LinAlgError):
        added = AddedColumns(solution.mode, np.arange(len(frame.rows)), means, means[:0])
        for each in tested:
            at = slice(start, start := start + len(each.means))
            # Other terms can repeat the means, as age and wave repeat the mean age.
            sizes, axes = np.linalg.eigh(added.information[at, at])
            if not (axes := axes[:, sizes > _NO_INFORMATION]).size:
                continue
            df = min(frame.design_df, each.grouping.count - 2)
            variances = _variances(solution, added, at, each.grouping)
            tests = (wald_test(added.score[at] @ axes, axes.T @ v @ axes, df) for v in variances)
            if all(test.p_value < _FALSE_ALARM / len(tested) for test in tests):
                found.append(each)
    return found


def _variances(
    solution: Solution, added: AddedColumns, at: slice, grouping: Intercepts
) -> Iterator[Floats]:
    """The score's variance under the model or its design, and with the groups as clusters.

    Effects that merely vary between groups would pass for a difference under the first alone.
    """
    sampling = solution.frame.sampling
    yield added.information[at, at] if sampling is None else added.variance(sampling, at)
    yield added.variance(grouping.as_clusters(solution.frame.people), at)


def _mixture_note(solution: Solution, grouping: Intercepts, mixed: list[_Varying]) -> Note:
    levels = levels_of(solution, grouping)
    by = grouping.columns[-1] if solution.model.intercepts[1:] else None
    titles = listed(f'"{each.term.called(each.part.column)}"' for each in mixed)
    text = (
        f"The association with {titles} is clearly not the same {levels.within} as "
        f"{levels.between}. The model's estimate is a mixture of the two, so do not report it as "
        f"an effect {levels.within}. Estimate the two separately."
    )
    remedy = SplitWithinBetween(" + ".join(Between(each.part, by).written() for each in mixed))
    return Note(text, "within-between", mixed[0].part.column, warning=True, remedies=(remedy,))


def _common_effect_note(solution: Solution, grouping: Intercepts, terms: list[Block]) -> Note:
    """A panel has too many groups for varying effects, so its intervals assume there are none.

    The note is a warning if treating the groups as clusters would widen an interval by a fifth.
    """
    design, column = solution.model.spec.design, grouping.columns[-1]
    text = (
        f'The intervals assume that each effect is the same in every group of "{grouping.title}", '
        "and that a group's answers share nothing but its general level."
    )
    if wider := _understated(solution, grouping, terms):
        text += (
            f" That does not seem to hold for {listed(wider)}: intervals that allow for "
            f"differences are up to {max(wider.values()) - 1:.0%} wider."
        )
    text += " To do without these assumptions, also treat the groups as clusters."
    can_cluster = not (grouping.columns[1:] or design.frequencies)
    remedies = (ClusterById(column),) * can_cluster
    return Note(text, "common-effects", column, warning=bool(wider), remedies=remedies)


def _understated(solution: Solution, grouping: Intercepts, terms: list[Block]) -> dict[str, float]:
    """The quoted covariates whose cluster-robust errors are clearly larger, and by what factor."""
    if solution.frame.stack or solution.model.spec.design.frequencies:
        return {}
    clusters = grouping.as_clusters(solution.frame.people)
    robust = sandwich(solution.mode, clusters, np.ones(len(solution.free))).covariance.diagonal()
    ratios = np.sqrt(robust / solution.covariance.diagonal())
    # A robust standard error from G groups has a relative error of about 1 / √(2G).
    least = max(_WIDER, 1 + 3 / np.sqrt(2 * grouping.count))
    found = ((term, float(np.median(ratios[term.at][: term.n_free or None]))) for term in terms)
    return {f'"{term.called(term.columns[0])}"': ratio for term, ratio in found if ratio > least}
