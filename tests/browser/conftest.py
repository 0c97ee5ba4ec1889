import pytest

from tests.browser.driver import App, chromium, serve

# A test's page closes before optimising its scripts or collecting its garbage would pay.
SHORT_LIVED = (
    "--js-flags=--no-maglev --no-turbofan --single-threaded-gc --min-semi-space-size=64 "
    "--max-semi-space-size=64 --initial-old-space-size=512"
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    with chromium(SHORT_LIVED) as browser:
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
