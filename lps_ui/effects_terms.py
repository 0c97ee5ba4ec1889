"""The model's terms on their own scale: curves, coefficients and random intercepts."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lps_core.model.spec import Smooth
from lps_core.plots.curves import curve_figure, difference_figure, share_vertical_axis
from lps_core.plots.intervals import caterpillar_figure, coefficient_figure
from lps_core.results.fit import Fit, solution_of
from lps_core.results.labels import coefficient_titles
from lps_core.results.tables import ratio_name
from lps_ui import results, state, widgets
from lps_ui.charts import chart
from lps_ui.effects_choices import FIELD_WIDTH
from lps_ui.navigation import page_link
from lps_ui.prior_advice import advise_prior
from lps_ui.problems import guard
from lps_ui.results import interval_columns, level_words, number_text, show_table, table_of
from lps_ui.text import md, shorten

_MOST_CURVES = 4
_MOST_GROUPS = 6
_BANDS = {False: "Pointwise", True: "Simultaneous"}


def curves(fit: Fit) -> None:
    terms = [term for term in fit.spec.terms if isinstance(term, Smooth)]
    columns = list(dict.fromkeys(term.column for term in terms))
    chosen = results.some_of("Curves", columns, _MOST_CURVES, "effects-curves")
    split = {term.column: term.by for term in terms if term.by is not None}
    with st.container(horizontal=True, vertical_alignment="center"):
        whole = widgets.segmented(
            "Band",
            _BANDS,
            key="effects-band",
            show=_BANDS.__getitem__,
            label_visibility="collapsed",
        )
        holds = "the whole true curve at once" if whole else "the true curve at any one point"
        st.caption(f"The band is meant to hold {holds} with {level_words()} probability.")
    figures = {
        name: _figure(fit, name, table_of(fit, "curve", name, simultaneous=whole))
        for name in chosen
        if name not in split
    }
    share_vertical_axis(figures.values())
    for number, (name, figure) in enumerate(figures.items()):
        if number % 2 == 0:
            places = results.side_by_side(f"curves-{number}", min(len(figures), 2))
        with places[number % 2]:
            chart(figure, f"curve-{name}", f"The curve of {name} with its band")
    for name in (name for name in chosen if name in split):
        _group_curves(fit, name, split[name], simultaneous=whole)
    st.caption(
        f"{md(fit.direction)} Each curve is centred on 0 and holds the other terms fixed, so read "
        "its shape, not its height. The grey bars show where the data are. "
        f"{results.method_words()}."
    )
    advise_prior("effects-prior")
    _smooths(fit)


def coefficients(fit: Fit) -> None:
    solution, table = solution_of(fit), table_of(fit, "coefficients")
    places = range(len(table))
    slopes = places[solution.model.own :] if fit.categories else places[1:-1]
    if slopes:
        rows = table.iloc[list(slopes)].rename(index=coefficient_titles(solution))
        columns = _coefficient_columns(rows, "Term")
        if ratio := ratio_name(solution):
            ratios = table_of(fit, "ratios").rename(columns={"ratio": "estimate"})
            estimates, intervals = interval_columns(ratios, ratio, least=3).values()
            columns |= {ratio: estimates, f"Its {level_words()} interval": intervals}
        show_table(pd.DataFrame(columns))
        st.caption(_reading(fit, ratio))
        chart(coefficient_figure(rows, results.scale_of(fit)), "coefficients", "The coefficients")
    elif fit.spec.terms:
        st.info("This model has no straight lines or factors, so it has no such coefficients.")
    else:
        results.ask_for_terms("only its baseline is estimated")
    st.subheader("Thresholds" if fit.categories else "Baseline and overdispersion", anchor=False)
    rest = table.iloc[[place for place in places if place not in slopes]]
    rest = rest.rename(index=lambda name: name.replace("|", " | "))
    show_table(pd.DataFrame(_coefficient_columns(rest, "Between" if fit.categories else "Term")))
    st.caption(
        "Where one answer gives way to the next, when every term is 0. They are seldom interpreted."
        if fit.categories
        else "The variance of a count with mean μ is μ + μ²/γ, and log\\_overdispersion is log γ: "
        "the smaller it is, the more widely the counts scatter."
    )


def random_intercepts(fit: Fit) -> None:
    summary = state.memo(fit, "random intercepts", fit.random_intercepts)
    name = summary.index[0]
    if len(summary) > 1:
        name = widgets.column("Groups of", summary.index, key="effects-groups", width=FIELD_WIDTH)
    row, scale = summary.loc[name], results.scale_of(fit)
    with st.container(horizontal=True, gap="large"):
        st.metric(f"Groups of {md(shorten(name, 40))}", f"{row['groups']:,.0f}", width="content")
        fixed = " (fixed)" * (name in fit.spec.smoothing.fixed)
        label = f"Standard deviation between them, {scale.unit}{fixed}"
        st.metric(label, number_text(row["sd"]), width="content")
    figure = caterpillar_figure(table_of(fit, "group_effects", name), scale)
    chart(figure, "random-intercepts", "Each group's shift, from highest to lowest")
    st.caption(
        f"Each group's shift with its {level_words()} interval, holding the other terms fixed. "
        "Small groups are pulled towards the average. To judge the gap between two groups, "
        "use Compare."
    )


def _figure(fit: Fit, name: str, table: pd.DataFrame) -> go.Figure:
    title, spread = results.title_of(fit, name), results.spread_of(fit, name)
    return curve_figure(table, title, results.scale_of(fit), spread)


def _group_curves(fit: Fit, name: str, by: str, *, simultaneous: bool) -> None:
    levels = results.levels_of(fit, by)
    st.subheader(md(f"{shorten(name, 50)}, by {shorten(by, 50)}"), anchor=False)
    drawn = results.some_of("Groups", levels, _MOST_GROUPS, f"effects-shown-{by}-{name}")
    pair = levels[1], levels[0]
    if len(levels) > 2:
        with st.container(horizontal=True):
            key = f"effects-difference-{by}-{name}"
            first = widgets.select("Difference of", levels, pair[0], key=key, width=FIELD_WIDTH)
            others = [level for level in levels if level != first]
            pair = first, widgets.select("Minus", others, key=f"{key}-second", width=FIELD_WIDTH)
    left, right = results.side_by_side(f"groups-{name}")
    with left:
        table = table_of(fit, "curve", name, simultaneous=simultaneous)
        figure = _figure(fit, name, table[table["group"].isin(drawn)])
        chart(figure, f"curve-{name}", f"Each group's curve of {name} with its band")
        st.caption("Each group's own shape. Their overall heights are not shown here.")
    with right, guard():
        gap = table_of(fit, "difference", name, *pair, simultaneous=simultaneous)
        title, spread = results.title_of(fit, name), results.spread_of(fit, name)
        figure = difference_figure(gap, title, results.scale_of(fit), pair, spread)
        chart(figure, f"difference-{name}", "The difference between two groups, with its band")
        st.caption("The whole gap, heights included. The groups differ where the band misses 0.")


def _smooths(fit: Fit) -> None:
    table = state.memo(fit, "smooths", fit.smooths)
    st.subheader("Is each curve more than chance?", anchor=False)
    columns = results.flexibility_columns(fit, table) | {
        "Test statistic": [number_text(value) for value in table["statistic"]],
        "p-value": [results.p_text(value) for value in table["p_value"]],
    }
    show_table(pd.DataFrame(columns))
    st.caption(
        "A flexibility of 1 is a straight line, and about 2 allows one bend. A small p-value says "
        "that the curve is not flat (Wood's test, approximate, at this λ)."
    )
    page_link("smoothing", "Change how wiggly the curves are")


def _coefficient_columns(rows: pd.DataFrame, heading: str) -> dict[str, list[str]]:
    estimate, interval = interval_columns(
        rows.assign(estimate=rows["median"]), "Estimate", least=3
    ).items()
    sd = ("SD", [f"{sd:,.3f}" if sd >= 0.01 else f"{sd:.2g}" for sd in rows["sd"]])
    return dict([(heading, list(rows.index)), estimate, sd, interval])


def _reading(fit: Fit, ratio: str | None) -> str:
    solution = solution_of(fit)
    factors = [
        t.columns[0] for t in solution.model.slopes if len(t.columns) == 1 and not t.has_numbers
    ]
    references = "; ".join(
        f'"{solution.model.reference_level(name)}" for {name}' for name in factors
    )
    parts = [
        f"A positive estimate{f' ({ratio.lower()} above 1)' if ratio else ''} leans towards "
        f"{results.scale_of(fit).up}. A number's coefficient is for one unit more.",
        f"Each group is set against a reference: {references}." * bool(factors),
        "In an interaction, a main effect holds where its partner is 0 or at its reference."
        * any(len(term.columns) > 1 for term in solution.model.slopes),
        "Where groups have their own curves, a group's coefficient is only the gap between the "
        "curves averaged evenly over their whole range. Compare gives the gap among real people."
        * any(curve.group is not None for curve in solution.model.curves),
        "The probit link has no odds ratios." * (ratio is None),
        "Estimates are posterior medians, and SD plays the part of a standard error.",
        f"{results.method_words()}.",
    ]
    return md(" ".join(parts))
