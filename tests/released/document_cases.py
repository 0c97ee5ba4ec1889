"""What 518e599 added to exports and the command, and the analyses and scripts that it saved."""

import re
from functools import cache, partial
from pathlib import Path

import docx
import numpy as np
import pandas as pd
from plotly.colors import hex_to_rgb

import lps_core as lps
from tests.released.cases import add, case, refusal, summary, waves
from tests.released.command_cases import as_json, run
from tests.released.export_cases import all_tables, reopened, report, run_script
from tests.released.fit_cases import ASKED, curve, groups, line
from tests.released.snapshot import EXACT, SAMPLED, includes, prose

SAVED = ["automatic", "imputed", "nested", "panel", "prepared", "rates", "relaxed"]
TEXTS = ["Trust and age", "Years", "Shift"]


def texts(figure):
    """Whether a figure has the title and axis labels, whichever part of it shows them."""
    return [text in figure.to_json() for text in TEXTS]


def holds(figure, values):
    """Whether one of the figure's lines runs through these values."""
    lines = (np.asarray(trace.y) for trace in figure.data if trace.y is not None)
    numeric = (each for each in lines if each.dtype.kind == "f" and each.shape == values.shape)
    return any(np.allclose(each, values, atol=1e-3) for each in numeric)


def is_coloured(figure):
    colours = [trace.line.color for trace in figure.data if trace.type == "scatter"]
    parts = (hex_to_rgb(c) if c[0] == "#" else re.findall(r"\d+", c)[:3] for c in colours if c)
    return any(np.ptp([int(part) for part in rgb]) > 40 for rgb in parts if rgb)


@cache
def labelled():
    survey = waves().label("trust", "Trust in the police").label("savings", "Money put by")
    return lps.fit("trust ~ savings + sex", survey)


def quotes_the_slope(text, fit, **settings):
    slope = fit.coefficients(**settings).loc["savings", ["median", "lower", "upper"]]
    return all(f"{value:.2f}" in text or f"{value:.3f}" in text for value in slope)


@case("figure")
def names():
    spare = ["answers", "marginals", "marginals-rotated", "correlations", "income", "coefficients"]
    of_groups = ["chance-age", "difference-age", "groups-town", "observed-age"]
    return {
        **{name: bool(line().plot(name, method="laplace").data) for name in spare},
        **{name: bool(groups().plot(name, method="laplace").data) for name in of_groups},
        "first": bool(line().plot().data),
    }


@case("figure")
def options():
    figure = curve().plot("age", title=TEXTS[0], x_title=TEXTS[1], y_title=TEXTS[2], **ASKED)
    ages = next(trace.x for trace in figure.data if trace.mode == "lines" and not trace.fill)
    drawn = curve().curve("age", list(ages), **ASKED)["estimate"].to_numpy()
    return {"texts": texts(figure), "shows the curve": holds(figure, drawn)}


@case("figure")
def sizes():
    narrow, wide, slide = (
        curve().plot("age", size=size).layout for size in ("one-column", "two-columns", "slide")
    )
    return [narrow.width < slide.width, wide.width != narrow.width, slide.width / slide.height]


@case("figure")
def black_and_white():
    return [is_coloured(groups().plot("age", black_and_white=wanted)) for wanted in (False, True)]


@case("figure")
def in_a_report():
    plain = lps.Report(labelled(), "laplace")
    styled = (
        plain.with_figure(in_report=False)
        .with_figure("sex", size="slide", black_and_white=True)
        .with_figure("answers", title=TEXTS[0], x_title=TEXTS[1], y_title=TEXTS[2])
    )
    figures = styled.figures()
    return [list(figures), texts(figures["answers"]), includes(plain.figures())]


@case("report")
def regression_table():
    text = labelled().summary(**ASKED)
    return {
        "is text": isinstance(text, str),
        "labels": ["Trust in the police" in text, "Money put by" in text],
        "slope": quotes_the_slope(text, labelled(), **ASKED),
        "notebook": ["<table" in each._repr_html_() for each in (text, labelled())],
    }


