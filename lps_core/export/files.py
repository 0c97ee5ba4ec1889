"""The files that a study can be written to, and a study from the files that saved it."""

import os
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from lps_core.analysis.study import Study
from lps_core.common.errors import FileError
from lps_core.common.notes import Note
from lps_core.common.remedies import AllowOtherData
from lps_core.export.formats.latex import as_latex
from lps_core.export.formats.spreadsheets import as_csv, as_excel, as_zipped_csv
from lps_core.export.formats.word import as_word
from lps_core.export.tables import catalogue as tables
from lps_core.export.text.script import script_of
from lps_core.figures import exhibits as figures
from lps_core.figures.images import FORMATS, images
from lps_core.results.estimates import parameters
from lps_core.saved.file import SavedAnalysis, load_saved
from lps_core.survey import Survey, as_survey, read_with
from lps_core.survey.reading import File, path_error

DRAWS = 4000
Kind = Callable[[Study], bytes]  # makes one kind of file


def _report(study: Study) -> bytes:
    from lps_core.export.formats.html_report import as_html

    return as_html(study).encode(errors="replace")


def _latex(study: Study) -> bytes:
    text = as_latex(tables.built(study, tables.briefly(tables.FOR_READING)))
    return text.encode(errors="replace")


def _draws(study: Study) -> bytes:
    return as_csv(parameters.draws(study.solution, DRAWS, study.method, study.seed))


KINDS: dict[str, Kind] = {
    ".html": _report,
    ".docx": as_word,
    ".json": lambda study: SavedAnalysis.of_study(study).as_json(),
    ".py": lambda study: script_of(study).encode(),
    ".xlsx": lambda study: as_excel(tables.built(study)),
    ".zip": lambda study: as_zipped_csv(tables.built(study)),
    ".tex": _latex,
    ".csv": _draws,
}


def kind_of(path: str | os.PathLike[str]) -> Kind:
    ending = Path(str(path)).suffix.lower()
    if ending not in KINDS:
        endings = ", ".join([*KINDS, *(f".{each}" for each in FORMATS)])
        raise FileError(f'What should "{path}" hold? End its name with one of {endings}.')
    return KINDS[ending]


def image_format(path: str | os.PathLike[str]) -> str | None:
    ending = Path(str(path)).suffix.lower().removeprefix(".")
    return ending if ending in FORMATS else None


def write_figures(study: Study, path: str | os.PathLike[str], name: str | None) -> None:
    """One figure, or each of the report's with its name added: out.pdf gives out-curve-age.pdf."""
    chosen, place = figures.in_report(study), Path(path)
    if name is not None or not chosen:
        paths, chosen = [place], [figures.find(study, name)]
    else:
        stems = [re.sub(r"[^\w-]+", "-", each.name).strip("-")[:80] for each in chosen]
        if len({stem.casefold() for stem in stems}) < len(stems):
            stems = [f"{number}-{stem}" for number, stem in enumerate(stems, 1)]
        paths = [place.with_stem(f"{place.stem}-{stem}") for stem in stems]
    files = images([each.draw(titled=True) for each in chosen], str(image_format(path)))
    for each, content in zip(paths, files, strict=True):
        write_file(each, content)


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    try:
        Path(path).expanduser().write_bytes(content)
    except (OSError, ValueError, RuntimeError) as error:
        raise path_error("write", path, error) from error


def rerun(path: str | os.PathLike[str], data: File | pd.DataFrame, *, other_data: bool) -> Study:
    """Fit a saved analysis again."""
    saved = load_saved(path)
    if isinstance(data, Survey):
        raise FileError(
            "A saved analysis reads and recodes its data. Give the file's path, not a Survey."
        )
    is_table = isinstance(data, pd.DataFrame)
    survey = as_survey(data) if is_table else read_with(data, saved.analysis.reading)
    saved.require_columns(survey)
    remarks: tuple[Note, ...] = ()
    if not saved.accepts(survey):
        if not other_data:
            text = f"{saved.other_data(survey.name)} Say so if you mean to go on with it."
            raise FileError(text, None, (AllowOtherData(),))
        remarks = (Note(saved.other_data(survey.name), "saved-analysis", warning=True),)
    solution = saved.analysis.solve(survey)
    return Study(solution, saved.analysis, remarks=remarks or saved.changes(solution))
