"""Which method to report for this fit, in plain words, and the figures behind that."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lps_core.plots.theme import METHOD_STYLES
from lps_core.results import trust
from lps_core.results.fit import Fit, solution_of
from lps_ui import results, state
from lps_ui.on_request import available, request
from lps_ui.text import md

_GAP = (
    "A gap is the furthest that an interval's end or middle lies from the refined (almost exact) "
    f"one, in standard deviations (sd). Up to {trust.CLOSE_ENOUGH:g} is too small to matter."
)


def verdict(fit: Fit) -> None:
    if not available(fit, "refined"):
        with _row():
            st.markdown(
                "**Which intervals should I report?**  \nThe check compares the quick methods with "
                "a refined, almost exact one. For this model it takes more than a moment.",
                width="stretch",
            )
            st.button("Check now", on_click=request, args=(fit, "refined"), type="primary")
        return
    found, current = _verdict(fit), state.analysis().method
    best, fine = _name(found.method), _is_fine(fit, found, current)
    mark = ":green[:material/check_circle:]" if fine else ":orange[:material/warning:]"
    headline, _, evidence = found.text.partition(". ")
    if current == found.method:
        status = "The app is using them."
    elif fine:
        status = f"The {_name(current)} ones, now in use, are fine too."
    else:
        status = f"The app is still using the {_name(current)} ones."
    with _row():
        st.markdown(
            f"{mark} **{md(headline.rstrip('.'))}.** {status}  \n{md(evidence)}",
            help=_GAP if evidence else None,
            width="stretch",
        )
        if current != found.method:
            st.button(
                f"Use {best} everywhere",
                on_click=lambda: state.update(method=found.method),
                type="secondary" if fine else "primary",
            )


def accuracy(fit: Fit) -> None:
    """The refined posterior's own diagnostics, and each approximation's gap from it."""
    st.subheader("The refined posterior", anchor=False)
    if not available(fit, "refined"):
        st.caption("Choose “Check now” above to work it out.")
        return
    checked = fit.diagnostics("refined", seed=state.analysis().seed)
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
    errors = _verdict(fit).errors.rename(columns=lambda method: METHOD_STYLES[method].name)
    st.markdown("**Each quick method's gap from it**")
    marked = errors.map(lambda gap: f"{gap:.2f}" + " (too far)" * (gap > trust.CLOSE_ENOUGH))
    results.show_table(marked.reset_index(names="Parameter"))
    st.caption(_GAP)


def _verdict(fit: Fit) -> trust.Verdict:
    seed = state.analysis().seed
    return state.memo(fit, "verdict", lambda: trust.verdict(solution_of(fit), seed))


def _is_fine(fit: Fit, found: trust.Verdict, method: str) -> bool:
    seed = state.analysis().seed
    if method in ("refined", "mcmc"):
        return fit.diagnostics(method, seed=seed).trusted
    if found.method == "mcmc":
        return False
    gaps = state.memo(
        fit, "gaps", lambda: trust.quantile_errors(solution_of(fit), method, "refined", seed)
    )
    return bool(gaps.max() <= trust.CLOSE_ENOUGH)


def _name(method: str) -> str:
    """A method's name in the middle of a sentence."""
    name = METHOD_STYLES[method].name
    return name if method in ("laplace", "mcmc") else " ".join(name.lower().split(", ")[::-1])


def _row() -> DeltaGenerator:
    return st.container(horizontal=True, vertical_alignment="center", wrap=False)