@case("report")
def later_tables():
    tables = all_tables(report())
    return {
        name: {"columns": includes(table), "numbers": table.select_dtypes("number")}
        if name in ("tests", "sample")
        else includes(table)
        for name, table in tables.items()
    }


@case("report")
def word():
    """Without figures, which need a browser."""
    lps.Report(labelled(), "laplace").with_figure(in_report=False).write("a.docx")
    document = docx.Document("a.docx")
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    cells = " ".join(c.text for table in document.tables for row in table.rows for c in row.cells)
    return {
        "findings": [each in text for each in labelled().findings("laplace")["sentence"]],
        "labels": ["Trust in the police" in text, "Money put by" in cells],
        "slope": quotes_the_slope(cells, labelled(), method="laplace"),
    }


def whole(fit):
    return {**summary(fit), "tests": fit.tests()}


@cache
def saved(name):
    return reopened(name, "waves.csv")


for name in SAVED:
    tolerance = SAMPLED if name == "imputed" else EXACT
    add(tolerance, "script", {name: partial(run_script, f"{name}.py.txt", whole)})
    add(
        tolerance,
        "saved",
        {name: lambda name=name: {"fit": whole(saved(name).fit), "settings": saved(name).settings}},
    )


@case("saved")
def labels_and_figures():
    """They must also outlast being saved again, in whatever version."""
    saved("prepared").write("again.json")
    again = reopened("again", "waves.csv")
    figures, text = again.figures(), again.fit.summary()
    return {
        "labels": ["Âge in years" in text, "Trust in the police" in text],
        "figures": includes(figures),
        "left out": "coefficients" not in figures,
        "texts": texts(figures["curve-age"]),
        "narrower": figures["curve-age"].layout.width < figures["marginals-rotated"].layout.width,
    }


add(
    EXACT,
    "command",
    {
        "preset": lambda: as_json("fit waves.csv 'worry ~ s(income) + sex' --preset recommended"),
        "panel": lambda: as_json("run panel.json waves.csv"),
        "jamovi": lambda: as_json("fit jamovi.omv 'q ~ 1' --format omv --method laplace")["n"],
        "refused.analysis_alone": lambda: [prose(p) for p in run("app --analysis plain.json")],
    },
)


@case("command")
def impute():
    found = as_json("fit waves.csv 'trust ~ savings' --impute --filter wave=1 --method laplace")
    effects = pd.DataFrame(found["imputation"]["effects"])
    return [found["n"], found["aic"], found["imputation"]["count"] >= 20, includes(effects)]


@case("command")
def figure_flags():
    looks = "--figure answers --title Mine --size slide --black-and-white"
    fitted = run(f"fit waves.csv 'trust ~ 1' --method laplace {looks} --save a.json")
    repeated = run(f"run a.json waves.csv {looks.replace('Mine', 'Other')} --save b.json")
    layouts = [reopened(name, "waves.csv").figures()["answers"].layout for name in "ab"]
    return {
        "statuses": [fitted[0], repeated[0]],
        "titles": ["Mine" in layouts[0].title.text, "Other" in layouts[1].title.text],
        "shapes": [layout.width / layout.height for layout in layouts],
    }


@case("command")
def word_report():
    lps.Report(lps.fit("trust ~ 1", waves())).with_figure(in_report=False).write("a.json")
    status, *_ = run("run a.json waves.csv --report a.docx")
    return [status, Path("a.docx").exists() and bool(docx.Document("a.docx").tables)]


REFUSED = {
    "figure": lambda: line().plot("absent"),
    "size": lambda: line().plot("income", size="unknown"),
    "title_for_all": lambda: report().with_figure(title="Which?"),
    "figure_in_text": lambda: report().write("a.tex", figure="age"),
}
add(EXACT, "refused", {name: lambda call=call: refusal(call) for name, call in REFUSED.items()})
