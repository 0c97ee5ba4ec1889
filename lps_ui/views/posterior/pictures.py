"""The Posterior page's pictures: marginals, scatterplots, and counts."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import streamlit as st

from lps_core.analysis.samples import SAMPLES
from lps_core.analysis.study import Study
from lps_core.figures.charts.curves import counts_figure
from lps_core.figures.charts.posterior import marginal_figure
from lps_core.figures.kinds.posterior import parameter_titles, usual_marginals
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.figures.subjects import subject_of
from lps_core.model.identification import can_be_sampled
from lps_core.model.spec import METHODS
from lps_core.results.diagnostics.trust import EXACT
from lps_core.results.estimates import effects, observed, posterior_views
from lps_core.results.findings import conclusions
from lps_ui.components import display, old_links, widgets
from lps_ui.components.charts import chart, model_chart
from lps_ui.components.problems import callback
from lps_ui.components.text import md, shorten
from lps_ui.session import state
from lps_ui.session.on_request import available, mcmc_button, request, requested

_LINES = [method for method in METHODS if method != "mcmc"]
_MOST_PANELS, _MOST_IN_MATRIX = 12, 6
_LOPSIDED_EXAMPLE = SAMPLES["attitudes"]
_SEVERAL, _SAMPLERS = "Several at once", "posterior-samplers"


def follow_link(study: Study) -> None:
    """Run the slow methods that the sender of a link had run, and put this visitor's in theirs."""
    wanted = old_links.wanted()
    for method in EXACT:
        if wanted.pop(f"{_SAMPLERS}-{method}", None) and can_be_sampled(study.model):
            request(study, method)
        if requested(study, method):
            widgets.shown()[f"{_SAMPLERS}-{method}"] = True
    old_links.reword("posterior-scale", {"Rotated (γ̃)": True})
    for rotated in (False, True):
        if f"posterior-panels-{rotated}" in wanted:
            wanted[f"posterior-parameter-{rotated}"] = _SEVERAL


def marginals(study: Study) -> None:
    picture, controls = display.side_by_side("marginals", [9, 5])
    with controls:
        parameter = st.container()
        rotated = widgets.control(st.toggle, "Rotated parameters (γ̃)", False, key="posterior-scale")
        with parameter:
            names = _choose_parameters(study, rotated=rotated)
        methods = _choose_methods(study, "posterior-methods", ["laplace", "skew-normal"])
    with picture:
        subject = subject_of(study, "marginals", shown=names, methods=methods, rotated=rotated)
        model_chart(study, subject, "marginals")
    with controls:
        text = "The posterior shows how plausible each value is."
        if list(names) == study.result(posterior_views.most_skewed, 1, rotated=rotated):
            text += " Laplace and skew-normal differ most on this parameter."
        if rotated:
            text += " Each γ̃ is a principal component of the parameters, in standard deviations."
        st.caption(text + _basis(study))
        if {"laplace", "skew-normal"} <= set(methods):
            _explain_agreement(study)
    warn_of(study, set(methods) - {study.method})  # the caveats speak for the method in use


def correlations(study: Study) -> None:
    titles = parameter_titles(study, rotated=False)
    if len(titles) < 2:
        st.info("This model has one parameter besides its curves, so there is no pair to show.")
        return
    picture, usual = st.container(), study.result(posterior_views.most_correlated)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = choose_several(titles, usual, "posterior-pairs", _MOST_IN_MATRIX, fewest=2)
        mcmc_button(study)
    method = next((m for m in ("mcmc", "refined") if available(study, m)), study.method)
    with picture:
        subject = subject_of(study, "correlations", shown=names, methods=(method,))
        model_chart(study, subject, "correlations")
    text = (
        f"Each dot is a draw from the posterior ({METHOD_STYLES[method].name} method). Skewness is "
        "corrected one axis at a time, so the parameters are first rotated to be uncorrelated."
    )
    if method not in EXACT and can_be_sampled(study.model):
        text += " This method assumes that they then are: run MCMC to check."
    st.caption(text + _basis(study))


