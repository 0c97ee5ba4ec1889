"""Everything that 0fcd81a gave is still given. record.py says when a recorded value may change."""

import pandas as pd
import pytest

from tests.released import command_cases, export_cases, fit_cases, survey_cases  # noqa: F401
from tests.released.cases import CASES, recorded, result
from tests.released.snapshot import losses, snapshot


@pytest.mark.parametrize("name", CASES)
def test_result_is_as_released(name):
    lost = list(losses(recorded()[name], result(name), CASES[name][1]))
    assert not lost, "\n".join(lost)


def test_no_recorded_case_was_dropped():
    assert {name for name in recorded() if not name.startswith("interface.")} == set(CASES)


def test_the_comparison_allows_additions_and_rewording_only():
    then = pd.DataFrame({"x": [0.5] * 20, "count": 1, "name": "a", "sentence": "Old."})

    def lost(now):
        return list(losses(snapshot(then), snapshot(now)))

    assert not lost(then.assign(more=1, sentence="New."))
    assert lost(then.assign(x=then["x"].mask(then.index == 1, 0.51)))
    assert lost(then.assign(x=float("nan")))
    assert lost(then.assign(count=True))
    assert lost(then.assign(name="b"))
    assert lost(then.assign(sentence=""))
    assert lost(then.drop(columns="name"))
    assert lost(then[then.columns[::-1]])
    assert lost(then[:-1])
