"""Tests of terms. None rests on the λ of what it tests, so each keeps its level and its power.

A curve is tested through its straight line and its bends, from the smoothest on, of which
the k-th weighs 1/k. Unpenalised terms get Wald's test. A test that takes a `scoring` uses it in
place of the fit's own, which is how people are left out of it.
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
from lps_core.model.terms import Block, Curve
from lps_core.results.estimates.groups import panel_test

ANY, BENDS, SHAPES, INTERACTION = "any association", "bends", "shapes differ", "interaction"
_NO_INFORMATION = 1e-8

Shapes = list[Floats]  # simplest first; each holds directions over all parameters, in columns


class Hypothesis(NamedTuple):
    """A row of `tests`, not yet worked out."""

    name: str
    kind: str
    term: Block
    test: Callable[[Scoring | None], Test]


def tests(solution: Solution) -> pd.DataFrame:
    with one_thread():
        rows = [(each.name, each.kind, *each.test(None)) for each in hypotheses_of(solution)]
    return pd.DataFrame(rows, columns=["term", "hypothesis", *Test._fields])


def scoring_of(solution: Solution) -> Scoring:
    """The paper's preset keeps the observed information, as does a panel, which has no other."""
    mode, frame = solution.mode, solution.frame
    variance = solution.sandwich.score_variance if solution.sandwich else None
    if solution.model.spec.preset == "paper" or solution.model.panel:
        return Scoring(mode, variance)
    return solution.cached(
        "scoring", lambda: FisherScoring(mode, variance, frame.sampling, frame.design)
    )


def hypotheses_of(solution: Solution) -> Iterator[Hypothesis]:
    model, told = solution.model, set[str]()
    for term in model.terms:
        if not (term.columns and term.size):
            continue
        column, siblings = term.columns[0], split_curves(solution, term)
        alone, together = partial(term_test, solution, term), partial(association, solution, column)
        if term in model.intercepts:
            yield Hypothesis(term.name, ANY, term, partial(groups_test, solution, term))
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
    """That nothing changes with a covariate: through any of its terms, at any threshold."""
    model = solution.model
    terms: list[Block] = [curve for curve in model.curves if curve.columns[0] == column]
    terms += [term for term in model.slopes if column in term.contrasted]
    if not terms:
        groupings = [term for term in model.intercepts if term.columns[-1] == column]
        if groupings:
            return groups_test(solution, groupings[0], scoring)
        terms = [term for term in model.slopes if column in term.columns]
    tested, free = _merged([_shapes(solution, term) for term in terms]), list[Floats]()
    by_column = (curve for curve in model.curves if curve.columns[1:] == (column,))
    for _, curves in groupby(by_column, lambda curve: curve.columns):
        common, differences = _common_and_differences(solution, list(curves))
        tested, free = _merged([tested, differences]), [*free, *common]
    decays = bool(free) or any(term.has_penalty for term in terms)
    test = _test(solution, scoring, tested, free, decays=decays)
    return _with_departures(solution, scoring, test, terms)


def term_test(solution: Solution, term: Block, scoring: Scoring | None = None) -> Test:
    """That one term is zero, at every threshold."""
    test = _test(solution, scoring, _shapes(solution, term), [], decays=term.has_penalty)
    return _with_departures(solution, scoring, test, [term])


def bend_test(solution: Solution, term: Block, scoring: Scoring | None = None) -> Test:
    line, *bends = _shapes(solution, term)
    return _test(solution, scoring, bends, [line], decays=term.has_penalty)


def shapes_test(
    solution: Solution, curves: Sequence[Curve], scoring: Scoring | None = None
) -> Test:
    """That the groups' curves are parallel."""
    common, differences = _common_and_differences(solution, curves)
    return _test(solution, scoring, differences, common, decays=True)


def groups_test(solution: Solution, term: Block, scoring: Scoring | None = None) -> Test:
    """That a variance component is 0: a score test, where the groups have parameters."""
    if term is solution.model.panel:
        return panel_test(solution)
    net = (scoring or scoring_of(solution)).efficient_score(np.r_[term.at])
    return sum_of_squares_test(net.score, net.variance, solution.frame.design_df)


def shape_weight(rank: int, decays: bool) -> float:
    return 1 / rank if decays else 1.0


def _with_departures(
    solution: Solution, scoring: Scoring | None, test: Test, terms: Sequence[Block]
) -> Test:
    for term in terms:
        if solution.model.nonproportional_part(term) and term.name in solution.screened:
            test = test.together_with(_departure_test(solution, scoring, term))
    return test


def _departure_test(solution: Solution, scoring: Scoring | None, term: Block) -> Test:
    """The screening's test. People are left out of it by giving the departure no effect on them."""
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


def _shapes(solution: Solution, term: Block) -> Shapes:
    own = term.shapes()
    shapes = [np.zeros((solution.model.size, shape.shape[1])) for shape in own]
    for whole, shape in zip(shapes, own, strict=True):
        whole[term.at] = shape
    return shapes


def _merged(terms: Sequence[Shapes]) -> Shapes:
    ranks = range(max(map(len, terms), default=0))
    return [np.hstack([shapes[rank] for shapes in terms if rank < len(shapes)]) for rank in ranks]


def _common_and_differences(solution: Solution, curves: Sequence[Curve]) -> tuple[Shapes, Shapes]:
    by_group = _merged([_shapes(solution, curve) for curve in curves])
    common = [shape.sum(axis=1, keepdims=True) for shape in by_group]
    contrasts = helmert(len(curves)).T
    return common, [shape @ contrasts for shape in by_group]


def _test(
    solution: Solution, scoring: Scoring | None, tested: Shapes, free: Shapes, *, decays: bool
) -> Test:
    """`free` directions are no part of the hypothesis, and are left unpenalised."""
    if not tested:
        return NO_TEST
    at = np.flatnonzero(np.hstack([*free, *tested]).any(axis=1))
    scoring = scoring or scoring_of(solution)
    net, design_df = scoring.efficient_score(at), solution.frame.design_df
    raw = scoring.mode.expansion.information[np.ix_(at, at)]
    done, weights = np.zeros((len(at), 0)), list[float]()
    for rank, shape in enumerate([*free, *tested], 1 - len(free)):
        # What this shape adds to those before it, in directions of unit information.
        scale = np.einsum("ik,ik->k", raw @ shape[at], shape[at]).max()
        added = shape[at] - done @ (done.T @ net.information @ shape[at])
        strengths, axes = np.linalg.eigh(added.T @ net.information @ added)
        kept = strengths > _NO_INFORMATION * scale
        done = np.hstack([done, added @ axes[:, kept] / np.sqrt(strengths[kept])])
        weights += [0.0 if rank < 1 else shape_weight(rank, decays)] * int(kept.sum())
    whitening = (done * np.sqrt(weights))[:, np.flatnonzero(weights)]
    if not whitening.size:
        return NO_TEST
    values, covariance = net.score @ whitening, whitening.T @ net.variance @ whitening
    # For several levels of a factor, the degrees of freedom also choose the kind of test.
    if len(values) == 1 or decays:
        design_df = min(design_df, scoring.effective_units(whitening.T @ net.netting))
    if decays:
        return sum_of_squares_test(values, covariance, design_df)
    return score_test(values, np.eye(len(values)), covariance, design_df)
