import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits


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
def open_app(monkeypatch):
    """`open_app("model")` runs a page without a browser, and fails on any traceback."""
    from tests.ui.driver import HeadlessApp

    # Every AppTest would search all installed packages for components, which takes 0.4 s.
    search = "streamlit.components.v2.component_manager.BidiComponentManager"
    monkeypatch.setattr(f"{search}.discover_and_register_components", lambda *_, **__: None)
    return HeadlessApp
