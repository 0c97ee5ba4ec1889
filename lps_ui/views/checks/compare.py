"""Pin models and set them beside the current one."""

import math

import pandas as pd
import streamlit as st

from lps_core.analysis.study import Study
from lps_core.figures.charts.curves import overlay_figure
from lps_core.model.formula import write_formula
from lps_core.model.spec import ModelSpec, Smoothing
from lps_core.model.terms import Smooth
from lps_core.results.comparison import NEGLIGIBLE_AIC, all_linear, comparison_table, mismatch
from lps_core.results.estimates import covariates, parameters
from lps_core.results.wording.groups import meaning_of_fit
from lps_ui.components import display, widgets
from lps_ui.components.charts import chart
from lps_ui.components.choices import FIELD_WIDTH
from lps_ui.components.display import number_text, show_table
from lps_ui.components.navigation import page_link
from lps_ui.components.problems import callback
from lps_ui.components.text import md, shorten
from lps_ui.session import pins, state
from lps_ui.session.pins import Pin

_CURRENT = "Current"


def comparison(study: Study) -> None:
    pinned = pins.pins()
    _actions(study, [each.spec for each in pinned])
    fits, obstacles = {_CURRENT: study}, {}
    for each in pinned:
        if obstacle := _obstacle(study, each):
            obstacles[each.name] = obstacle
        elif each.study is not None and each.spec != study.spec:
            fits[each.name] = each.study
    _measures(study, fits)
    if len(fits) > 1:
        _overlay(study, fits)
    if pinned:
        st.header("Pinned models", anchor=False)
    for each in pinned:
        _card(study, each, obstacles.get(each.name))


def _actions(study: Study, pinned: list[ModelSpec]) -> None:
    linear = all_linear(study.spec)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Pin this model",
            icon=":material/push_pin:",
            type="primary",
            disabled=study.spec in pinned,
            on_click=callback(pins.pin, study.spec),
        )
        if study.model.curves:
            st.button(
                "Compare with all terms linear",
                icon=":material/trending_up:",
                disabled=linear in pinned or linear == study.spec,
                on_click=callback(pins.pin, linear, "All linear"),
            )
        page_link("model", "Change the model")


def _obstacle(study: Study, each: Pin) -> str | None:
    if (other := each.study) is None:
        return "It was pinned before the filters or recodes changed."
    return study.cached(("mismatch", other.spec), lambda: mismatch(study.solution, other.solution))


def _measures(study: Study, fits: dict[str, Study]) -> None:
    if study.frame.stack:
        st.info(
            "AIC and BIC cannot be pooled over imputations. To see whether a term or a bend is "
            "needed, use its test on the Effects page, or compare the models on the complete rows."
        )
        return
    solutions = {name: each.solution for name, each in fits.items()}
    key = "compared", tuple((name, each.spec) for name, each in fits.items())
    table = study.cached(key, lambda: comparison_table(solutions))
    designed, behind = study.spec.design.is_complex, table["aic"] - table["aic"].min()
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
            if gap < NEGLIGIBLE_AIC
            else f"By AIC, **{best}** fits best, {number_text(gap, 1)} ahead of **{second}**."
        )
    show_table(pd.DataFrame(columns))
    text = (
        f"Lower AIC and BIC are better; a gap under {NEGLIGIBLE_AIC} means little, and one over "
        "10 is strong. This AIC allows for the choice of λ, unlike the regression table's. "
        "Pseudo-R² is McFadden's, which runs much lower than an ordinary R²."
    )
    if designed:
        text += (
            " Under a survey design, AIC is design-adjusted and pseudo-R² is weighted. BIC is left "
            "out, because it needs independent people and a true likelihood."
        )
    marginal = dict.fromkeys(note for fit in fits.values() for note in meaning_of_fit(fit.solution))
    st.caption(" ".join([text, *marginal]))


