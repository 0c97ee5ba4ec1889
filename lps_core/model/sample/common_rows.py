"""Restrict models with different covariates to the same rows, so that they can be compared."""

from collections.abc import Sequence

import numpy as np

from lps_core.model.spec import ModelSpec
from lps_core.survey import Filter, Survey, groups, numbers


def complete_for_all(specs: Sequence[ModelSpec], survey: Survey) -> list[Filter]:
    """Filters that drop only the rows which lack a covariate that some of the models leave out."""
    filters = []
    for name in dict.fromkeys(name for spec in specs for name in spec.covariates):
        if all(name in spec.covariates for spec in specs):
            continue
        if survey.codebook[name].kind == "numeric":
            values = numbers(survey, name, screen=False).values
            if np.isnan(values).any():
                filters.append(Filter(name, minimum=float(np.nanmin(values))))
        elif ((column := groups(survey, name)).codes < 0).any():
            filters.append(Filter(name, keep=column.labels))
    return filters
