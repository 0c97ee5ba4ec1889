from pathlib import Path

import pytest

from tests.browser.driver import CHROMIUM, App, chromium, serve


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not on the PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(browser):
    with serve() as url:
        yield url


@pytest.fixture
def new_visitor(browser, server):
    """`new_visitor()` gives an App in a browser context of its own."""
    visitors = []

    def create(**options):
        visitors.append(App(browser, server, **options))
        return visitors[-1]

    yield create
    for visitor in visitors:
        visitor.close()


@pytest.fixture
def app(new_visitor):
    """A visitor who has not opened a page yet: begin with `app.open("data")`."""
    return new_visitor()
