"""The test of what a larger model adds to a smaller one that it contains.

A likelihood ratio would not do: it is invalid under a survey design or imputation, and for a
penalised term its null distribution depends on λ. So the larger model alone is tested, by the
efficient scores of `hypotheses`. For unpenalised terms this is Wald's test, as in R's regTermTest.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.fitting.solution import Solution
from lps_core.inference.linalg import one_thread
from lps_core.inference.testing.quadratic_forms import NO_TEST, Test
from lps_core.model.terms import Block
from lps_core.results.estimates.hypotheses import (
    Shapes,
    groups_test,
    joint_test,
    merged_shapes,
    shapes_of,
)
from lps_core.survey import row_index

_UNEXPLAINED = 1e-4  # the share of a column's variance that may lie outside the larger model
_ROUNDING = 1e-7


def nested_test(smaller: Solution, larger: Solution) -> Test | None:
    """Test that the smaller model suffices; None unless the larger contains it and adds to it.

    The larger may add terms, bend a straight line, split a term by group, or make a term
    non-proportional. What the smaller model has of a changed term is left free.
    """
    if _setting(smaller) != _setting(larger):
        return None
    small, large = _blocks(smaller), _blocks(larger)
    added = [block for key, block in large.items() if key not in small]
    changed = [block for key, block in small.items() if key not in large]
    fixed = [block for block in added if not block.is_random]
    with one_thread():
        free = _reproduced(smaller, changed, larger, fixed)
        if free is None or (parts := _added_parts(smaller, larger, fixed, free)) is None:
            return None
        shapes = merged_shapes([_beyond(_active(larger, block), free) for block in fixed + parts])
        decays = any(block.has_penalty and not _is_at_limit(larger, block) for block in fixed)
        test = joint_test(larger, None, shapes, [free] if free.size else [], decays=decays)
        test = test.together_with(_of_variances(larger, [b for b in added if b.is_random]))
    return test if test.df > 0 else None


def _setting(solution: Solution) -> Hashable:
    """All that two nested models must share."""
    spec, model = solution.model.spec, solution.model
    offsets = frozenset(term.name for term in model.terms if not term.size)
    return spec.response, model.response.words.scale.unit, spec.design, offsets


def _blocks(solution: Solution) -> dict[Hashable, Block]:
    """The terms that have parameters, by a key that ignores the choice of a reference level."""
    return {
        (term.label, term.size, term.is_random, _is_at_limit(solution, term)): term
        for term in solution.model.terms
        if term.size and (term.n_free or not _is_at_limit(solution, term))
    }


def _is_at_limit(solution: Solution, block: Block) -> bool:
    """Whether its λ was fixed at infinity, which leaves a curve only its straight line."""
    fixed = solution.model.spec.smoothing.fixed
    return block.has_penalty and any(fixed.get(name) == np.inf for name in block.aliases)


def _active(solution: Solution, block: Block) -> Shapes:
    """The directions in which a block's parameters can move, the simplest first."""
    if not _is_at_limit(solution, block):
        return shapes_of(solution, block)
    return [np.eye(solution.model.size)[:, block.start : block.start + block.n_free]]


def _reproduced(
    smaller: Solution, changed: Sequence[Block], larger: Solution, added: Sequence[Block]
) -> Floats | None:
    """The directions (p, k) of the `added` blocks that stand in for the `changed` ones.

    Each column of a changed block is regressed on the larger model's columns. If one cannot be
    reproduced, the models are not nested, and the result is None.
    """
    if not changed:
        return np.zeros((larger.model.size, 0))
    rows = [row_index(each.frame.survey)[each.frame.rows] for each in (smaller, larger)]
    if not added or any(block.is_random for block in changed) or not rows[0].equals(rows[1]):
        return None
    _, wanted = _columns(smaller, changed)
    kept = [term for term in larger.model.fixed_terms if term.columns and term not in added]
    directions, columns = _columns(larger, [*added, *kept])
    weights = np.linalg.lstsq(columns.T, wanted.T, rcond=1e-10)[0]
    if ((wanted - weights.T @ columns).var(axis=1) > _UNEXPLAINED * wanted.var(axis=1)).any():
        return None
    free = directions @ weights
    free[np.abs(free) < _ROUNDING * np.abs(free).max(axis=0)] = 0
    for term in kept:
        free[term.at] = 0
    return free[:, free.any(axis=0)]


def _columns(solution: Solution, blocks: Sequence[Block]) -> tuple[Floats, Floats]:
    """The blocks' k active directions (p, k), and their centred design columns (k, n)."""
    model = solution.model
    directions = np.hstack([shape for block in blocks for shape in _active(solution, block)])
    columns = model.design(solution.frame.people).times(directions[model.beta].T)
    return directions, columns - columns.mean(axis=1, keepdims=True)


def _beyond(shapes: Shapes, free: Floats) -> Shapes:
    """The shapes less those that are left free, so that a line's first bend has full weight."""
    if not free.size:
        return shapes
    rests = (shape - free @ np.linalg.lstsq(free, shape)[0] for shape in shapes)
    return [
        shape
        for shape, rest in zip(shapes, rests, strict=True)
        if (rest**2).sum() > _UNEXPLAINED * (shape**2).sum()
    ]


def _added_parts(
    smaller: Solution, larger: Solution, added: Sequence[Block], free: Floats
) -> list[Block] | None:
    """The non-proportional parts to test; None if the smaller has one that the larger lacks.

    Where both fits chose for themselves, a shared term's part is nothing that the user added.
    """
    small, large = (
        {part.name: part for part in each.model.nonproportional if not _is_at_limit(each, part)}
        for each in (smaller, larger)
    )
    if all(each.model.spec.spelt_out().family.relaxation == "auto" for each in (smaller, larger)):
        return [p for p in large.values() if p.parent in added and not free[p.parent.at].any()]
    if small.keys() - large.keys():
        return None
    return [part for name, part in large.items() if name not in small]


def _of_variances(solution: Solution, blocks: Sequence[Block]) -> Test:
    """The test of added random effects. Those of several are correlated, hence Bonferroni."""
    if not blocks:
        return NO_TEST
    best = min((groups_test(solution, block) for block in blocks), key=lambda test: test.p_value)
    return best._replace(p_value=min(len(blocks) * best.p_value, 1.0))
