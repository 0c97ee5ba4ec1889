"""The kinds of figure that a saved analysis can ask for."""
