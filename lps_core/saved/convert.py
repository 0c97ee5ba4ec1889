"""Between an Analysis and the records of the newest format."""

import math
from collections.abc import Iterable
from typing import Any, cast

import msgspec
from msgspec.structs import asdict

from lps_core.analysis.analysis import Analysis
from lps_core.analysis.figure_options import FigureOptions, Subject
from lps_core.analysis.named_models import NamedModel
from lps_core.model.families import Family, NegativeBinomial, Ordinal
from lps_core.model.priors import (
    ExponentialPrior,
    GammaMixturePrior,
    GammaPrior,
    HalfCauchyPrior,
    NormalPrior,
)
from lps_core.model.spec import Imputation, ModelSpec, Smoothing, SurveyDesign
from lps_core.model.terms import Covariate, Linear, Offset, RandomIntercept, Smooth
from lps_core.model.terms.between import Between
from lps_core.saved import format_v1 as v1
from lps_core.saved import format_v2 as v2
from lps_core.saved import format_v3 as v3
from lps_core.survey import Computed, Filter, Label, ReadOptions, Recode
from lps_core.survey.choices import as_values

VERSION = 3
Document = v3.Document
_UPGRADES = ((v1.Document, v2.from_v1), (v2.Document, v3.from_v2))

# Classes whose record has the same fields, all of them plain values.
_RECORDS: dict[type, Any] = {
    ReadOptions: v1.Reading,
    Computed: v2.Computed,
    Label: v2.Label,
    Subject: v2.Subject,
    Smooth: v2.Smooth,
    Offset: v2.Offset,
    ExponentialPrior: v2.Exponential,
    GammaPrior: v1.Gamma,
    GammaMixturePrior: v1.GammaMixture,
    HalfCauchyPrior: v1.HalfCauchy,
    NormalPrior: v1.Normal,
    SurveyDesign: v3.Design,
    Imputation: v2.Imputation,
}
_CLASSES = {record: kind for kind, record in _RECORDS.items()}


def newest_document(fields: dict[str, Any], version: int) -> Document:
    """Check parsed JSON against its own version, and bring it up to the newest, step by step."""
    for older, upgraded in _UPGRADES[version - 1 :]:
        msgspec.convert(fields, older)
        fields = upgraded(fields)
    return msgspec.convert(fields, Document)


def to_record(analysis: Analysis) -> v3.Analysis:
    return v3.Analysis(
        reading=_record(analysis.reading),
        recodes=tuple(map(_recode_record, analysis.recodes)),
        filters=tuple(map(_filter_record, analysis.filters)),
        model=_model_record(analysis.model),
        method=analysis.method,
        level=float(analysis.level),
        seed=int(analysis.seed),
        computed=tuple(map(_record, analysis.computed)),
        labels=tuple(map(_record, analysis.labels)),
        figures=tuple(
            v2.Figure(**vars(each) | {"subject": _record(each.subject)})
            for each in analysis.figures
        ),
        banner=analysis.banner,
        models=tuple(v3.NamedModel(m.name, _model_record(m.model)) for m in analysis.models),
        common_rows=analysis.common_rows,
        classical=analysis.classical,
        appendix=analysis.appendix,
    )


def from_record(record: v3.Analysis) -> Analysis:
    return Analysis(
        model=_model(record.model),
        reading=_value(record.reading),
        recodes=tuple(map(_value, record.recodes)),
        filters=tuple(Filter(**asdict(rule)) for rule in record.filters),
        method=record.method,
        level=record.level,
        seed=record.seed,
        computed=tuple(map(_value, record.computed)),
        labels=tuple(map(_value, record.labels)),
        figures=tuple(map(_value, record.figures)),
        banner=record.banner,
        models=tuple(NamedModel(each.name, _model(each.model)) for each in record.models),
        common_rows=record.common_rows,
        classical=record.classical,
        appendix=record.appendix,
    )


