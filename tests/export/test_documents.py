"""The regression table, the table of the sample, and the documents that hold them."""

import html
import io
import re
import shutil
import subprocess
from dataclasses import replace

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from plotly.offline import get_plotlyjs
from statsmodels.miscmodels.ordinal_model import OrderedModel

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.cli import main
from lps_core.export.formats.latex import as_latex
from lps_core.export.formats.latex_text import escape
from lps_core.export.formats.word_parts import Document
from lps_core.export.tables.regression import regression
from lps_core.export.tables.table import Table
from lps_core.survey import as_survey

LABELS = {"q7": "Trust", "v1": "Age", "v2": "Gender", "v3": "Region", "v4": "Income ($)"}


def people(n=900):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "v1": rng.integers(18, 85, n),
            "v2": rng.choice(["female", "male"], n),
            "v3": rng.choice(["East", "North", "West"], n),
            "v4": rng.normal(50_000, 15_000, n).round(),
            "town": rng.choice(list("ABCDEFGH"), n),
            "w": rng.uniform(0.2, 3, n),
            "f": rng.integers(1, 4, n),
        }
    )
    hidden = table.v1 / 40 + (table.v3 == "West") + table.v4 / 50_000 + rng.logistic(size=n)
    return table.assign(q7=np.digitize(hidden, [1.5, 3]) + 1)


def fitted(terms, table=None, **settings):
    survey = as_survey(people() if table is None else table)
    for column, label in LABELS.items():
        survey = survey.label(column, label)
    return lps.fit(f"q7 ~ {terms}", survey, **settings)


def rows_of(fit, **settings):
    return lps.Report(fit, **settings).tables()["regression"].set_index("Term")


def figures_in(cell):
    return [float(text) for text in re.findall(r"-?\d+\.\d+", cell.replace("−", "-"))]


def test_the_regression_table_agrees_with_statsmodels():
    table, data = rows_of(fitted("v3 + v4"), method="laplace", level=0.9), people()
    columns = pd.get_dummies(data.v3, drop_first=True, dtype=float).assign(thousands=data.v4 / 1000)
    peer = OrderedModel(data.q7, columns, distr="logit").fit(method="newton", disp=False)
    assert list(table.index[:8]) == [
        *("Region", "East", "North", "West", "Income ($), per 1,000"),
        *("Thresholds", "1 | 2", "2 | 3"),
    ]
    estimates, ratios = table["Estimate [90% interval]"], table["Odds ratio [90% interval]"]
    assert (estimates["East"], estimates["n"]) == ("Reference", "900")
    for label, name, step in (("West", "West", 0.01), (table.index[4], "thousands", 0.001)):
        expected = np.array([peer.params[name], *peer.conf_int(0.1).loc[name]])
        assert figures_in(estimates[label]) == pytest.approx(expected, abs=0.6 * step)
        assert figures_in(ratios[label]) == pytest.approx(np.exp(expected), abs=0.6 * step)
    assert float(estimates["AIC"].replace(",", "")) == pytest.approx(peer.aic, abs=0.06)


def test_the_cells_of_an_interaction_alone_have_a_reference_too():
    estimates = rows_of(fitted("v2:v3")).iloc[1:7, 0]
    assert [label for label, cell in estimates.items() if "[" not in cell] == ["female × East"]
    assert estimates.iloc[0] == "Reference"


def test_a_nonproportional_term_has_a_ratio_at_each_threshold_and_curves_have_their_tests():
    fit = fitted("s(v1, by=v2) + v3", family=lps.Ordinal(nonproportional=["v3"]))
    table, tests = rows_of(fit), fit.tests().set_index(["term", "hypothesis"]).p_value
    ratios = table["Odds ratio [95% interval]"]
    assert ratios["West"] == ratios["North"] == ""
    by_cut = [figures_in(cell) for label, cell in ratios.items() if label.startswith("at ")]
    assert np.array(by_cut) == pytest.approx(fit.ratios().filter(like="v3", axis=0), abs=0.006)
    curves = table.iloc[list(table.index).index("Age by Gender") + 1 :]
    assert list(curves.iloc[:2, 0]) == [f"edf {edf:.2f}" for edf in fit.smooths().edf]
    assert table.p["Difference in shape"] == f"{tests['v1:v2', 'shapes differ']:.3f}"


