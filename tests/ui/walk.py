"""A visitor who uses whatever is on the screen at random, and a check that none of it is stale."""

import io
import json
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.testing.v1.element_tree import Block, Widget

from lps_core.fitting.solution import Solution
from lps_core.saved.file import SavedAnalysis
from lps_core.survey import read_with
from lps_ui.components.navigation import PAGES
from lps_ui.session import links
from lps_ui.views.data import answers as data_answers
from tests.features import FEATURES, LOG_PAY, model_with, shorten_samplers, simulated_panel
from tests.survey.tables import AGREEMENT
from tests.ui.driver import HeadlessApp
from tests.ui.results_data import survey_rows

TEXTS = ["", " ", "0", "-1", "999", "1e400", "a, b", "<b>*x* $y$", "answer ~", "é" * 300]
FORMULAS = ["{} ~ 1", "{} ~ s({})", "{} ~ {} * {}", "{} ~ s({}, by={})", "{} ~ {} + (1 | {})"]
UNDATED_FILES = (".csv", ".tex", ".py", ".json")


class StaleError(AssertionError):
    pass


def files():
    """(name, bytes). Several share their name and columns, so only the numbers tell them apart."""
    rows = survey_rows(450)
    first, second, third = (rows[start::3].reset_index(drop=True) for start in range(3))
    worded = third.assign(
        answer=np.where(third.index % 15, np.take(AGREEMENT, third.answer - 1), "Don't know"),
        age=third.age.mask(third.index % 20 == 0, 999),
        income=third.income.mask(third.index % 4 == 0),
        empty=np.nan,
        constant=1,
    )
    swapped = first.rename(columns={"age": "region", "region": "age", "sex": "<i>*a* $b$ `c`"})
    unordered = second.assign(answer=second.answer.map(dict(enumerate("_qwxyz"))))
    separated = first.assign(sex=np.where(first.answer > 2, "Male", "Female"))
    tables = [first, second, worded, swapped, unordered, separated, first[:12], first[["answer"]]]
    workbook = io.BytesIO()
    with pd.ExcelWriter(workbook) as writer:
        for name, table in {"Wave 1": first, "Wave 2": worded, "Other": swapped}.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return [
        *(("survey.csv", table.to_csv(index=False).encode()) for table in tables),
        ("survey.csv", worded.to_csv(index=False, sep=";", decimal=",").encode("utf-16")),
        ("waves.xlsx", workbook.getvalue()),
        ("cut.xlsx", workbook.getvalue()[:900]),
        ("misnamed.sav", second.to_csv(index=False).encode()),
        ("empty.csv", b""),
        ("analysis.json", b'{"model": 1}'),
    ]


