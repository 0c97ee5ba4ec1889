"""Every derivative against finite differences, and every fast path against plain algebra."""

import numpy as np
import pytest
from scipy import integrate, stats

from lps_core.inference.likelihoods import likelihood as likelihood_module
from lps_core.inference.likelihoods.counts import NegativeBinomialLikelihood
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.links import LINK_FUNCTIONS
from lps_core.inference.likelihoods.ordinal import CumulativeLink, ordinal_family

ROWS = 90
DISTRIBUTIONS = {"logit": stats.logistic, "probit": stats.norm, "cloglog": stats.gumbel_l}


def make_design(rng):
    codes = np.array([rng.choice([0, 1, 5], ROWS), rng.choice([2, 3, 4], ROWS)])
    return Design(rng.normal(size=(3, ROWS)), codes, levels=5)


def plain_matrix(design):
    indicators = (design.codes[:, :, None] == np.arange(design.levels)).sum(axis=0)
    return np.hstack([design.dense.T, indicators])


def differences(function, point, step=1e-5):
    shifts = step * np.eye(len(point))
    return np.array([(function(point + s) - function(point - s)) / (2 * step) for s in shifts])


@pytest.fixture(params=[*LINK_FUNCTIONS, "binary", "counts"])
def case(request, monkeypatch):
    """A weighted likelihood in several chunks, a point, and each row's plain log-likelihood."""
    monkeypatch.setattr(likelihood_module, "CHUNK_ROWS", 16)
    rng = np.random.default_rng(1)
    design, weights = make_design(rng), rng.uniform(0.5, 2, ROWS)
    matrix = plain_matrix(design)
    if request.param == "counts":
        y, alpha = rng.poisson(3, ROWS), [1.2]
        family = NegativeBinomialLikelihood(y.astype(float), weights)

        def by_row(point):
            size, mean = np.exp(point[0]), np.exp(matrix @ point[1:])
            return weights * stats.nbinom.logpmf(y, size, size / (size + mean))
    else:
        link = "logit" if request.param == "binary" else request.param
        alpha = [0.2] if request.param == "binary" else [-1.0, -0.8, 0.7]
        y = np.sort(rng.integers(0, len(alpha) + 1, ROWS))
        family = ordinal_family(y, len(alpha) + 1, LINK_FUNCTIONS[link], weights)

        def by_row(point):
            cuts, eta = np.r_[-np.inf, point[: len(alpha)], np.inf], matrix @ point[len(alpha) :]
            above = DISTRIBUTIONS[link].sf
            return weights * np.log(above(cuts[y] - eta) - above(cuts[y + 1] - eta))

    return Likelihood(family, design), np.r_[alpha, rng.normal(0, 0.3, design.width)], by_row


def test_value_score_and_information(case):
    likelihood, point, by_row = case
    found = likelihood.expand(point)
    assert found.value == pytest.approx(by_row(point).sum())
    assert found.score == pytest.approx(differences(by_row, point).sum(axis=1), abs=1e-5)
    hessian = differences(lambda at: likelihood.expand(at).score, point)
    assert found.information == pytest.approx(-hessian, abs=1e-4)


def test_each_rows_score(case):
    likelihood, point, by_row = case
    scores = np.hstack([values for _, values in likelihood.row_scores(point)])
    assert scores == pytest.approx(differences(by_row, point), abs=1e-6)


def test_gradient_of_the_information(case):
    likelihood, point, _ = case
    root = np.random.default_rng(2).normal(size=(len(point),) * 2) / 5
    covariance = root @ root.T
    expected = differences(lambda at: (covariance * likelihood.expand(at).information).sum(), point)
    assert likelihood.information_gradient(point, covariance) == pytest.approx(expected, rel=1e-5)


def test_batches_equal_single_points(case):
    likelihood, point, _ = case
    points = point + np.random.default_rng(3).normal(0, 0.03, (7, len(point)))
    single = [likelihood.expand(each) for each in points]
    values, scores = likelihood.scores(points)
    assert likelihood.values(points) == pytest.approx([each.value for each in single])
    assert values == pytest.approx([each.value for each in single])
    assert scores == pytest.approx(np.array([each.score for each in single]))


def test_unordered_thresholds_have_no_likelihood():
    family = ordinal_family(np.arange(3), 3, LINK_FUNCTIONS["logit"], None)
    values = Likelihood(family, Design(np.empty((0, 3)))).values(np.array([[1.0, 0], [0, 1]]))
    assert values[0] == -np.inf
    assert np.isfinite(values[1])


@pytest.mark.parametrize(
    ("link", "lower"),
    [
        ("logit", 900),
        ("logit", -900),
        ("probit", 60),
        ("probit", -60),
        ("cloglog", 6),
        ("cloglog", -900),
    ],
)
def test_mass_far_in_the_tails(link, lower):
    log_density = DISTRIBUTIONS[link].logpdf
    peak = max(log_density(lower), log_density(lower + 0.5))
    area = integrate.quad(lambda x: np.exp(log_density(x) - peak), lower, lower + 0.5)[0]
    found = LINK_FUNCTIONS[link].log_mass(np.array([lower + 0.0]), np.array([lower + 0.5]))
    assert found[0] == pytest.approx(peak + np.log(area), abs=1e-8)


@pytest.mark.parametrize("reach", [1, 39, 100, 5000])
@pytest.mark.parametrize("each", [5, 603])
@pytest.mark.parametrize("present", [[0, 1, 2, 3], [0, 2], [1], [3]])
def test_the_fast_logit_equals_the_general_form(reach, each, present):
    answers, alpha = np.repeat(present, each), np.array([-39, 0, 2.0])
    eta = np.random.default_rng(4).uniform(-reach, reach, len(answers))
    fast = ordinal_family(answers, 4, LINK_FUNCTIONS["logit"], None)
    general = CumulativeLink(answers, 4, LINK_FUNCTIONS["logit"], None)
    for name, at in (("derivatives", (alpha, eta)), ("score", (alpha[None], eta[None]))):
        pairs = zip(getattr(fast, name)(*at), getattr(general, name)(*at), strict=True)
        for found, expected in pairs:
            assert found == pytest.approx(expected, abs=1e-9)
