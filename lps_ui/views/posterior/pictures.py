"""The Posterior page's pictures: marginals, correlations, MCMC chains, and counts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import streamlit as st

from lps_core.analysis.samples import SAMPLES
from lps_core.face.results import Results
from lps_core.figures.charts import posterior as plots
from lps_core.figures.charts.curves import counts_figure
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.figures.posterior_subjects import SCALES
from lps_core.model.spec import METHODS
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


def marginals(results: Results) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        methods = _choose_methods(results, "posterior-methods", ["laplace", "skew-normal"])
        rotated = widgets.segmented(
            "Parameters", SCALES, key="posterior-scale", show=SCALES.__getitem__
        )
        sampled = mcmc_button(results)
    figures = results.figures
    titles, usual = figures.parameter_titles(rotated), figures.usual_marginals(rotated)
    names = _choose(titles, usual, _MOST_PANELS, f"posterior-panels-{rotated}")
    _warn(results, methods, sampled)
    if {"laplace", "skew-normal"} <= set(methods) and results.posteriors.skew_is_slight():
        _offer_lopsided_example()
    subject = figures.subject(
        "marginals",
        shown=() if list(names) == usual else names,
        methods=methods + ("mcmc",) * sampled,
        rotated=rotated,
    )
    model_chart(results, subject, "marginals")
    text = (
        "Each line is one way to work out the posterior: the higher it is, the more plausible that "
        "value. Where lines agree, any method will do."
    )
    if rotated:
        text += " γ̃ are uncorrelated mixtures of γ. Skewness is fitted to these, then rotated back."
    elif results.response.n_thresholds:
        text += " A threshold (A | B) divides two answers. Next to a rare one it is often lopsided."
    if sampled:
        text += " The grey bars are the exact posterior, by MCMC."
    st.caption(text + _basis(results))


def correlations(results: Results) -> None:
    if len(results.posteriors.names()) < 2:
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
        mcmc_button(results)
    method = next((m for m in ("mcmc", "refined") if available(results, m)), results.method)
    place, usual = st.container(), results.figures.usual_pairs()
    titles = results.figures.parameter_titles(rotated=False)
    names = _choose(titles, usual, _MOST_IN_MATRIX, "posterior-pairs", fewest=2)
    shown = () if list(names) == usual else names
    with place:
        subject = results.figures.subject("correlations", shown=shown, methods=(method,))
        model_chart(results, subject, "correlations")
    text = f"Each dot is one draw from the posterior (method: {METHOD_STYLES[method].name})."
    if method not in ("mcmc", "refined") and results.posteriors.can_sample:
        text += " That method takes γ̃ to be uncorrelated: run MCMC to see whether it is."
    st.caption(text + _basis(results))


def diagnostics(results: Results) -> None:
    left, right = display.side_by_side("diagnostics")
    with left:
        accuracy(results)
    with right:
        table = _convergence(results)
    if table is None:
        return
    st.header("The chains", anchor=False)
    titles = {name: name for name in table.index} | results.figures.parameter_titles(False)
    slowest = table.index.isin(table["effective_size"].nsmallest(_USUAL_PANELS).index)
    names = _choose(titles, list(table.index[slowest]), _MOST_PANELS, "posterior-chains")
    draws = results.posteriors.traces(names)
    chart(plots.trace_figure(draws, titles), "traces", "MCMC draws of each parameter, in order")
    st.caption("The first four chains, thinned. Good ones overlap in a level, fuzzy band.")


def counts(results: Results) -> None:
    """The paper's figure 2, for the visitor's own counts."""
    numeric = list(results.spans)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(numeric) > 1:
            numeric = [widgets.column("Counts along", numeric, key="posterior-along", width=220)]
        methods = _choose_methods(results, "posterior-count-methods", ["laplace", "skew-t"])
        sampled = mcmc_button(results)
    columns = display.side_by_side("counts", 1 + len(numeric))
    if numeric:
        with columns[0]:
            _fitted_mean(results, numeric[0])
    with columns[-1]:
        _warn(results, methods, sampled)
        lines = results.posteriors.densities(methods, [_OVERDISPERSION], False)
        bars = results.posteriors.histograms([_OVERDISPERSION], False) if sampled else None
        figure = plots.marginal_figure(lines, bars, "Log overdispersion")
        chart(figure, "overdispersion", "The posterior density of the log overdispersion")
    st.caption(
        "The variance of a count is μ + μ²/γ, for its mean μ and the overdispersion γ: the larger "
        "γ, the less the counts scatter. Data rule out a small γ more firmly than a large one, so "
        "its posterior leans to the right." + _basis(results)
    )


def _fitted_mean(results: Results, column: str) -> None:
    points = results.count_points(column)
    grid = tuple(np.linspace(points.x.min(), points.x.max(), 60))
    mean = results.probabilities(column, grid, {})
    titles = results.title(column), results.title(results.spec.response)
    chart(counts_figure(mean, points, *titles), "counts", "The counts and their fitted mean")


def _warn(results: Results, methods: tuple[str, ...], sampled: bool) -> None:
    for method, drawn in (("refined", "refined" in methods), ("mcmc", sampled)):
        if drawn and method != results.method:  # the top of the page speaks for that one
            for note in results.posteriors.diagnostics(method).notes:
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


def _convergence(results: Results) -> pd.DataFrame | None:
    st.header("MCMC", anchor=False)
    sampled = mcmc_button(results)
    outcome = st.container()
    if results.penalties.any_selected:
        average_toggle("posterior-average")
    if not sampled:
        return None
    checked = results.posteriors.diagnostics("mcmc")
    table = results.posteriors.convergence()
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
        moved = (
            "Gibbs and Metropolis steps for λ" if results.penalties.are_averaged else "λ held fixed"
        )
        st.caption(
            f"{checked.chains} chains of Langevin steps, {checked.acceptance:.0%} accepted"
            + (f", with {moved}." if results.penalised else ".")
        )
    return table


def _choose_methods(results: Results, key: str, usual: list[str]) -> tuple[str, ...]:
    """The lines to draw. Choosing "refined" asks for it, for this fit only."""
    on = state.view().get(key, [*usual, results.method])
    on = [m for m in _LINES if m in on and (m != "refined" or available(results, m))] or usual[:1]

    def store(methods: list[str]) -> None:
        state.view()[key] = methods
        if "refined" in methods:
            request(results, "refined")

    widgets.multiselect(
        "Methods to draw",
        [m for m in _LINES if m != "refined" or m in on or results.posteriors.can_sample],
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


def _basis(results: Results) -> str:
    """What every method on the page has in common."""
    text = " All are averaged over λ." if results.penalties.are_averaged else ""
    return text + (
        " All are rescaled for the survey design." if results.spec.design.is_complex else ""
    )
