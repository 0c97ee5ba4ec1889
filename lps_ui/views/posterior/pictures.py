"""The Posterior page's pictures: marginals, correlations, MCMC chains, and counts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import streamlit as st

from lps_core.face import METHODS, Results
from lps_core.face.plots import METHOD_STYLES, counts_figure
from lps_core.face.plots import posterior_plots as plots
from lps_ui.components import display, widgets
from lps_ui.components.charts import chart
from lps_ui.components.choices import average_toggle
from lps_ui.components.text import md, shorten
from lps_ui.session import state
from lps_ui.session.on_request import available, mcmc_button, request
from lps_ui.views.posterior.verdict import accuracy

_LINES = [method for method in METHODS if method != "mcmc"]
_SCALES = {False: "As reported (γ)", True: "Rotated (γ̃)"}
_USUAL_PANELS, _MOST_PANELS = 9, 12
_USUAL_IN_MATRIX, _MOST_IN_MATRIX = 4, 6
_OVERDISPERSION = "log_overdispersion"


def marginals(results: Results) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        methods = _choose_methods(results, "posterior-methods", ["laplace", "skew-normal"])
        rotated = widgets.segmented(
            "Parameters", _SCALES, key="posterior-scale", show=_SCALES.__getitem__
        )
        sampled = mcmc_button(results)
    titles = _titles(results, rotated)
    usual = results.posteriors.most_lopsided(_USUAL_PANELS, rotated)
    names = _choose(titles, usual, _MOST_PANELS, f"posterior-panels-{rotated}")
    lines, bars = _marginal_tables(results, methods, names, rotated, sampled)
    x_title = "Standard deviations from the mode" if rotated else "Value of the parameter"
    figure = plots.marginals_figure(lines, bars, titles, x_title)
    chart(figure, "marginals", "The posterior density of each parameter under each method")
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
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(
            "Skewness is corrected along one axis at a time, which needs axes that do not move "
            "together. The reported parameters often do; their rotations should not.",
            width="stretch",
        )
        mcmc_button(results)
    method = next(
        (m for m in ("mcmc", "refined") if available(results, m)), state.analysis().method
    )
    for column, rotated in zip(display.side_by_side("matrices"), _SCALES, strict=True):
        with column:
            _matrix(results, method, rotated)
    text = f"Each dot is one draw from the posterior (method: {METHOD_STYLES[method].name})."
    if method not in ("mcmc", "refined"):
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
    st.subheader("The chains", anchor=False)
    titles = {name: name for name in table.index} | _titles(results, rotated=False)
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
        lines, bars = _marginal_tables(results, methods, (_OVERDISPERSION,), False, sampled)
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


def _marginal_tables(
    results: Results, methods: tuple[str, ...], names: tuple[str, ...], rotated: bool, sampled: bool
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    for method, drawn in (("refined", "refined" in methods), ("mcmc", sampled)):
        if drawn and method != results.method:  # the top of the page speaks for that one
            for note in results.posteriors.diagnostics(method).notes:
                st.warning(md(note), icon=":material/warning:")
    bars = results.posteriors.histograms(names, rotated) if sampled else None
    return results.posteriors.densities(methods, names, rotated), bars


def _matrix(results: Results, method: str, rotated: bool) -> None:
    draws, table, strongest = results.posteriors.scatter(method, rotated)
    st.markdown(f"**{_SCALES[rotated]}** · strongest correlation {display.number_text(strongest)}")
    place, titles = st.container(), _titles(results, rotated)
    usual = list(titles)[: None if len(titles) == _USUAL_IN_MATRIX + 1 else _USUAL_IN_MATRIX]
    names = _choose(titles, usual, _MOST_IN_MATRIX, f"posterior-pairs-{rotated}", fewest=2)
    titles |= {name: f"Threshold {n}" for n, name in enumerate(_thresholds(results), 1)}
    figure = plots.scatter_matrix(draws[list(names)], table, titles, METHOD_STYLES[method].colour)
    with place:
        key = "scatter-rotated" if rotated else "scatter"
        chart(figure, key, "Scatterplots and correlations of each pair of parameters")


def _convergence(results: Results) -> pd.DataFrame | None:
    st.subheader("MCMC", anchor=False)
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
    on = state.view().get(key, [*usual, state.analysis().method])
    on = [m for m in _LINES if m in on and (m != "refined" or available(results, m))] or usual[:1]

    def store(methods: list[str]) -> None:
        state.view()[key] = methods
        if "refined" in methods:
            request(results, "refined")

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


def _titles(results: Results, rotated: bool) -> dict[str, str]:
    # An answer's own spaces must not break, so that a long title wraps between the two answers.
    answers = [
        shorten(a, 24).replace(" ", "\N{NO-BREAK SPACE}") for a in results.response.categories
    ]
    baseline = results.response.baseline_titles(answers)
    if all(len(title) < 10 for title in baseline):
        baseline = [f"Threshold {title}" for title in baseline]
    known = results.coefficient_titles() | dict(
        zip(results.posteriors.baseline_names(), baseline, strict=True)
    )
    return {name: known.get(name, name) for name in results.posteriors.names(rotated)}


def _thresholds(results: Results) -> list[str]:
    return results.posteriors.names()[: results.response.n_thresholds]


def _basis(results: Results) -> str:
    """What every method on the page has in common."""
    text = " All are averaged over λ." if results.penalties.are_averaged else ""
    return text + (
        " All are rescaled for the survey design." if results.spec.design.is_complex else ""
    )
