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
    fit, analysis = Fit(study.solution), study.analysis
    parts = [f"{fit.formula}\n{fit.n:,} people. {fit.direction}"]
    smooths = fit.smooths()
    if not smooths.empty:
        linear = {"penalty": lambda value: "at its limit" if math.isinf(value) else _digits(value)}
        parts.append(
            "Curves (edf 1 is a straight line)\n"
            + smooths.rename_axis(None).to_string(
                float_format=_digits, formatters=linear, na_rep="-"
            )
        )
    if not (groups := fit.random_intercepts()).empty:
        parts.append(
            "Random intercepts\n" + groups.rename_axis(None).to_string(float_format=_digits)
        )
    if not (tests := fit.tests()).empty:
        parts.append("Tests\n" + tests.to_string(float_format=_digits, index=False))
    if names := [term.name for term in study.nonproportional_terms]:
        parts.append(
            f"Not proportional, so shown below as a mean over the thresholds: {quoted(names)}."
        )
    coefficients = fit.coefficients(**study.settings)
    parts.append(
        f"Coefficients ({study.method}, {100 * analysis.level:g}% intervals)\n"
        + coefficients.rename_axis(None).to_string(float_format=_digits)
    )
    if study.frame.stack:
        table = fit.imputation(**study.settings).drop(columns="term")
        parts.append(
            "Imputed, beside the complete rows alone\n"
            + table.to_string(float_format=_digits, index=False, na_rep="-")
        )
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
    fit, analysis = Fit(study.solution), study.analysis
    coefficients = fit.coefficients(**study.settings)
    results = {
        "formula": fit.formula,
        "n": fit.n,
        "categories": list(fit.categories),
        "direction": fit.direction,
        "method": study.method,
        "level": analysis.level,
        "seed": analysis.seed,
        "log_likelihood": fit.log_likelihood,
        "edf": fit.edf,
        "aic": fit.aic,
        "bic": fit.bic,
        "smooths": _by_row(fit.smooths()),
        "random_intercepts": _by_row(fit.random_intercepts()),
        "coefficients": _by_row(coefficients),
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


def _by_row(table: pd.DataFrame) -> dict[str, Any]:
    return table.to_dict(orient="index")


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _digits(value: float) -> str:
    return f"{value:.4g}"
