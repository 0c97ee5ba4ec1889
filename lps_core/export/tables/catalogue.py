"""Which tables a study has, and which of them go into each kind of document."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from lps_core.analysis.study import Study
from lps_core.export.tables import data_tables as data
from lps_core.export.tables import result_tables as results
from lps_core.export.tables.gaps_table import gaps, has_gaps
from lps_core.export.tables.regression import has_many_thresholds, regression
from lps_core.export.tables.sample_table import sample
from lps_core.export.tables.table import Table
from lps_core.model.terms import Curve, LinearBlock
from lps_core.results.diagnostics import missingness


class Entry(NamedTuple):
    """A kind of table. `applies` is quick, so a table can be offered without being computed."""

    label: str
    build: Callable[[Study], Table]
    applies: Callable[[Study], object] = lambda _: True
    repeats: bool = False  # whether the tables of `FOR_A_PAPER` say the same


def _has_curves(study: Study) -> bool:
    return bool(Curve.among(study.public_terms))


def _has_means(study: Study) -> bool:
    return study.response.in_means and bool(study.public_covariates)


def _has_ratios(study: Study) -> bool:
    slopes = any(term.columns for term in LinearBlock.among(study.public_terms))
    return slopes and study.words.ratio is not None


def _has_many_values(study: Study) -> bool:
    return study.response.in_means or has_many_thresholds(study)


def _in_full(build: Callable[[Study], Table], study: Study) -> Table:
    table = build(study)
    return replace(table, title=f"{table.title}, in full", note="")


REGRESSION, SAMPLE = Entry("Regression table", regression), Entry("The sample", sample)
GAPS = Entry("Gaps across the models", gaps, has_gaps, repeats=True)
EFFECTS = Entry("Average marginal effects", results.marginal_effects, lambda s: s.public_covariates)
RESULTS = (
    REGRESSION,
    GAPS,
    Entry("Smooth terms", results.smooths, _has_curves),
    Entry("Tests", results.tests, lambda s: any(t.columns and t.size for t in s.public_terms)),
    Entry("Coefficients", results.coefficients, repeats=True),
    Entry("Odds or rate ratios", results.ratios, _has_ratios, repeats=True),
    Entry("Random intercepts", results.intercepts, lambda s: s.model.intercepts, repeats=True),
    EFFECTS,
)
CHECKS = (
    Entry("Model fit", results.measures, repeats=True),
    Entry("Imputed and complete rows", results.imputation, lambda s: s.frame.stack),
    Entry(
        "Proportional odds",
        results.proportional_odds,
        lambda s: s.public_covariates and s.response.n_thresholds > 1,
    ),
)
DATA = (
    SAMPLE,
    Entry("Rows used and left out", data.rows),
    Entry("Variables", data.variables, repeats=True),
    Entry("Answers", data.answers, lambda s: s.response.n_thresholds, repeats=True),
    Entry("Who lacks a covariate", data.who_lacks, lambda s: len(s.result(missingness.who_lacks))),
    Entry("Missing answers", data.missing_answers, lambda s: len(data.missing_answers(s).frame)),
)
FOR_A_PAPER = (SAMPLE, REGRESSION, GAPS)
FOR_READING = tuple(dict.fromkeys((REGRESSION, SAMPLE, *RESULTS, *CHECKS, *DATA)))
FOR_AN_APPENDIX = (
    *(entry for entry in FOR_READING[2:] if not entry.repeats),
    Entry("Every threshold", partial(_in_full, regression), has_many_thresholds),
    Entry("Every value", partial(_in_full, sample), _has_many_values),
)
EVERYTHING = (
    *FOR_READING,
    Entry("Curves", results.curve_values, _has_curves),
    Entry("Effects at each threshold", results.by_threshold, results.nonproportional_parts),
    Entry("Predictions", results.predictions, lambda s: s.public_covariates),
    Entry("Means", partial(results.predictions, means=True), _has_means),
    Entry("Effects on the mean", partial(results.marginal_effects, as_told=True), _has_means),
)
_BRIEF = {
    REGRESSION: partial(regression, brief=True),
    SAMPLE: partial(sample, brief=True),
    EFFECTS: partial(results.marginal_effects, as_told=True),
}


def briefly(entries: tuple[Entry, ...]) -> tuple[Entry, ...]:
    """The same tables for a reader, who wants a score in means and not a row for each value."""
    return tuple(each._replace(build=_BRIEF.get(each, each.build)) for each in entries)


def built(study: Study, entries: tuple[Entry, ...] = EVERYTHING) -> list[Table]:
    """Build those of the tables that apply to this model."""
    return [entry.build(study) for entry in entries if entry.applies(study)]
