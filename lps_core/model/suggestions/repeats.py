"""Detects files that hold a person more than once: stacked imputations, and repeated ids."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import pandas as pd

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import LpsError
from lps_core.common.notes import Note, warning_note
from lps_core.common.remedies import ClusterById, GroupById, KeepCopy, Remedy
from lps_core.model.caching import once_for_each
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import RandomIntercept
from lps_core.survey import Survey, identifiers
from lps_core.survey.detection.cells import raw_cells
from lps_core.survey.detection.ratings import column_roles, column_words
from lps_core.survey.detection.roles import name_words
from lps_core.survey.survey import column_label, unfiltered

# The names that SPSS, SAS, mice and Stata's mi and ice give the column that numbers the copies.
_COPY_NAMES = {"imputation_", "_imputation_", ".imp", "x.imp", "_mi_m", "_mj"}
_COPY_WORDS = re.compile(r"\b(?:imp|imputa\w*|imputed|implicate|mi m|mult)\b|^mi? \|")
_ID = re.compile(
    r"(?:(?:unique|case|resp\w*(?: s)?|person\w*|participant|subject|individual|panel\w*|user|mi"
    r"|worker|prolific|patient|student|merge) ?)*"
    r"(?:p?id|identifier|identification)(?: ?(?:no|number))?"
    r"|(?:respondent|participant|subject|case)(?: (?:no|nr|number|code))?"
    r"|person|pidp|uu?id|seqn|lfdn|persnr|uniqid"
)
_PLACES = re.compile(r"\b(?:c(?:ou)?ntry|land|pays|pais|study|exper|experiment|site|school)\b")
_NUMBERED_WITHIN = re.compile(rf"{_PLACES.pattern}|\b(?:year|essround)\b")
_WAVES = re.compile(r"\b(?:wave|welle|year|jahr|round|time|period|visit|day|week|month|trial)\b")
_MOST_SEARCHED = 30  # columns; an id stands near the start of a file
_FEWEST_IDS = 15  # "pid" is also party identification, and a person's place in a household
_MOST_COMPARED = 200
_FEW_ROWS = 6
_FEWEST_PAIRS, _MOST_PAIRS = 10, 2000


@dataclass(frozen=True)
class _Numbering:
    """The column that numbers imputed copies or people, and each row's code (-1 if missing)."""

    column: str
    codes: Ints
    within: tuple[str, ...] = ()  # such as the country, if each numbers its people afresh


def repeat_notes(
    spec: ModelSpec, survey: Survey, rows: Ints | slice = slice(None)
) -> tuple[Note, ...]:
    """Warn when these rows hold a person more than once, and `spec` does not allow for it.

    A spec with no response stands for a table or a scan, which can take clusters only.
    """
    if (copies := _copies(survey)) and np.ptp(copies.codes[rows]):
        return (_stack_note(copies),)
    if any(_is_id(survey, name) for name in _groupings(spec)):
        return ()
    if not (people := _people(survey)):
        return ()
    ids = people.codes[rows]
    if np.bincount(ids[ids >= 0]).max(initial=0) < 2 or _is_allowed_for(spec, survey, people, rows):
        return ()
    known, name = people.codes[people.codes >= 0], people.column
    text = (
        f'"{name}" repeats: {len(known):,} rows belong to {len(np.unique(known)):,} ids. Each row '
        "counts as another person, so intervals can be too narrow. Group the rows by their id, or "
        "remove any that were entered twice."
    )
    term = RandomIntercept(name, people.within).written()
    remedies: list[Remedy] = [GroupById(name, people.within, term)] if spec.response else []
    is_clustered = spec.design.clusters or spec.design.replicates
    if not is_clustered and ids.min() >= 0 and not people.within:
        remedies.append(ClusterById(name))
    return (warning_note(text, "repeated-ids", name, *remedies),)


