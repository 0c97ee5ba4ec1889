"""The tables on missing covariates: who lacks them, and what imputing them changed."""

import pandas as pd

from lps_core.analysis.study import Study
from lps_core.common.english import capitalised
from lps_core.export.tables.table import P_VALUE, Table
from lps_core.results.diagnostics import missingness
from lps_core.results.wording.labels import short_titles


def who_lacks(study: Study) -> Table:
    table, measure = study.result(missingness.who_lacks), study.response.told.measure
    outcome = study.response.told.headline()
    unit = f" ({measure.suffix})" if measure.suffix else ""
    outcomes = {
        f"Among them{unit}": measure.factor * table["lacking"].to_numpy(),
        f"Among the others{unit}": measure.factor * table["others"].to_numpy(),
    }
    shown = pd.DataFrame(
        {
            "Covariate": table.index.map(short_titles(study.solution)),
            "Rows that lack it": table["rows"].to_numpy(),
            "%": 100 * table["share"].to_numpy(),
            **outcomes,
            P_VALUE: table["p_value"].to_numpy(),
        }
    )
    note = (
        f"Of those who answered the question. {capitalised(outcome.phrase)} is given as observed, "
        "among them and among the others."
    )
    decimals = dict.fromkeys(outcomes, 2 if study.response.in_means else 1) | {"%": 1}
    return Table("missing_covariates", "Who lacks a covariate", shown, note, decimals)


def imputation(study: Study) -> Table:
    table = study.result(missingness.beside_complete_cases, **study.settings)
    table = table[table["term"].isin([term.name for term in study.public_terms])]
    headings = {
        "contrast": "Effect",
        "estimate": "Imputed",
        "lower": f"Lower {study.level_text}",
        "upper": f"Upper {study.level_text}",
        "missing_information": "Missing information",
        "complete_estimate": "Complete rows",
        "complete_lower": "Their lower",
        "complete_upper": "Their upper",
    }
    note = (
        f"Unit: {study.words.scale.unit}. {study.words.direction} Missing information is the "
        "fraction of an effect's variance that lies between the imputations."
    )
    shown = table[list(headings)].rename(columns=headings)
    title = "Imputed, beside the complete rows alone"
    return Table("imputation", title, shown, note, {"Missing information": 2})
