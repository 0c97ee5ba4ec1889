import os
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import lps_core as lps
from lps_core.analysis.opening import opening_model
from lps_core.analysis.samples import SAMPLES
from lps_core.model.editing import main_effects_of
from lps_core.model.families import NegativeBinomial, Ordinal
from lps_core.model.formula import parse_formula
from lps_core.model.priors import WEAK_PRIOR
from lps_core.model.spec import ModelSpec
from lps_core.model.suggestions.references import with_large_references
from lps_core.model.suggestions.suggest import suggest_model
from lps_core.survey import as_survey, read_survey
from tests.survey.tables import AGREEMENT

N = 300


def suggested(**columns):
    return lps.suggest_formula(pd.DataFrame(columns))


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_bookkeeping_columns_are_never_suggested(rng):
    formula = suggested(
        ResponseId=rng.permutation(N),
        nr=np.arange(N),
        stratum=rng.integers(1, 6, N),
        pspwght=rng.lognormal(size=N),
        duration_seconds=rng.lognormal(size=N),
        household=rng.integers(1, 90, N),
        isco=rng.integers(1000, 9000, N),
        interview_date=rng.integers(20240101, 20240131, N),
        education=rng.integers(1, 6, N) // 6 + 1,
        trust=rng.integers(1, 6, N),
        sex=rng.choice(["f", "m"], N),
        age=rng.integers(18, 90, N),
    )
    assert formula == "trust ~ s(age) + sex"


def test_covariates_that_lose_rows_or_would_not_fit_are_passed_over(rng):
    trust, age = rng.integers(1, 6, N), rng.integers(18, 90, N)
    formula = suggested(
        trust=trust,
        age=age,
        birth_year=2020 - age,
        income=np.where(rng.random(N) < 0.25, np.nan, rng.lognormal(size=N)),
        gender=np.where((trust == 5) & (age > 50), "a", "b"),
        region=rng.choice(["North", "South"], N),
    )
    assert formula == "trust ~ s(age) + region"


def test_a_covariate_that_separates_the_answers_is_left_out(rng):
    trust = rng.integers(1, 5, N)
    assert (
        suggested(trust=trust, sex=np.where(trust + rng.random(N) > 3.5, "f", "m")) == "trust ~ 1"
    )


def test_labels_are_read_as_well_as_names(rng, tmp_path):
    columns = {
        "Region": rng.integers(1, 5, N),
        "Main way to work": rng.integers(1, 6, N),
        "Sampling weight": rng.lognormal(size=N),
        "Number of children": rng.integers(1, 6, N),
        "Children should obey": rng.integers(1, 6, N),
        "Parents should listen to children": rng.integers(1, 6, N),
        "How old are you?": rng.integers(30, 60, N),
    }
    labels = {
        "v0": ["North", "East", "South", "West"],
        "v1": ["Bus", "Train", "Car", "Bike", "Foot"],
        "v4": AGREEMENT,
        "v5": AGREEMENT,
    }
    pyreadstat.write_sav(
        pd.DataFrame({f"v{i}": values for i, values in enumerate(columns.values())}),
        tmp_path / "a.sav",
        column_labels=list(columns),
        variable_value_labels={name: dict(enumerate(texts, 1)) for name, texts in labels.items()},
    )
    assert lps.suggest_formula(read_survey(tmp_path / "a.sav")) == "v4 ~ s(v6) + C(v3) + v0"


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("ocena", [1, 2, 3, 4, 5]),
        ("x", list(range(11))),
        ("trust", ["Low", "Medium", "High"]),
        ("visits", ["Never", "Once a month", "Twice a week"]),
    ],
)
def test_the_rating_is_found_among_facts(rng, name, answers):
    facts = {
        "town_size": [900, 4200, 18000, 75000, 310000],
        "wiek": ["18-29", "30-44", "45-59", "60+"],
        "income": ["Low", "Medium", "High"],
        "v7": ["Primary", "Secondary", "Tertiary"],
        "region": [1, 2, 3, 4, 5],
        "smoker": ["Yes", "No"],
        "rocks": ["Pebble", "Cobble", "Boulder"],
    }
    columns = {fact: rng.choice(values, N) for fact, values in facts.items()}
    assert suggested(**columns, id=np.arange(N), height=rng.normal(size=N)) is None
    assert suggested(**columns, **{name: rng.choice(answers, N)}).startswith(f"{name} ~")


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_a_sample_gets_its_own_response_and_family(sample):
    survey = read_survey(sample.path)
    assert suggest_model(survey, sample.spec.response).family == sample.spec.family
    if isinstance(sample.spec.family, Ordinal):
        assert lps.suggest_formula(survey).startswith(f"{sample.spec.response} ~ s(age)")
    else:
        assert lps.suggest_formula(survey) is None


