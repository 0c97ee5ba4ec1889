"""Tests of terms, from their efficient scores. `joint_test` has the statistic.

No test depends on the λ of the term that it tests, so selecting λ does not distort its level. A
curve is split into its straight line and its bends from the smoothest on (its "shapes"), and the
k-th has weight 1/k. For unpenalised terms the test amounts to Wald's.

A `scoring` argument replaces the fit's own scores, which is how a test leaves some people out.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from lps_core.common.arrays import Floats
from lps_core.fitting.screening import judged
from lps_core.fitting.solution import Solution
from lps_core.inference.linalg import one_thread
from lps_core.inference.testing.quadratic_forms import (
    NO_TEST,
    Test,
    score_test,
    sum_of_squares_test,
)
from lps_core.inference.testing.scoring import FisherScoring, Scoring
from lps_core.inference.testing.threshold_scores import cut_effects
from lps_core.model.caching import once_for_each
from lps_core.model.terms import Block, Curve
from lps_core.model.terms.between import GroupMeans
from lps_core.results.estimates.groups import panel_test

ANY, BENDS, SHAPES, INTERACTION = "any association", "bends", "shapes differ", "interaction"
VARIES = "varies between groups"
WITHIN_BETWEEN = "within and between differ"
_NO_INFORMATION = 1e-8

Shapes = list[Floats]  # simplest first; each holds directions over all parameters, in columns


class Hypothesis(NamedTuple):
    """A row of `tests`, with the function that will compute it."""

    name: str
    kind: str
    term: Block
    test: Callable[[Scoring | None], Test]


def tests(solution: Solution) -> pd.DataFrame:
    with one_thread():
        rows = [(each.name, each.kind, *each.test(None)) for each in hypotheses_of(solution)]
    return pd.DataFrame(rows, columns=["term", "hypothesis", *Test._fields])


@once_for_each
def scoring_of(solution: Solution) -> Scoring:
    """The scores and information that tests use.

    The recommended preset uses expected information. The paper's preset uses observed information,
    as does a panel, for which no other is available.
    """
    mode, frame = solution.mode, solution.frame
    variance = solution.sandwich.score_variance if solution.sandwich else None
    if solution.model.spec.preset == "paper" or solution.model.panel:
        return Scoring(mode, variance)
    scoring = FisherScoring(mode, variance, frame.sampling, frame.design)
    if (effects := solution.criterion.prior.design) is not None:
        is_random = [term.is_random for term in solution.model.penalised]
        extra = np.exp(mode.log_penalties) * (effects.factors - 1) * is_random
        scoring.extra_prior = extra @ mode.problem.membership
    return scoring


def hypotheses_of(solution: Solution) -> Iterator[Hypothesis]:
    model, told = solution.model, set[str]()
    for term in model.terms:
        if not (term.columns and term.size):
            continue
        column, siblings = term.columns[0], split_curves(solution, term)
        alone, together = partial(term_test, solution, term), partial(association, solution, column)
        if term.is_random:
            kind = ANY if term in model.intercepts else VARIES
            yield Hypothesis(term.name, kind, term, partial(groups_test, solution, term))
        elif GroupMeans.among([term]):
            yield Hypothesis(term.name, WITHIN_BETWEEN, term, alone)
        elif siblings:
            if term is siblings[0]:
                yield Hypothesis(column, ANY, term, together)
                parallel = partial(shapes_test, solution, siblings)
                yield Hypothesis(":".join(term.columns), SHAPES, term, parallel)
            yield Hypothesis(term.name, ANY, term, alone)
        elif term.columns[1:]:
            yield Hypothesis(term.name, INTERACTION, term, alone)
        elif column in told:  # such as the square of a covariate that is there already
            yield Hypothesis(term.name, BENDS, term, alone)
            continue
        else:
            told.add(column)
            yield Hypothesis(term.name, ANY, term, together)
        if len(term.shapes()) > 1:
            yield Hypothesis(term.name, BENDS, term, partial(bend_test, solution, term))


def split_curves(solution: Solution, term: Block) -> list[Curve]:
    """The curves of every group, if this term is one of them."""
    curves = [curve for curve in solution.model.curves if curve.columns == term.columns]
    return curves if term in curves and len(curves) > 1 else []


def association(solution: Solution, column: str, scoring: Scoring | None = None) -> Test:
    """Test that a covariate has no effect, through any of its terms and at any threshold."""
    model = solution.model
    terms: list[Block] = [*model.curves_of(column)]
    terms += [term for term in model.slopes if column in term.contrasted]
    if not terms:
        groupings = [term for term in model.intercepts if term.columns[-1] == column]
        if groupings:
            return groups_test(solution, groupings[0], scoring)
        terms = [term for term in model.slopes if column in term.columns]
    tested, free = merged_shapes([shapes_of(solution, term) for term in terms]), list[Floats]()
    by_column = (curve for curve in model.curves if curve.columns[1:] == (column,))
    for _, curves in groupby(by_column, lambda curve: curve.columns):
        common, differences = _common_and_differences(solution, list(curves))
        tested, free = merged_shapes([tested, differences]), [*free, *common]
    decays = bool(free) or any(term.has_penalty for term in terms)
    test = joint_test(solution, scoring, tested, free, decays=decays)
    return _with_nonproportional_parts(solution, scoring, test, terms)


def term_test(solution: Solution, term: Block, scoring: Scoring | None = None) -> Test:
    """Test that one term is zero at every threshold."""
    test = joint_test(solution, scoring, shapes_of(solution, term), [], decays=term.has_penalty)
    return _with_nonproportional_parts(solution, scoring, test, [term])


def bend_test(solution: Solution, term: Block, scoring: Scoring | None = None) -> Test:
    """Test that a curve or polynomial is a straight line, whose slope is left free."""
    line, *bends = shapes_of(solution, term)
    return joint_test(solution, scoring, bends, [line], decays=term.has_penalty)


def shapes_test(
    solution: Solution, curves: Sequence[Curve], scoring: Scoring | None = None
) -> Test:
    """Test that the groups' curves are parallel. Their common curve is left free."""
    common, differences = _common_and_differences(solution, curves)
    return joint_test(solution, scoring, differences, common, decays=True)


