"""The Model page's first look at the result."""

import pandas as pd
import streamlit as st

from lps_core.face.results import Results
from lps_core.figures.charts.curves import curve_figure
from lps_core.figures.charts.intervals import coefficient_figure
from lps_ui.components import widgets
from lps_ui.components.charts import chart
from lps_ui.components.display import level_words, number_text, show_table
from lps_ui.components.navigation import page_link
from lps_ui.components.notes import show_caveats, show_notes
from lps_ui.components.text import shorten
from lps_ui.session import state

_MOST_COEFFICIENTS_DRAWN = 20


def preview() -> None:
    results = state.results()
    rows = state.source().survey.n_rows
    used = results.rows_used
    people = f", which stand for {results.fit.n:,} people" if results.fit.n != used else ""
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        st.markdown(f"**{used:,}** of {rows:,} rows used{people}.")
        page_link("effects", "See all the effects")
    notes = results.notes(quick=True)
    show_caveats(notes)
    if not results.spec.terms:
        st.info("Add a curve or a group, to see how the answers change.", icon=":material/add:")
    _curve(results)
    _penalties(results)
    show_notes(note for note in notes if not note.warning)


def _curve(results: Results) -> None:
    names = dict.fromkeys(curve.columns[0] for curve in results.curves)
    if not names:
        _coefficients(results)
        return
    name = next(iter(names))
    if len(names) > 1:
        name = widgets.segmented(
            "Curve",
            names,
            key="preview",
            show=lambda name: shorten(results.term_title(name), 24),
            label_visibility="collapsed",
        )
    # The quickest method whatever the chosen one, since every click on this page means a refit.
    figure = curve_figure(
        results.curve(name, quick=True), results.title(name), results.scale, height=280
    )
    chart(figure, "first-look", f"A quick curve of {results.title(name)}")
    uneven = any(term.columns[0] == name for term in results.relaxed)
    mean = " of the mean over the thresholds, between which this effect differs" if uneven else ""
    st.caption(f"A quick {level_words()} band{mean}. The Effects page has the one to report.")


def _coefficients(results: Results) -> None:
    slopes, _ = results.coefficients(quick=True)
    if 0 < len(slopes) <= _MOST_COEFFICIENTS_DRAWN:
        chart(coefficient_figure(slopes, results.scale), "first-look", "Quick coefficients")
        st.caption(f"Quick {level_words()} intervals. The Effects page has the ones to report.")


def _penalties(results: Results) -> None:
    if not results.curves:
        return
    table = results.penalties.table().loc[[curve.name for curve in results.curves]]
    columns = {
        "Curve": [curve.title for curve in results.curves],
        "Flexibility (edf)": [number_text(edf) for edf in table["edf"]],
        "Penalty λ": list(table["text"]),
    }
    show_table(pd.DataFrame(columns))
    st.caption("A flexibility of 1 is a straight line; about 2 allows one bend.")
