"""The tables of a model's estimates and tests, with notes that stand alone in a paper."""

from dataclasses import replace

import pandas as pd

from lps_core.analysis.study import Study
from lps_core.common.english import capitalised, listed
from lps_core.common.errors import quoted
from lps_core.export.tables.table import P_VALUE, Table
from lps_core.export.text.headings import method_name, row_headings
from lps_core.model.terms import Curve, LinearBlock, NonProportional
from lps_core.results.comparison import Criteria, criteria
from lps_core.results.diagnostics import missingness
from lps_core.results.diagnostics.misfit import odds_table
from lps_core.results.diagnostics.smoothness import penalty_table
from lps_core.results.estimates import curves, effects, groups, hypotheses, parameters
from lps_core.results.estimates.by_threshold import effects_by_threshold
from lps_core.results.estimates.typical import grid
from lps_core.results.findings.conclusions import answers_to_tests
from lps_core.results.wording import labels
from lps_core.results.wording.groups import meaning_of_fit

_GRID = 41
_TEST = {"statistic": "Statistic", "df": "df", "p_value": P_VALUE}
_PENALTY = {"penalty": "Penalty λ", "edf": "edf"}
_EFFECT = {"x": "Value", "estimate": "Effect", "sd": "SD"}


def smooths(study: Study) -> Table:
    remarks = {
        row.Index: row.text if row.at_limit else "λ fixed" if row.fixed else ""
        for row in penalty_table(study.solution).itertuples()
    }
    table = study.without_private_rows(study.result(parameters.smooths))
    table = table.assign(remark=table.index.map(remarks))
    headings = _PENALTY | {"statistic": "Statistic", "p_value": P_VALUE}
    headings |= {"remark": "Remark"} if any(table["remark"]) else {}
    note = (
        "The effective degrees of freedom (edf) say how much a curve bends: 1 is a straight line. "
        "A larger penalty λ makes a curve smoother. Each p tests whether the curve is flat."
    )
    return _titled(study, "smooths", "Smooth terms", _headed(table, "Curve", headings), note)


def coefficients(study: Study) -> Table:
    table = study.without_private_rows(study.result(parameters.coefficients, **study.settings))
    headings = {"mode": "Mode", "mean": "Mean", "sd": "SD", "median": "Median", **_ends(study)}
    thresholds = study.words.baseline_note
    if study.model.nonproportional:
        thresholds = (
            "The thresholds are spaced as for an average person, so they are not those of a "
            "reference group: for those, see the regression table."
        )
    note = f"{_unit(study)} {thresholds} {_references(study)}{_averaged(study)}{_intervals(study)}"
    table = _headed(table, "Parameter", headings)
    return _titled(study, "coefficients", "Coefficients", table, note)


def tests(study: Study) -> Table:
    table = study.result(hypotheses.tests)
    answers, questions = answers_to_tests(table, study.level), table["hypothesis"].map(capitalised)
    table = table.assign(answer=answers, question=questions).set_index("term")
    headings = {"question": "Question", **_TEST, "answer": "Answer"}
    table = _headed(study.without_private_rows(table), "Term", headings)
    note = (
        f"The Answer is “Yes” if p is below {1 - study.level:.3g}. Otherwise it is “No clear "
        "evidence”, which does not prove that the answer is no. A test does not depend on how much "
        "its term was smoothed."
    )
    if "Perhaps" in set(table["Answer"]):
        note += " “Perhaps” means that a bend is significant, but the whole association is not."
    if study.spec.design.is_complex:
        source = "design and the imputations have" if study.frame.stack else "design has"
        note += f" The {source} {study.frame.design_df:,.0f} degrees of freedom."
    return _titled(study, "tests", "Tests", table, note)


def by_threshold(study: Study) -> Table:
    parts = {
        part.parent.name: effects_by_threshold(study.solution, part, **study.settings)
        for part in nonproportional_parts(study)
    }
    headings = {"threshold": "Threshold", **_EFFECT, **_ends(study)}
    table = _headed(pd.concat(parts).droplevel(1), "Term", headings)
    names = labels.coefficient_titles(study.solution)
    table["Threshold"] = table["Threshold"].map(labels.baseline_titles(study.solution))
    table["Value"] = [names.get(value, value) for value in table["Value"]]
    note = f"{_unit(study)} {_intervals(study)}"
    return _titled(study, "by_threshold", "Effects at each threshold", table, note)


