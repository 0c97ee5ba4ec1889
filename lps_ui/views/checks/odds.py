"""Is each term's effect the same at every threshold?"""

import numpy as np
import pandas as pd
import streamlit as st

from lps_core.face import Results
from lps_core.face.plots import threshold_curves_figure, threshold_slopes_figure
from lps_ui.components import display, widgets
from lps_ui.components.charts import chart
from lps_ui.components.choices import FIELD_WIDTH
from lps_ui.components.display import level_words, number_text, show_table
from lps_ui.components.text import md
from lps_ui.session import state


def proportional_odds(results: Results) -> None:
    if results.response.n_thresholds < 2:
        st.info("With two answers there is one threshold, so there is nothing to check.")
        return
    tests = results.checks.proportional_odds()
    if tests.empty:
        st.info("This check is for curves, straight lines and factors, and the model has none.")
        return
    st.markdown(
        "The model assumes that a covariate shifts every step of the scale alike: as much between "
        "the lowest two answers as between the highest two. SPSS calls this *parallel lines*."
    )
    _tests(results, tests)
    st.subheader("The effect at each threshold", anchor=False)
    _by_threshold(results, list(tests.index), str(tests["p_value"].fillna(1).idxmin()))


def _tests(results: Results, tests: pd.DataFrame) -> None:
    alpha = 1 - state.analysis().level
    columns = {
        "Term": [results.term_title(name) for name in tests.index],
        "Verdict": [_verdict(p_value, alpha) for p_value in tests["p_value"]],
        "Score statistic": [number_text(value) for value in tests["statistic"]],
        "df": [number_text(value, 0) for value in tests["df"]],
        "p-value": [display.p_text(value) for value in tests["p_value"]],
    }
    show_table(pd.DataFrame(columns))
    notes = [
        f"Judged at the {100 * alpha:g}% level, one term at a time.",
        "A large survey rejects the assumption for departures too small to matter, and a small "
        "one can miss real ones, so judge by the picture below.",
    ]
    if results.spec.design.is_complex:
        notes.append("The tests allow for the survey design.")
    if tests["p_value"].isna().any():
        notes.append(
            "A term is not tested when the answers are too rare, or when it has more contrasts "
            "than the data or the design's clusters can support."
        )
    st.caption(" ".join(notes))


def _verdict(p_value: float, alpha: float) -> str:
    if np.isnan(p_value):
        return "Not tested"
    return "Differs between thresholds" if p_value < alpha else "No clear departure"


def _by_threshold(results: Results, terms: list[str], most_doubtful: str) -> None:
    scale = results.scale
    curves = {curve.name: curve.columns[0] for curve in results.curves}
    row = st.container(horizontal=True)
    with row:
        name = widgets.select(
            "Term",
            terms,
            most_doubtful,
            key="checks-term",
            show=lambda name: results.term_title(name),
            width=FIELD_WIDTH,
        )
    table = results.checks.threshold_effects(name)
    if not pd.api.types.is_string_dtype(table["x"]):
        figure = threshold_curves_figure(table, results.title(curves[name]), scale)
        reading = "The lines should run roughly together."
    else:
        labels = list(dict.fromkeys(table["x"]))
        label, titles = labels[0], results.coefficient_titles()
        if len(labels) > 1:
            with row:
                label = widgets.select(
                    "Coefficient",
                    labels,
                    key="checks-label",
                    show=titles.__getitem__,
                    width=FIELD_WIDTH,
                )
        figure = threshold_slopes_figure(table[table["x"] == label].assign(x=titles[label]), scale)
        reading = "The points should line up, within their intervals."
    chart(figure, "thresholds", f"The effect of {name} at each threshold")
    held = "; ".join(dict.fromkeys(table["threshold"][table["regularised"]]))
    st.caption(
        "Each threshold has its own yes-or-no fit. The grey band is the model's single effect, "
        f"with its {level_words()} Laplace interval. {reading} Thresholds beside a rare answer "
        "stray by chance. If one differs in a way that matters, merge answers on the Data page "
        "and report that split on its own."
        + (f" A weak prior was needed to keep the fit finite at: {md(held)}." if held else "")
    )
