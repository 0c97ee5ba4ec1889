"""Multiple imputation of covariates: from a survey with missing values to stacked data sets.

In this package a gap is a missing value, and its donor is the row whose value fills it.
"""
