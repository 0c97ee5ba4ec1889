"""`python -m lps_core` is the `lps` command."""

import sys

from lps_core.cli import main

sys.exit(main())
