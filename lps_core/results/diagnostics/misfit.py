"""Where the model misdescribes the data by enough to change a finding."""

from collections.abc import Iterator

import pandas as pd

from lps_core.common.english import value_text
from lps_core.common.notes import Note
from lps_core.common.remedies import (
    AllowNonProportional,
    EnlargeBasis,
    Remedy,
    UseCurve,
    UseFactor,
    UseScale,
)
from lps_core.fitting.solution import Solution
from lps_core.inference.testing.quadratic_forms import Test
from lps_core.model.identification import better_scale
from lps_core.model.terms import Block, Smooth
from lps_core.model.terms.smooth import MAX_BASIS, larger_basis
from lps_core.results.diagnostics import proportional_odds
from lps_core.results.diagnostics.checks import calibrations
from lps_core.results.diagnostics.interactions import interaction_notes

_FALSE_ALARM = 0.005  # over all the groups and answers of a model
_BINS = 8
_MOST_GROUPS = 60


def misfit_notes(solution: Solution) -> Iterator[Note]:
    """Notes on proportional odds, long tails, omitted interactions and poor calibration.

    Calibration is checked only along covariates that the first two do not warn of, with a
    Bonferroni correction over all the groups and outcomes. A failure of proportional odds does not
    explain a miss in means, which allow for it.
    """
    model, frame = solution.model, solution.frame
    odds, scales = list(_odds_notes(solution)), list(_scale_notes(solution))
    yield from (*odds, *scales, *interaction_notes(solution))
    causes = scales if model.response.in_means else [*odds, *scales]
    explained = {note.column for note in causes if note.warning}
    explained |= set(model.panel.columns[-1:] if model.panel else ())
    columns = [
        column
        for column in model.spec.covariates
        if column not in explained and len(frame.levels.get(column, ())) <= _MOST_GROUPS
    ]
    groups = sum(len(frame.levels.get(column, range(_BINS))) for column in columns)
    level = 1 - _FALSE_ALARM / max(groups * len(model.response.told.labels()), 1)
    tables = calibrations(solution, columns, _BINS, level, means=model.response.in_means)
    for column, table in zip(columns, tables, strict=False):
        if missed := _calibration_note(solution, column, table):
            yield missed


def odds_table(solution: Solution) -> pd.DataFrame:
    """The check of proportional odds for each term: its test, a verdict, and a size in points."""
    table, found = proportional_odds.tests(solution), solution.screened
    if solution.model.spec.preset != "paper":  # show the test that the preset acted on
        table = table.astype({"df": float})
        for name in table.index.intersection(list(found)):
            table.loc[name, [*Test._fields, "note"]] = (*found[name].test, "")
    sizes = {name: 100 * each.size for name, each in found.items()}
    verdicts = _odds_verdicts(solution)
    return table.assign(verdict=table.index.map(verdicts), size=table.index.map(sizes))


def _odds_verdicts(solution: Solution) -> dict[str, str]:
    """By term, what became of the assumption that it has one effect at every threshold."""
    verdicts = {}
    for term in solution.model.may_be_nonproportional:
        found = solution.screened.get(term.name)
        if solution.model.nonproportional_part(term):
            verdicts[term.name] = "Allowed to differ"
        elif found is None:
            verdicts[term.name] = "Too many levels to test"
        elif found.is_clear and found.matters:
            verdicts[term.name] = "Should be allowed to differ"
        elif found.is_clear:
            verdicts[term.name] = "Differs too little to matter"
        else:
            verdicts[term.name] = "No clear difference"
    return verdicts


def _odds_notes(solution: Solution) -> Iterator[Note]:
    model = solution.model
    allowed = {part.parent.name for part in model.nonproportional}
    is_automatic = model.spec.spelt_out().family.relaxation == "auto"
    for name, found in solution.screened.items():
        column, named = found.term.columns[0], found.term.names_groups_of
        title = found.term.title
        if name in allowed and is_automatic:
            text = (
                f'The effect of "{title}" is clearly stronger at some steps of the answer scale '
                "than at others, so the model estimates it for each step (partial proportional "
                "odds)."
            )
            yield Note(text, "relaxed", column, groups_of=named)
        elif name not in allowed and found.matters:
            text = (
                f'The model assumes that "{title}" has the same effect at every step of the '
                "answer scale (proportional odds), but it does not. Some predicted shares are off "
                f"by about {100 * found.size:.0f} points."
            )
            yield Note(text, "misfit", column, (), True, (_allowing(solution, found.term),), named)


def _allowing(solution: Solution, term: Block) -> Remedy:
    """The remedy that makes this term non-proportional, and keeps those that are so already."""
    already = (part.parent.name for part in solution.model.nonproportional)
    return AllowNonProportional((*already, term.name), term.title)


def _scale_notes(solution: Solution) -> Iterator[Note]:
    curves = {curve.columns[0]: curve for curve in solution.model.curves}
    asked = Smooth.among(solution.model.spec.terms)
    chosen = {curve.column for curve in asked if curve.scale not in (None, "auto")}
    for column, curve in curves.items():
        if scale := better_scale(solution.model, curve):
            text = (
                f'"{column}" has a long tail: a few values lie far from the rest. Where most '
                "people are, its curve may therefore miss bends, and its intervals may be too "
                "narrow."
            )
            yield Note(text, "misfit", column, warning=True, remedies=(UseScale(column, scale),))
        elif curve.scale.name != "linear" and column not in chosen:
            text = (
                f'"{column}" has a long tail of extreme values, so its curve was fitted on a '
                f"{curve.scale.name} scale. It is still shown in its own units."
            )
            yield Note(text, "scale", column)


def _calibration_note(solution: Solution, column: str, table: pd.DataFrame) -> Note | None:
    """A warning on the worst cell of a calibration table that is both far off and beyond chance."""
    response = solution.model.response.told
    observed, predicted, lower, upper = (
        table[name].to_numpy() for name in ("observed", "predicted", "lower", "upper")
    )
    misses = response.misses(observed, predicted)
    misses[(lower - 1e-9 <= observed) & (observed <= upper + 1e-9)] = 0
    if misses.max() < 1:
        return None
    worst, digits = table.iloc[int(misses.argmax())], response.measure.text_format
    x = worst["x"]
    where = f'is "{x}"' if isinstance(x, str) else f"is about {value_text(float(f'{x:.3g}'))}"
    text = (
        f'The model misses a pattern. Where "{column}" {where}, it puts '
        f"{response.event(worst['category'], False).phrase} at {worst['predicted']:{digits}}, "
        f"and the data have {worst['observed']:{digits}}."
    )
    return Note(text, "misfit", column, (), True, tuple(_remedies(solution, column)), (column,))


def _remedies(solution: Solution, column: str) -> Iterator[Remedy]:
    model, frame = solution.model, solution.frame
    values = len(frame.distinct(column)) if column in frame.people.numbers else 0
    curves = model.curves_of(column)
    if not curves and values > 2:
        yield UseCurve(column) if values > 3 else UseFactor(column)
        return
    if any(term.columns == (column,) for term in model.intercepts):
        yield UseFactor(column)
    for term in model.may_be_nonproportional:
        if term.columns == (column,) and not model.nonproportional_part(term):
            yield _allowing(solution, term)
    if curves and curves[0].size < MAX_BASIS:
        yield EnlargeBasis(column, larger_basis(curves[0].size))
