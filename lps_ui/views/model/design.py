"""The Model page's controls for weights, strata, clusters and replicate weights."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from lps_core.common.english import capitalised
from lps_core.common.errors import LpsError
from lps_core.model.spec import SurveyDesign
from lps_core.model.suggestions.replicates import (
    REPLICATE_KINDS,
    Scales,
    may_be_weights,
    numbered_runs,
    scales_of,
)
from lps_core.model.suggestions.weights import replicate_runs, weight_candidates
from lps_core.survey import Survey
from lps_ui.components import widgets
from lps_ui.session import state
from lps_ui.views.model import fields

_ROLES = {
    "weights": ("Sampling weights", "Their scale does not matter. Intervals allow for them."),
    "frequencies": ("Frequency weights", "How many respondents a row stands for, as in a table."),
    "strata": ("Strata", "The parts of the population that were sampled separately."),
    "clusters": ("Clusters", "The primary sampling units, such as towns or schools."),
}
_SINGLE_CLUSTER_RULES = {
    "refuse": "Stop and tell me",
    "adjust": "Compare it with the whole sample (“adjust”, cautious)",
    "certainty": "Let it add no variance (“certainty”)",
}
_OTHER_KIND = "other"
_CHOSEN_KIND = "replicate-kind-chosen"  # two kinds can have one scale, and only the scale is saved
_SHORTEST_OFFERED = 4


def survey_design() -> None:
    design = _design()
    names = dict.fromkeys(
        [*state.survey_memo("weights", weight_candidates), *state.survey().codebook]
    )
    cells = [*st.columns(2), *st.columns(2)]
    for cell, (role, (label, explanation)) in zip(cells, _ROLES.items(), strict=True):
        field = fields.bound(f"design.{role}")
        # Replicate weights take the place of strata and clusters.
        is_off = bool(design.replicates) and role in ("strata", "clusters") and not field["value"]
        with cell:
            widgets.column(label, names, none="(none)", help=explanation, disabled=is_off, **field)
    if design.single_cluster != "refuse":  # only once a remedy has set it
        label = "If a stratum has one cluster"
        fields.choice(label, "design.single_cluster", _SINGLE_CLUSTER_RULES)
    _replicate_weights()


def _replicate_weights() -> None:
    design, offered = _design(), state.survey_memo("replicate-columns", _offered_runs)
    if not offered and not design.replicates:
        return
    widgets.select(
        "Replicate weights",
        offered,
        tuple(design.replicates) or None,
        _choose_columns,
        key="replicates",
        show=lambda run: f"{run[0]} to {run[-1]} ({len(run)} columns)",
        none="(none)",
        help="Many public files give these in place of their strata and clusters.",
    )
    if design.replicates:
        _replicate_scale(design)


def _replicate_scale(design: SurveyDesign) -> None:
    scales = _scales(design.weights, tuple(design.replicates))
    by_kind = scales.by_kind if scales else {}
    preferred = state.view().get(_CHOSEN_KIND, ""), scales.likeliest if scales else "", *by_kind
    fitting = (k for k in preferred if k in by_kind and by_kind[k] == design.replicate_scale)
    kind = next(fitting, _OTHER_KIND)

    def choose_kind(kind: str) -> None:
        state.view()[_CHOSEN_KIND] = kind
        fields.store("design.replicate_scale", by_kind.get(kind, design.replicate_scale))

    left, right = st.columns([2, 1])
    with left:
        widgets.select(
            "Replication method",
            by_kind,
            kind,
            choose_kind,
            key="replicate-kind",
            show=lambda kind: capitalised(REPLICATE_KINDS.get(kind, "another method")),
            help="The survey's documentation names the method. It is first guessed from the "
            "spread of the weights, as are Fay's ρ and the strata of a jackknife.",
        )
    if not isinstance(design.replicate_scale, float):
        right.caption("Each replicate has a scale of its own.")
        return
    widgets.control(
        right.number_input,
        "Scale",
        format="%.5g",
        step=0.01,
        help="A variance is this times the sum of the replicates' squared deviations.",
        **fields.bound("design.replicate_scale"),
    )


def _offered_runs(survey: Survey) -> list[tuple[str, ...]]:
    """The recognised runs. Failing those, any numbered columns that could hold weights."""
    if found := list(dict.fromkeys(run.columns for run in replicate_runs(survey))):
        return found
    runs = numbered_runs(list(survey.codebook), _SHORTEST_OFFERED)
    return [run for run in runs if may_be_weights(survey, run)]


def _choose_columns(columns: tuple[str, ...] | None) -> None:
    if columns is None:
        fields.store("design", replace(_design(), replicates=(), replicate_scale=None))
        return
    owners = [run.weights for run in replicate_runs(state.survey()) if run.columns == columns]
    weights = _design().weights
    if owners and weights not in owners:
        weights = owners[0]
    scales = _scales(weights, columns)
    scale = scales.by_kind[scales.likeliest] if scales else 1 / len(columns)
    chosen: dict[str, Any] = {"weights": weights, "replicates": columns, "replicate_scale": scale}
    fields.store("design", replace(_design(), strata=None, clusters=None, **chosen))


def _scales(weights: str | None, columns: tuple[str, ...]) -> Scales | None:
    """None if the columns cannot be read, which the fit then explains."""
    try:
        compute = partial(scales_of, weights=weights, columns=columns)
        return state.survey_memo(("replicate-scales", weights, columns), compute)
    except LpsError:
        return None


def _design() -> SurveyDesign:
    return state.analysis().model.design
