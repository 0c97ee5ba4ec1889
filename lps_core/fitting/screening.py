"""Which terms are non-proportional: those named, and those found to be so by a score test."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.common.errors import ModelError, suggestion
from lps_core.fitting.varying_choice import open_groupings
from lps_core.inference.linalg import one_thread
from lps_core.inference.mode import Mode
from lps_core.inference.testing.quadratic_forms import Test, sum_of_squares_test
from lps_core.inference.testing.threshold_scores import CutEffects, cut_effects
from lps_core.model.build import Model
from lps_core.model.terms import Block, Covariate, NonProportional
from lps_core.model.terms.base import MAX_COEFFICIENTS
from lps_core.model.terms.varying import varies_within

MATTERS = 0.02  # the smallest change in the probability of an answer that is worth modelling
_TERM_LEVEL, _MODEL_LEVEL = 0.01, 0.03  # significance levels, for one term and for all together
_MOST_PARAMETERS = 400
_MOST_ROWS_SIZED = 20_000
_GROUPS = 10


@dataclass(frozen=True)
class Screened:
    """The evidence that one term is non-proportional, and the parameters that this would add."""

    term: Block
    test: Test
    is_clear: bool
    size: float  # the largest change in a group's share of an answer; NaN unless it is clear
    parameters: int

    @property
    def matters(self) -> bool:
        return self.is_clear and self.size >= MATTERS


def named_terms(model: Model) -> list[Block]:
    """The terms that the user made non-proportional, by name or by fixing that part's λ."""
    setting, fixed = model.spec.family.relaxation, model.spec.smoothing.fixed
    names = () if setting == "auto" else setting
    if not names and not fixed:
        return []
    known = [
        name for term in model.terms if term.columns and not term.is_random for name in term.aliases
    ]
    for name in names:
        if name not in known:
            raise ModelError(
                f'"{name}" is not a curve, slope or factor of the model, so it cannot be '
                f"non-proportional. {suggestion(name, dict.fromkeys(known))}",
                name,
            )
    return [
        term
        for term in model.may_be_nonproportional
        if set(names) & set(term.aliases) or fixed.keys() & set(NonProportional.names_for(term))
    ]


def needed_terms(model: Model, screened: Iterable[Screened], named: list[Block]) -> list[Block]:
    """The other terms that screening finds non-proportional, largest first, while they fit."""
    room, chosen = MAX_COEFFICIENTS - model.size, []
    for found in sorted((each for each in screened if each.matters), key=lambda each: -each.size):
        if found.term not in named and found.parameters <= room:
            chosen.append(found.term)
            room -= found.parameters
    return chosen


@one_thread()
def screen(model: Model, mode: Mode) -> list[Screened]:
    """Test each term for proportional odds, by a score test at the proportional fit `mode`.

    A term whose non-proportional part would have too many parameters is left out.
    """
    frame, room = model.frame, min(_MOST_PARAMETERS, MAX_COEFFICIENTS - model.size)
    terms = [
        term for term in model.may_be_nonproportional if term.n_free * model.gaps.count <= room
    ]
    if not terms:
        return []
    gaps, found = model.gaps, []
    parts, columns = zip(*(NonProportional.of(t, frame, gaps.count) for t in terms), strict=True)
    patterns = gaps.patterns(mode.point[: model.n_ancillary])
    level, scores = alarm_level(len(terms)), cut_effects(mode, patterns, columns, frame.sampling)
    for part, w, effects in zip(parts, columns, scores, strict=True):
        test = judged(effects, frame.design_df)
        if model.spec.checks_itself and test.p_value < level:
            lower = [
                margin
                for term, margin in zip(terms, columns, strict=True)
                if part.parent in model.slopes and set(term.columns) < set(part.columns)
            ]
            stricter = _stricter_test(model, mode, part, w, lower)
            test = max(test, stricter or test, key=lambda test: test.p_value)
        is_clear = test.p_value < level
        size = _size(model, mode, part, w, _estimate(effects)) if is_clear else np.nan
        found.append(Screened(part.parent, test, is_clear, size, part.size))
    return found


