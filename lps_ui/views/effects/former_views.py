"""Lead a link from the time when Effects had more views to the picture that its sender saw."""

import streamlit as st

from lps_core.analysis.study import Study
from lps_ui.components import old_links, widgets
from lps_ui.components.text import column_option
from lps_ui.session import links
from lps_ui.views.effects.chances import EVERY_ANSWER

_LINKED, _IS_NEW = "effects.linked", "effects-merged"
_MERGED = {
    "Average effects": "Compare",
    "Tests": "Tests and coefficients",
    "Coefficients": "Tests and coefficients",
    "Random intercepts": "Random effects",
}
_STYLES = {"Each answer": "each", "Or higher": "cumulative"}


def note_link() -> None:
    """Remember that a link leads to this page, before the page's frame clears the address."""
    if links.PARAMETER in st.query_params:
        st.session_state[_LINKED] = True


def follow_link(study: Study) -> None:
    """An old link leaves out its defaults: the curves, or one covariate's stacked answers."""
    widgets.shown()[_IS_NEW] = True
    wanted, response = old_links.wanted(), study.response
    if not st.session_state.pop(_LINKED, False) or _IS_NEW in wanted:
        return
    wanted.setdefault("effects-view", "Curves" if study.model.curves else response.measure.plural)
    if wanted["effects-view"] == response.measure.plural and study.covariates:
        wanted.setdefault("effects-along", column_option(study.survey, study.covariates[0]))
        style = _STYLES.get(str(wanted.get("effects-style")), "stacked")
        answer, cumulative = wanted.get("effects-answer"), style == "cumulative"
        is_one = style != "stacked" and answer in response.labels(cumulative)
        shown = response.event(str(answer), cumulative).name if is_one else EVERY_ANSWER[style]
        wanted |= {"effects-event": shown, "effects-view": response.told.measure.plural}
    old_links.reword("effects-view", _MERGED)
    old_links.reword("effects-band", {"Simultaneous": True})
