"""Figures as PDF, SVG and PNG files, drawn by Kaleido in a browser that has no network."""

import asyncio
import logging
import struct
import threading
import zlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import plotly
import plotly.graph_objects as go

from lps_core.common.errors import LpsError

FORMATS = {"pdf": "application/pdf", "svg": "image/svg+xml", "png": "image/png"}
NO_BROWSER = (
    "Figures are drawn by a web browser, and none was found. Install Chrome, Chromium or Edge on "
    "the computer that runs LPS Explorer, or set BROWSER_PATH to one."
)
_FAILED = (
    "The browser that draws the figures failed. Try again, or install Chrome, Chromium or Edge and "
    "set BROWSER_PATH to it."
)
# These flags stop the browser from resolving any host, using a proxy or opening a start page.
OFFLINE = (
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--disable-background-networking",
    "about:blank",
)
_USUAL_WIDTH, _USUAL_MILLIMETRES = 824, 175
_INCH, _CSS_DPI = 25.4, 96
_MOST_PIXELS = 16_000  # along one side; a browser's canvas holds no more
_ONE_AT_A_TIME = threading.Lock()  # a class of thirty must not start thirty browsers
_has_failed = False  # at the last attempt

# These libraries raise their real failures. They also log harmless ones with a traceback, as when
# the browser's last message arrives while it closes, and Python prints what has no handler.
for _library in ("choreographer", "kaleido"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


class NoBrowserError(LpsError):
    """No browser can draw the figures."""


class NoFiguresWarning(UserWarning):
    """A report was written without its figures."""


@dataclass(frozen=True)
class DrawingPage:
    """The page in which Kaleido draws, which loads plotly.js from a local file.

    Kaleido mishandles that file on a Windows network path. Given a URL, it drops the server's name
    when it checks that the file exists. Given a path, it writes the path into the page as if it
    were a URL. So it is given the path, and the page is corrected afterwards.
    """

    script: Path

    def generate_index(self) -> str:
        from kaleido import PageGenerator

        page: str = PageGenerator(plotly=self.script, mathjax=False).generate_index()
        return page.replace(f'"{self.script}"', f'"{self.script.as_uri()}"')


def has_browser() -> bool:
    from choreographer.browsers import Chromium

    path = Chromium.find_browser(skip_local=False)  # which takes BROWSER_PATH on trust
    return path is not None and Path(path).is_file()


def why_no_figures() -> str:
    """A message if no browser is installed or it failed when last used, and otherwise ""."""
    if not has_browser():
        return NO_BROWSER
    return _FAILED if _has_failed else ""


def images(figures: Sequence[go.Figure], kind: str, dpi: int = 600) -> list[bytes]:
    """Each figure as a file of a `kind` in `FORMATS`, at its size on paper. Only PNG uses `dpi`."""
    global _has_failed
    if not figures:
        return []
    if not has_browser():
        raise NoBrowserError(NO_BROWSER)
    from choreographer.errors import DevtoolsProtocolError
    from kaleido.errors import KaleidoError

    drawings = [figure.to_dict() for figure in figures]
    # Kaleido gets a thread of its own, since a notebook's thread already runs an event loop.
    with _ONE_AT_A_TIME, ThreadPoolExecutor(1) as thread:
        try:
            files = thread.submit(asyncio.run, _drawn(drawings, kind, dpi)).result()
        except (OSError, RuntimeError, KaleidoError, DevtoolsProtocolError) as error:
            _has_failed = True
            raise NoBrowserError(_FAILED) from error
        _has_failed = False
        return files


def renderer() -> Any:
    """A Kaleido renderer that fetches neither MathJax nor plotly.js from the internet."""
    from choreographer.browsers import Chromium
    from kaleido import Kaleido

    class Offline(Chromium):
        def get_cli(self) -> list[str]:
            return [*super().get_cli(), *OFFLINE]

    class Renderer(Kaleido):
        async def _return_kaleido_tab(self, tab: Any) -> None:
            """Kaleido would load plotly.js afresh for each figure, which takes most of the time."""
            await self.tabs_ready.put(tab)

    page = DrawingPage(Path(plotly.__file__).parent / "package_data" / "plotly.min.js")
    return Renderer(page_generator=page, browser_cls=Offline, enable_extensions=False)


async def _drawn(drawings: list[dict[str, Any]], kind: str, dpi: int) -> list[bytes]:
    files = []
    async with renderer() as browser:
        for drawing in drawings:
            layout = drawing["layout"]
            width, height = layout.get("width", _USUAL_WIDTH), layout.get("height", 450)
            inches = layout.get("meta", {}).get("millimetres", _USUAL_MILLIMETRES) / _INCH
            scale = inches * (dpi if kind == "png" else _CSS_DPI) / width
            scale = min(scale, _MOST_PIXELS / max(width, height))
            size = {"format": kind, "width": width, "height": height, "scale": scale}
            file = await browser.calc_fig(drawing, opts=size)
            files.append(_with_density(file, scale * width / inches) if kind == "png" else file)
    return files


def _with_density(png: bytes, dpi: float) -> bytes:
    """Record a PNG's resolution in a pHYs chunk, which goes after the 33 bytes of its header."""
    per_metre = round(1000 * dpi / _INCH)
    chunk = b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1)
    return png[:33] + struct.pack(">I", 9) + chunk + struct.pack(">I", zlib.crc32(chunk)) + png[33:]
