"""The methods paragraph of a paper, written from the settings that were really used."""

from collections.abc import Iterator

import numpy as np

from lps_core.analysis.side_by_side import side_by_side
from lps_core.analysis.study import Study
from lps_core.common.english import listed
from lps_core.export.text import new_variables
from lps_core.fitting.solution import EFFECT_DRAWS
from lps_core.fitting.varying_choice import LENIENT_LEVEL, effects_within, open_groupings
from lps_core.model.priors import NormalPrior
from lps_core.model.sample.replicates import replicates_in_words
from lps_core.model.sample.sampling import SINGLE_CLUSTER_WORDS
from lps_core.model.terms import KINDS_OF_TERM
from lps_core.model.terms.between import Between
from lps_core.model.terms.varying import BENDS
from lps_core.results.diagnostics.missingness import missing_information
from lps_core.results.diagnostics.trust import choice_notes
from lps_core.results.estimates.parameters import uses_woods_test
from lps_core.results.wording.groups import meaning_of_effects
from lps_core.results.wording.labels import term_titles
from lps_core.saved.file import program_version
from lps_core.survey.choices import combined

_PAPER = (
    "Lambert, P. and Gressani, O. (2023). Penalty parameter selection and asymmetry corrections to "
    "Laplace approximations in Bayesian P-splines models. Statistical Modelling. "
    "doi:10.1177/1471082X231181173"
)
_WOOD = (
    "Wood, S. N. (2013). On p-values for smooth components of an extended generalized additive "
    "model. Biometrika, 100, 221–228."
)
_IMPUTATION = (
    "Bartlett, J. W., Seaman, S. R., White, I. R. and Carpenter, J. R. (2015). Multiple imputation "
    "of covariates by fully conditional specification: accommodating the substantive model. "
    "Statistical Methods in Medical Research, 24, 462–487.",
    "Rubin, D. B. (1987). Multiple Imputation for Nonresponse in Surveys. Wiley.",
)
_MUNDLAK = (
    "Mundlak, Y. (1978). On the pooling of time series and cross section data. Econometrica, 46, "
    "69–85."
)
_RULES = {
    "posterior": "at the mode of the marginal posterior of λ, under a {prior} prior",
    "log-posterior": "at the mode of the marginal posterior of log λ, under a {prior} prior on λ",
    "evidence": "by maximising the Laplace approximation to the marginal likelihood",
}
_SKEWED = (
    "a Laplace approximation with a {} correction for the asymmetry of the unpenalised parameters"
)
_METHODS = {
    "laplace": "a Laplace (Gaussian) approximation at the posterior mode",
    "skew-normal": _SKEWED.format("skew-normal") + " and a correction of the posterior mean",
    "skew-t": _SKEWED.format("skew-t") + " and a correction of the posterior mean",
    "skew-normal-uncorrected": _SKEWED.format("skew-normal"),
    "refined": "Pareto-smoothed importance sampling of the exact posterior",
    "mcmc": "Markov chain Monte Carlo with Metropolis-adjusted Langevin steps",
}


def methods(study: Study) -> list[str]:
    """The methods as one paragraph, then each of its references."""
    paragraphs, references = methods_in_paragraphs(study)
    return [" ".join(paragraphs), *references]


def methods_in_paragraphs(study: Study) -> tuple[list[str], list[str]]:
    """Paragraphs on the data, the model, any other models and the intervals; and the references."""
    topics = (
        (_model, _rows, _imputation),
        (_terms, _nonproportional, _penalties, _priors),
        (_other_models,),
        (_design, _uncertainty),
    )
    paragraphs = (" ".join(text for part in parts for text in part(study)) for parts in topics)
    imputing = _IMPUTATION if study.frame.stack else ()
    means = [_MUNDLAK] * bool(Between.among(study.spec.terms))
    references = sorted([_PAPER, *imputing, *means, *[_WOOD] * _has_woods_test(study)])
    return list(filter(None, paragraphs)), references


def method_diagnostics(study: Study) -> str:
    """The figures by which a sampled posterior is judged, or "" for an approximation."""
    found = study.diagnostics(study.method)
    templates = (
        (found.chains, "{} chains"),
        (found.r_hat, "largest R̂ {:.3f}"),
        (found.k_hat, "Pareto k̂ {:.2f}"),
        (found.effective_size, "effective sample size {:,.0f}"),
        (found.acceptance, "acceptance rate {:.0%}"),
    )
    return ", ".join(text.format(value) for value, text in templates if value is not None)


def model_name(study: Study) -> str:
    model = study.model
    kind = f"partial {study.words.model}" if model.nonproportional else study.words.model
    return f"Bayesian {'additive ' if model.curves else ''}{kind} model"


def _model(study: Study) -> Iterator[str]:
    name = study.spec.response
    response = f'"{name}"' if study.title(name) == name else f'"{study.title(name)}" ({name})'
    source = "Laplace P-splines; " if study.model.curves else ""
    model = f"a {model_name(study)} ({source}Lambert and Gressani, 2023)"
    yield f"We modelled {response}{study.words.modelled} with {model}."
    yield from study.words.settings


