"""From a file to the paper's analysis, as a visitor would do it."""

import pandas as pd

import lps_core as lps
from lps_core.analysis.samples import SAMPLES


def walk(app, file, column, keep, response, curves):
    """Upload, filter, choose the model, and read each curve's edf and λ off the Smoothing page."""
    app.open("data").upload(file).click("Filter rows")
    app.pick("filter-column", column).pick("filter-keep", keep)
    app.go("Model").pick("response", response).click("Model type").click("Lambert and Gressani")
    app.fill("formula", f"{response} ~ " + " + ".join(f"s({name})" for name in curves))
    return penalties(app.go("Smoothing"))


def penalties(app):
    rows = app.main.get_by_test_id("stTable").locator("tbody tr").all()
    return [row.locator("td, th").all_inner_texts()[:3] for row in rows]


def test_the_papers_analysis(app, reference_dir):
    file = reference_dir / "ess2018_belgium.csv"
    found = walk(app, file, "region", "WAL", "freehms", ["eduyrs", "age"])
    assert found == [["eduyrs", "1.24", "191.8"], ["age", "2.55", "18.4"]]
    warning = app.main.get_by_text("“age” the association is clear, but its shape").bounding_box()
    assert warning["y"] + warning["height"] < app.page.viewport_size["height"]
    assert "skew-normal intervals are fine to report" in app.go("Posterior").text


def test_the_same_walk_on_a_shipped_sample_and_a_slider(app):
    file, curves = SAMPLES["attitudes"].path, ["education_years", "age"]
    found = walk(app, file, "gender", "Male", "avoids_internet", curves)
    men = pd.read_csv(file).query("gender == 'Male'")
    expected = lps.fit("avoids_internet ~ s(education_years) + s(age)", men).smooths()
    assert [row[0] for row in found] == ["education years", "age"]
    assert [row[1] for row in found] == [f"{edf:.2f}" for edf in expected.edf]
    assert float(found[1][2]) == round(expected.penalty["age"], 1)

    app.click("age")
    cursor, marker = (
        app.main.locator(part).first.bounding_box()
        for part in (".lps-cursor", ".st-key-chart-penalty .scatterlayer .point")
    )
    assert abs(cursor["x"] + cursor["width"] / 2 - marker["x"] - marker["width"] / 2) < 2
    app.main.get_by_role("slider").press("End")
    assert penalties(app.idle())[1] == ["age", "1.00", "effectively linear (yours)"]
    assert penalties(app.click("Back to automatic")) == found
