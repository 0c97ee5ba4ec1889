"""The limits on kept visits, with a clock and connections that the tests set."""

import os
import threading
import tracemalloc
from types import SimpleNamespace

import psutil
import pytest

from lps_core.analysis.analysis import Analysis
from lps_core.common.errors import LimitError, LpsError
from lps_core.saved.hosting import Limits
from lps_core.survey import read_survey
from lps_core.survey.checksums import checksum_of
from lps_ui.session import inbox, recall, state
from lps_ui.session import keeper as keeping
from lps_ui.session.keeper import GONE_SECONDS, IDLE_SECONDS, Keeper
from lps_ui.session.sizes import size_of
from tests.ui.results_data import model, survey_rows

MB = 1_000_000


@pytest.fixture
def host(monkeypatch):
    host = SimpleNamespace(now=1.0, connected=set(), released=[])
    fake = SimpleNamespace(is_connected=host.connected.__contains__, release=host.released.append)
    monkeypatch.setattr(keeping, "server", fake)
    monkeypatch.setattr(keeping, "OVERHEAD", 0)
    host.keeper = Keeper(Limits(memory=10 * MB, idle=7200), lambda: host.now)

    def arrive(session, megabytes=0, token=None, browser=None):
        host.connected.add(session)
        visit = host.keeper.arrive(session, token, browser)
        visit.storage.setdefault("file", bytes(megabytes * MB))
        host.keeper.sweep()
        return visit

    host.arrive = arrive
    return host


def test_a_token_gives_its_visit_back_and_no_other_does(host):
    first = host.arrive("a", 1)
    host.connected.clear()
    assert host.arrive("b", token=first.token) is first and host.released == ["a"]
    second_tab = host.arrive("c", token=first.token)
    assert second_tab.storage == first.storage and second_tab.token != first.token
    assert not any(host.arrive("d", token=token).storage["file"] for token in (None, "", "guess"))


@pytest.mark.parametrize("has_it_open", [True, False])
def test_forgetting_closes_this_browsers_visits_that_hold_the_file(host, monkeypatch, has_it_open):
    town, other = b"q,age\n1,30\n2,40\n", b"q,age\n1,31\n2,41\n"

    def holding(session, content, browser="mine"):
        visit = host.arrive(session, browser=browser)
        files = [SimpleNamespace(survey=read_survey(content))] if content else []
        visit.storage["workspace"] = SimpleNamespace(own_files=files)
        visit.storage[state.KNOWN] = {checksum_of(town): None}
        return visit

    closed, windows = holding("closed", town), holding("open", town.replace(b"\n", b"\r\n"))
    refused, elsewhere = holding("refused", None), holding("elsewhere", other)
    refused.storage[inbox.SEEN] = (checksum_of(town),)
    strangers = [holding("classmate", town, "theirs"), holding("no storage", town, None)]
    host.connected -= {"closed", "classmate"}
    asking = holding("asking", town if has_it_open else None)
    monkeypatch.setattr(recall.visit, "current", lambda: asking)
    monkeypatch.setattr(recall.server, "exists", lambda: True)
    monkeypatch.setattr(recall, "keeper", lambda: host.keeper)

    recall.forget_everything()
    assert host.released == ["closed", "open", "refused"] and "workspace" not in asking.storage
    assert not (closed.storage or windows.storage or refused.storage)
    assert "workspace" in elsewhere.storage and state.KNOWN not in elsewhere.storage
    assert all({"workspace", state.KNOWN} <= set(visit.storage) for visit in strangers)
    assert host.keeper.was_forgotten(closed.token) and not host.keeper.was_forgotten("other")


def test_closed_tabs_go_first_then_idle_ones_and_active_ones_never(host):
    idle = host.arrive("idle", 3)
    host.now += IDLE_SECONDS
    closed, active, new = host.arrive("closed", 3), host.arrive("active", 3), host.arrive("new")
    host.connected.remove("closed")
    host.now += GONE_SECONDS + 1

    with pytest.raises(LimitError, match=r'no room for "big\.sav"'):
        host.keeper.make_room(new, "big.sav", 8 * MB, reserve=True)
    assert host.released == [], "Nobody is closed for a file that would not fit anyway."
    host.keeper.make_room(new, "a.sav", 3 * MB, reserve=True)
    assert host.released == ["closed"]
    host.keeper.make_room(new, "b.sav", 3 * MB, reserve=True)
    with pytest.raises(LimitError):
        host.keeper.make_room(new, "c.sav", 3 * MB, reserve=True)
    assert [bool(visit.storage) for visit in (closed, idle, active)] == [False, False, True]
    assert "needed its memory" in host.keeper.ending_of(idle.token)


def test_a_visit_outlasts_lunch_but_not_the_idle_limit(host):
    visit = host.arrive("a", 1)
    host.connected.clear()
    host.now += 7199
    assert not host.keeper.sweep() and visit.storage
    host.now += 2
    assert host.keeper.sweep() and not visit.storage
    assert host.keeper.ending_of(visit.token) == "it was not used for 2 hours"


def test_results_that_outgrow_the_limit_are_dropped_and_the_file_is_kept(host):
    visit, results = host.arrive("a", 2), [bytes(20 * MB)]
    visit.storage["workspace"] = SimpleNamespace(results=results, forget_results=results.clear)
    host.keeper.sweep()
    assert not results and visit.storage["file"] and host.keeper.size < 3 * MB


def test_an_error_ends_neither_a_sweep_nor_the_sweeper(host, monkeypatch, caplog):
    broken, old = host.arrive("broken"), host.arrive("old")
    broken.last_used, host.now = None, 9000
    stopped, sweep, sweeps = threading.Event(), host.keeper.sweep, []

    def counted():
        sweeps.append(1)
        if len(sweeps) == 3:
            stopped.set()
        return sweep()

    monkeypatch.setattr(host.keeper, "sweep", counted)
    host.keeper.sweep_until(stopped, 0)
    assert len(sweeps) == 3 and not old.storage and "A sweep of the visits failed" in caplog.text


def test_the_size_of_a_fit_is_near_what_python_has_allocated():
    survey = read_survey(survey_rows(20_000).to_csv(index=False).encode())
    analysis = Analysis(model("answer ~ s(age) + s(income)"))
    analysis.solve(survey)
    tracemalloc.start()
    fit = analysis.solve(survey)
    allocated, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert size_of(fit, apart_from=survey) == pytest.approx(allocated, rel=0.2)
    table = survey._source.frame
    assert size_of(table) == pytest.approx(table.memory_usage(deep=True).sum(), rel=0.2)


def test_a_mistyped_limit_is_named(monkeypatch):
    monkeypatch.setenv("LPS_MEMORY_MB", "2GB")
    with pytest.raises(LpsError, match="LPS_MEMORY_MB must be a number"):
        Limits.from_environment()


def test_the_usual_cap_is_half_the_memory_also_without_sysconf(monkeypatch):
    monkeypatch.delenv("LPS_MEMORY_MB", raising=False)
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=32_000 * MB))
    assert Limits.from_environment().memory == 16_000 * MB
