"""Evidence of what a column holds: its order, its non-answers and its role."""
