import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from benchmarks.awkward import awkward_survey, outcome
from lps_core.common.remedies import KeepProportional
from lps_core.survey import as_survey
from tests.simulated import survey

WEAK = lps.NormalPrior(0, 2.5, standardised=True)


@pytest.fixture
def data():
    data, rng = survey(), np.random.default_rng(1)
    return data.assign(
        constant=3.0,
        months=12 * data["age"] + 6,
        empty=np.nan,
        three=rng.integers(1, 4, len(data)),
        infinite=data["income"].where(data.index > 0, np.inf),
        half=data["region"] < "D",
        gapped=data["region"].where((data["region"] != "F") | (data["sex"] == "F"), "A"),
        negative=data["income"] - 2,
        holed=data["income"].where(data.index > 0),
        lonely=np.where(data.index == 0, "alone", "many"),
    )


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ s(aeg)", 'Did you mean "age"'),
        ("y ~ incme", 'Did you mean "income"'),
        ("y ~ constant", '"constant" is constant'),
        ("y ~ s(constant)", '"constant" is constant'),
        ("constant ~ age", "one category only"),
        ("y ~ empty", '"empty"'),
        ("y ~ infinite", '"infinite" is infinite'),
        ("y ~ age + income + months", '"age", "months" are collinear'),
        ("y ~ s(age) + age", r'"s\(age\)", "age" are collinear'),
        ("y ~ region + half", '"region", "half" are collinear'),
        ("y ~ sex * gapped", "sex: M × gapped: F"),
        ("y ~ s(region)", '"region"'),
        ("y ~ s(three)", "only 3 distinct values"),
        ("y ~ y", "is the response"),
        ("y ~ s(age) + s(age, basis=5)", "two curves"),
        ("y ~ C(income):region", "limit is 1,000"),
        ("y ~ C(sex, reference=X)", '"sex"'),
    ],
)
def test_a_model_that_cannot_be_fitted(data, formula, message):
    with pytest.raises(lps.LpsError, match=message):
        lps.fit(formula, data)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"weights": "negative"}, "negative weight"),
        ({"weights": "holed"}, "missing weight in 1 "),
        ({"frequencies": "income"}, "whole numbers"),
        ({"strata": "lonely", "clusters": "region"}, '"alone" has only one cluster'),
        ({"clusters": "constant"}, "only one cluster"),
    ],
)
def test_a_design_that_cannot_be_used(data, design, message):
    with pytest.raises(lps.LpsError, match=message):
        lps.fit("y ~ age", data, design=lps.SurveyDesign(**design))


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda fit: fit.coefficients("bootstrap"), "Choose from"),
        (lambda fit: fit.coefficients(level=95), "between 0 and 1"),
        (lambda fit: fit.curve("income"), "no curve"),
        (lambda fit: fit.curve("age", [120]), "outside the fitted range, 18 to 85"),
        (lambda fit: fit.predict({"age": 30}), 'column "sex"'),
        (lambda fit: fit.predict({"age": 30, "sex": "X"}), '"sex".*"X"'),
        (lambda fit: fit.predict({"age": "old", "sex": "F"}), '"age"'),
        (lambda fit: fit.probabilities("age", profile={"sxe": "F"}), 'Did you mean "sex"'),
        (lambda fit: fit.draws(0), "whole number"),
        (lambda fit: fit.difference("age", "F", "M"), "by=group"),
    ],
)
def test_a_request_that_cannot_be_met(data, request_, message):
    with pytest.raises(lps.LpsError, match=message):
        request_(lps.fit("y ~ s(age) + sex", data))


def test_a_fixed_penalty_must_name_a_term(data):
    with pytest.raises(lps.LpsError, match='Did you mean "age"'):
        lps.fit("y ~ s(age)", data, smoothing=lps.Smoothing(fixed={"Age": 3}))


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
@pytest.mark.parametrize("term", ["top", "bottom", "score", "s(score)"])
def test_separation_names_the_term_and_a_weak_prior_mends_it(data, link, term):
    few = data.index % 7 == 0
    data = data.assign(
        top=(data["y"] == 5) & few,
        bottom=(data["y"] == 1) & few,
        score=data["y"] + data["age"] / 200,
    )
    formula, family = f"y ~ s(age) + sex + {term}", lps.Ordinal(link)
    with pytest.raises(lps.SeparationError, match="weakly informative") as caught:
        lps.fit(formula, data, family=family)
    assert f'"{term}"' in str(caught.value)
    assert lps.fit(formula, data, family=family, prior=WEAK).coefficients()["sd"].max() < 10


