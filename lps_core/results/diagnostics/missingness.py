"""Who lacks a covariate, and what imputing it has changed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lps_core.common.arrays import Bools, Floats
from lps_core.common.english import Who, listed, value_text
from lps_core.common.errors import DataError, LpsError, ModelError
from lps_core.common.notes import Note
from lps_core.common.remedies import DropCovariate, Impute, Remedy
from lps_core.fitting.solution import Solution, fit_spec
from lps_core.imputation.gaps import is_advisable
from lps_core.imputation.stacking import wanted_count
from lps_core.inference.testing.quadratic_forms import wald_test
from lps_core.model.caching import once_for_each
from lps_core.model.sample.complete_cases import build_frame, lacking, read_covariates
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.spec import SurveyDesign
from lps_core.model.terms import Block, Curve, LinearBlock
from lps_core.results.estimates import curves
from lps_core.results.estimates.typical import typical_range

_MANY_DROPPED = 0.1
_MOSTLY_MISSING = 0.5
_FEWEST_COMPARED = 5  # rows: the answers of fewer would be those of single people
_ROWS_COMPARED = 200
_COMPLETE = ["complete_estimate", "complete_lower", "complete_upper"]


class _Contrast(NamedTuple):
    """One effect to compare between fits: a coefficient, or a curve's rise between two `ends`."""

    term: Block
    name: str
    row: Floats  # over the term's own parameters
    ends: tuple[float, float] | None = None


@once_for_each
def who_lacks(solution: Solution) -> pd.DataFrame:
    """For each covariate with missing values, whether those who lack it answer differently.

    The columns are rows, share, lacking and others (the headline outcome among each), and p_value.
    """
    spec, survey = solution.model.spec, solution.frame.survey
    try:
        everyone = build_frame(replace(spec, terms=()), survey)
    except DataError:  # the design is known for the complete rows alone
        plain = SurveyDesign(frequencies=spec.design.frequencies)
        everyone = build_frame(replace(spec, terms=(), design=plain), survey)
    response, found = everyone.response.told, {}
    outcome = solution.model.response.told.headline().of(response.labels(), response.observed())
    numeric, factors = read_covariates(spec, survey)
    for name in spec.covariates:
        if (lacks := lacking(numeric.get(name) or factors[name])[everyone.rows]).any():
            found[name] = lacks.sum(), lacks.mean(), *_two_means(everyone, outcome, lacks)
    headings = ["rows", "share", "lacking", "others", "p_value"]
    table = pd.DataFrame.from_dict(found, "index", columns=headings).rename_axis("column")
    return table.sort_values("rows", ascending=False, kind="stable")


def _two_means(frame: Frame, outcome: Floats, lacks: Bools) -> tuple[float, float, float]:
    """The outcome's mean where `lacks` holds and where not, and a Wald p-value for their gap."""
    weights = frame.row_weights()
    shares = np.array([weights * side / (weights @ side) for side in (lacks, ~lacks)])
    means, contrast = shares @ outcome, shares[0] - shares[1]
    if lacks.sum() < _FEWEST_COMPARED:
        return np.nan, means[1], np.nan
    spread = np.cov(outcome, aweights=weights, ddof=0)
    variance = np.array([[spread * (contrast @ (contrast / weights))]])
    if frame.sampling is not None:
        errors = contrast * (outcome - np.where(lacks, *means))
        variance = frame.sampling.variance([(slice(None), errors[None])])
    if not variance[0, 0] > 0:
        return means[0], means[1], np.nan
    return means[0], means[1], wald_test(-np.diff(means), variance, frame.design_df).p_value


@once_for_each
def complete_cases(solution: Solution) -> Solution | None:
    """The same model on the complete rows alone, if it can be fitted to them."""
    try:
        return fit_spec(replace(solution.model.spec, imputation=None), solution.frame.survey)
    except LpsError:
        return None


