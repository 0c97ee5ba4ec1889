"""The model as a formula, which can be edited in place of the pickers."""

import streamlit as st

from lps_core.common.errors import DataError, LpsError, suggestion
from lps_core.model import editing
from lps_core.model.formula import parse_formula, write_formula
from lps_ui.components import widgets
from lps_ui.components.question import set_response
from lps_ui.components.text import md
from lps_ui.session import state

_HELP = """The same model, written out. Edit either this or the boxes above.

| Write | For |
| --- | --- |
| `s(age)` | a curve |
| `s(age, by=gender)` | a curve for each group |
| `income` | a straight line, or groups if the column holds categories |
| `C(region)` | groups, whatever the column holds |
| `gender*income` | both, and their interaction |
| `(1 \\| country)` | random intercepts |
| `(1 + s(age) \\|\\| country)` | random intercepts, and a curve for each country |
| `(1 \\|\\| country)` | random intercepts, and no effect that varies |
| `income + between(income)` | its effects within and between countries |

Put backticks around a name with spaces or symbols: `` `my column` ``."""


def formula() -> None:
    current = _written()
    # A refused edit stays in the box to be mended, until the model changes some other way.
    edited, draft, problem = state.view().get("formula", (None, "", ""))
    if edited != current:
        state.view().pop("formula", None)
        draft, problem = current, ""
    widgets.control(st.text_area, "Formula", draft, _apply, key="formula", height=68, help=_HELP)
    slot = st.empty()  # always there, or the folds below would close when it came and went
    if problem:
        slot.error(f"{md(problem)} The model has not changed.", icon=":material/error:")


def _written() -> str:
    spec = state.analysis().model
    return write_formula(spec.response, spec.terms)


def _apply(text: str) -> None:
    known = state.survey().codebook
    try:
        response, terms = parse_formula(text)
        for name in (response, *(name for term in terms for name in term.columns)):
            if name not in known:
                raise DataError(f'There is no column "{name}". {suggestion(name, known)}')
    except LpsError as error:
        state.view()["formula"] = (_written(), text, error.message)
        return
    state.view().pop("formula", None)
    set_response(response)
    state.update(model=editing.with_terms(state.analysis().model, terms))
