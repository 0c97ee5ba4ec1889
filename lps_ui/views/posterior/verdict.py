"""Whether the intervals in use are fit to report, and the diagnostics behind that verdict."""

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts.posterior import trace_figure
from lps_core.figures.kinds.posterior import parameter_titles
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.model.identification import can_be_sampled
from lps_core.results.diagnostics import trust
from lps_core.results.estimates import posterior_views
from lps_core.results.findings import conclusions
from lps_ui.components import display
from lps_ui.components.charts import chart
from lps_ui.components.choices import average_toggle
from lps_ui.session import state
from lps_ui.session.on_request import available, mcmc_button, request
from lps_ui.views.posterior.pictures import choose_several, warn_of

_CHAINS_SHOWN = 9
_TOO_LARGE = "With this many groups, checking against an exact method would take too long."


def verdict(study: Study) -> None:
    if not can_be_sampled(study.model):
        st.markdown(
            f"**Report the skew-normal intervals.** {_TOO_LARGE} The larger the sample, the more "
            "exact they are."
        )
    elif not available(study, "refined"):
        st.markdown("**Are the intervals accurate?** Checking takes a while.", width="stretch")
        st.button("Check now", on_click=request, args=(study, "refined"), type="primary")
    elif study.result(conclusions.can_be_reported, study.analysis.method, study.seed):
        text = f"**The {_name(study.method)} intervals are fine to report.**"
        st.markdown(f":green[:material/check_circle:] {text}")
    else:
        best = study.result(trust.method_to_report, study.seed)
        text = f"**The {_name(study.method)} intervals may be off.**"
        st.markdown(f":orange[:material/warning:] {text}", width="stretch")
        if best != study.method:
            label = f"Use {_name(best)} everywhere"
            st.button(label, on_click=lambda: state.update(method=best), type="primary")


def diagnostics(study: Study) -> None:
    left, right = display.side_by_side("diagnostics")
    with left:
        _accuracy(study)
    with right:
        st.header("MCMC", anchor=False)
        sampled, outcome = mcmc_button(study), st.container()
        if study.solution.free.any():
            average_toggle("posterior-average")
    if sampled:
        table = study.result(posterior_views.convergence, study.seed)
        titles = {name: name for name in table.index} | parameter_titles(study, rotated=False)
        with outcome:
            _convergence(study, table.rename(index=titles))
        st.header("The chains", anchor=False)
        slowest = list(table["effective_size"].nsmallest(_CHAINS_SHOWN).index)
        names = choose_several(titles, slowest, "posterior-chains")
        draws = study.result(posterior_views.traces, study.seed, names)
        chart(trace_figure(draws, titles), "traces", "MCMC draws of each parameter, in order")
        st.caption("Four runs of the simulation. Good ones overlap in a level, fuzzy band.")


def _accuracy(study: Study) -> None:
    st.header("Errors of the quick methods", anchor=False)
    if not available(study, "refined"):
        st.caption("Choose “Check now” below." if can_be_sampled(study.model) else _TOO_LARGE)
        return
    errors = study.result(trust.approximation_errors, study.seed).rename(
        index=parameter_titles(study, rotated=False),
        columns=lambda method: METHOD_STYLES[method].name,
    )
    tolerance, checked = study.result(trust.tolerance, study.seed), study.diagnostics("refined")
    marked = errors.map(lambda gap: f"{gap:.2f}" + (" (too far)" if gap > tolerance else ""))
    display.show_table(marked.reset_index(names="Parameter"))
    st.caption(
        "How far an interval's ends or middle lie from those of the refined method, which is "
        f"almost exact, in standard errors. Up to {tolerance:.2f} does not matter. The refined "
        f"method's draws are worth {checked.effective_size:,.0f} independent ones, and their "
        f"Pareto k̂ is {display.number_text(checked.k_hat or 0)} (below 0.7 is good)."
    )
    warn_of(study, ["refined"])


def _convergence(study: Study, table: pd.DataFrame) -> None:
    checked = study.diagnostics("mcmc")
    shown = {
        "Parameter": table.index,
        "R̂": [f"{value:.3f}" for value in table.r_hat],
        "Effective draws": [f"{value:,.0f}" for value in table.effective_size],
    }
    display.show_table(pd.DataFrame(shown))
    moved = "Gibbs and Metropolis steps for λ" if study.solution.is_averaged else "λ held fixed"
    st.caption(
        "An R̂ below 1.01 means that the chains agree, and thousands of effective draws are plenty. "
        f"Over all parameters, curves included, the worst are {checked.r_hat:.3f} and "
        f"{checked.effective_size:,.0f}. There were {checked.chains} chains of Langevin steps, "
        f"{checked.acceptance:.0%} accepted"
        + (f", with {moved}." if study.model.penalised else ".")
    )
    warn_of(study, ["mcmc"])


def _name(method: str) -> str:
    """A method's name in the middle of a sentence."""
    name = METHOD_STYLES[method].name
    return name if method in ("laplace", "mcmc") else " ".join(name.lower().split(", ")[::-1])