class Walk:
    """`step()` does one thing, and fails on a traceback. `log` says how it got there."""

    def __init__(self, seed, monkeypatch):
        self.random, self.files, self.log = random.Random(seed), files(), []
        self.tried, self.pages, self.downloads = set(), set(), {}
        self._note_downloads(monkeypatch)
        shorten_samplers(monkeypatch)
        self.app = HeadlessApp("overview")
        self.saved = self._save()

    @property
    def page(self):
        return self.app.at.session_state["problems.page"]

    def step(self):
        controls, stuck = self._controls(), bool(self.app.at.error)
        moves = {self._leave: 6 if stuck else 3, self._swap_data: 3 if stuck else 0.5}
        moves |= {
            self._set_sidebar: 0.7 * (self.page != "learn"),
            self._change_rows: 1.2,
            self.mix_features: 1,
        }
        moves |= {self.undo_and_redo: 1, self.refresh: 1}
        moves[lambda: self._use_one_of(controls)] = 12 * bool(controls)
        self.random.choices(list(moves), moves.values())[0]()

    def go(self, page):
        self.log.append(f"go to {page}")
        self.pages.add(page)
        self.app.go(page)

    def check(self):
        """The page must be what a new visitor gets from the same bytes and the same choices."""
        if self.app.at.toast:
            self.app.run()  # the reason for a refusal is shown only once
        mine = self.downloads.copy()
        self._compare(_shown(self.app), _shown(self._twin()))
        self.downloads = mine

    def mix_features(self):
        """Open a panel with gaps, on some of the features that must work together."""
        chosen = [feature for feature in FEATURES if self.random.random() < 0.4]
        self.log.append(f"mix {chosen}")
        self.app.upload(simulated_panel(110), "panel.csv")
        start = _workspace(self.app).source.start
        self.app.call("restore", replace(start, model=model_with(chosen), computed=(LOG_PAY,)))
        self.app.run()

    def undo_and_redo(self):
        """Go some steps back and perhaps forth again, through the very states that there were."""
        before, steps = _state(self.app), _workspace(self.app).past[-self.random.randint(1, 3) :]
        self.log.append(f"undo {len(steps)}")
        if self.page == "learn":
            self.go("overview")
        for step in reversed(steps):
            self.app.click("Undo")
            assert _state(self.app) == (step.source.content, step.analysis)
        if self.random.random() < 0.5:
            self.check()
            self.log.append("redo them")
            for _ in steps:
                self.app.click("Redo")
            assert _state(self.app) == before

    def refresh(self):
        """A new session, which has nothing of the old one but its visit."""
        self.log.append("refresh")
        before, page, visit = _state(self.app), self.page, self.app.at.session_state["visit"]
        self.app = HeadlessApp(page=None)
        self.app.at.session_state["visit"] = visit
        self.app.go(page)
        assert _state(self.app) == before

    def _controls(self):
        return [item for item in self.app.at.main if _can_be_used(item)]

    def _change_rows(self):
        """Recode or filter, and come back to the results that this should change."""
        page, view = self.page, self.random.choice([data_answers.VIEW, "Filter rows"])
        self.go("data")
        self.app.set(data_answers.VIEW_KEY, view)
        for _ in range(4):
            controls = self._controls()
            start = [item.key for item in controls].index(data_answers.VIEW_KEY) + 1
            if controls[start:]:
                self._use_one_of(controls[start:])
        self.go(page)
        self.check()

    def _leave(self):
        unseen = [page for page in PAGES if page not in self.pages]
        self.go(self.random.choice(unseen or [*PAGES, "data", "model", "model", "effects"]))

    def _swap_data(self):
        self.go(self.random.choice(["overview", "data"]))
        at = self.app.at
        self._use(self.random.choice([at.file_uploader[0]] * 2 + [at.selectbox(key="sample")]))

    def _set_sidebar(self):
        self._use(self.random.choice(list(self.app.at.sidebar.selectbox)))

    def _use_one_of(self, controls):
        # Controls that change the view lead to all the others.
        weights = [
            (1 if _name(item) in self.tried else 4) * (3 if item.type == "button_group" else 1)
            for item in controls
        ]
        self._use(self.random.choices(controls, weights)[0])

    def _use(self, control):
        self.tried.add(_name(control))
        self.log.append(f"{self.page}: {control.type} {_name(control)}")
        if control.type == "download_button":
            self._download(control.proto.label)
            return self.app.run()
        if control.type == "file_uploader":
            index = self.random.randrange(len(self.files) + 2)
            name, content = [*self.files, self.saved, self.saved][index]
            self.log[-1] += f" = file {index}, {name}"
            self.saved = self._save()
            control.set_value((name, content, "application/octet-stream"))
            return self.app.run()
        # A browser reports an option by its wording, whereas AppTest wants the object behind it.
        states = self.app.at._tree.get_widget_states()
        found = [state for state in states.widgets if state.id == control.proto.id]
        state = found[0] if found else states.widgets.add(id=control.proto.id)
        change = self._new_value(control, state)
        self.log[-1] += f" = {change}"[:200]
        state.CopyFrom(type(state)(id=state.id, **change))
        return self.app.run(states)

    def _new_value(self, control, state):
        choice, proto = self.random.choice, control.proto
        match control.type:
            case "button":
                return {"trigger_value": True}
            case "checkbox" | "toggle":
                return {"bool_value": not control.value}
            case "selectbox" | "radio":
                return {"string_value": choice(control.options)}
            case "button_group" | "select_slider":
                return {"string_array_value": {"data": [choice(control.options)]}}
            case "multiselect":
                chosen, option = list(state.string_array_value.data), choice(control.options)
                chosen = [o for o in chosen if o != option] + [option] * (option not in chosen)
                return {"string_array_value": {"data": chosen[-(proto.max_selections or 99) :]}}
            case "slider":
                numbers = sorted(self._number(proto.min, proto.max, proto) for _ in proto.default)
                return {"double_array_value": {"data": numbers}}
            case "number_input":
                low = proto.min if proto.has_min and proto.min > -1e15 else -100
                high = proto.max if proto.has_max and proto.max < 1e15 else max(low, 0) + 100
                return {"double_value": self._number(low, high, proto)}
            case "text_input" | "text_area":
                return {"string_value": self._text(control.key == "formula")}
            case "dataframe":
                cell = [self.random.randrange(len(control.value)), control.value.columns[0]]
                selection = {"rows": [], "columns": [], "cells": [cell]}
                return {"string_value": json.dumps({"selection": selection})}
        raise NotImplementedError(f"Teach the walk to use a {control.type}.")

    def _number(self, low, high, proto):
        steps = int((high - low) / proto.step)
        inside = [low + proto.step * self.random.randint(0, steps) for _ in range(3)]
        return min(self.random.choice([low, high, *inside]), high)

    def _text(self, is_formula):
        if not is_formula or self.random.random() < 0.15:
            return self.random.choice(TEXTS)
        workspace = _workspace(self.app)
        names = self.random.choices(list(workspace.source.survey.codebook), k=3)
        if self.random.random() < 0.7:
            names[0] = workspace.analysis.model.response
        return self.random.choice(FORMULAS).format(*(f"`{name}`" for name in names))

    def _download(self, label):
        mine = self.downloads.copy()
        name, make = mine[label]
        content = make()
        assert content
        if Path(name).suffix in UNDATED_FILES:
            self._twin()
            self._compare(content.splitlines(), self.downloads[label][1]().splitlines())
        self.downloads = mine

    def _note_downloads(self, monkeypatch):
        draw = st.download_button

        def noting(label, data, file_name, *others, **more):
            self.downloads[label] = file_name, data if callable(data) else lambda: data
            return draw(label, data, file_name, *others, **more)

        monkeypatch.setattr(st, "download_button", noting)

    def _save(self):
        workspace = _workspace(self.app)
        saved = SavedAnalysis.of(workspace.analysis, workspace.source.survey, None)
        return "analysis.json", saved.as_json()

    def _twin(self):
        """A new visitor, given the choices and the file but none of the results."""
        twin = HeadlessApp(page=None)
        old = _workspace(self.app)
        survey = read_with(old.source.content, old.analysis.reading, old.source.name)
        twin.call("restore", old.analysis, replace(old.source, survey=survey))
        storage = twin.at.session_state["visit"].storage
        storage.update(self.app.at.session_state["visit"].storage | storage)
        storage["workspace"] = replace(_workspace(twin), past=old.past, future=old.future)
        view = _workspace(twin).view
        view.update(old.view)
        view["requests"] = {
            twin.call("study", spec).solution: set(old.view["requests"][fitted.outcome])
            for spec, fitted in old.prepared.fits.items()
            if fitted.outcome in list(old.view.get("requests", ()))
        }
        for spec, fitted in old.prepared.fits.items():
            # A report runs the refined method, whose verdict the pages then show.
            solution = fitted.outcome
            if isinstance(solution, Solution) and solution.has_run("refined", old.analysis.seed):
                twin.call("study", spec).diagnostics("refined")
        return twin.go(self.page)

    def _compare(self, shown, expected):
        for mine, theirs in zip([*shown, None], [*expected, None], strict=False):
            if mine != theirs:
                mine, theirs = str(mine), str(theirs)
                pairs = enumerate(zip(mine, theirs, strict=False))
                start = max(next((i for i, (a, b) in pairs if a != b), 0) - 150, 0)
                raise StaleError(
                    f"{mine[:80]}\nshown: {mine[start:][:400]}\nfresh: {theirs[start:][:400]}"
                )