def ratios(study: Study) -> Table:
    name = str(study.words.ratio)
    table = study.without_private_rows(study.result(parameters.ratios, **study.settings))
    table = _headed(table, "Term", {"ratio": name, **_ends(study)})
    note = (
        f"A ratio above 1 means a shift towards {study.words.scale.up}. It is for one more unit of "
        f"a number, or for a group against the reference. {_references(study)}{_intervals(study)}"
    )
    return _titled(study, "ratios", f"{name}s", table, note)


def intercepts(study: Study) -> Table:
    headings = {"groups": "Groups", "sd": "SD", **_PENALTY}
    headings |= {end: f"SD, {end} {study.level_text}" for end in ("lower", "upper")}
    table = _headed(study.result(groups.random_intercepts, study.level), "Grouping", headings)
    note = (
        f"The SD ({study.words.scale.unit}) says how much the groups differ. A larger penalty λ "
        "pulls them together, which lowers their effective degrees of freedom (edf)."
    )
    return _titled(study, "random_intercepts", "Random intercepts", table, note)


def marginal_effects(study: Study, *, as_told: bool = False) -> Table:
    """The effects on the headline answer, or `as_told`, on the mean if the findings give means."""
    means = as_told and study.response.in_means
    quantities = study.response.quantities(means=means)
    event, measure = quantities.headline(), quantities.measure
    request = replace(study.request(cumulative=event.cumulative), means=means)
    table = study.result(effects.marginal_effects, request).set_index("covariate")
    table = table[table.index.isin(study.public_covariates) & (table["category"] == event.category)]
    contrasts, values = {"+1": "Per unit"}, {"estimate": "Change", **_ends(study)}
    for column in set(study.public_covariates) & set(study.frame.levels):
        contrasts |= labels.contrast_titles(study.solution, column)
    table = _headed(table, "Covariate", {"contrast": "Contrast", **values})
    table["Contrast"] = table["Contrast"].replace(contrasts)
    table[list(values.values())] *= measure.factor
    outcome = f"{event.phrase}, in {measure.change.lower()}" if measure.suffix else event.phrase
    note = f"Each row is the change in {outcome}, averaged over the sample. {_intervals(study)}"
    name, decimals = "mean_effects" if means else "marginal_effects", dict.fromkeys(table, 2)
    return Table(name, "Average marginal effects", table, note, decimals, row_headings(study))


def fit_measures(fit: Criteria, r2_label: str, *, designed: bool) -> list[tuple[str, float, int]]:
    """The label, value and decimals of each measure. A design has no BIC."""
    return [
        ("n", int(fit.n), 0),
        ("Pseudo-log-likelihood" if designed else "Log-likelihood", fit.log_likelihood, 1),
        ("edf", fit.edf, 2),
        ("Design-based AIC" if designed else "AIC", fit.aic, 1),
        *([] if designed else [("BIC", fit.bic, 1)]),
        (r2_label, fit.pseudo_r2, 3),
    ]


def measures(study: Study) -> Table:
    found = fit_measures(study.result(criteria), "Pseudo-R²", designed=study.spec.design.is_complex)
    table = pd.DataFrame([{label: value for label, value, _ in found}])
    note = "edf is the model's effective number of parameters. The pseudo-R² is McFadden's."
    note = " ".join([note, *meaning_of_fit(study.solution)])
    if study.frame.stack:
        table = table.dropna(axis="columns")
        note += " These are means over the imputations; AIC and BIC cannot be pooled."
    return Table("fit", "Model fit", table, note, {label: places for label, _, places in found})


def proportional_odds(study: Study) -> Table:
    table = study.without_private_rows(study.result(odds_table))
    note = (
        "Proportional odds (“parallel lines” in SPSS) means that a term has the same effect at "
        "every threshold. Each row is a score test of that, in the model that assumes it for all "
        "terms. The Verdict is stricter than p: a difference must be significant at the 1% level "
        "or beyond, and change some answer's share by at least 2 percentage points."
    )
    note = " ".join([note, *dict.fromkeys(filter(None, table["note"]))])
    table = _headed(table, "Term", _TEST | {"verdict": "Verdict"})
    return _titled(study, "proportional_odds", "Proportional odds", table, note)


