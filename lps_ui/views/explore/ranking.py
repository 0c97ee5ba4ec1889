"""A scan's results: the ranked list, its curves, and what could not be fitted."""

import html
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lps_core.common.english import value_text
from lps_core.explore.scanning import DISCOVERY_RATE, Scan, ranked_rows
from lps_core.figures.charts.multiples import multiples_figure
from lps_core.survey.columns.spelling import counted
from lps_ui.components import display, widgets
from lps_ui.components.charts import chart
from lps_ui.components.navigation import go_to
from lps_ui.components.text import md, shorten
from lps_ui.session import state
from lps_ui.views.explore import common

_PAGE = 25


def show(scan: Scan, ranked: str) -> None:
    """`ranked` is the column whose values are listed: "item" or "covariate"."""
    table = scan.table()
    fitted = ranked_rows(table)
    if len(fitted):
        _verdict(fitted, ranked)
        shown = _page(fitted)
        _list(scan, shown, ranked, fitted)
        in_means = shown.sd.notna()
        for rows in (shown[~in_means], shown[in_means]):
            if len(rows):
                _curves(scan, rows, ranked)
    _remarks(table[table.p_value.isna()], ranked, "could not be fitted", is_open=not len(fitted))
    _remarks(fitted[fitted.note != ""], ranked, "marked ⚠: check before you rely on them")
    common.footer(table.drop(columns="sd"), "scan.csv", scan.notes)


def _verdict(fitted: pd.DataFrame, ranked: str) -> None:
    other = fitted["covariate" if ranked == "item" else "item"].iloc[0]
    noun, found = "question" if ranked == "item" else "column", int(fitted.clear.sum())
    st.header(
        f"{found or 'None'} of {counted(len(fitted), noun)} {'goes' if found < 2 else 'go'} "
        f"clearly with “{md(shorten(common.title(other), 80))}”",
        anchor=False,
    )
    st.caption(
        f"Treat these as leads: up to {DISCOVERY_RATE:.0%} of the clear ones may be chance, and "
        "the largest may be overstated. Click a name to analyse it. " + common.sample_words()
    )


def _page(fitted: pd.DataFrame) -> pd.DataFrame:
    if (total := len(fitted)) <= _PAGE:
        return fitted
    pages = {row: f"{row + 1} to {min(row + _PAGE, total)}" for row in range(0, total, _PAGE)}
    start = widgets.select("Rows", pages, key="explore-page", show=pages, width=160)
    return fitted.iloc[start : start + _PAGE]


def _list(scan: Scan, shown: pd.DataFrame, ranked: str, fitted: pd.DataFrame) -> None:
    st.html(f"<style>{common.STYLE}</style>")
    lowest, highest = (fitted.lower * fitted.scale).min(), (fitted.upper * fitted.scale).max()
    reach, in_means = (min(lowest, 0), max(highest, 1e-9)), fitted.sd.notna()
    gaps = np.where(shown.sd.notna(), _gaps(shown, percent=False), _gaps(shown, percent=True))
    titles, answer = common.titles(shown[ranked]), _shared_answer(fitted)
    with st.container(gap=None, key="ranking"):
        heading = f"{'Gap' if in_means.any() else 'Points'} ({display.level_words()} interval)"
        change = f"Change in the chance of {answer or 'the answers named'}"
        if in_means.any():
            change = "Change in the mean" if in_means.all() else "Change in the chance or mean"
        with _line():
            st.caption("Question" if ranked == "item" else "Column", width=250)
            st.html(_cells("heading", [heading, change, "Between", "n", "Adjusted p"]))
        for row, gap in zip(shown.itertuples(), gaps, strict=True):
            between = " → ".join(shorten(_value(x), 24) for x in (row.first, row.second))
            between += "" if answer else f" · {shorten(row.answer, 70)}"
            q_value = display.p_text(row.q_value) + " ⚠" * bool(row.note)
            texts = [gap, "", between, f"{row.n:,}", q_value]
            with _line():
                label = md(shorten(titles[getattr(row, ranked)], 120))
                key = f"explore-open-{row.item}-{row.covariate}"
                if st.button(label, key, type="tertiary", width=250):
                    state.update(model=scan.spec(row.item, row.covariate))
                    go_to("overview")
                st.html(_cells("clear" if row.clear else "unclear", texts, _bar(row, *reach)))
    st.caption(
        "A gap in means is in the column's own units. " * bool(in_means.any())
        + "A gap in chances is in percentage points. " * (not in_means.all())
        + "It compares a number's 10th and 90th percentiles (or a curve's low and high points), "
        "or the lowest and highest groups. Each p is adjusted for the many tests, and rows over "
        f"{DISCOVERY_RATE:g} are grey. The test uses the whole scale, so a row with a small gap "
        "can be clear because other answers change."
    )


