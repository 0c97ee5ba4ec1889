"""Does each term have the same effect at every threshold?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.common.errors import ConvergenceError, ModelError, SeparationError, suggestion
from lps_core.common.progress import report
from lps_core.fitting.solution import Solution, solve
from lps_core.inference.linalg import one_thread
from lps_core.inference.testing.quadratic_forms import Test, score_test
from lps_core.inference.testing.threshold_scores import cut_effects
from lps_core.model.build import Model
from lps_core.model.priors import WEAK_PRIOR
from lps_core.model.terms import Block
from lps_core.results.estimates import curves, parameters
from lps_core.results.estimates.by_threshold import effects_by_threshold

_RARE = 10  # a category of fewer people gets no contrast of its own
_MOST_CONTRASTS = 300
_TOO_RARE = (
    f"Not tested: the test needs three sets of answers with at least {_RARE} people each, and a "
    "term that does not have too many levels."
)
_TOO_MANY = (
    "Not tested: the term has too many levels for the number of answers or of sampled clusters."
)


def testable_terms(solution: Solution) -> list[Block]:
    if solution.frame.response.n_thresholds < 2:
        raise ModelError(
            "Proportional odds is an assumption about three or more ordered answers, "
            "so this model has nothing to check."
        )
    return list(solution.model.fixed_terms)


def tests(solution: Solution) -> pd.DataFrame:
    """Score tests of proportional odds, by term. Where there is no test, `note` says why.

    The alternative gives each of the term's `test_columns` its own effect at each threshold. The
    statistic is UᵀJ⁻¹U at the proportional fit, where U is the efficient score of the differences
    between those effects and J its expected information. A design supplies its own variance of U.
    """
    solution = solution.proportional
    terms, contrasts = testable_terms(solution), _contrasts(solution)
    frame, found, columns = solution.frame, {}, {}
    for term in terms:
        found[term.name] = (np.nan, np.nan, np.nan)
        if len(contrasts) and term.n_free <= _MOST_CONTRASTS:
            raw = term.test_columns(frame, solution.edf(term.at))
            size = len(contrasts) * len(raw)
            found[term.name] = (np.nan, size, np.nan)
            if size <= _MOST_CONTRASTS and size < frame.design_df:
                columns[term.name] = raw - np.average(raw, axis=1, weights=frame.weights)[:, None]
    if columns:
        with one_thread():
            effects = cut_effects(solution.mode, contrasts, list(columns.values()), frame.sampling)
        for name, each in zip(columns, effects, strict=True):
            found[name] = score_test(each.score, each.information, each.variance, frame.design_df)
    table = pd.DataFrame.from_dict(found, "index", columns=list(Test._fields)).rename_axis("term")
    reasons = np.where(table["df"].isna(), _TOO_RARE, _TOO_MANY)
    return table.assign(note=np.where(table["p_value"].notna(), "", reasons))


def threshold_effects(
    solution: Solution, name: str, level: float = 0.95, only: tuple[str, ...] = ()
) -> pd.DataFrame:
    """A term's effect in a separate yes/no fit at each threshold, and in the model itself.

    A non-proportional term needs no such fits: its effects at each threshold are the model's own,
    and "All" is their mean. `only` names the thresholds that are wanted, if not all are.

    Columns: threshold ("All" for the model's own), x (a value or a coefficient's name), estimate,
    lower, upper, and `regularised` where a weakly informative prior had to hold a fit finite.
    """
    terms = {term.name: term for term in testable_terms(solution)}
    if name not in terms:
        raise ModelError(f'The model has no term "{name}". {suggestion(str(name), terms)}')
    tables = [_effect(solution, terms[name], level).assign(threshold="All", regularised=False)]
    if part := solution.model.nonproportional_part(terms[name]):
        by_cut = effects_by_threshold(solution, part, "laplace", level, 0)
        by_cut["regularised"] = False
        by_cut = by_cut[by_cut["threshold"].isin(only)] if only else by_cut
        return pd.concat([*tables, by_cut[tables[0].columns]], ignore_index=True)
    solution = solution.proportional
    for cut, label in enumerate(solution.model.coefficients.names[: solution.model.n_ancillary]):
        if only and label not in only:
            continue
        report(cut / solution.model.n_ancillary, "Fitting each threshold")
        split = _split_at(solution, cut)
        table = _effect(split, terms[name], level)
        tables.append(table.assign(threshold=label, regularised=split.model.spec.prior is not None))
    return pd.concat(tables, ignore_index=True)


def _split_at(solution: Solution, cut: int) -> Solution:
    """A binary fit of whether the answer lies above one threshold, with the model's own λ."""
    spec, frame = solution.model.spec, solution.frame
    names = (term.name for term in solution.model.penalised)
    fixed = dict(zip(names, solution.penalties.tolist(), strict=True))
    if panel := solution.model.panel:  # another sd would put the effects on another scale
        fixed[panel.name] = float(np.exp(-2 * solution.mode.point[panel.start]))
    smoothing = replace(spec.smoothing, fixed=fixed)
    spec = replace(spec, family=spec.family.relaxing(()))
    binary = replace(frame, response=solution.model.answers.split_at(cut))
    try:
        return solve(Model(replace(spec, smoothing=smoothing, prior=None), binary))
    except (SeparationError, ConvergenceError):
        return solve(Model(replace(spec, smoothing=smoothing, prior=WEAK_PRIOR), binary))


def _effect(solution: Solution, term: Block, level: float) -> pd.DataFrame:
    if term.has_penalty:
        table = curves.curve(solution, term.name, None, curves.Band("laplace", level, False, 0))
    else:
        names = list(term.parameter_names(solution.frame))
        table = parameters.coefficients(solution, "laplace", level, 0).iloc[1:].loc[names]
        table = table.assign(x=names, estimate=table["mode"])
    return table[["x", "estimate", "lower", "upper"]]


def _contrasts(solution: Solution) -> Floats:
    """Contrasts (k, R - 1) among a term's effects at the thresholds.

    Thresholds that are only a few people apart share one effect.
    """
    frame = solution.frame
    people = solution.model.answers.people
    below = np.cumsum(people)[:-1]
    blocks, last = np.zeros(len(below), np.intp), None
    for cut, count in enumerate(below):
        if min(count, frame.n - count) >= _RARE and (last is None or count - last >= _RARE):
            blocks[cut:] += last is not None
            last = count
    patterns = (blocks == np.arange(1, blocks[-1] + 1)[:, None]).astype(float)
    # Orthogonal to the shared effect, which for a curve is penalised.
    shared = np.abs(solution.mode.expansion.information[: len(below), : len(below)].sum(axis=1))
    return patterns - (patterns @ shared / shared.sum())[:, None]