def _model_record(model: ModelSpec) -> v3.Model:
    smoothing = model.smoothing
    fixed = {name: v1.INFINITY if x == math.inf else x for name, x in smoothing.fixed.items()}
    return v3.Model(
        response=model.response,
        terms=tuple(map(_record, model.terms)),
        family=_family_record(model.family, model.response),
        smoothing=v2.Smoothing(
            _record(smoothing.prior), str(smoothing.select), fixed, smoothing.average
        ),
        design=_record(model.design),
        prior=None if model.prior is None else _record(model.prior),
        preset=model.preset,
        imputation=None if model.imputation is None else _record(model.imputation),
    )


def _model(model: v3.Model) -> ModelSpec:
    smoothing = model.smoothing
    fixed = {
        name: math.inf if x == v1.INFINITY else float(x) for name, x in smoothing.fixed.items()
    }
    return ModelSpec(
        response=model.response,
        terms=tuple(map(_value, model.terms)),
        family=_value(model.family),
        smoothing=Smoothing(_value(smoothing.prior), smoothing.select, fixed, smoothing.average),
        design=_value(model.design),
        prior=None if model.prior is None else _value(model.prior),
        preset=model.preset,
        imputation=None if model.imputation is None else _value(model.imputation),
    )


def int_if_whole(value: Any) -> Any:
    """7 in place of 7.0, which is how people write a code."""
    is_whole = isinstance(value, float) and math.isfinite(value) and value.is_integer()
    return int(value) if is_whole and abs(value) < 1e15 else value


def _record(value: Any) -> Any:
    if isinstance(value, Linear):
        return v2.Linear(tuple(map(_record, value.parts)))
    if isinstance(value, Between):
        return v3.Between(_record(value.part), value.by)
    if isinstance(value, Covariate):
        return v2.Covariate(*vars(value).values())
    if isinstance(value, RandomIntercept):
        varying = None if value.varying is None else tuple(map(_record, value.varying))
        return v3.RandomIntercept(value.column, value.within, varying, value.single_bar)
    record = _RECORDS[type(value)]
    return record(*(getattr(value, name) for name in record.__struct_fields__))


def _value(record: Any) -> Any:
    fields = asdict(record)
    match record:
        case v2.Linear():
            return Linear(tuple(map(_value, record.covariates)))
        case v3.Between():
            return Between(_value(record.covariate), record.by)
        case v2.Covariate():
            return Covariate(as_factor=fields.pop("factor"), **fields)
        case v3.RandomIntercept():
            varying = None if record.varying is None else tuple(map(_value, record.varying))
            return RandomIntercept(record.column, record.within, varying, record.single_bar)
        case v3.Recode():
            fields["merge"] = tuple((each.label, each.answers) for each in record.merge)
            fields["labels"] = tuple((each.answer, each.text) for each in record.labels)
            return Recode(**fields)
        case v2.Figure():
            return FigureOptions(**fields | {"subject": _value(record.subject)})
        case v2.Ordinal():
            return Ordinal(**fields)
        case v1.NegativeBinomial():
            return NegativeBinomial(_value(record.prior))
    return _CLASSES[type(record)](**fields)


def _family_record(family: Family, response: str) -> v2.Ordinal | v1.NegativeBinomial:
    if isinstance(family, NegativeBinomial):
        return v1.NegativeBinomial(_record(family.prior))
    assert isinstance(family, Ordinal)
    order = None if family.order is None else _answers(as_values(response, family.order))
    return v2.Ordinal(family.link, family.direction, order, cast(Any, family.nonproportional))


def _recode_record(recode: Recode) -> v3.Recode:
    return v3.Recode(
        column=recode.column,
        missing=_answers(recode.missing),
        keep=_answers(recode.keep),
        merge=tuple(v1.Merge(new, _answers(old)) for new, old in recode.merge),
        order=None if recode.order is None else _answers(recode.order),
        reverse=recode.reverse,
        kind=recode.kind,
        labels=tuple(v3.ValueLabel(int_if_whole(answer), text) for answer, text in recode.labels),
    )


def _filter_record(rule: Filter) -> v1.Filter:
    ends = int_if_whole(rule.minimum), int_if_whole(rule.maximum)
    return v1.Filter(rule.column, _answers(rule.keep), _answers(rule.drop), *ends)


def _answers(answers: Iterable[str | float]) -> v1.Answers:
    return tuple(map(int_if_whole, answers))
