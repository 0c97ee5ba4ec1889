"""Random effects: how much the groups differ, and each group's own intercept, slope or curve."""

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures import varying_subjects
from lps_core.figures.subjects import subject_of
from lps_core.model.terms import VaryingEffect
from lps_core.results.estimates import group_curves, groups
from lps_ui.components import choices, widgets
from lps_ui.components.charts import model_chart
from lps_ui.components.display import interval_columns, level_words, show_table
from lps_ui.components.text import md, shorten

_PULLED = "Small groups are pulled towards the average."


def random_effects(study: Study) -> None:
    _spreads(study)
    names = [term.name for term in study.model.intercepts]
    name = names[0]
    if len(names) > 1:
        name = widgets.column("Groups of", names, key="effects-groups", width=choices.FIELD_WIDTH)
    model_chart(study, subject_of(study, "groups", column=name), "random-intercepts")
    hint = " To test the gap between two groups, use Compare." * (name in study.covariates)
    st.caption(f"Each group's intercept, with its {level_words()} interval. {_PULLED}{hint}")
    if terms := {term.name: term for term in group_curves.shown_effects(study.solution)}:
        st.header("Effects that differ between the groups", anchor=False)
        titles = {name: shorten(term.title, 60) for name, term in terms.items()}
        _varying(study, terms[choices.one_of("Effect", titles, "effects-varying")])


def _spreads(study: Study) -> None:
    table = study.result(groups.variance_components, study.level).set_index("term")
    counts = study.result(groups.random_intercepts, study.level)["groups"]
    columns = {
        "Random effect": list(map(study.term_title, table.index)),
        "Groups": [f"{counts[name]:,}" if name in counts else "" for name in table.index],
        **interval_columns(table.rename(columns={"sd": "estimate"}), "SD between groups"),
        "ICC": ["" if pd.isna(icc) else f"{icc:.3f}" for icc in table["icc"]],
    }
    shown = pd.DataFrame(columns, table.index)
    for name in table.index[table["lower"].isna()]:
        why = "fixed by you" if name in study.spec.smoothing.fixed else "–"
        shown.loc[name, list(columns)[2:4]] = f"{table['sd'][name]:.3g}", why
    show_table(shown)
    st.caption(md(f"In {study.words.scale.unit}. {groups.COMPONENTS_NOTE}"))


def _varying(study: Study, term: VaryingEffect) -> None:
    subject = varying_subjects.subject_for(study, term)
    if subject.kind == varying_subjects.CURVES:
        model_chart(study, subject, "group-curves")
        st.caption(f"The band is a {level_words()} interval. Point at a line for its group's name.")
    table = study.result(group_curves.group_slopes, term.name, **study.settings)
    contrasts, key = {each: each for each in table["contrast"]}, f"effects-contrast-{term.name}"
    contrast = choices.one_of("Comparison", contrasts, key, list(contrasts)[-1])
    shown = (contrast,) if len(contrasts) > 1 else ()
    subject = subject_of(study, varying_subjects.EFFECTS, column=term.name, shown=shown)
    model_chart(study, subject, "group-effects")
    st.caption(f"Each group's own effect, with its {level_words()} interval. {_PULLED}")