def test_a_group_of_zero_counts_is_separation(data):
    data["y"] *= data["region"] != "C"
    with pytest.raises(lps.SeparationError, match="region: C"):
        lps.fit("y ~ region", data, family=lps.NegativeBinomial())


def test_one_wild_value_is_not_separation(data):
    usual = lps.fit("y ~ income", data.drop(index=data["y"].idxmax())).coefficients("laplace")
    data.loc[data["y"].idxmax(), "income"] = 99_999
    found = lps.fit("y ~ income", data).coefficients("laplace")
    assert found["mode"].tolist() == pytest.approx(usual["mode"].tolist(), abs=1e-4)


def test_non_convergence_is_not_a_result(data, monkeypatch):
    monkeypatch.setattr("lps_core.inference.mode._MOST_STEPS", 1)
    with pytest.raises(lps.LpsError, match="did not converge"):
        lps.fit("y ~ age + sex", data)


def test_rows_left_out_and_unchosen_answers_are_told(data):
    data.loc[data["y"] == 3, "income"] = np.nan
    data.loc[:4, "y"] = np.nan
    fit, lost = lps.fit("y ~ income", data), int((data["y"] == 3).sum())
    assert fit.exclusions()["rows"].tolist() == [5, lost]
    assert fit.n == len(data) - 5 - lost
    assert list(fit.coefficients().index) == ["1|2", "2|4", "4|5", "income"]
    assert any('nobody answered "3"' in note for note in fit.notes)


def test_counts_that_are_not_overdispersed_get_a_note(data):
    data["y"] = np.random.default_rng(0).binomial(10, 0.3, len(data))
    fit = lps.fit("y ~ s(age)", data, family=lps.NegativeBinomial())
    assert any("not clearly overdispersed" in note for note in fit.notes)
    assert np.exp(fit.coefficients().loc["Intercept", "mean"]) == pytest.approx(
        data["y"].mean(), rel=0.02
    )


# The later seeds are ones whose criterion for λ is far from its quadratic model.
@pytest.mark.parametrize("seed", [*range(40), 49, 56, 127, 212, 323, 407, 649, 776, 1037])
@pytest.mark.filterwarnings("error")
def test_an_awkward_survey_converges_or_names_the_cause(seed):
    assert "converged" in outcome(seed)


@pytest.mark.parametrize("seed", range(3, 32, 4))
@pytest.mark.filterwarnings("error")
def test_so_does_one_with_gaps_a_panel_or_a_new_variable(seed):
    assert "converged" in outcome(seed, mixed=True)


@pytest.mark.parametrize("seed", [615, 679])
def test_a_term_that_the_data_cannot_relax_is_refused_with_a_way_out(seed):
    formula, data, settings = awkward_survey(seed, mixed=True)
    data["made"] = data["z"].abs() ** 0.5
    with pytest.raises(lps.LpsError, match='too few to give "x" an effect at each') as refusal:
        lps.fit(formula, data, **settings)
    assert refusal.value.remedies == (KeepProportional(),)


def test_fractions_on_a_scale_used_as_groups_are_named_with_a_remedy():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"y": rng.integers(1, 6, 400), "item": 1.0 * rng.integers(1, 8, 400)})
    table.loc[:1, ["y", "item"]] = [[5, 4 / 3], [3, 40 / 7]]
    with pytest.raises(lps.SeparationError, match="between the points of its scale") as caught:
        lps.fit("y ~ C(item)", table, preset="recommended")
    [remedy] = caught.value.remedies
    mended = as_survey(table).recode("item", missing=remedy.answers)
    fit = lps.fit("y ~ C(item)", mended, preset="recommended")
    assert remedy.people == 2 and len(fit.coefficients()) == 4 + 6
    kept = lps.fit("y ~ C(item)", table, prior=WEAK)
    assert any(note.kind == "stray-groups" and note.warning for note in kept.notes)
