"""The paper's figures of a posterior: its marginals, and the scatterplots of γ and γ̃."""

import plotly.graph_objects as go

from lps_core.analysis.figure_options import Subject
from lps_core.analysis.study import Study
from lps_core.common.english import listed
from lps_core.figures.charts import posterior as plots
from lps_core.figures.kinds.kind import Kind
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.results.estimates import posterior_views as views
from lps_core.results.estimates.charted import MOST_THRESHOLDS, shown_thresholds
from lps_core.results.wording.labels import coefficient_titles

_HEADINGS = {False: "γ: as reported", True: "γ̃: rotated"}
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


class Marginals(Kind):
    def applies(self) -> bool:
        study, subject = self.study, self.subject
        names = views.parameter_names(study.solution, rotated=subject.rotated)
        has_line = bool(set(subject.methods) - {"mcmc"})
        return has_line and _are_public(study, subject) and set(subject.shown) <= set(names)

    def draw(self) -> go.Figure:
        study, subject = self.study, self.subject
        solution, rotated, seed = study.solution, subject.rotated, study.seed
        names = list(map(str, subject.shown)) or usual_marginals(study, rotated=rotated)
        methods, bars = [method for method in subject.methods if method != "mcmc"], None
        if "mcmc" in subject.methods:
            bars = views.histograms(solution, rotated=rotated, seed=seed, only=names)
        lines = views.densities(solution, methods, rotated=rotated, seed=seed, only=names)
        titles = parameter_titles(study, rotated=rotated)
        if len(names) > 1:
            x_title = "Standard deviations from the mode" if rotated else "Value of the parameter"
            return plots.marginals_figure(lines, bars, titles, x_title)
        [name] = names
        ends = views.intervals(
            solution, subject.methods, name, study.level, rotated=rotated, seed=seed
        )
        title = f"{(titles | _threshold_titles(study))[name]}, with {study.level_text} intervals"
        return plots.intervals_figure(plots.density_traces(lines, bars), ends, title)

    def words(self) -> tuple[str, str]:
        methods = listed(METHOD_STYLES[method].name for method in self.subject.methods)
        return (
            f"Marginal posteriors of {'γ̃' if self.subject.rotated else 'γ'}",
            f"Methods: {methods}.",
        )


class Correlations(Kind):
    def applies(self) -> bool:
        study, subject = self.study, self.subject
        shown = set(subject.shown) or set(usual_pairs(study))
        is_known = shown <= set(views.parameter_names(study.solution))
        return len(subject.methods) == 1 < len(shown) and is_known and _are_public(study, subject)

    def draw(self) -> go.Figure:
        """As many of γ̃ as of γ: the first, along which the posterior is widest."""
        study, subject = self.study, self.subject
        [method], names = subject.methods, list(map(str, subject.shown)) or usual_pairs(study)
        matrices = []
        for rotated, heading in _HEADINGS.items():
            draws = views.scatter(study.solution, method, rotated=rotated, seed=study.seed)
            titles = parameter_titles(study, rotated=rotated)
            for number, (name, title) in enumerate(_threshold_titles(study).items(), 1):
                titles[name] = (
                    title if len(names) == 2 else f"Threshold {number}"
                )  # for small cells
            shown = draws.iloc[:, : len(names)] if rotated else draws[names]
            _, strongest = views.strongest_correlation(draws)
            matrices.append(plots.Matrix(heading, shown, strongest, titles))
        return plots.matrices_figure(matrices)

    def words(self) -> tuple[str, str]:
        method = METHOD_STYLES[self.subject.methods[0]].name
        caption = (
            f"Each panel shows draws of two parameters and their correlation. Method: {method}."
        )
        return "Posterior draws of γ and of its rotation γ̃", caption


def _threshold_titles(study: Study) -> dict[str, str]:
    names = views.parameter_names(study.solution)[: study.response.n_thresholds]
    sides = {name: study.term_title(name).replace(" | ", "” and “") for name in names}
    return {name: f"Threshold between “{both}”" for name, both in sides.items()}


def _are_public(study: Study, subject: Subject) -> bool:
    slopes = study.model.slopes
    return subject.rotated or all(term in study.public_terms for term in slopes)
