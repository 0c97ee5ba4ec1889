"""Bayesian additive models for survey answers, by Laplace P-splines."""
