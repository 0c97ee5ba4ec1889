"""The cache that pages and exports share, and the conclusions on which they must agree."""

import threading
from contextlib import nullcontext
from unittest.mock import Mock

import pandas as pd
import pytest

import lps_core as lps
from lps_core.analysis.samples import SAMPLES
from lps_core.analysis.study import Cache, Study, unannounced
from lps_core.api.fit import solution_of
from lps_core.fitting.solution import Solution
from lps_core.results.diagnostics import trust
from lps_core.results.findings.conclusions import answers_to_tests

ANES = next(sample.path for sample in SAMPLES.values() if sample.file_name == "anes96.csv")


@pytest.fixture(scope="module")
def fit():
    return lps.fit("party ~ s(age) + income_band", lps.read_survey(ANES))


def test_a_result_is_computed_once_for_each_function_and_arguments(fit):
    study, first, second = Study.of(solution_of(fit), "laplace", 0.9, 0), Mock(), Mock()
    for _ in range(2):
        study.result(first, ["age"], profile={"income_band": 3})
        study.result(first, ["age"], profile={"income_band": 4})
        study.result(second, ["age"], profile={"income_band": 3})
    assert (first.call_count, second.call_count) == (2, 1)
    assert isinstance(first.call_args.args[0], Solution)


def test_a_full_cache_drops_what_was_used_longest_ago():
    cache, used, unused = Cache(), Mock(), Mock()
    cache.get("unused", unused)
    for key in range(200):
        cache.get("used", used)
        cache.get(key, int)
    cache.get("unused", unused)
    assert (used.call_count, unused.call_count) == (1, 2)


def test_a_wait_is_announced_once_and_not_for_a_download():
    waiting = Mock(side_effect=nullcontext)
    cache = Cache(waiting)
    cache.get("outer", lambda: cache.get("inner", int))
    download = threading.Thread(target=unannounced()(lambda: cache.get("file", lambda: "made")))
    download.start()
    download.join()
    assert (cache.get("file", str), waiting.call_count) == ("made", 1)


def test_a_bend_is_only_perhaps_where_the_association_is_not_clear():
    tests = pd.DataFrame(
        {
            "term": ["age", "age", "pay", "pay"],
            "hypothesis": ["any association", "bends"] * 2,
            "p_value": [0.08, 0.01, 0.001, 0.01],
        }
    )
    assert answers_to_tests(tests, 0.95) == ["No clear evidence", "Perhaps", "Yes", "Yes"]
    assert answers_to_tests(tests, 0.9) == ["Yes"] * 4


def test_the_exported_tests_give_the_answers_of_the_screen(fit):
    exported = lps.Report(fit, "laplace", 0.8).tables()["tests"]
    assert list(exported["Answer"]) == answers_to_tests(fit.tests(), 0.8)


def test_a_report_warns_of_a_sampler_that_failed(fit, monkeypatch):
    monkeypatch.setattr(trust, "HIGHEST_K_HAT", -10)
    with pytest.warns(UserWarning, match="cannot be trusted"):
        lps.Report(fit, "refined").tables()
