"""Effects in people's terms: chances or means, comparisons, and average effects."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.common.english import value_text
from lps_core.figures import subjects
from lps_core.figures.subjects import subject_of
from lps_core.model.families import Event, Quantities
from lps_core.results.estimates import charted, covariates, effects
from lps_core.results.findings import conclusions, statements
from lps_core.results.wording.labels import contrast_titles
from lps_ui.components import choices as choose
from lps_ui.components import display, widgets
from lps_ui.components.charts import model_chart
from lps_ui.components.display import level_words, outcome_columns, show_table
from lps_ui.components.text import md, shorten

_STYLES = {"stacked": "Stacked", "each": "Each answer", "cumulative": "Or higher"}


def means(study: Study) -> None:
    probabilities(study, of_means=True)


def probabilities(study: Study, *, of_means: bool = False) -> None:
    quantities, is_long = study.response.quantities(means=of_means), study.response.in_means
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name, style, answer = choose.covariate(study, "Along"), "each", None
        by = _split(study, name)
        several = len(quantities.labels()) > 1
        if several:
            style = widgets.segmented(
                "Show",
                _STYLES,
                "cumulative" if is_long else None,
                key="effects-style",
                show=_STYLES.__getitem__,
            )
        cumulative = style == "cumulative"
        if several and style != "stacked":
            answer = choose.answer(
                study, cumulative=cumulative, optional=by is None and not is_long
            )
        groups, whole = choose.groups(study), choose.whole_range(study, [name])
    shown = display.some_levels(study, name, f"effects-levels-{name}")
    profile = choose.profile(study, name, by)
    subject = subject_of(
        study,
        "mean" if of_means else "stacked" if style == "stacked" else "chance",
        column=name,
        by=by or "",
        answer=answer or "",
        shown=shown,
        whole=whole,
        **_for_whom(profile, groups, cumulative=cumulative),
    )
    model_chart(study, subject, "answers" if style == "stacked" else "probabilities")
    if style == "stacked":
        note = "The share of people expected to give each answer. The other views add intervals."
    else:
        note = f"With {level_words()} intervals."
    st.caption(f"{note} {choose.profile_words(study, profile, name, by, groups=groups)}")
    if widgets.control(st.toggle, "Show the numbers", False, key="effects-numbers"):
        table = study.cached(("chances", subject), lambda: subjects.chances(study, subject))
        _numbers(study, quantities, name, table, cumulative=cumulative)


def comparison(study: Study) -> None:
    with st.container(horizontal=True):
        name = choose.covariate(study, "Compare by")
        low, high = study.result(covariates.usual_pair, name)
        first = choose.value_input(study, name, "This", high, "effects-first")
        second = choose.value_input(study, name, "Against this", low, "effects-second")
        event, groups = choose.event(study), choose.groups(study)
    profile = choose.profile(study, name)
    if first == second:
        st.info("Choose two different values to compare.")
        return
    pair, request = (first, second), _request(study, event, groups)
    table = study.result(effects.compare, name, pair, profile, request)
    sentence = conclusions.comparison_sentence(
        study.solution, name, pair, event, table, study.level
    )
    with st.container(border=True, key="comparison"):
        st.markdown(md(sentence))
        whose = choose.profile_words(study, profile, name, groups=groups)
        st.caption(f"An association, not a cause. {whose}")
    if len(table) > 1:
        whom = _for_whom(profile, groups, cumulative=event.cumulative)
        subject = subject_of(study, "comparison", column=name, shown=pair, **whom)
        model_chart(study, subject, "comparison")
    quantities = request.quantities(study.solution)
    _every_answer(quantities, table, list(map(value_text, pair)), cumulative=event.cumulative)


def average_effects(study: Study) -> None:
    with st.container(horizontal=True):
        event, groups = choose.event(study), choose.groups(study)
    request = _request(study, event, groups)
    table = study.result(effects.marginal_effects, request)
    rows = table[table["category"] == event.category]
    st.markdown(md(f"Average marginal effects on {event.phrase}:"))
    steps = [study.result(covariates.round_step, name) for name in rows["covariate"]]
    rows = rows.assign(**{end: rows[end] * steps for end in ("estimate", "lower", "upper")})
    contrasts = [
        f"{step:,} more" if text == "+1" else study.result(contrast_titles, name)[text]
        for name, text, step in zip(rows["covariate"], rows["contrast"], steps, strict=True)
    ]
    names = {"Covariate": list(map(study.term_title, rows["covariate"])), "Change": contrasts}
    show_table(pd.DataFrame(names | outcome_columns(rows, event.measure, change=True)))
    st.caption(
        "Each person's own change, averaged over the sample. For a number it is a slope: a curve "
        "that rises and then falls can average to nothing, so look at the curve too. "
        + md(statements.for_groups(study.solution, groups))
    )


def _request(study: Study, event: Event, groups: str) -> effects.Request:
    request = study.request(cumulative=event.cumulative, groups=groups)
    return replace(request, means=event.is_mean_answer)


def _for_whom(profile: dict[str, Any], groups: str, *, cumulative: bool) -> dict[str, Any]:
    return {"profile": tuple(profile.items()), "groups": groups, "cumulative": cumulative}


def _split(study: Study, name: str) -> str | None:
    if not (factors := charted.splitting_factors(study.solution, name)):
        return None
    key, default = f"effects-split-{name}", charted.partner(study.solution, name)
    by: str | None = widgets.column(
        "Separately by",
        factors,
        default,
        key=key,
        none="(everyone together)",
        width=choose.FIELD_WIDTH,
    )
    return by


def _numbers(
    study: Study, quantities: Quantities, name: str, table: pd.DataFrame, *, cumulative: bool
) -> None:
    values = [x if isinstance(x, str) else float(f"{x:.6g}") for x in table["x"]]
    columns: dict[str, Any] = {"Group": list(table["group"])} if "group" in table else {}
    columns[f"Value of {shorten(study.term_title(name), 30)}"] = list(map(value_text, values))
    if len(quantities.labels()) > 1:
        columns["Answer"] = _answer_names(quantities, table, cumulative=cumulative)
    columns |= outcome_columns(table, quantities.measure)
    show_table(pd.DataFrame(columns))


def _every_answer(
    quantities: Quantities, table: pd.DataFrame, pair: list[str], *, cumulative: bool
) -> None:
    names, measure = _answer_names(quantities, table, cumulative=cumulative), quantities.measure
    sides = {
        f"{word} {shorten(value, 24)}": [format(x, measure.text_format) for x in table[side]]
        for word, value, side in zip(("For", "Against"), pair, ("first", "second"), strict=True)
    }
    changes = outcome_columns(table, measure, change=True)
    show_table(pd.DataFrame({measure.heading: names} | sides | changes))


def _answer_names(quantities: Quantities, table: pd.DataFrame, *, cumulative: bool) -> list[str]:
    return [quantities.event(name, cumulative).name for name in table["category"]]
