"""What a fit's covariates and parameters are called, in the user's own words."""

from itertools import product

from lps_core.fitting.solution import Solution
from lps_core.model.families.chances import AnswerEvent
from lps_core.results.estimates.parameters import at_threshold
from lps_core.survey.naming import column_titles, plain_labels


def column_title(solution: Solution, column: str) -> str:
    """The column's whole question text, or its name."""
    return solution.frame.survey.codebook[column].title


def short_titles(solution: Solution) -> dict[str, str]:
    """The response and the covariates, as tables and sentences call them."""
    spec, survey = solution.model.spec, solution.frame.survey
    return column_titles(survey, [spec.response]) | column_titles(survey, spec.covariates)


def level_titles(solution: Solution, column: str) -> dict[str, str]:
    levels = solution.frame.levels[column]
    return dict(zip(levels, plain_labels(levels), strict=True))


def contrast_titles(solution: Solution, column: str) -> dict[str, str]:
    """By a factor's contrast in `marginal_effects`, the same without the answers' codes."""
    titles, base = level_titles(solution, column), solution.model.reference_level(column)
    return {f"{name} vs {base}": f"{text} vs {titles[base]}" for name, text in titles.items()}


def term_titles(solution: Solution) -> dict[str, str]:
    """A reader's title for each name that a table of terms or of tests may have."""
    model = solution.model
    titles = short_titles(solution)
    for term in model.terms:
        titles[":".join(term.columns)] = " × ".join(map(term.called, term.columns))
    return titles | {term.name: term.title for term in (*model.terms, *model.nonproportional)}


def threshold_events(solution: Solution) -> dict[str, AnswerEvent]:
    """By threshold's name, the answers that lie beyond it in the direction of a positive effect."""
    response, names = solution.model.answers, solution.model.coefficients.names
    answers = response.categories
    return {
        names[cut - 1]: response.any_of(answers[cut:] if response.sign > 0 else answers[:cut])
        for cut in range(1, len(answers))
    }


def threshold_titles(solution: Solution) -> dict[str, str]:
    return {name: event.name for name, event in threshold_events(solution).items()}


def coefficient_titles(solution: Solution) -> dict[str, str]:
    """A reader's title for each linear coefficient, keyed by its name."""
    by_term = (term.coefficient_titles() for term in solution.model.slopes)
    return {name: title for titles in by_term for name, title in titles.items()}


def row_titles(solution: Solution) -> dict[str, str]:
    """A reader's title for each name that a row of terms or of parameters may have."""
    linear, baseline = coefficient_titles(solution), baseline_titles(solution)
    at_cuts = {
        at_threshold(name, cut): f"{linear[name]}, at {words}"
        for term in solution.model.slopes
        if solution.model.nonproportional_part(term)
        for name, (cut, words) in product(term.labels, baseline.items())
    }
    return term_titles(solution) | linear | baseline | at_cuts


def baseline_titles(solution: Solution) -> dict[str, str]:
    """A reader's title for each threshold, or for a count's intercept and overdispersion."""
    response, coefficients = solution.model.response, solution.model.coefficients
    names, slopes = coefficients.names, coefficients.slopes
    titles = response.baseline_titles(plain_labels(response.categories))
    return dict(zip(names[: slopes.start] + names[slopes.stop :], titles, strict=True))
