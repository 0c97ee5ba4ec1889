"""The Model page's controls for the response and the terms."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import streamlit as st

from lps_core.model import editing
from lps_core.model.terms import MAX_BASIS, MAX_ORDER, Covariate, Linear, RandomIntercept, Smooth
from lps_core.survey import Survey, groups, level_label
from lps_ui.components import browser, widgets
from lps_ui.components.choices import split
from lps_ui.components.problems import guard
from lps_ui.components.question import columns_of_kind, edit, kind_of
from lps_ui.components.text import column_option, md, shorten
from lps_ui.session import state

_MOST_LEVELS_LISTED = 200
_SCALE_NAMES = {"auto": "Automatic", "linear": "Original", "log": "Log", "rank": "Rank"}
_SMOOTHS_TOWARDS = {1: "flat", 2: "straight", 3: "parabola", 4: "cubic"}


def whole_question() -> None:
    """The response's text, where its select box is too narrow for it."""
    text, slot = column_option(state.survey(), state.analysis().model.response), st.empty()
    if len(text) > (45 if browser.is_narrow() else 80):
        slot.caption(md(text))


def covariates() -> None:
    widgets.columns(
        "**Curves:** numbers whose effect may bend",
        columns_of_kind("numeric", "coded"),
        _curves(),
        lambda names: edit(editing.with_curves, names),
        key="curves",
        placeholder="Age, income…",
        help="The data decide how much each curve bends. With no sign of a bend, it is straight. "
        "To use brackets such as 18-29 here, first make them numbers on the Data page.",
    )
    widgets.columns(
        "**Groups:** categories to compare",
        columns_of_kind("nominal", "ordinal", "numeric"),
        _main_effects(factors=True),
        lambda names: _set_main_effects(names, factors=True),
        key="factors",
        placeholder="Gender, region…",
    )
    widgets.columns(
        "**Straight lines:** numbers with one slope",
        columns_of_kind("numeric"),
        _main_effects(factors=False),
        lambda names: _set_main_effects(names, factors=False),
        key="lines",
        placeholder="None",
    )


def group_options() -> None:
    spec = state.analysis().model
    for name in dict.fromkeys([*_curves(), *_main_effects(factors=False)]):
        split(name, f"split-{name}", f"Let the effect of {md(shorten(name, 40))} differ by")
    parts = (part for term in Linear.among(spec.terms) for part in term.parts)
    for part in {part.column: part for part in parts if _is_factor(part)}.values():
        with guard():
            _reference(part)
    present = editing.interactions_of(spec)
    taken = {frozenset(term.columns) for term in present}
    pairs = (
        Linear(pair)
        for pair in combinations(editing.main_effects_of(spec), 2)
        if pair[0].column != pair[1].column
    )
    widgets.multiselect(
        "Interactions",
        [*present, *(pair for pair in pairs if frozenset(pair.columns) not in taken)],
        present,
        lambda terms: edit(editing.with_interactions, terms),
        key="interactions",
        show=lambda term: " × ".join(shorten(name, 40) for name in term.columns),
        placeholder="Pairs of the groups and straight lines above",
    )
    widgets.columns(
        "Random intercepts",
        columns_of_kind("nominal", "ordinal", "numeric", "text"),
        [term.column for term in RandomIntercept.among(spec.terms)],
        lambda names: edit(editing.with_random_intercepts, names),
        key="random",
        placeholder="Country, school, person in a panel…",
        help="A multilevel model. Each group gets its own intercept, and those of small groups are "
        "pulled towards the average.",
    )
    for term in RandomIntercept.among(spec.terms):
        _varying_effects(term)


def _varying_effects(term: RandomIntercept) -> None:
    spec = state.analysis().model
    curves = map(Smooth, _curves())
    mains = [Linear((replace(part, reference=None),)) for part in editing.main_effects_of(spec)]
    options = [each for each in dict.fromkeys([*curves, *mains]) if each.columns != (term.column,)]
    if not options:
        return
    is_automatic, name = term.varying is None and spec.checks_itself, md(shorten(term.name, 40))
    widgets.multiselect(
        f"Random slopes and curves by {name}",
        options,
        term.varying or (),
        lambda effects: edit(editing.with_varying, term.name, tuple(effects) or None),
        key=f"varying-{term.name}",
        show=lambda effect: shorten(" × ".join(effect.columns), 60),
        placeholder="Chosen automatically" if is_automatic else "None",
    )
    if spec.checks_itself and not term.varying:
        widgets.control(
            st.checkbox,
            f"Add them automatically where effects clearly vary by {name}",
            is_automatic,
            lambda on: edit(editing.with_varying, term.name, None if on else ()),
            key=f"varying-automatic-{term.name}",
            help="Without them, such an effect's interval is too narrow. They are not added for "
            "very many small groups, as in a panel.",
        )


def curve_options() -> None:
    for number, term in enumerate(Smooth.among(state.analysis().model.terms)):
        _curve(term, f"curve-{number}")


def _curve(term: Smooth, key: str) -> None:
    def change(**changes: Any) -> None:
        edit(editing.with_curve, term, replace(term, **changes))

    st.markdown(f"**{md(shorten(term.column))}**")
    scale, basis, order = st.columns([4, 3, 4], vertical_alignment="bottom")
    with scale:
        widgets.select(
            "Scale",
            _SCALE_NAMES,
            term.under(state.analysis().model.preset).scale or "linear",
            lambda scale: change(scale=scale),
            key=f"{key}-scale",
            show=_SCALE_NAMES,
            help="Log or rank suits a skewed variable, such as income. Results are shown in its "
            "own units either way.",
        )
    widgets.control(
        basis.number_input,
        "Basis size",
        term.basis,
        lambda size: change(basis=size, order=min(term.order, size)),
        key=f"{key}-basis",
        min_value=3,
        max_value=MAX_BASIS,
        help="How much detail the curve can show at most. 10 suits nearly every survey.",
    )
    with order:
        widgets.select(
            "Penalty order",
            range(1, min(MAX_ORDER, term.basis) + 1),
            term.order,
            lambda order: change(order=order),
            key=f"{key}-order",
            show=lambda order: f"{order} ({_SMOOTHS_TOWARDS[order]})",
            help="The shape that the curve takes when the data show nothing more.",
        )


def _reference(part: Covariate) -> None:
    def chosen_levels(survey: Survey) -> list[str]:
        found = groups(survey, part.column)
        return [found.labels[code] for code in np.unique(found.codes) if code >= 0]

    levels = state.survey_memo(("levels", part.column), chosen_levels)[:_MOST_LEVELS_LISTED]
    widgets.select(
        f"Reference group of {md(shorten(part.column))}",
        levels,
        part.reference and level_label(state.survey(), part.column, part.reference),
        lambda level: edit(editing.with_coding, Covariate(part.column, True, level)),
        key=f"reference-{part.column}",
    )


def _curves() -> list[str]:
    return list(dict.fromkeys(term.column for term in Smooth.among(state.analysis().model.terms)))


def _main_effects(*, factors: bool) -> list[str]:
    parts = editing.main_effects_of(state.analysis().model)
    return list(dict.fromkeys(part.column for part in parts if _is_factor(part) == factors))


def _set_main_effects(names: list[str], *, factors: bool) -> None:
    present = _main_effects(factors=factors)
    added = [
        Covariate(name, as_factor=factors and kind_of(name) == "numeric")
        for name in names
        if name not in present
    ]
    edit(editing.with_covariates, added, [name for name in present if name not in names])


def _is_factor(part: Covariate) -> bool:
    return part.transform is None and (part.as_factor or kind_of(part.column) != "numeric")
