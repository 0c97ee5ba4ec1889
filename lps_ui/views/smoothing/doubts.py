"""How sure λ is, and whether a conclusion depends on the way that it is chosen."""

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts import smoothing as plots
from lps_core.figures.penalised_term import HEIGHT, curves_drawing, has_picture, plain_drawing
from lps_core.model.terms import Block
from lps_core.results.diagnostics import smoothness
from lps_core.results.diagnostics.smoothness import Sensitivity, penalty_text
from lps_ui.components import display
from lps_ui.components.charts import chart
from lps_ui.components.choices import average_toggle
from lps_ui.components.navigation import page_link
from lps_ui.components.text import md, shorten
from lps_ui.session import state
from lps_ui.views.smoothing import fits

VIEW_KEY, TERM_KEY, SENSITIVITY = "smoothing-view", "smoothing-term", "Sensitivity"


def uncertainty(automatic: Study, term: Block) -> None:
    average_toggle("smoothing-average")
    if fits.fixed_penalty(term) is not None:
        st.info("You have fixed this λ, so there is nothing to average over.")
        fits.release_button(automatic, term)
        return
    selected, averaged = fits.fit_with(), fits.fit_with(average=True)
    curve, density = display.side_by_side("average")
    with density:
        table = averaged.result(smoothness.penalty_marginal, term.name, averaged.seed)
        penalty = selected.result(smoothness.penalty_table).penalty[term.name]
        figure = plots.penalty_marginal_figure(table, penalty, HEIGHT)
        chart(figure, "penalty-posterior", f"The posterior and prior of λ for {term.penalty_title}")
        st.caption("The data rarely settle λ. Where the two lines agree, they say little about it.")
    with curve:
        if term in automatic.model.curves:
            both = {"Averaged over λ": averaged, "At the selected λ": selected}
            chart(curves_drawing(both, selected, term), "average", "The curve and its band")
        elif has_picture(term):
            chart(plain_drawing(averaged, averaged, term), "average", term.penalty_title)
        used = "are averaged over λ" if state.analysis().model.smoothing.average else "use one λ"
        level = display.level_words()
        st.caption(f"Approximate {level} intervals. Results on other pages {used}.")


def sensitivity(automatic: Study, term: Block) -> None:
    if term not in automatic.model.curves:
        st.info("This view compares curves. For other terms, see “Uncertainty about λ”.")
        return
    found = _sensitivities(automatic)[term.name]
    rule = automatic.spec.smoothing.select
    if found.remark is not None:
        st.info(md(found.remark), icon=":material/info:")
    figure, table = display.side_by_side("sensitivity", [6, 7])
    with figure:
        title, scale = automatic.title(term.columns[0]), automatic.words.scale
        drawn = plots.sensitivity_figure(found, rule, title, scale, HEIGHT + 50)
        chart(drawn, "sensitivity", "The curve under each prior and rule")
    with table:
        st.table(_choices(found, term, rule), border="horizontal", hide_index=True)
    fixed = state.analysis().model.smoothing.fixed
    aside = " The λ that you fixed are set aside here." if fixed else ""
    st.caption("Each line is one way of choosing λ. Yours is in bold in the table." + aside)
    with st.container(horizontal=True, vertical_alignment="center"):
        average_toggle("sensitivity-average")
        page_link("model", "Change the prior or the rule")


def warn_of_sensitivity(automatic: Study) -> None:
    """Name the curves whose shape depends on the rule for λ.

    The prior is not considered here, because some prior would straighten almost any curve.
    """
    curves = automatic.model.curves
    if not curves or not smoothness.compares_quickly(automatic.solution):
        return
    found = _sensitivities(automatic)
    fragile = [curve for curve in curves if found[curve.name].rules_differ]
    if not fragile:
        return
    names = " and ".join(f"“{md(shorten(curve.penalty_title, 50))}”" for curve in fragile)
    with st.container(horizontal=True, vertical_alignment="center"):
        text = f"For {names} the association is clear, but its shape depends on how λ is chosen."
        st.info(text, icon=":material/info:", width=800)
        st.button(
            "Compare the choices",
            on_click=state.view().update,
            args=({VIEW_KEY: SENSITIVITY, TERM_KEY: fragile[0].name},),
        )


def _sensitivities(study: Study) -> dict[str, Sensitivity]:
    names = [curve.name for curve in study.model.curves]
    return study.result(smoothness.sensitivities, names, study.level)


def _choices(found: Sensitivity, term: Block, rule: str) -> pd.DataFrame:
    rows = [
        list(map(md, (plots.RULE_NAMES[row.rule], row.prior, *_outcome(term, row))))
        for row in found.choices.itertuples()
    ]
    table = pd.DataFrame(rows, columns=["Rule", "Prior on λ", "λ", "Flexibility"])
    mine = list(found.choices.rule).index(rule)  # the visitor's own prior comes first
    table.iloc[mine] = [f"**{cell}**" if cell else "" for cell in table.iloc[mine]]
    return table


def _outcome(term: Block, row: pd.Series) -> tuple[str, str]:
    if pd.isna(row.edf):
        return "none found", ""
    return penalty_text(term, row.penalty, row.edf), f"{row.edf:.2f}"
