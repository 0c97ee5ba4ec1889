import numpy as np
import pytest
from scipy import integrate, stats

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.inference.mode import find_mode
from lps_core.inference.smoothing.local_evidence import LocalEvidence
from tests.simulated import survey

RULES = ("posterior", "log-posterior", "evidence")


def criterion_at(solution, log_penalties):
    mode = find_mode(solution.model.problem, np.asarray(log_penalties), solution.mode.expansion)
    mode = find_mode(mode.problem, mode.log_penalties, mode.problem.likelihood.expand(mode.point))
    return mode.log_evidence() + solution.criterion.terms(mode.log_penalties, slice(None))[0].sum()


@pytest.mark.parametrize("family", [lps.Ordinal(), lps.Ordinal("cloglog"), lps.NegativeBinomial()])
def test_the_gradient_in_log_penalty_is_the_true_one(family):
    data = survey(n=150)
    data["y"] = data["y"] ** 2
    smoothing = lps.Smoothing(lps.HalfCauchyPrior(), fixed={"age": 2.0, "region": 9.0})
    fit = lps.fit("y ~ s(age) + sex + (1 | region)", data, family=family, smoothing=smoothing)
    solution, steps = solution_of(fit), 1e-3 * np.eye(2)
    at = solution.mode.log_penalties
    expected = [
        (criterion_at(solution, at + s) - criterion_at(solution, at - s)) / 2e-3 for s in steps
    ]
    local = LocalEvidence(solution.mode, solution.criterion, np.ones(2, bool))
    assert local.derivatives(solution.mode)[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(4))
def test_no_penalty_on_a_grid_beats_the_selected_one(rule, seed):
    fit = lps.fit("y ~ s(age)", survey(seed, 120), smoothing=lps.Smoothing(select=rule))
    solution = solution_of(fit)
    best = max(criterion_at(solution, [value]) for value in np.arange(-6, 20, 0.5))
    assert criterion_at(solution, solution.mode.log_penalties) > best - 1e-6


@pytest.mark.parametrize("family", [lps.Ordinal(), lps.Ordinal("probit", nonproportional=["age"])])
def test_the_short_cuts_of_a_large_sample_end_at_the_exact_peak(family):
    fit = lps.fit("y ~ s(age) + sex", survey(n=8000), family=family, preset="recommended")
    solution = solution_of(fit)
    mode, problem = solution.mode, solution.mode.problem
    exact = find_mode(problem, mode.log_penalties, problem.likelihood.expand(mode.point))
    gradient, hessian = LocalEvidence(exact, solution.criterion, solution.free).derivatives(exact)
    assert np.abs(np.linalg.solve(hessian, gradient)).max() < 1e-4
    assert mode.mean == pytest.approx(exact.mean, abs=1e-5)
    assert mode.covariance.diagonal() == pytest.approx(exact.covariance.diagonal(), rel=1e-4)


def test_a_flat_evidence_is_reported_as_effectively_linear():
    data = survey(1)
    fit = lps.fit("y ~ s(age) + s(income)", data, smoothing=lps.Smoothing(select="evidence"))
    assert fit.smooths().loc["income", "penalty"] == np.inf
    assert 'The curve of "income" is effectively linear.' in fit.notes
    line = lps.fit("y ~ s(age) + income", data, smoothing=lps.Smoothing(select="evidence"))
    assert fit.aic == pytest.approx(line.aic, abs=1e-3)


def test_some_penalties_can_be_fixed():
    fit = lps.fit("y ~ s(age) + s(income)", survey(), smoothing=lps.Smoothing(fixed={"age": 20}))
    solution = solution_of(fit)
    assert fit.smooths().loc["age", "penalty"] == pytest.approx(20)
    at = solution.mode.log_penalties
    assert all(
        criterion_at(solution, at + np.array([0, s])) < criterion_at(solution, at)
        for s in (-0.05, 0.05)
    )


def test_the_evidence_matches_quadrature():
    data = survey(n=300).assign(y=lambda d: d["y"] > 3)
    prior = lps.NormalPrior(mean=[0.5, -0.2], sd=[1.5, 0.3])
    fit = lps.fit("y ~ income", data, prior=prior)
    cut, slope = np.meshgrid(np.linspace(-2, 4, 200), np.linspace(-0.6, 1.1, 200))
    signs = np.where(data["y"], 1, -1)
    log_joint = stats.logistic.logcdf(
        signs * (slope[..., None] * data["income"].to_numpy() - cut[..., None])
    ).sum(-1)
    log_joint += stats.norm.logpdf(cut, 0.5, 1.5) + stats.norm.logpdf(slope, -0.2, 0.3)
    area = np.exp(log_joint).sum() * (6 / 199) * (1.7 / 199)
    assert fit.log_evidence == pytest.approx(np.log(area), abs=0.01)


@pytest.mark.parametrize("penalty", [0.01, 3.0, 500.0])
def test_the_priors_on_a_penalty(penalty):
    def density(prior):
        return np.exp(prior._log_density(np.log([penalty]))[0][0]) / penalty

    def mixed(log_delta):
        delta = np.exp(log_delta)
        return (
            delta
            * stats.gamma.pdf(penalty, 1.5, scale=1 / (1.5 * delta))
            * stats.gamma.pdf(delta, 2, scale=1 / 0.7)
        )

    assert density(lps.GammaPrior(2, 0.1)) == pytest.approx(stats.gamma.pdf(penalty, 2, scale=10))
    assert density(lps.GammaMixturePrior(3, 2, 0.7)) == pytest.approx(
        integrate.quad(mixed, -15, 6, epsabs=0)[0]
    )
    root = np.sqrt(penalty)
    assert density(lps.HalfCauchyPrior()) == pytest.approx(stats.halfcauchy.pdf(root) / (2 * root))
