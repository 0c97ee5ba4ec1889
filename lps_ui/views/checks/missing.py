"""Who lacks a covariate, and does it matter?"""

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts.curves import overlay_figure
from lps_core.results.diagnostics import missingness
from lps_ui.components import display
from lps_ui.components.charts import chart
from lps_ui.components.choices import one_of
from lps_ui.components.display import interval_columns, show_table
from lps_ui.components.missing import missing_choice
from lps_ui.components.text import md

_ENDS = ["estimate", "lower", "upper"]


def missing_values(study: Study) -> None:
    _who(study)
    missing_choice()
    if stack := study.frame.stack:
        st.header("What imputing changed", anchor=False)
        _beside(study, stack.count)
        _curves(study)


def _who(study: Study) -> None:
    table, digits = study.result(missingness.who_lacks), study.response.told.measure.text_format
    st.markdown(
        "Do people with a missing value answer differently? If so, leaving them out can bias the "
        f"results. The table compares {md(study.response.told.headline().phrase)}."
    )
    columns = {
        "Covariate": [study.title(name) for name in table.index],
        "Missing for": [
            f"{rows:,} ({share:.1%})"
            for rows, share in zip(table["rows"], table["share"], strict=True)
        ],
        "Among them": ["too few" if pd.isna(x) else f"{x:{digits}}" for x in table["lacking"]],
        "Among the others": [f"{x:{digits}}" for x in table["others"]],
        "p-value": [display.p_text(value) for value in table["p_value"]],
    }
    show_table(pd.DataFrame(columns))


def _beside(study: Study, imputations: int) -> None:
    table = study.result(missingness.beside_complete_cases, **study.settings)
    complete = table[[f"complete_{end}" for end in _ENDS]].set_axis(_ENDS, axis=1)
    columns = {
        "Effect": list(table["contrast"]),
        "Imputed": _with_intervals(table),
        "Complete rows alone": _with_intervals(complete),
        "Missing information": [f"{share:.0%}" for share in table["missing_information"]],
    }
    show_table(pd.DataFrame(columns))
    st.caption(
        f"In {study.words.scale.unit}, with {display.level_words()} intervals, pooled over "
        f"{imputations} imputations. Imputing assumes that values are missing at random, given the "
        "answer and the other covariates. If high earners hide their income because it is high, "
        "the complete rows can be the safer result."
    )


def _with_intervals(table: pd.DataFrame) -> list[str]:
    known = table[table["estimate"].notna()]
    figures = zip(*interval_columns(known, "", change=True).values(), strict=True)
    texts = dict(zip(known.index, (f"{x} ({ends})" for x, ends in figures), strict=True))
    return [texts.get(row, "cannot be estimated") for row in table.index]


def _curves(study: Study) -> None:
    curves = {curve.name: curve for curve in study.model.curves}
    if not curves:
        return
    gappiest = next((n for n in study.result(missingness.who_lacks).index if n in curves), None)
    titles = {name: curve.title for name, curve in curves.items()}
    name = one_of("Curve", titles, "checks-imputed-curve", gappiest)
    complete = study.result(missingness.complete_case_curve, name, study.band())
    if complete is not None:
        drawn = {"Imputed": study.curve(name), "Complete rows alone": complete}
        figure = overlay_figure(drawn, study.title(curves[name].columns[0]), study.words.scale)
        chart(figure, "imputed", f"The curve of {name}, with and without imputing")