def _rows(study: Study) -> Iterator[str]:
    for recode in combined(study.analysis.recodes).values():
        changes = listed(new_variables.recode_changes(recode))
        if changes and recode.column in study.analysis.columns_used:
            yield f'In "{recode.column}" we {changes}.'
    yield from new_variables.described(study.analysis, study.survey)
    if rules := [words for words, _ in study.survey.filtered]:
        yield f"We kept the rows where {listed(rules)}."
    rows, lost = study.frame.rows_used, sum(count for _, count in study.frame.exclusions)
    size = f"{rows:,} rows"
    if (frequencies := study.spec.design.frequencies) is not None:
        size += f', which stand for {study.frame.n:,} cases (frequencies in "{frequencies}")'
    reasons = listed(f"{count:,} for {reason}" for reason, count in study.frame.exclusions)
    yield f"The analysis used {size}" + (f", after leaving out {reasons}." if lost else ".")


def _imputation(study: Study) -> Iterator[str]:
    stack, spec = study.frame.stack, study.spec
    if stack is None or spec.imputation is None:
        return
    columns = listed(f'"{name}" ({rows:,} rows)' for name, rows in stack.imputed.items())
    known = ["the response", "the model's other covariates"][: 1 + (len(spec.covariates) > 1)]
    known += ["the survey design"] * spec.design.is_complex
    yield (
        f"Missing values of {columns} were imputed {stack.count} times (seed "
        f"{spec.imputation.seed}), by chained equations compatible with the model (Bartlett et "
        f"al., 2015), assuming that they were missing at random given {listed(known)}."
    )
    yield (
        "The completed data sets were fitted together, with common bases and penalties, and "
        "their variances were pooled by Rubin's (1987) rules; the largest fraction of missing "
        f"information was {missing_information(study.solution).max(initial=0):.2f}."
    )


def _terms(study: Study) -> Iterator[str]:
    for kind in KINDS_OF_TERM:
        if terms := kind.among(study.spec.terms):
            yield from kind.described(terms, study.frame)
    yield from _varying(study)
    panel, spread = study.model.panel, study.solution.mode.problem.log_sd_prior
    if panel and spread:
        sd = f"had an exponential prior with mean {spread.mean:g}, which intervals allow for"
        yield (
            f'The intercepts of "{panel.title}" were integrated out by '
            f"adaptive quadrature. Their SD {sd if spread.fixed is None else 'was fixed'}. "
            "Predictions are averaged over groups."
        )
    yield from meaning_of_effects(study.solution)
    if not study.spec.terms:
        yield "The model had no covariates."


def _varying(study: Study) -> Iterator[str]:
    solution, model = study.solution, study.model
    automatic = (term for term in open_groupings(model) if term.name in model.automatic_groupings)
    if any(effects_within(model, term) for term in automatic):
        none = "" if any(term.is_automatic for term in model.varying) else "; none was"
        yield (
            "An effect was allowed to vary between groups if it was part of a cross-level "
            f"interaction, or if a score test of its variance had p < {LENIENT_LEVEL}{none}."
        )
    for grouping in model.intercepts:
        own = [term for term in model.varying if term.grouping.name == grouping.name]
        bent = {term.covariates for term in own if term.is_bends}
        effects = [
            f'a random {"curve" if term.covariates in bent else "slope"} of "{term.wording}"'
            for term in own
            if not term.is_bends
        ]
        if effects:
            yield f'The groups of "{grouping.title}" also had {listed(effects)}.'
    if model.varying:
        yield "These were Normal and uncorrelated, with covariates centred on their means."
    if any(term.is_bends for term in model.varying):
        yield (
            f"A random curve was a straight line and the {BENDS} smoothest bends of a P-spline, "
            "with one SD for the line, and one for the bends, of which the k-th had a share of 1/k."
        )
    if solution.group_df:
        yield (
            "Effects that were estimated from groups had Satterthwaite's degrees of freedom, in "
            f"{'tests' if solution.is_averaged else 'intervals and tests'}."
        )


def _nonproportional(study: Study) -> Iterator[str]:
    model = study.model
    if model.may_be_nonproportional and study.spec.spelt_out().family.relaxation == "auto":
        yield (
            "A term's effect was allowed to differ between thresholds if a score test rejected a "
            "common effect (at 1%, or 3% over all terms) and the difference was worth at least 2 "
            f"percentage points of some answer{'' if model.nonproportional else '; none was'}."
        )
    if names := [f'"{term.title}"' for term in study.nonproportional_terms]:
        yield (
            f"The effect of {listed(names)} differed between thresholds: it multiplied each gap "
            "between neighbouring thresholds by a penalised log-linear factor."
        )


def _has_woods_test(study: Study) -> bool:
    return any(uses_woods_test(study.solution, curve) for curve in study.model.curves)


