"""Effects in people's terms: the chance of each answer, comparisons, and average effects."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lps_core.common.english import value_text
from lps_core.face.results import Results
from lps_ui.components import choices as choose
from lps_ui.components import display, widgets
from lps_ui.components.charts import model_chart
from lps_ui.components.display import level_words, outcome_columns, show_table
from lps_ui.components.text import md, shorten

_STYLES = {"stacked": "Stacked", "each": "Each answer", "cumulative": "Or higher"}


def probabilities(results: Results) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name, style, answer = choose.covariate(results, "Along"), "each", None
        by = _split(results, name)
        several = len(results.response.labels()) > 1
        if several:
            style = widgets.segmented(
                "Show", _STYLES, key="effects-style", show=_STYLES.__getitem__
            )
        cumulative = style == "cumulative"
        if several and style != "stacked":
            answer = choose.answer(results, cumulative=cumulative, optional=by is None)
        groups, whole = choose.groups(results), choose.whole_range(results, [name])
    shown = display.some_levels(results, name, f"effects-levels-{name}")
    profile = choose.profile(results, name, by)
    subject = results.figures.subject(
        "stacked" if style == "stacked" else "chance",
        column=name,
        by=by or "",
        answer=answer or "",
        shown=shown,
        whole=whole,
        **_for_whom(profile, groups, cumulative=cumulative),
    )
    model_chart(results, subject, "answers" if style == "stacked" else "probabilities")
    if style == "stacked":
        note = "The share of people expected to give each answer. The other views add intervals."
    else:
        note = f"With {level_words()} intervals."
    st.caption(f"{note} {choose.profile_words(results, profile, name, by, groups=groups)}")
    if widgets.control(st.toggle, "Show the numbers", False, key="effects-numbers"):
        _numbers(results, name, results.figures.chances(subject), cumulative=cumulative)


def comparison(results: Results) -> None:
    with st.container(horizontal=True):
        name = choose.covariate(results, "Compare by")
        low, high = _usual_pair(results, name)
        first = choose.value_input(results, name, "This", high, "effects-first")
        second = choose.value_input(results, name, "Against this", low, "effects-second")
        event, groups = choose.event(results), choose.groups(results)
    profile = choose.profile(results, name)
    if first == second:
        st.info("Choose two different values to compare.")
        return
    table = results.compare(
        name, (first, second), profile, cumulative=event.cumulative, groups=groups
    )
    with st.container(border=True, key="comparison"):
        st.markdown(md(results.compared_in_words(name, (first, second), event, table)))
        whose = choose.profile_words(results, profile, name, groups=groups)
        st.caption(f"An association, not a cause. {whose}")
    if len(table) > 1:
        whom = _for_whom(profile, groups, cumulative=event.cumulative)
        subject = results.figures.subject("comparison", column=name, shown=(first, second), **whom)
        model_chart(results, subject, "comparison")
    _every_answer(
        results, table, [value_text(first), value_text(second)], cumulative=event.cumulative
    )


def average_effects(results: Results) -> None:
    with st.container(horizontal=True):
        event, groups = choose.event(results), choose.groups(results)
    table = results.marginal_effects(cumulative=event.cumulative, groups=groups)
    rows = table[table["category"] == event.category]
    st.markdown(md(f"Average marginal effects on {event.phrase}:"))
    steps = [_step(results, name) for name in rows["covariate"]]
    rows = rows.assign(**{end: rows[end] * steps for end in ("estimate", "lower", "upper")})
    contrasts = [
        f"{step:,} more" if text == "+1" else results.contrast_titles(name)[text]
        for name, text, step in zip(rows["covariate"], rows["contrast"], steps, strict=True)
    ]
    names = {"Covariate": list(map(results.term_title, rows["covariate"])), "Change": contrasts}
    show_table(pd.DataFrame(names | _change_columns(results, rows)))
    st.caption(
        "Each person's own change, averaged over the sample. For a number it is a slope: a curve "
        "that rises and then falls can average to nothing, so look at the curve too. "
        + md(results.for_groups(groups))
    )


def _for_whom(profile: dict[str, Any], groups: str, *, cumulative: bool) -> dict[str, Any]:
    return {"profile": tuple(profile.items()), "groups": groups, "cumulative": cumulative}


def _step(results: Results, name: str) -> int:
    """One unit, or a round number of them where a unit is tiny, as with income."""
    if name not in results.spans:
        return 1
    low, high = results.covered_span(name)
    return 10 ** max(int(np.log10(high - low)) - 2, 0)


def _split(results: Results, name: str) -> str | None:
    if not (factors := results.splitting_factors(name)):
        return None
    key, default = f"effects-split-{name}", results.partner(name)
    by: str | None = widgets.column(
        "Separately by",
        factors,
        default,
        key=key,
        none="(everyone together)",
        width=choose.FIELD_WIDTH,
    )
    return by


def _numbers(results: Results, name: str, table: pd.DataFrame, *, cumulative: bool) -> None:
    values = [x if isinstance(x, str) else float(f"{x:.6g}") for x in table["x"]]
    columns: dict[str, Any] = {"Group": list(table["group"])} if "group" in table else {}
    columns[f"Value of {shorten(results.term_title(name), 30)}"] = list(map(value_text, values))
    if len(results.response.labels()) > 1:
        columns["Answer"] = _answer_names(results, table, cumulative=cumulative)
    columns |= outcome_columns(table, results.response.measure)
    show_table(pd.DataFrame(columns))


def _every_answer(
    results: Results, table: pd.DataFrame, pair: list[str], *, cumulative: bool
) -> None:
    names = _answer_names(results, table, cumulative=cumulative)
    measure = results.response.measure
    sides = {
        f"{word} {shorten(value, 24)}": [format(x, measure.text_format) for x in table[side]]
        for word, value, side in zip(("For", "Against"), pair, ("first", "second"), strict=True)
    }
    show_table(pd.DataFrame({measure.heading: names} | sides | _change_columns(results, table)))


def _answer_names(results: Results, table: pd.DataFrame, *, cumulative: bool) -> list[str]:
    return [results.response.event(name, cumulative).name for name in table["category"]]


def _change_columns(results: Results, table: pd.DataFrame) -> dict[str, list[str]]:
    return outcome_columns(table, results.response.measure, change=True)


def _usual_pair(results: Results, name: str) -> tuple[Any, Any]:
    if levels := results.levels(name):
        reference = results.reference_level(name)
        return reference, next(level for level in reversed(levels) if level != reference)
    return results.typical_range(name)
