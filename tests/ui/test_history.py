"""Undo and redo, the names of steps, and an analysis carried to a newer file."""

import copy
import math
import random
from dataclasses import dataclass, replace

import pytest

from lps_core.analysis.analysis import Analysis
from lps_core.analysis.samples import SAMPLES
from lps_core.model.families import Ordinal
from lps_core.model.priors import WEAK_PRIOR
from lps_core.model.spec import Smoothing, SurveyDesign
from lps_core.survey import Filter, ReadOptions, Recode
from lps_core.survey.checksums import checksum_of
from lps_ui.session import state
from lps_ui.session.changes import name_of_change
from lps_ui.session.files import OpenFile
from lps_ui.session.workspace import MOST_FILES, MOST_STEPS, Prepared, Step, Workspace
from tests.ui.results_data import model, survey_rows

FORMULA = "answer ~ s(age) + sex"
START = Analysis(model(FORMULA))


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"model": model("answer ~ s(age)")}, "removed sex"),
        ({"model": model(FORMULA + " + age:sex")}, "added age × sex"),
        ({"model": model("answer ~ age + sex")}, "changed how age enters the model"),
        ({"model": model("voted ~ s(age)")}, "chose the question voted, and 1 more change"),
        ({"model": model(FORMULA, family=Ordinal("probit"))}, "set the link to probit"),
        ({"model": model(FORMULA, design=SurveyDesign("w"))}, "set the weights to w"),
        ({"model": model(FORMULA, smoothing=Smoothing(fixed={"age": 20}))}, "set λ of age to 20"),
        (
            {"model": model(FORMULA, smoothing=Smoothing(fixed={"age": math.inf}))},
            "set λ of age to ∞",
        ),
        ({"model": model(FORMULA, prior=WEAK_PRIOR)}, "changed the prior on the coefficients"),
        ({"model": model(FORMULA, preset="recommended")}, "switched to the recommended settings"),
        (
            {"model": model(FORMULA, family=Ordinal(nonproportional=["age"]))},
            "made age non-proportional",
        ),
        ({"recodes": (Recode("age", missing=(999,)),)}, "treated 999 as missing in age"),
        ({"filters": (Filter("sex", keep=("Male",)),)}, "filtered on sex"),
        ({"level": 0.9}, "set the intervals to 90%"),
        ({"method": "mcmc"}, "set the method to MCMC"),
        ({"recodes": (Recode("sex", kind="ordinal"),)}, "changed the type of sex"),
        ({"common_rows": False}, "turned off comparing models on the same rows"),
    ],
)
def test_a_step_is_named_for_what_it_changed(changes, name):
    assert name_of_change(START, replace(START, **changes)) == name


@pytest.mark.parametrize("formula", ["answer ~ s(age, by=sex)", "answer ~ s(age, by=sex) + sex"])
def test_splitting_a_curve_by_group_is_named_for_the_interaction(formula):
    split = Analysis(model(formula))
    assert name_of_change(START, split) == "added age × sex"
    assert name_of_change(split, START) == "removed age × sex"


def test_a_field_with_no_wording_of_its_own_is_called_by_its_name():
    @dataclass(frozen=True)
    class Later(Analysis):
        axis_titles: tuple = ()

    old = Later(START.model)
    assert name_of_change(old, replace(old, axis_titles=("a",))) == "changed the axis titles"


def small_file(number):
    return OpenFile.read(f"{number}.csv", f"q,x\n1,{number}\n2,50\n3,60\n".encode(), ReadOptions())


def test_any_walk_through_the_history_agrees_with_a_list_and_a_position():
    rng, data = random.Random(0), small_file(0)
    now = Workspace(data, data.start, Prepared.of(data, data.start))
    states, position = [data.start], 0
    for seed in range(1, MOST_STEPS):
        match rng.choice(["change", "change", "undo", "undo", "redo"]):
            case "change":
                rows = rng.choice([(), (Filter("x", minimum=55),)])
                states[position + 1 :] = [replace(data.start, seed=seed, filters=rows)]
                now, position = now.after(Step("", data, states[-1], {})), position + 1
            case "undo":
                now, position = now.undone(), max(position - 1, 0)
            case "redo":
                now, position = now.redone(), min(position + 1, len(states) - 1)
        assert now.analysis == states[position]
        assert now.prepared.survey.n_rows == (1 if now.analysis.filters else 3)


def test_the_history_holds_few_files_and_a_second_tab_has_its_own_views():
    data = small_file(0)
    now = Workspace(data, data.start, Prepared.of(data, data.start))
    for data in map(small_file, range(1, 9)):
        now = now.after(Step("opened", data, data.start, {"pins": {}}))
    assert len(now.own_files) == MOST_FILES
    for tab in (copy.copy(now), copy.copy(now).undone()):
        tab.view["pins"]["a"] = 1
    assert now.view == now.undone().view == {"pins": {}}


def test_trying_an_example_can_be_undone_with_its_pins(open_app):
    app = open_app(data=survey_rows()).set("link", "probit")
    app.call("view")["mine"] = 1
    before, likelihood = app.analysis, app.fit.log_likelihood
    app.open_sample(SAMPLES["counts"]).click("Undo")
    assert (app.analysis, app.call("view")["mine"]) == (before, 1)
    assert app.fit.log_likelihood == likelihood
    assert app.click("Undo").value("link") == "logit"
    assert app.click("Redo").click("Redo").analysis.model == SAMPLES["counts"].spec


def test_a_newer_file_keeps_the_analysis_and_says_what_no_longer_applies(open_app):
    rows = survey_rows()
    recodes = (Recode("age", missing=(999,)), Recode("region", missing=("West",)))
    app = open_app(data=rows).update(model=START.model, recodes=recodes, level=0.9)
    before = app.analysis
    app.upload(rows[:300].assign(wave=2), "newer.csv").run()
    assert app.analysis == before and "your analysis was kept." in app.text
    assert app.fit.n == 300

    app.upload(rows[rows.region != "West"], "newest.csv").run()
    assert app.analysis == replace(before, recodes=recodes[:1])
    assert '"region", which no longer applies' in app.text
    assert app.click("Start afresh").analysis.recodes == ()


def test_another_survey_that_shares_a_few_names_starts_afresh(open_app):
    rows = survey_rows()
    app = open_app(data=rows).update(model=START.model, level=0.9)
    other = rows.rename(columns=lambda name: name if name in START.columns else f"other_{name}")
    assert app.upload(other).run().analysis.level == 0.95


def test_the_last_analysis_is_offered_even_for_a_file_that_needs_its_reading(open_app):
    content = survey_rows().to_csv(index=False).encode()
    last = replace(START, reading=ReadOptions(format="csv"))
    app = open_app()
    app.at.session_state["visit"].storage[state.KNOWN] = {checksum_of(content): last}
    assert app.upload(content, "misnamed.sav").run().click("Restore").analysis == last
