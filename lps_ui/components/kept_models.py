"""Keep models under a name, and compare them. The Model and Checks pages share this."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

import pandas as pd
import streamlit as st

from lps_core.analysis.named_models import LONGEST_NAME, NamedModel
from lps_core.analysis.side_by_side import SideBySide, side_by_side
from lps_core.analysis.study import Study
from lps_core.export.formats.fragments import table_html
from lps_core.export.tables.gaps_table import gaps, has_gaps
from lps_core.export.tables.regression import statistic_text
from lps_core.export.tables.table import Table
from lps_core.model.formula import write_formula
from lps_core.model.spec import ModelSpec, Smoothing
from lps_core.model.terms import Smooth
from lps_core.results.comparison import NEGLIGIBLE_AIC, comparison_table
from lps_core.results.wording.groups import meaning_of_fit
from lps_ui.components import widgets
from lps_ui.components.cards import card
from lps_ui.components.display import number_text, p_text, show_table
from lps_ui.components.downloads import EXPORT_STYLE
from lps_ui.components.problems import callback
from lps_ui.components.text import md, shorten
from lps_ui.session import state


def keep(spec: ModelSpec, stem: str = "Model") -> None:
    """Add a model to the analysis, named by the `stem` and a number."""
    models = state.analysis().models
    names = (f"{stem} {number}" for number in count(1 + len(models) * (stem == "Model")))
    name = next(name for name in names if all(name != each.name for each in models))
    state.update(models=(*models, NamedModel(name, spec)))


def keep_control() -> None:
    """A button that keeps the current model, and then a box for its name."""
    analysis = state.analysis()
    if kept := [each for each in analysis.models if each.model == analysis.model]:
        _name_box(kept[0], "kept-name", "visible")
        return
    st.button(
        "Keep this model",
        icon=":material/bookmark_add:",
        disabled=not analysis.model.response,
        help="To compare it with later ones, side by side here and in the report.",
        on_click=callback(lambda: keep(state.analysis().model)),
    )


def comparison(study: Study) -> None:
    """The models' fit, the tests of what each adds, and their gaps."""
    shown = side_by_side(study)
    _measures(shown)
    for sentence in shown.on_rows():
        st.caption(md(sentence))
    for name, why in shown.left_out.items():
        st.warning(f"“{md(name)}” is not compared. {md(' '.join(why))}")
    if shown.lost or not study.analysis.common_rows:
        widgets.control(
            st.checkbox,
            "Fit all the models to the same people",
            study.analysis.common_rows,
            lambda wanted: state.update(common_rows=wanted),
            key="kept-common",
            help="Otherwise a difference between two models may come from who is in them.",
        )
    if has_gaps(study):
        st.html(EXPORT_STYLE + table_html(cached_table(study, "gaps", gaps)))


def cached_table(study: Study, label: str, build: Callable[[Study], Table]) -> Table:
    """A table that may show the kept models, cached under all the choices that affect it."""
    analysis = study.analysis
    key = "table", label, analysis.models, analysis.common_rows, analysis.classical
    return study.cached(key, lambda: build(study))


def cards() -> None:
    """Each kept model, to rename, move, return to or remove."""
    analysis = state.analysis()
    for place, each in enumerate(analysis.models):
        actions, text = {}, md(_description(each.model))
        if each.model == analysis.model:
            text += " :blue-badge[The current model]"
        else:
            actions["Make it the current model"] = partial(state.update, model=each.model)
        if place:
            actions["Move up"] = partial(_move_up, each)
        actions["Remove"] = partial(_exchange, each)
        name_box = partial(_name_box, each, f"kept-rename-{place}", "collapsed")
        card("kept", place, text, actions, name_box)


def _name_box(kept: NamedModel, key: str, label_visibility: str) -> None:
    widgets.control(
        st.text_input,
        "Kept under the name",
        kept.name,
        lambda name: _exchange(kept, replace(kept, name=name)),
        key=key,
        label_visibility=label_visibility,
        max_chars=LONGEST_NAME,
        width=200,
    )


def _exchange(old: NamedModel, *new: NamedModel) -> None:
    parts = (new if each == old else (each,) for each in state.analysis().models)
    state.update(models=tuple(each for part in parts for each in part))


def _move_up(kept: NamedModel) -> None:
    models = list(state.analysis().models)
    if kept in models[1:]:
        models.insert(models.index(kept) - 1, models.pop(models.index(kept)))
        state.update(models=tuple(models))


