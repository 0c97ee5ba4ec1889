"""Pin models and set them beside the current one."""

import math

import pandas as pd
import streamlit as st

from lps_core.model.formula import write_formula
from lps_core.model.spec import ModelSpec, Ordinal, Smooth, Smoothing
from lps_core.plots.curves import overlay_figure
from lps_core.results.comparison import all_linear, compare_models, mismatch
from lps_core.results.fit import Fit, solution_of
from lps_core.results.labels import term_titles
from lps_ui import pins, results, state, widgets
from lps_ui.charts import chart
from lps_ui.effects_choices import FIELD_WIDTH
from lps_ui.navigation import page_link
from lps_ui.pins import Pin
from lps_ui.problems import callback
from lps_ui.results import number_text, remembered, show_table
from lps_ui.text import md, shorten

_CURRENT = "Current"
_NEGLIGIBLE_AIC = 2


def comparison(fit: Fit) -> None:
    pinned = pins.pins()
    _actions(fit, [each.spec for each in pinned])
    fits, obstacles = {_CURRENT: fit}, {}
    for each in pinned:
        if obstacle := _obstacle(fit, each):
            obstacles[each.name] = obstacle
        elif each.fit is not None and each.spec != fit.spec:
            fits[each.name] = each.fit
    _measures(fit, fits)
    if len(fits) > 1:
        _overlay(fit, fits)
    if pinned:
        st.subheader("Pinned models", anchor=False)
    for each in pinned:
        _card(fit, each, obstacles.get(each.name))


def _actions(fit: Fit, pinned: list[ModelSpec]) -> None:
    linear = all_linear(fit.spec)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Pin this model",
            icon=":material/push_pin:",
            type="primary",
            disabled=fit.spec in pinned,
            on_click=callback(pins.pin, fit.spec),
        )
        if _curved(fit.spec):
            st.button(
                "Compare with all terms linear",
                icon=":material/trending_up:",
                disabled=linear in pinned or linear == fit.spec,
                on_click=callback(pins.pin, linear, "All linear"),
            )
        page_link("model", "Change the model")


def _obstacle(fit: Fit, each: Pin) -> str | None:
    if (other := each.fit) is None:
        return "It was pinned before the filters or recodes changed."
    return remembered(fit, ("mismatch", each.spec), lambda: mismatch(fit, other))


def _measures(fit: Fit, fits: dict[str, Fit]) -> None:
    key = ("models", tuple((name, each.spec) for name, each in fits.items()))
    table = remembered(fit, key, lambda: compare_models(fits))
    designed, behind = fit.spec.design.is_complex, table["aic"] - table["aic"].min()
    columns = {
        "Model": list(table.index),
        "People": [f"{n:,}" for n in table["n"]],
        "Parameters (edf)": [number_text(edf, 1) for edf in table["edf"]],
        "AIC": [number_text(aic, 1) for aic in table["aic"]],
        "Above the best AIC": [number_text(gap, 1) for gap in behind],
        "BIC": ["not valid" if math.isnan(bic) else number_text(bic, 1) for bic in table["bic"]],
        "Pseudo-R²": [number_text(r2, 3) for r2 in table["pseudo_r2"]],
    }
    if len(fits) == 1:
        del columns["Above the best AIC"]
        st.markdown("Pin this model, change it, and come back here to see which fits better.")
    else:
        (best, _), (second, gap) = list(behind.sort_values(kind="stable").items())[:2]
        st.markdown(
            f"By AIC, **{best}** and **{second}** fit about equally well."
            if gap < _NEGLIGIBLE_AIC
            else f"By AIC, **{best}** fits best, {number_text(gap, 1)} ahead of **{second}**."
        )
    show_table(pd.DataFrame(columns))
    st.caption(
        f"Lower AIC and BIC are better; a gap under {_NEGLIGIBLE_AIC} means little, and one over "
        "10 is strong. Pseudo-R² is McFadden's, which runs much lower than an ordinary R²."
        + " Under a survey design, AIC is design-adjusted and pseudo-R² is weighted. BIC is left "
        "out, because it needs independent people and a true likelihood." * designed
    )


