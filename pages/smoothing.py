"""How wiggly should each curve be?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from lps_core.analysis.study import Study
from lps_core.model.terms import Block
from lps_ui.components import browser, widgets
from lps_ui.components.navigation import page_link
from lps_ui.components.notes import show_caveats
from lps_ui.components.page import page
from lps_ui.components.problems import guard
from lps_ui.components.text import shorten
from lps_ui.views.smoothing import doubts, fits
from lps_ui.views.smoothing.slider import adjust

VIEWS: dict[str, Callable[[Study, Block], Callable[[], None] | None]] = {
    "Adjust": adjust,
    "Uncertainty about λ": doubts.uncertainty,
    doubts.SENSITIVITY: doubts.sensitivity,
}
LONGEST_ROW = 50  # characters of term names that fit beside the views as buttons


def choose_term(automatic: Study) -> Block:
    terms = {term.name: term for term in automatic.model.penalised}
    titles = {name: shorten(term.penalty_title, 70) for name, term in terms.items()}
    in_a_row = sum(len(title) + 4 for title in titles.values()) <= LONGEST_ROW
    pick = widgets.segmented if in_a_row else partial(widgets.select, width=380)
    name = pick(
        "Term", titles, key=doubts.TERM_KEY, show=titles.__getitem__, label_visibility="collapsed"
    )
    return terms[name]


def explore(automatic: Study) -> None:
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"
    ):
        view = widgets.segmented("View", VIEWS, key=doubts.VIEW_KEY, label_visibility="collapsed")
        term = choose_term(automatic)
    sensitivity = st.container()  # filled last, so that the figures need not wait for it
    last_step = None
    with st.container(), guard():
        last_step = VIEWS[view](automatic, term)
        show_caveats(fits.fit_with().notes(quick=True), folded=True)
    if view != doubts.SENSITIVITY:
        with sensitivity, guard():
            doubts.warn_of_sensitivity(automatic)
    if last_step and browser.is_there():
        last_step()


with page("smoothing"):
    automatic = fits.selecting({})
    if automatic.model.penalised:
        explore(automatic)
    else:
        st.info("This model has no curve, so there is nothing to smooth.")
        page_link("model", "Add a curve")
