"""The screen for interactions that a model leaves out."""

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.analysis.analysis import Analysis
from lps_core.api.fit import solution_of
from lps_core.common.remedies import AddInteraction
from lps_core.inference.testing.added_columns import AddedColumns
from lps_core.survey import as_survey

RECOMMENDED = {"preset": "recommended"}


def survey(effect, n=800, seed=1):
    """`effect` takes age from -1 to 1, a sign for each sex, and the data."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {
            "age": rng.integers(18, 91, n),
            "sex": rng.choice(["f", "m"], n),
            "z": rng.normal(size=n),
            "region": rng.choice(list("NESW"), n),
            "town": rng.integers(20, size=n),
            "person": np.arange(n) // 2,
            "w": rng.lognormal(0, 0.5, n),
        }
    )
    eta = effect((data.age - 54) / 36, np.where(data.sex == "f", 1, -1), data)
    return data.assign(
        y=np.digitize(eta + rng.logistic(size=n), [-2, -0.7, 0.5, 1.9]) + 1,
        visits=rng.negative_binomial(3, 3 / (3 + np.exp(1 + eta / 2))),
        female=1 * (data.sex == "f"),
        gappy=data.z.mask(rng.random(n) < 0.2),
    )


def crossover(age, sex, data):
    return age * sex


def offered(fit):
    found = ((note, remedy) for note in fit.notes for remedy in note.remedies)
    return [remedy for note, remedy in found if isinstance(remedy, AddInteraction) and note.warning]


@pytest.mark.parametrize(
    ("effect", "formula", "remedy"),
    [
        (crossover, "y ~ s(age) + sex + region + z", ("age", "sex", True)),
        (crossover, "y ~ female + s(age)", ("age", "female", True)),
        (crossover, "y ~ sex + log(age)", ("age", "sex")),
        (lambda age, sex, _: (2 * age**2 - 0.7) * sex, "y ~ s(age) + sex", ("age", "sex", True)),
        (lambda age, _, data: age * data.z, "y ~ z + s(age)", ("age", "z")),
        (lambda age, _, data: age * data.z, "y ~ s(age, by=sex) + z", ("age", "z")),
        (
            lambda _, sex, data: 1.2 * sex * (data.region == "N"),
            "y ~ sex + region",
            ("sex", "region"),
        ),
    ],
)
def test_a_crossover_is_flagged_and_one_click_mends_it(effect, formula, remedy):
    data = survey(effect)
    fit = lps.fit(formula, data, **RECOMMENDED)
    assert offered(fit) == [AddInteraction(*remedy)]
    mended = lps.Fit(Analysis(fit.spec).mended(offered(fit)[0]).solve(as_survey(data)))
    assert not offered(mended) and mended.aic < fit.aic - 10


@pytest.mark.parametrize(
    ("formula", "settings"),
    [
        ("y ~ age + sex + z", {"design": lps.SurveyDesign("w", clusters="town")}),
        ("y ~ age + sex + gappy", {"missing": lps.Imputation(5)}),
        ("y ~ age + sex + (1 | town)", {}),
        ("y ~ age + sex + (1 | person)", {}),
        ("y ~ age + sex + (1 | person)", {"family": lps.Ordinal(nonproportional=["sex"])}),
        ("y ~ age + sex + z", {"family": lps.Ordinal(nonproportional=["z"])}),
        ("visits ~ age + sex", {"family": lps.NegativeBinomial()}),
    ],
)
def test_every_kind_of_model_is_screened(formula, settings):
    for effect, expected in (
        (crossover, [AddInteraction("age", "sex")]),
        (lambda a, s, _: a + s, []),
    ):
        assert offered(lps.fit(formula, survey(effect), **RECOMMENDED, **settings)) == expected


def test_a_relaxed_factor_with_an_empty_cell_is_screened():
    data = survey(crossover)
    data.loc[(data.region == "N") & (data.y == 3), "y"] = 2
    family = lps.Ordinal(nonproportional=["region"])
    fit = lps.fit("y ~ age + sex + region", data, family=family, **RECOMMENDED)
    assert offered(fit) == [AddInteraction("age", "sex")]


def test_the_score_test_is_that_of_statsmodels():
    import statsmodels.api as sm

    data = survey(lambda age, sex, _: age + 0.3 * age * sex)
    data = data.assign(y=1 * (data.y > 3))
    solution = solution_of(lps.fit("y ~ age + female", data))
    people, rows = solution.frame.people, np.arange(800)
    product = (people.numbers["age"] * people.numbers["female"])[None]
    added = AddedColumns(solution.mode, rows, product, np.empty((0, 800)))
    fitted = sm.GLM(data.y, sm.add_constant(data[["age", "female"]]), sm.families.Binomial()).fit()
    expected = fitted.score_test(exog_extra=(data.age * data.female).to_numpy()[:, None])[0]
    assert added.score**2 / added.information[0] == pytest.approx(expected, rel=1e-3)


def test_a_large_survey_is_warned_only_of_an_interaction_that_matters():
    for size, count in ((0.1, 0), (0.4, 1)):
        data = survey(lambda age, sex, _, size=size: size * age * sex, 30_000)
        assert lps.fit("y ~ age * sex", data).tests().p_value.iloc[-1] < 1e-4
        assert len(offered(lps.fit("y ~ age + sex", data, **RECOMMENDED))) == count


def test_a_bend_that_a_line_misses_is_not_taken_for_an_interaction():
    data = survey(lambda age, *_: 2 * age**2, 2000)
    assert not offered(lps.fit("y ~ age + old", data.assign(old=data.age > 54), **RECOMMENDED))


def test_slopes_that_vary_between_groups_are_not_taken_for_an_interaction_with_their_trait():
    alarms = 0
    for seed in range(12):
        slopes, trait = np.random.default_rng([seed, 1]).normal(size=(2, 20))
        data = survey(lambda age, _, data, slopes=slopes: 1.5 * age * slopes[data.town], 2000, seed)
        data["trait"] = trait[data.town]
        alarms += len(offered(lps.fit("y ~ age + trait + (1 | town)", data, **RECOMMENDED)))
    assert alarms <= 1


def test_an_empty_cell_gets_the_warning_without_a_button_that_would_fail():
    data = survey(lambda _, sex, data: 1.2 * sex * (data.region == "N"))
    data = data[(data.region != "W") | (data.sex == "f")]
    notes = lps.fit("y ~ sex + region", data, **RECOMMENDED).notes
    assert [note.remedies for note in notes if "no interaction" in note] == [()]
