"""`python -m lps_core` is the `lps` command."""

import sys

from lps_core.cli import main

if __name__ == "__main__":
    sys.exit(main())
