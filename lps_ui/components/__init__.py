"""Widgets, text, charts and messages that pages share."""
