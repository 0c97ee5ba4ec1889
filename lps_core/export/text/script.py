"""A Python script that repeats an analysis through the public interface."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any

from lps_core.analysis.analysis import Analysis
from lps_core.analysis.side_by_side import side_by_side
from lps_core.analysis.study import Study
from lps_core.model.families import Ordinal
from lps_core.model.formula import write_formula
from lps_core.model.spec import ModelSpec, Smoothing, SurveyDesign
from lps_core.model.terms import RandomIntercept, Smooth
from lps_core.saved.convert import int_if_whole
from lps_core.saved.file import SavedAnalysis, program_version
from lps_core.survey.choices import combined

_LINE = 88
_ANY_LETTER = """\
if hasattr(sys.stdout, "reconfigure"):  # Windows may otherwise fail on a minus sign or a label
    sys.stdout.reconfigure(encoding="utf-8")"""


def script_of(study: Study) -> str:
    """The script of a study, less any kept model that its tables must leave out.

    Users' text appears only inside string literals, never in a comment or a name.
    """
    saved, left_out = SavedAnalysis.of_study(study), side_by_side(study).left_out
    models = tuple(each for each in saved.analysis.models if each.name not in left_out)
    analysis = replace(saved.analysis, models=models)
    needs_pandas = not (saved.checksum or any(analysis.preparation))
    parts = [
        f'"""Repeats an analysis made with LPS Explorer {program_version()}."""',
        "import sys",
        "import lps_core as lps" + "\nimport pandas as pd" * needs_pandas,
        _ANY_LETTER,
        _reading(saved),
        _preparing(analysis),
        _fitting("fit", analysis.model),
        _kept_models(analysis),
        _printing(analysis),
        _reporting(analysis),
    ]
    return "\n\n".join(part for part in parts if part) + "\n"


def _reading(saved: SavedAnalysis) -> str:
    if not saved.checksum:
        reader = "lps.read_survey" if any(saved.analysis.preparation) else "pd.read_parquet"
        return (
            "# The analysis was made from a DataFrame. Parquet keeps the order of its categories.\n"
            f'survey = {reader}("survey.parquet")'
        )
    name, check = _literal(saved.file_name or "survey"), f'!= "{saved.checksum}"'
    if saved.other_checksums:
        known = "".join(f'    "{each}",\n' for each in (saved.checksum, *saved.other_checksums))
        check = f"not in {{  # the same file with each kind of line end\n{known}}}"
    return (
        "# Run this in the data file's folder, or put the file's full path here.\n"
        f"{_call('survey = lps.read_survey', name, *_keywords(saved.analysis.reading))}\n"
        f"if survey.checksum {check}:\n"
        '    print("Warning: this is not the file that the analysis was made with.")'
    )


def _preparing(analysis: Analysis) -> str:
    """A new variable may need its inputs recoded first, and then be recoded itself."""
    recodes, made = combined(analysis.recodes), [step.name for step in analysis.computed]
    lines = [_step("recode", recode) for name, recode in recodes.items() if name not in made]
    for step in analysis.computed:
        lines.append(_call("survey = survey.compute", *map(_literal, (step.name, step.expression))))
        lines += [_step("recode", recodes[step.name])] if step.name in recodes else []
    for label in analysis.labels:
        lines.append(_call("survey = survey.label", *map(_literal, (label.column, label.text))))
    lines += [_step("filter", rule) for rule in analysis.filters]
    return "\n".join(filter(None, lines))


def _step(verb: str, step: Any) -> str:
    keywords = _keywords(step)
    return _call(f"survey = survey.{verb}", _literal(step.column), *keywords) if keywords else ""


def _kept_models(analysis: Analysis) -> str:
    lines = ["models = {}"] if analysis.models else []
    for each in analysis.models:
        target = f"models[{_literal(each.name)}]"
        is_current = each.model == analysis.model
        lines.append(f"{target} = fit" if is_current else _fitting(target, each.model))
    return "\n".join(lines)


def _fitting(target: str, model: ModelSpec) -> str:
    model = model.spelt_out()  # so that no later change to a preset can alter it
    usual = {"family": Ordinal(), "smoothing": Smoothing(), "design": SurveyDesign(), "prior": None}
    settings = {name: getattr(model, name) for name in usual}
    given = {name: _literal(value) for name, value in settings.items() if value != usual[name]}
    if model.imputation:
        given["missing"] = _literal(model.imputation)
    if model.preset != "paper":
        # What the user set back to the paper's value must be said too, or the preset would win.
        keywords = _keywords(model.smoothing, always=("prior", "select"))
        given["smoothing"] = f"lps.Smoothing({', '.join(keywords)})"
        given["preset"] = _literal(model.preset)
    formula = _literal(write_formula(model.response, model.terms))
    return _call(f"{target} = lps.fit", formula, "survey", *map("=".join, given.items()))


def _printing(analysis: Analysis) -> str:
    terms = analysis.model.terms
    tables = {
        "smooths()": Smooth.among(terms),
        "tests()": terms,
        "random_intercepts()": RandomIntercept.among(terms),
        "variance_components()": RandomIntercept.among(terms),
        "coefficients(**settings)": True,
        "imputation(**settings)": analysis.model.imputation,
    }
    settings = {"method": analysis.method, "level": analysis.level, "seed": analysis.seed}
    lines = [
        f"settings = {_literal(settings)}\n",
        'print(f"n = {fit.n}.", fit.direction)',
        *(f"print(fit.{table}.to_string())" for table, applies in tables.items() if applies),
        'print(*fit.findings(**settings).sentence, *fit.notes, sep="\\n")',
    ]
    return "\n".join(lines)


def _reporting(analysis: Analysis) -> str:
    if not (analysis.models or analysis.classical):
        return '# For the full report:\n# lps.Report(fit, **settings).write("report.html")'
    asked = ["models=models"] * bool(analysis.models)
    asked += ["common_rows=False"] * (not analysis.common_rows)
    asked += ["classical=True"] * analysis.classical
    asked += [f"appendix={analysis.appendix}"]
    return (
        f"{_call('report = lps.Report', 'fit', *asked, '**settings')}\n"
        "for name, table in report.tables().items():\n"
        '    if name in ("regression", "gaps"):\n'
        "        print(table.to_string(index=False))\n\n"
        '# For the Word file:\n# report.write("report.docx")'
    )


def _call(function: str, *arguments: str) -> str:
    line = f"{function}({', '.join(arguments)})"
    if len(line) <= _LINE:
        return line
    return "\n".join([f"{function}(", *(f"    {argument}," for argument in arguments), ")"])


def _keywords(settings: Any, always: tuple[str, ...] = ()) -> list[str]:
    """A dataclass's optional fields that differ from their defaults, and those named `always`."""
    keywords = []
    for field in fields(settings):
        value = getattr(settings, field.name)
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if field.init and default is not MISSING and (value != default or field.name in always):
            # A later merge may reuse a label, which only a list of pairs can hold.
            is_mapping = field.name in ("merge", "labels") and len(dict(value)) == len(value)
            keywords.append(f"{field.name}={_literal(dict(value) if is_mapping else value)}")
    return keywords


def _literal(value: Any) -> str:
    if is_dataclass(value):
        return f"lps.{type(value).__name__}({', '.join(_keywords(value))})"
    if isinstance(value, Mapping):
        pairs = (f"{_literal(key)}: {_literal(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, str):
        text = repr(str(value))
        return text if '"' in value or "'" in value else f'"{text[1:-1]}"'
    if isinstance(value, float):
        return repr(int_if_whole(float(value))) if math.isfinite(value) else f'float("{value}")'
    return str(value)
