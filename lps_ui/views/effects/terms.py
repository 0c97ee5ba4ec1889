"""The model's terms on their own scale: curves, coefficients and random intercepts."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from lps_core.face.results import Results
from lps_core.figures.charts.curves import share_vertical_axis
from lps_core.model.terms import Smooth
from lps_core.results.estimates.charted import FEW_GROUPS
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
    "shapes differ": "Do the groups' shapes differ?",
    "interaction": "Does one's effect depend on the other?",
}
_BANDS = {False: "Pointwise", True: "Simultaneous"}


def curves(results: Results) -> None:
    terms = Smooth.among(results.spec.terms)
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
        whole = choices.whole_range(results, chosen)
    relaxed = [
        c for c in results.curves if results.is_nonproportional(c) and c.columns[0] in chosen
    ]
    subjects = {
        name: results.figures.subject("curve", column=name, simultaneous=at_once, whole=whole)
        for name in chosen
        if name not in split and name not in (curve.name for curve in relaxed)
    }
    drawn = share_vertical_axis(map(results.figures.drawn, subjects.values()))
    figures = dict(zip(subjects, drawn, strict=True))
    for number, (name, figure) in enumerate(figures.items()):
        if number % 2 == 0:
            places = display.side_by_side(f"curves-{number}", min(len(figures), 2))
        with places[number % 2]:
            model_chart(results, subjects[name], f"curve-{name}", figure)
    for name in (name for name in chosen if name in split):
        _group_curves(results, name, split[name], simultaneous=at_once, whole=whole)
    for curve in relaxed[:_MOST_CURVES]:
        st.header(md(f"{shorten(curve.title, 60)}, at each threshold"), anchor=False)
        subject = results.figures.subject("thresholds", column=curve.name, whole=whole)
        model_chart(results, subject, f"thresholds-{curve.name}")
        if at_once:
            st.caption("The bands at each threshold are pointwise.")
    has_bars = figures or any(
        not results.levels(split[n])[FEW_GROUPS:] for n in chosen if n in split
    )
    bars = " The grey bars show where the data are." if has_bars else ""
    st.caption(
        f"{md(results.response.words.direction)} Each curve is centred on 0 and holds the other "
        f"terms fixed, so read its shape, not its height.{bars}"
    )
    page_link("smoothing", "Change how wiggly the curves are")


def coefficients(results: Results) -> None:
    (rows, baseline), words = results.coefficients(), results.response.words
    if len(rows):
        columns = _coefficient_columns(rows, "Term")
        if ratio := words.ratio:
            ratios = results.ratios().rename(columns={"ratio": "estimate"})
            estimates, intervals = interval_columns(ratios, ratio, least=3).values()
            columns |= {ratio: estimates, f"Its {level_words()} interval": intervals}
        show_table(pd.DataFrame(columns))
        st.caption(_reading(results, ratio))
        model_chart(results, results.figures.subject("coefficients"), "coefficients")
    elif results.spec.terms:
        st.info("This model has no straight lines or factors, so it has no such coefficients.")
    else:
        display.ask_for_terms("only its baseline is estimated")
    st.header(words.baseline_title, anchor=False)
    named = baseline.rename(index=results.term_title)
    show_table(pd.DataFrame(_coefficient_columns(named, words.baseline_heading)))
    st.caption(md(results.baseline_note))


def random_intercepts(results: Results) -> None:
    summary = results.random_intercepts()
    name = summary.index[0]
    if len(summary) > 1:
        name = widgets.column("Groups of", summary.index, key="effects-groups", width=FIELD_WIDTH)
    row, scale = summary.loc[name], results.scale
    with st.container(horizontal=True, gap="large"):
        st.metric(f"Groups of {md(shorten(name, 40))}", f"{row['groups']:,.0f}", width="content")
        fixed = " (fixed)" if name in results.spec.smoothing.fixed else ""
        label = f"Standard deviation between them, {scale.unit}{fixed}"
        st.metric(label, number_text(row["sd"]), width="content")
        if pd.notna(row["lower"]):
            ends = f"{number_text(row['lower'])} to {number_text(row['upper'])}"
            st.metric(f"Its {level_words()} interval", ends, width="content")
    in_compare = results.panel is None or results.panel.name != name
    model_chart(results, results.figures.subject("groups", column=name), "random-intercepts")
    st.caption(
        f"Each group's shift with its {level_words()} interval, holding the other terms fixed. "
        "Small groups are pulled towards the average."
        + " To judge the gap between two groups, use Compare."
        * (in_compare)
    )


def _group_curves(results: Results, name: str, by: str, *, simultaneous: bool, whole: bool) -> None:
    levels = results.levels(by)
    titles = (shorten(results.term_title(column), 50) for column in (name, by))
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
    subject = results.figures.subject("curve", column=name, simultaneous=simultaneous, whole=whole)
    with left:
        model_chart(results, subject, f"curve-{name}")
        mean = (
            ", as a mean over the thresholds"
            if any(c.columns[0] == name for c in results.relaxed)
            else ""
        )
        st.caption(f"Each group's own shape{mean}. Their overall heights are not shown here.")
    with right, guard():
        gap = replace(subject, kind="difference", by=by, shown=pair)
        model_chart(results, gap, f"difference-{name}")
        st.caption("The whole gap, heights included. The groups differ where the band misses 0.")


def tests(results: Results) -> None:
    table = results.tests()
    columns = {
        "Term": list(map(results.term_title, table["term"])),
        "Question": [_QUESTIONS[hypothesis] for hypothesis in table["hypothesis"]],
        "Answer": _answers(table, 1 - results.level),
        "Statistic": list(map(number_text, table["statistic"])),
        "df": [number_text(df, 1).removesuffix(".0") for df in table["df"]],
        "p-value": list(map(display.p_text, table["p_value"])),
    }
    show_table(pd.DataFrame(columns))
    designed = " They allow for the survey design." if results.spec.design.is_complex else ""
    st.caption(f"Each test covers its whole term, however smoothly that is drawn.{designed}")


def _answers(tests: pd.DataFrame, alpha: float) -> list[str]:
    """A bend cannot be clear where the association itself is not."""
    clear = tests["p_value"] < alpha
    doubtful = tests["term"][(tests["hypothesis"] == "any association") & ~clear]
    hinted = (tests["hypothesis"] == "bends") & tests["term"].isin(doubtful)
    answers = zip(clear, hinted, strict=True)
    return [("Perhaps" if hint else "Yes") if yes else "No clear evidence" for yes, hint in answers]


def _coefficient_columns(rows: pd.DataFrame, heading: str) -> dict[str, list[str]]:
    estimate, interval = interval_columns(
        rows.assign(estimate=rows["median"]), "Estimate", least=3
    ).items()
    sd = ("SD", [f"{sd:,.3f}" if sd >= 0.01 else f"{sd:.2g}" for sd in rows["sd"]])
    return dict([(heading, list(rows.index)), estimate, sd, interval])


def _reading(results: Results, ratio: str | None) -> str:
    parts = [
        f"A positive estimate{f' ({ratio.lower()} above 1)' if ratio else ''} leans towards "
        f"{results.scale.up}."
    ]
    if not all(term.is_factor for term in results.slopes):
        parts.append("A number's coefficient is for one unit more.")
    if factors := [term for term in results.slopes if term.is_factor]:
        references = "; ".join(
            f'"{results.reference_level(term.columns[0])}" for {term.title}' for term in factors
        )
        parts.append(f"Each group is set against a reference: {references}.")
    if any(len(term.columns) > 1 for term in results.slopes):
        parts.append(
            "In an interaction, a main effect holds where its partner is 0 or at its reference."
        )
    if any(curve.group is not None for curve in results.curves):
        parts.append(
            "Where groups have their own curves, a group's coefficient is only the gap between the "
            "curves averaged evenly over their whole range. Compare gives it among real people."
        )
    if relaxed := [term.title for term in results.slopes if results.is_nonproportional(term)]:
        parts.append(
            f"The effect of {', '.join(relaxed)} differs along the scale, so it has a row for each "
            "threshold, which names the answers that it leans towards."
        )
    if ratio is None:
        parts.append("The probit link has no odds ratios.")
    parts.append("Estimates are posterior medians, and SD plays the part of a standard error.")
    return md(" ".join(parts))