def groups_test(solution: Solution, term: Block, scoring: Scoring | None = None) -> Test:
    """Test that a random effect's variance is 0.

    The statistic is the sum of the groups' squared efficient scores, or for a panel the likelihood
    ratio.
    """
    if term is solution.model.panel:
        return panel_test(solution)
    efficient = (scoring or scoring_of(solution)).efficient_score(np.r_[term.at])
    return sum_of_squares_test(efficient.score, efficient.variance, solution.frame.design_df)


def shape_weight(rank: int, decays: bool) -> float:
    """The weight of the shape of this rank, counted from 1; `decays` is true for a curve."""
    return 1 / rank if decays else 1.0


def _with_nonproportional_parts(
    solution: Solution, scoring: Scoring | None, test: Test, terms: Sequence[Block]
) -> Test:
    """The test, combined with that of the non-proportional part of each term that has one."""
    for term in terms:
        if solution.model.nonproportional_part(term) and term.name in solution.screened:
            test = test.together_with(_nonproportional_test(solution, scoring, term))
    return test


def _nonproportional_test(solution: Solution, scoring: Scoring | None, term: Block) -> Test:
    """The score test of proportional odds that screened this term.

    If the `scoring` leaves people out, it is repeated with their columns w set to 0.
    """
    if scoring is None or scoring.left_out is None:
        return solution.screened[term.name].test
    model, mode, frame = solution.model, solution.proportional.mode, solution.frame
    weights = frame.row_weights().copy()
    weights[scoring.left_out] = 0
    columns = term.gap_columns(frame)(frame.people)
    columns = (columns - np.average(columns, axis=1, weights=weights)[:, None]) * (weights > 0)
    if not (size := np.sqrt((columns**2).sum(axis=0) @ weights / weights.sum())):
        return NO_TEST
    patterns = model.gaps.patterns(mode.point[: model.n_ancillary])
    [effects] = cut_effects(mode, patterns, [columns / size], frame.sampling)
    return judged(effects, frame.design_df)


