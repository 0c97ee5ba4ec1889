"""The design controls that only some files need: replicate weights, and single clusters."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from lps_core.common.errors import LpsError
from lps_core.model.spec import SurveyDesign
from lps_core.model.suggestions.replicates import (
    REPLICATE_KINDS,
    Scales,
    may_be_weights,
    numbered_runs,
    scales_of,
)
from lps_core.model.suggestions.weights import replicate_runs
from lps_core.survey import Survey
from lps_ui.components import widgets
from lps_ui.session import state

_SINGLE_CLUSTER_NAMES = {
    "refuse": "Stop and tell me",
    "adjust": "Compare it with the whole sample (“adjust”)",
    "certainty": "It was certain to be sampled (“certainty”)",
}
_OTHER_KIND = "other"
_CHOSEN_KIND = "replicate-kind-chosen"  # two kinds can have one scale, and only the scale is saved
_SHORTEST_OFFERED = 4


def single_cluster() -> None:
    """The rule for a stratum with one cluster, once a remedy has set it."""
    if (rule := _design().single_cluster) != "refuse":
        widgets.select(
            "If a stratum has one cluster",
            _SINGLE_CLUSTER_NAMES,
            rule,
            lambda rule: _update(single_cluster=rule),
            key="single-cluster",
            show=_SINGLE_CLUSTER_NAMES.__getitem__,
            help="The first of the two rules errs towards wide intervals. Under the second, the "
            "stratum adds no variance.",
        )


def replicate_weights() -> None:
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
    if not design.replicates:
        return
    scales = _scales(design.weights, tuple(design.replicates))
    by_kind = scales.by_kind if scales else {}
    preferred = state.view().get(_CHOSEN_KIND, ""), scales.likeliest if scales else "", *by_kind
    fitting = (k for k in preferred if k in by_kind and by_kind[k] == design.replicate_scale)
    kind = next(fitting, _OTHER_KIND)

    def choose_kind(kind: str) -> None:
        state.view()[_CHOSEN_KIND] = kind
        _update(replicate_scale=by_kind.get(kind, design.replicate_scale))

    left, right = st.columns([2, 1])
    with left:
        widgets.select(
            "They were made by",
            by_kind,
            kind,
            choose_kind,
            key="replicate-kind",
            show=lambda kind: _capitalised(REPLICATE_KINDS.get(kind, "another method")),
            help="The survey's documentation names the method. It is first guessed from the "
            "spread of the weights, as are Fay's ρ and the strata of a jackknife.",
        )
    with right:
        if isinstance(design.replicate_scale, float):
            widgets.control(
                st.number_input,
                "Scale",
                design.replicate_scale,
                lambda scale: _update(replicate_scale=scale),
                key="replicate-scale",
                format="%.5g",
                step=0.01,
                help="A variance is this times the sum of the replicates' squared deviations.",
            )
        else:
            st.caption("Each replicate has a scale of its own.")


def _offered_runs(survey: Survey) -> list[tuple[str, ...]]:
    """The recognised runs. Failing those, any numbered columns that could hold weights."""
    if found := list(dict.fromkeys(run.columns for run in replicate_runs(survey))):
        return found
    runs = numbered_runs(list(survey.codebook), _SHORTEST_OFFERED)
    return [run for run in runs if may_be_weights(survey, run)]


def _choose_columns(columns: tuple[str, ...] | None) -> None:
    if columns is None:
        _update(replicates=(), replicate_scale=None)
        return
    owners = [run.weights for run in replicate_runs(state.survey()) if run.columns == columns]
    weights = _design().weights
    if owners and weights not in owners:
        weights = owners[0]
    scales = _scales(weights, columns)
    scale = scales.by_kind[scales.likeliest] if scales else 1 / len(columns)
    _update(weights=weights, strata=None, clusters=None, replicates=columns, replicate_scale=scale)


def _scales(weights: str | None, columns: tuple[str, ...]) -> Scales | None:
    """None if the columns cannot be read, which the fit then explains."""
    try:
        compute = partial(scales_of, weights=weights, columns=columns)
        return state.survey_memo(("replicate-scales", weights, columns), compute)
    except LpsError:
        return None


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _design() -> SurveyDesign:
    return state.analysis().model.design


def _update(**changes: Any) -> None:
    state.update_model(design=replace(_design(), **changes))
