"""Everything that a release gave is still given. If it was wrong, see corrections.py."""

import pandas as pd
import pytest

from tests.released import corrections
from tests.released.cases import all_cases, recorded, result
from tests.released.snapshot import assert_kept, losses, snapshot

CASES = all_cases()


@pytest.mark.parametrize("name", CASES)
def test_result_is_as_released(name):
    assert_kept(corrections.expected(name), result(name), CASES[name][1])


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


def test_each_correction_belongs_to_a_case_and_gives_its_reason():
    for path in corrections.FOLDER.glob("*.json"):
        assert path.stem in CASES
        assert all(each["reason"].strip() for each in corrections.of(path.stem))


def test_a_correction_changes_only_what_it_names(monkeypatch, tmp_path):
    name = "model.curve"
    monkeypatch.setattr(corrections, "FOLDER", tmp_path)
    released = corrections.expected(name)
    corrections.correct(name, {**released, "n": 1, "added": 2}, "First reason.")
    corrections.correct(name, {**released, "n": 1, "categories": []}, "Second reason.")
    assert corrections.expected(name) == {**released, "n": 1, "categories": []}
    assert recorded()[name]["n"] == 295
    assert [len(each["changes"]) for each in corrections.of(name)] == [1, 1]
    with pytest.raises(ValueError, match="formula is gone"):
        corrections.correct(name, {"n": 1}, "A removal is no correction.")