def complete_case_curve(solution: Solution, name: str, band: curves.Band) -> pd.DataFrame | None:
    """A curve from the complete rows alone, moved to the mean height of the pooled curve.

    Without that move they would not be comparable, as each is centred on its own range.
    """
    other = complete_cases(solution)
    if other is None or name not in [curve.name for curve in other.model.curves]:
        return None
    table = curves.curve(other, name, None, band, covered=True)
    shift = (curves.curve(solution, name, table["x"], band)["estimate"] - table["estimate"]).mean()
    return table.assign(**{end: table[end] + shift for end in ("estimate", "lower", "upper")})


def beside_complete_cases(solution: Solution, method: str, level: float, seed: int) -> pd.DataFrame:
    """Each coefficient and each curve's rise, pooled and from the complete rows alone."""
    if not solution.model.spec.imputation:
        raise ModelError("Nothing was imputed in this fit.", None, _imputing(solution)[0])
    contrasts = list(_contrasts(solution))
    other = complete_cases(solution) if solution.frame.stack else solution
    figures = np.full((len(contrasts), 6), np.nan)
    figures[:, :3] = _summary(solution, contrasts, method, level, seed)
    for at, contrast in enumerate(contrasts):
        if other is not None and (same := _matching(solution, other, contrast)):
            figures[at, 3:] = _summary(other, [same], method, level, seed)[0]
    table = pd.DataFrame(figures, columns=["estimate", "lower", "upper", *_COMPLETE])
    table.insert(0, "term", [each.term.name for each in contrasts])
    table.insert(1, "contrast", [each.name for each in contrasts])
    table.insert(5, "missing_information", missing_information(solution))
    return table


@once_for_each
def missing_information(solution: Solution) -> Floats:
    """The fraction of missing information of each contrast c: cᵀΣBΣc / cᵀVc.

    B is what imputing adds to the variance of the score, and V is the pooled covariance.
    """
    stack, mode = solution.frame.stack, solution.mode
    rows = _rows(solution, list(_contrasts(solution)))
    if stack is None:
        return np.zeros(len(rows))
    between = stack.between(mode.problem.likelihood.row_scores(mode.point))
    moved = rows @ mode.covariance
    total = ((rows @ solution.covariance) * rows).sum(axis=1)
    return ((moved @ between) * moved).sum(axis=1) / total


def _contrasts(solution: Solution) -> Iterator[_Contrast]:
    for term in solution.model.fixed_terms:
        if not term.columns:
            continue
        if len(term.shapes()) > 1:
            among = {by: curve.group for curve in Curve.among([term]) for by in curve.columns[1:]}
            low, high = typical_range(solution, term.columns[0], among)
            name = f"{term.title}, from {value_text(low)} to {value_text(high)}"
            yield _Contrast(term, name, _rise(solution, term, (low, high)), (low, high))
            continue
        for slopes in LinearBlock.among([term]):
            rows = np.diag(1 / solution.model.units(term))
            for title, row in zip(slopes.coefficient_titles().values(), rows, strict=True):
                yield _Contrast(term, title, row)


def _rise(solution: Solution, term: Block, ends: tuple[float, float]) -> Floats:
    """The combination of a term's parameters that gives f(ends[1]) - f(ends[0])."""
    codes = {by: np.full(2, c.level) for c in Curve.among([term]) for by in c.columns[1:]}
    columns = term.dense_columns(People(2, {term.columns[0]: np.array(ends)}, codes))
    return np.diff(columns)[:, 0] / solution.model.units(term)


def _matching(solution: Solution, other: Solution, contrast: _Contrast) -> _Contrast | None:
    """The same contrast in the other fit, unless that lacks a level or a part of the range."""
    term = next((t for t in other.model.terms if t.name == contrast.term.name), None)
    if term is None:
        return None
    if contrast.ends:
        values = other.frame.people.numbers[term.columns[0]]
        inside = values.min() <= contrast.ends[0] and contrast.ends[1] <= values.max()
        return _Contrast(term, contrast.name, _rise(other, term, contrast.ends)) if inside else None
    if any(other.frame.levels.get(c) != solution.frame.levels.get(c) for c in term.columns):
        return None
    people = other.frame.people.subset(slice(_ROWS_COMPARED))
    if not np.allclose(term.dense_columns(people), contrast.term.dense_columns(people), atol=0):
        return None
    return _Contrast(term, contrast.name, (contrast.row != 0) / other.model.units(term))


