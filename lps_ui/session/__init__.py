"""A visitor's analysis and cached results."""
