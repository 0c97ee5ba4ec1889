"""Which rows of a scan are clear, and the order in which to list them."""

import pandas as pd

from lps_core.explore.scanning import DISCOVERY_RATE

_SHARE_PER_SD = 0.4  # of a Normal variable's values, those that a shift takes across its median


def ranked_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The fitted rows of a scan's table, with a column `clear` for those whose q-value is small.

    The clear rows come first, the largest effect on top. The others stay in order of p-value. A
    gap times its row's `scale` is a gap in shares, so that means can be ranked and drawn with them.
    """
    fitted = table[table.p_value.notna()]
    fitted = fitted.assign(clear=fitted.q_value <= DISCOVERY_RATE)
    fitted["scale"] = (_SHARE_PER_SD / fitted.sd).fillna(1.0)
    size = (fitted.estimate.abs() * fitted.scale + 1) * fitted.clear
    return fitted.loc[size.sort_values(ascending=False, kind="stable").index]