def _overlay(fit: Fit, fits: dict[str, Fit]) -> None:
    scale = results.scale_of(fit)
    alike = {name: each for name, each in fits.items() if results.scale_of(each) == scale}
    curves = {
        name: {curve.name: curve.columns[0] for curve in solution_of(each).model.curves}
        for name, each in alike.items()
    }
    columns = {term: column for own in curves.values() for term, column in own.items()}
    if not columns:
        return
    titles = {k: v for each in alike.values() for k, v in term_titles(solution_of(each)).items()}
    flexibility = state.memo(fit, "smooths", fit.smooths)["edf"]
    wiggliest = str(flexibility.idxmax()) if len(flexibility) else None
    term = widgets.select(
        "Curve to overlay",
        columns,
        wiggliest,
        key="checks-overlay",
        show=titles.__getitem__,
        width=FIELD_WIDTH,
    )
    now, drawn = state.analysis(), [name for name in alike if term in curves[name]]

    def tables() -> dict[str, pd.DataFrame]:
        return {n: fits[n].curve(term, None, now.method, now.level, seed=now.seed) for n in drawn}

    key = ("overlay", term, tuple((name, fits[name].spec) for name in drawn))
    owner, column = fits[drawn[0]], columns[term]
    title, spread = results.title_of(owner, column), results.spread_of(owner, column)
    figure = overlay_figure(remembered(fit, key, tables), title, scale, spread)
    chart(figure, "models", f"The curve of {term} in each model")
    absent = ", ".join(name for name in fits if name not in drawn)
    st.caption(
        f"With {results.level_words()} bands."
        + f" Not drawn, for want of this curve on the same scale: {absent}." * bool(absent)
    )


def _card(fit: Fit, each: Pin, obstacle: str | None) -> None:
    is_current = each.spec == fit.spec and obstacle is None
    with st.container(border=True):
        badge = " :blue-badge[The current model]" * is_current
        st.markdown(f"**{each.name}**{badge}  \n{md(_description(each.spec))}")
        if obstacle:
            st.warning(f"Not compared with the current model. {md(obstacle)}")
        with st.container(horizontal=True):
            if obstacle:
                _remedy(fit, each)
            st.button(
                "Make it the current model",
                key=f"use-{each.name}",
                disabled=each.spec == fit.spec,
                on_click=callback(lambda: state.update(model=each.spec)),
            )
            st.button("Remove", key=f"unpin-{each.name}", on_click=callback(pins.unpin, each.name))


def _remedy(fit: Fit, each: Pin) -> None:
    key, specs = f"remedy-{each.name}", [fit.spec, each.spec]
    if each.fit is None:
        action = callback(pins.refit, each)
        st.button("Refit it on the current rows", key=key, type="primary", on_click=action)
    elif (each.spec.response, each.spec.design) == (fit.spec.response, fit.spec.design) and (
        filters := remembered(
            fit, ("common", each.spec), lambda: pins.filters_for_common_rows(specs)
        )
    ):
        st.button(
            "Keep only the rows complete for both",
            key=key,
            type="primary",
            help="Adds a filter to the whole analysis. You can remove it on the Data page.",
            on_click=callback(pins.use_common_rows, filters),
        )


def _curved(spec: ModelSpec) -> list[Smooth]:
    return [term for term in spec.terms if isinstance(term, Smooth)]


def _description(spec: ModelSpec) -> str:
    """The formula, and each setting that is not the default."""
    family, smoothing, usual = spec.family, spec.smoothing, Smoothing()
    parts = [shorten(write_formula(spec.response, spec.terms), 400)]
    if not isinstance(family, Ordinal):
        parts.append("counts")
    elif family.link != "logit":
        parts.append(f"{family.link} link")
    for name, value in smoothing.fixed.items():
        straight = math.isinf(value) and any(
            t.column == name and t.order == 2 for t in _curved(spec)
        )
        parts.append(
            f"{name} as a straight line" if straight else f"λ of {name} fixed at {value:.4g}"
        )
    parts += [
        f"λ chosen by the {smoothing.select}" * (smoothing.select != usual.select),
        "averaged over λ" * smoothing.average,
        "its own priors" * (smoothing.prior != usual.prior or spec.prior is not None),
        *(f"{role}: {name}" for role, name in vars(spec.design).items() if name),
    ]
    return " · ".join(filter(None, parts))
