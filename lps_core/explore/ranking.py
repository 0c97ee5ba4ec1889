"""Which rows of a scan are clear, and the order in which to list them."""

import pandas as pd

from lps_core.explore.scanning import DISCOVERY_RATE


def ranked_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The fitted rows of a scan's table, with a column `clear` for those whose q-value is small.

    The clear rows come first, the largest effect on top. The others stay in order of p-value.
    """
    fitted = table[table.p_value.notna()]
    fitted = fitted.assign(clear=fitted.q_value <= DISCOVERY_RATE)
    size = (fitted.estimate.abs() + 1) * fitted.clear
    return fitted.loc[size.sort_values(ascending=False, kind="stable").index]
