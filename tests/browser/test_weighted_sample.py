import pandas as pd

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.api.fit import fit_model, solution_of
from lps_core.survey import prepare
from tests.ui.driver import short_findings


def test_from_the_weighted_sample_to_a_comparison_and_the_checks(app, tmp_path):
    sample = SAMPLES["countries"]
    fit = fit_model(sample.spec, prepare(lps.read_survey(sample.path), labels=sample.labels))

    app.open().pick("sample", "Cross-national")
    assert all(text in app.text for text in short_findings(fit))
    assert app.widget("chart-probabilities").locator(".main-svg").first.is_visible()

    app.go("Effects").click("Compare")
    app.fill("effects-first-number-age", 70).fill("effects-second-number-age", 30)
    app.click("Set a profile").pick("effects-profile-level-gender", "Female")
    gaps = fit.compare("age", 70, 30, profile={"gender": "Female"}, cumulative=True)
    points = -100 * gaps.set_index("category").loc["4 - Satisfied", "estimate"]
    assert f"of those aged 30 (a gap of −{points:.0f} points" in app.text

    people = pd.read_csv(sample.path).head(3)
    people.to_csv(tmp_path / "new.csv", index=False)
    app.click("Predict").click("from a file").upload(tmp_path / "new.csv", "new-rows")
    saved = pd.read_csv(app.download("Download the predictions"))
    expected = fit.predict(people).query("category == '4 - Satisfied'")["estimate"]
    assert abs(saved["P(4 - Satisfied)"] - expected.to_numpy()).max() < 1e-6

    assert "allowing for the survey design" in app.go("Checks").text
    app.click("Proportional odds")
    assert f"{solution_of(fit).screened['gender'].test.p_value:.3f}" in app.text
    app.click("Compare models").click("all terms linear")
    aic = lps.compare_models({"own": fit}).aic["own"]
    assert f"{aic:,.1f}" in app.text and "BIC is left out" in app.text
    assert app.widget("chart-models").locator(".main-svg").first.is_visible()
