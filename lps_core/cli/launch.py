"""Start the app, from a checkout or from the installed package."""

import ctypes
import gc
import os
import runpy
import signal
import sys
import tomllib
from importlib import import_module
from pathlib import Path

from lps_core.cli.hosts import allowed_hosts
from lps_core.saved import hosting

_ROOT = Path(__file__).resolve().parents[2]
_INSTALLED = _ROOT / "lps_ui" / "site"
APP_FOLDER = _INSTALLED if _INSTALLED.is_dir() else _ROOT
_M_ARENA_MAX = -8  # from glibc's malloc.h


def launch_app(port: int | None = None, handout: hosting.Handout | None = None) -> int:
    """Serve the app until it is stopped. Its settings are in `.streamlit/` beside app.py."""
    hosting.Limits.from_environment()  # a mistyped limit is refused now, not at the first visit
    hosting.handout = handout
    sys.argv = streamlit_command(port)
    gc.disable()  # until serve.py has made its imports, which leave no garbage
    _share_one_heap()
    # The server shuts down on these signals and then passes them on, which must not be a failure.
    stops = (signal.SIGINT, signal.SIGTERM)
    usual = {stop: signal.signal(stop, lambda *_: sys.exit(0)) for stop in stops}
    try:
        _load_streamlit_without_plotly()
        # In this process, which holds the handout.
        runpy.run_module("streamlit", run_name="__main__")
    finally:
        gc.enable()
        for stop, handler in usual.items():
            signal.signal(stop, handler)
    return 0


def streamlit_command(port: int | None) -> list[str]:
    """`streamlit run`, with the host names that suit the address on which it will listen."""
    settings = (APP_FOLDER / ".streamlit" / "config.toml").read_text(encoding="utf-8")
    server = tomllib.loads(settings).get("server", {})
    address = os.environ.get("STREAMLIT_SERVER_ADDRESS") or server.get("address", "")
    listed = os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").split()
    listed = listed or server.get("allowedHosts", [])
    # Streamlit cannot serve an st.App on a Unix socket, which no web page can reach anyway.
    script = "app.py" if address.startswith("unix://") else "serve.py"
    command = ["streamlit", "run", str(APP_FOLDER / script)]
    if (allowed := allowed_hosts(address, listed)) != listed:
        # With =, since a * by itself would be expanded to file names on Windows.
        command += [f"--server.allowedHosts={name}" for name in allowed or ["*"]]
    return command if port is None else [*command, "--server.port", str(port)]


def _load_streamlit_without_plotly() -> None:
    """If Streamlit finds Plotly, it spends a third of its import on a theme that we never use."""
    if "plotly" not in sys.modules:
        sys.modules["plotly"] = None  # type: ignore[assignment]  # which makes importing it fail
        try:
            import_module("streamlit")
        finally:
            del sys.modules["plotly"]


def _share_one_heap() -> None:
    """glibc gives threads heaps of their own, which it hardly shrinks when visitors leave."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        libc.mallopt(_M_ARENA_MAX, 1)
