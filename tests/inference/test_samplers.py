"""The samplers against quadrature on tiny models, and the approximations against the samplers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import log_expit

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.api.fit import solution_of
from lps_core.common.progress import reporting
from lps_core.results.diagnostics import trust
from tests.simulated import chances, quantile_error, survey, with_rare_answer


def marginals(axes, log_density):
    """Each axis's sd and quantiles, from a log density on their grid."""
    mass, rows = np.exp(log_density - log_density.max()), []
    for number, axis in enumerate(axes):
        own = mass.sum(axis=tuple(other for other in range(len(axes)) if other != number))
        own /= own.sum()
        sd = np.sqrt(own @ (axis - own @ axis) ** 2)
        rows.append([sd, *np.interp([0.025, 0.5, 0.975], np.cumsum(own) - own / 2, axis)])
    return dict(zip(["sd", "lower", "median", "upper"], np.array(rows).T, strict=True))


@pytest.mark.parametrize("method", ["mcmc", "refined"])
def test_an_ordinal_posterior_matches_quadrature(method):
    cells = np.array([[2, 9, 5], [1, 4, 9]])
    x, y = np.repeat(np.indices(cells.shape).reshape(2, -1), cells.ravel(), axis=1)
    axes = np.linspace(-7, 1, 120), np.linspace(-2, 4, 120), np.linspace(-3, 5, 100)
    low, high, slope = np.meshgrid(*axes, indexing="ij")
    cuts = np.stack([low, high], axis=-1)
    log_density = sum(
        np.log(chances(cuts, group * slope).clip(1e-300)) @ cells[group] for group in (0, 1)
    )
    fit, exact = lps.fit("y ~ x", pd.DataFrame({"x": x, "y": y})), marginals(axes, log_density)
    assert quantile_error(fit.coefficients("laplace"), exact) > 0.4
    assert quantile_error(fit.coefficients(method), exact) < 0.05


@pytest.mark.parametrize("method", ["mcmc", "refined"])
def test_a_count_posterior_with_a_plateau_matches_quadrature(method):
    counts = np.random.default_rng(3).negative_binomial(5, 0.55, 40)
    axes = np.linspace(0.6, 2.2, 150), np.linspace(-2, 12, 500)
    mean, size = np.exp(np.meshgrid(*axes, indexing="ij"))
    log_density = sum(stats.nbinom.logpmf(count, size, size / (size + mean)) for count in counts)
    exact = marginals(axes, log_density + 1e-4 * (np.log(size) - size))
    fit = lps.fit("y ~ 1", pd.DataFrame({"y": counts}), family=lps.NegativeBinomial())
    assert exact["upper"][1] > 7
    assert quantile_error(fit.coefficients(method), exact) < 0.06


@pytest.mark.parametrize(
    "prior",
    [lps.GammaPrior(1, 0.1), lps.GammaMixturePrior(4, 1, 1), lps.HalfCauchyPrior()],
    ids=str,
)
def test_the_full_sampler_matches_quadrature(prior):
    yes, no = np.array([4, 11]), np.array([11, 5])
    data = pd.DataFrame(
        {"y": np.repeat([1, 1, 0, 0], [*yes, *no]), "g": np.repeat(list("abab"), [*yes, *no])}
    )
    # The flat threshold absorbs the intercepts' mean; their gap is Normal with variance 2 / λ.
    axes = np.linspace(-9, 14, 300), np.linspace(-7, 7, 141), np.linspace(-3, 3, 61)
    log_penalty, z, level = np.meshgrid(*axes, indexing="ij")
    gap = z * np.sqrt(2 / np.maximum(np.exp(log_penalty), 1))
    spread = np.sqrt(2 / np.exp(log_penalty))
    log_density = stats.norm.logpdf(gap, 0, spread) + np.log(np.minimum(spread, np.sqrt(2)))
    for group, eta in enumerate([level - gap / 2, level + gap / 2]):
        log_density += yes[group] * log_expit(eta) + no[group] * log_expit(-eta)
    exact = marginals(axes, log_density + prior._log_density(log_penalty)[0])
    fit = lps.fit("y ~ (1 | g)", data, smoothing=lps.Smoothing(prior, average=True))
    drawn = np.log(fit.draws(20_000, "mcmc")["penalty[g]"])
    assert drawn.median() == pytest.approx(exact["median"][0], abs=0.06 * exact["sd"][0])
    assert drawn.std() == pytest.approx(exact["sd"][0], rel=0.06)
    marginal = fit.penalty_posterior("g")
    approximate = marginals(
        [marginal["log_penalty"].to_numpy()], np.log(marginal["posterior"].to_numpy())
    )
    assert approximate["median"][0] == pytest.approx(exact["median"][0], abs=0.1 * exact["sd"][0])


@pytest.mark.parametrize(
    ("seed", "counts"),
    [(0, [2, 38, 40, 25, 15]), (1, [40, 35, 2, 28, 15]), (2, [55, 38, 15, 10, 2])],
)
def test_refined_is_as_good_as_mcmc_with_a_category_of_two(seed, counts):
    fit = lps.fit("y ~ s(x) + b", with_rare_answer(seed, counts))
    exact = fit.coefficients("mcmc")
    assert quantile_error(fit.coefficients("laplace"), exact) > 0.3
    assert quantile_error(fit.coefficients("refined"), exact) < 0.06
    assert fit.diagnostics("refined").trusted
    assert fit.diagnostics("mcmc").r_hat < 1.01


