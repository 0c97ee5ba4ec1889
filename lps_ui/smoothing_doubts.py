"""How sure λ is, and whether a conclusion depends on the way that it is chosen."""

import pandas as pd
import streamlit as st

from lps_core.model.terms import Curve
from lps_core.plots.smoothing import RULE_NAMES, penalty_marginal_figure, sensitivity_figure
from lps_core.results import smoothness
from lps_core.results.fit import Fit, solution_of
from lps_ui import results, state, widgets
from lps_ui import smoothing_fits as fits
from lps_ui.charts import chart
from lps_ui.navigation import page_link
from lps_ui.notes import show_notes
from lps_ui.on_request import request, requested
from lps_ui.smoothing_fits import Penalised
from lps_ui.text import markdown_table, md, shorten

VIEW_KEY, TERM_KEY, SENSITIVITY = "smoothing-view", "smoothing-term", "Sensitivity"


def average_toggle(key: str) -> None:
    widgets.control(
        st.toggle,
        "Allow for uncertainty about λ",
        state.analysis().model.smoothing.average,
        lambda on: state.update_smoothing(average=on),
        key=key,
        help="Every page then averages over all plausible λ, and MCMC samples λ too. Slower.",
    )


def uncertainty(automatic: Fit, term: Penalised) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            "The data rarely pin λ down. Averaging over every plausible λ carries that doubt into "
            "the results."
        )
        average_toggle("smoothing-average")
    if fits.fixed_penalty(term) is not None:
        st.info("You have fixed this λ, so there is nothing to average over.")
        st.button("Back to automatic", on_click=fits.set_penalty, args=(automatic, term, None))
        return
    selected, averaged, seed = fits.fit_with(), fits.fit_with(average=True), state.analysis().seed
    curve, density = results.side_by_side("average")
    with density:
        table = state.memo(
            averaged, ("log λ", term.name), lambda: averaged.penalty_posterior(term.name, seed=seed)
        )
        penalty = smoothness.penalty_table(solution_of(selected)).penalty[term.name]
        figure = penalty_marginal_figure(table, penalty, fits.HEIGHT)
        chart(figure, "penalty-posterior", "The posterior and the prior of the log penalty")
        st.caption(
            "The posterior of log λ, with the other terms' λ averaged out. Where it follows the "
            "prior, the data have little to say."
        )
    with curve:
        fits.term_chart(
            {"Averaged over λ": averaged, "At the selected λ": selected}, term, "average"
        )
        used = "are averaged over λ" if state.analysis().model.smoothing.average else "use one λ"
        level = results.level_words()
        st.caption(f"With quick (Laplace) {level} intervals. Results on other pages now {used}.")


def sensitivity(automatic: Fit, term: Penalised) -> None:
    if not isinstance(term, Curve):
        st.info("This view compares curves. For random intercepts, see “Uncertainty about λ”.")
        return
    found = _sensitivities(automatic)[term.name]
    rule = automatic.spec.smoothing.select
    show_notes(filter(None, [found.warning]), key="sensitivity")
    if found.warning is None:
        st.success("The conclusion about this curve is the same under every choice tried.")
    figure, table = results.side_by_side("sensitivity", [6, 7])
    with figure:
        title, scale = results.title_of(automatic, term.columns[0]), results.scale_of(automatic)
        drawn = sensitivity_figure(found, rule, title, scale, fits.HEIGHT + 50)
        chart(drawn, "sensitivity", "The curve under each prior and rule")
    with table:
        st.table(_choices(found, term, rule), border="horizontal", hide_index=True)
    aside = " The λ that you fixed are set aside here." * bool(
        state.analysis().model.smoothing.fixed
    )
    st.caption(
        "One line and one row for each prior on λ and each rule; your choice is in bold. A small p "
        f"is evidence that the curve is not flat.{aside}"
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        average_toggle("sensitivity-average")
        page_link("model", "Change the prior or the rule")


def warn_of_sensitivity(automatic: Fit) -> None:
    """Name the curves whose association depends on the choice, or else those whose shape does."""
    solution = solution_of(automatic)
    curves = solution.model.curves
    if not curves:
        return
    if not (smoothness.compares_quickly(solution) or requested(automatic, SENSITIVITY)):
        label = "Check whether any conclusion depends on how λ is chosen"
        st.button(label, icon=":material/rule:", on_click=request, args=(automatic, SENSITIVITY))
        return
    found, level = _sensitivities(automatic), state.analysis().level
    fragile = [curve for curve in curves if found[curve.name].warning]
    if not fragile:
        return
    doubtful = [curve for curve in fragile if not found[curve.name].always_clear(level)]
    named = doubtful or fragile
    names = " and ".join(f"“{md(shorten(fits.term_title(curve), 50))}”" for curve in named)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if doubtful:
            text = f"The evidence of an association with {names} depends on how λ is chosen."
            st.warning(text, icon=":material/warning:")
        else:
            text = f"For {names} the association is clear, but a bend depends on how λ is chosen."
            st.info(text, icon=":material/info:")
        st.button(
            "Compare the choices",
            on_click=state.view().update,
            args=({VIEW_KEY: SENSITIVITY, TERM_KEY: named[0].name},),
        )


def _sensitivities(automatic: Fit) -> dict[str, smoothness.Sensitivity]:
    solution, level = solution_of(automatic), state.analysis().level
    names = [curve.name for curve in solution.model.curves]
    request(automatic, SENSITIVITY)
    return state.memo(
        automatic, "sensitivities", lambda: smoothness.sensitivities(solution, names, level)
    )


def _choices(found: smoothness.Sensitivity, term: Curve, rule: str) -> pd.DataFrame:
    rows = [
        (RULE_NAMES[row.rule], row.prior.partition(" (")[0], *_outcome(term, row))
        for row in found.choices.itertuples()
    ]
    table = markdown_table(pd.DataFrame(rows, columns=["Rule", "Prior on λ", "λ", "edf", "p"]))
    own = list(found.choices.rule).index(rule)  # the visitor's own prior comes first
    table.iloc[own] = [f"**{cell}**" if cell else "" for cell in table.iloc[own]]
    return table


def _outcome(term: Curve, row: pd.Series) -> tuple[str, str, str]:
    if pd.isna(row.edf):
        return "none found", "", ""
    p_value = results.p_text(row.p_value).replace(" ", "")
    return smoothness.penalty_text(term, row.penalty, row.edf), f"{row.edf:.2f}", p_value
