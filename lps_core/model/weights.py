"""Columns that may be sampling weights."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from lps_core.arrays import Ints
from lps_core.errors import LpsError
from lps_core.model.suggest import looks_like_weight
from lps_core.survey import Survey, numbers
from lps_core.survey.survey import column_label


def weight_candidates(survey: Survey, rows: Ints) -> Iterator[str]:
    """Named like weights, and usable as such in these rows."""
    for name in survey.codebook:
        named = looks_like_weight(name) or looks_like_weight(column_label(survey, name))
        if named and survey.codebook[name].kind == "numeric":
            with suppress(LpsError):
                values = numbers(survey, name, screen=False).values[rows]
                if np.all(values >= 0) and np.ptp(values) > 0:
                    yield name
