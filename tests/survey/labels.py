"""Surveys with value labels, without the cost of a file."""

import numpy as np
import pandas as pd

from lps_core.survey import Survey
from lps_core.survey.columns.column import Metadata
from lps_core.survey.source import Source


def labelled(labels, values=None, measure="", title=""):
    """A survey whose column "x" has value labels; a list of them is coded from 1."""
    coded = labels.items() if isinstance(labels, dict) else enumerate(labels, 1)
    labels = {float(code): label for code, label in coded}
    frame = pd.DataFrame({"x": np.array(values or list(labels) * 10, dtype=float)})
    return Survey(Source(frame, {"x": Metadata(title, labels, measure=measure)}))
