"""Random walks over every page and control: no traceback, and nothing stale.

LPS_WALK_SEEDS=100:140 walks with those seeds instead of the usual one.
"""

import os
from contextlib import contextmanager

import pytest

from lps_core.analysis.study import Study
from lps_ui.components.navigation import PAGES
from tests.ui.walk import StaleError, Walk

SEEDS = range(*map(int, os.environ.get("LPS_WALK_SEEDS", "0:1").split(":")))
STEPS = 50

# The shortened samplers warn that they are too short.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@contextmanager
def retraceable(walk):
    try:
        yield
    except Exception as error:
        error.add_note("\n".join(["The walk so far:", *walk.log]))
        raise


def wander(walk):
    with retraceable(walk):
        for step in range(STEPS):
            walk.step()
            if step % 2:
                walk.check()


@pytest.mark.parametrize("seed", SEEDS)
def test_no_traceback_and_nothing_stale(seed, monkeypatch):
    walk = Walk(seed, monkeypatch)
    wander(walk)
    with retraceable(walk):
        for page in [page for page in PAGES if page not in walk.pages]:
            walk.go(page)
            walk.check()
        for move in (walk.mix_features, walk.refresh, walk.undo_and_redo):
            move()
            walk.check()


def test_a_result_kept_for_another_level_is_noticed(monkeypatch):
    def forgetting_the_level(study, key, compute):
        return study.cache.get((key, study.analysis.method, study.seed), compute)

    monkeypatch.setattr(Study, "cached", forgetting_the_level)
    walk = Walk(0, monkeypatch)
    walk.go("model")
    walk.check()
    walk.app.set("level", 0.8)
    with pytest.raises(StaleError, match="plotly_chart"):
        walk.check()
