import numpy as np
import pandas as pd
import pytest
from scipy.stats import t, ttest_ind_from_stats

import lps_core as lps
from lps_core.api.fit import solution_of
from lps_core.model.sample.small_groups import groups_df


@pytest.mark.parametrize("group", [("large", "small"), (0, 1)])
def test_two_groups_get_welchs_degrees_of_freedom_on_their_effective_sizes(group):
    rng, is_small = np.random.default_rng(0), np.arange(600) < 24
    data = pd.DataFrame({"y": rng.integers(1, 6, 600), "w": rng.lognormal(0, 0.7, 600)})
    data["g"] = np.where(is_small, group[1], group[0])
    frame = solution_of(lps.fit("y ~ g", data, design=lps.SurveyDesign("w"))).frame
    small, large = (w.sum() ** 2 / (w @ w) for w in (data.w[is_small], data.w[~is_small]))
    welch = ttest_ind_from_stats(0.6, 1, small, 0, 1, large, equal_var=False)
    assert 2 * t.sf(welch.statistic, groups_df(frame, "g")) == pytest.approx(welch.pvalue)
    assert groups_df(solution_of(lps.fit("y ~ g", data)).frame, "g") == np.inf
