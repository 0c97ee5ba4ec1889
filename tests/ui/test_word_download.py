import pytest

from lps_core.figures import images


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
