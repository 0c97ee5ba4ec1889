"""What to propose for a survey that nobody has described: a model, weights and references."""
