"""The app's released addresses, which people have bookmarked and put on slides."""

from pathlib import Path

PAGES = ["data", "model", "smoothing", "effects", "posterior", "checks", "export"]
LESSONS = ["hidden-scale", "p-splines", "laplace", "rotation", "counts"]


def visit(app, address):
    """The name of the script at an address. AppTest's own way to a page is by file."""
    pages = app.at._registered_pages
    [app.at._page_hash] = [key for key, page in pages.items() if page["url_pathname"] == address]
    app.run()
    assert app.at.title and not app.at.error, address
    return Path(pages[app.at._finished_page_script_hash]["script_path"]).stem


def test_each_address_opens_its_page(open_app):
    app = open_app(None).run()
    assert [visit(app, address) for address in [*PAGES, ""]] == [*PAGES, "overview"]
    home = app.at.title[0].value
    visit(app, "data")
    visit(app, "overview")  # which forwards to the root
    assert app.at.title[0].value == home


def test_each_lesson_link_opens_a_lesson_of_its_own(open_app):
    app, titles = open_app("learn"), set()
    for lesson in LESSONS:
        app.at.query_params["demo"] = lesson
        assert visit(app, "learn") == "learn"
        assert app.at.query_params["demo"] in (lesson, [lesson])
        assert app.at.get("plotly_chart")
        titles.add(app.at.title[0].value)
    assert len(titles) == len(LESSONS)
