import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.cli import main

ANES, COUNTS, COUNTRIES = (str(SAMPLES[name].path) for name in ("anes96", "counts", "countries"))


@pytest.fixture
def fit_json(capsys):
    def run(*arguments):
        assert main(["fit", *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def test_flags_give_the_numbers_of_the_api(fit_json):
    flags = ["--link", "probit", "--direction", "lower", "--method", "laplace", "--level", "0.9"]
    rows = ["--filter", "age>=25", "--filter", "age <= 80", "--missing", "tv_news_days=6,7"]
    printed = fit_json(ANES, "party ~ s(age) + tv_news_days", *flags, *rows)
    survey = lps.read_survey(ANES).filter("age", minimum=25, maximum=80)
    fit = lps.fit(
        "party ~ s(age) + tv_news_days",
        survey.recode("tv_news_days", missing=[6, 7]),
        family=lps.Ordinal("probit", "lower"),
    )
    assert printed["n"] == fit.n < 944
    assert printed["coefficients"] == fit.coefficients(method="laplace", level=0.9).to_dict("index")
    assert printed["smooths"]["age"]["edf"] == fit.smooths().edf["age"]


def test_counts_and_designs_can_be_asked_for(fit_json):
    counts = fit_json(COUNTS, "calls ~ s(day)", "--family", "negative-binomial")
    assert list(counts["coefficients"])[-1] == "log_overdispersion"
    model = (COUNTRIES, "life_satisfaction ~ age")
    design = ["--weights", "weight", "--strata", "stratum", "--clusters", "cluster"]
    assert (
        fit_json(*model, *design)["coefficients"]["age"] != fit_json(*model)["coefficients"]["age"]
    )


def test_order_and_answers_with_commas(fit_json, tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "y": rng.choice(["Meh", "Nope", "Yay"], 90),
            "pay": ["No", "Yes, some", "Lots"] * 30,
        }
    )
    table.to_csv(file := tmp_path / "a.csv", index=False)
    printed = fit_json(
        str(file), "y ~ 1", "--filter", "pay!=Yes, some", "--order", "Nope", "Meh", "Yay"
    )
    assert (printed["n"], printed["categories"]) == (60, ["Nope", "Meh", "Yay"])


def test_the_plain_output_says_which_way_is_up(capsys):
    assert main(["fit", ANES, "party ~ s(age)"]) == 0
    printed = capsys.readouterr().out
    assert "944 people" in printed
    assert lps.fit("party ~ s(age)", lps.read_survey(ANES)).direction in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv", "y ~ x"], "absent.csv"),
        ([ANES, "party ~ s(agee)"], 'Did you mean "age"'),
        ([ANES, "party ~ 1", "--filter", "age>18"], "Use =, !=, >= or <="),
        ([ANES, "party ~ 1", "--filter", "age>=old"], "needs a number"),
        ([ANES, "party ~ 1", "--missing", "age"], "Write it like"),
        ([ANES, "party ~ 1", "--level", "95"], "between 0 and 1"),
        ([COUNTS, "calls ~ 1", "--family", "negative-binomial", "--link", "probit"], "--link"),
    ],
)
def test_a_mendable_problem_is_one_line_and_status_2(capsys, arguments, message):
    assert main(["fit", *arguments]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert message in printed.err
    assert printed.err.count("\n") == 1


def test_a_saved_analysis_runs_again_and_other_data_needs_a_flag(fit_json, tmp_path, capsys):
    saved, report, sheets = (str(tmp_path / name) for name in ("a.json", "a.html", "a.xlsx"))
    outputs = ["--save", saved, "--report", report, "--export", sheets]
    first = fit_json(ANES, "party ~ age", "--filter", "age>=25", "--level", "0.8", *outputs)
    assert "age is at least 25" in Path(report).read_text(encoding="utf-8")
    assert "Lower 80%" in pd.read_excel(sheets, "Coefficients", header=2, engine="openpyxl")
    assert main(["run", saved, ANES, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == first

    pd.read_csv(ANES).head(500).to_csv(other := str(tmp_path / "other.csv"), index=False)
    assert main(["run", saved, other]) == 2
    assert "--other-data" in capsys.readouterr().err
    assert main(["run", saved, other, "--other-data", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["n"] < 500
    assert "is not the file" in printed.err

    for arguments, message in [
        ([saved, COUNTS, "--other-data"], 'no column "party"'),
        ([ANES, saved], "not a saved analysis"),
        ([saved, other, "--other-data", "--export", other], "overwritten"),
    ]:
        assert main(["run", *arguments]) == 2
        assert message in capsys.readouterr().err


def test_a_reading_guess_can_be_overridden(fit_json, tmp_path):
    file = tmp_path / "ambiguous.csv"
    file.write_text(
        "y;x\n" + "".join(f"{row % 3};{1 + row % 7}.{100 + row}\n" for row in range(60))
    )
    slopes = [
        fit_json(str(file), "y ~ x", "--decimal", mark)["coefficients"]["x"]["mode"]
        for mark in ".,"
    ]
    assert slopes[0] == pytest.approx(1000 * slopes[1])