def test_skew_t_halves_the_laplace_error_on_the_count_sample():
    fit = lps.fit(
        "calls ~ s(day)", lps.read_survey(SAMPLES["counts"].path), family=lps.NegativeBinomial()
    )
    exact = fit.coefficients("mcmc")
    assert exact.index[-1] == "log_overdispersion"
    errors = [quantile_error(fit.coefficients(method), exact) for method in ("skew-t", "laplace")]
    assert errors[0] < errors[1] / 2


@pytest.mark.parametrize(
    "formula", ["y ~ s(age) + s(income)", "y ~ s(age) + s(income) + (1 | region)"]
)
def test_averaging_over_the_penalties_matches_the_full_sampler(formula):
    data = survey(5, 250)
    fit = lps.fit(formula, data, smoothing=lps.Smoothing(average=True))
    at = [18, 35, 57, 85]

    def error(curve):
        return (
            (curve - exact)[["estimate", "lower", "upper"]]
            .abs()
            .div(exact["sd"], axis=0)
            .max(axis=None)
        )

    exact = fit.curve("age", at, "mcmc")
    assert error(fit.curve("age", at, "skew-normal")) < 0.15
    assert error(fit.curve("age", at, "refined")) < 0.15
    assert error(lps.fit(formula, data).curve("age", at, "refined")) > 0.3
    marginal = fit.penalty_posterior("age")
    mean = np.average(marginal["log_penalty"], weights=marginal["posterior"])
    drawn = np.log(fit.draws(4000, "mcmc")["penalty[age]"])
    assert mean == pytest.approx(drawn.mean(), abs=0.15 * drawn.std())


@pytest.mark.parametrize("method", ["laplace", "skew-normal", "skew-t", "skew-normal-uncorrected"])
def test_analytic_marginals_and_density_agree_with_the_draws(method):
    fit = lps.fit("y ~ s(x)", with_rare_answer(0, [70, 45, 5]))
    table, draws = fit.coefficients(method), fit.draws(100_000, method).iloc[:, :2]
    drawn = dict(
        zip(
            ["lower", "median", "upper"],
            draws.quantile([0.025, 0.5, 0.975]).to_numpy(),
            strict=True,
        )
    )
    assert quantile_error(table, drawn | {"sd": draws.std().to_numpy()}) < 0.05
    axes = [row["mean"] + row["sd"] * np.linspace(-7, 7, 150) for _, row in table.iterrows()]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    mass = np.exp(fit.log_density(grid, method)) * np.prod([axis[1] - axis[0] for axis in axes])
    assert mass.sum() == pytest.approx(1, abs=1e-3)
    assert mass @ grid == pytest.approx(table["mean"].to_numpy(), abs=2e-3)


def test_few_profile_nodes_suffice_in_a_large_sample(monkeypatch):
    data = survey(n=3000)
    quick = lps.fit("y ~ s(age) + sex", data).coefficients()
    monkeypatch.setattr("lps_core.inference.posteriors.skew_correction._NEARLY_NORMAL", 0.0)
    assert 0 < quantile_error(quick, lps.fit("y ~ s(age) + sex", data).coefficients()) < 0.01


def test_crossed_thresholds_never_give_a_negative_probability():
    data = with_rare_answer(1, [40, 35, 1, 28, 15])
    fit = lps.fit("y ~ s(x)", data)
    raw = solution_of(fit).posterior("laplace").draws(2000, np.random.default_rng(0))
    assert (np.diff(raw[:, :4]) < 0).any()
    assert (np.diff(fit.draws(2000, "laplace").iloc[:, :4]) >= 0).all()
    table = fit.predict(data.head(), "laplace")
    assert table["lower"].min() >= 0
    assert table.groupby("row")["estimate"].sum().to_numpy() == pytest.approx(1)
    assert any("clipped" in note for note in fit.notes)


def test_a_failed_refinement_is_announced(monkeypatch):
    monkeypatch.setattr("lps_core.inference.posteriors.importance._MOST_PILOTS", 0)
    monkeypatch.setattr("lps_core.inference.posteriors.importance.sample_size", lambda mode: 128)
    fit = lps.fit("y ~ s(age)", survey())
    with pytest.warns(UserWarning, match="cannot be trusted"):
        fit.coefficients("refined")


def test_draws_are_reproducible_and_report_progress():
    heard = []
    first, second = (lps.fit("y ~ sex", survey(n=60)) for _ in range(2))
    with reporting(lambda fraction, text: heard.append(fraction)):
        drawn = first.draws(50, "refined", seed=4)
    assert drawn.equals(second.draws(50, "refined", seed=4))
    assert not drawn.equals(second.draws(50, "refined", seed=5))
    assert max(heard) > 0.9


def test_a_noisy_pilot_does_not_spoil_a_model_of_many_parameters(monkeypatch):
    monkeypatch.setattr("lps_core.inference.posteriors.importance.sample_size", lambda mode: 4096)
    fit = lps.fit("y ~ s(age, basis=35) + s(income, basis=35) + sex", survey(0, 1500))
    assert fit.diagnostics("refined").effective_size > 1500


def test_the_noise_of_a_short_check_raises_no_warning(monkeypatch):
    monkeypatch.setattr("lps_core.inference.posteriors.importance.sample_size", lambda mode: 320)
    solution = solution_of(lps.fit("y ~ s(age) + region + sex", survey(0, 1500)))
    assert trust.quantile_errors(solution, "skew-normal", "refined").max() > trust.CLOSE_ENOUGH
    assert trust.is_fine(solution, "skew-normal", 0)
