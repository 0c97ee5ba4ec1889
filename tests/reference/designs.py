"""The simulated survey and the results that make_designs.R writes."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import lps_core as lps

FROM_R = json.loads(Path(__file__).with_name("designs.json").read_text(encoding="utf-8"))
PEOPLE = pd.read_csv(Path(__file__).with_name("designs.csv"))


def designed(case, name="repwt_{}"):
    """The survey with one case's replicate weights, if it has any, and its design."""
    if "factors" not in FROM_R[case]:
        return PEOPLE, lps.SurveyDesign("weight", "split", "cluster", single_cluster=case)
    weights = np.array(FROM_R[case]["factors"])[PEOPLE.cluster - 1] * PEOPLE[["weight"]].to_numpy()
    columns = [name.format(number + 1) for number in range(weights.shape[1])]
    data = PEOPLE[["y", "x", "female", "weight"]].join(pd.DataFrame(weights, columns=columns))
    scales = FROM_R[case]["scales"]
    scale = scales[0] if len(set(scales)) == 1 else scales
    return data, lps.SurveyDesign("weight", replicates=columns, replicate_scale=scale)
