"""Is each term's effect the same at every threshold?"""

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts.checks import threshold_curves_figure, threshold_slopes_figure
from lps_core.results.diagnostics.misfit import odds_table
from lps_core.results.diagnostics.proportional_odds import threshold_effects
from lps_core.results.estimates.charted import shown_thresholds
from lps_core.results.wording.labels import coefficient_titles
from lps_ui.components import display, widgets
from lps_ui.components.charts import chart
from lps_ui.components.choices import FIELD_WIDTH, caption_some_thresholds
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
        "Proportional odds says that a covariate shifts every step of the scale alike: as much "
        "between the lowest two answers as between the highest two. SPSS calls this "
        "*parallel lines*."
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
    row = st.container(horizontal=True)
    with row:
        name = widgets.select(
            "Term",
            terms,
            most_doubtful,
            key="checks-term",
            show=study.term_title,
            width=FIELD_WIDTH,
        )
    shown = shown_thresholds(study.solution)
    table = study.result(threshold_effects, name, study.level, shown)
    if not pd.api.types.is_string_dtype(table["x"]):
        figure = threshold_curves_figure(table, study.title(curves[name]), scale)
        reading = "The lines should run roughly together."
    else:
        labels = list(dict.fromkeys(table["x"]))
        label, titles = labels[0], study.result(coefficient_titles)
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
    caption_some_thresholds(study)
    if any(term.name == name for term in study.nonproportional_terms):
        st.caption(
            "These are the model's own effects at each threshold. The grey band is their mean."
        )
        return
    held = "; ".join(dict.fromkeys(table["threshold"][table["regularised"]]))
    st.caption(
        "Each threshold has its own yes-or-no fit. The grey band is the model's single effect, "
        f"with its {level_words()} Laplace interval. {reading} Thresholds beside a rare answer "
        "stray by chance. If one differs in a way that matters, let the effect differ between "
        "thresholds on the Model page."
        + (f" A weak prior was needed to keep the fit finite at: {md(held)}." if held else "")
    )
