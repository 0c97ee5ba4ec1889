"""A fit as the `lps` command prints it: for people, or as strict JSON."""

import json
import math
from typing import Any

import pandas as pd

from lps_core.analysis.study import Study
from lps_core.api.fit import Fit
from lps_core.common.errors import quoted
from lps_core.common.notes import Note
from lps_core.common.remedies import on_the_command_line
from lps_core.results.comparison import criteria


def printout(study: Study) -> str:
    fit = Fit(study.solution)
    parts = [f"{fit.formula}\n{fit.n:,} people. {fit.direction}"]

    def add(heading: str, table: pd.DataFrame, **layout: Any) -> None:
        if not table.empty:
            text = table.rename_axis(None).to_string(float_format=_digits, **layout)
            parts.append(f"{heading}\n{text}")

    limit = {"penalty": lambda value: "at its limit" if math.isinf(value) else _digits(value)}
    add("Curves (edf 1 is a straight line)", fit.smooths(), formatters=limit, na_rep="-")
    add("Random intercepts", fit.random_intercepts())
    add("Tests", fit.tests(), index=False)
    if names := [term.name for term in study.nonproportional_terms]:
        parts.append(
            f"Not proportional, so shown below as a mean over the thresholds: {quoted(names)}."
        )
    coefficients = fit.coefficients(**study.settings)
    add(f"Coefficients ({study.method}, {study.level_text} intervals)", coefficients)
    if study.frame.stack:
        table = fit.imputation(**study.settings).drop(columns="term")
        add("Imputed, beside the complete rows alone", table, index=False, na_rep="-")
    found = study.result(criteria)
    first = "Marginal log-likelihood" if study.model.intercepts else "Log-likelihood"
    figures = {first: found.log_likelihood, "edf": found.edf, "AIC": found.aic, "BIC": found.bic}
    parts.append(
        ", ".join(f"{name} {value:.2f}" for name, value in figures.items() if math.isfinite(value))
    )
    if notes := study.notes():
        parts.append("\n".join(map(_note_line, notes)))
    return "\n\n".join(parts)


def as_json(study: Study) -> str:
    """JSON has no infinity or NaN: a penalty at its limit, or an undefined figure, is null."""
    fit = Fit(study.solution)
    results = {
        "formula": fit.formula,
        "n": fit.n,
        "categories": list(fit.categories),
        "direction": fit.direction,
        **study.settings,
        "log_likelihood": fit.log_likelihood,
        "edf": fit.edf,
        "aic": fit.aic,
        "bic": fit.bic,
        "smooths": fit.smooths().to_dict(orient="index"),
        "random_intercepts": fit.random_intercepts().to_dict(orient="index"),
        "coefficients": fit.coefficients(**study.settings).to_dict(orient="index"),
        "preset": study.spec.preset,
        "nonproportional": [term.name for term in study.nonproportional_terms],
        "tests": fit.tests().to_dict(orient="records"),
        "notes": study.notes(),
    }
    if stack := study.frame.stack:
        effects = fit.imputation(**study.settings).to_dict(orient="records")
        results["imputation"] = {"count": stack.count, "effects": list(map(_finite, effects))}
    return json.dumps(_finite(results), indent=2, allow_nan=False)


def _note_line(note: Note) -> str:
    return f"{'Warning' if note.warning else 'Note'}: {on_the_command_line(note, note.remedies)}"


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _digits(value: float) -> str:
    return f"{value:.4g}"
