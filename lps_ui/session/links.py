"""Links that carry an analysis of a public file, and the viewing choices made on a page.

A link holds a saved analysis, which names its data by checksum. Nothing in it identifies a visit.
"""

import base64
import json
import zlib
from typing import Any

from lps_core.common.errors import FileError
from lps_core.saved.file import SavedAnalysis, read_saved
from lps_ui.session import files, state

PARAMETER = "link"
LONGEST = 7000  # characters; proxies commonly refuse an address over 8 kB
WANTED = "links.wanted"  # the view's key for a link's choices, until widgets have taken them
OPENED = "links.opened"
_MOST_BYTES = 1_000_000


def encode(saved: SavedAnalysis | None, choices: dict[str, Any]) -> str:
    text = json.dumps([saved and json.loads(saved.as_json()), choices], separators=(",", ":"))
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def decode(link: str) -> tuple[SavedAnalysis | None, dict[str, Any]]:
    try:
        unpacker = zlib.decompressobj()
        text = unpacker.decompress(base64.urlsafe_b64decode(link + "=="), _MOST_BYTES)
        document, choices = json.loads(text)
        if not unpacker.eof or not isinstance(choices, dict):
            raise ValueError
        saved = None if document is None else read_saved(json.dumps(document).encode(), "")
    except (ValueError, TypeError, RecursionError, zlib.error, FileError):
        raise FileError(
            "This link was not opened: it is cut short, damaged, or from a newer LPS Explorer. "
            "Ask for it again."
        ) from None
    return saved, choices


def follow(link: str) -> None:
    """Open the analysis and the view that a link carries. Raises a FileError if it cannot."""
    saved, choices = decode(link)
    if saved is None:
        state.view()[WANTED] = choices
        return
    data = files.public_file(saved.checksum)
    if data is None:
        raise FileError(
            f"This link is for {saved.data_title[:100]}, which this app does not offer, or not in "
            "that version. Ask for a new link."
        )
    data = data.read_as(saved.analysis.reading)
    saved.require_columns(data.survey)
    state.restore(saved.analysis, data, "opened a link")
    # Drop this visitor's own viewing choices, so that they see what the sender saw.
    state.begin_view({WANTED: choices, OPENED: saved})
