"""Effects in people's terms: chances or means, comparisons, and average effects."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from lps_core.analysis.figure_options import Subject
from lps_core.analysis.study import Study
from lps_core.common.english import listed, value_text
from lps_core.figures import subjects
from lps_core.figures.charts.outcome_axis import share_outcome_axis
from lps_core.figures.subjects import subject_of
from lps_core.model.families import Event, Quantities
from lps_core.results.estimates import charted, covariates, effects
from lps_core.results.findings import conclusions, statements
from lps_core.results.wording.groups import meaning_of_chart
from lps_core.results.wording.labels import contrast_titles
from lps_ui.components import choices as choose
from lps_ui.components import display, widgets
from lps_ui.components.charts import model_chart
from lps_ui.components.choices import FIELD_WIDTH
from lps_ui.components.display import level_words, outcome_columns, show_table
from lps_ui.components.text import md, shorten

EVERY_ANSWER = {
    "stacked": "Every answer, stacked",
    "each": "Every answer, with intervals",
    "cumulative": "Every answer or higher",
}
_MOST_CHARTS, _MOST_LEVELS = 8, 30


def probabilities(study: Study) -> None:
    """A chart for every covariate, or one covariate's chart with all its options."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        outcome, names = st.container(width="content"), _choose_covariates(study)
        splits = {name: charted.partner(study.solution, name) for name in names}
        if len(names) == 1:
            splits[names[0]] = _split(study, names[0])
        with outcome:
            # Lines for every answer leave no room for groups, and a long scale has too many.
            is_crowded = study.response.in_means or any(splits.values())
            shown = _outcome(study, ["stacked"] if is_crowded else list(EVERY_ANSWER))
        subject = _subject(study, shown, choose.groups(study))
    charts = [replace(subject, column=name, by=by or "") for name, by in splits.items()]
    if len(charts) == 1:
        _one_covariate(study, charts[0])
    else:
        _every_covariate(study, charts, has_legend=isinstance(shown, str))


def _choose_covariates(study: Study) -> list[str]:
    """One covariate or, by default, as many as fit on a page."""
    names = study.covariates
    if len(names) == 1:
        return names
    fitting = [name for name in names if len(study.levels(name)) <= _MOST_LEVELS][:_MOST_CHARTS]
    every = "Every covariate" if fitting == names else f"{len(fitting)} of {len(names)} covariates"
    settings: dict[str, Any] = {"none": every} if fitting[1:] else {"value": (fitting or names)[0]}
    name = widgets.column("By", names, key="effects-along", width=FIELD_WIDTH, **settings)
    return [name] if name else fitting


def _outcome(study: Study, styles: list[str]) -> Event | str:
    """One outcome, such as the mean or the chance of agreeing, or one of the `styles`."""
    response = study.response
    means = response.quantities(means=True).events() if response.has_means else []
    if len(events := means + response.events()) == 1:
        return events[0]
    options: list[Event | str] = [*styles, *events]
    chosen: Event | str = widgets.select(
        "Outcome" if means else "Chance of answering",
        options,
        response.told.headline(),
        key="effects-event",
        show=lambda each: EVERY_ANSWER[each] if isinstance(each, str) else each.name,
        width=FIELD_WIDTH + 80,
    )
    return chosen


def _subject(study: Study, shown: Event | str, groups: str) -> Subject:
    subject = subject_of(study, "stacked" if shown == "stacked" else "chance", groups=groups)
    if isinstance(shown, str):
        return replace(subject, cumulative=shown == "cumulative")
    if shown.is_mean_answer:
        return replace(subject, kind="mean")
    return replace(
        subject, answer=shown.category * bool(shown.answers), cumulative=shown.cumulative
    )


def _every_covariate(study: Study, charts: list[Subject], *, has_legend: bool) -> None:
    figures = share_outcome_axis([subjects.cached_figure(study, each) for each in charts])
    # A legend of all the answers, or a panel for each of many groups, needs the whole width.
    is_wide = [has_legend or len(study.levels(each.by)) > charted.FEW_GROUPS for each in charts]
    places = choose.in_pairs("covariates", is_wide.count(False))
    for subject, figure, wide in zip(charts, figures, is_wide, strict=True):
        with st.container() if wide else next(places):
            model_chart(study, subject, f"probabilities-{subject.column}", figure)
            if meaning := meaning_of_chart(study.solution, subject.column):
                st.caption(md(meaning))
    uneven = dict.fromkeys(study.title(term.columns[0]) for term in study.nonproportional_terms)
    note = f"The effect of {listed(uneven)} differs along the scale, so look at “Every answer” too."
    whole = replace(charts[0], column="", by="")
    _caption(study, whole, md(note) if uneven and not has_legend else "")


