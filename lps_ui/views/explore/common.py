"""What the views of the Explore page share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd
import streamlit as st

from lps_core.common.notes import Note
from lps_core.explore.questions import background
from lps_core.explore.shares import Shares, can_be_tabulated, shares
from lps_core.export.formats.spreadsheets import as_csv
from lps_core.model.suggestions.weights import weight_candidates
from lps_ui.components.notes import show_notes
from lps_ui.components.text import md, shorten
from lps_ui.session import state

_MOST_WARNINGS = 2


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
    found = [name for name in state.survey_memo("background", background) if not _in_design(name)]
    return list(dict.fromkeys([*(name for name in model.covariates if name in found), *found]))


def usable_columns(without: Sequence[str] = ()) -> list[str]:
    """All that can be a group or a covariate, the likeliest first."""
    every = state.survey_memo("tabulable", lambda survey: list(can_be_tabulated(survey)))
    return [name for name in dict.fromkeys([*describing(), *every]) if name not in without]


def title(name: str) -> str:
    return state.survey().codebook[name].title


def titles(names: Iterable[str]) -> dict[str, str]:
    """Each column's title, with its name where two would read alike."""
    plain = {name: title(name) for name in names}
    uses = Counter(plain.values())
    return {name: f"{text} ({name})" if uses[text] > 1 else text for name, text in plain.items()}


def sample_words() -> str:
    """Which rows these figures describe, and under what design. It is Markdown."""
    survey, design = state.survey(), state.analysis().model.design
    parts = [f"Only rows where {words}." for words, _ in survey.filtered]
    roles = [f"{role} “{shorten(name, 40)}”" for role, name in design.columns.items()]
    if roles:
        parts.append(f"With the {', '.join(roles)}.")
    if design.weights is None and design.frequencies is None:
        unused = next(iter(state.survey_memo("weights", weight_candidates)), None)
        advice = (
            f": if “{shorten(unused, 40)}” holds weights, choose it on the Model page"
            if unused
            else ""
        )
        parts.append(f"Unweighted{advice}.")
    return md(" ".join(parts))


def warnings(notes: Sequence[Note]) -> None:
    """A whole battery may share one doubt, which should not bury the chart."""
    doubts = [note for note in notes if note.warning]
    show_notes(doubts[:_MOST_WARNINGS], "explore-notes")
    if rest := doubts[_MOST_WARNINGS:]:
        with st.expander(f"{len(rest):,} more to check", icon=":material/warning:"):
            show_notes(rest, "explore-more-notes")


def download(table: pd.DataFrame, file_name: str) -> None:
    st.download_button(
        "Table as CSV",
        lambda: as_csv(table),
        file_name,
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
    )


def _in_design(name: str) -> bool:
    return name in state.analysis().model.design.columns.values()
