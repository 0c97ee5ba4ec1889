"""What the views of the Explore page share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
import streamlit as st

from lps_core.common.notes import Note
from lps_core.explore.items import can_be_tabulated, sections, tick_questions
from lps_core.explore.questions import Battery, background
from lps_core.explore.shares import Shares, shares
from lps_core.export.formats.spreadsheets import as_csv
from lps_core.export.tables.book_layout import sample_sentences
from lps_core.figures.charts.likert import crosstab_figure
from lps_core.model.spec import SurveyDesign
from lps_core.model.suggestions.weights import design_remedy, weight_candidates
from lps_core.survey import Survey
from lps_ui.components import widgets
from lps_ui.components.charts import chart
from lps_ui.components.downloads import download
from lps_ui.components.notes import show_notes
from lps_ui.components.text import column_option, md, shorten
from lps_ui.session import state

STYLE = (Path(__file__).parents[2] / "assets" / "explore.css").read_text(encoding="utf-8")
_FEWEST_SORTED_GROUPS = 7
_MOST_WARNINGS = 2
_MOST_PANELS = 12
_MOST_DRAWN_GROUPS = 100


def weights() -> None:
    """The model's weights. Choosing some also takes the design that the file seems to give them."""
    survey, spec = state.survey(), state.analysis().model
    offered = state.survey_memo("possible weights", _possible_weights)

    def store(name: str | None) -> None:
        if name is None:
            state.update_model(design=SurveyDesign(frequencies=spec.design.frequencies))
        else:
            state.mend(design_remedy(spec, survey, name))

    widgets.select(
        "Weights",
        offered,
        spec.design.weights,
        store,
        key="explore-weights",
        show=lambda name: f"Weights: {column_option(survey, name)}",
        none="No weights",
        label_visibility="collapsed",
    )


def _possible_weights(survey: Survey) -> list[str]:
    numeric = (name for name, each in survey.codebook.items() if each.kind == "numeric")
    return list(dict.fromkeys([*weight_candidates(survey), *numeric]))


def all_sections() -> list[Battery]:
    return state.survey_memo("sections", sections)


def answers_chart(item: str, by: str | None, key: str) -> None:
    """A panel of bars for each answer or option, unless there are too many."""
    found, codebook = tabulated([item], by), state.survey().codebook
    is_ordered = item not in state.survey_memo("ticks", tick_questions)
    is_ordered = is_ordered and codebook[item].kind != "nominal"
    groups = list(found.ranked(items=False, groups=is_ordered and sorts_groups(found, by)).group)
    table, described = found.table, ", by ".join(map(title, filter(None, [item, by])))
    if by is None and not is_ordered:  # one panel, with a bar for each answer
        table = table.assign(group=table.category, category="Everyone who answered")
        groups = list(table.sort_values("estimate", ascending=False, kind="stable").group)
    if table.category.nunique() <= _MOST_PANELS and len(groups) <= _MOST_DRAWN_GROUPS:
        chart(crosstab_figure(table, groups, ordered=is_ordered), key, described)
    else:
        st.caption("There are too many answers or groups to draw.")


def sorts_groups(found: Shares, by: str | None) -> bool:
    """Many groups that have no order of their own read best from highest to lowest."""
    is_unordered = by is not None and state.survey().codebook[by].kind == "nominal"
    return is_unordered and found.bases.group.nunique() >= _FEWEST_SORTED_GROUPS


def tabulated(items: Sequence[str], by: str | None) -> Shares:
    design, level = state.analysis().model.design, state.analysis().level
    key = "shares", tuple(items), by, design, level
    found = state.survey_memo(key, lambda survey: shares(survey, items, by, design, level))
    if by is None or not found.bases.group.str.fullmatch(r"-?[\d.]+").all():
        return found
    # A bare 1 or 2 would not say what it is a group of.
    table, bases = (
        part.assign(group=f"{shorten(by, 16)} = " + part.group)
        for part in (found.table, found.bases)
    )
    return replace(found, table=table, bases=bases)


def describing() -> list[str]:
    """The columns that describe the respondent, with those of the model first."""
    model = state.analysis().model
    design = model.design.all_columns
    found = [name for name in state.survey_memo("background", background) if name not in design]
    return list(dict.fromkeys([*(name for name in model.covariates if name in found), *found]))


def usable_columns(without: Sequence[str] = ()) -> list[str]:
    """All that can be a group or a covariate, the likeliest first."""
    every = state.survey_memo("tabulable", lambda survey: list(can_be_tabulated(survey)))
    return [name for name in dict.fromkeys([*describing(), *every]) if name not in without]


def title(name: str) -> str:
    codebook = state.survey().codebook
    questions = codebook if name in codebook else state.survey_memo("ticks", tick_questions)
    return questions[name].title


def titles(names: Iterable[str]) -> dict[str, str]:
    """Each column's title, with its name where two would read alike."""
    plain = {name: title(name) for name in names}
    uses = Counter(plain.values())
    return {name: f"{text} ({name})" if uses[text] > 1 else text for name, text in plain.items()}


def sample_words() -> str:
    """Which rows these figures describe, and under what design. It is Markdown."""
    design = state.analysis().model.design
    parts = sample_sentences(state.survey(), design)
    if design.weights is None and design.frequencies is None:
        for unused in state.survey_memo("weights", weight_candidates)[:1]:
            parts.append(f"If “{shorten(unused, 40)}” holds weights, choose it above.")
    else:
        parts.append("The model uses the same design, which you can change on its page.")
    return md(" ".join(parts))


def warnings(notes: Sequence[Note]) -> None:
    """A whole battery may share one doubt, which should not bury the chart."""
    doubts = [note for note in notes if note.warning]
    show_notes(doubts[:_MOST_WARNINGS], "explore-notes")
    if rest := doubts[_MOST_WARNINGS:]:
        with st.expander(f"{len(rest):,} more to check", icon=":material/warning:"):
            show_notes(rest, "explore-more-notes")


def footer(table: pd.DataFrame, ending: str, notes: Iterable[Note]) -> None:
    """A view's numbers as a file, and what was done to get them."""
    download("Table as CSV", ending, lambda: as_csv(table))
    show_notes((note for note in notes if not note.warning), "explore-remarks")
