"""The first page: your file and your question, then the findings in a picture and in words."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from lps_core.face.results import Results
from lps_core.figures.charts.probabilities import MOST_PANELS
from lps_core.results.estimates.charted import FEW_GROUPS
from lps_ui.components import display, widgets
from lps_ui.components import question as asking
from lps_ui.components.charts import model_chart
from lps_ui.components.choices import profile_words, split
from lps_ui.components.navigation import page_link
from lps_ui.components.notes import show_caveats
from lps_ui.components.text import md, shorten
from lps_ui.session import state

_MOST_BUTTONS = 5
_MOST_FINDINGS = 8


def question() -> None:
    answer, covariates = display.side_by_side("question")
    with answer:
        asking.response("Question", "overview-response")
    with covariates:
        asking.any_covariates("overview-covariates")


def summary(results: Results) -> None:
    sample, response = state.source().sample, results.title(results.spec.response)
    unchanged = sample is not None and sample.spec.response == results.spec.response
    with st.container(gap=None):
        heading = f"Example: {sample.title}" if sample and unchanged else shorten(response, 200)
        st.header(md(heading), anchor=False)
        st.caption(md(sample.description if sample and unchanged else _facts(results)))
    if not results.spec.terms:
        st.info(
            "This model has no covariates yet, so here are the answers alone. "
            "Choose one under “Explained by”.",
            icon=":material/info:",
        )
        show_caveats(results.notes())
        model_chart(results, results.figures.subject("answers"), "answers")
        return
    partners = map(results.partner, results.covariates)
    if any(by and results.levels(by)[FEW_GROUPS:] for by in partners):
        words, picture = st.container(), st.container()  # a grid of panels needs the whole width
    else:
        picture, words = display.side_by_side("findings", [6, 5])
    with picture:
        _picture(results, results.leading_covariate())
    with words:
        caveats = st.container()  # filled last, so that the findings need not wait for the checks
        findings = results.findings()
        _sentences(results, findings.iloc[:_MOST_FINDINGS])
        if len(findings) > _MOST_FINDINGS:
            with st.expander(f"{len(findings) - _MOST_FINDINGS} more"):
                _sentences(results, findings.iloc[_MOST_FINDINGS:])
        st.caption(f"{md(results.adjustment)} “No clear evidence” does not mean no association.")
        with caveats:
            show_caveats(results.notes())


def next_steps() -> None:
    with st.container(horizontal=True):
        page_link("model", "Refine the model")
        page_link("effects", "Explore the effects")
        page_link("checks", "Check the model")
        page_link("export", "Put it in a paper")


def _facts(results: Results) -> str:
    source, design = state.source(), results.spec.design
    parts = [
        f"{results.rows_used:,} of {source.survey.n_rows:,} rows of {shorten(source.name, 60)}"
    ]
    if results.checks.imputations:
        parts.append("missing values imputed")
    if design.frequencies is not None:
        parts.append(f"{results.fit.n:,} people")
    if design.weights or design.frequencies is None:
        parts.append("weighted" if design.weights else "unweighted")
    return " · ".join(filter(None, [*parts, results.response.words.span]))


def _picture(results: Results, default: str) -> None:
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"
    ):
        name = _along(results, default)
        # One answer's chance cannot tell what a relaxed term does.
        uneven = any(name in term.columns for term in results.relaxed)
        every = 2 < len(results.response.labels()) <= MOST_PANELS and widgets.control(
            st.toggle, "Every answer", uneven, key=f"overview-every-{uneven}"
        )
    levels, by = results.levels(name), results.partner(name)
    shown = display.some_levels(results, name, f"overview-levels-{name}")
    subject = results.figures.subject("predicted", column=name, by=by or "", shown=shown)
    if not every:
        headline = results.response.headline().category
        subject = replace(subject, kind="chance", answer=headline, cumulative=True)
    model_chart(results, subject, "probabilities")
    st.caption(f"With {display.level_words()} intervals. {profile_words(results, {}, name, by)}")
    if any(term.columns[0] == name for term in (*results.curves, *results.slopes)) and not levels:
        split(name, "overview-split")


def _along(results: Results, default: str) -> str:
    names = results.covariates
    if len(names) > _MOST_BUTTONS:
        listed: str = widgets.column(
            "Along",
            names,
            default,
            key="overview-along-list",
            label_visibility="collapsed",
            width=300,
        )
        return listed
    if len(names) == 1:
        return default
    return widgets.segmented(
        "Along",
        names,
        default,
        key="overview-along",
        show=lambda name: shorten(results.term_title(name), 24),
        label_visibility="collapsed",
    )


def _sentences(results: Results, findings: pd.DataFrame) -> None:
    for term, clear, sentence in zip(findings.term, findings.clear, findings.sentence, strict=True):
        badge = ":blue-badge[Clear association]" if clear else ":gray-badge[No clear evidence]"
        st.markdown(f"**{md(shorten(results.term_title(term), 60))}** {badge}  \n{md(sentence)}")
