"""The Model page's first look at the result, by the quickest method, since every click refits."""

import streamlit as st

from lps_core.analysis.figure_options import FigureOptions
from lps_core.analysis.study import Study
from lps_core.figures.layout.finishing import Drawing
from lps_core.figures.subjects import as_quoted, cached_figure, subject_of
from lps_core.results.estimates import charted
from lps_core.results.findings import statements
from lps_ui.components import charts, display, kept_models, widgets
from lps_ui.components.navigation import page_link
from lps_ui.components.notes import show_caveats, show_notes
from lps_ui.components.problems import guard
from lps_ui.components.text import md, shorten
from lps_ui.session import state

_CHOSEN, _OFFERED = "preview", "preview.offered"


def preview() -> None:
    study = state.study().quick
    rows, used = state.source().survey.n_rows, study.frame.rows_used
    people = f", which stand for {study.frame.n:,} people" if study.frame.n != used else ""
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"
    ):
        st.markdown(f"**{used:,}** of {rows:,} rows used{people}.")
        page_link("effects", "All effects")
    notes = study.notes(quick=True)
    show_caveats(notes)
    if study.covariates:
        _finding(study, _covariate(study))
    elif not study.spec.terms:
        st.info("Add a curve or a group, to see how the answers change.", icon=":material/add:")
    show_notes(note for note in notes if not note.warning)


def kept() -> None:
    st.header("Kept models", anchor=False)
    if study := state.study_if_fitted():
        with guard():
            kept_models.comparison(study.quick)
        st.caption("These are quick previews. Report the intervals from the Export page.")
    else:
        st.caption("They are compared once the current model can be fitted.")
    kept_models.cards()


def _covariate(study: Study) -> str:
    """The covariate to show. One that has just been added takes over."""
    names, view = study.covariates, state.view()
    if added := [name for name in names if name not in view.get(_OFFERED, names)]:
        view[_CHOSEN] = added[-1]
    view[_OFFERED] = names
    if len(names) == 1:
        return names[0]
    chosen: str = widgets.select(
        "Preview",
        names,
        key=_CHOSEN,
        show=lambda name: shorten(study.term_title(name), 24),
        label_visibility="collapsed",
    )
    return chosen


def _finding(study: Study, name: str) -> None:
    findings = study.result(statements.on_screen, **study.settings)
    own = findings[findings["covariate"] == name]
    st.markdown(" ".join(map(md, own["headline"])))
    by = charted.partner(study.solution, name) or ""
    shown = display.some_levels(study, name, f"preview-levels-{name}")
    subject = subject_of(study, "predicted", column=name, by=by, shown=shown)
    subject = as_quoted(study, subject, findings)
    drawing = Drawing.of(cached_figure(study, subject))
    charts.picture(drawing, "first-look", f"Answers by {study.title(name)}", FigureOptions(subject))
    st.caption(f"A quick preview, with {study.level_text} intervals.")
