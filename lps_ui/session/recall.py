"""What the browser stores: its tab's token, and saved analyses, which hold no rows of data."""

import secrets
from contextlib import suppress
from typing import Any, NamedTuple

from lps_core.common.errors import LpsError
from lps_core.saved.file import SavedAnalysis, read_saved
from lps_core.survey.reading import checksums
from lps_ui.session import files, inbox, server, state, visit
from lps_ui.session.keeper import keeper

LOST, FORGOTTEN = "recall.lost", "recall.forgotten"  # keys in the visit's storage
_WRITTEN, _CLOSED = "recall.written", "recall.closed"
_MOST_KNOWN = 20
_LONGEST, _LONGEST_ID = 200_000, 100


class Lost(NamedTuple):
    """A file that the tab had open, and the server no longer has."""

    name: str
    checksum: str
    why: str
    saved: str


def resume(said: dict[str, Any]) -> None:
    """Begin the visit from the browser's stored token and analyses, all of which are validated."""
    token, browser = (_short_text(said.get(name)) for name in ("token", "browser"))
    storage = visit.begin(token, browser).storage
    if server.exists() and keeper().was_forgotten(token):
        storage[FORGOTTEN] = True  # the tab may still be sending analyses that it should forget
        return
    kept = said["kept"] if isinstance(said.get("kept"), list) else []
    known = [saved for text in kept[:_MOST_KNOWN] if (saved := _read(text))]
    storage[state.KNOWN] = {saved.checksum: saved.analysis for saved in reversed(known)}
    if "workspace" in storage or (last := _read(said.get("open"))) is None:
        return
    if data := files.public_file(last.checksum):
        with suppress(LpsError):
            state.start_on(data.read_as(last.analysis.reading), last.analysis)
    else:
        storage[LOST] = Lost(last.file_name, last.checksum, keeper().ending_of(token), said["open"])


def to_keep() -> dict[str, Any]:
    """What the browser should store now.

    `checksum` is None unless the visitor has changed the analysis of a file of their own.
    """
    storage, now = visit.storage(), state.workspace()
    checksum, is_work = now.source.survey.checksum, now.analysis != now.source.start
    if not now.source.is_public:
        storage.pop(LOST, None)
        storage.pop(FORGOTTEN, None)
        if is_work:
            storage[state.KNOWN] = storage.get(state.KNOWN, {}) | {checksum: now.analysis}
    key = (checksum, now.source.name, now.analysis)
    if storage.get(_WRITTEN, [None])[0] != key:
        text = SavedAnalysis.of(now.analysis, now.source.survey, None).as_json().decode()
        storage[_WRITTEN] = key, text if len(text) <= _LONGEST else None
    return {
        "token": visit.current().token,
        # The lost file stays stored until its notice is dismissed, so a second restart repeats it.
        "open": storage[LOST].saved if LOST in storage else storage[_WRITTEN][1],
        "checksum": checksum if is_work and not now.source.is_public else None,
        "closed": storage.get(_CLOSED),
    }


def has_private_work() -> bool:
    storage = visit.storage()
    return bool(state.workspace().own_files or storage.get(state.KNOWN) or storage.get(LOST))


def forget_everything() -> None:
    """Erase this visit, this browser's other visits to the same files, and its saved analyses."""
    storage = visit.storage()
    # If this tab has no file of its own, forget the files whose analyses the browser has stored.
    lost = [storage[LOST].checksum] if LOST in storage else []
    mine = _own_checksums(storage) or {*storage.get(state.KNOWN, ()), *lost}

    def holds_mine(other: visit.Visit) -> bool:
        return bool(mine & {*_own_checksums(other.storage), *other.storage.get(inbox.SEEN, ())})

    storage.clear()
    storage[_CLOSED] = secrets.token_hex(8)
    if server.exists():
        for other in keeper().forget(visit.current(), holds_mine):
            for key in (state.KNOWN, LOST):
                other.storage.pop(key, None)


def _own_checksums(storage: dict[str, Any]) -> set[str]:
    workspace = storage.get("workspace")
    own = workspace.own_files if workspace else []
    return {checksum for source in own for checksum in checksums(source.survey)}


def _short_text(said: Any) -> str | None:
    return said if isinstance(said, str) and len(said) <= _LONGEST_ID else None


def _read(text: Any) -> SavedAnalysis | None:
    if isinstance(text, str) and len(text) <= _LONGEST:
        with suppress(LpsError):
            return read_saved(text.encode(errors="replace"), "")
    return None
