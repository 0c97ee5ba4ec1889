"""From the flags of `lps fit` to an Analysis."""

import argparse
import csv
import re
from fractions import Fraction

from lps_core.analysis.analysis import Analysis
from lps_core.common.errors import DataError, ModelError, quoted, suggestion
from lps_core.model.families import NegativeBinomial, Ordinal
from lps_core.model.formula import parse_formula
from lps_core.model.priors import WEAK_PRIOR
from lps_core.model.spec import Imputation, ModelSpec, SurveyDesign
from lps_core.model.suggestions.replicates import REPLICATE_KINDS, Scale, numbered_runs, scales_of
from lps_core.survey import Filter, ReadOptions, Recode, Survey

_RULE = re.compile(r"(.+?)\s*(!=|>=|<=|==?)\s*(.+)", re.DOTALL)


def analysis_from(options: argparse.Namespace, survey: Survey, reading: ReadOptions) -> Analysis:
    model = ModelSpec(
        *parse_formula(options.formula),
        family=_family(options),
        design=_design(options, survey),
        prior=WEAK_PRIOR if options.weak_prior else None,
        preset=options.preset,
        imputation=Imputation() if options.impute else None,
    )
    return Analysis(
        model,
        reading,
        recodes=tuple(_missing_codes(text, survey) for text in options.missing),
        filters=tuple(_filter(text, survey) for text in options.filter),
        method=options.method,
        level=options.level,
    )


def _design(options: argparse.Namespace, survey: Survey) -> SurveyDesign:
    columns = () if options.replicates is None else _replicates(options.replicates, survey)
    scale: Scale | None = None
    if options.replicate_scale in REPLICATE_KINDS:
        scale = 1.0  # without replicates, SurveyDesign explains what is lacking
        if len(columns) > 1:
            scale = scales_of(survey, options.weights, columns).by_kind[options.replicate_scale]
    elif options.replicate_scale is not None:
        scale = _scale(options.replicate_scale)
    roles = options.weights, options.strata, options.clusters, options.frequencies
    return SurveyDesign(*roles, columns, scale, options.single_cluster)


def _replicates(text: str, survey: Survey) -> tuple[str, ...]:
    """Names separated by commas, or the first and last of a numbered run, as in "w1..w80"."""
    if "," in text or ".." not in text:
        return tuple(name.strip() for name in text.split(","))
    first, last = (name.strip() for name in text.split("..", 1))
    for name in (first, last):
        if name not in survey.codebook:
            raise DataError(f'There is no column "{name}". {suggestion(name, survey.codebook)}')
    for run in numbered_runs(list(survey.codebook), 2):
        if first in run and last in run[run.index(first) + 1 :]:
            return run[run.index(first) : run.index(last) + 1]
    raise DataError(
        f'--replicates cannot count up from "{first}" to "{last}". Give two names that differ '
        "only in their number, or list all of them with commas."
    )


def _scale(text: str) -> Scale:
    try:
        scales = tuple(float(Fraction(part.strip())) for part in text.split(","))
    except (ValueError, ArithmeticError):
        raise ModelError(
            f'--replicate-scale cannot read "{text}". Give a number, a fraction such as 4/80, or '
            f"one of {quoted(REPLICATE_KINDS)}."
        ) from None
    return scales if scales[1:] else scales[0]


def _family(options: argparse.Namespace) -> Ordinal | NegativeBinomial:
    given = {
        name: value for name in ("link", "direction", "order") if (value := vars(options)[name])
    }
    if options.family == "ordinal":
        return Ordinal(**given)
    if given:
        raise ModelError(f"--{next(iter(given))} is for ordered answers, not counts. Leave it out.")
    return NegativeBinomial()


def _missing_codes(text: str, survey: Survey) -> Recode:
    match = _RULE.fullmatch(text.strip())
    if match is None or match[2] != "=":
        raise DataError(f'--missing cannot read "{text}". Write it like "opinion=7,8".')
    return Recode(match[1], missing=_answers(match[3], match[1], survey))


def _filter(text: str, survey: Survey) -> Filter:
    match = _RULE.fullmatch(text.strip())
    if match is None:
        raise DataError(
            f'--filter cannot read "{text}". Use =, !=, >= or <=, '
            'as in "region=North,South" or "age>=18".'
        )
    column, comparison, value = match.groups()
    if comparison in ("=", "=="):
        return Filter(column, keep=_answers(value, column, survey))
    if comparison == "!=":
        return Filter(column, drop=_answers(value, column, survey))
    try:
        bound = float(value)
    except ValueError:
        raise DataError(
            f'--filter needs a number after {comparison} in "{text}".', column
        ) from None
    return Filter(column, minimum=bound) if comparison == ">=" else Filter(column, maximum=bound)


def _answers(text: str, column: str, survey: Survey) -> tuple[str, ...]:
    """Answers separated by commas, unless the whole is one answer, such as "$150,000+"."""
    if column in survey.codebook and text in survey.codebook[column].levels:
        return (text,)
    return tuple(
        answer.strip()
        for answer in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    )
