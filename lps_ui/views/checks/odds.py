"""Is each term's effect the same at every threshold?"""

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts.checks import threshold_curves_figure, threshold_slopes_figure
from lps_core.results.diagnostics.misfit import odds_table
from lps_core.results.diagnostics.proportional_odds import threshold_effects
from lps_core.results.estimates.charted import shown_thresholds
from lps_core.results.wording.labels import coefficient_titles
from lps_ui.components import display
from lps_ui.components.charts import chart
from lps_ui.components.choices import caption_some_thresholds, one_of
from lps_ui.components.display import level_words, number_text, show_table
from lps_ui.components.text import md


def proportional_odds(study: Study) -> None:
    if study.response.n_thresholds < 2:
        st.info("With two answers there is one threshold, so there is nothing to check.")
        return
    tests = study.result(odds_table)
    if tests.empty:
        st.info("This check is for curves, straight lines and factors, and the model has none.")
        return
    st.markdown(
        "The test of **parallel lines**, term by term: does a covariate have the same effect at "
        "every threshold between two answers?"
    )
    _tests(study, tests)
    st.header("The effect at each threshold", anchor=False)
    _by_threshold(study, list(tests.index), str(tests["p_value"].fillna(1).idxmin()))


def _tests(study: Study, tests: pd.DataFrame) -> None:
    columns = {
        "Term": [study.term_title(name) for name in tests.index],
        "Verdict": list(tests["verdict"]),
        "Largest change in a share": [
            f"{number_text(size, 0)} points" if size >= 0 else "–" for size in tests["size"]
        ],
        "p-value": [display.p_text(value) for value in tests["p_value"]],
    }
    show_table(pd.DataFrame(columns))
    designed = " The tests allow for the survey design." if study.spec.design.is_complex else ""
    st.caption(
        "An effect counts as non-proportional when the evidence is clear (p under 0.01, or less "
        "among many terms) and it changes some answer's share by 2 points or more, since a large "
        f"survey detects differences too small to matter.{designed}"
    )


def _by_threshold(study: Study, terms: list[str], most_doubtful: str) -> None:
    scale = study.words.scale
    curves = {curve.name: curve.columns[0] for curve in study.model.curves}
    with (row := st.container(horizontal=True)):
        titles = {name: study.term_title(name) for name in terms}
        name = one_of("Term", titles, "checks-term", most_doubtful)
    shown = shown_thresholds(study.solution)
    table = study.result(threshold_effects, name, study.level, shown)
    if not pd.api.types.is_string_dtype(table["x"]):
        figure = threshold_curves_figure(table, study.title(curves[name]), scale)
        reading = "The lines should run roughly together."
    else:
        titles = {label: study.result(coefficient_titles)[label] for label in table["x"]}
        with row:
            label = one_of("Coefficient", titles, "checks-label")
        figure = threshold_slopes_figure(table[table["x"] == label].assign(x=titles[label]), scale)
        reading = "The dots should line up, within their intervals."
    chart(figure, "thresholds", f"The effect of {name} at each threshold")
    caption_some_thresholds(study)
    if any(term.name == name for term in study.nonproportional_terms):
        st.caption("The model lets this effect differ by threshold. The grey band is its average.")
        return
    held = "; ".join(dict.fromkeys(table["threshold"][table["regularised"]]))
    st.caption(
        f"From a separate binary regression at each threshold. {reading} Those beside a rare "
        f"answer stray by chance. The grey band is the model's own effect, with its "
        f"{level_words()} interval. The Model page can let an effect differ between thresholds."
        + (f" A weak prior was needed to keep the fit finite at: {md(held)}." if held else "")
    )
