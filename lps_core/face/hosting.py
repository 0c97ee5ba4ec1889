"""How the app was started."""

from lps_core.saved import hosting
from lps_core.saved.hosting import Handout, Limits

__all__ = ["Limits", "handout"]


def handout() -> Handout | None:
    return hosting.handout
