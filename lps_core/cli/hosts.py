"""Answer only to the names that the app is meant to have.

A web page elsewhere can point its own name at 127.0.0.1, and so reach a server on loopback.
Streamlit's `server.allowedHosts` guards against that on the WebSocket alone, and says nothing.
"""

import ipaddress
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Receive, Scope, Send

LOCAL_HOSTS = ["localhost", "127.0.0.1", "::1"]  # as in .streamlit/config.toml
_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d*)?", re.ASCII)
_REFUSAL = (
    "LPS Explorer does not answer to this host name. Open it as localhost, or start it with the "
    "name in STREAMLIT_SERVER_ALLOWED_HOSTS."
)


class HostCheck:
    """ASGI middleware that refuses a request or a WebSocket for any name but the allowed ones."""

    def __init__(self, app: "ASGIApp", allowed: Callable[[], Sequence[str]]) -> None:
        self._app, self._allowed = app, allowed

    async def __call__(self, scope: "Scope", receive: "Receive", send: "Send") -> None:
        from starlette.responses import PlainTextResponse

        host = dict(scope.get("headers", ())).get(b"host", b"").decode("latin-1")
        if scope["type"] == "lifespan" or is_allowed(host, self._allowed()):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, this is a 403
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)


def allowed_hosts(address: str | None, listed: list[str]) -> list[str]:
    """An empty list allows any. A server on the network has names that we cannot know."""
    if _is_loopback(address or ""):
        return list(dict.fromkeys([*listed, *LOCAL_HOSTS, str(address)]))
    return [] if listed == LOCAL_HOSTS else listed


def is_allowed(host: str, allowed: Sequence[str]) -> bool:
    """Whether a Host header is listed. "*.example.edu" covers its subdomains, and "*" any name."""
    if not allowed:
        return True
    if not (parts := _HOST.fullmatch(host.lower())):
        return False
    name = parts["ipv6"] or parts["name"].rstrip(".")
    patterns = (each.strip().lower().rstrip(".") for each in allowed)
    return any(
        pattern in ("*", name) or (pattern.startswith("*.") and name.endswith(pattern[1:]))
        for pattern in patterns
    )


def local_url(setting: Callable[[str], Any]) -> str:
    """Where a browser on this computer finds the app, given Streamlit's settings."""
    host = setting("server.address")
    if host in (None, "", "0.0.0.0", "::"):
        host = "localhost"
    scheme = "https" if setting("server.sslCertFile") else "http"
    host = f"[{host}]" if ":" in host else host
    return f"{scheme}://{host}:{setting('server.port')}/{setting('server.baseUrlPath').strip('/')}"


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"
