"""Tables of a fit's parameters: smooth terms, coefficients and random intercepts."""

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats
from lps_core.common.english import capitalised
from lps_core.common.errors import ModelError
from lps_core.fitting.solution import Solution, generator
from lps_core.inference.linalg import covariance_root
from lps_core.inference.posteriors.posterior import SampledPosterior
from lps_core.inference.testing.wood_test import smooth_test
from lps_core.model.priors import ExponentialPrior
from lps_core.model.terms import Curve, LinearBlock
from lps_core.model.terms.base import MAX_COEFFICIENTS
from lps_core.model.validation import tail_probabilities, whole
from lps_core.results.estimates.by_threshold import effects_by_threshold, thresholds_at_zero
from lps_core.results.estimates.frames import frame_of
from lps_core.results.estimates.groups import panel_intercept_draws
from lps_core.results.estimates.hypotheses import term_test

_MOST_DRAWN_CELLS = 200_000_000


def smooths(solution: Solution) -> pd.DataFrame:
    curves, columns = solution.model.curves, ["penalty", "edf", "statistic", "p_value"]
    rows = [(solution.penalty(c), solution.edf(c.at), *curve_test(solution, c)) for c in curves]
    index = pd.Index([curve.name for curve in curves], name="covariate")
    return pd.DataFrame(np.array(rows, float).reshape(len(rows), len(columns)), index, columns)


def uses_woods_test(solution: Solution, curve: Curve) -> bool:
    """Whether Wood's test suits this curve.

    It needs independent people and proportional odds, and a prior under which λ can grow until the
    curve is straight, which the exponential prior prevents.
    """
    keeps_bends = isinstance(solution.model.spec.smoothing.prior, ExponentialPrior)
    return not (keeps_bends or solution.sandwich or solution.model.nonproportional_part(curve))


def curve_test(solution: Solution, curve: Curve) -> tuple[float, float]:
    """The statistic and p-value of the test that a curve is flat.

    Where it applies this is Wood's test (Biometrika 2013, 100, 221-228), as in the paper: a Wald
    statistic for the fitted curve, with a pseudo-inverse of its covariance. The rank is the curve's
    part of trace(2F - F²), where F = ΣI.
    """
    if not uses_woods_test(solution, curve):
        test = term_test(solution, curve)
        return test.statistic, test.p_value
    at, influence = curve.at, solution.influence
    rank = 2 * solution.edf(at) - float((influence[at] * influence.T[at]).sum())
    root = covariance_root(centred_information(solution)[at, at])
    return smooth_test(root, solution.mode.point[at], solution.covariance[at, at], rank)


def centred_information(solution: Solution) -> Floats:
    """The information (p, p) with the overall level profiled out: I - I a aᵀ I / aᵀ I a.

    The direction a moves all the thresholds together, or the intercept. For the terms' columns this
    is XᵀWX after centring.
    """
    information, level = solution.mode.expansion.information, solution.model.response.level
    with_level = information[:, level].sum(axis=1)
    return information - np.outer(with_level, with_level / with_level[level].sum())


def coefficients(solution: Solution, method: str, level: float, seed: int) -> pd.DataFrame:
    """The posterior of the paper's γ, by parameter: mode, mean, sd, lower, median, upper."""
    gamma = solution.model.coefficients
    mean, sd, (lower, median, upper) = solution.summary(gamma.rows, method, level, seed)
    names = pd.Index(gamma.names, dtype="str", name="parameter")
    mode = gamma.rows @ solution.mode.point
    return frame_of(names, mode=mode, mean=mean, sd=sd, lower=lower, median=median, upper=upper)


def ratios(solution: Solution, method: str, level: float, seed: int) -> pd.DataFrame:
    """exp of each linear coefficient's median and interval: odds, hazard or rate ratios."""
    if solution.model.response.words.ratio is None:
        raise ModelError("A probit coefficient has no odds ratio. Use the logit link for those.")
    with np.errstate(over="ignore"):
        table = np.exp(slopes(solution, method, level, seed)[["median", "lower", "upper"]])
    return table.rename(columns={"median": "ratio"})


