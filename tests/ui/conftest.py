import pytest


@pytest.fixture(autouse=True)
def headless_pages(open_app):
    """A test that makes its own HeadlessApp gets the still clock and the quick start too."""
