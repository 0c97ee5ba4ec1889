"""Version 1 of the analysis file, field by field: see docs/analysis-file.md.

Files that people have saved must open for ever. So every name is spelt out here, none is taken
from a class, and a change to what a file may hold needs a new version beside this one.
"""

import math
from collections.abc import Iterable
from typing import Any

from lps_core.analysis import Analysis
from lps_core.export.json_fields import Field, plain_number
from lps_core.model.priors import (
    GammaMixturePrior,
    GammaPrior,
    HalfCauchyPrior,
    NormalPrior,
    PenaltyPrior,
)
from lps_core.model.spec import (
    Covariate,
    Linear,
    ModelSpec,
    NegativeBinomial,
    Ordinal,
    RandomIntercept,
    Smooth,
    Smoothing,
    SurveyDesign,
    Term,
)
from lps_core.survey import Filter, ReadOptions, Recode
from lps_core.survey.choices import as_values

Json = dict[str, Any]
_INFINITY = "infinity"  # JSON has no such number


def write(analysis: Analysis) -> Json:
    return {
        "reading": _write_reading(analysis.reading),
        "recodes": [_write_recode(recode) for recode in analysis.recodes],
        "filters": [_write_filter(rule) for rule in analysis.filters],
        "model": _write_model(analysis.model),
        "method": analysis.method,
        "level": float(analysis.level),
        "seed": int(analysis.seed),
    }


def read(field: Field) -> Analysis:
    reading, recodes, filters, model, method, level, seed = field.holding(
        "reading", "recodes", "filters", "model", "method", "level", "seed"
    )
    return Analysis(
        model=_read_model(model),
        reading=_read_reading(reading),
        recodes=recodes.each(_read_recode),
        filters=filters.each(_read_filter),
        method=method.text(),
        level=level.number(),
        seed=seed.whole(),
    )


def _write_reading(options: ReadOptions) -> Json:
    return {
        "format": options.format,
        "encoding": options.encoding,
        "separator": options.separator,
        "decimal": options.decimal,
        "sheet": options.sheet,
        "skip_rows": options.skip_rows,
        "layout": options.layout,
    }


def _read_reading(field: Field) -> ReadOptions:
    file_format, encoding, separator, decimal, sheet, skip_rows, layout = field.holding(
        "format", "encoding", "separator", "decimal", "sheet", "skip_rows", "layout"
    )
    return ReadOptions(
        format=file_format.optional(Field.text),
        encoding=encoding.optional(Field.text),
        separator=separator.optional(Field.text),
        decimal=decimal.optional(Field.text),
        sheet=sheet.optional(Field.text),
        skip_rows=skip_rows.optional(Field.whole),
        layout=layout.optional(Field.text),
    )


def _write_answers(answers: Iterable[str | float]) -> list[str | float]:
    return [plain_number(answer) for answer in answers]


def _read_answers(field: Field) -> tuple[str | float, ...]:
    return field.each(lambda item: item.text() if isinstance(item.value, str) else item.number())


def _write_recode(recode: Recode) -> Json:
    return {
        "column": recode.column,
        "missing": _write_answers(recode.missing),
        "keep": _write_answers(recode.keep),
        "merge": [{"label": new, "answers": _write_answers(old)} for new, old in recode.merge],
        "order": None if recode.order is None else _write_answers(recode.order),
        "reverse": recode.reverse,
        "kind": recode.kind,
    }


def _read_recode(field: Field) -> Recode:
    column, missing, keep, merge, order, reverse, kind = field.holding(
        "column", "missing", "keep", "merge", "order", "reverse", "kind"
    )
    return Recode(
        column=column.text(),
        missing=_read_answers(missing),
        keep=_read_answers(keep),
        merge=merge.each(_read_merge),
        order=order.optional(_read_answers),
        reverse=reverse.flag(),
        kind=kind.optional(Field.text),
    )


def _read_merge(field: Field) -> tuple[str, tuple[str | float, ...]]:
    label, answers = field.holding("label", "answers")
    return label.text(), _read_answers(answers)


def _write_filter(rule: Filter) -> Json:
    return {
        "column": rule.column,
        "keep": _write_answers(rule.keep),
        "drop": _write_answers(rule.drop),
        "minimum": plain_number(rule.minimum),
        "maximum": plain_number(rule.maximum),
    }


def _read_filter(field: Field) -> Filter:
    column, keep, drop, low, high = field.holding("column", "keep", "drop", "minimum", "maximum")
    return Filter(
        column=column.text(),
        keep=_read_answers(keep),
        drop=_read_answers(drop),
        minimum=low.optional(Field.number),
        maximum=high.optional(Field.number),
    )


def _write_model(model: ModelSpec) -> Json:
    design = model.design
    return {
        "response": model.response,
        "terms": [_write_term(term) for term in model.terms],
        "family": _write_family(model),
        "smoothing": _write_smoothing(model.smoothing),
        "design": {
            "weights": design.weights,
            "strata": design.strata,
            "clusters": design.clusters,
            "frequencies": design.frequencies,
        },
        "prior": model.prior and _write_normal_prior(model.prior),
    }