def _workspace(app):
    return app.at.session_state["visit"].storage["workspace"]


def _state(app):
    return _workspace(app).source.content, _workspace(app).analysis


def _name(control):
    return control.proto.label if control.type != "dataframe" else control.key


def _can_be_used(item):
    if item.type == "dataframe":
        return bool(item.proto.selection_mode) and len(item.value) > 0
    is_widget = isinstance(item, Widget) and not item.disabled
    return is_widget and getattr(item, "options", None) != []


def _shown(app):
    """Every text, number, table and figure on the page, and the value of every control."""
    shown = []
    for item in app.at:
        if isinstance(item, Block) or item.type == "empty":
            continue
        if item.type in ("table", "dataframe"):
            shown.append((item.type, item.value.to_csv()))
        elif item.type == "plotly_chart":
            shown.append((item.type, item.proto.spec))
        elif item.type == "bidi_component":  # its id depends on how the page was reached
            # A live chart's "run" is a random token, which only tells the browser of a new run.
            shown.append((item.type, re.sub(r', "run": "\w+"}$', "}", item.proto.json)))
        elif item.type == "html" and (link := re.search(r"\?link=([\w-]+)", item.proto.body)):
            # A link's fingerprint is left out where no page has yet needed the fit.
            saved, choices = links.decode(link[1])
            shown.append((item.type, saved and (saved.analysis, saved.checksum), choices))
        elif not isinstance(item, Widget):
            shown.append((item.type, str(item.proto)))
        elif not (item.key or "").startswith("remedy-"):  # a half-picked order is no choice yet
            is_momentary = item.type in ("button", "download_button", "file_uploader")
            value = None if is_momentary else item.value
            shown.append((item.label, item.disabled, getattr(item, "options", None), value))
    return shown
