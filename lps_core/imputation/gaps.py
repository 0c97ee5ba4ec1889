"""Which missing values can be imputed, and why the others cannot."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.errors import DataError, LpsError, ModelError, quoted
from lps_core.common.notes import Note
from lps_core.common.remedies import DropCovariate, DropIncomplete, KeepAnswers, Remedy
from lps_core.imputation.columns import MOST_CLASSES
from lps_core.imputation.skips import Skip, find_skip
from lps_core.model.build import Model
from lps_core.model.identification import functions_of_others
from lps_core.model.sample.complete_cases import build_frame, lacking, read_covariates
from lps_core.model.sample.frame import Frame
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import RandomIntercept
from lps_core.survey import Numbers, Survey, groups, identifiers, numbers
from lps_core.survey.columns.column import SetAside
from lps_core.survey.survey import choices

_FEWEST_KNOWN, _LEAST_KNOWN_SHARE = 20, 0.1
_FEWEST_REPEATS = 20  # repeats within groups that show a column to be a group-level variable
_FEWEST_TO_SHOW_A_FUNCTION = 50  # rows: in fewer, two related columns can agree by chance
_INAPPLICABLE = re.compile(
    r"ap+l(y|ica|ique)|\b(iap|tnz)\b|skip|universe|zutreffend|toepassing|sans objet|concern[ée]",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Plan:
    """What can be imputed. Arrays run over the survey's rows, and mappings are by column.

    A trait is a group-level variable, which is copied within each group and not imputed.
    """

    fillable: dict[str, Bools]
    values: dict[str, Floats]  # of those to be imputed: numbers or codes, with NaN for the missing
    traits: dict[str, tuple[str, Ints]]  # its grouping, and for each row one that has the value
    notes: tuple[Note, ...]
    gained: int  # rows that would otherwise be left out
    kept: Bools  # the rows that the model would use


def plan(spec: ModelSpec, survey: Survey) -> Plan:
    numeric, factors = read_covariates(spec, survey)
    usable, groupings = _usable(spec, survey), _groupings(spec, survey)
    fixed = {name for term in RandomIntercept.among(spec.terms) for name in term.columns}
    fillable, given, traits, notes = {}, {}, {}, []
    complete, kept = usable.copy(), usable.copy()
    for name in spec.covariates:
        column = numeric.get(name) or factors[name]
        gaps = lacking(column)
        if not (gaps & usable).any():
            continue
        raw = column.values if isinstance(column, Numbers) else column.codes
        values = np.where(gaps, np.nan, raw)
        known, reason, fills = usable & ~gaps, "", usable
        is_nominal = name not in numeric and survey.codebook[name].kind == "nominal"
        if name in fixed or name in spec.design.columns.values():
            reason = "it says which group a row belongs to"
        elif known.sum() < max(_FEWEST_KNOWN, _LEAST_KNOWN_SHARE * usable.sum()):
            reason = f"only {known.sum():,} of {usable.sum():,} rows have it"
        elif is_nominal and len(np.unique(values[known])) > MOST_CLASSES:
            reason = f"it has more than {MOST_CLASSES} unordered categories"
        elif trait := _trait(values, known, groupings):
            traits[name], fills = trait, usable & (trait[1] >= 0)
            if (gaps & usable & ~fills).any():
                text = (
                    f'"{name}" describes whole groups of "{trait[0]}", so it is not imputed where '
                    "no row of the group has it. Those rows are left out."
                )
                notes.append(Note(text, "not-imputed", name))
        else:
            given[name] = values
        if reason:
            text = f'"{name}" is not imputed, as {reason}. Rows that lack it are left out.'
            notes.append(Note(text, "not-imputed", name))
        else:
            fillable[name] = fills
        complete &= ~gaps
        kept &= ~gaps if reason else ~gaps | fills
    return Plan(fillable, given, traits, tuple(notes), int(kept.sum() - complete.sum()), kept)


def is_advisable(spec: ModelSpec, survey: Survey) -> tuple[bool, str]:
    """Whether to recommend imputation and, if a skip pattern rules it out, a sentence on why."""
    found = plan(spec, survey)
    if spec.design.frequencies or not found.gained:
        return False, ""
    for name, skip in _skips(spec, survey, found, quick=True):
        if not skip.is_fieldwork:
            return False, (
                f'Who has "{name}" follows from "{skip.column}", so the question seems not to '
                "apply to everyone."
            )
    inapplicable = (each for name in found.fillable for each in _not_applicable(survey, name))
    return 2 * sum(each.count for each in inapplicable) < found.gained, ""


def frame_with_gaps(spec: ModelSpec, survey: Survey) -> Frame:
    """The rows that can be completed, with group-level variables already filled in."""
    found = plan(spec, survey)
    if found.gained and (name := spec.design.frequencies):
        raise DataError(
            f'Each row stands for several people ("{name}"), who would all be given the same '
            "imputed values. Use a file with one row a person, or leave incomplete rows out.",
            name,
            (DropIncomplete(),),
        )
    skipped = [_skip_note(spec, survey, *each) for each in _skips(spec, survey, found, quick=False)]
    frame = build_frame(spec, survey, found.fillable if found.gained else None)
    numeric, codes, notes = dict(frame.people.numbers), dict(frame.people.codes), [*found.notes]
    for name, (grouping, sources) in found.traits.items():
        for columns in (each for each in (numeric, codes) if name in each):
            values = columns[name]
            gaps = np.isnan(values) if columns is numeric else values < 0
            table = np.full(survey.n_rows, np.nan if columns is numeric else -1)
            table[sources[frame.rows[~gaps]]] = values[~gaps]
            columns[name] = np.where(gaps, table[sources[frame.rows]], values)
        if gaps.any():
            text = (
                f'"{name}" never varies within a group of "{grouping}", so {gaps.sum():,} missing '
                "values were copied from other rows of the same group."
            )
            notes.append(Note(text, "imputed", name))
    for name in found.fillable if found.gained else ():
        notes += _inapplicable(survey, name, is_factor=name not in numeric)
    people = replace(frame.people, numbers=numeric, codes=codes)
    return replace(frame, people=people, notes=(*frame.notes, *skipped, *notes))


def _skips(
    spec: ModelSpec, survey: Survey, found: Plan, *, quick: bool
) -> Iterator[tuple[str, Skip]]:
    for name, values in found.values.items():
        if skip := find_skip(spec, survey, name, values, found.kept, quick=quick):
            yield name, skip


def _skip_note(spec: ModelSpec, survey: Survey, name: str, skip: Skip) -> Note:
    """A note on a skip pattern. Raises ModelError where imputing would invent impossible values."""
    cause, groups_of = skip.described(name), (skip.column,)
    factors = read_covariates(spec, survey)[1]
    is_factor = skip.column in factors
    remedies: tuple[Remedy, ...] = (DropCovariate(name),)
    if skip.column != spec.response:
        remedies = (skip.asked, *remedies)
    if skip.is_fieldwork:
        # A group's own coefficient cannot be told from a wrong guess at its values.
        text = f"{cause}. Their values are imputed as if they were like other people's."
        return Note(text, "inapplicable", name, (), is_factor, remedies * is_factor, groups_of)
    text = (
        f"{cause}, so the question seems not to apply to them, and imputing invents values that "
        f'they cannot have. Analyse only those who were asked, or take "{name}" out of the model.'
    )
    if not (spec.checks_itself or is_factor):  # the paper's preset warns where it can still fit
        return Note(text, "inapplicable", name, (), True, remedies, groups_of)
    if name in factors and (answers := _not_applicable(survey, name)):
        remedies += (KeepAnswers(name, tuple(each.value for each in answers)),)
    raise ModelError(text, name, remedies)


def _not_applicable(survey: Survey, name: str) -> list[SetAside]:
    return [each for each in survey.codebook[name].set_aside if _INAPPLICABLE.search(each.label)]


def _inapplicable(survey: Survey, name: str, *, is_factor: bool) -> list[Note]:
    if not (answers := _not_applicable(survey, name)):
        return []
    text = (
        f'"{name}" is also imputed for those who gave {quoted(each.label for each in answers)}. '
        "That is right if they were merely not asked. If they have no such value, as people "
        f"without a job have no wage, {'keep them as a group or ' * is_factor}filter them out."
    )
    remedies = (KeepAnswers(name, tuple(each.value for each in answers)),) * is_factor
    return [Note(text, "inapplicable", name, warning=True, remedies=remedies)]


def refuse_dependent(spec: ModelSpec, survey: Survey, incomplete: set[str], people: int) -> None:
    """Raise ModelError if a covariate is a function of one of the `incomplete` columns.

    Imputed one by one, the two would no longer agree. `people` is the number of incomplete rows.
    """
    inputs = {each.name: set(each.inputs) for each in choices(survey)[3]}
    for name in inputs:  # each is made from earlier ones only
        inputs[name] = inputs[name].union(*(inputs.get(each, ()) for each in inputs[name]))
    pairs = [(a, b) for a in spec.covariates for b in spec.covariates if b in inputs.get(a, ())]
    with suppress(LpsError):
        if (complete := build_frame(spec, survey)).rows_used >= _FEWEST_TO_SHOW_A_FUNCTION:
            pairs += functions_of_others(Model(spec, complete))
    for column, source in pairs:
        if source in incomplete:
            raise ModelError(
                f'"{column}" is made from "{source}", so their missing values cannot be imputed '
                f"one by one. Write it in the formula, as in I({source}^2) or {source}:other, "
                "or take it out.",
                column,
                (DropCovariate(column), DropIncomplete(people)),
            )


def _usable(spec: ModelSpec, survey: Survey) -> Bools:
    """The rows that have the response and the design, neither of which is ever imputed."""
    usable = ~lacking(spec.family.read(survey, spec.response))
    for role, name in spec.design.columns.items():
        if role in ("weights", "frequencies"):
            usable &= numbers(survey, name, screen=False).values > 0
        else:
            usable &= ~lacking(identifiers(survey, name))
    return usable


def _groupings(spec: ModelSpec, survey: Survey) -> dict[str, Ints]:
    """Each row's group, for every random intercept and for the clusters."""
    found = {
        term.name: cells([groups(survey, name).codes for name in term.columns])
        for term in RandomIntercept.among(spec.terms)
    }
    if clusters := spec.design.clusters:
        nesting = filter(None, (spec.design.strata, clusters))
        found[clusters] = cells([identifiers(survey, name).codes for name in nesting])
    return found


def cells(columns: list[Ints]) -> Ints:
    """A number from 0 for each combination of codes that occurs."""
    found = np.zeros(len(columns[0]), np.intp)
    for codes in columns:
        found = np.unique(found * (int(codes.max()) + 2) + codes + 1, return_inverse=True)[1]
    return found


def _trait(values: Floats, known: Bools, groupings: dict[str, Ints]) -> tuple[str, Ints] | None:
    """The coarsest grouping within which a column never varies, or None if there is none.

    With its name comes, for each row, a row of the same group that has the value, or else -1.
    """
    rows = np.flatnonzero(known)
    for name, group in sorted(groupings.items(), key=lambda item: item[1].max()):
        source = np.full(group.max() + 1, -1)
        source[group[rows]] = rows
        repeats = len(rows) - np.count_nonzero(source >= 0)
        if repeats >= _FEWEST_REPEATS and (values[source[group[rows]]] == values[rows]).all():
            return name, source[group]
    return None
