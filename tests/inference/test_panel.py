"""The likelihood with intercepts integrated out, against brute force and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from lps_core.inference.likelihoods.counts import NegativeBinomialLikelihood
from lps_core.inference.likelihoods.design import Design
from lps_core.inference.likelihoods.links import LINK_FUNCTIONS
from lps_core.inference.likelihoods.nonproportional import Gaps
from lps_core.inference.likelihoods.ordinal import ordinal_family
from lps_core.inference.likelihoods.panel import PanelLikelihood
from lps_core.inference.likelihoods.panel_rows import Grouping, arranged
from tests.inference.test_gaps import slopes

SIZES = [1, 1, 2, 2, 2, 2, 3, 3, 4, 7, 40]
CODES = np.random.default_rng(0).permutation(np.repeat(np.arange(len(SIZES)), SIZES))
GAPS = Gaps.about(np.arange(1, 4) / 4)
KINDS = ["logit", "probit", "cloglog", "counts", "relaxed"]


def made(kind, sd):
    """The likelihood, a point, and each row's log-likelihood there at many intercepts."""
    rng, n = np.random.default_rng(1), len(CODES)
    dense = np.vstack([np.zeros(n), rng.standard_normal(n)])
    design = Design(dense, rng.integers(0, 3, (1, n)), 2, rng.random(n) / 3)
    beta, w = np.array([np.log(sd), 0.6, -0.3, 0.2]), rng.standard_normal((2, n))
    z = 0.2 * rng.standard_normal(4 * (kind == "relaxed"))
    eta = design.predictor(beta)
    if kind == "counts":
        counts = rng.poisson(np.exp(eta + 3 * rng.standard_normal(len(SIZES))[CODES]))
        family, alpha = NegativeBinomialLikelihood(counts.astype(float), None), np.log([6.0])

        def rows(u):
            return stats.nbinom.logpmf(counts, 6, 6 / (6 + np.exp(np.maximum(eta + u, -30))))
    else:
        link = LINK_FUNCTIONS.get(kind, LINK_FUNCTIONS["logit"])
        answers, alpha = np.sort(rng.choice(4, n, p=[0.1, 0.1, 0.2, 0.6])), np.array([-1.5, 0, 1])
        family = ordinal_family(answers, 4, link, None)
        cuts = GAPS.cuts(alpha, GAPS.deltas(z) @ w if len(z) else np.zeros((2, n)))
        cuts = np.vstack([np.full(n, -np.inf), cuts, np.full(n, np.inf)]) - eta

        def rows(u):
            return link.log_mass(cuts[answers, range(n)] - u, cuts[answers + 1, range(n)] - u)

    weights = rng.uniform(0.5, 2, n), rng.uniform(0.5, 2, len(SIZES))
    likelihood = PanelLikelihood(family, design, Grouping(CODES, len(alpha), *weights))
    return (
        likelihood.with_nonproportional(w, GAPS) if len(z) else likelihood,
        np.r_[alpha, beta, z],
        rows,
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sd", [0.01, 1, 2.5, 6])
def test_the_integrals_are_those_of_a_fine_grid(kind, sd):
    likelihood, point, rows = made(kind, sd)
    u, step = np.linspace(-7 * sd, 7 * sd, 3001, retstep=True)
    u, step = (np.linspace(-12, 14, 3001, retstep=True)) if sd == 1 else (u, step)
    by_row = rows(u[:, None]) * likelihood.grouping.row_weights
    logs = np.array([by_row[:, group == CODES].sum(axis=1) for group in range(len(SIZES))])
    logs += stats.norm.logpdf(u, 0, sd)
    totals = logsumexp(logs, axis=1)
    exact = (totals + np.log(step)) @ likelihood.grouping.group_weights
    assert likelihood.values(point[None])[0] == pytest.approx(exact, abs=2e-5)
    masses, shifts = np.exp(logs - totals[:, None]), likelihood.random_effects(point)
    assert np.allclose(shifts.mean, masses @ u, atol=1e-4 * sd)
    assert np.allclose(shifts.variance, masses @ u**2 - (masses @ u) ** 2, rtol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_three_orders_of_derivatives(kind):
    likelihood, point, _ = made(kind, 1.8)
    expansion, near = likelihood.expand(point), {"atol": 1e-3, "rtol": 1e-5}
    values, scores = likelihood.scores(np.array([point + 0.1, point]))
    assert values[1] == pytest.approx(expansion.value)
    assert np.allclose(scores[1], expansion.score, **near)
    assert np.allclose(
        expansion.score, slopes(lambda p: likelihood.values(p[None])[0], point), **near
    )
    assert np.allclose(
        -expansion.information, slopes(lambda p: likelihood.expand(p).score, point), **near
    )
    assert np.allclose(sum(s.sum(axis=1) for _, s in likelihood.row_scores(point)), expansion.score)
    root = np.random.default_rng(1).standard_normal((likelihood.size,) * 2) / 3
    traced = slopes(lambda p: np.vdot(likelihood.expand(p).information, root @ root.T), point)
    assert np.allclose(likelihood.information_gradient(point, root @ root.T), traced, atol=5e-3)
    moved = slopes(lambda p: likelihood.random_effects(p).mean, point).T
    assert np.allclose(likelihood.random_effects(point).mean_gradient, moved, **near)


def test_added_effects_have_the_score_of_a_relaxed_term():
    (plain, point, _), w = made("logit", 1.8), np.random.default_rng(2).normal(size=(2, len(CODES)))
    patterns = (GAPS.loadings @ point[:3] @ GAPS.mixing).T
    relaxed = plain.with_nonproportional(w, GAPS).expand(np.pad(point, (0, 4)))
    added = replace(plain, cut_effects=(patterns, w))
    assert np.allclose(added.expand(relaxed.point).score, relaxed.score)


def test_batches_hold_every_row_once_with_little_padding():
    sizes = np.r_[np.random.default_rng(0).geometric(0.2, 3000), 5000]
    codes = np.repeat(np.arange(len(sizes)), sizes)
    batches = list(arranged(codes, 10))
    assert all((codes[rows] == groups).all() for groups, rows, _ in batches)
    used = np.concatenate([rows[real > 0] for _, rows, real in batches])
    assert np.array_equal(np.sort(used), np.arange(len(codes)))
    assert sum(rows.size for _, rows, _ in batches) < 1.3 * len(codes)