def _stack_note(copies: _Numbering) -> Note:
    numbers, sizes = np.unique(copies.codes[copies.codes >= 0], return_counts=True)
    text = (
        f'The file stacks imputed copies of its data, numbered in "{copies.column}", so '
        f"{sizes[0]:,} people count as {len(copies.codes):,} and every interval is too narrow. "
    )
    if numbers[0] == 0:
        text += "Keep the original rows; the model can impute what they lack."
    else:
        text += (
            "Use the original data if you have them. One copy counts each person once, but treats "
            "imputed values as answers."
        )
    remedy = KeepCopy(copies.column, int(numbers[0]))
    return warning_note(text, "stacked-imputations", copies.column, remedy)


@once_for_each
def _copies(survey: Survey) -> _Numbering | None:
    """The column that numbers stacked imputations, if the file has one.

    Either it has the name that a statistics program gives it, or it has a likely name and its
    values 1, 2, ... divide the rows into copies of equal size.
    """
    for name in survey.codebook:
        is_standard = name.lower() in _COPY_NAMES
        if not is_standard and not _COPY_WORDS.search(column_words(survey, name)):
            continue
        cells = raw_cells(survey)[name].astype(object).replace({"Original data": 0})
        values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        numbers, sizes = np.unique(values, return_counts=True)
        if len(numbers) < 2 or not np.isin(numbers, np.arange(1001)).all():
            continue
        imputed = sizes[numbers > 0]
        is_run = numbers[-1] == len(imputed) > 1
        if is_standard or (is_run and not np.ptp(imputed) and sizes[0] >= max(imputed[0], 20)):
            return _Numbering(name, values.astype(np.intp)[unfiltered(survey)[1]])
    return None


@once_for_each
def _people(survey: Survey) -> _Numbering | None:
    """The first column that is called an id or looks like one, and repeats a person."""
    named = (name for name in survey.codebook if _is_id(survey, name))
    for name in chain(named, _shaped_like_ids(survey)):
        if raw_cells(survey)[name].is_unique:
            continue
        with suppress(LpsError):
            codes = identifiers(survey, name).codes.astype(np.intp)
            sizes = np.bincount(codes[codes >= 0])
            if np.count_nonzero(sizes) < _FEWEST_IDS:
                continue
            second, largest = np.sort(sizes)[-2:]
            if second == 1 and largest > 3:  # a stand-in for an unknown id, such as 0 or 999
                continue
            if largest > 1:
                people = _within_places(survey, _Numbering(name, codes))
                if _are_the_same_people(survey, name, people.codes):
                    return people
    return None


def _is_id(survey: Survey, name: str) -> bool:
    return any(_ID.fullmatch(name_words(text)) for text in (name, column_label(survey, name)))


def _shaped_like_ids(survey: Survey) -> Iterator[str]:
    """Columns of unknown name that make many groups, each with one gender or with each wave once.

    Schools and households are not found, since they mix genders and recur within a wave.
    """
    cells = raw_cells(survey)
    genders = [name for name in survey.codebook if "gender" in column_roles(survey, name)][:3]
    waves = [name for name in survey.codebook if _WAVES.search(column_words(survey, name))][:3]
    for name in cells.columns[:_MOST_SEARCHED] if genders or waves else ():
        start = cells[name].iloc[:5000].dropna()
        has_fractions = start.dtype.kind == "f" and (start % 1).any()
        is_varied = start.dtype != object and start.nunique() >= 2 * _FEWEST_IDS
        is_other = column_roles(survey, name) - {"record"} or "strat" in column_words(survey, name)
        if is_other or has_fractions or not is_varied:
            continue
        groups = cells.groupby(name, sort=False)
        if (sizes := groups.size()).median() < 2:
            continue
        # The cells of a quota or a weighting have one gender too, but are larger and uneven.
        could_be_people = sizes.median() <= _FEW_ROWS or sizes.median() == sizes.max()
        are_alike = (
            cells[other].value_counts(normalize=True).max() < 0.8
            and (groups[other].nunique()[sizes > 1] == 1).mean() > 0.98
            for other in genders
            if could_be_people
        )
        are_in_turn = (
            cells[other].nunique() <= 2 * sizes.median()
            and groups[other].nunique().sum() > 0.99 * sizes.sum()
            for other in waves
        )
        if any(are_alike) or any(are_in_turn):
            yield name


