"""Make a variable from others, with a preview; and those made so far."""

from functools import partial

import streamlit as st

from lps_core.survey import Computed, Survey, summary
from lps_core.survey.columns.spelling import counted
from lps_core.survey.survey import scale_reliability
from lps_ui.components import widgets
from lps_ui.components.cards import card
from lps_ui.components.display import number_text, side_by_side
from lps_ui.components.navigation import go_to
from lps_ui.components.notes import show_notes
from lps_ui.components.problems import guard
from lps_ui.components.question import set_response
from lps_ui.components.text import md, shorten
from lps_ui.session import state
from lps_ui.views.data import answers
from lps_ui.views.data import variable_forms as forms

_FORMULA = "Formula"
_FORMS = {
    "Mean or sum of items": forms.scale_score,
    "Bands of a number": forms.bands,
    "Age from year of birth": forms.age,
    "Log or square root": forms.transform,
    "Yes or no": forms.yes_or_no,
    _FORMULA: forms.formula,
}
_FORM_KEY, _NAME_KEY = "new-form", "new-name"


def new_variables() -> None:
    _made_so_far()
    controls, picture = side_by_side("new-variable", [5, 6])
    with controls, guard():
        draft = _FORMS[widgets.select("Make a new variable", _FORMS, key=_FORM_KEY)]()
        if draft is None:
            return
        usual = _unused(draft[0])
        typed = widgets.control(st.text_input, "Name", "", key=_NAME_KEY, placeholder=usual)
        step = Computed(" ".join(typed.split()) or usual, draft[1])
        is_new = all(old.name != step.name for old in state.analysis().computed)
        survey = state.analysis().with_variable(step).prepared(state.source().survey)
        with st.container(horizontal=True):
            if st.button("Add the variable" if is_new else "Replace the variable", type="primary"):
                _add(step)
                st.rerun()
            if is_new and step.tree.plain_items() and st.button("Add it and model it"):
                _add(step)
                set_response(step.name)
                go_to("model")
        with picture, guard():
            _preview(survey, step)


def _unused(name: str) -> str:
    codebook = state.survey().codebook
    numbered = (f"{name}_{number}" for number in range(2, len(codebook) + 3))
    return next(each for each in (name, *numbered) if each not in codebook)


def _add(step: Computed) -> None:
    state.update(**vars(state.analysis().with_variable(step)))
    for key in [key for key in state.view() if key.startswith("new-") and key != _FORM_KEY]:
        del state.view()[key]


def _preview(survey: Survey, step: Computed) -> None:
    notes = summary.column_notes(survey, step.name)
    show_notes(notes, "new-notes", warnings_only=True)
    if found := scale_reliability(survey, step.name):
        st.markdown(
            f"**Cronbach's α = {number_text(found.alpha)}**, unweighted, from the "
            f"{counted(found.n)} with every item."
        )
        if found.opposed:
            st.warning(
                f"{md(shorten(', '.join(found.opposed), 200))} "
                f"{'run' if found.opposed[1:] else 'runs'} against the other items. "
                "Check which should be reversed."
            )
    answers.picture(survey, step.name)
    st.code(f"{step.name} = {step.expression}", language=None, wrap_lines=True)
    st.caption(" ".join(md(note) for note in notes if not note.warning))


def _made_so_far() -> None:
    for place, step in enumerate(state.analysis().computed):
        found = scale_reliability(state.survey(), step.name)
        alpha = f" :gray[(α = {number_text(found.alpha)})]" if found else ""
        text = f"**{md(shorten(step.name))}** = {md(shorten(step.expression, 200))}{alpha}"
        card("made", place, text, {"Edit": partial(_edit, step), "Remove": partial(_remove, step)})


def _edit(step: Computed) -> None:
    state.view().update(
        {_FORM_KEY: _FORMULA, forms.FORMULA_KEY: step.expression, _NAME_KEY: step.name}
    )


def _remove(step: Computed) -> None:
    state.update(**vars(state.analysis().without_variable(step.name)))
