"""The `lps` command with an MCMC run and a scan that never end, however fast the machine."""

import sys
import time

from lps_core.analysis import waits
from lps_core.cli import main
from lps_core.common.progress import report
from lps_core.explore import scanning
from lps_core.inference.posteriors import langevin


def report_for_ever(fraction, text):
    """Past the first tenth, stay at one step until a click ends Streamlit's run."""
    report(fraction, text)
    while fraction > 0.1:
        time.sleep(0.1)
        report(fraction, text)


if __name__ == "__main__":
    langevin.report = scanning.report = report_for_ever
    waits.mcmc_seconds = lambda fit: 300
    sys.exit(main())
