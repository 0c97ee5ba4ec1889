"""A number cut into bands."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.english import value_text


def banded(values: Floats, cuts: Sequence[float]) -> tuple[Ints, tuple[str, ...]]:
    """Each row's band (-1 when missing) and the bands' names. A cut starts a band."""
    codes = np.where(np.isnan(values), -1, np.searchsorted(cuts, values, side="right"))
    is_whole = not (np.append(values[codes >= 0], cuts) % 1).any()

    def between(low: float, high: float) -> str:
        if not is_whole:
            return f"{value_text(low)} to under {value_text(high)}"
        return value_text(low) + (f" to {value_text(high - 1)}" if high > low + 1 else "")

    inner = [between(low, high) for low, high in pairwise(cuts)]
    return codes, (f"Under {value_text(cuts[0])}", *inner, f"{value_text(cuts[-1])} or more")


def even_cuts(values: Floats, bands: int) -> list[float]:
    """Round numbers that cut the values into up to `bands` of about equal size."""
    values = values[np.isfinite(values)]
    if len(distinct := np.unique(values)) < 2:
        return distinct.tolist()
    cuts = np.quantile(values, np.arange(1, bands) / bands, method="inverted_cdf")
    decimals = 1 - int(np.floor(np.log10(np.ptp(cuts) or np.ptp(distinct))))
    rounded = {round(cut, decimals) for cut in cuts.tolist()}
    inside = sorted(cut for cut in rounded if distinct[0] < cut <= distinct[-1])
    return inside or [float(distinct[1])]
