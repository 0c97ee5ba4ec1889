"""A simulated survey whose names and labels would run as code in some format or other."""

import numpy as np
import pandas as pd

FORMULA_LIKE, TAG, QUOTES, PERCENT = AWKWARD = ["=1+1", "</script><b>x", "a\"b'c", "50% & more_"]
TRICKS = ["[x]\\end{table}", "@SUM(A1)", '"""\\N{', "{{ 7*7 }} $a^b$ #1"]
FORMULA = f"`{TAG}` ~ s(`{PERCENT}`) + `{FORMULA_LIKE}` + `{QUOTES}`"


def awkward_table(n=300):
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 10, n).round(1)
    answer = np.digitize(rng.logistic(size=n) - 0.3 * x, [-2.7, -1.5, -0.3])
    return pd.DataFrame(
        {
            TAG: np.array(AWKWARD)[answer],
            PERCENT: x,
            FORMULA_LIKE: rng.choice(AWKWARD + TRICKS, n),
            QUOTES: rng.normal(size=n).round(2),
        }
    )