def test_a_thermometer_is_not_taken_for_counts(rng):
    skewed = np.minimum(rng.geometric(0.03, N), 100)
    survey = as_survey(pd.DataFrame({"warmth": skewed, "calls": skewed // 2}))
    assert suggest_model(survey, "warmth").family == Ordinal()
    assert suggest_model(survey, "calls").family == NegativeBinomial()


@pytest.mark.parametrize(
    ("name", "response"),
    [("bfi.csv", "A1"), ("efc.sav", "c82cop1"), ("gss.sav", "partyid"), ("wvs.sav", "poverty")],
)
def test_real_surveys_open_on_a_rating(name, response):
    path = Path(os.environ.get("LPS_REFERENCE_DIR", "absent")) / ".." / "real_surveys" / name
    if not path.exists():
        pytest.skip("needs the real surveys")
    survey = read_survey(path)
    formula = lps.suggest_formula(survey)
    assert formula.startswith(f"{response} ~ s(")
    asked = [note.codes for note in lps.fit(formula, survey).notes if note.kind == "suspect-codes"]
    assert asked == ([(3,)] if name == "gss.sav" else [])  # "Other party"


def with_labels(**columns):
    """Each column is its label and its values. The question is "trust"."""
    trust = np.random.default_rng(9).integers(1, 6, N)
    survey = as_survey(pd.DataFrame({"trust": trust} | {k: v for k, (_, v) in columns.items()}))
    for name, (label, _) in columns.items():
        survey = survey.label(name, label)
    return survey


@pytest.mark.parametrize(
    "label",
    ["AGE SCHOOLING", "Age of partner", "Age when first married", "Ideal age to retire"],
)
def test_a_year_of_birth_is_preferred_to_another_age(rng, label):
    other = label, rng.integers(18, 70, N)
    born = "Year of birth", rng.integers(1940, 2000, N)
    assert lps.suggest_formula(with_labels(v1=other, v2=born)) == "trust ~ s(v2)"
    assert lps.suggest_formula(with_labels(v1=other)) == "trust ~ 1"


def test_a_label_outweighs_a_coded_name(rng):
    survey = with_labels(
        e1age=("Age when left school", rng.integers(14, 30, N)),
        e2sex=("Child's gender", rng.integers(1, 3, N)),
        c3age=("Carer's age", rng.integers(18, 90, N)),
        c4sex=("Carer's gender", rng.integers(1, 3, N)),
    )
    assert lps.suggest_formula(survey) == "trust ~ s(c3age) + C(c4sex)"


def test_the_own_age_is_preferred_to_the_year_of_birth(rng):
    age = rng.integers(18, 90, N)
    survey = with_labels(v1=("Born", 2020 - age), v2=("Age on election day, derived", age))
    assert lps.suggest_formula(survey) == "trust ~ s(v2)"


def test_a_few_ages_get_a_straight_line(rng):
    assert suggested(trust=rng.integers(1, 6, N), age=rng.integers(18, 25, N)) == "trust ~ age"


@pytest.mark.parametrize(
    "answers", [("Male", "Female"), ("Kobieta", "Mężczyzna"), ("男", "女"), ("1. Man", "2. Woman")]
)
def test_gender_is_known_by_its_answers(rng, answers):
    survey = with_labels(
        v1=("Treated unfairly because of: gender", rng.choice(["Ticked", "Not ticked"], N)),
        v2=("Sex of interviewer", rng.choice(answers, N)),
        v3=("Who cooks?", rng.choice([*answers, "Both"], N)),
        v4=("D1", rng.choice(answers, N)),
    )
    assert lps.suggest_formula(survey) == "trust ~ v4"


def test_a_tiny_group_costs_no_factor_and_is_not_its_reference(rng):
    gender = np.array(["Diverse"] * 6 + ["Man"] * 114 + ["Woman"] * 180)
    data = pd.DataFrame({"trust": np.resize([2, 4, 1, 3, 5], N), "gender": gender})
    assert lps.suggest_formula(data) == "trust ~ gender"
    opening = opening_model(lps.survey.as_survey(data))
    assert [part.reference for part in main_effects_of(opening)] == ["Woman"]
    assert lps.suggest_formula(data.replace("Diverse", "X")) == "trust ~ gender"
    assert "gender[Woman]" in lps.fit("trust ~ gender", data).coefficients().index


def test_a_reference_follows_the_filters_unless_it_was_named():
    groups = np.repeat(["a", "b", "c"], [6, 194, 100])
    survey = as_survey(pd.DataFrame({"y": np.arange(N) % 5, "x": np.arange(N) % 41, "g": groups}))

    def references(formula, survey):
        spec = with_large_references(ModelSpec(*parse_formula(formula)), survey)
        return [part.reference for part in main_effects_of(spec)]

    assert references("y ~ s(x, by=g)", survey) == ["b"]
    assert references('y ~ C(g, reference="a")', survey) == ["a"]
    assert references('y ~ C(g, reference="b")', survey.filter("g", drop="b")) == ["c"]
    assert references("y ~ g", survey.filter("g", drop="a")) == [None]


def test_a_tiny_group_that_answers_as_one_gets_a_weak_prior(rng):
    data = pd.DataFrame({"trust": rng.integers(1, 6, N), "gender": rng.choice(["F", "M"], N)})
    data.loc[:1] = 5, "X"
    spec = opening_model(as_survey(data))
    assert (spec.covariates, spec.prior) == (("gender",), WEAK_PRIOR)
    lps.fit(lps.suggest_formula(data), data)


def test_a_scale_with_a_rare_end_is_no_count(rng):
    rare_end = np.repeat([1, 2, 3, 4, 5], [800, 600, 200, 60, 20])
    count = np.repeat([1, 2, 3, 4, 5], [1100, 420, 130, 27, 3])
    assert suggested(x=rng.permutation(rare_end)) == "x ~ 1"
    assert suggested(x=rng.permutation(count)) is None


def test_the_papers_data_open_on_its_model():
    path = Path(os.environ.get("LPS_REFERENCE_DIR", "absent")) / "ess2018_belgium.csv"
    if not path.exists():
        pytest.skip("needs the paper's data")
    survey = read_survey(path)
    for part in (survey, survey.filter("region", keep="WAL")):
        assert lps.suggest_formula(part).startswith("freehms ~ s(age) + s(eduyrs) + gndr")
