"""The first page: your file and your question, then the findings in a picture and in words."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts.probabilities import MOST_PANELS
from lps_core.figures.subjects import showing, subject_of
from lps_core.results.estimates import charted
from lps_core.results.estimates.charted import FEW_GROUPS
from lps_core.results.estimates.covariates import leading
from lps_core.results.findings import statements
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
_MEAN = "overview-mean"


def question() -> None:
    answer, covariates = display.side_by_side("question")
    with answer:
        asking.response("Question", "overview-response")
    with covariates:
        asking.any_covariates("overview-covariates")


def summary(study: Study) -> None:
    sample, response = state.source().sample, study.title(study.spec.response)
    unchanged = sample is not None and sample.spec.response == study.spec.response
    with st.container(gap=None):
        heading = f"Example: {sample.title}" if sample and unchanged else shorten(response, 200)
        st.header(md(heading), anchor=False)
        st.caption(md(sample.description if sample and unchanged else _facts(study)))
    if not study.spec.terms:
        st.info(
            "This model has no covariates yet, so here are the answers alone. "
            "Choose one under “Explained by”.",
            icon=":material/info:",
        )
        show_caveats(study.notes())
        model_chart(study, subject_of(study, "answers"), "answers")
        return
    partners = (charted.partner(study.solution, name) for name in study.covariates)
    if any(by and study.levels(by)[FEW_GROUPS:] for by in partners):
        words, picture = st.container(), st.container()  # a grid of panels needs the whole width
    else:
        picture, words = display.side_by_side("findings", [6, 5])
    findings = study.result(statements.findings, **study.settings, condensed=True)
    with picture:
        _picture(study, study.result(leading, study.level), findings)
    with words:
        caveats = st.container()  # filled last, so that the findings need not wait for the checks
        _sentences(study, findings.iloc[:_MOST_FINDINGS])
        if len(findings) > _MOST_FINDINGS:
            with st.expander(f"{len(findings) - _MOST_FINDINGS} more"):
                _sentences(study, findings.iloc[_MOST_FINDINGS:])
        adjustment = md(statements.adjustment(study.solution))
        st.caption(f"{adjustment} “No clear evidence” does not mean no association.")
        with caveats:
            show_caveats(study.notes())


def next_steps() -> None:
    with st.container(horizontal=True):
        page_link("model", "Refine the model")
        page_link("effects", "Explore the effects")
        page_link("checks", "Check the model")
        page_link("export", "Put it in a paper")


def _facts(study: Study) -> str:
    source, design = state.source(), study.spec.design
    parts = [
        f"{study.frame.rows_used:,} of {source.survey.n_rows:,} rows of {shorten(source.name, 60)}"
    ]
    if study.frame.stack:
        parts.append("missing values imputed")
    if design.frequencies is not None:
        parts.append(f"{study.frame.n:,} people")
    if design.weights or design.frequencies is None:
        parts.append("weighted" if design.weights else "unweighted")
    return " · ".join(filter(None, [*parts, study.words.span]))


def _picture(study: Study, default: str, findings: pd.DataFrame) -> None:
    response = study.response
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"
    ):
        name = _along(study, default)
        # One answer's chance cannot show what a non-proportional term does.
        nonproportional = any(name in term.columns for term in study.nonproportional_terms)
        every = mean = False
        with st.container(horizontal=True, width="content"):
            if not response.in_means and 2 < len(response.labels()) <= MOST_PANELS:
                every = widgets.control(
                    st.toggle,
                    "Every answer",
                    nonproportional,
                    key=f"overview-every-{nonproportional}",
                    disabled=response.has_means and state.view().get(_MEAN, False),
                )
            if response.has_means and not response.in_means and response.n_thresholds > 1:
                mean = widgets.control(st.toggle, "Mean", False, key=_MEAN)
    levels, by = study.levels(name), charted.partner(study.solution, name)
    shown = display.some_levels(study, name, f"overview-levels-{name}")
    subject = subject_of(study, "predicted", column=name, by=by or "", shown=shown)
    if mean:
        subject = replace(subject, kind="mean")
    elif not every:
        quoted = findings["answers"][findings["covariate"] == name].dropna()
        subject = showing(study, subject, next(iter(quoted), None))
    model_chart(study, subject, "probabilities")
    st.caption(f"With {display.level_words()} intervals. {profile_words(study, {}, name, by)}")
    if (
        any(term.columns[0] == name for term in (*study.model.curves, *study.model.slopes))
        and not levels
    ):
        split(name, "overview-split")


def _along(study: Study, default: str) -> str:
    names = study.covariates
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
        show=lambda name: shorten(study.term_title(name), 24),
        label_visibility="collapsed",
    )


def _sentences(study: Study, findings: pd.DataFrame) -> None:
    for term, clear, sentence in zip(findings.term, findings.clear, findings.sentence, strict=True):
        badge = ":blue-badge[Clear association]" if clear else ":gray-badge[No clear evidence]"
        st.markdown(f"**{md(shorten(study.term_title(term), 60))}** {badge}  \n{md(sentence)}")