def _read_model(field: Field) -> ModelSpec:
    response, terms, family, smoothing, design, prior = field.holding(
        "response", "terms", "family", "smoothing", "design", "prior"
    )
    weights, strata, clusters, frequencies = (
        column.optional(Field.text)
        for column in design.holding("weights", "strata", "clusters", "frequencies")
    )
    return ModelSpec(
        response=response.text(),
        terms=terms.each(_read_term),
        family=_read_family(family),
        smoothing=_read_smoothing(smoothing),
        design=SurveyDesign(
            weights=weights, strata=strata, clusters=clusters, frequencies=frequencies
        ),
        prior=prior.optional(_read_normal_prior),
    )


def _write_term(term: Term) -> Json:
    if isinstance(term, RandomIntercept):
        return {"type": "random-intercept", "column": term.column}
    if isinstance(term, Smooth):
        sizes = {"basis": term.basis, "order": term.order}
        return {"type": "smooth", "column": term.column, **sizes, "by": term.by}
    parts = [
        {"column": part.column, "factor": part.as_factor, "reference": part.reference}
        for part in term.parts
    ]
    return {"type": "linear", "covariates": parts}


def _read_term(field: Field) -> Term:
    kind = field["type"].choice("smooth", "linear", "random-intercept")
    if kind == "random-intercept":
        return RandomIntercept(field.holding("type", "column")[1].text())
    if kind == "smooth":
        _, column, basis, order, by = field.holding("type", "column", "basis", "order", "by")
        return Smooth(
            column.text(), basis=basis.whole(), order=order.whole(), by=by.optional(Field.text)
        )
    _, covariates = field.holding("type", "covariates")
    parts = covariates.each(_read_covariate)
    if not parts:
        covariates.refuse("a list of at least one covariate")
    return Linear(parts)


def _read_covariate(field: Field) -> Covariate:
    column, factor, reference = field.holding("column", "factor", "reference")
    return Covariate(
        column.text(), as_factor=factor.flag(), reference=reference.optional(Field.text)
    )


def _write_family(model: ModelSpec) -> Json:
    family = model.family
    if isinstance(family, NegativeBinomial):
        return {"type": "negative-binomial", "prior": _write_positive_prior(family.prior)}
    order = family.order
    return {
        "type": "ordinal",
        "link": family.link,
        "direction": family.direction,
        "order": None if order is None else _write_answers(as_values(model.response, order)),
    }


def _read_family(field: Field) -> Ordinal | NegativeBinomial:
    if field["type"].choice("ordinal", "negative-binomial") == "negative-binomial":
        return NegativeBinomial(prior=_read_gamma_prior(field.holding("type", "prior")[1]))
    _, link, direction, order = field.holding("type", "link", "direction", "order")
    return Ordinal(
        link=link.text(), direction=direction.text(), order=order.optional(_read_answers)
    )


def _write_smoothing(smoothing: Smoothing) -> Json:
    fixed = smoothing.fixed.items()
    return {
        "prior": _write_positive_prior(smoothing.prior),
        "select": smoothing.select,
        "fixed": {name: _INFINITY if value == math.inf else value for name, value in fixed},
        "average": smoothing.average,
    }


def _read_smoothing(field: Field) -> Smoothing:
    prior, select, fixed, average = field.holding("prior", "select", "fixed", "average")
    return Smoothing(
        prior=_read_positive_prior(prior),
        select=select.text(),
        fixed={
            name: math.inf if penalty.value == _INFINITY else penalty.number()
            for name, penalty in fixed.entries().items()
        },
        average=average.flag(),
    )


def _write_positive_prior(prior: PenaltyPrior) -> Json:
    if isinstance(prior, HalfCauchyPrior):
        return {"type": "half-cauchy"}
    if isinstance(prior, GammaMixturePrior):
        return {"type": "gamma-mixture", "nu": prior.nu, "shape": prior.shape, "rate": prior.rate}
    return {"type": "gamma", "shape": prior.shape, "rate": prior.rate}


def _read_positive_prior(field: Field) -> PenaltyPrior:
    kind = field["type"].choice("gamma", "gamma-mixture", "half-cauchy")
    if kind == "half-cauchy":
        field.holding("type")
        return HalfCauchyPrior()
    if kind == "gamma-mixture":
        _, nu, shape, rate = field.holding("type", "nu", "shape", "rate")
        return GammaMixturePrior(nu=nu.number(), shape=shape.number(), rate=rate.number())
    return _read_gamma_prior(field)


def _read_gamma_prior(field: Field) -> GammaPrior:
    field["type"].choice("gamma")
    _, shape, rate = field.holding("type", "shape", "rate")
    return GammaPrior(shape=shape.number(), rate=rate.number())


def _write_normal_prior(prior: NormalPrior) -> Json:
    values = {"mean": prior.mean, "sd": prior.sd, "standardised": prior.standardised}
    return {"type": "normal", **values}


def _read_normal_prior(field: Field) -> NormalPrior:
    field["type"].choice("normal")
    _, mean, sd, standardised = field.holding("type", "mean", "sd", "standardised")
    return NormalPrior(mean=_numbers(mean), sd=_numbers(sd), standardised=standardised.flag())


def _numbers(field: Field) -> float | tuple[float, ...]:
    return field.each(Field.number) if isinstance(field.value, list) else field.number()