def _rows(solution: Solution, contrasts: list[_Contrast]) -> Floats:
    rows = [solution.model.embed(each.term.at, each.row[None]) for each in contrasts]
    return np.vstack([np.empty((0, solution.model.size)), *rows])


def _summary(
    solution: Solution, contrasts: list[_Contrast], method: str, level: float, seed: int
) -> Floats:
    quantiles = solution.summary(_rows(solution, contrasts), method, level, seed).quantiles
    return quantiles[[1, 0, 2]].T


def notes(solution: Solution) -> Iterator[Note]:
    """Notes on the rows used and imputed. That on excluded rows warns if they exceed a tenth."""
    frame = solution.frame
    share = 1 - frame.rows_used / frame.survey.n_rows
    for note in solution.model.notes:
        is_grave = note.kind == "excluded-rows" and share > _MANY_DROPPED
        yield _dropped(solution, note, share) if is_grave else note
    yield from _imputed(solution)


def _dropped(solution: Solution, exclusions: Note, share: float) -> Note:
    frame, covariates = solution.frame, solution.model.spec.covariates
    lost = {name: count for name, count in frame.missing.items() if name in covariates}
    worst = max(lost, key=lost.__getitem__, default=None)
    text = f"{share:.0%} of the rows are left out, and those people may answer differently"
    remedies, against = _imputing(solution)
    # Dropping a covariate is a remedy only where it is what loses the rows.
    if worst is not None and lost[worst] > (frame.survey.n_rows - frame.rows_used) / 4:
        remedies += (DropCovariate(worst),)
        if worst in (table := who_lacks(solution).dropna()).index:
            response = solution.model.response.told
            digits = response.measure.text_format
            first, second = (f"{table[side][worst]:{digits}}" for side in ("lacking", "others"))
            sides = f'people who lack "{worst}"', "the others"
            here, there = (Who(people, f"among {people}") for people in sides)
            contrast = response.headline().contrast(first, here, second, there)
            text += f": {contrast}"
    text = f"{text}. {exclusions} {against}".rstrip()
    return Note(text, "dropped-rows", warning=True, remedies=remedies)


def _imputing(solution: Solution) -> tuple[tuple[Remedy, ...], str]:
    """The remedy of imputing, where it is advisable, and any sentence on why it is not."""
    spec = solution.model.spec
    if spec.imputation:
        return (), ""
    is_offered, against = is_advisable(spec, solution.frame.survey)
    return (Impute(),) * is_offered, against


def _imputed(solution: Solution) -> Iterator[Note]:
    if (stack := solution.frame.stack) is None:
        return
    largest = float(missing_information(solution).max(initial=0))
    columns = listed(f'"{name}" in {rows:,} rows' for name, rows in stack.imputed.items())
    yield Note(
        f"Missing values were imputed {stack.count} times ({columns}), and every result is pooled "
        f"over them. Up to {largest:.0%} of the information on an effect is missing. Imputation "
        "assumes that values are missing at random, given the variables that it uses. AIC, BIC "
        "and the evidence cannot be pooled and are left out. Checks of fit find less than they "
        "would in complete data.",
        "imputed",
    )
    if largest > _MOSTLY_MISSING:
        worst = list(_contrasts(solution))[int(missing_information(solution).argmax())].term
        yield Note(
            f'{largest:.0%} of the information on "{worst.title}" is missing, so its result '
            "depends heavily on the imputed values. Also report the result for the complete rows "
            "alone.",
            "dropped-rows",
            worst.columns[0],
            warning=True,
            groups_of=worst.names_groups_of,
        )
    if 2 * stack.count < wanted_count(stack.missing_information):
        yield Note(
            f"{stack.count} imputations are few when so much is missing: imputing again would "
            "give somewhat different intervals. They are widened to allow for that.",
            "imputed",
        )
