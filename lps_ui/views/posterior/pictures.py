"""The Posterior page's pictures: marginals, correlations, MCMC chains, and counts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import streamlit as st

from lps_core.analysis.samples import SAMPLES
from lps_core.analysis.study import Study
from lps_core.figures.charts import posterior as plots
from lps_core.figures.charts.curves import counts_figure
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.figures.posterior_subjects import (
    SCALES,
    parameter_titles,
    usual_marginals,
    usual_pairs,
)
from lps_core.figures.subjects import subject_of
from lps_core.model.identification import can_be_sampled
from lps_core.model.spec import METHODS
from lps_core.results.estimates import effects, observed, posterior_views
from lps_core.results.findings import conclusions
from lps_ui.components import display, widgets
from lps_ui.components.charts import chart, model_chart
from lps_ui.components.choices import average_toggle
from lps_ui.components.problems import callback
from lps_ui.components.text import md, shorten
from lps_ui.session import state
from lps_ui.session.on_request import available, mcmc_button, request
from lps_ui.views.posterior.verdict import accuracy

_LINES = [method for method in METHODS if method != "mcmc"]
_USUAL_PANELS, _MOST_PANELS, _MOST_IN_MATRIX = 9, 12, 6
_LOPSIDED_EXAMPLE = SAMPLES["attitudes"]
_OVERDISPERSION = "log_overdispersion"


def marginals(study: Study) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        methods = _choose_methods(study, "posterior-methods", ["laplace", "skew-normal"])
        rotated = widgets.segmented(
            "Parameters", SCALES, key="posterior-scale", show=SCALES.__getitem__
        )
        sampled = mcmc_button(study)
    titles, usual = (
        parameter_titles(study, rotated=rotated),
        usual_marginals(study, rotated=rotated),
    )
    names = _choose(titles, usual, _MOST_PANELS, f"posterior-panels-{rotated}")
    _warn(study, methods, sampled)
    has_both = {"laplace", "skew-normal"} <= set(methods)
    if has_both and study.result(conclusions.skew_is_slight, study.seed):
        _offer_lopsided_example()
    subject = subject_of(
        study,
        "marginals",
        shown=() if list(names) == usual else names,
        methods=methods + ("mcmc",) * sampled,
        rotated=rotated,
    )
    model_chart(study, subject, "marginals")
    text = (
        "Each line is one way to work out the posterior: the higher it is, the more plausible that "
        "value. Where lines agree, any method will do."
    )
    if rotated:
        text += " γ̃ are uncorrelated mixtures of γ. Skewness is fitted to these, then rotated back."
    elif study.response.n_thresholds:
        text += " A threshold (A | B) divides two answers. Next to a rare one it is often lopsided."
    if sampled:
        text += " The grey bars are the exact posterior, by MCMC."
    st.caption(text + _basis(study))


def correlations(study: Study) -> None:
    if len(posterior_views.parameter_names(study.solution)) < 2:
        st.info(
            "This model has only one parameter besides its curves, so there is no pair to show."
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            "Skewness is corrected along one axis at a time, which needs axes that do not move "
            "together. The reported parameters often do; their rotations should not.",
            width=680,
        )
        mcmc_button(study)
    method = next((m for m in ("mcmc", "refined") if available(study, m)), study.method)
    place, usual = st.container(), usual_pairs(study)
    titles = parameter_titles(study, rotated=False)
    names = _choose(titles, usual, _MOST_IN_MATRIX, "posterior-pairs", fewest=2)
    shown = () if list(names) == usual else names
    with place:
        subject = subject_of(study, "correlations", shown=shown, methods=(method,))
        model_chart(study, subject, "correlations")
    text = f"Each dot is one draw from the posterior (method: {METHOD_STYLES[method].name})."
    if method not in ("mcmc", "refined") and can_be_sampled(study.model):
        text += " That method takes γ̃ to be uncorrelated: run MCMC to see whether it is."
    st.caption(text + _basis(study))


def diagnostics(study: Study) -> None:
    left, right = display.side_by_side("diagnostics")
    with left:
        accuracy(study)
    with right:
        table = _convergence(study)
    if table is None:
        return
    st.header("The chains", anchor=False)
    titles = {name: name for name in table.index} | parameter_titles(study, rotated=False)
    slowest = table.index.isin(table["effective_size"].nsmallest(_USUAL_PANELS).index)
    names = _choose(titles, list(table.index[slowest]), _MOST_PANELS, "posterior-chains")
    draws = study.result(posterior_views.traces, study.seed, names)
    chart(plots.trace_figure(draws, titles), "traces", "MCMC draws of each parameter, in order")
    st.caption("The first four chains, thinned. Good ones overlap in a level, fuzzy band.")


def counts(study: Study) -> None:
    """The paper's figure 2, for the visitor's own counts."""
    numeric = list(study.spans)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(numeric) > 1:
            numeric = [widgets.column("Counts along", numeric, key="posterior-along", width=220)]
        methods = _choose_methods(study, "posterior-count-methods", ["laplace", "skew-t"])
        sampled = mcmc_button(study)
    columns = display.side_by_side("counts", 1 + len(numeric))
    if numeric:
        with columns[0]:
            _fitted_mean(study, numeric[0])
    with columns[-1]:
        _warn(study, methods, sampled)
        seed, only = study.seed, [_OVERDISPERSION]
        lines = study.result(posterior_views.densities, methods, seed=seed, only=only)
        bars = study.result(posterior_views.histograms, seed=seed, only=only) if sampled else None
        figure = plots.marginal_figure(lines, bars, "Log overdispersion")
        chart(figure, "overdispersion", "The posterior density of the log overdispersion")
    st.caption(
        "The variance of a count is μ + μ²/γ, for its mean μ and the overdispersion γ: the larger "
        "γ, the less the counts scatter. Data rule out a small γ more firmly than a large one, so "
        "its posterior leans to the right." + _basis(study)
    )


def _fitted_mean(study: Study, column: str) -> None:
    points = study.result(observed.count_points, column)
    grid = tuple(np.linspace(points.x.min(), points.x.max(), 60))
    mean = study.result(effects.probabilities, column, grid, {}, study.request())
    titles = study.title(column), study.title(study.spec.response)
    chart(counts_figure(mean, points, *titles), "counts", "The counts and their fitted mean")


def _warn(study: Study, methods: tuple[str, ...], sampled: bool) -> None:
    for method, drawn in (("refined", "refined" in methods), ("mcmc", sampled)):
        if drawn and method != study.method:  # the top of the page speaks for that one
            for note in study.diagnostics(method).notes:
                st.warning(md(note), icon=":material/warning:")


def _offer_lopsided_example() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            "Here the Laplace and skew-normal lines all but coincide, so the correction changes "
            "nothing that matters. They part where an answer is rare.",
            width="stretch",
        )
        if state.source().sample not in (None, _LOPSIDED_EXAMPLE):
            st.button(
                "Open an example where they part",
                on_click=callback(state.open_sample, _LOPSIDED_EXAMPLE),
            )


def _convergence(study: Study) -> pd.DataFrame | None:
    st.header("MCMC", anchor=False)
    sampled = mcmc_button(study)
    outcome = st.container()
    if study.solution.free.any():
        average_toggle("posterior-average")
    if not sampled:
        return None
    checked = study.diagnostics("mcmc")
    table = study.result(posterior_views.convergence, study.seed)
    with outcome:
        with st.container(horizontal=True):
            st.metric(
                "Largest R̂",
                f"{checked.r_hat:.3f}",
                help="Whether the chains agree, over every parameter. Below 1.01 is good.",
            )
            st.metric(
                "Smallest effective size",
                f"{checked.effective_size:,.0f}",
                help="How many independent draws the chains are worth. Thousands are plenty.",
            )
        for note in checked.notes:
            st.warning(md(note), icon=":material/warning:")
        st.markdown("**Each parameter's convergence**")
        shown = {
            "Parameter": table.index,
            "R̂": [f"{value:.3f}" for value in table.r_hat],
            "Effective size": [f"{value:,.0f}" for value in table.effective_size],
        }
        display.show_table(pd.DataFrame(shown))
        moved = "Gibbs and Metropolis steps for λ" if study.solution.is_averaged else "λ held fixed"
        st.caption(
            f"{checked.chains} chains of Langevin steps, {checked.acceptance:.0%} accepted"
            + (f", with {moved}." if study.model.penalised else ".")
        )
    return table


def _choose_methods(study: Study, key: str, usual: list[str]) -> tuple[str, ...]:
    """The lines to draw. Choosing "refined" asks for it, for this fit only."""
    on = state.view().get(key, [*usual, study.method])
    on = [m for m in _LINES if m in on and (m != "refined" or available(study, m))] or usual[:1]

    def store(methods: list[str]) -> None:
        state.view()[key] = methods
        if "refined" in methods:
            request(study, "refined")

    widgets.multiselect(
        "Methods to draw",
        [m for m in _LINES if m != "refined" or m in on or can_be_sampled(study.model)],
        on,
        store,
        key=key,
        show=lambda m: METHOD_STYLES[m].name,
        width=480,
    )
    return tuple(on)


def _choose(
    titles: Mapping[str, str], usual: Sequence[str], most: int, key: str, fewest: int = 1
) -> tuple[str, ...]:
    """The parameters to draw, with a picker when they do not all fit."""
    if len(usual) == len(titles):
        return tuple(usual)
    with st.expander(f"Choose among the {len(titles):,} parameters", type="compact"):
        chosen = widgets.multiselect(
            f"Up to {most} at a time",
            titles,
            usual,
            key=key,
            show=lambda name: shorten(titles[name], 60),
            max_selections=most,
        )
    spare = [name for name in usual if name not in chosen][: max(fewest - len(chosen), 0)]
    return tuple(name for name in titles if name in (*chosen, *spare)) if chosen else tuple(usual)


def _basis(study: Study) -> str:
    """What every method on the page has in common."""
    text = " All are averaged over λ." if study.solution.is_averaged else ""
    return text + (
        " All are rescaled for the survey design." if study.spec.design.is_complex else ""
    )
