import pytest

from lps_core.figures import images
from lps_ui.components import charts


@pytest.mark.parametrize(
    ("has_browser", "has_failed", "reason"),
    [(False, False, "none was found"), (True, True, "failed"), (True, False, None)],
)
def test_the_page_says_why_a_word_file_has_no_figures(
    open_app, monkeypatch, has_browser, has_failed, reason
):
    monkeypatch.setattr(images, "has_browser", lambda: has_browser)
    monkeypatch.setattr(images, "_has_failed", has_failed)
    said = [each.value for each in open_app("export").at.warning if "no figures" in each.value]
    assert [reason in text for text in said] == ([True] if reason else [])


@pytest.mark.parametrize("has_browser", [False, True])
def test_a_figure_says_why_it_has_no_pdf(open_app, monkeypatch, has_browser):
    for module in (images, charts):
        monkeypatch.setattr(module, "has_browser", lambda: has_browser)
    monkeypatch.setattr(images, "_has_failed", True)
    app = open_app("explore").click("Save or edit")
    assert ("failed" if has_browser else "none was found") in app.at.warning[0].value
    [pdf] = (each for each in app.at.get("download_button") if each.label == "PDF")
    assert pdf.proto.disabled != has_browser  # one that failed may be tried again
