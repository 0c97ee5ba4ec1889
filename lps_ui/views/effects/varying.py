"""How an effect differs between the groups of a random intercept."""

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures import varying_subjects
from lps_core.figures.subjects import subject_of
from lps_core.results.estimates import group_curves, groups
from lps_ui.components import widgets
from lps_ui.components.charts import model_chart
from lps_ui.components.choices import FIELD_WIDTH
from lps_ui.components.display import interval_columns, level_words, show_table
from lps_ui.components.text import md, shorten


def varying_effects(study: Study) -> None:
    if terms := {term.name: term for term in group_curves.shown_effects(study.solution)}:
        name = next(iter(terms))
        if len(terms) > 1:
            name = widgets.select(
                "Effect",
                terms,
                key="effects-varying",
                show=lambda name: shorten(terms[name].title, 60),
                width=FIELD_WIDTH,
            )
        subject = varying_subjects.subject_for(study, terms[name])
        if subject.kind == varying_subjects.CURVES:
            model_chart(study, subject, "group-curves")
            st.caption(
                f"The common curve with its {level_words()} band, and each group's own curve, "
                "which is shrunk towards it. Point at a line for its group's name."
            )
        _sorted_effects(study, name)
    _components(study)


def _sorted_effects(study: Study, name: str) -> None:
    contrasts = study.result(group_curves.group_slopes, name, **study.settings)["contrast"].unique()
    shown: tuple[str, ...] = ()
    if len(contrasts) > 1:
        key = f"effects-contrast-{name}"
        shown = (
            widgets.select("Comparison", contrasts, contrasts[-1], key=key, width=FIELD_WIDTH),
        )
    subject = subject_of(study, varying_subjects.EFFECTS, column=name, shown=shown)
    model_chart(study, subject, "group-effects")
    st.caption(
        f"Each group's own effect with its {level_words()} interval. Small groups are pulled "
        "towards the common effect."
    )


def _components(study: Study) -> None:
    st.header("How much the groups differ", anchor=False)
    table = study.result(groups.variance_components, study.level)
    columns = {
        "Random effect": list(map(study.term_title, table["term"])),
        **interval_columns(table.rename(columns={"sd": "estimate"}), "SD", least=2),
        "Intraclass correlation": ["" if pd.isna(icc) else f"{icc:.3f}" for icc in table["icc"]],
    }
    show_table(pd.DataFrame(columns))
    st.caption(md(f"Unit: {study.words.scale.unit}. {groups.COMPONENTS_NOTE}"))
