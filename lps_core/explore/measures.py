"""Moved to `questions`."""

from lps_core.explore.questions import measures as measures
