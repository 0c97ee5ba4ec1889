"""The notes on a fit: its warnings, and what was done on the user's behalf."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from lps_core.common.errors import quoted
from lps_core.common.notes import Note
from lps_core.common.remedies import DropCovariate, FreePenalties, GroupById, UseRecommended
from lps_core.fitting.solution import Solution
from lps_core.inference.problem import LOWEST_LOG_PENALTY
from lps_core.model.caching import once_for_each
from lps_core.model.identification import functions_of_others, is_near_certain
from lps_core.model.priors import ExponentialPrior, GammaPrior
from lps_core.model.suggestions.weights import unused_design
from lps_core.model.terms import Curve, RandomIntercept
from lps_core.results.diagnostics import missingness
from lps_core.results.diagnostics.extremes import extreme_notes
from lps_core.results.diagnostics.ignored_groups import ignored_group_notes
from lps_core.results.diagnostics.misfit import misfit_notes
from lps_core.results.diagnostics.varying import varying_notes
from lps_core.results.diagnostics.within_groups import within_group_notes
from lps_core.results.estimates.parameters import centred_information

_NARROW_SPAN = 0.6
_HIGH_PENALTY = 100.0
_FELT_PRIOR = 0.2  # in degrees of freedom that the prior takes from the data
REDUNDANT = 0.9
_FEW_DESIGN_UNITS = 30
_FEW_REPEATED, _LARGEST_SPREAD = 30, 8.0


@once_for_each
def notes(solution: Solution) -> tuple[Note, ...]:
    """Every note but those on a posterior method, which `trust` supplies."""
    return (
        *missingness.notes(solution),
        *misfit_notes(solution),
        *extreme_notes(solution),
        *_dependence_notes(solution),
        *unused_design(solution.model.spec, solution.frame.survey, solution.frame.rows),
        *_penalty_notes(solution),
        *_panel_notes(solution),
        *within_group_notes(solution),
        *varying_notes(solution),
        *ignored_group_notes(solution),
        *_prior_notes(solution),
        *_span_notes(solution),
        *_certainty_notes(solution),
        *_overlap_notes(solution),
        *solution.model.response.remarks(solution.mode),
        *_design_notes(solution),
    )


def overlaps(solution: Solution) -> Iterator[tuple[Curve, Curve, float]]:
    """The concurvity of each ordered pair of curves of different covariates.

    It is the R² of a regression of the first fitted curve on the second's basis, in which people
    are weighted by their information.
    """
    information, point = centred_information(solution), solution.mode.point
    for first, second in permutations(solution.model.curves, 2):
        fitted = point[first.at] @ information[first.at]
        variance = fitted[first.at] @ point[first.at]
        if first.columns[0] != second.columns[0] and variance > 0:
            block, shared = information[second.at, second.at], fitted[second.at]
            scale = np.sqrt(np.maximum(block.diagonal(), 1e-300))
            solved = np.linalg.lstsq(block / scale / scale[:, None], shared / scale, rcond=1e-10)[0]
            yield first, second, min(float(shared / scale @ solved / variance), 1.0)


def in_one_cluster(solution: Solution) -> dict[str, list[str]]:
    """By factor or grouping, its levels whose people all come from one cluster."""
    frame, found = solution.frame, {}
    if frame.sampling is None or (clusters := frame.sampling.clusters) is None:
        return {}
    terms = (term for term in solution.model.terms if term is not solution.model.panel)
    for column in dict.fromkeys(name for term in terms for name in term.columns):
        if (codes := frame.people.codes.get(column)) is None:
            continue
        levels = frame.levels[column]
        spread = np.bincount(np.unique(clusters * len(levels) + codes) % len(levels))
        if lonely := [levels[code] for code in np.flatnonzero(spread == 1)]:
            found[column] = lonely
    return found


def _dependence_notes(solution: Solution) -> Iterator[Note]:
    for column, source in functions_of_others(solution.model):
        text = (
            f'"{column}" is a function of "{source}", so one cannot change while the other stays '
            f'the same, and their effects are misleading. Keep "{source}" alone, as a curve or '
            f"with terms such as I({source}^2)."
        )
        yield Note(text, "dependence", column, warning=True, remedies=(DropCovariate(column),))


def _prior_notes(solution: Solution) -> Iterator[Note]:
    model, smoothing = solution.model, solution.model.spec.smoothing
    prior, remedies = smoothing.prior, (UseRecommended(),)
    if isinstance(prior, GammaPrior) and prior.shape / prior.rate > _HIGH_PENALTY:
        chosen = any(solution.free[model.penalised.index(curve)] for curve in model.curves)
        if solution.is_averaged:
            text = (
                f"The {prior} prior on the smoothness λ favours straight lines and identical "
                "groups. Averaging over λ can then erase real bends and differences, and make the "
                "intervals too narrow."
            )
            yield Note(text, "prior", warning=True, remedies=remedies)
        elif chosen and smoothing.select != "evidence":
            text = (
                "The bands around curves may be too narrow, most of all in a small survey. The "
                f"cause is the {prior} prior on the smoothness λ, which favours straight lines."
            )
            yield Note(text, "prior", remedies=remedies)
    rows = model.problem.prior_rows
    share = float(((rows @ solution.mode.root) ** 2).sum())
    if model.spec.prior is not None and not model.spec.prior.standardised and share > _FELT_PRIOR:
        text = (
            "The Normal prior noticeably changes the estimates. It applies in each covariate's "
            "own units, and to the thresholds of a person whose covariates are all 0. For a year "
            "or an income, 0 is far from the data. If you did not intend that, make the prior "
            "standardised."
        )
        yield Note(text, "prior", warning=True)


def _penalty_notes(solution: Solution) -> Iterator[Note]:
    logs = solution.mode.log_penalties
    if fixed := solution.model.spec.smoothing.fixed:
        held = (term.title for term in solution.model.penalised if fixed.keys() & set(term.aliases))
        text = (
            f"The smoothness λ was fixed by hand for {quoted(held, 4)}, so the shape and its "
            "intervals reflect your choice as well as the data."
        )
        named = tuple(name for term in solution.model.penalised for name in term.names_groups_of)
        yield Note(text, "fixed-penalty", None, (), True, (FreePenalties(),), named)
    for term, free, log_penalty in zip(solution.model.penalised, solution.free, logs, strict=True):
        if free:
            at_lowest = bool(log_penalty <= LOWEST_LOG_PENALTY)
            yield from term.penalty_notes(solution.edf(term.at), at_lowest=at_lowest)


def _panel_notes(solution: Solution) -> Iterator[Note]:
    model, smoothing = solution.model, solution.model.spec.smoothing
    if (panel := model.panel) is None or panel.name in smoothing.fixed:
        return
    column, frame = panel.columns[-1], solution.frame
    if smoothing.prior != GammaPrior() and not isinstance(smoothing.prior, ExponentialPrior):
        text = (
            f'The {smoothing.prior} prior does not apply to "{panel.title}", which has many small '
            "groups. The standard deviation between them has an exponential prior with mean 1."
        )
        yield Note(text, "prior")
    answers = frame.weights if model.spec.design.frequencies else None
    repeated = np.count_nonzero(np.bincount(panel.members(frame.people)[frame.once], answers) > 1)
    if repeated < min(_FEW_REPEATED, panel.count / 2):
        text = (
            f'Only {repeated} of the {panel.count:,} groups of "{panel.title}" have more than one '
            "answer. That is too few to show how much the groups differ, so the size of every "
            "coefficient is uncertain. Report chances, not coefficients, or remove the random "
            "intercept."
        )
        yield Note(text, "few-repeats", None, (), True, (DropCovariate(column),))
    if solution.mode.point[panel.start] > np.log(_LARGEST_SPREAD):
        text = (
            f'Answers hardly ever change within a group of "{panel.title}". The coefficients are '
            "therefore very large, and depend on the few answers that do change and on the prior. "
            "Report chances, not coefficients."
        )
        yield Note(text, "few-changes", warning=True)


def _span_notes(solution: Solution) -> Iterator[Note]:
    for curve in solution.model.curves:
        (low, high), basis = curve.span, curve.basis
        if np.ptp(curve.scale(np.array(curve.span))) < _NARROW_SPAN * (basis.high - basis.low):
            column, by = curve.columns
            text = (
                f'Where "{by}" is "{curve.group}", "{column}" runs only from {low:g} to {high:g}. '
                "Outside that range the group's curve is a guess, which also affects its "
                "coefficient and overall comparisons. Compare the groups at a value of "
                f'"{column}" that they all have.'
            )
            yield Note(text, "span", column, warning=True, groups_of=(by,))


def _certainty_notes(solution: Solution) -> Iterator[Note]:
    if is_near_certain(solution.model, solution.mode):
        text = (
            "The model predicts some answers with near certainty, so its largest effects and their "
            "intervals are unreliable. Look for extreme covariate values, or simplify the model."
        )
        yield Note(text, "certainty", warning=True)


def _overlap_notes(solution: Solution) -> Iterator[Note]:
    told = set()
    for first, second, share in overlaps(solution):
        pair = frozenset((first.columns[0], second.columns[0]))
        if share > REDUNDANT and pair not in told:
            told.add(pair)
            text = (
                f'The curves of "{first.title}" and "{second.title}" are nearly redundant: the '
                f"second can reproduce {share:.0%} of the first, so their effects cannot be told "
                "apart. Keep one of them."
            )
            named = (*first.names_groups_of, *second.names_groups_of)
            yield Note(text, "concurvity", first.columns[0], warning=True, groups_of=named)


def _design_notes(solution: Solution) -> Iterator[Note]:
    sampling = solution.frame.sampling
    if sampling is None or not solution.model.spec.design.is_complex:
        return
    yield Note(
        "Intervals and tests are design-based: they allow for how the sample was drawn. Any "
        "weights are rescaled to a mean of 1, and the log-likelihood is weighted by them. AIC is "
        "adjusted for the design. BIC and the evidence are not valid for such a sample, and are "
        "left out.",
        "design",
    )
    spec = solution.model.spec
    for column, levels in in_one_cluster(solution).items():
        text = f'In "{column}", {quoted(levels, 4)} lies within one cluster, so '
        if column not in spec.fixed_covariates:
            text += (
                "the intervals of single groups are too narrow: do not report those. The other "
                "terms' intervals allow for the clusters."
            )
            yield Note(text, "design", column, warning=True, groups_of=(column,))
            continue
        text += (
            "the design cannot measure its uncertainty: do not report that term's intervals, which "
            "are too narrow."
        )
        as_groups = GroupById(column, term=RandomIntercept(column).written())
        remedies = (as_groups,) * (column == spec.design.clusters)
        yield Note(text, "design", column, warning=True, remedies=remedies)
    if (degrees := sampling.design_degrees_of_freedom) < max(_FEW_DESIGN_UNITS, solution.edf()):
        yield Note(
            f"The design has only {degrees:.0f} degrees of freedom (the number of clusters or "
            "people sampled, minus the number of strata). Tests and intervals allow for that, but "
            "are only approximate.",
            "design",
            warning=True,
        )