def _measures(shown: SideBySide) -> None:
    study, fits = shown.studies[shown.current], shown.studies
    reasons = {name: reason for name in fits if (reason := shown.mismatch(name))}
    columns = {"Model": list(fits), "People": [f"{each.frame.n:,}" for each in fits.values()]}
    if study.frame.stack:
        st.info("AIC and BIC cannot be pooled over imputations, but nested models have a test.")
    else:
        columns |= _criteria(study, fits, [name for name in fits if name not in reasons])
    if any(tests := list(map(shown.added, fits))):
        columns["Adds to"] = [found[0] if found else "–" for found in tests]
        columns["Test of what it adds"] = [statistic_text(t[1]) if t else "–" for t in tests]
        columns["p"] = [p_text(found[1].p_value) if found else "–" for found in tests]
    show_table(pd.DataFrame(columns))
    if study.frame.stack:
        return
    text = (
        f"Lower AIC and BIC are better; a gap under {NEGLIGIBLE_AIC} means little, and one over "
        "10 is strong. Pseudo-R² is McFadden's, which runs much lower than an ordinary R². AIC "
        "allows for the smoothness having been estimated."
    )
    if study.spec.design.is_complex:
        text += (
            " Under a survey design, AIC is design-adjusted and pseudo-R² is weighted. BIC is left "
            "out, because it needs independent people and a true likelihood."
        )
    marginal = dict.fromkeys(note for fit in fits.values() for note in meaning_of_fit(fit.solution))
    st.caption(md(" ".join([text, *marginal])))
    for name, reason in reasons.items():
        st.caption(md(f"“{name}” has no AIC beside “{shown.current}”. {reason}"))


def _criteria(study: Study, fits: dict[str, Study], comparable: list[str]) -> dict[str, list[str]]:
    """Say which of the comparable models fits best, and return the table's columns."""
    key = "compared", tuple((n, fits[n].spec, fits[n].frame.rows_used) for n in comparable)
    table = study.cached(key, lambda: comparison_table({n: fits[n].solution for n in comparable}))
    behind = table["aic"] - table["aic"].min()
    if len(fits) == 1:
        st.markdown("Keep this model and then change it, to see which fits better.")
    elif len(comparable) > 1:
        (best, _), (second, gap) = list(behind.sort_values(kind="stable").items())[:2]
        best, second = (f"**{md(str(name))}**" for name in (best, second))
        st.markdown(
            f"By AIC, {best} and {second} fit about equally well."
            if gap < NEGLIGIBLE_AIC
            else f"By AIC, {best} fits best, {number_text(gap, 1)} ahead of {second}."
        )
    table = table.reindex(list(fits))
    lacking = "not valid" if study.spec.design.is_complex else "–"
    return {
        "Effective parameters": [number_text(edf, 1) for edf in table["edf"]],
        "AIC": [number_text(aic, 1) for aic in table["aic"]],
        "BIC": [lacking if math.isnan(bic) else number_text(bic, 1) for bic in table["bic"]],
        "Pseudo-R²": [number_text(r2, 3) for r2 in table["pseudo_r2"]],
    }


def _description(spec: ModelSpec) -> str:
    """The formula, and each setting that is not the default."""
    smoothing, usual = spec.smoothing, Smoothing().under(spec.preset)
    parts = [shorten(write_formula(spec.response, spec.terms), 400)]
    parts += spec.family.unusual_settings()
    if spec.preset == "paper":
        parts.append("Lambert and Gressani's settings")
    for name, value in smoothing.fixed.items():
        straight = math.isinf(value) and any(
            t.column == name and t.order == 2 for t in Smooth.among(spec.terms)
        )
        parts.append(
            f"{name} as a straight line" if straight else f"{name} smoothed with λ = {value:.4g}"
        )
    if smoothing.select != usual.select:
        parts.append(f"smoothness chosen by the rule “{smoothing.select}”")
    if spec.imputation:
        parts.append("missing values imputed")
    if smoothing.average:
        parts.append("averaged over the smoothness")
    if smoothing.prior != usual.prior or spec.prior is not None:
        parts.append("its own priors")
    parts += [f"{role}: {name}" for role, name in spec.design.columns.items()]
    if replicates := spec.design.replicates:
        parts.append(f"{len(replicates)} replicate weights")
    return " · ".join(parts)
