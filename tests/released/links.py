"""Addresses of the app, and the choices behind the links that were copied from 518e599."""

import html
import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from tests.released.cases import RECORDED

COPIED = RECORDED / "links.json"
MODEL = {"response": "ideology", "curves": ["age"], "factors": ["vote"], "link": "probit"}
VIEWS = {
    "overview": {"overview-along": "vote"},
    "data": {"data-view": "Codebook"},
    "explore": {"explore-view": "One question by group", "explore-by": "education"},
    "effects": {"effects-band": True},
    "checks": {"checks-along": "vote"},
    "export": {"export-view": "Python script"},
    "smoothing": {"smoothing-view": "Uncertainty about λ"},
    "posterior": {"posterior-scale": True},
    "learn": {"demo": "p-splines", "learn-splines": 11},
}


def visit(app, address):
    """The name of the script at an address. AppTest's own way to a page is by file."""
    pages = app.at._registered_pages
    [app.at._page_hash] = [key for key, page in pages.items() if page["url_pathname"] == address]
    app.run()
    assert app.at.title and not app.at.error, address
    return Path(pages[app.at._finished_page_script_hash]["script_path"]).stem


def follow(app, link):
    parts = urlsplit(link)
    app.at.query_params = dict(parse_qsl(parts.query))
    return visit(app, parts.path.strip("/"))


def views_offered(app, page):
    groups = [each for each in app.at.get("button_group") if each.key == f"{page}-view"]
    return [option.content for group in groups for option in group.proto.options]


def copied():
    """What Copy link gives after each page's choices, and on each example as it opens."""
    from tests.ui.driver import HeadlessApp

    def link():
        page = "".join(each.proto.body for each in app.at.get("html"))
        return html.unescape(re.search('data-lps-link="(/.*?)"', page)[1])

    app, found = HeadlessApp("model"), {"views": {}, "examples": {}}
    for page, choices in {"model": MODEL, **VIEWS}.items():
        app.go(page)
        for key, value in choices.items():
            app.set(key, value)
        if page in VIEWS:
            found[page], found["views"][page] = link(), views_offered(app, page)
    app = HeadlessApp("data")
    for example in app.at.selectbox("sample").options:
        app.set("sample", example)
        found["examples"][example] = link()
    return found
