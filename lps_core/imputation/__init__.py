"""Multiple imputation of covariates: from a survey with gaps to a stack of completed data."""
