"""Which method to report for this fit, in plain words, and the figures behind that."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lps_core.analysis.study import Study
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.model.identification import can_be_sampled
from lps_core.results.diagnostics import trust
from lps_core.results.findings import conclusions
from lps_ui.components import display
from lps_ui.components.text import md
from lps_ui.session import state
from lps_ui.session.on_request import available, request

_GAP = (
    "A gap is the furthest that an interval's end or middle lies from the refined (almost exact) "
    "one, in standard deviations (sd). Up to {:.2f} is too small to matter, or to measure."
)
_TOO_LARGE = "The refined method and MCMC would take too long with this many groups."


def verdict(study: Study) -> None:
    if not can_be_sampled(study.model):
        st.markdown(
            f"**Report the skew-normal intervals.**  \n{_TOO_LARGE} The larger the sample, the "
            "more exact the quick methods are; any sign of trouble with them is noted above."
        )
        return
    if not available(study, "refined"):
        with _row():
            st.markdown(
                "**Which intervals should I report?**  \nThe check compares the quick methods with "
                "a refined, almost exact one. For this model it takes more than a moment.",
                width="stretch",
            )
            st.button("Check now", on_click=request, args=(study, "refined"), type="primary")
        return
    found, current = study.result(trust.verdict, study.seed), study.method
    best, tolerance = _name(found.method), study.result(trust.tolerance, study.seed)
    fine = study.result(conclusions.can_be_reported, study.analysis.method, study.seed)
    mark = ":green[:material/check_circle:]" if fine else ":orange[:material/warning:]"
    if current == found.method:
        status = "The app is using them."
    elif fine:
        status = f"The {_name(current)} ones, now in use, are fine too."
    else:
        status = f"The app is still using the {_name(current)} ones."
    with _row():
        st.markdown(
            f"{mark} **{md(found.advice)}** {status}  \n{md(found.evidence)}",
            help=_GAP.format(tolerance) if found.evidence else None,
            width="stretch",
        )
        if current != found.method:
            st.button(
                f"Use {best} everywhere",
                on_click=lambda: state.update(method=found.method),
                type="secondary" if fine else "primary",
            )


def accuracy(study: Study) -> None:
    """The refined posterior's own diagnostics, and each approximation's gap from it."""
    st.header("The refined posterior", anchor=False)
    if not available(study, "refined"):
        can = can_be_sampled(study.model)
        st.caption("Choose “Check now” above to work it out." if can else _TOO_LARGE)
        return
    checked = study.diagnostics("refined")
    with st.container(horizontal=True):
        st.metric(
            "Pareto k̂",
            f"{checked.k_hat:z.2f}".replace("-", "−"),
            help="Whether a few draws carry most of the weight. Below 0.7 is good.",
        )
        st.metric(
            "Effective sample size",
            f"{checked.effective_size:,.0f}",
            help="How many independent draws the weighted ones are worth. Thousands are plenty.",
        )
    for note in checked.notes:
        st.warning(md(note), icon=":material/warning:")
    errors = study.result(trust.verdict, study.seed).errors.rename(
        index=study.term_title, columns=lambda method: METHOD_STYLES[method].name
    )
    st.markdown("**Each quick method's gap from it**")
    tolerance = study.result(trust.tolerance, study.seed)
    marked = errors.map(lambda gap: f"{gap:.2f}" + (" (too far)" if gap > tolerance else ""))
    display.show_table(marked.reset_index(names="Parameter"))
    st.caption(_GAP.format(tolerance))


def _name(method: str) -> str:
    """A method's name in the middle of a sentence."""
    name = METHOD_STYLES[method].name
    return name if method in ("laplace", "mcmc") else " ".join(name.lower().split(", ")[::-1])


def _row() -> DeltaGenerator:
    return st.container(horizontal=True, vertical_alignment="center", wrap=False)
