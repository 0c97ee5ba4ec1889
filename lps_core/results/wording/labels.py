"""What a fit's covariates and parameters are called, in the user's own words."""

from lps_core.fitting.solution import Solution
from lps_core.model.families.ordinal import AnswerEvent


def column_title(solution: Solution, column: str) -> str:
    """The column's question text, or its name."""
    return solution.frame.survey.codebook[column].title


def threshold_titles(solution: Solution) -> dict[str, str]:
    """By threshold's name, the answers that lie beyond it in the direction of a positive effect."""
    response, names = solution.model.response, solution.model.coefficients.names
    if response.sign > 0:
        sides = [response.categories[cut:] for cut in range(1, len(response.categories))]
    else:
        sides = [response.categories[:cut] for cut in range(1, len(response.categories))]
    return {
        name: AnswerEvent(side[0], True, side).name
        for name, side in zip(names, sides, strict=False)
    }


def coefficient_titles(solution: Solution) -> dict[str, str]:
    """By linear coefficient's name, the same in words that can wrap."""
    by_term = (term.coefficient_titles() for term in solution.model.slopes)
    return {name: title for titles in by_term for name, title in titles.items()}
