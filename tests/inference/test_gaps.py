"""The likelihood with a predictor for each gap, against finite differences and a plain formula."""

import numpy as np
import pytest
from scipy import stats

from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.links import LINK_FUNCTIONS
from lps_core.inference.likelihoods.nonproportional import Gaps, NonProportionalLikelihood
from lps_core.inference.likelihoods.ordinal import ordinal_family
from lps_core.inference.testing.quadratic_forms import sum_of_squares_test

STEP = 1e-5


@pytest.fixture(params=[("logit", 5), ("probit", 3), ("cloglog", 4), ("logit", 14)], ids=str)
def case(request):
    (link, categories), rng, n = request.param, np.random.default_rng(0), 150
    answers = np.sort(np.resize(np.arange(categories), n))
    family = ordinal_family(answers, categories, LINK_FUNCTIONS[link], rng.uniform(0.5, 2, n))
    design = Design(rng.standard_normal((2, n)), rng.integers(0, 4, (1, n)), 3, rng.random(n) / 3)
    gaps = Gaps.about(np.arange(1, categories) / categories)
    likelihood = NonProportionalLikelihood(family, design, rng.standard_normal((2, n)), gaps)
    rest = 0.2 * rng.standard_normal(likelihood.size - categories + 1)
    return likelihood, np.append(np.linspace(-1.5, 1, categories - 1), rest)


def slopes(function, point):
    moves = STEP * np.eye(len(point))
    return np.array([function(point + move) - function(point - move) for move in moves]) / 2 / STEP


def test_the_value_is_that_of_the_cuts(case):
    likelihood, point = case
    m, family, gaps = likelihood.n_ancillary, likelihood.family, likelihood.gaps
    beta, z = np.split(point[m:], [likelihood.design.width])
    cuts = gaps.cuts(point[:m], gaps.deltas(z) @ likelihood.columns)
    assert (np.diff(cuts, axis=0) > 0).all()
    laws = {"logit": stats.logistic, "probit": stats.norm, "cloglog": stats.gumbel_l}
    law = next(laws[name] for name in laws if LINK_FUNCTIONS[name] is family.link)
    shares = np.arange(1, m + 1) / (m + 1)
    assert np.allclose(np.average(cuts.T - point[:m], axis=1, weights=shares * (1 - shares)), 0)
    bounds = np.pad(
        cuts - likelihood.design.predictor(beta),
        ((1, 1), (0, 0)),
        constant_values=(-np.inf, np.inf),
    )
    low, high = (bounds[family.answers + step, np.arange(bounds.shape[1])] for step in (0, 1))
    chances = np.where(low > 0, law.sf(low) - law.sf(high), law.cdf(high) - law.cdf(low))
    assert likelihood.values(point[None])[0] == pytest.approx(np.log(chances) @ family.weights)


def test_with_no_departure_it_is_the_proportional_likelihood(case):
    likelihood, point = case
    plain = Likelihood(likelihood.family, likelihood.design)
    point[plain.size :] = 0
    relaxed, usual = likelihood.expand(point), plain.expand(point[: plain.size])
    assert relaxed.value == pytest.approx(usual.value)
    assert np.allclose(relaxed.information[: plain.size, : plain.size], usual.information)


def test_three_orders_of_derivatives(case):
    likelihood, point = case
    expansion = likelihood.expand(point)
    assert np.allclose(
        expansion.score, slopes(lambda p: likelihood.values(p[None])[0], point), atol=1e-5
    )
    assert np.allclose(
        -expansion.information, slopes(lambda p: likelihood.scores(p[None])[1][0], point), atol=1e-4
    )
    assert np.allclose(
        sum(rows.sum(axis=1) for _, rows in likelihood.row_scores(point)), expansion.score
    )
    root = np.random.default_rng(1).standard_normal((likelihood.size,) * 2) / likelihood.size
    traced = slopes(lambda p: np.vdot(likelihood.expand(p).information, root @ root.T), point)
    assert np.allclose(likelihood.information_gradient(point, root @ root.T), traced, atol=1e-4)


@pytest.mark.parametrize("design_df", [np.inf, 14])
@pytest.mark.parametrize("share", [0.5, 0.05, 0.005])
def test_the_tail_of_a_weighted_sum_of_squares(design_df, share):
    rng, weights, count = np.random.default_rng(0), np.arange(1.0, 9) ** -1.3, 400_000
    totals = rng.chisquare(1, (count, len(weights))) @ weights
    if np.isfinite(design_df):
        totals /= rng.chisquare(design_df, count) / design_df
    found = sum_of_squares_test(
        np.sqrt(np.quantile(totals, [1 - share])), np.diag(weights), design_df
    )
    simulation_error = 1 / np.sqrt(share * count)
    assert found.p_value == pytest.approx(share, rel=0.06 + 2 * simulation_error)
