"""Choices that several views share, such as a profile or the groups to predict for."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lps_core.analysis.study import Study
from lps_core.common.english import value_text
from lps_core.figures.kinds.answers import whom
from lps_core.model import editing
from lps_core.results.estimates import curves
from lps_core.results.estimates.charted import shown_thresholds
from lps_core.survey import Survey
from lps_ui.components import display, widgets
from lps_ui.components.text import md, shorten
from lps_ui.session import state

FIELD_WIDTH = 210
_PROFILE = "effects-profile"
_GROUPS = {
    "sampled": "Those in the sample",
    "population": "All such groups",
    "typical": "A typical one",
}
_PANEL_GROUPS = {"sampled": "Averaged over all", "typical": "A typical one"}
_MOST_GROUPS = 40


def one_of(label: str, titles: Mapping[str, str], key: str, default: str | None = None) -> str:
    """One of the keys of `titles`. Nothing is asked where there is only one."""
    if len(titles) == 1:
        return next(iter(titles))
    chosen: str = widgets.select(
        label, titles, default, key=key, show=titles.__getitem__, width=FIELD_WIDTH
    )
    return chosen


def in_pairs(key: str, count: int) -> Iterator[DeltaGenerator]:
    """Places for charts, two abreast. A single chart takes the whole width."""
    for first in range(0, count, 2):
        yield from display.side_by_side(f"{key}-{first}", min(count, 2))[: count - first]


def caption_some_thresholds(study: Study) -> None:
    """Say so if effects are shown at some thresholds only."""
    count, total = len(shown_thresholds(study.solution)), study.response.n_thresholds
    if count < total:
        st.caption(f"Effects are shown at {count} of the {total} thresholds, from low to high.")


def value_input(study: Study, column: str, label: str | None, default: Any, key: str) -> Any:
    """A level of a factor, or a number in the fitted range. A default of None means "averaged"."""
    label = md(shorten(label or study.term_title(column), 32))
    if levels := study.levels(column):
        none = "Averaged" if default is None else None
        key = f"{key}-level-{column}"
        return widgets.select(label, levels, default, key=key, none=none, width=FIELD_WIDTH)
    low, high = study.spans[column]
    return widgets.control(
        st.number_input if default is not None else _optional_number,
        label,
        default if default is None else float(default),
        key=f"{key}-number-{column}",
        min_value=low,
        max_value=high,
        step=max(
            10 ** float(np.floor(np.log10((high - low) / 10))), float(low % 1 == high % 1 == 0)
        ),
        format="%g",
        help=f"From {value_text(low)} to {value_text(high)}, as in the data.",
        width=FIELD_WIDTH,
    )


def profile(study: Study, *varied: str | None) -> dict[str, Any]:
    """The values that the visitor holds fixed; other covariates are averaged over the sample."""
    others = [name for name in study.covariates if name not in varied]
    if not others:
        return {}
    with st.expander("Set a profile: hold the other covariates at values that you choose"):
        with st.container(horizontal=True):
            values = {name: value_input(study, name, None, None, _PROFILE) for name in others}
        chosen = {name: value for name, value in values.items() if value is not None}
        st.button("Average over everything", on_click=_forget_profile, disabled=not chosen)
    return chosen


def profile_words(
    study: Study, chosen: dict[str, Any], *varied: str | None, groups: str = "sampled"
) -> str:
    """For whom the numbers hold, as a sentence in Markdown."""
    return md(whom(study, chosen, *varied, groups=groups))


def groups(study: Study) -> str:
    """Ask whether predictions are for the sampled groups, all such groups or a typical one."""
    if not study.model.intercepts:
        return "sampled"
    names = shorten(", ".join(term.name for term in study.model.intercepts), 30)
    options = _PANEL_GROUPS if study.model.intercepts == [study.model.panel] else _GROUPS
    chosen: str = widgets.select(
        f"For which {'groups of ' * (options is _GROUPS)}{md(names)}",
        options,
        key="effects-population",
        show=options.__getitem__,
        help="A typical group has a random intercept of 0. Averaging over groups gives smaller "
        "effects. Including groups beyond those in the sample gives wider intervals.",
        width=FIELD_WIDTH,
    )
    return chosen


def whole_range(study: Study, columns: Sequence[str]) -> bool:
    """Whether to go on beyond where the data run out. Asked only where they do."""
    numbers = [name for name in columns if name in study.spans]
    if all(study.result(curves.well_covered, name) == study.spans[name] for name in numbers):
        return False
    label = "Include extreme values, where data are sparse"
    return widgets.control(st.toggle, label, False, key="effects-whole")


def split(column: str, key: str, label: str = "Does this differ between groups?") -> None:
    """Let a curve or a slope differ between groups."""
    spec = state.analysis().model
    candidates = state.survey_memo("short factors", _short_factors)
    widgets.column(
        label,
        [name for name in candidates if name not in (column, spec.response)],
        editing.split_of(spec, column),
        lambda by: state.update(model=editing.with_split(state.analysis().model, column, by)),
        key=key,
        none="(no groups chosen)",
    )


def _short_factors(survey: Survey) -> list[str]:
    """Unordered ones first, since those are the likeliest groups."""
    short = [v for v in survey.codebook.values() if 1 < len(v.levels) <= _MOST_GROUPS]
    return [v.name for v in sorted(short, key=lambda v: v.kind != "nominal")]


def average_toggle(key: str) -> None:
    widgets.control(
        st.toggle,
        "Allow for uncertainty about the smoothness",
        state.analysis().model.smoothing.average,
        lambda on: state.update_smoothing(average=on),
        key=key,
        help="Averages every result over all plausible penalties λ, which takes longer.",
    )


def _optional_number(label: str, value: float | None, key: str, **more: Any) -> None:
    # Streamlit lets a field be emptied only if its default is empty.
    st.session_state.setdefault(key, value)
    st.number_input(label, value=None, key=key, placeholder="Averaged", **more)


def _forget_profile() -> None:
    for key in [key for key in state.view() if key.startswith(_PROFILE)]:
        del state.view()[key]
