"""Checks of one model against its data: observed and predicted, residuals, and the curves."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from lps_core.model.editing import with_curve
from lps_core.model.spec import MAX_BASIS, Smooth
from lps_core.plots.checks import calibration_figure, quantile_figure, residual_trend_figure
from lps_core.results import checks, remarks
from lps_core.results.fit import Fit, solution_of
from lps_core.results.labels import term_titles
from lps_ui import results, state, widgets
from lps_ui.charts import chart
from lps_ui.effects_choices import FIELD_WIDTH
from lps_ui.problems import callback
from lps_ui.results import level_words, number_text, remembered, show_table
from lps_ui.text import md, shorten

_MOST_PANELS = 12


def observed_and_predicted(fit: Fit) -> None:
    if not fit.spec.terms:
        results.ask_for_terms("there is nothing to set its predictions along")
        return
    name, level = _covariate(fit), state.analysis().level
    table = remembered(fit, ("calibration", name), lambda: fit.calibration(name, level=level))
    outside = int((~table["observed"].between(table["lower"] - 1e-9, table["upper"] + 1e-9)).sum())
    st.markdown(
        f"**{outside} of {len(table)}** observed {'shares' if fit.categories else 'means'} fall "
        f"outside the range that chance allows. Even a model that is right can leave "
        f"about {max(round((1 - level) * len(table)), 1)} outside. "
        "Look for a run of points on one side."
    )
    if shown := results.some_of("Answers", fit.categories, _MOST_PANELS, "checks-answers"):
        table = table[table["category"].isin(shown)]
    figure = calibration_figure(table, results.title_of(fit, name), shares=bool(fit.categories))
    chart(figure, "observed-and-predicted", f"Observed against predicted along {name}")
    st.caption(
        f"Cases are grouped by {md(shorten(name, 40))}. The shading holds {level_words()} of what "
        f"would be observed if the model were right{_design_words(fit)}."
    )


def residuals(fit: Fit) -> None:
    solution, now = solution_of(fit), state.analysis()
    name = _covariate(fit) if fit.spec.terms else None
    left, right = results.side_by_side("residuals")
    with left:
        table = remembered(fit, "quantiles", lambda: checks.residual_quantiles(solution, now.seed))
        chart(quantile_figure(table), "residual-quantiles", "Residuals against normal quantiles")
        remedy = "another link" if fit.categories else "a missing covariate, or too many zeros"
        st.caption(
            f"The points should follow the line; a few always stray at the ends. A steady bend "
            f"suggests {remedy}."
        )
    with right:
        if name is not None:
            trend = remembered(
                fit,
                ("trend", name),
                lambda: checks.residual_trend(solution, name, now.level, now.seed),
            )
            scale = results.scale_of(fit)
            if solution.model.sign < 0:
                scale = scale._replace(up=scale.down, down=scale.up)
            figure = residual_trend_figure(trend, results.title_of(fit, name), scale)
            chart(figure, "residual-trend", f"Mean residuals along {name}")
            st.caption(
                f"At least about {level_words()} of the points should lie in the shading"
                f"{_design_words(fit)}. A pattern means that the model misses a shape."
            )
    st.caption(
        "These are randomised quantile residuals. If the model is right they are standard normal, "
        "however few the possible answers. They include a little seeded noise."
    )


def curves(fit: Fit) -> None:
    st.subheader("Can each curve bend enough?", anchor=False)
    notes = remembered(fit, "basis", lambda: checks.basis_warnings(solution_of(fit)))
    for note in notes:
        (st.warning if note.warning else st.info)(md(note))
    cramped = {
        note.column for note in (*notes, *fit.notes) if note.kind == "basis" and note.warning
    }
    terms = [term for term in fit.spec.terms if isinstance(term, Smooth)]
    for number, term in enumerate(terms):
        if term.column in cramped and term.basis < MAX_BASIS:
            larger = replace(term, basis=min(max(2 * term.basis, 20), MAX_BASIS))
            st.button(
                f"Use a basis of {larger.basis} for {md(shorten(term.column, 40))}",
                key=f"checks-basis-{number}",
                on_click=callback(_enlarge, term, larger),
            )
    if any(term.basis >= MAX_BASIS for term in terms):
        st.info(f"A basis of {MAX_BASIS} is the largest there is, so no larger one was tried.")
    elif not notes and not cramped:
        st.success("Yes. With a basis twice as large, no curve fits clearly better.")
    st.caption(
        "A curve is built from a fixed number of pieces, its basis, which limits how finely it "
        "can bend. Each curve was refitted with more pieces, and the fits compared by AIC."
    )
    _redundancy(fit)


def _redundancy(fit: Fit) -> None:
    st.subheader("Do two curves tell the same story?", anchor=False)
    titles = term_titles(solution_of(fit))
    overlaps = [
        (titles[a.name], titles[b.name], share)
        for a, b, share in remarks.overlaps(solution_of(fit))
    ]
    if not overlaps:
        st.markdown("Only one covariate has a curve, so there is nothing to check.")
        return
    overlaps.sort(key=lambda overlap: -overlap[2])
    if overlaps[0][2] > remarks.REDUNDANT:
        st.warning("Yes: the first pair below is nearly redundant. Keep one of the two.")
    else:
        st.success("No. Each curve holds information that no other could supply.")
    rows = [(a, b, f"{number_text(100 * share, 0)}%") for a, b, share in overlaps[:10]]
    show_table(pd.DataFrame(rows, columns=["Curve", "Imitated by", "Share reproduced"]))
    st.caption(
        f"The largest overlaps (concurvity). Above {remarks.REDUNDANT:.0%}, the data cannot tell "
        "the two curves apart."
    )


def _enlarge(term: Smooth, larger: Smooth) -> None:
    state.update(model=with_curve(state.analysis().model, term, larger))


def _covariate(fit: Fit) -> str:
    name: str = widgets.column("Along", fit.spec.covariates, key="checks-along", width=FIELD_WIDTH)
    return name


def _design_words(fit: Fit) -> str:
    return ", allowing for the survey design" * fit.spec.design.is_complex
