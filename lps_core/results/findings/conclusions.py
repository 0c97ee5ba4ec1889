"""The rules that turn a table of results into a conclusion, for pages and exports alike."""

from typing import Any

import pandas as pd

from lps_core.common.english import capitalised
from lps_core.fitting.solution import Solution
from lps_core.model.families import Event
from lps_core.results.diagnostics import trust
from lps_core.results.estimates.hypotheses import ANY, BENDS
from lps_core.results.findings.gaps import Gap
from lps_core.results.findings.sentences import Contrast
from lps_core.results.findings.writer import adjusted_for
from lps_core.results.wording.people import Phrases

_ROUNDING = 1e-9


def answers_to_tests(tests: pd.DataFrame, level: float) -> list[str]:
    """For each row of `hypotheses.tests`, one of "Yes", "Perhaps" and "No clear evidence".

    A significant bend gets only "Perhaps" if its term shows no clear association at all, because
    a curve that may be flat cannot clearly bend.
    """
    clear = tests["p_value"] < 1 - level
    doubtful = tests["term"][(tests["hypothesis"] == ANY) & ~clear]
    hinted = (tests["hypothesis"] == BENDS) & tests["term"].isin(doubtful)
    answers = zip(clear, hinted, strict=True)
    return [("Perhaps" if hint else "Yes") if yes else "No clear evidence" for yes, hint in answers]


def comparison_sentence(
    solution: Solution,
    column: str,
    pair: tuple[Any, Any],
    event: Event,
    table: pd.DataFrame,
    level: float,
) -> str:
    """The row for `event` of a table from `effects.compare`, in words."""
    gap = Gap(*table[table["category"] == event.category].iloc[0][list(Gap._fields)])
    say = Phrases(solution)
    adjusted = adjusted_for(say, {column})
    contrast = Contrast(event, *say.pair(column, pair), gap, level, adjusted=adjusted)
    doubt = "" if gap.is_clear else " There is no clear evidence of a difference."
    return f"{capitalised(contrast.words())}.{doubt}"


def calibration_misses(table: pd.DataFrame, level: float) -> tuple[int, int]:
    """How many observed shares lie outside their range of chance, and how many are expected to."""
    inside = table["observed"].between(table["lower"] - _ROUNDING, table["upper"] + _ROUNDING)
    return int((~inside).sum()), max(round((1 - level) * len(table)), 1)


def can_be_reported(solution: Solution, method: str, seed: int) -> bool:
    """Whether the intervals of a method, which may be "auto", are accurate enough to publish."""
    if trust.is_chosen(solution, method):
        return not trust.doubts(solution, method, seed)
    return trust.is_fine(solution, solution.method_for(method), seed)


def skew_is_slight(solution: Solution, seed: int) -> bool:
    """Whether the Laplace and skew-normal intervals are too close for the gap to matter."""
    gaps = trust.quantile_errors(solution, "laplace", "skew-normal", seed)
    return bool(gaps.max() <= trust.CLOSE_ENOUGH)
