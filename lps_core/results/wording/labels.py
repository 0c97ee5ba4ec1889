"""What a fit's covariates and parameters are called, in the user's own words."""

from lps_core.fitting.solution import Solution


def column_title(solution: Solution, column: str) -> str:
    """The column's question text, or its name."""
    return solution.frame.survey.codebook[column].title


def coefficient_titles(solution: Solution) -> dict[str, str]:
    """By linear coefficient's name, the same in words that can wrap."""
    by_term = (term.coefficient_titles(solution.frame) for term in solution.model.slopes)
    return {name: title for titles in by_term for name, title in titles.items()}
