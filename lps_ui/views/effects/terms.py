"""The model's terms on their own scale: curves, tests and coefficients."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts.curves import share_vertical_axis
from lps_core.figures.subjects import cached_figure, subject_of
from lps_core.model.terms import Smooth
from lps_core.results.estimates import charted, hypotheses, parameters
from lps_core.results.estimates.charted import FEW_GROUPS
from lps_core.results.findings import conclusions
from lps_ui.components import choices, display, widgets
from lps_ui.components.charts import model_chart
from lps_ui.components.choices import FIELD_WIDTH
from lps_ui.components.display import interval_columns, level_words, number_text, show_table
from lps_ui.components.navigation import page_link
from lps_ui.components.problems import guard
from lps_ui.components.text import md, shorten

_MOST_CURVES = 4
_QUESTIONS = {
    "any association": "Is there any association?",
    "bends": "Does it bend?",
    "within and between differ": "Do the effects within and between groups differ?",
    "shapes differ": "Do the groups' shapes differ?",
    "varies between groups": "Does it differ between the groups?",
    "interaction": "Does the effect of one depend on the other?",
}


def curves(study: Study) -> None:
    terms = Smooth.among(study.spec.terms)
    columns = list(dict.fromkeys(term.column for term in terms))
    chosen = display.some_of("Curves", columns, _MOST_CURVES, "effects-curves")
    split = {term.column: term.by for term in terms if term.by is not None}
    with st.container(horizontal=True, vertical_alignment="center"):
        label = "Simultaneous bands, which hold the whole curve at once"
        at_once = widgets.control(st.toggle, label, False, key="effects-band")
        whole = choices.whole_range(study, chosen)
    nonproportional = [
        c for c in study.model.curves if c in study.nonproportional_terms and c.columns[0] in chosen
    ]
    subjects = {
        name: subject_of(study, "curve", column=name, simultaneous=at_once, whole=whole)
        for name in chosen
        if name not in split and name not in (curve.name for curve in nonproportional)
    }
    figures = share_vertical_axis(cached_figure(study, subject) for subject in subjects.values())
    places = choices.in_pairs("curves", len(figures))
    for (name, subject), figure, place in zip(subjects.items(), figures, places, strict=True):
        with place:
            model_chart(study, subject, f"curve-{name}", figure)
    for name in (name for name in chosen if name in split):
        _group_curves(study, name, split[name], simultaneous=at_once, whole=whole)
    for curve in nonproportional[:_MOST_CURVES]:
        st.header(md(f"{shorten(curve.title, 60)}, at each threshold"), anchor=False)
        subject = subject_of(study, "thresholds", column=curve.name, whole=whole)
        model_chart(study, subject, f"thresholds-{curve.name}")
        choices.caption_some_thresholds(study)
        if at_once:
            st.caption("The bands at each threshold are not simultaneous.")
    st.caption(
        f"With {level_words()} bands, and the other covariates held fixed. Each curve is centred "
        f"on 0, so read its shape and not its height. {md(study.words.direction)}"
    )
    page_link("smoothing", "Change how wiggly the curves are")


def tests_and_coefficients(study: Study) -> None:
    if study.model.curves or study.model.slopes or study.model.intercepts:
        _tests(study)
    elif not study.spec.terms:
        display.ask_for_terms("there is nothing to test")
    slopes = study.result(charted.titled_slopes, **study.settings)
    rows = slopes.set_index("title")
    baseline, words = study.result(parameters.baseline, **study.settings), study.words
    if len(rows):
        st.header("Coefficients", anchor=False)
        columns = _coefficient_columns(rows, "Term")
        if ratio := words.ratio:
            ratios = study.result(parameters.ratios, **study.settings)
            ratios = ratios[ratios.index.isin(slopes.index)].rename(columns={"ratio": "estimate"})
            estimates, intervals = interval_columns(ratios, ratio, least=3).values()
            columns |= {ratio: estimates, f"Its {level_words()} interval": intervals}
        show_table(pd.DataFrame(columns))
        st.caption(_reading(study, ratio))
        if any(term in study.nonproportional_terms for term in study.model.slopes):
            choices.caption_some_thresholds(study)
        model_chart(study, subject_of(study, "coefficients"), "coefficients")
    st.header(words.baseline_title, anchor=False)
    is_long = len(baseline) > charted.MOST_THRESHOLDS
    with st.expander(f"Show all {len(baseline)}") if is_long else st.container():
        named = baseline.rename(index=study.term_title)
        show_table(pd.DataFrame(_coefficient_columns(named, words.baseline_heading)))
        st.caption(md(parameters.baseline_note(study.solution)))


def _group_curves(study: Study, name: str, by: str, *, simultaneous: bool, whole: bool) -> None:
    levels = study.levels(by)
    titles = (shorten(study.term_title(column), 50) for column in (name, by))
    st.header(md(", by ".join(titles)), anchor=False)
    panels = st.container()  # many groups take the whole width, above the choice of two
    pair = levels[1], levels[0]
    if len(levels) > 2:
        with st.container(horizontal=True):
            key = f"effects-difference-{by}-{name}"
            first = widgets.select("Difference of", levels, pair[0], key=key, width=FIELD_WIDTH)
            others = [level for level in levels if level != first]
            pair = first, widgets.select("Minus", others, key=f"{key}-second", width=FIELD_WIDTH)
    many = len(levels) > FEW_GROUPS
    left, right = (panels, st.container()) if many else display.side_by_side(f"groups-{name}")
    subject = subject_of(study, "curve", column=name, simultaneous=simultaneous, whole=whole)
    with left:
        model_chart(study, subject, f"curve-{name}")
        is_mean = any(term.columns[0] == name for term in study.nonproportional_terms)
        mean = ", averaged over the thresholds" * is_mean
        st.caption(f"Each group's own shape{mean}. This does not show which group is higher.")
    with right, guard():
        gap = replace(subject, kind="difference", by=by, shown=pair)
        model_chart(study, gap, f"difference-{name}")
        st.caption("The gap between two groups. They differ where the band excludes 0.")


def _tests(study: Study) -> None:
    table = study.result(hypotheses.tests)
    columns = {
        "Term": list(map(study.term_title, table["term"])),
        "Question": [_QUESTIONS[hypothesis] for hypothesis in table["hypothesis"]],
        "Answer": conclusions.answers_to_tests(table, study.level),
        "p-value": list(map(display.p_text, table["p_value"])),
        "Statistic": list(map(number_text, table["statistic"])),
        "df": [number_text(df, 1).removesuffix(".0") for df in table["df"]],
    }
    show_table(pd.DataFrame(columns))
    designed = " They allow for the survey design." if study.spec.design.is_complex else ""
    st.caption(f"Each test is of a whole curve or factor, as in an analysis of variance.{designed}")


def _coefficient_columns(rows: pd.DataFrame, heading: str) -> dict[str, list[str]]:
    estimate, interval = interval_columns(
        rows.assign(estimate=rows["median"]), "Estimate", least=3
    ).items()
    sd = ("SD", [f"{sd:,.3f}" if sd >= 0.01 else f"{sd:.2g}" for sd in rows["sd"]])
    return dict([(heading, list(rows.index)), estimate, sd, interval])


def _reading(study: Study, ratio: str | None) -> str:
    """How to read the coefficients, in those sentences that apply to this model."""
    slopes, above = study.model.slopes, f" ({ratio.lower()} above 1)" if ratio else ""
    references = "; ".join(
        f'"{study.model.reference_level(term.columns[0])}" for {term.title}'
        for term in slopes
        if term.is_factor
    )
    uneven = ", ".join(term.title for term in slopes if term in study.nonproportional_terms)
    parts = [f"A positive estimate{above} means a shift towards {study.words.scale.up}."]
    if not all(term.is_factor for term in slopes):
        parts.append("A numeric covariate's estimate is for one unit more.")
    if references:
        parts.append(f"The reference category is {references}.")
    if any(len(term.columns) > 1 for term in slopes):
        parts.append("A main effect holds where the rest of its interaction is 0 or the reference.")
    if any(curve.group is not None for curve in study.model.curves):
        parts.append(
            "Where groups have their own curves, a group's coefficient is the gap between the "
            "curves averaged over their whole range. Compare gives the gap among real people."
        )
    if uneven:
        parts.append(f"The effect of {uneven} is non-proportional, so it has a row per threshold.")
    if ratio is None:
        parts.append("The probit link has no odds ratios.")
    parts.append("Estimates are posterior medians. Read SD as a standard error.")
    return md(" ".join(parts))
