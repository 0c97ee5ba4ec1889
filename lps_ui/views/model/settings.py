"""The Model page's folded controls: survey design, family and priors."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from lps_core.model import editing
from lps_core.model.families import DIRECTIONS, FAMILIES, LINKS, NegativeBinomial, Ordinal
from lps_core.model.priors import (
    WEAK_PRIOR,
    ExponentialPrior,
    GammaMixturePrior,
    GammaPrior,
    HalfCauchyPrior,
    NormalPrior,
)
from lps_core.model.suggestions.weights import weight_candidates
from lps_ui.components import widgets
from lps_ui.components.choices import average_toggle
from lps_ui.session import state
from lps_ui.views.model.replicates import replicate_weights, single_cluster

SELECTION_NAMES = {
    "posterior": "Lambert and Gressani's rule (most probable λ)",
    "log-posterior": "Recommended rule (most probable log λ)",
    "evidence": "The data alone (no prior on λ)",
}
_DESIGN_ROLES = {
    "weights": ("Sampling weights", "Their scale does not matter. Intervals allow for them."),
    "frequencies": ("Frequency weights", "How many respondents a row stands for, as in a table."),
    "strata": ("Strata", "The parts of the population that were sampled separately."),
    "clusters": ("Clusters", "The primary sampling units, such as towns or schools."),
}
_FAMILIES = {family.title: family for family in FAMILIES}
_LINK_NAMES = {
    "logit": "Logit (odds ratios)",
    "probit": "Probit",
    "cloglog": "Complementary log-log",
}
_DIRECTION_NAMES = {
    "higher": "Higher answers (as in SPSS and Stata)",
    "lower": "Lower answers (as in Lambert and Gressani, 2023)",
}
_PRESET_NAMES = {"recommended": "Recommended", "paper": "As in the paper"}
_NONPROPORTIONAL_WAYS = {
    "auto": "Where the data clearly ask",
    "named": "For the terms that I choose",
}
_PENALTY_PRIORS = {
    "Exponential on the size (recommended)": ExponentialPrior,
    "Gamma": GammaPrior,
    "Gamma mixture": GammaMixturePrior,
    "Half-Cauchy on √λ": HalfCauchyPrior,
}
_COEFFICIENT_PRIORS = {"Flat": None, "Weakly informative": WEAK_PRIOR, "Normal": NormalPrior()}


def preset() -> None:
    spec = state.analysis().model

    def choose(name: str) -> None:
        state.update(model=editing.with_preset(state.analysis().model, name))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.segmented(
            "Settings",
            _PRESET_NAMES,
            spec.preset,
            choose,
            key="preset",
            show=_PRESET_NAMES.__getitem__,
            help="The recommended settings let an effect differ along the scale where it clearly "
            "does, give honest bands, and cope with long tails such as income's. The others are "
            "those of Lambert and Gressani (2023).",
        )
        if editing.with_preset(spec, spec.preset) != spec:
            st.button(
                "Drop my changes to them", type="tertiary", on_click=choose, args=(spec.preset,)
            )


def proportional_odds() -> None:
    spec = state.analysis().model
    current = spec.spelt_out().family.relaxation

    def store(terms: str | tuple[str, ...]) -> None:
        state.update_model(family=state.analysis().model.family.relaxing(terms))

    way = widgets.radio(
        "Let an effect differ between thresholds",
        _NONPROPORTIONAL_WAYS,
        "auto" if current == "auto" else "named",
        lambda way: store("auto" if way == "auto" else ()),
        key="relaxing",
        show=_NONPROPORTIONAL_WAYS.__getitem__,
        horizontal=True,
        help="Proportional odds says that a covariate shifts every step of the scale alike. Often "
        "it does not: older people may choose both extremes more.",
    )
    if way == "named":
        names = dict.fromkeys(term.names[0] for term in spec.terms if term.names)
        widgets.multiselect(
            "Terms",
            names,
            current,
            lambda terms: store(tuple(terms)),
            key="relaxed",
            placeholder="None: proportional odds",
            label_visibility="collapsed",
        )


def survey_design() -> None:
    design = state.analysis().model.design
    likely = state.survey_memo("weights", weight_candidates)
    names = list(dict.fromkeys([*likely, *state.survey().codebook]))
    cells = [*st.columns(2), *st.columns(2)]
    for cell, (role, (label, explanation)) in zip(cells, _DESIGN_ROLES.items(), strict=True):
        with cell:
            widgets.column(
                label,
                names,
                getattr(design, role),
                partial(_change, "design", role),
                key=role,
                none="(none)",
                help=explanation,
                # Replicate weights take the place of strata and clusters.
                disabled=bool(design.replicates)
                and role in ("strata", "clusters")
                and getattr(design, role) is None,
            )
    single_cluster()
    replicate_weights()


def family() -> None:
    current = state.analysis().model.family
    widgets.radio(
        "The answer is",
        _FAMILIES,
        current.title,
        lambda name: state.update_model(family=_FAMILIES[name]()),
        key="family",
        horizontal=True,
        help="Counts are whole numbers from 0 with no upper limit, such as visits to a doctor.",
    )
    if not isinstance(current, Ordinal):
        return
    proportional_odds()
    widgets.select(
        "Link",
        LINKS,
        current.link,
        partial(_change, "family", "link"),
        key="link",
        show=_LINK_NAMES.__getitem__,
        help="Logit is the usual choice: it gives the proportional-odds model.",
    )
    widgets.radio(
        "A rising curve or a positive coefficient means",
        DIRECTIONS,
        current.direction,
        partial(_change, "family", "direction"),
        key="direction",
        show=_DIRECTION_NAMES.__getitem__,
        help="This turns signs over. Probabilities stay the same.",
    )


def priors() -> None:
    spec = state.analysis().model
    st.caption("A curve's penalty λ says how smooth it is.")
    widgets.select(
        "Choose each λ by",
        SELECTION_NAMES,
        spec.smoothing.select,
        lambda rule: state.update_smoothing(select=rule),
        key="select",
        show=SELECTION_NAMES.__getitem__,
    )
    average_toggle("average")
    _penalty_prior(spec.smoothing.prior)
    _coefficient_prior(spec.prior)
    if isinstance(spec.family, NegativeBinomial):
        st.markdown("Gamma prior on the overdispersion")
        store = partial(_change, "family", "prior")
        _numbers(spec.family.prior, {"shape": "Shape", "rate": "Rate"}, store, "overdispersion")


def _penalty_prior(prior: GammaPrior | GammaMixturePrior | ExponentialPrior) -> None:
    store = partial(_change, "smoothing", "prior")
    widgets.select(
        "Prior on λ",
        _PENALTY_PRIORS,
        _name_of(prior, _PENALTY_PRIORS),
        lambda name: store(_PENALTY_PRIORS[name]()),
        key="penalty-prior",
        help="The mixture gives the Gamma's rate a prior of its own, so that it matters less.",
    )
    if type(prior) is ExponentialPrior:
        _numbers(
            prior, {"mean": "Expected size of a bend, or of groups' differences"}, store, "size"
        )
    elif type(prior) is GammaPrior:
        _numbers(prior, {"shape": "Shape a", "rate": "Rate b"}, store, "gamma")
    elif type(prior) is GammaMixturePrior:
        _numbers(prior, {"nu": "ν", "shape": "Shape of δ", "rate": "Rate of δ"}, store, "mixture")


def _coefficient_prior(prior: NormalPrior | None) -> None:
    named = [name for name, known in _COEFFICIENT_PRIORS.items() if known == prior]
    name = widgets.select(
        "Prior on the thresholds and coefficients",
        _COEFFICIENT_PRIORS,
        named[0] if named else "Normal",
        lambda name: state.update_model(prior=_COEFFICIENT_PRIORS[name]),
        key="coefficient-prior",
        help="Flat lets the data speak alone. Weakly informative only rules out absurdly large "
        "effects, which helps when everyone in a group gave the same answer.",
    )
    if prior is None or name != "Normal":
        return
    if isinstance(prior.mean, tuple) or isinstance(prior.sd, tuple):
        st.caption(f"Set for each coefficient: {prior}.")
        return
    labels = {"mean": "Mean", "sd": "Standard deviation"}
    _numbers(prior, labels, lambda new: state.update_model(prior=new), "normal")
    widgets.control(
        st.checkbox,
        "Per standard deviation of each covariate",
        prior.standardised,
        partial(_change, "prior", "standardised"),
        key="standardised",
    )


def _numbers(prior: Any, labels: dict[str, str], store: Callable[[Any], None], key: str) -> None:
    def change(field: str, value: float) -> None:
        store(replace(prior, **{field: value}))

    for cell, (field, label) in zip(st.columns(len(labels)), labels.items(), strict=True):
        with cell:
            widgets.control(
                st.number_input,
                label,
                getattr(prior, field),
                partial(change, field),
                key=f"{key}-{field}",
                format="%g",
                step=0.5,
            )


def _change(part: str, field: str, value: object) -> None:
    """Set one field of one part of the model."""
    current = getattr(state.analysis().model, part)
    if hasattr(current, field):  # a late click may concern a family that has just been replaced
        state.update_model(**{part: replace(current, **{field: value})})


def _name_of(value: object, kinds: dict[str, Any]) -> str:
    return next(name for name, kind in kinds.items() if type(value) is kind)
