"""One question by the banner's groups, as the book of crosstabs has it, and as a chart."""

import html
from collections.abc import Sequence
from functools import partial

import streamlit as st

from lps_core.explore.crosstabs import make_crosstabs
from lps_core.explore.questions import questions
from lps_core.export.book_files import BOOK_KINDS, BookKind
from lps_core.export.tables import book_layout as layout
from lps_core.export.tables.book_layout import Cell, Grid
from lps_ui.components import display, widgets
from lps_ui.components.downloads import download
from lps_ui.components.text import column_option, md, shorten
from lps_ui.session import links, state
from lps_ui.views.explore import common

_CHARTED, _CLEARED = "explore-by", "explore.banner-cleared"
_COLUMNS_IN_VIEW = 11


def crosstab() -> None:
    analysis, usable = state.analysis(), common.usable_columns()
    if not usable:
        st.info("No column has two or more different answers to count.")
        return
    in_book = [name for section in common.all_sections() for name in section.items]
    asked = dict.fromkeys([*state.survey_memo("questions", questions), *in_book, *usable])
    left, right = display.side_by_side("crosstab")
    with left:
        current = (analysis.explained_answer or [analysis.model.response])[0]
        item = widgets.column("Question", asked, current, key="explore-item")
    with right:
        banner = _banner(item, usable)
    if in_book:
        _book(in_book, banner)
    design, level = analysis.model.design, analysis.level
    tables = state.survey_memo(
        ("crosstab", item, *banner, design, level),
        lambda survey: make_crosstabs(survey, [item], banner, design, level),
    )
    [table] = tables.tables
    # The caption and the Weights box already speak of weights that are not used at all.
    notes = [note for note in tables.notes if note.kind != "unused-weights" or design.weights]
    common.warnings(notes)
    grid = layout.crosstab_grid(table)
    st.header(md(shorten(table.item.title, 200)), anchor=False)
    pieces = "".join(map(_as_html, grid.pages(_COLUMNS_IN_VIEW)))
    st.html(f"<style>{common.STYLE}</style>{pieces}")
    st.caption(f"{md(grid.note)} {common.sample_words()}")
    with st.expander("How to read the table", type="compact"):
        st.markdown("\n".join(f"- {md(text)}" for text in layout.key_sentences(tables)))
    choices = [panel.banner.name for panel in table.panels[1:]]
    by = next(iter(choices), None)
    if choices[1:] or (choices and _CHARTED in state.view()):
        by = widgets.column("Chart by", choices, key=_CHARTED, width=320)
    common.answers_chart(item, by, "crosstab")
    common.footer(tables.shares(), "crosstab.csv", notes)


def _book(questions: Sequence[str], banner: Sequence[str]) -> None:
    """Download every question by the banner, as one Excel or Word file."""
    survey, design, level = state.survey(), state.analysis().model.design, state.analysis().level
    offered = [
        name for name in questions if name not in (*banner, *design.all_columns)
    ] or questions

    def make(kind: BookKind) -> bytes:
        return kind.make(make_crosstabs(survey, chosen or offered, banner, design, level))

    row, status = st.container(horizontal=True, vertical_alignment="bottom"), st.empty()
    with row:
        label, every = "A book of crosstabs, with a table for", f"All {len(offered):,} questions"
        chosen = widgets.columns(label, offered, key="explore-book", placeholder=every)
        for ending, kind in BOOK_KINDS.items():
            download(f"Book for {kind.program}", f"crosstabs{ending}", partial(make, kind), status)


def _banner(item: str, usable: Sequence[str]) -> list[str]:
    """The saved banner. Until there is one, it starts on the likeliest group."""
    _add_linked_group(usable)
    survey, analysis = state.survey(), state.analysis()
    chosen = [name for name in analysis.banner if name in survey.codebook]
    if not chosen and not state.view().get(_CLEARED):
        made = [step.name for step in analysis.computed if item in step.inputs]
        groups = [name for name in common.describing() if name not in (item, *made)]
        sizes = {name: len(survey.codebook[name].levels) for name in groups}
        chosen = [name for most in (8, 30) for name in groups if 1 < sizes[name] <= most][:1]

    def store(names: list[str]) -> None:
        state.view()[_CLEARED] = not names
        state.update(banner=tuple(names))

    label, empty = "By these groups (the banner)", "Everyone together"
    return widgets.columns(label, usable, chosen, store, key="explore-banner", placeholder=empty)


def _add_linked_group(usable: Sequence[str]) -> None:
    """A link may chart a group that its analysis has no banner for, as the earliest links do."""
    wanted, banner = state.view().get(links.WANTED, {}).get(_CHARTED), state.analysis().banner
    if wanted == "Everyone together":
        state.view()[_CLEARED] = True
    for name in usable if wanted else ():
        if column_option(state.survey(), name) == wanted:
            state.view()[_CHARTED] = name
            state.update(banner=tuple(dict.fromkeys([*banner, name])))


def _as_html(grid: Grid) -> str:
    def line(label: str, blocks: Sequence[Sequence[Cell]], tag: str, kind: str = "") -> str:
        cells = (_cell(cell, tag, not place) for part in blocks for place, cell in enumerate(part))
        heading = f'<th scope="row">{html.escape(shorten(label, 160))}</th>'
        return f'<tr class="{kind}">{heading}{"".join(cells)}</tr>'

    titles = [[Cell(block.title, span=len(block.headings))] for block in grid.blocks]
    headings = [
        [Cell(text, letters=letter) for text, letter in zip(*block[1:], strict=True)]
        for block in grid.blocks
    ]
    head = line("", titles, "th") * bool(titles[1:]) + line("", headings, "th")
    body = "".join(line(r.label, r.blocks, "td", "lps-ruled" * r.starts_part) for r in grid.rows)
    return (
        '<div class="lps-crosstab" tabindex="0" role="region" aria-label="Crosstab">'
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table></div>"
    )


def _cell(cell: Cell, tag: str, is_first: bool) -> str:
    kinds = "lps-first " * is_first + "lps-faint" * cell.is_faint
    letters = f"<small>{cell.letters}</small>" * bool(cell.letters)
    text = html.escape(shorten(cell.text, 80))
    return f'<{tag} class="{kinds}" colspan="{cell.span}">{text}{letters}</{tag}>'
