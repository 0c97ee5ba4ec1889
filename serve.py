"""What `lps app` has Streamlit run: app.py, behind a check of each request's host name.

The server listens before the engine is imported, so that the browser can load in the meantime.
"""

import asyncio
import gc
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib import import_module
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware
from starlette.responses import HTMLResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from lps_core.cli.hosts import HostCheck, local_url
from lps_ui.session import server

_imported = threading.Event()


def _import_engine() -> None:
    """Runs on a thread of its own, while the browser loads Streamlit's page and Plotly."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(usual / 10)  # or each step of serving a file would wait 5 ms for its turn
    try:
        # Each figure has its own template, so Plotly need not load and check a default one.
        import_module("plotly.io").templates.default = None
        import_module("lps_ui.components.page")
        overview = import_module("lps_ui.views.overview.summary")
    finally:
        sys.setswitchinterval(usual)
        gc.freeze()  # searching modules for garbage would slow every early click
        gc.enable()
        _imported.set()
    overview.work_ahead()


def _while_importing(app: ASGIApp) -> ASGIApp:
    """Have an early visitor's browser load Plotly, and hold its connection until the imports end.

    A page that ran sooner would import pandas on a second thread, which is not safe.
    """

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        respond = app
        if not _imported.is_set():
            if scope["type"] == "websocket":
                await asyncio.to_thread(_imported.wait)
            elif scope.get("path") == "/" and (page := server.page_that_loads_plotly()):
                respond = HTMLResponse(page, headers={"Cache-Control": "no-store"})
        await respond(scope, receive, send)

    return answer


@asynccontextmanager
async def _lifespan(_: st.App) -> AsyncIterator[None]:
    threading.Thread(target=_import_engine, daemon=True).start()
    if not st.get_option("server.headless"):
        # On a thread of its own, since some browsers return only when they are closed.
        url = local_url(st.get_option)
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    yield


server.prepare()
app = st.App(
    Path(__file__).with_name("app.py"),
    middleware=[
        Middleware(HostCheck, partial(st.get_option, "server.allowedHosts")),
        Middleware(_while_importing),
    ],
    lifespan=_lifespan,
)
