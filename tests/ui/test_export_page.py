import html
from dataclasses import replace

import pytest

from lps_core.analysis.analysis import Analysis
from lps_core.analysis.samples import SAMPLES
from lps_core.model.spec import ModelSpec
from lps_core.saved.file import SavedAnalysis
from lps_core.survey import read_survey
from lps_ui.session import links
from tests.export.analyses import FIXTURES, VERSION_1

SAVED, DATA = (FIXTURES / "counts-v1.json").read_bytes(), (FIXTURES / "survey.csv").read_bytes()
ANALYSIS = VERSION_1["counts-v1.json"]


def drop(app, name, content):
    [zone] = app.at.file_uploader
    zone.set_value((name, content, "application/octet-stream"))
    return app.run()


@pytest.mark.parametrize("page", ["overview", "data"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_two_files_reopen_in_either_order(open_app, page, order):
    app = open_app(page)
    for file in [("mine.json", SAVED), ("renamed.csv", DATA)][::order]:
        drop(app, *file)
    assert app.analysis == ANALYSIS
    assert 'Reopened "mine.json" with "renamed.csv"' in app.text


def test_an_example_needs_no_data_file(open_app):
    sample = SAMPLES["counts"]
    saved = SavedAnalysis.of(Analysis(sample.spec, level=0.8), read_survey(sample.path), None)
    app = drop(open_app("data"), "mine.json", saved.as_json())
    assert (app.analysis, app.call("source").sample) == (saved.analysis, sample)


def test_other_data_is_used_only_on_request_and_a_refusal_keeps_the_work(open_app):
    app = open_app("data")
    before = app.analysis
    assert "damaged" in drop(app, "cut.json", SAVED[:500]).text
    assert 'saved with "survey.csv"' in drop(app, "mine.json", SAVED).text
    drop(app, "wave2.csv", DATA.replace(b"income", b"pay")).click("Go on with wave2.csv")
    assert 'no column "income"' in app.text
    assert "is not the file" in drop(app, "wave3.csv", DATA + DATA.splitlines()[-1]).text
    assert app.analysis == before
    assert "results may differ" in app.click("Go on with wave3.csv").text
    assert (app.analysis, app.call("source").name) == (ANALYSIS, "wave3.csv")


def test_a_waiting_analysis_can_be_dropped(open_app):
    app = drop(open_app("data"), "mine.json", SAVED)
    drop(app, "new.csv", SAMPLES["attitudes"].path.read_bytes()).click("Open it as new data")
    assert app.call("source").name == "new.csv"
    assert "mine.json" not in drop(app, "mine.json", SAVED).click("Cancel").text


def test_every_view_and_table_follows_the_settings(open_app):
    app = open_app("export").update(level=0.8, method="laplace")
    for label in app.at.radio(key="export-table").options:
        assert "toprule" in app.set("export-table", label).text
    for label in app.at.selectbox(key="export-more").options[1:]:
        assert "toprule" in app.set("export-more", label).text
        assert app.value("export-table") == label
    assert r"Lower 80\%" in app.set("export-more", "Coefficients").at.code[0].value
    app.set("export-view", "Figures").set("export-figure", "curve-age")
    assert "80% credible band" in app.text
    assert '"method": "laplace", "level": 0.8' in app.set("export-view", "Python script").text
    assert "Method: Laplace" in app.set("export-view", "Posterior draws").text


def test_export_opens_on_the_regression_table_with_kept_models_beside_it(open_app):
    def shown():
        return html.unescape("".join(item.proto.body for item in app.at.get("html")))

    app = open_app("checks").set("checks-view", "Compare models").click("Keep this model")
    app.go("export")
    assert "Odds ratio [95% interval]" in shown() and "Model 1" not in shown()
    app.update(model=replace(app.analysis.model, terms=app.analysis.model.terms[:1]))
    assert all(words in shown() for words in ("Model 1", "Current model", "Some college"))
    assert "statsmodels" not in shown()
    assert app.set("export-classical", True) and "Classical fit" in shown()


def test_a_model_that_cannot_be_fitted_can_still_be_saved(open_app):
    app = open_app("export").update(model=ModelSpec("absent"))
    assert [button.label for button in app.at.get("download_button")] == ["Save the analysis"]
    assert "absent" in app.at.error[0].value


def test_the_findings_can_be_copied(open_app):
    app = open_app("export").set("export-view", "Findings")
    shown = html.unescape("".join(item.proto.body for item in app.at.get("html")))
    assert all(sentence in shown for sentence in app.fit.findings()["sentence"])


def test_a_papers_tables_lead_and_a_link_opens_any_other(open_app):
    app = open_app("export")
    leading = ["Regression table", "The sample", "Average marginal effects"]
    assert app.at.radio(key="export-table").options == leading
    app.at.query_params = {links.PARAMETER: links.encode(None, {"export-table": "Model fit"})}
    assert app.run().value("export-table") == "Model fit"
