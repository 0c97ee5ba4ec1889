"""Reports and their files, and the scripts and saved analyses that the release wrote."""

import contextlib
import io
import json
import runpy
import warnings
import zipfile
from functools import cache, partial
from pathlib import Path

import pandas as pd

import lps_core as lps
from tests.released.cases import FILES, add, case, refusal, summary
from tests.released.fit_cases import ASKED, counts, curve, line, model
from tests.released.snapshot import EXACT, SAMPLED, includes, prose

SAVED = ["averaged", "counts", "data_frame", "design", "plain", "priors", "recoded"]
FROM_DRAWS = {"predictions", "marginal_effects"}


@cache
def report():
    return lps.Report(curve(), **ASKED)


def written(name):
    report().write(name)
    return Path(name)


def table():
    return pd.read_csv(FILES / "survey.csv", sep=";", decimal=",")


def outcome(repeated):
    return {"fit": summary(repeated.fit), "settings": repeated.settings}


def run_script(path, describe=summary):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        names = runpy.run_path(str(path), run_name="__main__")
    return {
        "fit": describe(names["fit"]),
        "settings": names["settings"],
        "printed": prose(printed.getvalue()),
        "doubts the file": printed.getvalue().startswith("Warning"),
    }


def released_script(name):
    if name == "data_frame":
        table().to_parquet("survey.parquet")
    return run_script(f"{name}.py.txt")


def reopened(name, data):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # as when the result is not the saved one
        warnings.filterwarnings("ignore", ".*now allows for the design effect")  # a correction
        return lps.run_analysis(f"{name}.json", data)


def released_analysis(name):
    return outcome(reopened(name, table() if name == "data_frame" else "survey.csv"))


@cache
def counts_report():
    return lps.Report(counts(), "laplace")


@cache
def all_tables(of):
    return of.tables()


def tables(of, *, drawn):
    return {name: t for name, t in all_tables(of).items() if (name in FROM_DRAWS) == drawn}


for name in SAVED:
    tolerance = SAMPLED if name == "averaged" else EXACT
    add(tolerance, "script", {name: partial(released_script, name)})
    add(tolerance, "saved", {name: partial(released_analysis, name)})
add(
    SAMPLED,
    "report",
    {
        "drawn_tables": lambda: tables(report(), drawn=True),
        "drawn_tables_counts": lambda: tables(counts_report(), drawn=True),
    },
)
add(
    EXACT,
    "report",
    {
        "tables": lambda: tables(report(), drawn=False),
        "tables_groups": lambda: tables(lps.Report(model("trust ~ (1 | town)")), drawn=False),
        "tables_counts": lambda: tables(counts_report(), drawn=False),
        "defaults": lambda: outcome(lps.Report(line())),
        "methods": lambda: prose(report().methods()),
        "figures": lambda: {name: bool(f.data) for name, f in report().figures().items()},
        "py": lambda: run_script(written("a.py")),
        "json": lambda: outcome(lps.run_analysis(written("a.json"), "survey.csv")),
        "json_format": lambda: json.loads(written("a.json").read_bytes())["format"],
        "xlsx": lambda: dict.fromkeys(
            pd.read_excel(written("a.xlsx"), None, engine="openpyxl"), True
        ),
        "tex": lambda: r"\toprule" in written("a.tex").read_text("utf-8"),
    },
)


@case("report")
def html():
    page = written("a.html").read_text("utf-8")
    return [part in page.lower() for part in ("<!doctype html", "<table", "plotly", "sex: m")]


@case("report")
def zip_of_tables():
    with zipfile.ZipFile(written("a.zip")) as archive:
        coefficients = pd.read_csv(archive.open("coefficients.csv"))
        return [dict.fromkeys(archive.namelist(), True), coefficients]


@case("report")
def csv_of_draws():
    draws = pd.read_csv(written("a.csv"))
    return [len(draws), list(draws)]


@case("saved")
def other_data():
    table()[:200].to_csv("other.csv", index=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        repeated = lps.run_analysis("plain.json", "other.csv", other_data=True)
    return {
        **outcome(repeated),
        "warnings": includes({each.category.__name__ for each in caught} & {"UserWarning"}),
        "otherwise": refusal(lambda: lps.run_analysis("plain.json", "other.csv")),
    }


add(EXACT, "refused", {"ending": lambda: refusal(lambda: written("a.unknown"))})
