"""Build small tables quickly: making a pandas index of headings can take longer than a fit."""

from functools import cache

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats


def frame_of(index: pd.Index | None = None, **columns: Floats) -> pd.DataFrame:
    values = np.array(list(columns.values()), float)
    # A view, so that renaming one table's headings leaves the others alone.
    return pd.DataFrame(values.T, index, _headings(*columns).view(), copy=False)


@cache
def _headings(*names: str) -> pd.Index:
    return pd.Index(names)
