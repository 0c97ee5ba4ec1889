"""The table of a fit's findings, and the caveats that go with all of them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lps_core.fitting.solution import Solution
from lps_core.results.estimates.effects import Request
from lps_core.results.findings.writer import Writer
from lps_core.results.wording.people import Phrases

_MOST_NAMED = 6


class Finding(NamedTuple):
    term: str
    covariate: str
    clear: bool  # whether there is clear evidence of an association
    sentence: str
    # The first comparison that the sentence quotes, if any.
    answers: tuple[str, ...] | None = None  # None for a mean
    first: Any = None
    second: Any = None
    first_estimate: float = np.nan
    second_estimate: float = np.nan
    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


def findings(solution: Solution, method: str, level: float, seed: int) -> pd.DataFrame:
    """The table of `Finding`s, one for each term or covariate."""
    return _table(solution, Request(method, level, seed), condensed=False)[list(Finding._fields)]


def on_screen(solution: Solution, method: str, level: float, seed: int) -> pd.DataFrame:
    """The `findings`, each with a short `headline` and the `detail` of its figures.

    The details are read from the top, and name their answers only where those change. The curves
    of many groups are condensed into one finding, named as in "age:country".
    """
    return _table(solution, Request(method, level, seed), condensed=True)


def _table(solution: Solution, request: Request, condensed: bool) -> pd.DataFrame:
    stated = list(Writer(solution, request.as_told(solution)).statements(condensed))
    decimals = max((each.decimals for *_, said in stated for each in said.contrasts), default=0)
    rows, named = [], None
    for name, column, said in stated:
        quoted: tuple[Any, ...] = next(
            ((each.event.answers or None, *each.values, *each.gap) for each in said.contrasts), ()
        )
        finding = Finding(name, column, said.clear, said.words(decimals), *quoted)
        rows.append((*finding, said.headline, said.detail(decimals, named)))
        named = said.contrasts[-1].event if said.contrasts else named
    return pd.DataFrame(rows, columns=[*Finding._fields, "headline", "detail"])


def adjustment(solution: Solution) -> str:
    """The caveats that apply to every finding, to be shown once beside them."""
    model, say = solution.model, Phrases(solution)
    covariates = model.spec.covariates
    parts = ["The figures are the model's estimates, and gaps are worked out before rounding."]
    if len(covariates) > 1:
        names = say.names(covariates) if len(covariates) <= _MOST_NAMED else "the covariates"
        parts.append(f"The model takes {names} together, so each is adjusted for the rest.")
    if model.panel:
        parts.append(
            f"They are averaged over the differences by {say.name(model.panel.columns[-1])}."
        )
    if few := [term for term in model.intercepts if term is not model.panel]:
        names = say.names(dict.fromkeys(term.columns[-1] for term in few))
        parts.append(
            f"The shares are those of the sampled groups by {names}, and an effect that varies "
            "between them is averaged over all such groups."
            if model.varying
            else f"They hold for the sampled groups by {names}, not for all such groups."
        )
    return " ".join([*parts, "These are associations, which need not be causes."])


def for_groups(solution: Solution, groups: str) -> str:
    """A sentence on which groups the chances describe under random intercepts, if one is needed."""
    model, say = solution.model, Phrases(solution)
    if groups == "typical":
        names = say.names(dict.fromkeys(term.columns[-1] for term in model.intercepts))
        text = f"For a typical case, whose random intercept for {names} is 0."
        return text if model.intercepts else ""
    if groups == "population":
        return "For all such groups, and not only those in the sample."
    if model.varying:
        return "Effects that differ between groups are averaged over them, unless you choose one."
    if model.panel:
        return (
            f"The figures are averaged over the differences by {say.name(model.panel.columns[-1])}."
        )
    return ""
