"""A quick look across a whole file, without inspecting its columns."""

import pandas as pd

from lps_core.survey.survey import Survey


def raw_cells(survey: Survey) -> pd.DataFrame:
    """Every row and column as it was read, before any recode or filter. Never write to it."""
    return survey._codebook.frame
