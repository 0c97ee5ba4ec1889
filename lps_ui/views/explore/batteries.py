"""Questions that share a scale as a diverging Likert chart, and any other question as bars."""

import streamlit as st

from lps_core.explore.counting import SMALLEST_BASE
from lps_core.explore.questions import Battery, batteries
from lps_core.explore.shares import Shares
from lps_core.figures.charts.likert import diverging_figure
from lps_core.survey.columns.spelling import counted
from lps_ui.components import widgets
from lps_ui.components.charts import chart
from lps_ui.components.navigation import page_link
from lps_ui.components.text import column_option, shorten
from lps_ui.session import state
from lps_ui.views.explore import common

_MOST_BARS = 150


def likert_chart() -> None:
    found = state.survey_memo("batteries", batteries)
    found = [*found, *(section for section in common.all_sections() if not section.scale)]
    if not found:
        st.info("No column looks like a question with a short scale of answers in a known order.")
        page_link("data", "Put a question's answers in order")
        return
    by_items = {battery.items: battery for battery in found}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = {items: _name(battery) for items, battery in by_items.items()}
        chosen = widgets.select("Questions", names, key="explore-battery", show=names)
        groups = common.usable_columns(chosen)
        by = widgets.column("Split by", groups, key="explore-split", none="Nothing", width=260)
        battery = by_items[chosen]
        is_sorted = bool(battery.scale and (chosen[1:] or by)) and widgets.control(
            st.toggle, "Highest first", True, key="explore-sorted"
        )
    shares = common.tabulated(chosen, by)
    if battery.scale and len(shares.bases) > _MOST_BARS and chosen[1:]:
        most = max(_MOST_BARS // shares.bases.group.nunique(), 1)
        label = f"With this many groups, up to {counted(most, 'question')} at a time"
        some = widgets.columns(label, chosen, chosen[:1], key="explore-some", max_selections=most)
        shares = common.tabulated(some or chosen[:1], by)
    common.warnings(shares.notes)
    if battery.scale:
        _diverging(battery, shares, by, is_sorted=is_sorted and battery.is_ordered)
    else:
        common.answers_chart(chosen[0], by, "likert")
        st.caption(f"Shares of those who answered. {common.sample_words()}")
    common.footer(shares.table, "shares.csv", shares.notes)


def _diverging(battery: Battery, shares: Shares, by: str | None, *, is_sorted: bool) -> None:
    if not battery.is_ordered:
        st.info("The order of these answers is not known. Set it once for them all.")
        page_link("data", "Put the answers in order, under “Answers and missing values”")
    bars = shares.ranked(items=is_sorted, groups=is_sorted and common.sorts_groups(shares, by))
    titles = common.titles(battery.items)
    figure = diverging_figure(shares.table, bars, titles, ordered=battery.is_ordered)
    asked = ", ".join(sorted(set(bars["item"]))) + (f", by {common.title(by)}" if by else "")
    chart(figure, "likert", f"The answers to {asked}")
    caption = "Point at a bar for its interval."
    if (bars.answered < SMALLEST_BASE).any():
        caption += f" Bars with n under {SMALLEST_BASE} are too small to rely on."
    st.caption(f"{caption} {common.sample_words()}")


def _name(battery: Battery) -> str:
    if not battery.scale:
        return shorten(column_option(state.survey(), battery.items[0]), 100)
    first, last = (shorten(battery.items[end], 30) for end in (0, -1))
    scale = " to ".join(shorten(battery.scale[end], 26) for end in (0, -1))
    if len(battery.items) == 1:
        return f"{first} ({scale})"
    names = f"{first} … {last}" if battery.items[2:] else f"{first} and {last}"
    return f"{'↳ ' * battery.is_part}{names}: {len(battery.items)} questions ({scale})"
