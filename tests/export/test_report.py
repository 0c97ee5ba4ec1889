import csv
import html
import io
import re
import runpy
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from html.parser import HTMLParser

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.common.english import with_curly_quotes
from lps_core.export.formats.latex_text import escape
from lps_core.export.tables.table import Table
from lps_core.saved.file import load_saved
from tests.export.analyses import FIXTURES, VERSION_1
from tests.export.awkward import AWKWARD, FORMULA, FORMULA_LIKE, TAG, TRICKS, awkward_table


def written(report, path):
    report.write(path)
    return path


def own_text(report, folder):
    """The report without the Plotly library, which is the same in every one."""
    from plotly.offline import get_plotlyjs

    page = written(report, folder / "report.html").read_text(encoding="utf-8")
    return page.replace(get_plotlyjs(), "")


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    awkward_table().to_csv(file := folder / "a%'''b.csv", index=False)
    survey = lps.read_survey(file).recode(TAG, order=AWKWARD)
    survey = survey.recode(FORMULA_LIKE, merge={'"""\n#': TRICKS[2:3]})
    survey = survey.filter(FORMULA_LIKE, drop=[AWKWARD[2]])
    return lps.Report(lps.fit(FORMULA, survey), "laplace", 0.9), folder


def test_names_stay_text_in_the_report(awkward):
    class Reader(HTMLParser):
        text, tags = "", ()

        def handle_data(self, data):
            self.text += data

        def handle_starttag(self, tag, attributes):
            self.tags += ((tag, dict(attributes)),)

    page, reader = own_text(*awkward), Reader()
    reader.feed(page)
    for name in [*AWKWARD, TRICKS[0], TRICKS[3]]:
        assert name in reader.text
    assert "<b>x" not in page
    assert sum(tag == "script" for tag, _ in reader.tags) == page.count("</script>") == 4
    links = [at[name] for _, at in reader.tags for name in ("src", "href") if name in at]
    assert all(link.startswith(("#", "data:")) for link in links)
    sections = "findings figures data model tables checks notes methods repeat"
    assert [at["id"] for tag, at in reader.tags if tag == "h2"] == sections.split()


def test_names_stay_text_in_word_and_in_a_notebook(awkward, blank_pictures):
    report, folder = awkward
    document = docx.Document(written(report, folder / "report.docx"))
    cells = {cell.text for table in document.tables for row in table.rows for cell in row.cells}
    assert {*AWKWARD, TRICKS[0], TRICKS[1], TRICKS[3]} <= cells
    fields = {node.text for node in document.element.xpath("//w:instrText")}
    assert fields == {"SEQ Table \\* ARABIC", "SEQ Figure \\* ARABIC"}
    page = report.fit._repr_html_()
    assert TAG not in page and all(name in html.unescape(page) for name in AWKWARD)


def test_names_stay_text_and_numbers_stay_numbers_in_spreadsheets(awkward):
    report, folder = awkward
    expected = report.fit.coefficients("laplace", 0.9)
    assert (expected["lower"] < 0).any()

    book = openpyxl.load_workbook(written(report, folder / "tables.xlsx"))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    rows = list(book["Coefficients"].values)[2 : 3 + len(expected)]
    sheet = pd.DataFrame(rows[1:], columns=rows[0])
    assert list(sheet["Parameter"]) == list(expected.index)
    assert f"{FORMULA_LIKE}: {TRICKS[1]}" in list(sheet["Label"])
    assert list(sheet["Lower 90%"]) == pytest.approx(list(expected["lower"]), rel=1e-14)

    with zipfile.ZipFile(written(report, folder / "tables.zip")) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files["draws"] = written(report, folder / "draws.csv").read_bytes()
    for content in files.values():
        for row in csv.reader(io.StringIO(content.decode("utf-8-sig"))):
            assert not [c for c in row if re.match(r"[=+@]|-(?![\d.e-]+$)", c)]
    table = pd.read_csv(io.BytesIO(files["coefficients.csv"]))
    assert [name.removeprefix("'") for name in table["Parameter"]] == list(expected.index)
    assert list(table["Lower 90%"]) == pytest.approx(list(expected["lower"]), rel=1e-12)
    draws = pd.read_csv(io.BytesIO(files["draws"]))
    assert draws.to_numpy() == pytest.approx(report.fit.draws(method="laplace").to_numpy())


