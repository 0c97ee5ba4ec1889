"""Drive the app without a browser."""

import pandas as pd
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.util import patch_config_options

from lps_core.api.fit import Fit, solution_of
from lps_core.cli.launch import APP_FOLDER
from lps_core.results.findings.statements import on_screen

PATIENCE = 900  # seconds: only a page that hangs takes so long, however slow the machine


def short_findings(fit):
    """Every headline and detail that the Overview should show for a fit."""
    return set(on_screen(solution_of(fit), "auto", 0.95, 0)[["headline", "detail"]].stack())


def _run(test, states=None):
    with patch_config_options({"client.showErrorDetails": "full"}):
        test.run(timeout=PATIENCE) if states is None else test._run(states)
    for error in test.exception:
        raise AssertionError("\n".join([*error.stack_trace, error.message]))


class HeadlessApp:
    """An AppTest (`.at`) with the visitor's state at hand. `run` fails on any traceback."""

    def __init__(self, page="model", data=None, name="survey.csv"):
        self.at = AppTest.from_file(str(APP_FOLDER / "app.py"), default_timeout=PATIENCE)
        if data is not None:
            self.upload(data, name)
        if page is not None:
            self.go(page)

    @property
    def analysis(self):
        return self.at.session_state["visit"].storage["workspace"].analysis

    @property
    def fit(self):
        return Fit(self.call("study").solution)

    @property
    def text(self):
        """Everything written on the page, without Markdown's backslashes."""
        kinds = ("title", "header", "markdown", "caption", "text", "code")
        alerts = ("error", "warning", "info", "success")
        parts = [item.value for kind in kinds + alerts for item in getattr(self.at, kind)]
        parts += [f"{metric.label} {metric.value}" for metric in self.at.metric]
        return "\n".join(parts).replace("\\", "").replace("\u2060", "")

    def run(self, states=None):
        """`states` are the widgets' values as a browser would send them."""
        _run(self.at, states)
        return self

    def go(self, page):
        self.at.switch_page(f"pages/{page}.py")
        return self.run()

    def set(self, key, value):
        """Give the widget with this key a value."""
        self._widget(key).set_value(value)
        return self.run()

    def value(self, key):
        return self._widget(key).value

    def click(self, label):
        # Undo and Redo repeat the words of other buttons.
        buttons = [
            b for b in self.at.button if b.label.split(":")[0] not in {"Undo", "Redo"} - {label}
        ]
        [button] = [item for item in buttons if label in item.label.replace("\\", "")]
        button.click()
        return self.run()

    def update(self, **changes):
        """Change the Analysis, as another page would."""
        self.call("update", **changes)
        return self.run()

    def upload(self, data, name="survey.csv"):
        """Open a DataFrame or a file's bytes, as an upload does. Takes effect at the next run."""
        content = data.to_csv(index=False).encode() if isinstance(data, pd.DataFrame) else data
        self.call("open_file", name, content)
        return self

    def open_sample(self, sample):
        self.call("open_sample", sample)
        return self.run()

    def call(self, function, *arguments, **keywords):
        """What a function of `session.state` returns for this visitor, as in `call("study")`."""

        def script(function, arguments, keywords):
            import streamlit as st

            from lps_ui.session import state

            st.session_state["result"] = getattr(state, function)(*arguments, **keywords)

        caller = AppTest.from_function(script, args=(function, arguments, keywords))
        if "visit" in self.at.session_state:
            caller.session_state["visit"] = self.at.session_state["visit"]
        _run(caller)
        self.at.session_state["visit"] = caller.session_state["visit"]
        return caller.session_state["result"]

    def _widget(self, key):
        return next(item for item in self.at if getattr(item, "key", None) == key)
