import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

NO_BROWSER = (
    "Needs Chromium, Chrome or Edge. Install one (`sudo apt install chromium`, or from "
    "https://www.google.com/chrome), or set BROWSER_PATH to it."
)

# Hypothesis would otherwise fail a test for being slow, and try other examples on each run.
settings.register_profile(
    "any speed", deadline=None, suppress_health_check=[HealthCheck.too_slow], derandomize=True
)
settings.load_profile("any speed")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if item.get_closest_marker("browser"):
        from lps_core.figures.images import has_browser

        if not has_browser():
            pytest.skip(NO_BROWSER)


def pytest_make_parametrize_id(val, argname):
    """A file's bytes make no name for a test: Windows limits its length, and the time in an
    archive would differ between the processes that share the tests out."""
    return argname if isinstance(val, bytes) and len(val) > 60 else None


@pytest.fixture(scope="session", autouse=True)
def single_threaded_blas():
    """The tests' matrices are small, and threads would only compete with the browser."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def reference_dir():
    """The folder of the paper's data, whose licence keeps it out of this repository."""
    folder = os.environ.get("LPS_REFERENCE_DIR")
    if not folder or not (Path(folder) / "ess2018_belgium.csv").exists():
        pytest.skip("LPS_REFERENCE_DIR does not name a folder with ess2018_belgium.csv")
    return Path(folder)


@pytest.fixture
def clock(monkeypatch):
    """The app's sense of time stands still until a test adds to `clock.now`, so that a page is
    the same on a slow machine: no progress bar appears, and no run is forecast to be long."""
    clock = SimpleNamespace(now=0.0)
    still = SimpleNamespace(monotonic=lambda: clock.now, repeat=lambda *_, **__: [1e-5])
    monkeypatch.setattr("lps_ui.components.progress.time", still)
    monkeypatch.setattr("lps_core.analysis.waits.timeit", still)
    return clock


@pytest.fixture
def open_app(monkeypatch, clock):
    """`open_app("model")` runs a page without a browser, and fails on any traceback."""
    from tests.ui.driver import HeadlessApp

    # Every AppTest would search all installed packages for components, which takes 0.4 s.
    search = "streamlit.components.v2.component_manager.BidiComponentManager"
    monkeypatch.setattr(f"{search}.discover_and_register_components", lambda *_, **__: None)
    return HeadlessApp
