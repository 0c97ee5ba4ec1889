"""The `lps` command, whose visits pass their idle limit when the file $TIME_PASSES appears."""

import os
import sys
from pathlib import Path

from lps_core.cli import main
from lps_ui.session.keeper import Keeper

sweep = Keeper.sweep


def sweep_later(keeper):
    signal = Path(os.environ["TIME_PASSES"])
    if signal.exists():
        signal.unlink()
        for visit in keeper._all():
            visit.last_used -= keeper.limits.idle + 1
    return sweep(keeper)


if __name__ == "__main__":
    Keeper.sweep = sweep_later
    sys.exit(main())
