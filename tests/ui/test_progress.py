"""A long computation says how long it will take, and stays stopped once it is stopped."""

from streamlit.testing.v1 import AppTest

from lps_core.analysis import waits
from lps_ui.components import progress
from tests.ui.driver import PATIENCE


def slow_page(clock):
    import streamlit as st

    from lps_core.common.progress import report
    from lps_ui.components.progress import progress_bar

    with progress_bar():
        for step in range(40):
            clock.now += 1
            report(step / 40, "Counting")
            report(0.5, "A part of it")
            report(1, "A part of it")
        st.text("Finished")


def test_the_wait_is_told_at_the_start_and_a_stopped_step_waits_for_a_click(clock, monkeypatch):
    said = []
    monkeypatch.setattr(progress, "md", lambda text: said.append(text) or text)
    page = AppTest.from_function(slow_page, args=(clock,), default_timeout=PATIENCE).run()
    assert said[0] == "Counting: about 40 seconds to go" and page.text

    clock.now = 0
    page.button(key="progress-stop").click().run()
    assert "You stopped this step: Counting" in page.info[0].value
    assert not page.run().text and clock.now < 10
    assert page.button(key="progress-go-on").click().run().text


def test_a_long_mcmc_run_says_so_on_its_button(open_app, monkeypatch):
    def label():
        app = open_app("posterior")
        return next(button.label for button in app.at.button if "Run MCMC" in button.label)

    monkeypatch.setattr(waits, "run_length", lambda *_, **__: (4, 1))
    assert label() == "Run MCMC"
    monkeypatch.setattr(waits, "run_length", lambda *_, **__: (4, 10**8))
    assert label().endswith("minutes)")
