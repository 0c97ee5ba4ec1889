"""Changes to the data that must change only what they should."""

import numpy as np
import pytest

import lps_core as lps
from tests.simulated import survey

FORMULA = "y ~ s(age) + income + sex + (1 | region)"
pytestmark = pytest.mark.parametrize("seed", range(3))


def numbers(table):
    return table.select_dtypes("number").to_numpy()


def close(table):
    return pytest.approx(numbers(table), rel=1e-4, abs=1e-5)


def test_row_order(seed):
    data = survey(seed)
    first, second = lps.fit(FORMULA, data), lps.fit(FORMULA, data.sample(frac=1, random_state=seed))
    assert numbers(second.coefficients()) == close(first.coefficients())
    assert numbers(second.smooths()) == close(first.smooths())
    assert len(lps.compare_models({"a": first, "b": second})) == 2


@pytest.mark.parametrize("prior", [None, lps.NormalPrior(0, 1, standardised=True)])
@pytest.mark.parametrize("unit", [1e-6, 1e8])
def test_units(seed, unit, prior):
    data = survey(seed)
    first = lps.fit(FORMULA, data, prior=prior)
    second = lps.fit(
        FORMULA,
        data.assign(income=data["income"] * unit, age=(data["age"] + 1900) * unit),
        prior=prior,
    )
    rescaled = second.coefficients()
    rescaled.loc["income"] *= unit
    assert numbers(rescaled) == close(first.coefficients())
    assert numbers(second.smooths()) == close(first.smooths())
    assert numbers(second.curve("age").drop(columns="x")) == close(
        first.curve("age").drop(columns="x")
    )
    assert second.log_evidence == pytest.approx(first.log_evidence)


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_a_reversed_scale(seed, link):
    data = survey(seed)
    first = lps.fit(FORMULA, data, family=lps.Ordinal(link))
    second = lps.fit(FORMULA, data, family=lps.Ordinal(link, order=[5, 4, 3, 2, 1]))
    mirrored = -second.coefficients().iloc[[3, 2, 1, 0, 4, 5]][["mode", "mean", "upper", "lower"]]
    assert numbers(mirrored) == close(first.coefficients()[["mode", "mean", "lower", "upper"]])
    assert second.aic == pytest.approx(first.aic)
    assert 'towards "1"' in second.direction


def test_the_sign_convention(seed):
    data = survey(seed)
    higher, lower = (
        lps.fit(FORMULA, data, family=lps.Ordinal(direction=d)) for d in ("higher", "lower")
    )
    signs = np.array([1, 1, 1, 1, -1, -1])
    assert lower.coefficients()["mean"].to_numpy() == pytest.approx(
        signs * higher.coefficients()["mean"]
    )
    assert lower.curve("age")["upper"].to_numpy() == pytest.approx(-higher.curve("age")["lower"])
    assert numbers(lower.predict(data.head())) == close(higher.predict(data.head()))
    assert lower.findings().equals(higher.findings())
    assert higher.coefficients().loc["sex[M]", "mean"] > 0


def test_the_reference_level(seed):
    data = survey(seed)
    first, second = (
        lps.fit("y ~ income * region", data),
        lps.fit("y ~ income * C(region, reference=D)", data),
    )
    assert second.log_likelihood == pytest.approx(first.log_likelihood)
    modes = first.coefficients()["mode"], second.coefficients()["mode"]
    assert modes[1]["income:region[A]"] == pytest.approx(-modes[0]["income:region[D]"], abs=1e-6)
    assert lps.fit("y ~ sex:region", data).aic == pytest.approx(
        lps.fit("y ~ sex * region", data).aic
    )


def test_a_factor_with_many_levels_equals_its_dense_form(seed, monkeypatch):
    data, formula = survey(seed), "y ~ s(age) + C(region, reference=C) + sex"
    dense = lps.fit(formula, data)
    monkeypatch.setattr("lps_core.model.terms.linear._MOST_DENSE_LEVELS", 2)
    sparse = lps.fit(formula, data)
    assert numbers(sparse.coefficients("laplace")) == close(dense.coefficients("laplace"))
    assert list(sparse.coefficients().index) == list(dense.coefficients().index)


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_probabilities_sum_to_one(seed, link):
    data = survey(seed, 80)
    fit = lps.fit("y ~ s(age, by=sex) + income:age", data, family=lps.Ordinal(link))
    for table, key in (
        (fit.predict(data.head(9)), "row"),
        (fit.probabilities("age", [30, 50]), "x"),
    ):
        assert table.groupby(key)["estimate"].sum().to_numpy() == pytest.approx(1)
        assert table["lower"].min() >= 0
        assert table["upper"].max() <= 1