def test_latex_escapes_by_known_rules():
    assert escape("50% & more_") == r"50\% \& more\_"
    assert escape("</script><b>x") == r"\textless{}/script\textgreater{}\textless{}b\textgreater{}x"
    assert escape("a\"b'c") == r"a\textquotedbl{}b'c"
    assert escape("[a]\\b{--\n\n") == r"{[}a{]}\textbackslash{}b\{-{}-"


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and Poppler"
)
def test_latex_compiles_and_prints_names_as_typed(awkward):
    report, folder = awkward
    report.write(folder / "tables.tex")
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,array,booktabs,longtable}"
        r"\begin{document}\input{tables}\end{document}"
    )
    run = {"cwd": folder, "check": True, "capture_output": True}
    subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", "paper"], **run)
    printed = subprocess.run(["pdftotext", "paper.pdf", "-"], **run).stdout.decode()
    for name in [*AWKWARD, TRICKS[0]]:
        assert name in printed.replace("’", "'")


def test_the_script_and_the_saved_analysis_repeat_an_awkward_fit(awkward, monkeypatch):
    report, folder = awkward
    monkeypatch.chdir(folder)
    expected = report.fit.coefficients(**report.settings)
    script = runpy.run_path(str(written(report, folder / "repeat.py")))
    assert script["fit"].coefficients(**script["settings"]).equals(expected)
    [data] = folder.glob("a*b.csv")
    again = lps.run_analysis(written(report, folder / "analysis.json"), data)
    assert again.fit.coefficients(**again.settings).equals(expected)


@pytest.mark.parametrize("name", VERSION_1)
def test_the_script_holds_every_setting(name, tmp_path, monkeypatch, capsys):
    report = lps.run_analysis(FIXTURES / name, FIXTURES / "survey.csv")
    monkeypatch.chdir(FIXTURES)
    script = runpy.run_path(str(written(report, tmp_path / "repeat.py")))
    assert "not the file" not in capsys.readouterr().out
    lps.Report(script["fit"], **script["settings"]).write(tmp_path / "again.json")
    again, original = load_saved(tmp_path / "again.json"), load_saved(FIXTURES / name)
    assert replace(again, fingerprint=None) == replace(original, fingerprint=None)


def test_the_methods_paragraph_follows_the_settings():
    ordinal, counts = (lps.run_analysis(FIXTURES / n, FIXTURES / "survey.csv") for n in VERSION_1)
    said = {
        ordinal: [
            *("cumulative probit", "mean lower answers", "treated 9 as missing", "197 rows"),
            *('merged 4 and 5 into "Très haut"', "age is at least 20", "penalty of order 3"),
            *('infinity for "income"', "of log λ", "sandwich", "90%", "Pareto k̂", "seed 7"),
        ],
        counts: ["negative binomial", "half-Cauchy", "averaged over the posterior", "95%", "20.5"],
    }
    for report, other in ((ordinal, counts), (counts, ordinal)):
        assert "doi:10.1177/1471082X231181173" in report.methods()
        assert [words for words in said[report] if words not in report.methods()] == []
        assert [words for words in said[other] if words in report.methods()] == []


