"""Colours, type and sizes, and the fitting of any figure to a width."""
