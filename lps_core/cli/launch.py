"""Start the app, from a checkout or from the installed package."""

import ctypes
import gc
import runpy
import sys
from importlib import import_module
from pathlib import Path

from lps_core.cli.hosts import guard_hosts
from lps_core.saved import hosting

_ROOT = Path(__file__).resolve().parents[2]
_INSTALLED = _ROOT / "lps_ui" / "site"
APP_FOLDER = _INSTALLED if _INSTALLED.is_dir() else _ROOT
_M_ARENA_MAX = -8  # from glibc's malloc.h


def launch_app(port: int | None = None, handout: hosting.Handout | None = None) -> int:
    """Serve the app until it is stopped. Its settings are in `.streamlit/` beside app.py."""
    hosting.Limits.from_environment()  # a mistyped limit is refused now, not at the first visit
    hosting.handout = handout
    sys.argv = ["streamlit", "run", str(APP_FOLDER / "app.py")]
    if port is not None:
        sys.argv += ["--server.port", str(port)]
    _import_for_good()
    guard_hosts()
    _forgo_address_lookups()
    _share_one_heap()
    # In this process, which has already spent its second on importing pandas and SciPy.
    runpy.run_module("streamlit", run_name="__main__")
    return 0


def _import_for_good() -> None:
    """Modules never become garbage, and searching them for it would slow every early click."""
    gc.freeze()
    # Streamlit would also read the whole call stack, to see whether it runs in a Python prompt.
    vars(import_module("streamlit.delta_generator"))["_use_warning_has_been_displayed"] = True
    gc.freeze()


def _forgo_address_lookups() -> None:
    """Streamlit asks an outside service for this computer's address when a page from another
    origin connects, as one does through a proxy that rewrites the Host header."""
    lookups = import_module("streamlit.net_util")
    for name in ("get_external_ip", "get_internal_ip"):
        setattr(lookups, name, lambda: None)


def _share_one_heap() -> None:
    """glibc gives threads heaps of their own, which it hardly shrinks when visitors leave."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        libc.mallopt(_M_ARENA_MAX, 1)