def _penalties(study: Study) -> Iterator[str]:
    smoothing, solution = study.spec.smoothing, study.solution
    prior = smoothing.prior
    if smoothing.fixed:
        titles = term_titles(solution)
        values = (
            f'{"infinity" if np.isinf(value) else f"{value:.6g}"} for "{titles.get(name, name)}"'
            for name, value in smoothing.fixed.items()
        )
        yield f"The penalty λ was fixed at {listed(values)}."
    if not solution.free.any():
        return
    which = "Each other penalty" if smoothing.fixed else "Each penalty λ"
    yield f"{which} was selected {_RULES[smoothing.select].format(prior=prior.described)}."
    if solution.is_averaged:
        yield (
            "Estimates and intervals were averaged over the posterior of these penalties, under a "
            f"{prior.described} prior; modes, edf and tests are at the selected values."
        )
    else:
        yield "Intervals are conditional on the selected penalties."


def _priors(study: Study) -> Iterator[str]:
    prior, baseline = study.spec.prior, study.words.baseline
    subject = f"The {baseline}{' and linear coefficients' if study.model.slopes else ''}"
    yield f"{subject} had {'a flat prior' if prior is None else _normal(prior, baseline)}."


def _normal(prior: NormalPrior, baseline: str) -> str:
    mean, sd = (", ".join(f"{v:g}" for v in np.atleast_1d(x)) for x in (prior.mean, prior.sd))
    text = f"independent normal priors (mean {mean}; SD {sd})"
    if not prior.standardised:
        return text
    text += " on standardised covariates"
    if isinstance(prior.sd, float):
        text += f", with four times that SD for the {baseline}"
    return f"{text}; the unpenalised part of any curve had one too"


def _other_models(study: Study) -> Iterator[str]:
    shown = side_by_side(study)
    if len(shown.studies) < 2:
        return
    described = [f'"{name}" ({_contents(each)})' for name, each in shown.studies.items()]
    yield f"We compared {len(described)} models: {listed(described)}."
    yield f'The findings and figures are those of "{shown.current}".'
    yield from shown.on_rows()
    if shown.current in shown.lost:
        yield f"The findings and figures use all its {study.frame.rows_used:,} rows."
    if any(map(shown.added, shown.studies)):
        designed = " design-based" if study.spec.design.is_complex else ""
        yield (
            f"What a model added to a smaller one was tested jointly in the larger, by a{designed} "
            "test of efficient scores, which for unpenalised terms is Wald's test."
        )


def _contents(study: Study) -> str:
    model, phrases = study.model, []
    for term in (term for term in model.terms if term.columns):
        if term in model.curves:
            phrases.append(f"a curve for {' by '.join(map(term.called, term.columns))}")
        elif term in model.intercepts:
            phrases.append(f"random intercepts for {term.title}")
        else:
            phrases.append("varying: " * term.is_random + term.title)
    return "; ".join(dict.fromkeys(phrases)) or "no covariates"


def _design(study: Study) -> Iterator[str]:
    design = study.spec.design
    if design.weights is not None:
        yield f'The likelihood was weighted by "{design.weights}", rescaled to a mean of 1.'
    if design.is_complex:
        roles = {"strata": design.strata, "clusters": design.clusters}
        given = [f'{role} in "{name}"' for role, name in roles.items() if name is not None]
        if design.replicates:
            given = [replicates_in_words(design)]
        allowing = f", with {listed(given)}" if given else ""
        yield f"The posterior was rescaled to the design-based (sandwich) covariance{allowing}."
        if design.single_cluster != "refuse" and design.strata:
            yield f"Any stratum with one cluster was {SINGLE_CLUSTER_WORDS[design.single_cluster]}."
        chosen = ", and the choice of λ allowed for the design effect"
        chosen = chosen if study.solution.free.any() else ""
        yield (
            f"Intervals and tests (adjusted Wald or Rao–Scott F) had {study.frame.design_df:,.0f} "
            f"{'' if study.frame.stack else 'design '}degrees of freedom{chosen}."
        )


def _uncertainty(study: Study) -> Iterator[str]:
    figures = method_diagnostics(study)
    yield (
        f"We report equal-tailed {study.level_text} credible intervals from "
        f"{_METHODS[study.method]}{f' ({figures})' if figures else ''}."
    )
    if choice_notes(study.solution, study.analysis.method):
        yield "It replaced the skewed Laplace approximation, which failed a check of its accuracy."
    yield from (f"[Warning: {doubt}]" for doubt in study.doubts_to_add)
    if study.spec.terms:
        averaged = "were averaged over the sample's other covariates and "
        outcomes = f"{study.response.told.measure.plural} "
        outcomes += averaged if study.spec.covariates[1:] else ""
        yield f"{outcomes}came from {EFFECT_DRAWS:,} posterior draws (seed {study.seed})."
    if study.model.curves:
        yield (
            "Bands are pointwise. Curves were tested by a weighted sum of squared scores for their "
            "straight line and successive bends, which does not depend on λ."
        )
    if _has_woods_test(study):
        yield "The table of smooth terms gives the test of Wood (2013)."
    yield f"We used LPS Explorer {program_version()}."