@pytest.mark.parametrize(
    ("term", "repeats"), [("(1 | code)", 3), ("(1 | respondent)", 40), ("code", 3)]
)
def test_no_respondent_can_be_found_in_the_report(term, repeats, tmp_path, blank_pictures):
    rng = np.random.default_rng(0)
    person = np.repeat(np.arange(25), repeats)
    n, names = len(person), [f"Secret{number}" for number in person]
    income = rng.normal(50, 9, n).round(5)
    hidden = 2 * rng.normal(size=25)[person] + rng.logistic(size=n)
    table = pd.DataFrame({"y": np.digitize(hidden, [-1, 1]), "code": names, "respondent": names})
    table["income"] = ["Secret note", *income[1:]]
    table.to_csv(file := tmp_path / "panel.csv", index=False)
    survey = lps.read_survey(file).recode("income", kind="numeric")
    fit = lps.fit(f"y ~ s(income) + {term}", survey, prior=lps.NormalPrior(0, 2, True))
    assert "Secret" in " ".join([*fit.notes, *fit.findings().sentence])
    report = lps.Report(fit)
    page = html.unescape(own_text(report, tmp_path))
    assert "Secret" not in docx.Document(written(report, tmp_path / "report.docx")).element.xml
    assert "Secret" not in page + "".join(table.to_csv() for table in report.tables().values())
    assert "are left out, because a group may be one person" in page
    drawn = [
        x for figure in report.figures().values() for t in figure.data for x in np.ravel(t["x"])
    ]
    assert len(set(drawn) & set(income)) <= 2  # the ends of the axis


def test_large_groups_are_named_and_small_cells_are_not_drawn():
    table = pd.read_csv(SAMPLES["countries"].path).head(1500)
    table.loc[:1, "area"] = "Island"
    fit = lps.fit("life_satisfaction ~ area + (1 | gender)", table, prior=lps.NormalPrior())
    figures = lps.Report(fit).figures()
    assert set(figures["groups-gender"].layout.yaxis.ticktext) == {"Female", "Male"}
    drawn = figures["observed-area"].to_json()
    assert "Rural" in drawn
    assert "Island" not in drawn


@pytest.mark.parametrize("formula", ["visits ~ 1", "visits ~ age * sex"])
def test_every_file_can_be_written_for_counts_in_a_data_frame(formula, tmp_path, blank_pictures):
    table = lps.read_survey(FIXTURES / "survey.csv").data
    report = lps.Report(lps.fit(formula, table, family=lps.NegativeBinomial()))
    for ending in ("html", "docx", "xlsx", "zip", "tex", "csv", "py", "json"):
        assert written(report, tmp_path / f"out.{ending}").stat().st_size > 400
    assert lps.run_analysis(tmp_path / "out.json", table).fit.aic == report.fit.aic
    with pytest.warns(UserWarning, match="differ from those that were saved"):
        lps.run_analysis(tmp_path / "out.json", table.head(200))
    with pytest.raises(lps.LpsError, match="End its name with"):
        report.write(tmp_path / "out.odt")
    with pytest.raises(lps.LpsError, match="Cannot write"):
        report.write(tmp_path / "absent" / "out.json")


def test_a_doubtful_method_is_flagged_wherever_its_intervals_go(tmp_path):
    table = pd.DataFrame({"y": [0] * 39 + [1] + [0, 1] * 20, "x": [0] * 40 + [1] * 40})
    fit = lps.fit("y ~ x", table.drop(39), prior=lps.NormalPrior(0, 50))
    [doubt] = fit.diagnostics().notes
    report = lps.Report(fit)
    assert doubt in report.methods()
    assert doubt in html.unescape(own_text(report, tmp_path)).partition('id="figures"')[0]
    source = written(report, tmp_path / "t.tex").read_text(encoding="utf-8")
    assert escape(with_curly_quotes(doubt)) in source and "detokenize" not in source


def test_a_narrow_interval_keeps_its_digits():
    ends = {"Mean": [2.34e-5, -0.5], "Lower 95%": [1.1e-5, -1.0], "Upper 95%": [3.6e-5, -1e-5]}
    table = Table("t", "T", pd.DataFrame(ends | {"p": [1e-9, np.nan]}))
    assert table.rounded() == [
        ["0.0000234", "0.0000110", "0.0000360", "< 0.001"],
        ["−0.500", "−1.000", "0.000", "–"],
    ]


def test_importing_the_package_loads_no_export_library():
    code = (
        "import sys, lps_core; print({'plotly', 'jinja2', 'xlsxwriter', 'docx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
