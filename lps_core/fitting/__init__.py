"""From a model to its solution, and refits of it."""
