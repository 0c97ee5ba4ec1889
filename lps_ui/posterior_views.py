"""The Posterior page's pictures: marginals, correlations, MCMC chains, and counts."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
import streamlit as st

from lps_core.model.spec import METHODS
from lps_core.plots import posterior as plots
from lps_core.plots.curves import counts_figure
from lps_core.plots.theme import METHOD_STYLES
from lps_core.results import posterior_views as views
from lps_core.results.fit import Fit, solution_of
from lps_core.results.labels import coefficient_titles
from lps_core.results.observed import count_points
from lps_ui import results, state, widgets
from lps_ui.charts import chart
from lps_ui.on_request import available, mcmc_button, request
from lps_ui.posterior_verdict import accuracy
from lps_ui.smoothing_doubts import average_toggle
from lps_ui.text import md, shorten

_LINES = [method for method in METHODS if method != "mcmc"]
_SCALES = {False: "As reported (γ)", True: "Rotated (γ̃)"}
_USUAL_PANELS, _MOST_PANELS = 9, 12
_USUAL_IN_MATRIX, _MOST_IN_MATRIX = 4, 6
_OVERDISPERSION = "log_overdispersion"


def marginals(fit: Fit) -> None:
    solution = solution_of(fit)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        methods = _choose_methods(fit, "posterior-methods", ["laplace", "skew-normal"])
        rotated = widgets.segmented(
            "Parameters", _SCALES, key="posterior-scale", show=_SCALES.__getitem__
        )
        sampled = mcmc_button(fit)
    titles = _titles(fit, rotated)
    usual = views.most_lopsided(solution, _USUAL_PANELS, rotated=rotated)
    names = _choose(titles, usual, _MOST_PANELS, f"posterior-panels-{rotated}")
    lines, bars = _marginal_tables(fit, methods, names, rotated, sampled)
    x_title = "Standard deviations from the mode" if rotated else "Value of the parameter"
    figure = plots.marginals_figure(lines, bars, titles, x_title)
    chart(figure, "marginals", "The posterior density of each parameter under each method")
    text = (
        "Each line is one way to work out the posterior: the higher it is, the more plausible that "
        "value. Where lines agree, any method will do."
    )
    if rotated:
        text += " γ̃ are uncorrelated mixtures of γ. Skewness is fitted to these, then rotated back."
    elif fit.categories:
        text += " A threshold (A | B) divides two answers. Next to a rare one it is often lopsided."
    st.caption(text + " The grey bars are the exact posterior, by MCMC." * sampled + _basis(fit))


def correlations(fit: Fit) -> None:
    if len(views.parameter_names(solution_of(fit))) < 2:
        st.info(
            "This model has only one parameter besides its curves, so there is no pair to show."
        )
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(
            "Skewness is corrected along one axis at a time, which needs axes that do not move "
            "together. The reported parameters often do; their rotations should not.",
            width="stretch",
        )
        mcmc_button(fit)
    method = next((m for m in ("mcmc", "refined") if available(fit, m)), state.analysis().method)
    for column, rotated in zip(results.side_by_side("matrices"), _SCALES, strict=True):
        with column:
            _matrix(fit, method, rotated)
    text = f"Each dot is one draw from the posterior (method: {METHOD_STYLES[method].name})."
    if method not in ("mcmc", "refined"):
        text += " That method takes γ̃ to be uncorrelated: run MCMC to see whether it is."
    st.caption(text + _basis(fit))


def diagnostics(fit: Fit) -> None:
    left, right = results.side_by_side("diagnostics")
    with left:
        accuracy(fit)
    with right:
        table = _convergence(fit)
    if table is None:
        return
    st.subheader("The chains", anchor=False)
    titles = {name: name for name in table.index} | _titles(fit, rotated=False)
    slowest = table.index.isin(table["effective_size"].nsmallest(_USUAL_PANELS).index)
    names = _choose(titles, list(table.index[slowest]), _MOST_PANELS, "posterior-chains")
    seed = state.analysis().seed
    draws = state.memo(fit, ("traces", names), lambda: views.traces(solution_of(fit), seed, names))
    chart(plots.trace_figure(draws, titles), "traces", "MCMC draws of each parameter, in order")
    st.caption("The first four chains, thinned. Good ones overlap in a level, fuzzy band.")


def counts(fit: Fit) -> None:
    """The paper's figure 2, for the visitor's own counts."""
    numeric = list(solution_of(fit).frame.people.numbers)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(numeric) > 1:
            numeric = [widgets.column("Counts along", numeric, key="posterior-along", width=220)]
        methods = _choose_methods(fit, "posterior-count-methods", ["laplace", "skew-t"])
        sampled = mcmc_button(fit)
    columns = results.side_by_side("counts", 1 + len(numeric))
    if numeric:
        with columns[0]:
            _fitted_mean(fit, numeric[0])
    with columns[-1]:
        lines, bars = _marginal_tables(fit, methods, (_OVERDISPERSION,), False, sampled)
        figure = plots.marginal_figure(lines, bars, "Log overdispersion")
        chart(figure, "overdispersion", "The posterior density of the log overdispersion")
    st.caption(
        "The variance of a count is μ + μ²/γ, for its mean μ and the overdispersion γ: the larger "
        "γ, the less the counts scatter. Data rule out a small γ more firmly than a large one, so "
        "its posterior leans to the right." + _basis(fit)
    )


def _fitted_mean(fit: Fit, column: str) -> None:
    points = state.memo(fit, ("counts", column), lambda: count_points(solution_of(fit), column))
    grid = tuple(np.linspace(points.x.min(), points.x.max(), 60))
    mean = results.table_of(fit, "probabilities", column, grid)
    titles = results.title_of(fit, column), results.title_of(fit, fit.spec.response)
    chart(counts_figure(mean, points, *titles), "counts", "The counts and their fitted mean")


def _marginal_tables(
    fit: Fit, methods: tuple[str, ...], names: tuple[str, ...], rotated: bool, sampled: bool
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    solution, seed = solution_of(fit), state.analysis().seed
    lines = partial(views.densities, solution, methods, rotated=rotated, seed=seed, only=names)
    bars = partial(views.histograms, solution, rotated=rotated, seed=seed, only=names)
    for method in ("refined",) * ("refined" in methods) + ("mcmc",) * sampled:
        if method != state.analysis().method:  # the top of the page speaks for that one
            for note in fit.diagnostics(method, seed=seed).notes:
                st.warning(md(note), icon=":material/warning:")
    return (
        state.memo(fit, ("densities", methods, names, rotated), lines),
        state.memo(fit, ("histograms", names, rotated), bars) if sampled else None,
    )


def _matrix(fit: Fit, method: str, rotated: bool) -> None:
    def tables() -> tuple[pd.DataFrame, pd.DataFrame]:
        draws = views.scatter(solution_of(fit), method, rotated=rotated, seed=state.analysis().seed)
        return draws, views.correlations(draws)

    draws, table = state.memo(fit, ("scatter", method, rotated), tables)
    strongest = results.number_text(views.strongest_correlation(table))
    st.markdown(f"**{_SCALES[rotated]}** · strongest correlation {strongest}")
    place, titles = st.container(), _titles(fit, rotated)
    usual = list(titles)[: _USUAL_IN_MATRIX + (len(titles) == _USUAL_IN_MATRIX + 1)]
    names = _choose(titles, usual, _MOST_IN_MATRIX, f"posterior-pairs-{rotated}", fewest=2)
    titles |= {name: f"Threshold {n}" for n, name in enumerate(_thresholds(fit), 1)}
    figure = plots.scatter_matrix(draws[list(names)], table, titles, METHOD_STYLES[method].colour)
    with place:
        key = "scatter-rotated" if rotated else "scatter"
        chart(figure, key, "Scatterplots and correlations of each pair of parameters")


def _convergence(fit: Fit) -> pd.DataFrame | None:
    solution, seed = solution_of(fit), state.analysis().seed
    st.subheader("MCMC", anchor=False)
    sampled = mcmc_button(fit)
    outcome = st.container()
    if solution.free.any():
        average_toggle("posterior-average")
    if not sampled:
        return None
    checked = fit.diagnostics("mcmc", seed=seed)
    table = state.memo(fit, "convergence", lambda: views.convergence(solution, seed))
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
        results.show_table(pd.DataFrame(shown))
        moved = "Gibbs and Metropolis steps for λ" if solution.is_averaged else "λ held fixed"
        st.caption(
            f"{checked.chains} chains of Langevin steps, {checked.acceptance:.0%} accepted"
            + (f", with {moved}." if solution.model.penalised else ".")
        )
    return table


def _choose_methods(fit: Fit, key: str, usual: list[str]) -> tuple[str, ...]:
    """The lines to draw. Choosing "refined" asks for it, for this fit only."""
    on = state.view().get(key, [*usual, state.analysis().method])
    on = [m for m in _LINES if m in on and (m != "refined" or available(fit, m))] or usual[:1]

    def store(methods: list[str]) -> None:
        state.view()[key] = methods
        if "refined" in methods:
            request(fit, "refined")

    widgets.multiselect(
        "Methods to draw",
        _LINES,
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


def _titles(fit: Fit, rotated: bool) -> dict[str, str]:
    names = views.parameter_names(solution_of(fit), rotated=rotated)
    # An answer's own spaces must not break, so that a long title wraps between the two answers.
    answers = [shorten(answer, 24).replace(" ", "\N{NO-BREAK SPACE}") for answer in fit.categories]
    cuts = [f"{low} | {high}" for low, high in pairwise(answers)]
    if all(len(cut) < 10 for cut in cuts):
        cuts = [f"Threshold {cut}" for cut in cuts]
    known = coefficient_titles(solution_of(fit)) | dict(zip(_thresholds(fit), cuts, strict=True))
    known[_OVERDISPERSION] = "Log overdispersion"
    return {name: known.get(name, name) for name in names}


def _thresholds(fit: Fit) -> list[str]:
    return views.parameter_names(solution_of(fit))[: len(fit.categories[1:])]


def _basis(fit: Fit) -> str:
    """What every method on the page has in common."""
    solution = solution_of(fit)
    averaged = " All are averaged over λ." * solution.is_averaged
    return averaged + " All are rescaled for the survey design." * fit.spec.design.is_complex
