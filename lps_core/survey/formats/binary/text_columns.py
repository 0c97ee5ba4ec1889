"""Expands columns that are stored as distinct texts and codes, within the limits on size."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lps_core.survey.limits import check_text


def text_columns(columns: Sequence[tuple[Sequence[str | None], Any]]) -> list[pd.Series]:
    """A column for each pair of distinct texts and codes; a LimitError if they are too large."""
    size = 0
    for texts, codes in columns:
        lengths = np.array([len((text or "").encode()) for text in texts], dtype=np.int64)
        size += int(lengths[np.asarray(codes)].sum())
    check_text(size)
    return [
        pd.Series(pd.array(list(texts), dtype="str").take(np.asarray(codes)))
        for texts, codes in columns
    ]


def frame_from(columns: dict[str, Any]) -> pd.DataFrame:
    """A table of the columns. One that is a pair of distinct texts and codes is spelled out."""
    coded = {name: cells for name, cells in columns.items() if isinstance(cells, tuple)}
    texts = dict(zip(coded, text_columns(list(coded.values())), strict=True))
    return pd.DataFrame(columns | texts, copy=False)