def imputation(study: Study) -> Table:
    table = study.result(missingness.beside_complete_cases, **study.settings)
    table = table[table["term"].isin([term.name for term in study.public_terms])]
    headings = {
        "estimate": "Imputed",
        **_ends(study),
        "missing_information": "Missing information",
        "complete_estimate": "Complete rows",
        "complete_lower": "Their lower",
        "complete_upper": "Their upper",
    }
    note = (
        f"{_unit(study)} “Complete rows” is the estimate from the rows with no missing value, and "
        "the last two columns are its interval. “Missing information” is the share of an effect's "
        "variance that is due to the imputed values."
    )
    table = _headed(table.set_index("contrast"), "Effect", headings)
    return Table("imputation", "Imputed, beside the complete rows alone", table, note)


def curve_values(study: Study) -> Table:
    names = [term.name for term in Curve.among(study.public_terms)]
    parts = {name: curves.curve(study.solution, name, None, study.band()) for name in names}
    table = _headed(pd.concat(parts).droplevel(1), "Curve", _EFFECT | _ends(study))
    note = f"{_unit(study)} {_averaged(study)}{_intervals(study)}"
    return _titled(study, "curves", "Values of the curves", table, note)


def predictions(study: Study, *, means: bool = False) -> Table:
    """On an even grid, because the default one would list the values found in a small survey."""
    parts, request = {}, replace(study.request(), means=means)
    for column in study.public_covariates:
        span = study.spans.get(column)
        at = grid(study.solution, column, span, _GRID) if span else None
        parts[column] = study.result(effects.probabilities, column, at, None, request)
    table, measure = pd.concat(parts).droplevel(1), study.response.quantities(means=means).measure
    headings = {"x": "Value", "category": measure.heading, "estimate": measure.column}
    if table["category"].nunique() == 1:
        del headings["category"]
    table = _headed(table, "Covariate", headings | _ends(study))
    note = f"The other covariates are averaged over the sample. {_intervals(study)}"
    name = "means" if means else "predictions"
    return _titled(study, name, f"{capitalised(name)} along each covariate", table, note)


def nonproportional_parts(study: Study) -> list[NonProportional]:
    return [each for each in study.model.nonproportional if each.parent in study.public_terms]


def _titled(study: Study, name: str, title: str, frame: pd.DataFrame, note: str) -> Table:
    """A table whose rows are terms or parameters, of which a reader sees the titles."""
    return Table(name, title, frame, note, titles=row_headings(study))


def _headed(table: pd.DataFrame, first: str, headings: dict[str, str]) -> pd.DataFrame:
    return table[list(headings)].rename(columns=headings).rename_axis(first).reset_index()


def _ends(study: Study) -> dict[str, str]:
    return {"lower": f"Lower {study.level_text}", "upper": f"Upper {study.level_text}"}


def _unit(study: Study) -> str:
    return f"Unit: {study.words.scale.unit}. {study.words.direction}"


def _intervals(study: Study) -> str:
    designed = ", design-based" if study.spec.design.is_complex else ""
    designed += f", pooled over {study.frame.stack.count} imputations" if study.frame.stack else ""
    method = method_name(study) + designed
    text = f"{study.level_text} credible intervals ({method}); n = {study.frame.n:,}."
    if study.private_columns:
        text += f" Results for each group of {quoted(study.private_columns)} are withheld."
    return " Warning: ".join([text, *study.doubts_to_add])


def _averaged(study: Study) -> str:
    if names := [each.parent.title for each in nonproportional_parts(study)]:
        return f"The effect of {quoted(names)} differs between thresholds, so its mean is given. "
    return ""


def _references(study: Study) -> str:
    named = [
        f'"{study.model.reference_level(term.columns[0])}" for {term.title}'
        for term in LinearBlock.among(study.public_terms)
        if term.is_factor
    ]
    return f"The reference is {listed(named)}. " if named else ""
