"""Tests of terms. None rests on the λ of what it tests, so each keeps its level and its power.

A curve is tested through its straight line and its bends, from the smoothest on, of which
the k-th weighs 1/k. Unpenalised terms get Wald's test.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from lps_core.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.inference.linalg import one_thread
from lps_core.inference.quadratic_forms import (
    NO_TEST,
    Test,
    score_test,
    sum_of_squares_test,
)
from lps_core.model.terms import Block, Curve
from lps_core.results.estimates.groups import panel_test

ANY, BENDS, SHAPES, INTERACTION = "any association", "bends", "shapes differ", "interaction"
_NO_INFORMATION = 1e-8

Shapes = list[Floats]  # simplest first; each holds directions over all parameters, in columns


def tests(solution: Solution) -> pd.DataFrame:
    with one_thread():
        rows = [(term, hypothesis, *test) for term, hypothesis, test in _rows(solution)]
    return pd.DataFrame(rows, columns=["term", "hypothesis", *Test._fields])


def _rows(solution: Solution) -> Iterator[tuple[str, str, Test]]:
    model, told = solution.model, set[str]()
    for term in model.terms:
        if not (term.columns and term.size):
            continue
        column, siblings = term.columns[0], split_curves(solution, term)
        if term in model.intercepts:
            yield term.name, ANY, groups_test(solution, term)
        elif siblings:
            if term is siblings[0]:
                yield column, ANY, association(solution, column)
                yield ":".join(term.columns), SHAPES, shapes_test(solution, siblings)
            yield term.name, ANY, term_test(solution, term)
        elif term.columns[1:]:
            yield term.name, INTERACTION, term_test(solution, term)
        elif column in told:  # such as the square of a covariate that is there already
            yield term.name, BENDS, term_test(solution, term)
            continue
        else:
            told.add(column)
            yield term.name, ANY, association(solution, column)
        if len(term.shapes()) > 1:
            yield term.name, BENDS, bend_test(solution, term)


def split_curves(solution: Solution, term: Block) -> list[Curve]:
    """The curves of every group, if this term is one of them."""
    curves = [curve for curve in solution.model.curves if curve.columns == term.columns]
    return curves if term in curves and len(curves) > 1 else []


def association(solution: Solution, column: str) -> Test:
    """That nothing changes with a covariate: through any of its terms, at any threshold."""
    model = solution.model
    terms: list[Block] = [curve for curve in model.curves if curve.columns[0] == column]
    terms += [term for term in model.slopes if column in term.contrasted]
    if not terms:
        groupings = [term for term in model.intercepts if term.columns[-1] == column]
        if groupings:
            return groups_test(solution, groupings[0])
        terms = [term for term in model.slopes if column in term.columns]
    tested, free = _merged([_shapes(solution, term) for term in terms]), list[Floats]()
    by_column = (curve for curve in model.curves if curve.columns[1:] == (column,))
    for _, curves in groupby(by_column, lambda curve: curve.columns):
        common, differences = _common_and_differences(solution, list(curves))
        tested, free = _merged([tested, differences]), [*free, *common]
    decays = bool(free) or any(term.has_penalty for term in terms)
    return _with_departures(solution, _test(solution, tested, free, decays=decays), terms)


def term_test(solution: Solution, term: Block) -> Test:
    """That one term is zero, at every threshold."""
    test = _test(solution, _shapes(solution, term), [], decays=term.has_penalty)
    return _with_departures(solution, test, [term])


def bend_test(solution: Solution, term: Block) -> Test:
    line, *bends = _shapes(solution, term)
    return _test(solution, bends, [line], decays=term.has_penalty)


def shapes_test(solution: Solution, curves: Sequence[Curve]) -> Test:
    """That the groups' curves are parallel."""
    common, differences = _common_and_differences(solution, curves)
    return _test(solution, differences, common, decays=True)


def groups_test(solution: Solution, term: Block) -> Test:
    """That a variance component is 0: a score test, where the groups have parameters."""
    if term is solution.model.panel:
        return panel_test(solution)
    net = solution.net_score(np.r_[term.at])
    return sum_of_squares_test(net.score, net.variance, solution.frame.design_df)


def shape_weight(rank: int, decays: bool) -> float:
    return 1 / rank if decays else 1.0


def _with_departures(solution: Solution, test: Test, terms: Sequence[Block]) -> Test:
    for term in terms:
        if solution.model.departure_of(term) and term.name in solution.screened:
            test = test.together_with(solution.screened[term.name].test)
    return test


def _shapes(solution: Solution, term: Block) -> Shapes:
    rows = ((term.start, solution.model.size - term.at.stop), (0, 0))
    return [np.pad(shape, rows) for shape in term.shapes()]


def _merged(terms: Sequence[Shapes]) -> Shapes:
    ranks = range(max(map(len, terms), default=0))
    return [np.hstack([shapes[rank] for shapes in terms if rank < len(shapes)]) for rank in ranks]


def _common_and_differences(solution: Solution, curves: Sequence[Curve]) -> tuple[Shapes, Shapes]:
    by_group = _merged([_shapes(solution, curve) for curve in curves])
    common = [shape.sum(axis=1, keepdims=True) for shape in by_group]
    return common, [shape @ helmert(len(curves)).T for shape in by_group]


def _test(solution: Solution, tested: Shapes, free: Shapes, *, decays: bool) -> Test:
    """`free` directions are no part of the hypothesis, and are left unpenalised."""
    if not tested:
        return NO_TEST
    at = np.flatnonzero(np.hstack([*free, *tested]).any(axis=1))
    net, design_df = solution.net_score(at), solution.frame.design_df
    raw = solution.mode.expansion.information[np.ix_(at, at)]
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
    if decays:
        return sum_of_squares_test(values, covariance, design_df)
    return score_test(values, np.eye(len(values)), covariance, design_df)