def _within_places(survey: Survey, ids: _Numbering) -> _Numbering:
    """The ids combined with a column such as the country, if each place numbers its people afresh.

    The sign of that, in a panel, is that many ids recur in other places and also within their own.
    """
    known = ids.codes >= 0
    for name in survey.codebook:
        if _PLACES.search(column_words(survey, name)):
            places = pd.factorize(raw_cells(survey)[name])[0][unfiltered(survey)[1]] + 1
            pairs = ids.codes * (places.max() + 1) + places
            distinct, codes = np.unique(pairs, return_inverse=True)
            if 1.5 * len(np.unique(ids.codes)) < len(distinct) < np.count_nonzero(known):
                return _Numbering(ids.column, np.where(known, codes, -1), (name,))
    return ids


def _groupings(spec: ModelSpec) -> list[str]:
    random = [term.column for term in RandomIntercept.among(spec.terms)]
    return list(filter(None, [spec.design.clusters, *random]))


def _are_the_same_people(survey: Survey, name: str, codes: Ints) -> bool:
    """Whether rows that share an id belong to one person.

    Pooled surveys reuse ids in each country or year, so pairs of such rows are compared. They are
    one person if their genders agree. Without a column for gender, they are if some pair shares its
    country and year, or if some other column correlates within the pairs.
    """
    order = np.argsort(codes, kind="stable")
    at = np.flatnonzero((np.diff(codes[order]) == 0) & (codes[order][1:] >= 0))
    at = at[:: -(-len(at) // _MOST_PAIRS)]
    kept, cells = unfiltered(survey)[1], raw_cells(survey)
    pairs = kept[np.concatenate([order[at], order[at + 1]])]
    others = [other for other in survey.codebook if other != name]
    scopes = [other for other in others if _NUMBERED_WITHIN.search(column_words(survey, other))]
    genders = [other for other in others if "gender" in column_roles(survey, other)]
    differs = np.zeros(len(at), np.bool_)
    for scope in scopes:
        differs |= np.not_equal(*_ranks(cells[scope], pairs))
    if len(at) < _FEWEST_PAIRS:
        return not differs.all()
    of_gender = (_pair_correlation(cells[other], pairs) for other in genders)
    if correlations := [r for r in of_gender if not np.isnan(r)]:
        return max(correlations) > 0.6
    compared = (n for n in others if n not in scopes and "record" not in column_roles(survey, n))
    beyond_chance = max(0.2, 4 / np.sqrt(len(at)))
    of_others = (_pair_correlation(cells[n], pairs) for n in islice(compared, _MOST_COMPARED))
    return not differs.all() or any(r > beyond_chance for r in of_others)


def _ranks(cells: pd.Series, pairs: Ints) -> Floats:
    """The ranks of the cells, shape (2, pairs), with -1 for an empty cell.

    `pairs` lists the first row of every pair, and then the second row of every pair.
    """
    picked = cells.iloc[pairs]
    sortable = picked if picked.dtype.kind in "fiub" else picked.map(str, na_action="ignore")
    return pd.factorize(sortable, sort=True)[0].reshape(2, -1).astype(float)


def _pair_correlation(cells: pd.Series, pairs: Ints) -> float:
    """The rank correlation within pairs of rows that share an id; NaN if it cannot be estimated."""
    ranks = _ranks(cells, pairs)
    ranks = ranks[:, (ranks >= 0).all(axis=0)]
    if ranks.shape[1] < _FEWEST_PAIRS or not np.ptp(ranks, axis=1).all():
        return np.nan
    return float(np.corrcoef(ranks[0], ranks[1])[0, 1])


def _is_allowed_for(
    spec: ModelSpec, survey: Survey, people: _Numbering, rows: Ints | slice
) -> bool:
    """Whether the id is in the model, or each person lies within one of the design's clusters."""
    if people.column in (spec.response, *spec.covariates):
        return True
    ids = people.codes[rows]
    for name in _groupings(spec):
        codes = identifiers(survey, name).codes[rows]
        count = len(np.unique(ids))
        is_nested = np.unique([ids, codes], axis=1).shape[1] == count
        if is_nested and (name == spec.design.clusters or len(np.unique(codes)) == count):
            return True
    return False
