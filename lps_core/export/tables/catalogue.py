"""The tables of a study, with headings and notes that stand alone in a paper."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from lps_core.analysis.study import Study
from lps_core.common.english import capitalised
from lps_core.common.errors import quoted
from lps_core.export.tables import missing_tables
from lps_core.export.tables.gaps_table import gaps, has_gaps
from lps_core.export.tables.regression import has_many_thresholds, regression
from lps_core.export.tables.sample_table import own_numbers, sample
from lps_core.export.tables.table import P_VALUE, Table, as_heading
from lps_core.export.text.headings import method_name
from lps_core.model.terms import Curve, LinearBlock, NonProportional
from lps_core.results.comparison import criteria
from lps_core.results.diagnostics import missingness
from lps_core.results.diagnostics.misfit import odds_table
from lps_core.results.diagnostics.smoothness import penalty_table
from lps_core.results.estimates import curves, effects, groups, hypotheses, parameters
from lps_core.results.estimates.by_threshold import effects_by_threshold
from lps_core.results.estimates.charted import FEWEST_SHOWN
from lps_core.results.estimates.observed import answer_shares
from lps_core.results.findings.conclusions import answers_to_tests
from lps_core.results.wording.groups import meaning_of_fit
from lps_core.results.wording.labels import (
    baseline_titles,
    coefficient_titles,
    contrast_titles,
    row_titles,
    short_titles,
)
from lps_core.survey.columns.column import NOT_A_NUMBER

_GRID = 41
_DESIGN_ROLES = {
    "weights": "Sampling weights",
    "strata": "Strata",
    "clusters": "Clusters",
    "frequencies": "Frequencies",
}


def _labelled(build: Callable[[Study], Table]) -> Callable[[Study], Table]:
    """For a table whose rows are terms or parameters: a reader sees their titles."""

    def labelled(study: Study) -> Table:
        titles = row_titles(study.solution)
        return replace(
            build(study), titles={name: as_heading(text) for name, text in titles.items()}
        )

    return labelled


def rows(study: Study) -> Table:
    lost = [(f"filter: {words}", count) for words, count in study.survey.filtered]
    lost += study.frame.exclusions
    used = study.frame.rows_used
    steps = [("Rows in the data", used + sum(count for _, count in lost))]
    steps += [(f"Left out: {why}", int(count)) for why, count in lost]
    steps.append(("Rows used", used))
    if study.spec.design.frequencies is not None:
        steps.append(("People that they stand for", int(study.frame.n)))
    note = "A row is counted under the first reason that applies." if len(lost) > 1 else ""
    return Table("rows", "Rows used and left out", _frame(steps, "Step", "Rows"), note)


def variables(study: Study) -> Table:
    frame, described = study.frame, []
    roles = {study.spec.response: "Response"} | dict.fromkeys(study.spec.covariates, "Covariate")
    for role, name in study.spec.design.columns.items():
        roles[name] = f"{roles[name]}; {role}" if name in roles else _DESIGN_ROLES[role]
    for name, role in roles.items():
        is_response = name == study.spec.response
        values = own_numbers(study) if is_response else frame.people.numbers.get(name)
        summary = ""
        if is_response and (scale := frame.response.summary()):
            summary = scale
        elif name in frame.levels:
            summary = f"{len(frame.levels[name]):,} groups"
        elif values is not None:
            mean = np.average(values, weights=frame.weights)
            variance = np.average((values - mean) ** 2, weights=frame.weights)
            sd = (variance * frame.n / (frame.n - 1)) ** 0.5
            summary = f"Mean {_four_digits(mean)}, SD {_four_digits(sd)}"
        described.append((name, study.survey.codebook[name].label, role, summary))
    table = _frame(described, "Column", "Question", "Role", "In the rows used")
    note = "Means and SDs are weighted." if study.spec.design.weights else ""
    labelled = table if any(table["Question"]) else table.drop(columns="Question")
    return Table("variables", "Variables", labelled, note)


def answers(study: Study) -> Table:
    frame, weighted = study.frame, study.spec.design.weights is not None
    values = frame.response.values
    counts = np.bincount(values[frame.once]) if weighted else np.bincount(values, frame.weights)
    table = pd.DataFrame(
        {
            "Answer": frame.response.categories,
            "Rows" if weighted else "People": counts.round().astype(int),
            "Weighted %" if weighted else "%": 100 * answer_shares(study.solution)["share"],
        }
    )
    title = f"Answers to “{short_titles(study.solution)[study.spec.response]}”"
    return Table("answers", title, table, "From low to high.", {"%": 1, "Weighted %": 1})


def missing_answers(study: Study) -> Table:
    counts: Counter[tuple[str, str, str]] = Counter()
    for name in (study.spec.response, *study.spec.covariates):
        for answer in study.survey.codebook[name].set_aside:
            # Stray text in a numeric column is what one respondent typed.
            stray = answer.reason == NOT_A_NUMBER and answer.count < FEWEST_SHOWN
            hidden = stray or name in study.private_columns
            counts[name, "(rare entries)" if hidden else answer.label, answer.reason] += (
                answer.count
            )
    found = [(*key, int(count)) for key, count in counts.items()]
    table = _frame(found, "Column", "Answer", "Reason", "Rows")
    return Table("missing", "Answers treated as missing", table, "Counted over the whole file.")


@_labelled
def smooths(study: Study) -> Table:
    table = study.without_private_rows(study.result(parameters.smooths))
    headings = {"penalty": "Penalty λ", "edf": "edf", "statistic": "Statistic", "p_value": P_VALUE}
    note = (
        "edf: effective degrees of freedom, 1 for a straight line. p: the test that the curve "
        "is flat."
    )
    remarks = {
        row.Index: row.text if row.at_limit else "λ fixed" if row.fixed else ""
        for row in penalty_table(study.solution).itertuples()
    }
    table = table.assign(remark=table.index.map(remarks))
    headings |= {"remark": "Remark"} if any(table["remark"]) else {}
    decimals = {"Penalty λ": 2, "edf": 2, "Statistic": 2}
    return Table("smooths", "Smooth terms", _headed(table, "Curve", headings), note, decimals)


@_labelled
def coefficients(study: Study) -> Table:
    table = study.without_private_rows(study.result(parameters.coefficients, **study.settings))
    headings = {"mode": "Mode", "mean": "Mean", "sd": "SD", "median": "Median", **_ends(study)}
    thresholds = study.words.baseline_note
    if study.model.nonproportional:
        thresholds = (
            "The thresholds are spaced as for an average person, so they are not those of a "
            "reference group: for those, see the regression table."
        )
    note = (
        f"Unit: {study.words.scale.unit}. {study.words.direction} {thresholds} "
        f"{_references(study)}{_averaged(study)}{_intervals(study)}"
    )
    return Table("coefficients", "Coefficients", _headed(table, "Parameter", headings), note)


@_labelled
def tests(study: Study) -> Table:
    table = study.result(hypotheses.tests)
    table = table.assign(answer=answers_to_tests(table, study.level))
    table = study.without_private_rows(table.set_index("term"))
    table = table.assign(hypothesis=table["hypothesis"].map(capitalised))
    headings = {"hypothesis": "Question", "statistic": "Statistic", "df": "df", "p_value": P_VALUE}
    headings["answer"] = "Answer"
    note = "A small p is evidence for a yes. No test rests on the λ of the term that it tests."
    if "Perhaps" in set(table["answer"]):
        note += " Perhaps: the bend is significant, but the association as a whole is not."
    if study.spec.design.is_complex:
        source = "design and the imputations have" if study.frame.stack else "design has"
        note += f" The {source} {study.frame.design_df:,.0f} degrees of freedom."
    return Table(
        "tests", "Tests", _headed(table, "Term", headings), note, {"Statistic": 2, "df": 1}
    )


@_labelled
def by_threshold(study: Study) -> Table:
    parts = {
        part.parent.name: effects_by_threshold(study.solution, part, **study.settings)
        for part in _nonproportional_parts(study)
    }
    headings = {
        "threshold": "Threshold",
        "x": "Value",
        "estimate": "Effect",
        "sd": "SD",
        **_ends(study),
    }
    note = f"Unit: {study.words.scale.unit}. {study.words.direction} {_intervals(study)}"
    table = _headed(pd.concat(parts).droplevel(1), "Term", headings)
    cuts, names = baseline_titles(study.solution), coefficient_titles(study.solution)
    table["Threshold"] = table["Threshold"].map(cuts)
    table["Value"] = [names.get(value, value) for value in table["Value"]]
    return Table("by_threshold", "Effects at each threshold", table, note)


@_labelled
def ratios(study: Study) -> Table:
    name = str(study.words.ratio)
    table = study.without_private_rows(study.result(parameters.ratios, **study.settings))
    meaning = f"Above 1 means towards {study.words.scale.up}, for one unit more"
    note = f"{meaning} or against the reference. {_references(study)}{_intervals(study)}"
    return Table(
        "ratios", f"{name}s", _headed(table, "Term", {"ratio": name, **_ends(study)}), note
    )


@_labelled
def random_intercepts(study: Study) -> Table:
    headings = {"groups": "Groups", "sd": "SD", "penalty": "Penalty λ", "edf": "edf"}
    headings |= {end: f"SD, {end} {study.level_text}" for end in ("lower", "upper")}
    table = _headed(study.result(groups.random_intercepts, study.level), "Grouping", headings)
    note = f"SD: the spread between groups. Unit: {study.words.scale.unit}."
    return Table("random_intercepts", "Random intercepts", table, note, {"Penalty λ": 2, "edf": 2})


def marginal_effects(study: Study, *, means: bool = False) -> Table:
    quantities = study.response.quantities(means=means)
    event, measure = quantities.headline(), quantities.measure
    request = replace(study.request(cumulative=event.cumulative), means=means)
    table = study.result(effects.marginal_effects, request)
    table = table[table["covariate"].isin(study.public_covariates)].replace(
        {"contrast": {"+1": "Per unit"}}
    )
    table["contrast"] = table["contrast"].replace(_plain_contrasts(study))
    values = {"estimate": "Change", **_ends(study)}
    table = table[table["category"] == event.category]
    table[list(values)] *= measure.factor
    outcome = f"{event.phrase}, in {measure.change.lower()}" if measure.suffix else event.phrase
    note = f"The change in {outcome}, averaged over the sample. {_intervals(study)}"
    shown = _headed(table.set_index("covariate"), "Covariate", {"contrast": "Contrast", **values})
    decimals = dict.fromkeys(values.values(), 2)
    name = "mean_effects" if means else "marginal_effects"
    return Table(name, "Average marginal effects", shown, note, decimals)


def _effects_as_told(study: Study) -> Table:
    return marginal_effects(study, means=study.response.in_means)


def measures(study: Study) -> Table:
    fit, designed = study.result(criteria), study.spec.design.is_complex
    values = {
        "n": int(fit.n),
        "Pseudo-log-likelihood" if designed else "Log-likelihood": fit.log_likelihood,
        "edf": fit.edf,
        "Design-based AIC" if designed else "AIC": fit.aic,
        **({} if designed else {"BIC": fit.bic}),
        "Pseudo-R²": fit.pseudo_r2,
    }
    note = "edf: the model's effective degrees of freedom. The pseudo-R² is McFadden's."
    note = " ".join([note, *meaning_of_fit(study.solution)])
    if study.frame.stack:
        values = {name: value for name, value in values.items() if not np.isnan(value)}
        note += " These are means over the imputations; AIC and BIC cannot be pooled."
    decimals = dict.fromkeys(values, 1) | {"edf": 2, "Pseudo-R²": 3}
    return Table("fit", "Model fit", pd.DataFrame([values]), note, decimals)


@_labelled
def proportional_odds(study: Study) -> Table:
    table = study.without_private_rows(study.result(odds_table))
    note = (
        "Score tests that a term's effect is the same at every threshold, in the model with "
        "proportional odds for every term. The verdict is stricter: it asks for a difference that "
        "is clear at the 1% level or beyond, and worth 2 points of some answer's share."
    )
    note = " ".join([note, *dict.fromkeys(filter(None, table["note"]))])
    shown = _headed(
        table,
        "Term",
        {"statistic": "Statistic", "df": "df", "p_value": P_VALUE, "verdict": "Verdict"},
    )
    return Table("proportional_odds", "Proportional odds", shown, note, {"Statistic": 2, "df": 1})


@_labelled
def curve_values(study: Study) -> Table:
    names = [term.name for term in Curve.among(study.public_terms)]
    parts = {name: curves.curve(study.solution, name, None, study.band()) for name in names}
    headings = {"x": "Value", "estimate": "Effect", "sd": "SD", **_ends(study)}
    note = f"Unit: {study.words.scale.unit}. {study.words.direction} "
    note += _averaged(study) + _intervals(study)
    table = _headed(pd.concat(parts).droplevel(1), "Curve", headings)
    return Table("curves", "Values of the curves", table, note)


def predictions(study: Study, *, means: bool = False) -> Table:
    parts = {name: _margins(study, name, means=means) for name in study.public_covariates}
    table, measure = pd.concat(parts).droplevel(1), study.response.quantities(means=means).measure
    headings = {"x": "Value", "category": measure.heading, "estimate": measure.column}
    if table["category"].nunique() == 1:
        del headings["category"]
    note = f"The other covariates are averaged over the sample. {_intervals(study)}"
    shown = _headed(table, "Covariate", headings | _ends(study))
    name = "means" if means else "predictions"
    return Table(name, f"{capitalised(name)} along each covariate", shown, note)


def _margins(study: Study, column: str, *, means: bool) -> pd.DataFrame:
    """On an even grid, because the default one would list the values found in a small survey."""
    span = study.spans.get(column)
    at = effects.grid(study.solution, column, span, _GRID) if span else None
    return study.result(
        effects.probabilities, column, at, None, replace(study.request(), means=means)
    )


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


def _in_full(build: Callable[[Study], Table]) -> Callable[[Study], Table]:
    def in_full(study: Study) -> Table:
        table = build(study)
        return replace(table, title=f"{table.title}, in full", note="")

    return in_full


REGRESSION, SAMPLE = Entry("Regression table", regression), Entry("The sample", sample)
GAPS = Entry("Gaps across the models", gaps, has_gaps, repeats=True)
EFFECTS = Entry(
    "Average marginal effects", _labelled(marginal_effects), lambda s: s.public_covariates
)
RESULTS = (
    REGRESSION,
    GAPS,
    Entry("Smooth terms", smooths, _has_curves),
    Entry("Tests", tests, lambda s: any(term.columns and term.size for term in s.public_terms)),
    Entry("Coefficients", coefficients, repeats=True),
    Entry("Odds or rate ratios", ratios, _has_ratios, repeats=True),
    Entry(
        "Random intercepts",
        random_intercepts,
        lambda s: s.model.intercepts,
        repeats=True,
    ),
    EFFECTS,
)
CHECKS = (
    Entry("Model fit", measures, repeats=True),
    Entry("Imputed and complete rows", missing_tables.imputation, lambda s: s.frame.stack),
    Entry(
        "Proportional odds",
        proportional_odds,
        lambda s: s.public_covariates and s.response.n_thresholds > 1,
    ),
)
DATA = (
    SAMPLE,
    Entry("Rows used and left out", rows),
    Entry("Variables", variables, repeats=True),
    Entry("Answers", answers, lambda s: s.response.n_thresholds, repeats=True),
    Entry(
        "Who lacks a covariate",
        _labelled(missing_tables.who_lacks),
        lambda s: len(s.result(missingness.who_lacks)),
    ),
    Entry("Missing answers", missing_answers, lambda s: len(missing_answers(s).frame)),
)
FOR_A_PAPER = (SAMPLE, REGRESSION, GAPS)
FOR_READING = tuple(dict.fromkeys((REGRESSION, SAMPLE, *RESULTS, *CHECKS, *DATA)))
FOR_AN_APPENDIX = (
    *(entry for entry in FOR_READING[2:] if not entry.repeats),
    Entry("Every threshold", _in_full(regression), has_many_thresholds),
    Entry("Every value", _in_full(sample), lambda s: s.response.in_means or has_many_thresholds(s)),
)
EVERYTHING = (
    *FOR_READING,
    Entry("Curves", curve_values, _has_curves),
    Entry("Effects at each threshold", by_threshold, lambda s: _nonproportional_parts(s)),
    Entry("Predictions", _labelled(predictions), lambda s: s.public_covariates),
    Entry("Means", _labelled(partial(predictions, means=True)), _has_means),
    Entry("Effects on the mean", _labelled(_effects_as_told), _has_means),
)


def briefly(entries: tuple[Entry, ...]) -> tuple[Entry, ...]:
    """The same tables for a reader, who wants a score in means and not a row for each value."""
    shorter: dict[Entry, Callable[[Study], Table]] = {
        REGRESSION: partial(regression, brief=True),
        SAMPLE: partial(sample, brief=True),
        EFFECTS: _labelled(_effects_as_told),
    }
    return tuple(each._replace(build=shorter.get(each, each.build)) for each in entries)


def built(study: Study, entries: tuple[Entry, ...]) -> list[Table]:
    """Build those of the tables that apply to this model."""
    return [entry.build(study) for entry in entries if entry.applies(study)]


def _frame(records: list, *headings: str) -> pd.DataFrame:
    return pd.DataFrame(records, columns=list(headings))


def _headed(table: pd.DataFrame, first: str, headings: dict[str, str]) -> pd.DataFrame:
    return table[list(headings)].rename(columns=headings).rename_axis(first).reset_index()


def _ends(study: Study) -> dict[str, str]:
    return {"lower": f"Lower {study.level_text}", "upper": f"Upper {study.level_text}"}


def _intervals(study: Study) -> str:
    designed = ", design-based" if study.spec.design.is_complex else ""
    designed += f", pooled over {study.frame.stack.count} imputations" if study.frame.stack else ""
    method = method_name(study) + designed
    text = f"{study.level_text} credible intervals ({method}); n = {study.frame.n:,}."
    if study.private_columns:
        text += f" Not shown: the single groups of {quoted(study.private_columns)}."
    return " Warning: ".join([text, *study.doubts_to_add])


def _plain_contrasts(study: Study) -> dict[str, str]:
    contrasts: dict[str, str] = {}
    for column in set(study.public_covariates) & set(study.frame.levels):
        contrasts |= contrast_titles(study.solution, column)
    return contrasts


def _nonproportional_parts(study: Study) -> list[NonProportional]:
    return [each for each in study.model.nonproportional if each.parent in study.public_terms]


def _averaged(study: Study) -> str:
    if names := [each.parent.title for each in _nonproportional_parts(study)]:
        return f"The effect of {quoted(names)} differs between thresholds: this is its mean. "
    return ""


def _references(study: Study) -> str:
    named = [
        f'"{study.model.reference_level(term.columns[0])}" for {term.title}'
        for term in LinearBlock.among(study.public_terms)
        if term.is_factor
    ]
    return f"Reference: {', '.join(named)}. " if named else ""


def _four_digits(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
