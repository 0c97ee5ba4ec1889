"""What `lps app` has Streamlit run: app.py, behind a check of each request's host name."""

import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from lps_core.cli.hosts import HostCheck, local_url
from lps_ui.session import server


@asynccontextmanager
async def _lifespan(_: st.App) -> AsyncIterator[None]:
    server.prepare()
    if not st.get_option("server.headless"):
        # On a thread of its own, since some browsers return only when they are closed.
        url = local_url(st.get_option)
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    yield


app = st.App(
    Path(__file__).with_name("app.py"),
    middleware=[Middleware(HostCheck, partial(st.get_option, "server.allowedHosts"))],
    lifespan=_lifespan,
)