@pytest.mark.parametrize("more", [0, 2])
def test_models_stand_side_by_side_only_on_one_scale(more):
    fits = {
        "Small": fitted('C(v3, reference="West")'),
        "Turned": fitted("v3", family=lps.Ordinal(direction="lower")),
        **{f"More {number}": fitted("v2") for number in range(more)},
    }
    own = fitted("s(v1) + v3")
    table = regression(lps.Report(own, models=fits)._study)
    frame = table.frame.set_index("Term")
    assert "Turned" not in frame and "direction or family: “Turned”" in table.note
    assert frame["Small"]["West"] == frame["Current model"]["East"] == "Reference"
    assert frame["Small"]["Age"] == "" and frame["Current model"]["Age"].startswith("edf")
    aic = lps.compare_models({"a": own, "b": fits["Small"]}).aic["a"]
    assert frame["Current model"]["AIC"] == f"{aic:,.1f}"
    with pytest.raises(lps.LpsError, match="fitted to other data"):
        lps.Report(own, models={"Fewer": fitted("v3", people().head(500))})


@pytest.mark.parametrize("design", [{}, {"weights": "w"}, {"frequencies": "f"}])
def test_the_sample_is_described_with_the_models_weights(design):
    data = people()
    data.loc[:49, "v1"] = np.nan
    fit = fitted("v1 + v3", data, design=lps.SurveyDesign(**design))
    table, used = lps.Report(fit).tables()["sample"].set_index("Variable"), data.dropna()
    weights = used[next(iter(design.values()))] if design else pd.Series(1, used.index)
    counts = used.f if fit.spec.design.frequencies else pd.Series(1, used.index)
    share, west = "Weighted %" if fit.spec.design.weights else "%", used.v3 == "West"
    assert (table.n["All"], table.n["West"]) == (counts.sum(), counts[west].sum())
    assert table[share]["West"] == pytest.approx(100 * np.average(west, weights=weights))
    assert table.Mean["Age"] == pytest.approx(np.average(used.v1, weights=weights))
    assert table.SD["Age"] == pytest.approx(np.cov(used.v1, aweights=weights) ** 0.5, rel=1e-3)


def test_no_reader_sees_a_parameters_name(tmp_path, blank_pictures):
    fit = fitted(
        "s(v1, by=v2) + v3 * I(v4^2) + (1 | v2:town)",
        family=lps.Ordinal(nonproportional=["v1", "v3"]),
        smoothing=lps.Smoothing(fixed={"v1:v2[male]": 50}),
        preset="recommended",
    )
    report = lps.Report(fit)
    for ending in ("html", "docx", "xlsx", "tex"):
        report.write(tmp_path / f"out.{ending}")
    page = (tmp_path / "out.html").read_text("utf-8").replace(get_plotlyjs(), "")
    texts = {
        "html": html.unescape(re.sub(r"(?s)<(pre|code)>.*?</\1>", "", page)),  # less the script
        "docx": docx.Document(tmp_path / "out.docx").element.xml,
        "tex": re.sub("[{}]", "", (tmp_path / "out.tex").read_text("utf-8")),
        "xlsx": " ".join(
            str(cell.value)
            for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx")
            for column in sheet.columns
            for cell in column
            if not sheet.column_dimensions[openpyxl.utils.get_column_letter(cell.column)].hidden
        ),
        "summary": fit.summary(),
    }
    for kind, text in texts.items():
        assert "Income" in text and not re.findall(r".{0,40}(?:v\d[:[]|\(v4\^).{0,40}", text), kind
    assert "v1:v2[male]" in list(report.tables()["smooths"]["Curve"])


