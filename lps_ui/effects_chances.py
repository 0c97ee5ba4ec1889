"""Effects in people's terms: the chance of each answer, comparisons, and average effects."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lps_core.plots.curves import counts_figure
from lps_core.plots.intervals import change_figure
from lps_core.plots.probabilities import answer_name, likert_figure, probability_figure
from lps_core.plots.theme import answer_colours
from lps_core.results.findings import typical_range
from lps_core.results.fit import Fit, solution_of
from lps_core.results.labels import value_text
from lps_core.results.observed import count_points
from lps_core.results.sentences import Wording, excludes_zero
from lps_ui import effects_choices as choose
from lps_ui import results, state, widgets
from lps_ui.charts import chart
from lps_ui.results import interval_columns, level_words, levels_of, show_table, table_of
from lps_ui.text import md, shorten

MOST_LEVELS = 30
MOST_LINES = 6
_COUNT_GRID = 100
_STYLES = {"stacked": "Stacked", "each": "Each answer", "cumulative": "Or higher"}


def probabilities(fit: Fit) -> None:
    with st.container(horizontal=True):
        name, style, answer = choose.covariate(fit, "Along"), "each", None
        by = _split(fit, name)
        if fit.categories:
            style = widgets.segmented(
                "Show", _STYLES, key="effects-style", show=_STYLES.__getitem__
            )
        cumulative = style == "cumulative"
        if fit.categories and style != "stacked":
            answer = choose.answer(fit, cumulative=cumulative, optional=by is None)
    at = results.some_of("Levels", levels_of(fit, name), MOST_LEVELS, f"effects-levels-{name}")
    profile = choose.profile(fit, name, by)
    table = chances(fit, name, at, profile, by, cumulative=cumulative)
    if style == "stacked":
        figure = likert_figure(table, results.title_of(fit, name))
        chart(figure, "answers", f"The share of each answer along {name}")
        note = "The share of people expected to give each answer. The other views add intervals."
    else:
        rows = table if answer is None else table[table["category"] == answer]
        draw_chances(fit, name, rows, cumulative=cumulative, with_counts=not profile)
        note = f"With {level_words()} intervals. {results.method_words()}."
    st.caption(f"{note} {choose.profile_words(fit, profile, name, by)}")
    if widgets.control(st.toggle, "Show the numbers", False, key="effects-numbers"):
        _numbers(fit, name, table, cumulative=cumulative)


def chances(
    fit: Fit, name: str, at: list[str], profile: dict[str, Any], by: str | None, *, cumulative: bool
) -> pd.DataFrame:
    """`Fit.probabilities`, with a column `group` when it is taken for each level of `by`."""
    values: tuple[Any, ...] | None = tuple(at) or None
    if values is None and not fit.categories:
        x = solution_of(fit).frame.people.numbers[name]
        values = tuple(np.linspace(x.min(), x.max(), _COUNT_GRID))

    def of(chosen: dict[str, Any]) -> pd.DataFrame:
        return table_of(fit, "probabilities", name, values, profile=chosen, cumulative=cumulative)

    if by is None:
        return of(profile)
    parts = [of(profile | {by: level}).assign(group=level) for level in levels_of(fit, by)]
    return pd.concat(parts, ignore_index=True)


def draw_chances(
    fit: Fit,
    name: str,
    table: pd.DataFrame,
    *,
    cumulative: bool,
    with_counts: bool = True,
    height: int = 420,
) -> None:
    title = results.title_of(fit, name)
    if with_counts and not (fit.categories or levels_of(fit, name) or "group" in table):
        points = state.memo(fit, ("counts", name), lambda: count_points(solution_of(fit), name))
        figure = counts_figure(
            table, points, title, results.title_of(fit, fit.spec.response), height
        )
    else:
        figure = probability_figure(
            table, title, fit.categories, cumulative=cumulative, height=height
        )
    chart(figure, "probabilities", f"What the model expects along {name}")


def partner(fit: Fit, name: str) -> str | None:
    """A factor with few levels that the model lets this covariate's effect differ by."""
    together = (other for term in fit.spec.terms if name in term.columns for other in term.columns)
    return next((other for other in together if other in _short_factors(fit, name)), None)


def comparison(fit: Fit) -> None:
    with st.container(horizontal=True):
        name = choose.covariate(fit, "Compare by")
        low, high = _usual_pair(fit, name)
        first = choose.value_input(fit, name, "This", high, "effects-first")
        second = choose.value_input(fit, name, "Against this", low, "effects-second")
        answer, cumulative = choose.event(fit)
    profile = choose.profile(fit, name)
    if first == second:
        st.info("Choose two different values to compare.")
        return
    table = table_of(fit, "compare", name, first, second, profile=profile, cumulative=cumulative)
    row = table.iloc[0 if answer is None else list(table["category"]).index(answer)]
    summary = row[["estimate", "lower", "upper"]].to_numpy(float)
    words = Wording.about(answer, fit.categories, state.analysis().level, cumulative=cumulative)
    doubt = "" if excludes_zero(summary) else " There is no clear evidence of a difference."
    with st.container(border=True, key="comparison"):
        sentence = f"{words.gap(first, second, summary)}.{doubt}"
        st.markdown(f"**{md(shorten(name, 60))}:** {md(sentence)}")
        st.caption(
            f"An association, not a cause. {choose.profile_words(fit, profile, name)} "
            f"{results.method_words()}."
        )
    _every_answer(fit, table, [value_text(first), value_text(second)], cumulative=cumulative)


