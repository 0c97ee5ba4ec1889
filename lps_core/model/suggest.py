"""A first model for a survey that nobody has described yet: plausible, and likely to fit."""

import re
from collections.abc import Iterator

import numpy as np

from lps_core.arrays import Floats
from lps_core.errors import DataError, LpsError
from lps_core.model.families import NegativeBinomial, Ordinal
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import Covariate, Linear, Smooth, Term
from lps_core.survey import Survey, groups, numbers, ordered_answers

# Names are matched as lower-case words, in English, French, German, Dutch and Spanish.
_WEIGHT = re.compile(r"weight|wght|wgt|\bwt|wt\b|gewicht|\bpoids|\bpond|\bpeso\b")
_BOOKKEEPING = re.compile(
    r"\b(id|idno|caseid|respid|uuid|token|serial|index|row|unnamed|psu|strat(um|a)|cluster|wave"
    r"|round|essround|edition|version|seed|status|progress|finished|duration|date|timestamp"
    r"|lastpage|latitude|longitude|ip|zip|postcode|consent|channel|recipient|startlanguage)\b"
)
_AGE = re.compile(r"\b(age|agea|âge|alter|leeftijd|edad|how old)\b")
_GENDER = re.compile(r"\b(gender|gndr|sex|sexe|sexo|genre|género|geschlecht|geslacht|female)\b")
_BACKGROUND = re.compile(
    r"\bedu|\béduc|school|bildung|opleiding|income|einkommen|inkomen|revenu|ingreso"
    r"|\b(region|country|cntry|household|children|born|birth|year|day|week)\b"
)
_MOST_INSPECTED = 60
_LONGEST_SCALE = 14  # 0 to 10, and three codes for a missing answer
_FEWEST_VALUES_FOR_A_CURVE = 10
_ROWS_PER_TERM = 30
_SMALLEST_GROUP = 10
_SHARE_OF_ROWS_KEPT = 0.7


def suggest_model(survey: Survey) -> ModelSpec:
    """The first rating scale, explained by up to two curves and two background factors."""
    if not survey.codebook:
        raise DataError("The file has no columns. Choose another file or sheet.")
    names = [name for name in survey.codebook if not _is_bookkeeping(name)]
    response, answers = _response(survey, names or list(survey.codebook))
    if answers is None:
        return ModelSpec(response)
    others = sorted((name for name in names if name != response), key=_background_rank)
    terms = _terms(survey, others[:_MOST_INSPECTED], answers)
    curves_first = sorted(terms, key=lambda term: not isinstance(term, Smooth))
    family = NegativeBinomial() if _looks_like_counts(survey, response) else Ordinal()
    return ModelSpec(response, tuple(curves_first), family)


def suggest_term(survey: Survey, name: str) -> Term:
    """A curve for a number with many values, and groups for anything else."""
    term = _candidate(survey, name)[0]
    is_numeric = survey.codebook[name].kind == "numeric"
    return term or (Smooth(name) if is_numeric else Linear((Covariate(name),)))


def looks_like_weight(name: str) -> bool:
    return bool(_WEIGHT.search(_words(name)))


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[\d_]+", " ", name)
    return spaced.casefold()


def _is_bookkeeping(name: str) -> bool:
    # A whole question may mention a date or a weight without being one.
    words = _words(name)
    return len(words.split()) <= 4 and bool(_BOOKKEEPING.search(words) or _WEIGHT.search(words))


def _background_rank(name: str) -> int:
    """0 for age, 1 for gender, 2 for other background, 3 for anything else."""
    found = [bool(pattern.search(_words(name))) for pattern in (_AGE, _GENDER, _BACKGROUND)]
    return [*found, True].index(True)


