"""The findings, in a picture and in words."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.common.notes import Note
from lps_core.figures.charts.probabilities import MOST_PANELS
from lps_core.figures.subjects import as_quoted, cached_figure, subject_of
from lps_core.results.estimates import charted
from lps_core.results.estimates.charted import FEW_GROUPS
from lps_core.results.estimates.covariates import leading
from lps_core.results.findings import statements
from lps_ui.components import browser, display, old_links, widgets
from lps_ui.components.charts import model_chart
from lps_ui.components.choices import profile_words, split
from lps_ui.components.notes import show_caveats, show_notes
from lps_ui.components.text import md, shorten
from lps_ui.session import files, state

_MOST_BUTTONS, _LONGEST_ROW = 5, 40  # covariates, and characters in all their titles
_BEFORE_CAVEATS, _MOST_FINDINGS = 3, 8
_MEAN = "overview-mean"


def summary(study: Study) -> None:
    sample, response = state.source().sample, study.title(study.spec.response)
    heading, about = shorten(response, 200), _facts(study)
    if sample and sample.spec.response == study.spec.response:
        heading, about = f"Example: {sample.title}", sample.description
    with st.container(gap=None):
        st.header(md(heading), anchor=False)
        st.caption(md(about))
    if not study.spec.terms:
        st.info("These are the answers alone. To explain them, fill in “Explained by”.")
        model_chart(study, subject_of(study, "answers"), "answers")
        show_caveats(study.notes())
        show_notes(note for note in study.notes() if not note.warning)
        return
    partners = (charted.partner(study.solution, name) for name in study.covariates)
    if any(by and study.levels(by)[FEW_GROUPS:] for by in partners) and not browser.is_narrow():
        words, picture = st.container(), st.container()  # a grid of panels needs the whole width
    else:
        picture, words = display.side_by_side("findings", [6, 5])
    findings = study.result(statements.on_screen, **study.settings)
    top = picture.container()
    with picture:
        drawn = _picture(study, findings)
    texts = [_text(*row) for row in findings[["headline", "detail", "clear"]].to_numpy()]
    with words, st.container(key="findings"):
        # The caveats come early enough to be seen, but leave the first findings in sight.
        st.markdown("\n\n".join(texts[:_BEFORE_CAVEATS]))
        caveats = st.container()
        if texts[_BEFORE_CAVEATS:]:
            st.markdown("\n\n".join(texts[_BEFORE_CAVEATS:_MOST_FINDINGS]))
        if rest := texts[_MOST_FINDINGS:]:
            st.expander(f"{len(rest)} more", type="compact").markdown("\n\n".join(rest))
        unclear = " “No clear evidence” does not mean no association." * (not all(findings.clear))
        st.caption(f"Association is not causation.{unclear}")
    if browser.is_narrow():  # the list is then below the first screen
        caveats = top
        for headline in findings["headline"][findings["covariate"] == drawn].iloc[:1]:
            top.markdown(f"**{md(headline)}**")
    notes = study.notes()  # last, so that the findings need not wait for the checks
    with caveats:
        show_caveats(notes, folded=browser.is_narrow())
    with words:
        remarks = [note for note in notes if not note.warning]
        show_notes([*remarks, Note(statements.adjustment(study.solution))])


def work_ahead() -> None:
    """Fit and draw the first example, while its first visitor's browser is loading."""
    if (data := files.first_file()).sample:
        with files.fitting_ahead:
            study = Study(data.start.solve(data.survey), data.start)
            findings = study.result(statements.on_screen, **study.settings)
            subject = subject_of(study, "predicted", column=study.result(leading, study.level))
            cached_figure(study, as_quoted(study, subject, findings))
            data.ahead.append(study)


def _text(headline: str, detail: str, is_clear: bool) -> str:
    lead = f"**{md(headline)}**" if is_clear else md(headline)
    return f"{lead}  \n:small[{md(detail)}]" if detail else lead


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


def _picture(study: Study, findings: pd.DataFrame) -> str:
    """Draw one covariate, and return its name."""
    response = study.response
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"
    ):
        name = _along(study)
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
        subject = as_quoted(study, subject, findings)
    model_chart(study, subject, "probabilities")
    st.caption(f"With {display.level_words()} intervals. {profile_words(study, {}, name, by)}")
    if not levels and any(t.columns[0] == name for t in (*study.model.curves, *study.model.slopes)):
        split(name, "overview-split")
    return name


def _along(study: Study) -> str:
    """The covariate to draw, chosen from a row of buttons or, if that is too long, from a list."""
    names, default = study.covariates, study.result(leading, study.level)
    if len(names) == 1:
        return default
    choose = partial(widgets.column, key="overview-along-list", width=300)
    if len(names) <= _MOST_BUTTONS:
        titles = {name: study.term_title(name) for name in names}
        old_links.reword("overview-along", {shorten(title, 24): title for title in titles.values()})
        fits = len("".join(titles.values())) <= _LONGEST_ROW
        widget = widgets.segmented if fits else partial(widgets.select, width=300)
        choose = partial(widget, key="overview-along", show=titles)
    return choose("Covariate to draw", names, default, label_visibility="collapsed")
