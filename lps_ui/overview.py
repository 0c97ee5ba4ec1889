"""The first page: your file and your question, then the findings in a picture and in words."""

import pandas as pd
import streamlit as st

from lps_core.plots.probabilities import shares_figure
from lps_core.results.findings import headline_answer
from lps_core.results.fit import Fit, solution_of
from lps_core.results.observed import answer_shares
from lps_ui import effects_chances, model_terms, results, state, widgets
from lps_ui.charts import chart
from lps_ui.effects_choices import profile_words
from lps_ui.model_preview import unused_weights
from lps_ui.navigation import page_link
from lps_ui.text import md, shorten

_MOST_BUTTONS = 5
_MOST_FINDINGS = 8


def question() -> None:
    answer, covariates = results.side_by_side("question")
    with answer:
        model_terms.response("Question", "overview-response")
    with covariates:
        model_terms.any_covariates("overview-covariates")


def summary(fit: Fit) -> None:
    sample, response = state.source().sample, results.title_of(fit, fit.spec.response)
    unchanged = sample is not None and sample.spec.response == fit.spec.response
    with st.container(gap=None):
        heading = f"Example: {sample.title}" if sample and unchanged else shorten(response, 200)
        st.subheader(md(heading), anchor=False)
        st.caption(md(sample.description if sample and unchanged else _facts(fit)))
    unused_weights(fit)
    if not fit.spec.terms:
        st.info(
            "This model has no covariates yet, so here are the answers alone. "
            "Choose one under “Explained by”.",
            icon=":material/info:",
        )
        shares = answer_shares(solution_of(fit))
        chart(shares_figure(shares, response, ordinal=bool(fit.categories)), "answers", response)
        return
    findings = results.table_of(fit, "findings")
    picture, words = results.side_by_side("findings", [6, 5])
    with picture:
        _picture(
            fit, findings.sort_values("clear", ascending=False, kind="stable").covariate.iloc[0]
        )
    with words:
        _sentences(fit, findings.iloc[:_MOST_FINDINGS])
        if len(findings) > _MOST_FINDINGS:
            with st.expander(f"{len(findings) - _MOST_FINDINGS} more"):
                _sentences(fit, findings.iloc[_MOST_FINDINGS:])
        st.caption(
            "These are associations, not causes. “No clear evidence” does not mean no "
            "association: the interval shows what is still possible."
        )


def next_steps() -> None:
    with st.container(horizontal=True):
        page_link("model", "Refine the model")
        page_link("effects", "Explore the effects")
        page_link("checks", "Check the model")
        page_link("export", "Put it in a paper")


def _facts(fit: Fit) -> str:
    source, design = state.source(), fit.spec.design
    used = len(solution_of(fit).frame.rows)
    parts = [
        f"{used:,} of {source.survey.n_rows:,} rows of {shorten(source.name, 60)}",
        f"{fit.n:,} people" * (design.frequencies is not None),
        "weighted" if design.weights else "unweighted" * (design.frequencies is None),
        f"answers from “{fit.categories[0]}” to “{fit.categories[-1]}”" if fit.categories else "",
    ]
    return " · ".join(filter(None, parts))


def _picture(fit: Fit, default: str) -> None:
    names = fit.spec.covariates
    name = default
    if len(names) > _MOST_BUTTONS:
        name = widgets.column("Along", names, default, key="overview-along-list")
    elif len(names) > 1:
        name = widgets.segmented(
            "Along",
            names,
            default,
            key="overview-along",
            show=lambda name: shorten(name, 24),
            label_visibility="collapsed",
        )
    levels, by = results.levels_of(fit, name), effects_chances.partner(fit, name)
    at = results.some_of("Levels", levels, effects_chances.MOST_LEVELS, f"overview-levels-{name}")
    table = effects_chances.chances(fit, name, at, {}, by, cumulative=True)
    if answer := headline_answer(solution_of(fit)):
        table = table[table["category"] == answer]
    effects_chances.draw_chances(fit, name, table, cumulative=True, height=340)
    st.caption(f"With {results.level_words()} intervals. {profile_words(fit, {}, name, by)}")


def _sentences(fit: Fit, findings: pd.DataFrame) -> None:
    for term, clear, sentence in zip(findings.term, findings.clear, findings.sentence, strict=True):
        badge = ":blue-badge[Clear association]" if clear else ":gray-badge[No clear evidence]"
        st.markdown(
            f"**{md(shorten(results.term_title(fit, term), 60))}** {badge}  \n{md(sentence)}"
        )
