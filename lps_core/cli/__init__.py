"""The `lps` command."""

from lps_core.cli.commands import main

__all__ = ["main"]
