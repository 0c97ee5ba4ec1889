"""The rows and columns that a model uses: complete cases, sorted by answer."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lps_core.arrays import Bools, Floats, Ints
from lps_core.errors import DataError, ModelError, quoted, suggestion
from lps_core.inference.sandwich import Sampling
from lps_core.model.people import People
from lps_core.model.sampling import DesignColumns
from lps_core.model.spec import Covariate, Linear, ModelSpec, Ordinal, Smooth
from lps_core.notes import Note
from lps_core.survey import Categories, Numbers, Survey, groups, numbers, ordered_answers

_LARGEST_VALUE = 1e100
_LARGEST_COUNT = 1e9


@dataclass(frozen=True)
class Frame:
    survey: Survey
    rows: Ints  # positions in the survey
    response: Ints  # category numbers from 0, or counts
    categories: tuple[str, ...]  # empty for counts
    people: People
    levels: Mapping[str, tuple[str, ...]]
    weights: Floats | None  # sampling weights of mean 1, times frequencies
    n: int
    sampling: Sampling | None
    exclusions: tuple[tuple[str, int], ...]
    notes: tuple[Note, ...]

    def row_weights(self) -> Floats:
        return np.ones(len(self.rows)) if self.weights is None else self.weights


def is_factor(part: Covariate, survey: Survey) -> bool:
    if part.column not in survey.codebook:
        hint = suggestion(part.column, survey.codebook)
        raise DataError(f'There is no column "{part.column}". {hint}', part.column)
    named = part.as_factor or part.reference is not None
    return named or survey.codebook[part.column].kind != "numeric"


def build_frame(spec: ModelSpec, survey: Survey) -> Frame:
    response = _read_response(spec, survey)
    numeric, factors = _read_covariates(spec, survey)
    read = [(spec.response, response), *numeric.items(), *factors.items()]
    notes = [note for _, column in read for note in column.notes]
    keep, exclusions = _complete_rows(read, survey)
    design = DesignColumns(spec.design, survey, keep)
    exclusions += design.exclusions
    rows = np.flatnonzero(design.keep)
    if isinstance(response, Categories):
        answers, categories = _chosen_answers(spec.response, response, rows, notes)
        order = np.argsort(answers.astype(np.uint8), kind="stable")
        rows, answers = rows[order], answers[order]
    else:
        answers, categories = _counts(spec.response, response.values[rows]), ()
    values = {name: _varying(name, column.values[rows]) for name, column in numeric.items()}
    codes, levels = {}, {}
    for name, column in factors.items():
        codes[name], levels[name] = _present(column.codes[rows], column.labels)
        if len(levels[name]) < 2:
            raise _constant(name, f'"{levels[name][0]}"')
    if exclusions:
        parts = "; ".join(f"{count:,} for {reason}" for reason, count in exclusions)
        text = f"The model uses {len(rows):,} of {len(keep):,} rows. Left out: {parts}."
        notes.append(Note(text, "excluded-rows"))
    weights, n = design.weights(rows)
    sampling = design.sampling(rows)
    return Frame(
        survey,
        rows,
        answers,
        categories,
        People(len(rows), values, codes),
        levels,
        weights,
        n,
        sampling,
        tuple(exclusions),
        tuple(dict.fromkeys(notes + design.notes)),
    )


def _read_response(spec: ModelSpec, survey: Survey) -> Categories | Numbers:
    if spec.response in spec.covariates:
        raise ModelError(
            f'"{spec.response}" is the response, so it cannot also explain it. Remove that term.',
            spec.response,
        )
    if isinstance(spec.family, Ordinal):
        return ordered_answers(survey, spec.response, spec.family.order)
    return numbers(survey, spec.response)


def _read_covariates(
    spec: ModelSpec, survey: Survey
) -> tuple[dict[str, Numbers], dict[str, Categories]]:
    numeric: list[str] = []
    factors: list[str] = []
    for term in spec.terms:
        if isinstance(term, Linear):
            for part in term.parts:
                (factors if is_factor(part, survey) else numeric).append(part.column)
        elif isinstance(term, Smooth):
            numeric.append(term.column)
            factors += term.columns[1:]
        else:
            factors.append(term.column)
    return (
        {name: numbers(survey, name) for name in dict.fromkeys(numeric)},
        {name: groups(survey, name) for name in dict.fromkeys(factors)},
    )


def _complete_rows(
    columns: list[tuple[str, Categories | Numbers]], survey: Survey
) -> tuple[Bools, list[tuple[str, int]]]:
    """Which rows have every value, and how many each column removed in its turn."""
    keep = np.ones(survey.n_rows, np.bool_)
    if not len(keep):
        raise DataError("No rows are left to analyse. Loosen the filters or choose another file.")
    exclusions = []
    for name, column in columns:
        missing = np.isnan(column.values) if isinstance(column, Numbers) else column.codes < 0
        if lost := np.count_nonzero(missing & keep):
            exclusions.append((f'a missing value in "{name}"', int(lost)))
            keep &= ~missing
            if not keep.any():
                raise DataError(
                    f'No rows are left: "{name}" is missing in every row that has the model\'s '
                    "other columns. Leave it out, or check its missing codes and the filters.",
                    name,
                )
    return keep, exclusions


def _present(codes: Ints, labels: tuple[str, ...]) -> tuple[Ints, tuple[str, ...]]:
    used = np.bincount(codes, minlength=len(labels)) > 0
    if used.all():
        return codes.astype(np.intp, copy=False), labels
    return (np.cumsum(used) - 1)[codes], tuple(labels[code] for code in np.flatnonzero(used))


def _chosen_answers(
    name: str, response: Categories, rows: Ints, notes: list[Note]
) -> tuple[Ints, tuple[str, ...]]:
    answers, labels = _present(response.codes[rows], response.labels)
    if len(labels) < 2:
        raise DataError(
            f'"{name}" has one category only, "{labels[0]}", in the rows used, so there is nothing '
            "to explain. Choose another response or loosen the filters.",
            name,
        )
    if unchosen := [label for label in response.labels if label not in labels]:
        text = (
            f'In the rows used nobody answered {quoted(unchosen)} to "{name}", '
            "so that is left out of the scale."
        )
        notes.append(Note(text, "unchosen-category", name))
    return answers, labels


def _counts(name: str, values: Floats) -> Ints:
    wrong = (values < 0) | (values != np.floor(values)) | (values > _LARGEST_COUNT)
    if wrong.any():
        raise DataError(
            f'"{name}" holds {values[wrong][0]:g}, but counts are whole numbers from 0 to a '
            "billion. Mark such codes as missing, or choose another response.",
            name,
        )
    if values.min() == values.max():
        raise DataError(
            f'"{name}" is {values[0]:g} in every row used, so there is nothing to explain. '
            "Choose another response or loosen the filters.",
            name,
        )
    return values.astype(np.intp)


def _varying(name: str, values: Floats) -> Floats:
    low, high = values.min(), values.max()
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
