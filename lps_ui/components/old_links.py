"""Let a link that was copied from an earlier version lead to what replaced its choices."""

from collections.abc import Mapping
from typing import Any

from lps_ui.session import links, state


def wanted() -> dict[str, Any]:
    """The choices of an opened link that no widget has taken yet. They may be changed in place."""
    return state.view().get(links.WANTED, {})


def reword(key: str, replacements: Mapping[str, Any]) -> None:
    """Replace an option's former wording. Call this before the widget with this key is drawn."""
    if isinstance(former := wanted().get(key), str):
        wanted()[key] = replacements.get(former, former)
