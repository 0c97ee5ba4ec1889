"""What the command settles for every visitor of the app: the file they start on, and limits."""

import math
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from lps_core.common.errors import LpsError

if TYPE_CHECKING:  # the server starts before the engine is imported
    from lps_core.analysis.analysis import Analysis
    from lps_core.survey import Survey

_IDLE_MINUTES = 24 * 60


@dataclass(frozen=True, eq=False)
class Handout:
    """A file that every visitor may see, and any analysis that they start on."""

    content: bytes = field(repr=False)
    survey: "Survey"
    analysis: "Analysis | None"


# Set by `lps app FILE`, which runs the app in its own process.
handout: Handout | None = None


@dataclass(frozen=True)
class Limits:
    memory: int  # bytes, for all visits together
    idle: float  # seconds without a click
    offline: float = math.inf  # seconds with the tab closed or offline

    @classmethod
    def from_environment(cls) -> "Limits":
        return cls(
            int(1e6 * _setting("LPS_MEMORY_MB", _physical_memory() / 2e6)),
            60 * _setting("LPS_IDLE_MINUTES", _IDLE_MINUTES),
            _setting("STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL", math.inf),
        )


def _setting(name: str, default: float) -> float:
    if not (text := os.environ.get(name)):
        return default
    try:
        if 0 <= float(text) < 1e12:
            return float(text)
    except ValueError:
        pass
    raise LpsError(f'{name} must be a number from 0, such as 120, and not "{text[:40]}".')


def _physical_memory() -> float:
    import psutil

    return float(psutil.virtual_memory().total)
