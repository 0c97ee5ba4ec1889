"""The paper's figures of a posterior: its marginals, and the scatterplots of γ and γ̃."""

import plotly.graph_objects as go

from lps_core.analysis.figure_options import Subject
from lps_core.analysis.study import Study
from lps_core.figures.charts.posterior import Matrix, marginals_figure, matrices_figure
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.results.estimates import posterior_views as views
from lps_core.results.estimates.charted import MOST_THRESHOLDS, shown_thresholds
from lps_core.results.wording.labels import coefficient_titles

SCALES = {False: "As reported (γ)", True: "Rotated (γ̃)"}
_USUAL_PANELS, _USUAL_IN_MATRIX = 9, 4


def parameter_titles(study: Study, *, rotated: bool) -> dict[str, str]:
    names, response = views.parameter_names(study.solution, rotated=rotated), study.response
    if rotated:
        return {name: name for name in names}
    baseline = response.baseline_titles(list(response.categories))
    if all(len(title) < 10 for title in baseline):
        baseline = [f"Threshold {title}" for title in baseline]
    slopes = study.model.coefficients.slopes
    known = dict(zip(names[: slopes.start] + names[slopes.stop :], baseline, strict=False))
    known |= coefficient_titles(study.solution)
    return {name: known.get(name, name) for name in names}


def usual_marginals(study: Study, *, rotated: bool) -> list[str]:
    return views.most_skewed(study.solution, _USUAL_PANELS, rotated=rotated)


def usual_pairs(study: Study) -> list[str]:
    names = views.parameter_names(study.solution)
    if (count := study.response.n_thresholds) > MOST_THRESHOLDS:  # neighbours are nearly identical
        return [*shown_thresholds(study.solution)[::2], *names[count : count + 1]]
    return names[: None if len(names) == _USUAL_IN_MATRIX + 1 else _USUAL_IN_MATRIX]


def marginals(study: Study, subject: Subject, public: bool) -> go.Figure:
    solution, rotated, seed = study.solution, subject.rotated, study.seed
    names = list(map(str, subject.shown)) or usual_marginals(study, rotated=rotated)
    methods, bars = [method for method in subject.methods if method != "mcmc"], None
    if "mcmc" in subject.methods:
        bars = views.histograms(solution, rotated=rotated, seed=seed, only=names)
    lines = views.densities(solution, methods, rotated=rotated, seed=seed, only=names)
    x_title = "Standard deviations from the mode" if rotated else "Value of the parameter"
    return marginals_figure(lines, bars, parameter_titles(study, rotated=rotated), x_title)


def correlations(study: Study, subject: Subject, public: bool) -> go.Figure:
    """As many of γ̃ as of γ: the first, along which the posterior is widest."""
    [method], names = subject.methods, list(map(str, subject.shown)) or usual_pairs(study)
    matrices = []
    for rotated, heading in SCALES.items():
        draws = views.scatter(study.solution, method, rotated=rotated, seed=study.seed)
        table, titles = views.correlations(draws), parameter_titles(study, rotated=rotated)
        if not rotated:
            cuts = draws.columns[: study.response.n_thresholds]
            titles |= {name: f"Threshold {number}" for number, name in enumerate(cuts, 1)}
        shown = draws.iloc[:, : len(names)] if rotated else draws[names]
        matrices.append(Matrix(heading, shown, table, views.strongest_correlation(table), titles))
    return matrices_figure(matrices, METHOD_STYLES[method].colour)


def has_parameters(study: Study, subject: Subject) -> bool:
    names = views.parameter_names(study.solution, rotated=subject.rotated)
    has_line = bool(set(subject.methods) - {"mcmc"})
    return has_line and _are_public(study, subject) and set(subject.shown) <= set(names)


def has_pairs(study: Study, subject: Subject) -> bool:
    shown = set(subject.shown) or set(usual_pairs(study))
    is_known = shown <= set(views.parameter_names(study.solution))
    return len(subject.methods) == 1 < len(shown) and is_known and _are_public(study, subject)


def _are_public(study: Study, subject: Subject) -> bool:
    slopes = study.model.slopes
    return subject.rotated or all(term in study.public_terms for term in slopes)
