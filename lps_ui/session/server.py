"""Every use that the app makes of Streamlit's private interfaces.

Any release of Streamlit may change these. A function that no longer works then logs one line and
returns a fallback, and the app goes on without it.
"""

import functools
import logging
import secrets
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import streamlit as st

from lps_core.common.errors import LpsError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_log = logging.getLogger(__name__)
_reported: set[str] = set()
_UNKNOWN = "unknown-"  # starts the id of a session whose own id is out of reach
_TABS_SEEM_OPEN = "a closed tab counts as open until its visit has been idle for too long"
_STARTS_SLOWLY = "the first page is a little slower"
_MEMORY_IS_HELD = "a closed visit's uploads and downloads may stay in memory for longer"


def _optional(
    loss: str, fallback: Callable[[], Any] = lambda: None
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """If Streamlit has changed what a function uses, log the `loss` and return the `fallback`."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @functools.wraps(function)
        def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            try:
                return function(*args, **kwargs)
            except (ImportError, AttributeError, TypeError, ValueError) as error:
                if loss not in _reported:
                    _reported.add(loss)
                    _log.warning(
                        f"Streamlit {st.__version__} differs from the version that LPS Explorer "
                        f"was tested with ({error}), so {loss}. Install LPS Explorer again."
                    )
                return fallback()

        return guarded

    return decorate


def _log_only_the_reason(record: logging.LogRecord) -> bool:
    """A download that failed for a known reason needs no traceback in the server's log."""
    error = record.exc_info[1] if record.exc_info else None
    if error and isinstance(error.__cause__, LpsError):
        record.msg, record.args, record.exc_info = error.__cause__.message, (), None
    return True


logging.getLogger("streamlit.runtime.backend_operation_handler").addFilter(_log_only_the_reason)


def prepare() -> None:
    """Adjust Streamlit before it starts."""
    # It asks an outside service for this computer's address when a page from another origin
    # connects, as happens behind a proxy that rewrites the Host header.
    replace = _optional("it may ask an outside service for this computer's address")(_replace)
    for name in ("get_external_ip", "get_internal_ip"):
        replace("streamlit.net_util", name, lambda: None)
    # It reads the whole call stack to see if it runs at a Python prompt, and searches every
    # installed package for components, of which the app uses none.
    replace = _optional(_STARTS_SLOWLY)(_replace)
    replace("streamlit.delta_generator", "_use_warning_has_been_displayed", True)
    search = "BidiComponentManager.discover_and_register_components"
    replace("streamlit.components.v2.component_manager", search, lambda *_, **__: None)


@_optional("visits are kept as if a server were running", lambda: True)
def exists() -> bool:
    """Whether a real server is running. It is not under AppTest, which mocks the runtime."""
    runtime = import_module("streamlit.runtime")
    return runtime.exists() and type(runtime.get_instance()) is runtime.Runtime


@_optional(_TABS_SEEM_OPEN, lambda: _UNKNOWN + secrets.token_hex(16))
def session_id() -> str:
    context = _context()
    return context.session_id if context else ""


@_optional(_TABS_SEEM_OPEN, lambda: True)
def is_connected(session: str) -> bool:
    return session.startswith(_UNKNOWN) or _runtime().is_active_session(session)


@_optional(_MEMORY_IS_HELD)
def release(session: str) -> None:
    """Make a session let go of its uploads, downloads and widgets, which hold a visit's data.

    An open tab is redrawn. A closed tab's session is closed now, because Streamlit by itself would
    keep it until another tab closes.
    """
    loop = _runtime()._get_async_objs().eventloop
    for step in (_drop_uploads, _redraw_or_close):
        loop.call_soon_threadsafe(step, session)


@_optional("an upload is lost if the visitor changes page before it has arrived")
def take_upload(file_id: str) -> tuple[str, bytes] | None:
    """Remove one of this session's uploads from Streamlit, and return its name and bytes."""
    if (context := _context()) is None:
        return None
    found = context.uploaded_file_mgr.get_files(context.session_id, [file_id])
    context.uploaded_file_mgr.remove_file(context.session_id, file_id)
    return (found[0].name, found[0].data) if found else None


@_optional(_STARTS_SLOWLY)
def page_that_loads_plotly() -> str:
    """Streamlit's own page, which would otherwise fetch Plotly only once it has a chart to draw."""
    folder = Path(import_module("streamlit.file_util").get_static_dir())
    head = "<style>.stAppSkeleton * { animation: none !important }</style>"  # as in style.css
    for element in ("PlotlyChart", "BidiComponent", "Html"):  # all that the first run draws
        [file] = folder.glob(f"static/js/{element}.*.js")
        head += f'<script type="module">import("./static/js/{file.name}")</script>'
    return (folder / "index.html").read_text("utf-8").replace("</head>", f"{head}</head>")


@_optional(_MEMORY_IS_HELD)
def _drop_uploads(session: str) -> None:
    _runtime().uploaded_file_mgr.remove_session_files(session)


@_optional("a tab shows its closed visit until the next click, and holds its downloads")
def _redraw_or_close(session: str) -> None:
    runtime = _runtime()
    if connected := runtime._session_mgr.get_active_session_info(session):
        state = import_module("streamlit.proto.ClientState_pb2").ClientState
        connected.session.request_rerun(state(page_script_hash=connected.session.page_script_hash))
    else:
        runtime.close_session(session)
        runtime.media_file_mgr.clear_session_refs(session)
        runtime.media_file_mgr.remove_orphaned_files()


def _replace(module: str, dotted_name: str, value: object) -> None:
    *path, name = dotted_name.split(".")
    owner = functools.reduce(getattr, path, import_module(module))
    getattr(owner, name)  # setting a name that is no longer used would fail silently
    setattr(owner, name, value)


def _runtime() -> Any:
    return import_module("streamlit.runtime").get_instance()


def _context() -> Any:
    return import_module("streamlit.runtime.scriptrunner").get_script_run_ctx()