def _response(survey: Survey, names: list[str]) -> tuple[str, Floats | None]:
    """The likeliest response, and its answers' ranks (NaN when missing) if they can be had."""
    best: tuple[tuple[bool, ...], str, Floats | None] = ((), names[0], None)
    for position, name in enumerate(names):
        variable = survey.codebook[name]
        if variable.kind == "text":
            continue
        try:
            codes, ordered = ordered_answers(survey, name).codes, True
        except LpsError:
            if variable.kind != "nominal":
                continue
            codes, ordered = groups(survey, name).codes, False
        count = np.count_nonzero(np.bincount(codes[codes >= 0]))
        merits = (
            bool(count >= 2),
            _background_rank(name) == 3,
            bool(ordered and 3 <= count <= _LONGEST_SCALE),
            bool(np.mean(codes >= 0) >= 0.5),
            bool(4 <= count <= 11),
            bool(count <= _LONGEST_SCALE),
            variable.kind == "ordinal",
        )
        if merits > best[0]:
            best = (merits, name, np.where(codes >= 0, codes, np.nan))
        if all(best[0][:-1]) and (best[0][-1] or position >= _MOST_INSPECTED):
            break
    return best[1], best[2]


def _looks_like_counts(survey: Survey, name: str) -> bool:
    """Many whole numbers with a long upper tail, and not a thermometer from 0 to 100."""
    if survey.codebook[name].kind != "numeric":
        return False
    values = numbers(survey, name, screen=False).values
    values = values[~np.isnan(values)]
    many = len(np.unique(values)) > _LONGEST_SCALE
    whole = many and values.min() >= 0 and not np.any(values % 1)
    return bool(whole and values.max() != 100 and values.mean() > np.median(values))


def _terms(survey: Survey, names: list[str], answers: Floats) -> Iterator[Term]:
    kept = ~np.isnan(answers)
    fewest_rows = _SHARE_OF_ROWS_KEPT * kept.sum()
    taken, curves, factors = [answers], 0, 0
    for name in names:
        term, values = _candidate(survey, name)
        is_curve, is_background = isinstance(term, Smooth), _background_rank(name) < 3
        room = curves < (2 if is_background else 1) if is_curve else factors < 2
        if term is None or not room or not (is_curve or is_background or len(taken) == 1):
            continue
        rows = kept & ~np.isnan(values)
        if rows.sum() < max(fewest_rows, _ROWS_PER_TERM * len(taken)):
            continue
        if not _varies_enough(values[rows], answers[rows], is_curve):
            continue
        if any(_nearly_repeats(values[rows], other[rows]) for other in taken):
            continue
        kept, curves, factors = rows, curves + is_curve, factors + (not is_curve)
        taken.append(values)
        yield term


def _candidate(survey: Survey, name: str) -> tuple[Term | None, Floats]:
    kind = survey.codebook[name].kind
    try:
        if kind == "numeric":
            values = numbers(survey, name, screen=False).values
            distinct = np.unique(values[~np.isnan(values)])
            is_counter = len(distinct) == len(values) and bool(np.all(distinct % 1 == 0))
            if len(distinct) >= _FEWEST_VALUES_FOR_A_CURVE:
                return (
                    None if is_counter and _background_rank(name) == 3 else Smooth(name)
                ), values
        if kind != "text":
            codes = groups(survey, name).codes
            factor = Linear((Covariate(name, as_factor=kind == "numeric"),))
            return factor, np.where(codes >= 0, codes, np.nan)
    except LpsError:
        pass  # a column that cannot be used is simply not suggested
    return None, np.empty(0)


def _varies_enough(values: Floats, answers: Floats, is_curve: bool) -> bool:
    levels, sizes = np.unique(values, return_counts=True)
    if is_curve:
        return len(levels) >= _FEWEST_VALUES_FOR_A_CURVE
    # A group that answers as one may leave its coefficient unbounded.
    return (
        2 <= len(levels) <= 8
        and sizes.min() >= _SMALLEST_GROUP
        and all(np.ptp(answers[values == level]) > 0 for level in levels)
    )


def _nearly_repeats(values: Floats, other: Floats) -> bool:
    return bool(np.ptp(other) == 0 or abs(np.corrcoef(values, other)[0, 1]) > 0.85)