def test_the_word_report_has_numbered_tables_and_figures(tmp_path, blank_pictures):
    report = lps.Report(fitted("s(v1) + v3"))
    report.write(tmp_path / "report.docx")
    document = docx.Document(tmp_path / "report.docx")
    captions = [each.text for each in document.paragraphs if each.style.name == "Caption"]
    for kind, count in (("Table", len(document.tables)), ("Figure", len(report.figures()))):
        numbers = [text.partition(".")[0] for text in captions if text.startswith(kind)]
        assert numbers == [f"{kind} {number + 1}" for number in range(count)]
    assert [round(shape.width.mm) for shape in document.inline_shapes] == [170] * count
    cells = [[cell.text for cell in row.cells] for row in document.tables[1].rows]
    assert cells[1:] == report.tables()["regression"].to_numpy().tolist()
    assert set(report.fit.findings().sentence) <= {each.text for each in document.paragraphs}


@pytest.mark.parametrize("fault", ["none was found", "failed"])
def test_without_a_browser_word_gets_the_rest_and_says_what_to_install(
    fault, tmp_path, monkeypatch, capsys
):
    def crash():
        raise RuntimeError("The browser closed at once.")

    monkeypatch.setattr("lps_core.figures.images.has_browser", lambda: fault == "failed")
    monkeypatch.setattr("lps_core.figures.images.renderer", crash)
    monkeypatch.setattr("lps_core.figures.images._has_failed", False)
    path, data = tmp_path / "report.docx", SAMPLES["anes96"].path
    assert main(["fit", str(data), "party ~ age", "--report", str(path)]) == 0
    document, said = docx.Document(path), capsys.readouterr().err
    assert len(document.tables) > 2 and not document.inline_shapes
    for text in (said, document.element.xml):
        assert "has no figures" in text and fault in text and "nstall Chrome" in text
    with pytest.warns(UserWarning, match=f"has no figures.*{fault}") as caught:
        lps.Report(lps.fit("party ~ age", lps.read_survey(data))).write(path)
    assert caught[0].filename == __file__


def test_word_takes_characters_that_xml_does_not():
    document = Document("a\x00b\x0bc")
    document.table(Table("t", "\x1b", pd.DataFrame({"\x01": ["\ufffe"]}), "\x02\ud800"))
    assert document.as_bytes().startswith(b"PK")


def test_word_leaves_a_bold_heading_room_above_short_names():
    document = Document("Gaps")
    document.table(Table("t", "Gaps", pd.DataFrame({"Comparison": ["Age"], "Difference": [0.5]})))
    names, numbers = docx.Document(io.BytesIO(document.as_bytes())).tables[0].columns
    assert names.width == numbers.width


def test_a_summary_shows_the_same_in_a_console_and_a_notebook():
    fit = fitted("v3", people().assign(weight=lambda table: table.w))
    summary = fit.summary(level=0.8)
    [west] = re.findall(r"West +(\S+ \[.*?\])", summary)
    assert repr(summary) == str(summary) and f">{west}<" in summary._repr_html_()
    assert "80% interval" in summary and "Warning: The results are unweighted" in summary
    assert "<table" in fit._repr_html_()


SIGNS = "α ≠ β ΔΩ Ελλάδα x₁² ≤ ± → k̂ γ̃ é ő Việt Москва 北京 😀 \u200f\u2603 ½ € £"


def test_latex_spells_out_greek_and_mathematics():
    assert escape("α ≠ Ώ k̂") == r"$\alpha$ $\neq$ $\acute{\Omega}$ $\hat{k}$"
    source = as_latex([Table("t", "Ж é", pd.DataFrame({"ệ": ["x"]}))])
    assert re.findall(r"detokenize\{(.)\}\\endcsname\{(.*)\}", source) == [
        ("Ж", "?"),
        ("ệ", "e"),
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_pdflatex_compiles_any_label(tmp_path):
    blocks = [*range(0x20, 0x530), *range(0x1E00, 0x2330), *range(0x25A0, 0x2700)]
    lines = [" ".join(map(chr, blocks[at : at + 12])) for at in range(0, len(blocks), 12)]
    table = Table("t", SIGNS, pd.DataFrame({SIGNS: lines}), SIGNS)
    source = as_latex([table, replace(table, frame=table.frame[:3])])
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,array,booktabs,longtable}"
        rf"\begin{{document}}{source}\end{{document}}",
        "utf-8",
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, re.findall(rb"\n! .*", run.stdout)[:5]