def average_effects(fit: Fit) -> None:
    answer, cumulative = choose.event(fit)
    table = table_of(fit, "marginal_effects", cumulative=cumulative)
    rows = table if answer is None else table[table["category"] == answer]
    words = Wording.about(answer, fit.categories, state.analysis().level, cumulative=cumulative)
    st.markdown(md(f"Average marginal effects on {words.outcome}:"))
    steps = [_step(fit, name) for name in rows["covariate"]]
    rows = rows.assign(**{end: rows[end] * steps for end in ("estimate", "lower", "upper")})
    contrasts = [
        f"{step:,} more" if text == "+1" else text
        for text, step in zip(rows["contrast"], steps, strict=True)
    ]
    names = {"Covariate": list(rows["covariate"]), "Change": contrasts}
    show_table(pd.DataFrame(names | _change_columns(fit, rows)))
    st.caption(
        "Each person's own change, averaged over the sample. For a number it is a slope: a curve "
        "that rises and then falls can average to nothing, so look at the curve too. "
        f"{results.method_words()}."
    )


def _step(fit: Fit, name: str) -> int:
    """One unit, or a round number of them where a unit is tiny, as with income."""
    values = solution_of(fit).frame.people.numbers.get(name)
    return 1 if values is None else 10 ** max(int(np.log10(np.ptp(values))) - 2, 0)


def _split(fit: Fit, name: str) -> str | None:
    if not (factors := _short_factors(fit, name)):
        return None
    key, default = f"effects-split-{name}", partner(fit, name)
    by: str | None = widgets.column(
        "Separately by",
        factors,
        default,
        key=key,
        none="(everyone together)",
        width=choose.FIELD_WIDTH,
    )
    return by


def _short_factors(fit: Fit, name: str) -> list[str]:
    others = (other for other in fit.spec.covariates if other != name)
    return [other for other in others if 0 < len(levels_of(fit, other)) <= MOST_LINES]


def _numbers(fit: Fit, name: str, table: pd.DataFrame, *, cumulative: bool) -> None:
    values = [x if isinstance(x, str) else float(f"{x:.6g}") for x in table["x"]]
    columns: dict[str, Any] = {"Group": list(table["group"])} if "group" in table else {}
    columns[f"Value of {shorten(name, 30)}"] = list(map(value_text, values))
    if fit.categories:
        columns["Answer"] = _answer_names(fit, table, cumulative=cumulative)
        columns |= interval_columns(table, "Chance", percent=True)
    else:
        columns |= interval_columns(table, "Expected count")
    show_table(pd.DataFrame(columns))


def _every_answer(fit: Fit, table: pd.DataFrame, pair: list[str], *, cumulative: bool) -> None:
    names = _answer_names(fit, table, cumulative=cumulative)
    digits = "{:.1%}" if fit.categories else "{:,.2f}"
    sides = {
        f"{word} {shorten(value, 24)}": list(map(digits.format, table[side]))
        for word, value, side in zip(("For", "Against"), pair, ("first", "second"), strict=True)
    }
    if len(table) > 1:
        scaled = table[["estimate", "lower", "upper"]] * 100
        colours = answer_colours(len(fit.categories))[cumulative:]
        figure = change_figure(
            scaled, names, f"{pair[0]} minus {pair[1]} (percentage points)", colours
        )
        chart(figure, "comparison", "The difference in the chance of each answer")
    heading = "Answer" if fit.categories else "Outcome"
    show_table(pd.DataFrame({heading: names} | sides | _change_columns(fit, table)))


def _answer_names(fit: Fit, table: pd.DataFrame, *, cumulative: bool) -> list[str]:
    return [answer_name(name, fit.categories, cumulative=cumulative) for name in table["category"]]


def _change_columns(fit: Fit, table: pd.DataFrame) -> dict[str, list[str]]:
    heading = "Percentage points" if fit.categories else "Difference"
    return interval_columns(table, heading, percent=bool(fit.categories), change=True)


def _usual_pair(fit: Fit, name: str) -> tuple[Any, Any]:
    if levels := levels_of(fit, name):
        reference = solution_of(fit).model.reference_level(name)
        return reference, next(level for level in reversed(levels) if level != reference)
    return state.memo(fit, ("typical", name), lambda: typical_range(solution_of(fit), name))