def _overlay(study: Study, fits: dict[str, Study]) -> None:
    scale = study.words.scale
    alike = {name: each for name, each in fits.items() if each.words.scale == scale}
    curves = {
        name: {curve.name: curve.columns[0] for curve in each.model.curves}
        for name, each in alike.items()
    }
    columns = {term: column for own in curves.values() for term, column in own.items()}
    if not columns:
        return
    titles = {curve.name: curve.title for each in alike.values() for curve in each.model.curves}
    flexibility = study.result(parameters.smooths)["edf"]
    wiggliest = str(flexibility.idxmax()) if len(flexibility) else None
    term = widgets.select(
        "Curve to overlay",
        columns,
        wiggliest,
        key="checks-overlay",
        show=titles.__getitem__,
        width=FIELD_WIDTH,
    )
    drawn = {name: fits[name].curve(term) for name in alike if term in curves[name]}
    owner, column = fits[next(iter(drawn))], columns[term]
    title, spread = owner.title(column), owner.result(covariates.histogram, column)
    figure = overlay_figure(drawn, title, scale, spread)
    chart(figure, "models", f"The curve of {term} in each model")
    left_out = "".join(
        f" “{name}” is not drawn, because it does not have this curve on the same scale."
        for name in fits
        if name not in drawn
    )
    st.caption(f"With {display.level_words()} bands.{left_out}")


def _card(study: Study, each: Pin, obstacle: str | None) -> None:
    is_current = each.spec == study.spec and obstacle is None
    with st.container(border=True):
        badge = " :blue-badge[The current model]" if is_current else ""
        st.markdown(f"**{each.name}**{badge}  \n{md(_description(each.spec))}")
        if obstacle:
            st.warning(f"Not compared with the current model. {md(obstacle)}")
        with st.container(horizontal=True):
            if obstacle:
                _remedy(study, each)
            st.button(
                "Make it the current model",
                key=f"use-{each.name}",
                disabled=each.spec == study.spec,
                on_click=callback(lambda: state.update(model=each.spec)),
            )
            st.button("Remove", key=f"unpin-{each.name}", on_click=callback(pins.unpin, each.name))


def _remedy(study: Study, each: Pin) -> None:
    key, specs = f"remedy-{each.name}", [study.spec, each.spec]
    if each.study is None:
        action = callback(pins.refit, each)
        st.button("Refit it on the current rows", key=key, type="primary", on_click=action)
    elif (each.spec.response, each.spec.design) == (
        study.spec.response,
        study.spec.design,
    ) and (
        filters := study.cached(("common", each.spec), lambda: pins.filters_for_common_rows(specs))
    ):
        st.button(
            "Keep only the rows complete for both",
            key=key,
            type="primary",
            help="Adds a filter to the whole analysis. You can remove it on the Data page.",
            on_click=callback(pins.use_common_rows, filters),
        )


def _description(spec: ModelSpec) -> str:
    """The formula, and each setting that is not the default."""
    smoothing, usual = spec.smoothing, Smoothing().under(spec.preset)
    parts = [shorten(write_formula(spec.response, spec.terms), 400)]
    parts += spec.family.unusual_settings()
    if spec.preset == "paper":
        parts.append("the paper's settings")
    for name, value in smoothing.fixed.items():
        straight = math.isinf(value) and any(
            t.column == name and t.order == 2 for t in Smooth.among(spec.terms)
        )
        parts.append(
            f"{name} as a straight line" if straight else f"λ of {name} fixed at {value:.4g}"
        )
    if smoothing.select != usual.select:
        parts.append(f"λ chosen by the {smoothing.select}")
    if spec.imputation:
        parts.append("missing values imputed")
    if smoothing.average:
        parts.append("averaged over λ")
    if smoothing.prior != usual.prior or spec.prior is not None:
        parts.append("its own priors")
    parts += [f"{role}: {name}" for role, name in spec.design.columns.items()]
    return " · ".join(parts)
