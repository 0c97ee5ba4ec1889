"""Answer only to the names that the app is meant to have.

A web page elsewhere can point its own name at 127.0.0.1, and so reach a server on loopback.
Streamlit's `server.allowedHosts` guards against that on the WebSocket alone, and says nothing.
"""

import ipaddress
from importlib import import_module
from typing import Any

LOCAL_HOSTS = ["localhost", "127.0.0.1", "::1"]  # as in .streamlit/config.toml
_STARLETTE = "streamlit.web.server.starlette"
_REFUSAL = (
    "LPS Explorer does not answer to this host name. Open it as localhost, or start it with the "
    "name in STREAMLIT_SERVER_ALLOWED_HOSTS."
)


def guard_hosts() -> None:
    """Have the server, once it has read its settings, check the Host of every request."""
    module: Any = import_module(f"{_STARLETTE}.starlette_app")
    usual = module.create_streamlit_middleware

    def guarded() -> list[Any]:
        config = import_module("streamlit.config")
        address, listed = map(config.get_option, ("server.address", "server.allowedHosts"))
        config.set_option("server.allowedHosts", allowed_hosts(address, list(listed)))
        return [import_module("starlette.middleware").Middleware(_check_host), *usual()]

    module.create_streamlit_middleware = guarded


def allowed_hosts(address: str | None, listed: list[str]) -> list[str]:
    """An empty list allows any. A server on the network has names that we cannot know."""
    if _is_loopback(address or ""):
        return list(dict.fromkeys([*listed, *LOCAL_HOSTS, str(address)]))
    return [] if listed == LOCAL_HOSTS else listed


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _check_host(app: Any) -> Any:
    is_allowed = import_module(f"{_STARLETTE}.starlette_websocket").is_host_allowed
    refusal = import_module("starlette.responses").PlainTextResponse(_REFUSAL, 403)

    async def checked(scope: Any, receive: Any, send: Any) -> None:
        host = dict(scope.get("headers", ())).get(b"host", b"").decode("latin-1")
        is_refused = scope["type"] == "http" and not is_allowed(host)
        await (refusal if is_refused else app)(scope, receive, send)

    return checked