def _gaps(rows: pd.DataFrame, *, percent: bool) -> list[str]:
    sizes, intervals = display.interval_columns(rows, "Gap", percent=percent, change=True).values()
    return [f"{size} ({interval})" for size, interval in zip(sizes, intervals, strict=True)]


def _shared_answer(rows: pd.DataFrame) -> str:
    """The answer whose chance all the rows compare, in quotes, if there is one."""
    return f"“{shorten(rows.answer.iloc[0], 40)}”" * (rows.answer.str.casefold().nunique() == 1)


def _line() -> Any:
    return st.container(horizontal=True, vertical_alignment="center", wrap=False)


def _value(value: str | float) -> str:
    return value if isinstance(value, str) else value_text(float(f"{value:.4g}"))


def _cells(kind: str, texts: list[str], bar: str = "") -> str:
    cells = "".join(f"<span>{html.escape(text) or bar}</span>" for text in texts)
    return f'<div class="lps-rank lps-{kind}">{cells}</div>'


def _bar(row: Any, low: float, high: float) -> str:
    zero, estimate, lower, upper = (
        100 * (value * row.scale - low) / (high - low)
        for value in (0, row.estimate, row.lower, row.upper)
    )
    return (
        f'<i class="lps-zero" style="left:{zero:.1f}%"></i>'
        f'<i class="lps-range" style="left:{lower:.1f}%;width:{upper - lower:.1f}%"></i>'
        f'<i class="lps-dot" style="left:{estimate:.1f}%"></i>'
    )


def _curves(scan: Scan, shown: pd.DataFrame, ranked: str) -> None:
    answer = _shared_answer(shown) or "the answers named above"
    curves = [scan.curve(*pair) for pair in zip(shown.item, shown.covariate, strict=True)]
    what, key, formats = f"Chance of {answer}", "scan", (".0%", ".1%")
    if shown.sd.notna().all():
        what, key, formats = "Mean", "scan-means", ("", ",.2f")
        if shown.sd.max() > 3 * shown.sd.min():  # such units cannot share an axis
            what = "Mean less its average, in standard deviations"
            ends = ["estimate", "lower", "upper"]
            for curve, sd in zip(curves, shown.sd, strict=True):
                curve[ends] = (curve[ends] - curve.estimate.mean()) / sd
    figure = multiples_figure(
        curves,
        list(common.titles(shown[ranked]).values()),
        common.title(shown.covariate.iloc[0]) if ranked == "item" else "",
        f"{what}, with {display.level_words()} intervals",
        tick_format=formats[0],
        hover_format=formats[1],
        faint=list(~shown.clear),
        same_x=ranked == "item",
    )
    chart(figure, key, "A small chart for each row of the list")


def _remarks(rows: pd.DataFrame, ranked: str, what: str, *, is_open: bool = False) -> None:
    if len(rows):
        with st.expander(f"{len(rows):,} {what}", is_open, icon=":material/warning:"):
            pairs = zip(rows[ranked], rows.note, strict=True)
            st.markdown("\n".join(f"- **{md(shorten(name))}**: {md(note)}" for name, note in pairs))