def alarm_level(terms: int) -> float:
    """The p-value below which a term is clearly non-proportional, among this many terms."""
    return min(_TERM_LEVEL, _MODEL_LEVEL / terms)


def judged(effects: CutEffects, design_df: float) -> Test:
    """Test an efficient score U with information I by the ridge statistic Uᵀ (I + ridge)⁻¹ U."""
    eigenvalues, axes = np.linalg.eigh(effects.information)
    eigenvalues = np.maximum(eigenvalues, 0)
    # The best test against effects just large enough to be seen. It gives little weight to
    # directions with little information, such as rare answers, where scores are far from normal.
    ridge = max(np.sqrt(eigenvalues @ eigenvalues) / 6, 4.0)
    whitening = axes / np.sqrt(eigenvalues + ridge)
    variance = whitening.T @ effects.variance @ whitening
    return sum_of_squares_test(effects.score @ whitening, variance, design_df)


def _stricter_test(
    model: Model, mode: Mode, part: NonProportional, w: Floats, lower: list[Floats]
) -> Test | None:
    """A test that allows for two ways of only seeming non-proportional, or None if neither applies.

    An interaction's columns `w` are correlated with those of its `lower`-order terms, and inherit
    their effects, so they lose their regression on them. Groups use the scale in their own ways,
    which any trait of the groups then seems to explain, so those groups serve as clusters.
    """
    frame = model.frame
    if lower:
        margins = np.vstack(lower)
        weighted = margins * frame.row_weights()
        w = w - np.linalg.lstsq(weighted @ margins.T, weighted @ w.T)[0].T @ margins
    covariates = [Covariate(name, name not in frame.people.numbers) for name in part.columns]
    sampling, df = frame.sampling, frame.design_df
    for grouping in open_groupings(model):
        if not all(varies_within(covariate, grouping, frame) for covariate in covariates):
            sampling, df = grouping.as_clusters(frame.people), grouping.count - 1
            break
    if sampling is frame.sampling and not lower:
        return None
    patterns = model.gaps.patterns(mode.point[: model.n_ancillary])
    return judged(cut_effects(mode, patterns, [w], sampling)[0], df)


def _estimate(effects: CutEffects) -> Floats:
    """The ridge estimate (I + λ)⁻¹ U, at the λ on a grid that has the highest evidence."""
    eigenvalues, axes = np.linalg.eigh(effects.information)
    eigenvalues, scores = np.maximum(eigenvalues, 0), effects.score @ axes
    penalties = np.geomspace(0.5, 1e5, 50)[:, None]
    evidence = scores**2 / (eigenvalues + penalties) - np.log1p(eigenvalues / penalties)
    return axes @ (scores / (eigenvalues + penalties[evidence.sum(axis=1).argmax()]))


def _size(model: Model, mode: Mode, part: NonProportional, w: Floats, estimate: Floats) -> float:
    """The largest change that `estimate` would make to a group's mean probability of an answer."""
    frame, gaps = model.frame, model.gaps
    rows = slice(None, None, -(-frame.people.count // _MOST_ROWS_SIZED))
    alpha, eta = model.fitted(mode.point)
    cuts = gaps.cuts(alpha[:, 0], gaps.deltas(estimate) @ w[:, rows])
    outcomes = model.response.outcomes
    changes = model.over_groups(
        mode.point, eta[rows], lambda eta: outcomes(cuts, eta) - outcomes(alpha, eta)
    )
    group = np.unique(frame.crossed(part.columns, _GROUPS)[rows], return_inverse=True)[1]
    weights = frame.row_weights()[rows]
    means = np.array([np.bincount(group, change * weights) for change in changes])
    return float(np.abs(means / np.bincount(group, weights)).max())
