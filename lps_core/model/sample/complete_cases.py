"""From a survey to a model's frame: the rows that have every column."""

from collections.abc import Mapping

import numpy as np

from lps_core.common.arrays import Bools, Floats, Ints
from lps_core.common.errors import DataError, ModelError
from lps_core.common.notes import Note, warning_note
from lps_core.common.remedies import DropIncomplete, SetMissing
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People, present_levels
from lps_core.model.sample.sampling import DesignColumns
from lps_core.model.spec import ModelSpec
from lps_core.model.suggestions.repeats import repeat_notes
from lps_core.model.terms import Between, RandomIntercept
from lps_core.survey import Categories, Numbers, Survey, groups, numbers
from lps_core.survey.columns.spelling import counted
from lps_core.survey.survey import kept_column

_LARGEST_VALUE = 1e100


def build_frame(
    spec: ModelSpec, survey: Survey, fillable: Mapping[str, Bools] | None = None
) -> Frame:
    """The rows and columns that a model uses, with notes on what was left out.

    A row is left out if it lacks the response or a covariate, or has a weight of 0. `fillable`
    marks, by covariate, rows that stay although they lack it, because it will be imputed. They hold
    NaN or the code -1.
    """
    if spec.response in spec.covariates:
        raise ModelError(
            f'"{spec.response}" is the response, so it cannot also explain it. Remove that term.',
            spec.response,
        )
    response = spec.family.read(survey, spec.response)
    numeric, factors = read_covariates(spec, survey)
    read = [(spec.response, response), *numeric.items(), *factors.items()]
    notes = [note for _, column in read for note in column.notes]
    keep, missing = _complete_rows(read, survey, fillable or {})
    exclusions = [(f'a missing value in "{name}"', count) for name, count in missing.items()]
    design = DesignColumns(spec.design, survey, keep)
    exclusions += design.exclusions
    rows = spec.family.arranged(response, np.flatnonzero(design.keep))
    _check_group_means(spec, {**factors, **numeric}, rows)
    weights, n = design.weights(rows)
    bound = spec.family.bind(spec.response, response, rows, weights, spec.preset)
    notes += bound.notes
    values = {name: _varying(name, column.values[rows]) for name, column in numeric.items()}
    codes, levels = {}, {}
    for name, column in factors.items():
        codes[name] = column.codes[rows].astype(np.intp)
        known = codes[name] >= 0
        codes[name][known], levels[name] = present_levels(codes[name][known], column.labels)
        if len(levels[name]) < 2:
            raise _constant(name, f'"{levels[name][0]}"')
        notes += _stray_groups(survey, name, rows)
    if exclusions:
        parts = "; ".join(f"{count:,} for {reason}" for reason, count in exclusions)
        text = f"The model uses {len(rows):,} of {len(keep):,} rows. Left out: {parts}."
        notes.append(Note(text, "excluded-rows"))
    sampling = design.sampling(rows)
    notes += repeat_notes(spec, survey, rows)
    return Frame(
        survey,
        rows,
        bound,
        People(len(rows), values, codes),
        levels,
        weights,
        n,
        sampling,
        tuple(exclusions),
        missing,
        tuple(dict.fromkeys(notes + design.notes)),
        tuple(term.columns for term in RandomIntercept.among(spec.terms)),
    )


def read_covariates(
    spec: ModelSpec, survey: Survey
) -> tuple[dict[str, Numbers], dict[str, Categories]]:
    roles = dict.fromkeys(role for term in spec.terms for role in term.roles(survey))
    return (
        {name: numbers(survey, name) for name, is_factor in roles if not is_factor},
        {name: groups(survey, name) for name, is_factor in roles if is_factor},
    )


def lacking(column: Categories | Numbers) -> Bools:
    return np.isnan(column.values) if isinstance(column, Numbers) else column.codes < 0


def _stray_groups(survey: Survey, name: str, rows: Ints) -> list[Note]:
    """A warning if a factor is a scale with a few fractions, each of which becomes a group."""
    kept = kept_column(survey, name)
    between = kept.column.between_points
    if not between or not (count := int(np.isin(kept.plain_values()[rows], between).sum())):
        return []
    text = (
        f'In {counted(count)}, "{name}" lies between the points of its scale, as an imputed value '
        "would, and each such value becomes a tiny group of its own. Set those values missing, "
        "or use the column as a number."
    )
    drop = SetMissing(name, tuple(map(kept.column.plainest_name, between)), count)
    return [warning_note(text, "stray-groups", name, drop)]


def _check_group_means(
    spec: ModelSpec, columns: Mapping[str, Categories | Numbers], rows: Ints
) -> None:
    """Raise an error if a `between` term lacks its covariate, its grouping or some values."""
    for term in Between.among(spec.terms):
        column = term.part.column
        if needed := term.lacks(spec.terms):
            raise ModelError(
                f"{term.written()} separates a covariate's effects within and between the groups "
                f"of a random intercept, so the model needs both. Add a term such as {needed}.",
                column,
            )
        if gaps := np.count_nonzero(lacking(columns[column])[rows]):
            raise ModelError(
                f'"{column}" cannot be imputed while the model has {term.written()}: each of its '
                f"{gaps:,} missing values would change the mean in every row of its group, which "
                "the imputation does not allow for. Leave incomplete rows out, or filter out just "
                f'the rows that lack "{column}".',
                column,
                (DropIncomplete(),),
            )


def _complete_rows(
    columns: list[tuple[str, Categories | Numbers]], survey: Survey, fillable: Mapping[str, Bools]
) -> tuple[Bools, dict[str, int]]:
    """Which rows have every value, and how many each column removed after those before it."""
    keep = np.ones(survey.n_rows, np.bool_)
    if not len(keep):
        raise DataError("No rows are left to analyse. Loosen the filters or choose another file.")
    removed = {}
    for name, column in columns:
        missing = lacking(column) & ~fillable[name] if name in fillable else lacking(column)
        if lost := np.count_nonzero(missing & keep):
            removed[name] = int(lost)
            keep &= ~missing
            if not keep.any():
                raise DataError(
                    f'No rows are left: "{name}" is missing in every row that has the model\'s '
                    "other columns. Leave it out, or check its missing codes and the filters.",
                    name,
                )
    return keep, removed


def _varying(name: str, values: Floats) -> Floats:
    """The values, unless they are constant or too extreme to compute with."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    largest = max(-low, high)
    if high - low <= 1e-14 * largest:
        raise _constant(name, f"{low:g}")
    if not 1 / _LARGEST_VALUE < largest < _LARGEST_VALUE:
        raise DataError(
            f'"{name}" holds numbers of size {largest:g}, too extreme to compute with. '
            "Rescale it, or mark such codes as missing.",
            name,
        )
    return values


def _constant(name: str, value: str) -> DataError:
    return DataError(
        f'"{name}" is constant: it is {value} in every row used, so it cannot explain anything. '
        "Remove it from the model or loosen the filters.",
        name,
    )
