"""Start the app, from a checkout or from the installed package."""

import runpy
import sys
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]
_INSTALLED = _ROOT / "lps_ui" / "site"
APP_FOLDER = _INSTALLED if _INSTALLED.is_dir() else _ROOT


def launch_app(port: int | None = None) -> int:
    """Serve the app until it is stopped. Its settings are in `.streamlit/` beside app.py."""
    sys.argv = ["streamlit", "run", str(APP_FOLDER / "app.py")]
    if port is not None:
        sys.argv += ["--server.port", str(port)]
    # In this process, which has already spent its second on importing pandas and SciPy.
    runpy.run_module("streamlit", run_name="__main__")
    return 0
