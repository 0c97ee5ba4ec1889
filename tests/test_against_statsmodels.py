"""Linear ordinal, binary and count models against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.miscmodels.ordinal_model import OrderedModel

import lps_core as lps
from lps_core.analysis.samples import SAMPLES


@pytest.fixture(scope="module")
def anes96():
    return pd.read_csv(SAMPLES["anes96"].path)


def assert_matches(fit, peer, estimates, jacobian):
    """Compare with the peer's fit, whose parameters map to ours with this Jacobian."""
    table = fit.coefficients(method="laplace")
    covariance = jacobian @ np.asarray(peer.cov_params()) @ jacobian.T
    assert_allclose(table["mode"], estimates, rtol=0, atol=1e-3)
    assert_allclose(table["sd"], np.sqrt(np.diag(covariance)), rtol=1e-3)
    assert fit.log_likelihood == pytest.approx(peer.llf, abs=1e-3)
    assert fit.aic == pytest.approx(peer.aic, abs=1e-2)


@pytest.mark.parametrize("link", ["logit", "probit"])
@pytest.mark.parametrize(("direction", "sign"), [("higher", 1), ("lower", -1)])
def test_ordinal_model_matches_ordered_model(anes96, link, direction, sign):
    columns = ["age", "income_band", "tv_news_days"]
    answers = pd.factorize(anes96["party"], sort=True)[0]
    model = OrderedModel(answers, sign * anes96[columns], distr=link)
    peer = model.fit(method="newton", disp=False)
    fit = lps.fit("party ~ " + " + ".join(columns), anes96, family=lps.Ordinal(link, direction))
    # statsmodels has the slopes, the first threshold, then the logarithms of the gaps.
    slopes, first, log_gaps = np.split(peer.params.to_numpy(), [3, 4])
    jacobian = np.zeros((9, 9))
    jacobian[:6, 3:] = np.tri(6) * np.r_[1, np.exp(log_gaps)]
    jacobian[6:, :3] = np.eye(3)
    assert_matches(fit, peer, np.r_[np.cumsum(np.r_[first, np.exp(log_gaps)]), slopes], jacobian)


def test_two_answers_match_logistic_regression(anes96):
    terms = "education + age + income_band + age:income_band"
    data = anes96.assign(dole=(anes96["vote"] == "Dole").astype(int))
    peer = smf.logit(f"dole ~ {terms}", data).fit(disp=False)
    fit = lps.fit(f"vote ~ {terms}", anes96, family=lps.Ordinal(order=["Clinton", "Dole"]))
    signs = np.r_[-1, np.ones(len(peer.params) - 1)]
    assert_matches(fit, peer, signs * peer.params, np.diag(signs))


@pytest.mark.parametrize(
    ("sample", "formula"),
    [("counts", "calls ~ day"), ("anes96", "town_size_thousands ~ vote + age + income_band")],
)
def test_count_model_matches_negative_binomial(sample, formula):
    data = pd.read_csv(SAMPLES[sample].path)
    model = smf.negativebinomial(formula, data)
    poisson = smf.poisson(formula, data).fit(disp=False).params
    start = model.fit([*poisson, 1], method="nm", maxiter=2000, disp=False).params
    peer = model.fit(start, method="newton", disp=False)
    fit = lps.fit(formula, data, family=lps.NegativeBinomial())
    # statsmodels reports alpha = 1 / γ, where we report log γ.
    *slopes, alpha = peer.params
    jacobian = np.diag([*np.ones(len(slopes)), -1 / alpha])
    assert_matches(fit, peer, [*slopes, -np.log(alpha)], jacobian)
