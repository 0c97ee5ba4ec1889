import numpy as np
import pandas as pd
import pyreadstat
import pytest

import lps_core as lps
from lps_core.analysis.analysis import Analysis

N = 200
KINDS = ("stacked-imputations", "repeated-ids")


def people(seed=0, n=N):
    rng = np.random.default_rng(seed)
    columns = {"view": rng.integers(1, 6, n), "age": rng.integers(18, 90, n)}
    return pd.DataFrame({**columns, "sex": rng.choice(["Man", "Woman"], n)})


def stacked(name, numbers):
    return pd.concat([people().assign(**{name: m}) for m in numbers], ignore_index=True)


def panel(name="id", waves=3):
    rng, once = np.random.default_rng(1), people().assign(**{name: np.arange(N)})
    data = pd.concat([once.assign(wave=wave) for wave in range(waves)], ignore_index=True)
    return data.assign(view=np.clip(data.view + rng.integers(-1, 2, len(data)), 1, 5))


def warned(data, formula="view ~ age", **settings):
    return [note for note in lps.fit(formula, data, **settings).notes if note.kind in KINDS]


def mended(survey, remedy):
    return lps.Fit(Analysis(lps.fit("view ~ age", survey).spec).mended(remedy).solve(survey))


def read(data):
    return lps.read_survey(data.to_csv(index=False).encode())


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("Imputation_", range(6)),
        (".imp", range(6)),
        (".imp", range(1, 6)),
        ("_mi_m", range(3)),
        ("_Imputation_", range(1, 3)),
        ("implicate", range(1, 6)),
    ],
)
def test_stacked_imputations_are_warned_of_and_one_copy_is_kept(name, numbers):
    survey = read(stacked(name, numbers).assign(id=np.tile(np.arange(N), len(numbers))))
    [note] = warned(survey)
    assert note.warning and note.kind == "stacked-imputations"
    fit = mended(survey, note.remedies[0])
    assert fit.n == N and not [note for note in fit.notes if note.kind in KINDS]
    pd.testing.assert_frame_equal(
        fit.coefficients(), lps.fit("view ~ age", people()).coefficients()
    )


def test_spss_labels_its_original_rows_and_stata_may_repeat_only_incomplete_ones(tmp_path):
    labels = {"Imputation_": {0: "Original data"}}
    pyreadstat.write_sav(
        stacked("Imputation_", range(4)), tmp_path / "a.sav", variable_value_labels=labels
    )
    short = stacked("_mi_m", range(4)).query("_mi_m == 0 or age > 70")
    short.to_stata(tmp_path / "a.dta", write_index=False)
    for name in ("a.sav", "a.dta"):
        survey = lps.read_survey(tmp_path / name)
        assert mended(survey, warned(survey)[0].remedies[0]).n == N


@pytest.mark.parametrize("name", ["id", "pidp", "ResponseId", "respondent_id", "CASEID"])
def test_repeated_ids_are_warned_of_until_they_are_grouped(name):
    survey = read(panel(name))
    [note] = warned(survey)
    assert (note.kind, note.column, len(note.remedies)) == ("repeated-ids", name, 2)
    for remedy in note.remedies:
        assert not [note for note in mended(survey, remedy).notes if note.kind in KINDS]
    assert not warned(survey.filter("wave", keep=[1]))


@pytest.mark.parametrize(("data", "name"), [(stacked(".imp", range(3)), ".imp"), (panel(), "id")])
def test_scans_and_tables_warn_too(data, name):
    for table in (lps.scan(data, "age", "view"), lps.tabulate(data, "view")):
        assert sum(f'"{name}"' in note for note in table.attrs["notes"]) == 1


def test_a_few_double_entries_and_a_panel_by_year_are_found():
    once = people().assign(id=np.arange(N))
    assert warned(pd.concat([once, once[:3]]))
    assert warned(panel().rename(columns={"wave": "year"}).drop(columns=["sex"]))


def test_a_panel_that_each_country_numbers_afresh_is_grouped_within_countries():
    survey = read(panel().assign(country=lambda d: d.id // 50, id=lambda d: d.id % 50))
    [note] = warned(survey)
    [remedy] = note.remedies
    assert "600 rows belong to 200 ids" in note
    assert mended(survey, remedy).formula == "view ~ age + (1 | country:id)"


def test_clusters_that_hold_whole_people_allow_for_them():
    data = panel().assign(town=lambda data: data.id // 5, day=np.arange(3 * N) % 41)
    assert not warned(data, design=lps.SurveyDesign(clusters="town"))
    assert warned(data, design=lps.SurveyDesign(clusters="day"))


def pooled(scope):
    return pd.concat([people(k).assign(idno=np.arange(N), **{scope: k}) for k in range(3)])


@pytest.mark.parametrize(
    "data",
    [
        pooled("cntry").drop(columns="sex"),
        pooled("year").drop(columns="sex"),
        pooled("S003"),
        people().assign(pid=np.arange(N) % 7),
        people().assign(household_id=np.arange(N) // 2, interviewer_id=np.arange(N) % 30),
        people().assign(id=np.where(np.arange(N) % 9, np.arange(N), 0)),
        people().assign(imputed=np.arange(N) % 2, imp=people(3).view),
    ],
)
def test_different_people_raise_no_alarm(data):
    assert not warned(data)


@pytest.mark.parametrize("without", ["sex", "wave"])
def test_an_id_of_unknown_name_is_known_by_its_genders_or_its_waves(without):
    [note] = warned(panel("nr").drop(columns=without))
    assert (note.kind, note.column) == ("repeated-ids", "nr")
    assert not warned(people(n=600).assign(nr=np.arange(600) // 6, wave=np.arange(600) % 2))


def test_the_cells_of_a_quota_are_not_taken_for_people():
    data = people(n=2000)
    assert not warned(data.assign(cell=data.age // 2 + 100 * (data.sex == "Man")))
