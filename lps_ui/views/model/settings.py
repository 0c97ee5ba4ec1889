"""The Model page's controls for the preset, the family, smoothness and priors."""

import streamlit as st

from lps_core.model import editing
from lps_core.model.families import FAMILIES, NegativeBinomial, Ordinal
from lps_core.model.priors import (
    WEAK_PRIOR,
    ExponentialPrior,
    GammaMixturePrior,
    GammaPrior,
    HalfCauchyPrior,
    NormalPrior,
)
from lps_ui.components import widgets
from lps_ui.components.choices import average_toggle
from lps_ui.components.question import edit
from lps_ui.session import state
from lps_ui.views.model import fields

_PRESETS = {"recommended": "Recommended", "paper": "Lambert and Gressani (2023)"}
_FAMILIES = {family.title: family for family in FAMILIES}
_LINKS = {"logit": "Logit (odds ratios)", "probit": "Probit", "cloglog": "Complementary log-log"}
_DIRECTIONS = {
    "higher": "Higher answers (as in SPSS and Stata)",
    "lower": "Lower answers (as in Lambert and Gressani, 2023)",
}
_RELAXING = {"auto": "Where it clearly fails", "named": "For the variables that I choose"}
_SMOOTHNESS_RULES = {
    "log-posterior": "The recommended rule",
    "posterior": "Lambert and Gressani's rule",
    "evidence": "The data alone, without a prior",
}
_PENALTY_PRIORS = {
    "Exponential (recommended)": ExponentialPrior,
    "Gamma": GammaPrior,
    "Gamma mixture": GammaMixturePrior,
    "Half-Cauchy on √λ": HalfCauchyPrior,
}
_PENALTY_FIELDS: dict[type, tuple[str, dict[str, str]]] = {
    ExponentialPrior: ("size", {"mean": "Expected size of a bend or a random effect"}),
    GammaPrior: ("gamma", {"shape": "Shape a", "rate": "Rate b"}),
    GammaMixturePrior: ("mixture", {"nu": "ν", "shape": "Shape of δ", "rate": "Rate of δ"}),
}
_COEFFICIENT_PRIORS = {"Flat": None, "Weakly informative": WEAK_PRIOR, "Normal": NormalPrior()}


def preset() -> None:
    spec = state.analysis().model
    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.segmented(
            "Default settings",
            _PRESETS,
            spec.preset,
            lambda name: edit(editing.with_preset, name),
            key="preset",
            show=_PRESETS,
            help="The recommended settings relax proportional odds where it clearly fails, give "
            "more reliable bands, and cope with skewed variables such as income. The others "
            "repeat the article that introduced the method.",
        )
        if editing.with_preset(spec, spec.preset) != spec:
            st.button(
                "Reset", type="tertiary", on_click=edit, args=(editing.with_preset, spec.preset)
            )


def family() -> None:
    current = state.analysis().model.family
    widgets.radio(
        "The question has",
        _FAMILIES,
        current.title,
        lambda name: fields.store("family", _FAMILIES[name]()),
        key="family",
        horizontal=True,
        help="Counts are whole numbers from 0 with no upper limit, such as visits to a doctor.",
    )
    if isinstance(current, Ordinal):
        _proportional_odds()
        fields.choice("Link function", "family.link", _LINKS)
        fields.choice("A positive effect means", "family.direction", _DIRECTIONS)


def _proportional_odds() -> None:
    spec = state.analysis().model
    current = spec.spelt_out().family.relaxation

    def store(terms: str | tuple[str, ...]) -> None:
        fields.store("family", state.analysis().model.family.relaxing(terms))

    way = widgets.radio(
        "Relax proportional odds (parallel lines)",
        _RELAXING,
        "auto" if current == "auto" else "named",
        lambda way: store("auto" if way == "auto" else ()),
        key="relaxing",
        show=_RELAXING,
        horizontal=True,
        help="Proportional odds says that a variable has the same effect at every step of the "
        "scale. Often it does not: older people may choose both extremes more.",
    )
    if way == "named":
        widgets.multiselect(
            "Variables",
            dict.fromkeys(term.names[0] for term in spec.terms if term.names),
            current,
            lambda terms: store(tuple(terms)),
            key="relaxed",
            placeholder="None: proportional odds for all",
            label_visibility="collapsed",
        )


def smoothness() -> None:
    fields.choice(
        "Choose the smoothness by",
        "smoothing.select",
        _SMOOTHNESS_RULES,
        help="A penalty on bends, λ, sets each curve's smoothness. In order, the rules take the "
        "peak of the posterior of log λ, of the posterior of λ, and of the marginal likelihood.",
    )
    average_toggle("average")


def priors() -> None:
    spec = state.analysis().model
    _coefficient_prior(spec.prior)
    current = type(spec.smoothing.prior)
    widgets.select(
        "Prior on the smoothness, λ",
        _PENALTY_PRIORS,
        next(name for name, kind in _PENALTY_PRIORS.items() if kind is current),
        lambda name: fields.store("smoothing.prior", _PENALTY_PRIORS[name]()),
        key="penalty-prior",
        help="The mixture gives the Gamma's rate a prior of its own, so that it matters less.",
    )
    if current in _PENALTY_FIELDS:
        key, labels = _PENALTY_FIELDS[current]
        fields.numbers("smoothing.prior", key, **labels)
    if isinstance(spec.family, NegativeBinomial):
        st.markdown("Gamma prior on the overdispersion")
        fields.numbers("family.prior", "overdispersion", shape="Shape", rate="Rate")


def _coefficient_prior(prior: NormalPrior | None) -> None:
    name = widgets.select(
        "Prior on the thresholds and coefficients",
        _COEFFICIENT_PRIORS,
        next((name for name, known in _COEFFICIENT_PRIORS.items() if known == prior), "Normal"),
        lambda name: fields.store("prior", _COEFFICIENT_PRIORS[name]),
        key="coefficient-prior",
        help="Flat uses the data alone. Weakly informative only rules out absurdly large "
        "effects, which helps when everyone in a group gave the same answer.",
    )
    if prior is None or name != "Normal":
        return
    if isinstance(prior.mean, tuple) or isinstance(prior.sd, tuple):
        st.caption(f"Set for each coefficient: {prior}.")
        return
    fields.numbers("prior", "normal", mean="Mean", sd="Standard deviation")
    label = "Per standard deviation of each covariate"
    widgets.control(st.checkbox, label, **fields.bound("prior.standardised"))
