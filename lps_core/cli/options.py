"""From the flags of `lps fit` to an Analysis."""

import argparse
import csv
import re

from lps_core.analysis.analysis import Analysis
from lps_core.common.errors import DataError, ModelError
from lps_core.model.families import NegativeBinomial, Ordinal
from lps_core.model.formula import parse_formula
from lps_core.model.priors import WEAK_PRIOR
from lps_core.model.spec import Imputation, ModelSpec, SurveyDesign
from lps_core.survey import Filter, ReadOptions, Recode, Survey

_RULE = re.compile(r"(.+?)\s*(!=|>=|<=|==?)\s*(.+)", re.DOTALL)


def analysis_from(options: argparse.Namespace, survey: Survey, reading: ReadOptions) -> Analysis:
    model = ModelSpec(
        *parse_formula(options.formula),
        family=_family(options),
        design=SurveyDesign(options.weights, options.strata, options.clusters, options.frequencies),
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