def shapes_of(solution: Solution, term: Block) -> Shapes:
    """The term's `Block.shapes`, padded with zeros to (p, k)."""
    own = term.shapes()
    shapes = [np.zeros((solution.model.size, shape.shape[1])) for shape in own]
    for whole, shape in zip(shapes, own, strict=True):
        whole[term.at] = shape
    return shapes


def merged_shapes(terms: Sequence[Shapes]) -> Shapes:
    """Join several terms' shapes rank by rank: all their lines, then their first bends, etc."""
    ranks = range(max(map(len, terms), default=0))
    return [np.hstack([shapes[rank] for shapes in terms if rank < len(shapes)]) for rank in ranks]


def _common_and_differences(solution: Solution, curves: Sequence[Curve]) -> tuple[Shapes, Shapes]:
    """Split the groups' curves into their common curve and orthonormal contrasts between them."""
    by_group = merged_shapes([shapes_of(solution, curve) for curve in curves])
    common = [shape.sum(axis=1, keepdims=True) for shape in by_group]
    contrasts = helmert(len(curves)).T
    return common, [shape @ contrasts for shape in by_group]


def joint_test(
    solution: Solution, scoring: Scoring | None, tested: Shapes, free: Shapes, *, decays: bool
) -> Test:
    """Test that the parameters are zero along the `tested` shapes.

    Let U be the efficient score of the parameters involved, J its information and V its variance.
    Gram-Schmidt in the metric J turns the shapes, the `free` ones first, into matrices A_k with
    A_kᵀ J A_k = identity. Over the tested shapes k = 1, 2, ..., the statistic is

        T = Σ_k weight_k ‖A_kᵀU‖².

    If the weights decay as 1/k, T is a weighted sum of χ² variables under the null, whose weights
    follow from V. Otherwise the AᵀU get an ordinary score test.

    Args:
        tested: Arrays of shape (p, k), the simplest first.
        free: Shapes that are no part of the hypothesis, and are left unpenalised.
    """
    if not tested:
        return NO_TEST
    at = np.flatnonzero(np.hstack([*free, *tested]).any(axis=1))
    scoring = scoring or scoring_of(solution)
    efficient, design_df = scoring.efficient_score(at), solution.frame.design_df
    raw = scoring.mode.expansion.information[np.ix_(at, at)]
    basis, weights = np.zeros((len(at), 0)), list[float]()
    for rank, shape in enumerate([*free, *tested], 1 - len(free)):
        # Gram-Schmidt: keep what this shape adds to those before it, at unit information.
        scale = np.einsum("ik,ik->k", raw @ shape[at], shape[at]).max()
        added = shape[at] - basis @ (basis.T @ efficient.information @ shape[at])
        eigenvalues, axes = np.linalg.eigh(added.T @ efficient.information @ added)
        kept = eigenvalues > _NO_INFORMATION * scale
        basis = np.hstack([basis, added @ axes[:, kept] / np.sqrt(eigenvalues[kept])])
        weights += [0.0 if rank < 1 else shape_weight(rank, decays)] * int(kept.sum())
    whitening = (basis * np.sqrt(weights))[:, np.flatnonzero(weights)]
    if not whitening.size:
        return NO_TEST
    values, covariance = efficient.score @ whitening, whitening.T @ efficient.variance @ whitening
    # For several levels of a factor, the degrees of freedom also choose the kind of test.
    if len(values) == 1 or decays:
        design_df = min(design_df, scoring.effective_units(whitening.T @ efficient.score_map))
    if solution.group_df:
        # Each direction has its own degrees of freedom, and the statistic their harmonic mean.
        sizes = np.array(weights)[np.flatnonzero(weights)]
        each = solution.group_df.of_scores(whitening.T @ efficient.score_map, sizes)
        if (reciprocal := np.average(1 / each, weights=sizes)) > 1 / design_df:
            # The directions share their variance components, so this is the usual F test.
            return sum_of_squares_test(values, covariance, 1 / reciprocal)
    if decays:
        return sum_of_squares_test(values, covariance, design_df)
    return score_test(values, np.eye(len(values)), covariance, design_df)
