"""The built wheel works away from the checkout. Its dependencies are this environment's."""

import json
import os
import subprocess
import sys

import pytest

from tests.browser.driver import ROOT, App, serve


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    built, site = tmp_path_factory.mktemp("wheel"), tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", built, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-compile"]
    subprocess.run(
        [*install, "--target", site, *built.glob("*.whl")], check=True, capture_output=True
    )
    return site


def test_the_wheel_adds_only_its_own_two_packages(site):
    names = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert names == {"bin", "lps_core", "lps_ui"}


def test_the_installed_command_fits_a_shipped_sample(site, tmp_path):
    sample = site / "lps_core" / "sample_data" / "anes96.csv"
    printed = subprocess.check_output(
        [site / "bin" / "lps", "fit", sample, "party ~ s(age)", "--json"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(site)},
    )
    assert json.loads(printed)["n"] == 944


def test_the_installed_app_has_its_pages_and_settings(site, browser, tmp_path):
    (tmp_path / "random.py").write_text("raise SystemExit('a file of the user was imported')")
    with serve([site / "bin" / "lps", "app"], cwd=tmp_path, PYTHONPATH=str(site)) as url:
        app = App(browser, url).open("overview")
        assert app.page.get_by_role("dialog").count() == 0, "Page not found"
        assert app.main.get_by_test_id("stPlotlyChart").count() > 0
        assert app.page.get_by_role("button", name="Deploy").count() == 0
        assert "1GB" in app.go("Data").main.get_by_test_id("stFileUploader").text_content()
        app.close()
