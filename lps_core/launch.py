"""Start the app, from a checkout or from the installed package."""

import os
import subprocess
import sys
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]
_INSTALLED = _ROOT / "lps_ui" / "site"
APP_FOLDER = _INSTALLED if _INSTALLED.is_dir() else _ROOT


def launch_app(port: int | None = None) -> int:
    """Serve the app until it is stopped. Its settings are in `.streamlit/` beside app.py."""
    # -P: a file in the user's folder, say random.py, must not stand in for a library.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(APP_FOLDER / "app.py")]
    if port is not None:
        command += ["--server.port", str(port)]
    if os.name == "posix":
        # Become the server, so that stopping this process leaves nothing behind.
        os.execv(command[0], command)
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0