def counts(study: Study) -> None:
    """The paper's figure 2, for the visitor's own counts."""
    numeric, seed, only = list(study.spans), study.seed, ["log_overdispersion"]
    columns = display.side_by_side("counts", 1 + bool(numeric))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(numeric) > 1:
            numeric = [widgets.column("Counts by", numeric, key="posterior-along", width=220)]
        methods = _choose_methods(study, "posterior-count-methods", ["laplace", "skew-t"])
    for column in numeric:
        points = study.result(observed.count_points, column)
        grid = tuple(np.linspace(points.x.min(), points.x.max(), 60))
        mean = study.result(effects.probabilities, column, grid, {}, study.request())
        figure = counts_figure(mean, points, study.title(column), study.title(study.spec.response))
        with columns[0]:
            chart(figure, "counts", "The counts and their fitted mean")
    drawn = [method for method in methods if method != "mcmc"]
    lines = study.result(posterior_views.densities, drawn, seed=seed, only=only)
    sampled = "mcmc" in methods
    bars = study.result(posterior_views.histograms, seed=seed, only=only) if sampled else None
    with columns[-1]:
        figure = marginal_figure(lines, bars, "Log overdispersion")
        chart(figure, "overdispersion", "The posterior density of the log overdispersion")
    st.caption(
        "A count with mean μ has variance μ + μ²/γ: the larger the overdispersion parameter γ, the "
        "less the counts scatter. Data rule out a small γ more firmly than a large one, so its "
        "posterior has a longer right tail." + _basis(study)
    )
    warn_of(study, set(methods) - {study.method})


def warn_of(study: Study, methods: Iterable[str]) -> None:
    """Say why a sampler among these methods cannot be trusted."""
    for method in (method for method in EXACT if method in methods):
        for note in study.diagnostics(method).notes:
            st.warning(md(note), icon=":material/warning:")


def choose_several(
    titles: Mapping[str, str],
    usual: Sequence[str],
    key: str,
    most: int = _MOST_PANELS,
    fewest: int = 1,
) -> tuple[str, ...]:
    """The parameters to draw. Where too few are chosen, `usual` ones make up the number."""
    chosen = widgets.multiselect(
        f"Parameters (up to {most})",
        titles,
        usual,
        key=key,
        show=lambda name: shorten(titles[name], 60),
        max_selections=most,
    )
    spare = [name for name in usual if name not in chosen][: max(fewest - len(chosen), 0)]
    return tuple(name for name in titles if name in (*chosen, *spare))


def _choose_parameters(study: Study, *, rotated: bool) -> tuple[str, ...]:
    """One parameter or several. An empty tuple means the usual several, as in a report."""
    titles, usual = (
        parameter_titles(study, rotated=rotated),
        usual_marginals(study, rotated=rotated),
    )
    [leading] = study.result(posterior_views.most_skewed, 1, rotated=rotated)
    name = widgets.select(
        "Parameter",
        titles,
        leading,
        key=f"posterior-parameter-{rotated}",
        show=lambda name: shorten(titles[name], 60),
        none=_SEVERAL,
    )
    if name is not None:
        return (name,)
    names = choose_several(titles, usual, f"posterior-panels-{rotated}")
    return () if list(names) == usual else names


def _choose_methods(study: Study, key: str, usual: list[str]) -> tuple[str, ...]:
    """The methods to draw. Choosing "refined", or running MCMC, holds for this fit only."""

    def store(methods: list[str]) -> None:
        state.view()[key] = methods
        if "refined" in methods:
            request(study, "refined")

    if isinstance(linked := old_links.wanted().pop(key, None), list):
        state.view()[key] = linked
    on = state.view().get(key, [*usual, study.method])
    on = [m for m in _LINES if m in on and (m != "refined" or available(study, m))] or usual[:1]
    widgets.shown()[key] = on
    offered = [m for m in _LINES if m != "refined" or can_be_sampled(study.model)]
    widgets.multiselect(
        "Methods", offered, on, store, key=key, show=lambda m: METHOD_STYLES[m].name
    )
    return (*on, "mcmc") if mcmc_button(study) else tuple(on)


def _explain_agreement(study: Study) -> None:
    if not study.result(conclusions.skew_is_slight, study.seed):
        return
    st.caption("In this model the lines all but coincide. They part where an answer is rare.")
    if state.source().sample not in (None, _LOPSIDED_EXAMPLE):
        st.button("Open such an example", on_click=callback(state.open_sample, _LOPSIDED_EXAMPLE))


def _basis(study: Study) -> str:
    """What every method on the page has in common."""
    facts = {
        " Averaged over the smoothing penalty λ.": study.solution.is_averaged,
        " Adjusted for the survey design.": study.spec.design.is_complex,
        " Pooled over the imputations.": study.frame.stack,
    }
    return "".join(fact for fact, holds in facts.items() if holds)