def _one_covariate(study: Study, subject: Subject) -> None:
    name = subject.column
    shown, picture = display.some_levels(study, name, f"effects-levels-{name}"), st.container()
    profile = choose.profile(study, name, subject.by)
    with st.container(horizontal=True):
        whole = choose.whole_range(study, [name])
        has_numbers = widgets.control(st.toggle, "Show the numbers", False, key="effects-numbers")
    subject = replace(subject, shown=shown, whole=whole, profile=tuple(profile.items()))
    with picture:
        model_chart(study, subject, "probabilities")
        _caption(study, subject)
    if has_numbers:
        _numbers(study, subject)


def _caption(study: Study, subject: Subject, more: str = "") -> None:
    intervals = "" if subject.kind == "stacked" else f"With {level_words()} intervals."
    varied = subject.column, subject.by
    whom = choose.profile_words(study, dict(subject.profile), *varied, groups=subject.groups)
    st.caption(f"{intervals} {whom} {more}".strip())


def comparison(study: Study) -> None:
    with st.container(horizontal=True):
        name = widgets.column(
            "Compare by", study.covariates, key="effects-along", width=FIELD_WIDTH
        )
        low, high = study.result(covariates.usual_pair, name)
        first = choose.value_input(study, name, "This value", high, "effects-first")
        second = choose.value_input(study, name, "Against this one", low, "effects-second")
        event, groups = _outcome(study, []), choose.groups(study)
    assert isinstance(event, Event)
    profile = choose.profile(study, name)
    request = study.request(cumulative=event.cumulative, groups=groups)
    request = replace(request, means=event.is_mean_answer)
    if first == second:
        st.info("Choose two different values to compare.")
    else:
        subject = subject_of(study, "comparison", column=name, shown=(first, second), groups=groups)
        subject = replace(subject, profile=tuple(profile.items()), cumulative=event.cumulative)
        _two_values(study, subject, event, request)
    if study.model.curves or study.model.slopes:
        _average_effects(study, event, request)


def _two_values(study: Study, subject: Subject, event: Event, request: effects.Request) -> None:
    name, profile, (first, second) = subject.column, dict(subject.profile), subject.shown
    table = study.result(effects.compare, name, (first, second), profile, request)
    sentence = conclusions.comparison_sentence(
        study.solution, name, (first, second), event, table, study.level
    )
    with st.container(border=True, key="comparison"):
        st.markdown(md(sentence))
        whose = choose.profile_words(study, profile, name, groups=subject.groups)
        st.caption(f"This is an association, and need not be a cause. {whose}")
    if len(table) > 1:
        model_chart(study, subject, "comparison")
    quantities = request.quantities(study.solution)
    measure = quantities.measure
    columns = {measure.heading: _answer_names(quantities, table, subject)}
    for word, value, side in (("For", first, "first"), ("Against", second, "second")):
        heading = f"{word} {shorten(value_text(value), 24)}"
        columns[heading] = [format(x, measure.text_format) for x in table[side]]
    show_table(pd.DataFrame(columns | outcome_columns(table, measure, change=True)))


def _average_effects(study: Study, event: Event, request: effects.Request) -> None:
    st.header("Average marginal effects", anchor=False)
    table = study.result(effects.marginal_effects, request)
    rows = table[table["category"] == event.category]
    steps = [study.result(covariates.round_step, name) for name in rows["covariate"]]
    rows = rows.assign(**{end: rows[end] * steps for end in ("estimate", "lower", "upper")})
    contrasts = [
        f"{step:,} more" if text == "+1" else study.result(contrast_titles, name)[text]
        for name, text, step in zip(rows["covariate"], rows["contrast"], steps, strict=True)
    ]
    names = {"Covariate": list(map(study.term_title, rows["covariate"])), "Change": contrasts}
    show_table(pd.DataFrame(names | outcome_columns(rows, event.measure, change=True)))
    whom = statements.for_groups(study.solution, request.groups)
    text = (
        f"How much {event.phrase} changes, averaged over the whole sample. A curve that rises and "
        f"then falls can average to zero, so look at its chart too. {whom}"
    )
    st.caption(md(text))


def _split(study: Study, name: str) -> str | None:
    if not (factors := charted.splitting_factors(study.solution, name)):
        return None
    by: str | None = widgets.column(
        "Separately by",
        factors,
        charted.partner(study.solution, name),
        key=f"effects-split-{name}",
        none="(everyone together)",
        width=FIELD_WIDTH,
    )
    return by


def _numbers(study: Study, subject: Subject) -> None:
    table = study.cached(("chances", subject), lambda: subjects.chances(study, subject))
    quantities = study.response.quantities(means=subject.kind == "mean")
    values = [value_text(x if isinstance(x, str) else float(f"{x:.6g}")) for x in table["x"]]
    columns = {"Group": list(table["group"])} if "group" in table else {}
    columns[f"Value of {shorten(study.term_title(subject.column), 30)}"] = values
    if len(quantities.labels()) > 1:
        columns["Answer"] = _answer_names(quantities, table, subject)
    show_table(pd.DataFrame(columns | outcome_columns(table, quantities.measure)))


def _answer_names(quantities: Quantities, table: pd.DataFrame, subject: Subject) -> list[str]:
    return [quantities.event(name, subject.cumulative).name for name in table["category"]]
