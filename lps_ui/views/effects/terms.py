"""The model's terms on their own scale: curves, coefficients and random intercepts."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts.curves import share_vertical_axis
from lps_core.figures.subjects import cached_figure, subject_of
from lps_core.model.terms import Smooth
from lps_core.results.estimates import charted, groups, hypotheses, parameters
from lps_core.results.estimates.charted import FEW_GROUPS
from lps_core.results.findings import conclusions
from lps_ui.components import choices, display, widgets
from lps_ui.components.charts import model_chart
from lps_ui.components.choices import FIELD_WIDTH
from lps_ui.components.display import (
    interval_columns,
    level_words,
    number_text,
    show_table,
)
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
    "interaction": "Does one's effect depend on the other?",
}
_BANDS = {False: "Pointwise", True: "Simultaneous"}


def curves(study: Study) -> None:
    terms = Smooth.among(study.spec.terms)
    columns = list(dict.fromkeys(term.column for term in terms))
    chosen = display.some_of("Curves", columns, _MOST_CURVES, "effects-curves")
    split = {term.column: term.by for term in terms if term.by is not None}
    with st.container(horizontal=True, vertical_alignment="center"):
        at_once = widgets.segmented(
            "Band",
            _BANDS,
            key="effects-band",
            show=_BANDS.__getitem__,
            label_visibility="collapsed",
        )
        holds = "the whole true curve at once" if at_once else "the true curve at any one point"
        st.caption(f"The band is meant to hold {holds} with {level_words()} probability.")
        whole = choices.whole_range(study, chosen)
    nonproportional = [
        c for c in study.model.curves if c in study.nonproportional_terms and c.columns[0] in chosen
    ]
    subjects = {
        name: subject_of(study, "curve", column=name, simultaneous=at_once, whole=whole)
        for name in chosen
        if name not in split and name not in (curve.name for curve in nonproportional)
    }
    drawn = share_vertical_axis(cached_figure(study, subject) for subject in subjects.values())
    figures = dict(zip(subjects, drawn, strict=True))
    for number, (name, figure) in enumerate(figures.items()):
        if number % 2 == 0:
            places = display.side_by_side(f"curves-{number}", min(len(figures), 2))
        with places[number % 2]:
            model_chart(study, subjects[name], f"curve-{name}", figure)
    for name in (name for name in chosen if name in split):
        _group_curves(study, name, split[name], simultaneous=at_once, whole=whole)
    for curve in nonproportional[:_MOST_CURVES]:
        st.header(md(f"{shorten(curve.title, 60)}, at each threshold"), anchor=False)
        subject = subject_of(study, "thresholds", column=curve.name, whole=whole)
        model_chart(study, subject, f"thresholds-{curve.name}")
        choices.caption_some_thresholds(study)
        if at_once:
            st.caption("The bands at each threshold are pointwise.")
    has_bars = figures or any(not study.levels(split[n])[FEW_GROUPS:] for n in chosen if n in split)
    bars = " The grey bars show where the data are." if has_bars else ""
    st.caption(
        f"{md(study.words.direction)} Each curve is centred on 0 and holds the other "
        f"terms fixed, so read its shape, not its height.{bars}"
    )
    page_link("smoothing", "Change how wiggly the curves are")


def coefficients(study: Study) -> None:
    slopes = study.result(charted.titled_slopes, **study.settings)
    rows = slopes.set_index("title")
    baseline, words = study.result(parameters.baseline, **study.settings), study.words
    if len(rows):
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
    elif study.spec.terms:
        st.info("This model has no straight lines or factors, so it has no such coefficients.")
    else:
        display.ask_for_terms("only its baseline is estimated")
    st.header(words.baseline_title, anchor=False)
    is_long = len(baseline) > charted.MOST_THRESHOLDS
    with st.expander(f"Show all {len(baseline)}") if is_long else st.container():
        named = baseline.rename(index=study.term_title)
        show_table(pd.DataFrame(_coefficient_columns(named, words.baseline_heading)))
        st.caption(md(parameters.baseline_note(study.solution)))


def random_intercepts(study: Study) -> None:
    summary = study.result(groups.random_intercepts, study.level)
    name = summary.index[0]
    if len(summary) > 1:
        name = widgets.column("Groups of", summary.index, key="effects-groups", width=FIELD_WIDTH)
    row, scale = summary.loc[name], study.words.scale
    with st.container(horizontal=True, gap="large"):
        st.metric(f"Groups of {md(shorten(name, 40))}", f"{row['groups']:,.0f}", width="content")
        fixed = " (fixed)" if name in study.spec.smoothing.fixed else ""
        label = f"Standard deviation between them, {scale.unit}{fixed}"
        st.metric(label, number_text(row["sd"]), width="content")
        if pd.notna(row["lower"]):
            ends = f"{number_text(row['lower'])} to {number_text(row['upper'])}"
            st.metric(f"Its {level_words()} interval", ends, width="content")
    in_compare = study.model.panel is None or study.model.panel.name != name
    model_chart(study, subject_of(study, "groups", column=name), "random-intercepts")
    st.caption(
        f"Each group's intercept with its {level_words()} interval, holding the other terms fixed. "
        "Small groups are pulled towards the average."
        + " To judge the gap between two groups, use Compare."
        * (in_compare)
    )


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
        mean = (
            ", as a mean over the thresholds"
            if any(c.columns[0] == name for c in study.nonproportional_terms)
            else ""
        )
        st.caption(f"Each group's own shape{mean}. Their overall heights are not shown here.")
    with right, guard():
        gap = replace(subject, kind="difference", by=by, shown=pair)
        model_chart(study, gap, f"difference-{name}")
        st.caption("The whole gap, heights included. The groups differ where the band misses 0.")


def tests(study: Study) -> None:
    table = study.result(hypotheses.tests)
    columns = {
        "Term": list(map(study.term_title, table["term"])),
        "Question": [_QUESTIONS[hypothesis] for hypothesis in table["hypothesis"]],
        "Answer": conclusions.answers_to_tests(table, study.level),
        "Statistic": list(map(number_text, table["statistic"])),
        "df": [number_text(df, 1).removesuffix(".0") for df in table["df"]],
        "p-value": list(map(display.p_text, table["p_value"])),
    }
    show_table(pd.DataFrame(columns))
    designed = " They allow for the survey design." if study.spec.design.is_complex else ""
    st.caption(f"Each test covers its whole term, however smoothly that is drawn.{designed}")


def _coefficient_columns(rows: pd.DataFrame, heading: str) -> dict[str, list[str]]:
    estimate, interval = interval_columns(
        rows.assign(estimate=rows["median"]), "Estimate", least=3
    ).items()
    sd = ("SD", [f"{sd:,.3f}" if sd >= 0.01 else f"{sd:.2g}" for sd in rows["sd"]])
    return dict([(heading, list(rows.index)), estimate, sd, interval])


def _reading(study: Study, ratio: str | None) -> str:
    parts = [
        f"A positive estimate{f' ({ratio.lower()} above 1)' if ratio else ''} leans towards "
        f"{study.words.scale.up}."
    ]
    if not all(term.is_factor for term in study.model.slopes):
        parts.append("A number's coefficient is for one unit more.")
    if factors := [term for term in study.model.slopes if term.is_factor]:
        references = "; ".join(
            f'"{study.model.reference_level(term.columns[0])}" for {term.title}' for term in factors
        )
        parts.append(f"Each group is set against a reference: {references}.")
    if any(len(term.columns) > 1 for term in study.model.slopes):
        parts.append(
            "In an interaction, a main effect holds where its partner is 0 or at its reference."
        )
    if any(curve.group is not None for curve in study.model.curves):
        parts.append(
            "Where groups have their own curves, a group's coefficient is only the gap between the "
            "curves averaged evenly over their whole range. Compare gives it among real people."
        )
    if nonproportional := [
        term.title for term in study.model.slopes if term in study.nonproportional_terms
    ]:
        parts.append(
            f"The effect of {', '.join(nonproportional)} differs between thresholds, so it has a "
            "row for each, which names the answers that it leans towards."
        )
    if ratio is None:
        parts.append("The probit link has no odds ratios.")
    parts.append("Estimates are posterior medians, and SD plays the part of a standard error.")
    return md(" ".join(parts))
