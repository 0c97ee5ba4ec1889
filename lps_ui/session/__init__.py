"""A visitor's analysis and remembered results."""
