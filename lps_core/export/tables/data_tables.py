"""The tables that describe a model's data: its rows, variables, answers and gaps."""

from collections import Counter

import numpy as np
import pandas as pd

from lps_core.analysis.study import Study
from lps_core.common.english import capitalised
from lps_core.export.tables.sample_table import mean_and_sd
from lps_core.export.tables.table import P_VALUE, Table
from lps_core.export.text.headings import response_name, row_headings
from lps_core.results.diagnostics import missingness
from lps_core.results.estimates.charted import FEWEST_SHOWN
from lps_core.results.estimates.observed import answer_shares
from lps_core.results.wording.labels import short_titles
from lps_core.survey.columns.column import NOT_A_NUMBER


def rows(study: Study) -> Table:
    lost = [(f"filter: {words}", count) for words, count in study.survey.filtered]
    lost += study.frame.exclusions
    used = study.frame.rows_used
    steps = [("Rows in the data", used + sum(count for _, count in lost))]
    steps += [*((f"Left out: {why}", int(count)) for why, count in lost), ("Rows used", used)]
    if study.spec.design.frequencies is not None:
        steps.append(("People that they stand for", int(study.frame.n)))
    note = "A row is counted under the first reason that applies." if len(lost) > 1 else ""
    table = pd.DataFrame(steps, columns=["Step", "Rows"])
    return Table("rows", "Rows used and left out", table, note)


def variables(study: Study) -> Table:
    frame, described = study.frame, []
    roles = {study.spec.response: "Response"} | dict.fromkeys(study.spec.covariates, "Covariate")
    for role, name in study.spec.design.columns.items():
        alone = "Sampling weights" if role == "weights" else capitalised(role)
        roles[name] = f"{roles[name]}; {role}" if name in roles else alone
    for name, role in roles.items():
        is_response, summary = name == study.spec.response, ""
        if is_response and (scale := frame.response.summary()):
            summary = scale
        elif name in frame.levels:
            summary = f"{len(frame.levels[name]):,} groups"
        elif is_response or name in frame.people.numbers:
            summary = "Mean {}, SD {}".format(*map(_four_digits, mean_and_sd(study, name)))
        described.append((name, study.survey.codebook[name].label, role, summary))
    table = pd.DataFrame(described, columns=["Column", "Question", "Role", "In the rows used"])
    note = "Means and SDs are weighted." if study.spec.design.weights else ""
    labelled = table if any(table["Question"]) else table.drop(columns="Question")
    return Table("variables", "Variables", labelled, note)


def answers(study: Study) -> Table:
    frame, weighted = study.frame, study.spec.design.weights is not None
    values = frame.response.values
    counts = np.bincount(values[frame.once]) if weighted else np.bincount(values, frame.weights)
    table = pd.DataFrame({"Answer": frame.response.categories})
    table["Rows" if weighted else "People"] = counts.round().astype(int)
    table["Weighted %" if weighted else "%"] = 100 * answer_shares(study.solution)["share"]
    return Table(
        "answers", f"Answers to {response_name(study)}", table, "They run from low to high."
    )


def missing_answers(study: Study) -> Table:
    counts: Counter[tuple[str, str, str]] = Counter()
    for name in (study.spec.response, *study.spec.covariates):
        for answer in study.survey.codebook[name].set_aside:
            # Stray text in a numeric column is what one respondent typed.
            stray = answer.reason == NOT_A_NUMBER and answer.count < FEWEST_SHOWN
            label = "(rare entries)" if stray or name in study.private_columns else answer.label
            counts[name, label, answer.reason] += int(answer.count)
    found = [(*key, count) for key, count in counts.items()]
    table = pd.DataFrame(found, columns=["Column", "Answer", "Reason", "Rows"])
    return Table(
        "missing", "Answers treated as missing", table, "They are counted in the whole file."
    )


def who_lacks(study: Study) -> Table:
    found, told = study.result(missingness.who_lacks), study.response.told
    unit = f" ({told.measure.suffix})" if told.measure.suffix else ""
    outcomes = {"lacking": f"Among them{unit}", "others": f"Among the others{unit}"}
    headings = {"rows": "Rows that lack it", "share": "%", **outcomes, "p_value": P_VALUE}
    table = found[list(headings)].rename(index=short_titles(study.solution), columns=headings)
    table["%"] *= 100
    table[list(outcomes.values())] *= told.measure.factor
    note = (
        "The table counts those who answered the question but have no value for a covariate. It "
        f"compares {told.headline().phrase}, as observed, between them and the others."
    )
    decimals = dict.fromkeys(outcomes.values(), 2 if study.response.in_means else 1)
    table, title = table.rename_axis("Covariate").reset_index(), "Who lacks a covariate"
    return Table("missing_covariates", title, table, note, decimals, row_headings(study))


def _four_digits(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
