import json
import os
import shutil
import struct
import subprocess
import sys

import pandas as pd
import pytest

from tests.browser.driver import ROOT
from tests.export.analyses import FIXTURES
from tests.export.awkward import AWKWARD, FORMULA, TAG, awkward_table


def python(*arguments, folder):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, cwd=folder, env=environment, encoding="utf-8")


def coefficients(app):
    app.pick("export-more", "Coefficients")
    app.widget("export-files").get_by_role("button").first.click()
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Table as CSV").click()
    app.page.keyboard.press("Escape")
    return pd.read_csv(download.value.path(), index_col=0)


def test_a_saved_analysis_gives_the_same_numbers_everywhere(new_visitor, tmp_path):
    data = shutil.copy(FIXTURES / "survey.csv", tmp_path)
    first = new_visitor().open("data").upload(data).click("Answers and missing values")
    first.pick("data-column", "trust").pick("data-missing-trust", "9").click("Reverse")
    first.go("Model").fill("formula", "trust ~ s(age) + sex").pick("level", "90%").go("Export")
    expected = coefficients(first)
    assert list(expected.index) == ["5|4", "4|3", "3|2", "2|1", "sex[M]"]
    saved = shutil.copy(first.download("Save the analysis"), tmp_path / "saved.json")
    first.click("Python script")
    script = shutil.copy(first.download("Download the script"), tmp_path / "repeat.py")

    second = new_visitor().open().upload(saved)
    assert "Drop that data file" in second.text
    assert "Reopened" in second.upload(data).text
    assert coefficients(second.go("Export")).equals(expected)

    run = json.loads(python("-m", "lps_core", "run", saved, data, "--json", folder=tmp_path))
    lines = python(script, folder=tmp_path).splitlines()
    for name, row in expected.iterrows():
        numbers = list(row[["Mode", "Mean", "SD", "Lower 90%", "Median", "Upper 90%"]])
        assert list(run["coefficients"][name].values()) == pytest.approx(numbers, abs=1e-9)
        [printed] = [line.split()[1:] for line in lines if line.startswith(name)]
        assert list(map(float, printed)) == pytest.approx(numbers, abs=1e-6)


def test_the_report_works_offline_and_tables_copy_for_word(app, tmp_path):
    table = awkward_table()
    table[TAG] = table[TAG].map(AWKWARD.index)
    table.to_csv(data := tmp_path / "awkward.csv", index=False)
    app.context.grant_permissions(["clipboard-read"])
    app.open("data").upload(data).go("Model").fill("formula", FORMULA).go("Export")
    app.pick("export-more", "Coefficients")
    assert all(name in app.main.locator(".lps-copied").inner_text() for name in AWKWARD)
    app.click("Copy for Word")
    copied = app.page.evaluate(
        "navigator.clipboard.read().then(([c]) => c.getType('text/html')).then(b => b.text())"
    )
    assert "<table" in copied
    assert "&lt;/script&gt;&lt;b&gt;x" in copied
    report = shutil.copy(app.download("Web page"), tmp_path / "report.html")

    page, problems = app.context.new_page(), []
    app.context.set_offline(True)
    page.on("request", lambda r: r.url.startswith(("file:", "blob:")) or problems.append(r.url))
    page.on("pageerror", problems.append)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.goto(report.as_uri())
    assert page.locator("figure .cartesianlayer").count() == page.locator("figure").count() > 4
    drawn = " ".join(page.locator("figure svg text").all_text_contents())
    assert all(name in drawn for name in AWKWARD)
    saved = {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as download:
            page.get_by_role("button", name=kind).first.click()
        saved[kind] = download.value.path().read_bytes()
    assert saved["SVG"].startswith(b"<svg")
    assert struct.unpack(">I", saved["PNG"][16:20])[0] > 2400
    assert problems == []
