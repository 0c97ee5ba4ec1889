"""The Model page's first look at the result."""

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.common.errors import LpsError
from lps_core.figures.charts.curves import curve_figure
from lps_core.figures.charts.intervals import coefficient_figure
from lps_core.results.diagnostics import smoothness
from lps_core.results.estimates import charted
from lps_ui.components import kept_models, widgets
from lps_ui.components.charts import chart
from lps_ui.components.display import level_words, number_text, show_table
from lps_ui.components.navigation import page_link
from lps_ui.components.notes import show_caveats, show_notes
from lps_ui.components.problems import guard
from lps_ui.components.text import shorten
from lps_ui.session import state

_MOST_COEFFICIENTS_DRAWN = 20


def preview() -> None:
    study = state.study()
    rows = state.source().survey.n_rows
    used = study.frame.rows_used
    people = f", which stand for {study.frame.n:,} people" if study.frame.n != used else ""
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        st.markdown(f"**{used:,}** of {rows:,} rows used{people}.")
        page_link("effects", "See all the effects")
    notes = study.notes(quick=True)
    show_caveats(notes)
    if not study.spec.terms:
        st.info("Add a curve or a group, to see how the answers change.", icon=":material/add:")
    _curve(study)
    _penalties(study)
    show_notes(note for note in notes if not note.warning)


def kept() -> None:
    st.header("Kept models", anchor="kept-models")
    try:
        study = state.study()
    except LpsError:
        st.caption("They are compared once the current model can be fitted.")
    else:
        with guard():
            kept_models.comparison(study.quick)
        st.caption("These intervals are quick ones. The Export page has the ones to report.")
    kept_models.cards()


def _curve(study: Study) -> None:
    names = dict.fromkeys(curve.columns[0] for curve in study.model.curves)
    if not names:
        _coefficients(study)
        return
    name = next(iter(names))
    if len(names) > 1:
        name = widgets.segmented(
            "Curve",
            names,
            key="preview",
            show=lambda name: shorten(study.term_title(name), 24),
            label_visibility="collapsed",
        )
    # The quickest method whatever the chosen one, since every click on this page means a refit.
    figure = curve_figure(study.quick.curve(name), study.title(name), study.words.scale, height=280)
    chart(figure, "first-look", f"A quick curve of {study.title(name)}")
    nonproportional = any(term.columns[0] == name for term in study.nonproportional_terms)
    mean = " of the mean over the thresholds, between which this effect differs" * nonproportional
    st.caption(f"A quick {level_words()} band{mean}. The Effects page has the one to report.")


def _coefficients(study: Study) -> None:
    slopes = study.result(charted.titled_slopes, **study.quick.settings).set_index("title")
    if 0 < len(slopes) <= _MOST_COEFFICIENTS_DRAWN:
        chart(coefficient_figure(slopes, study.words.scale), "first-look", "Quick coefficients")
        st.caption(f"Quick {level_words()} intervals. The Effects page has the ones to report.")


def _penalties(study: Study) -> None:
    if not study.model.curves:
        return
    table = study.result(smoothness.penalty_table).loc[[curve.name for curve in study.model.curves]]
    columns = {
        "Curve": [curve.title for curve in study.model.curves],
        "Flexibility (edf)": [number_text(edf) for edf in table["edf"]],
        "Penalty λ": list(table["text"]),
    }
    show_table(pd.DataFrame(columns))
    st.caption("A flexibility of 1 is a straight line; about 2 allows one bend.")
