"""Degrees of freedom for comparing groups under a survey design.

The design variance of a small group rests on its few people, however large the whole sample is.
"""

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.model.sample.frame import Frame

_MANY_DF = 200  # from here on, the design's own degrees of freedom are near enough


def groups_df(frame: Frame, column: str, among: Ints | None = None) -> float:
    """The degrees of freedom of a comparison of a column's groups, or of those `among` them.

    They are Welch's, (Σ v)² / Σ (v² / (n - 1)), where n is a group's effective size by Kish's
    formula, and v its part of the variance. They never exceed the design's. A number has groups
    only if it takes two values.
    """
    design = frame.design
    if design is None:
        return frame.design_df
    if (codes := frame.people.codes.get(column)) is None:
        if len(values := frame.distinct(column)) > 2:
            return frame.design_df
        codes = np.searchsorted(values, frame.people.numbers[column])
    weights, people = frame.row_weights(), 1.0 if design.frequencies is None else design.frequencies
    totals, squares = np.bincount(codes, weights), np.bincount(codes, weights**2 / people)
    return welch_df(totals.astype(float), squares.astype(float), among, frame.design_df)


def welch_df(totals: Floats, squares: Floats, among: Ints | None, design_df: float) -> float:
    """`groups_df` from each group's sum of weights and of squared weights."""
    if among is not None:
        totals, squares = totals[among], squares[among]
    parts = (1 - totals / totals.sum()) * squares / totals
    df = float(parts.sum() ** 2 / (parts**2 / np.maximum(totals**2 / squares - 1, 1)).sum())
    return min(df, design_df) if df < _MANY_DF else design_df
