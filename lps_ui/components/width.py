"""Whether the page is narrow."""

from lps_ui.components.browser import is_narrow

__all__ = ["is_narrow"]
