"""Checks of one model against its data: observed and predicted, residuals, and the curves."""

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures import subjects
from lps_core.figures.charts.checks import quantile_figure, residual_trend_figure
from lps_core.figures.subjects import subject_of
from lps_core.model.terms import MAX_BASIS, Smooth
from lps_core.results.diagnostics import checks, remarks
from lps_core.results.findings import conclusions
from lps_ui.components import display, widgets
from lps_ui.components.charts import chart, model_chart
from lps_ui.components.choices import FIELD_WIDTH
from lps_ui.components.display import level_words, number_text, show_table
from lps_ui.components.notes import show_notes

_MOST_PANELS = 12


def observed_and_predicted(study: Study) -> None:
    if not study.spec.terms:
        display.ask_for_terms("it predicts the same for everyone")
        return
    name = _covariate(study)
    table = subjects.calibration(study, name, public=False)
    outside, expected = conclusions.calibration_misses(table, study.level)
    st.markdown(
        f"**{outside} of {len(table)}** observed {study.response.told.measure.observed} lie "
        f"outside the shading; chance alone would put about {expected} there"
        f"{_design_words(study)}. A run of dots on one side suggests a poor fit."
    )
    answers = study.response.told.labels()
    shown = display.some_of("Answers", answers, _MOST_PANELS, "checks-answers")
    some = tuple(shown) if shown != answers else ()
    subject = subject_of(study, "observed", column=name, shown=some)
    model_chart(study, subject, "observed-and-predicted")


def residuals(study: Study) -> None:
    name = _covariate(study) if study.spec.terms else None
    left, right = display.side_by_side("residuals")
    with left:
        table = study.result(checks.residual_quantiles, study.seed)
        chart(quantile_figure(table), "residual-quantiles", "Residuals against normal quantiles")
        st.caption(
            "The dots should follow the line; a few always stray at the ends. A steady bend "
            f"suggests {study.words.misfit_hint}."
        )
    with right:
        if name is not None:
            trend = study.result(checks.residual_trend, name, study.level, study.seed)
            scale = study.words.scale
            if study.response.sign < 0:
                scale = scale._replace(up=scale.down, down=scale.up)
            figure = residual_trend_figure(trend, study.title(name), scale)
            chart(figure, "residual-trend", f"Mean residuals along {name}")
            st.caption(
                f"About {level_words()} of the dots should lie in the shading"
                f"{_design_words(study)}. A pattern means that the model misses a shape."
            )
    st.caption("Randomised quantile residuals, which are standard normal if the model is right.")


def curves(study: Study) -> None:
    st.header("Can each curve bend enough?", anchor=False)
    cramped = [note for note in study.notes(quick=True) if note.kind == "basis"]
    notes, terms = study.result(checks.basis_warnings), Smooth.among(study.spec.terms)
    show_notes(notes, "checks-basis")
    if any(term.basis >= MAX_BASIS for term in terms):
        st.info(f"A basis of {MAX_BASIS} is the largest there is, so no larger one was tried.")
    elif not notes and not cramped:
        st.success("Yes. With a basis twice as large, no curve has a clearly better AIC.")
    st.caption(
        "A curve's basis is the number of pieces that it is built from. More allow finer bends."
    )
    _redundancy(study)


def _redundancy(study: Study) -> None:
    overlaps = study.cached("overlaps", lambda: list(remarks.overlaps(study.solution)))
    if not (overlaps := sorted(overlaps, key=lambda overlap: -overlap[2])):
        return
    st.header("Do two curves tell the same story?", anchor=False)
    if overlaps[0][2] > remarks.REDUNDANT:
        st.warning("Yes: the first pair below is nearly redundant. Keep one of the two.")
    else:
        st.success("No. Each curve holds information that no other could supply.")
    rows = [(a.title, b.title, f"{number_text(100 * share, 0)}%") for a, b, share in overlaps[:10]]
    show_table(pd.DataFrame(rows, columns=["Curve", "Other curve", "Overlap"]))
    st.caption(
        "Overlap (concurvity) is collinearity for curves. Above "
        f"{remarks.REDUNDANT:.0%}, the data cannot tell the two apart."
    )


def _covariate(study: Study) -> str:
    name: str = widgets.column("By", study.covariates, key="checks-along", width=3 * FIELD_WIDTH)
    return name


def _design_words(study: Study) -> str:
    return ", allowing for the survey design" if study.spec.design.is_complex else ""
