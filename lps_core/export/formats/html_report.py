"""The HTML report: one file that needs no network."""

import json
import platform
from datetime import date
from importlib import metadata
from itertools import chain

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from lps_core.analysis.study import Study
from lps_core.export.formats.fragments import COPY_BUTTON, TEMPLATES
from lps_core.export.tables import catalogue as tables
from lps_core.export.text import headings, public
from lps_core.export.text.methods import methods_in_paragraphs, model_name
from lps_core.export.text.script import script_of
from lps_core.export.text.verdicts import verdicts
from lps_core.figures import exhibits as figures
from lps_core.model.formula import write_formula
from lps_core.results.findings.statements import adjustment
from lps_core.saved.file import program_version


def as_html(study: Study) -> str:
    judged = verdicts(study)  # first, since what it finds may add to the notes
    notes, study = public.notes(study), study.after_warning()
    exhibits = sorted(figures.in_report(study), key=lambda each: each.is_check)
    return TEMPLATES.get_template("report.html").render(
        study=study,
        headings=headings,
        formula=write_formula(study.spec.response, study.spec.terms),
        model_name=model_name(study),
        copy_button=COPY_BUTTON,
        today=date.today().isoformat(),
        warnings=[note for note in notes if note.warning],
        adjustment=adjustment(study.solution),
        findings=public.findings(study),
        result_figures=[each for each in exhibits if not each.is_check],
        check_figures=[each for each in exhibits if each.is_check],
        plots=[json.loads(exhibit.draw().to_json(validate=False)) for exhibit in exhibits],
        data_tables=tables.built(study, tables.briefly(tables.DATA)),
        result_tables=tables.built(study, tables.briefly(tables.RESULTS)),
        check_tables=tables.built(study, tables.CHECKS),
        checks=judged,
        notes=[note for note in notes if not note.warning],
        paragraphs=list(chain(*methods_in_paragraphs(study))),
        script=script_of(study),
        versions=_versions(),
        plotly=Markup(get_plotlyjs()),
    )


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("NumPy", "SciPy", "pandas", "Plotly")}
    return {"LPS Explorer": program_version(), "Python": platform.python_version(), **libraries}
