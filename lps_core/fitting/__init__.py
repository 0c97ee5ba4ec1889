"""Fitting a model: select its penalties, its non-proportional terms and its posterior method."""