def slopes(solution: Solution, method: str, level: float, seed: int) -> pd.DataFrame:
    """The linear coefficients. A non-proportional term has one for each threshold."""
    model, tables = solution.model, []
    table = coefficients(solution, method, level, seed).iloc[model.coefficients.slopes]
    start = 0
    for term in model.slopes:
        rows, start = table.iloc[start : start + term.size], start + term.size
        if part := model.nonproportional_part(term):
            by_cut = effects_by_threshold(solution, part, method, level, seed)
            by_cut = by_cut.iloc[np.argsort(pd.factorize(by_cut["x"])[0], kind="stable")]
            names = map(at_threshold, by_cut["x"], by_cut["threshold"])
            rows = by_cut.set_index(pd.Index(names, name="parameter"))
        tables.append(rows[["sd", "lower", "median", "upper"]].assign(term=term.name))
    return pd.concat(tables) if tables else table


def baseline(solution: Solution, method: str, level: float, seed: int) -> pd.DataFrame:
    """The family's own parameters, such as the thresholds, that go with the table of `slopes`."""
    model, table = solution.model, coefficients(solution, method, level, seed)
    table = table.drop(index=table.index[model.coefficients.slopes]).drop(columns=["mode", "mean"])
    if LinearBlock.among(part.parent for part in model.nonproportional):
        drawn = thresholds_at_zero(solution, solution.draws(method, seed))
        table[["lower", "median", "upper"]] = np.quantile(drawn, tail_probabilities(level), 0).T
        table["sd"] = drawn.std(axis=0)
    return table


def baseline_note(solution: Solution) -> str:
    """How to read the table of `baseline`."""
    parents = [part.parent for part in solution.model.nonproportional]
    is_exact = len(parents) < 2 and not any(term.has_numbers for term in LinearBlock.among(parents))
    rough = (
        " Effects that differ between thresholds add up only roughly for people far from the "
        "average, so take shares from the predictions."
    )
    return solution.model.response.words.baseline_note + rough * (not is_exact)


def at_threshold(coefficient: str, threshold: str) -> str:
    return f"{coefficient} at {threshold}"


def draws(solution: Solution, count: int, method: str, seed: int) -> pd.DataFrame:
    """Posterior draws of `Model.parameters`, any sampled λ, and a panel's intercepts if few."""
    model = solution.model
    count = whole("The number of draws", count, 1, _MOST_DRAWN_CELLS // max(model.size, 40))
    posterior, names = solution.posterior(method, seed, count), model.parameters.names
    penalties = np.empty((count, 0))
    if isinstance(posterior, SampledPosterior) and posterior.log_penalties is not None:
        picked = posterior.pick(count, generator(seed, 2))
        points = posterior.points[picked]
        penalties = np.exp(posterior.log_penalties[picked][:, solution.free])
        free = (term for term, free in zip(model.penalised, solution.free, strict=True) if free)
        names = names + [f"penalty[{term.name}]" for term in free]
    else:
        points = posterior.draws(count, generator(seed, 2))
    points = solution.completed(points, seed)
    values = [points @ model.parameters.rows.T, penalties]
    if panel := model.panel:
        if panel.count <= min(MAX_COEFFICIENTS, _MOST_DRAWN_CELLS // count):
            intercepts = panel_intercept_draws(solution, np.arange(panel.count), points, seed)
            values.append(model.response.sign * intercepts.T)
            names = names + panel.parameter_names(solution.frame)
        if panel.name not in model.spec.smoothing.fixed:
            values.append(np.exp(-2 * points[:, panel.at]))
            names = [*names, f"penalty[{panel.name}]"]
    return pd.DataFrame(np.hstack(values), columns=names)


def exclusions(solution: Solution) -> pd.DataFrame:
    frame = solution.frame
    reasons = [(f"Filter: {words}", rows) for words, rows in frame.survey.filtered]
    reasons += [(capitalised(words), rows) for words, rows in frame.exclusions]
    return pd.DataFrame(reasons, columns=["reason", "rows"])
