"""The rows that a model uses: their covariates, weights, sampling design and groups."""
