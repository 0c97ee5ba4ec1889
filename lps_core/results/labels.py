"""What a fit's axes and covariates are called, in the user's own words."""

from typing import NamedTuple

from lps_core.results.solution import Solution

_UNITS = {"logit": "log odds", "probit": "probit scale", "cloglog": "log-log scale"}


class EffectScale(NamedTuple):
    """The unit of curves and coefficients, and what their two directions lead towards."""

    unit: str
    up: str
    down: str


def effect_scale(solution: Solution) -> EffectScale:
    categories = solution.frame.categories
    if not categories:
        return EffectScale("log of the mean count", "higher counts", "lower counts")
    ends = [f"“{categories[-1]}”", f"“{categories[0]}”"]
    unit = _UNITS[getattr(solution.model.spec.family, "link", "logit")]
    return EffectScale(unit, *(ends if solution.model.sign > 0 else ends[::-1]))


def column_title(solution: Solution, column: str) -> str:
    """The column's question text, or its name."""
    return solution.frame.survey.codebook[column].title


def term_titles(solution: Solution) -> dict[str, str]:
    """By term name, the same without a formula's punctuation."""
    titles = {term.name: " × ".join(term.columns) for term in solution.model.terms}
    split = (curve for curve in solution.model.curves if curve.group is not None)
    return titles | {c.name: f"{c.columns[0]} ({c.columns[1]}: {c.group})" for c in split}


def coefficient_titles(solution: Solution) -> dict[str, str]:
    """By linear coefficient's name, the same in words that can wrap."""
    levels = solution.frame.levels
    return {
        label: " × ".join(
            column if level is None else f"{column}: {levels[column][level]}"
            for column, level in zip(term.columns, cell, strict=True)
        )
        for term in solution.model.slopes
        if term.columns
        for label, cell in zip(term.labels, term.cells, strict=True)
    }


def value_text(value: str | float) -> str:
    """A covariate's level or number, without needless decimals, or a comma in a year."""
    if isinstance(value, str):
        return value
    return f"{value:,.10g}" if abs(value) >= 10_000 else f"{value:.10g}"
