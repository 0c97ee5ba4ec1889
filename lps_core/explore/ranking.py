"""Moved to `scanning`."""

from lps_core.explore.scanning import ranked_rows as ranked_rows
