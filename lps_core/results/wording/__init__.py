"""The names that tables and sentences give to covariates, values and parameters."""
