"""The Word report: what a paper needs, in the order of a paper."""

import warnings
from collections.abc import Iterable

from lps_core.analysis.study import Study
from lps_core.common.english import with_curly_quotes
from lps_core.export.formats.word_parts import NEW_PAGE, Document
from lps_core.export.tables import catalogue as tables
from lps_core.export.text import headings, public
from lps_core.export.text.methods import methods_in_paragraphs
from lps_core.export.text.verdicts import verdicts
from lps_core.figures import exhibits as figures
from lps_core.figures.exhibits import Exhibit
from lps_core.figures.images import NoBrowserError, NoFiguresWarning, images
from lps_core.results.findings.statements import adjustment

_DPI = 300


def as_word(study: Study) -> bytes:
    """The main text, and the appendix if the analysis asks for it."""
    judged = verdicts(study)  # first, since what it finds may add to the notes
    notes, study = public.notes(study), study.after_warning()
    has_appendix, main = study.analysis.appendix, figures.main_figures(study)
    shown = {each.name for each in main}
    further = [each for each in figures.in_report(study) if has_appendix and each.name not in shown]
    pictures, excuse = _pictures([*main, *further])
    document = Document(headings.title(study))

    def prose(paragraphs: Iterable[str], style: str = "Normal") -> None:
        for text in paragraphs:
            document.paragraph(with_curly_quotes(text), style)

    def show(entries: tuple[tables.Entry, ...], exhibits: Iterable[Exhibit] = ()) -> None:
        for table in tables.built(study, entries):
            document.table(table)
        for each in exhibits if pictures else ():
            document.picture(pictures[each.name], each.title, each.caption)

    prose(filter(None, [headings.subtitle(study)]), "Subtitle")
    source = f"Data: {study.survey.name}; " if study.survey.name else ""
    prose([f"{source}n = {study.frame.n:,}. {headings.example(study)}".strip()], "Note")
    document.paragraph("Findings", "Heading 1")
    if findings := [sentence for _, sentence in public.findings(study)]:
        prose([*findings, adjustment(study.solution)])
    else:
        prose(["The model has no term to report on."])
    if doubts := dict.fromkeys(note for note in (*notes, *judged) if note.warning):
        document.paragraph("What could overturn them", "Heading 2")
        prose(doubts, "List Bullet")
    document.paragraph("Tables and figures", "Heading 1")
    prose(excuse)
    show(tables.briefly(tables.FOR_A_PAPER), main)
    paragraphs, references = methods_in_paragraphs(study)
    document.paragraph("Methods", "Heading 1")
    prose(paragraphs)
    document.paragraph("References", "Heading 2")
    prose(references)
    if has_appendix:
        document.paragraph("Appendix", "Heading 1", NEW_PAGE)
        document.paragraph("Checks and notes", "Heading 2")
        prose((note for note in (*judged, *notes) if not note.warning), "List Bullet")
        show(tables.briefly(tables.FOR_AN_APPENDIX), further)
    return document.as_bytes()


def _pictures(exhibits: list[Exhibit]) -> tuple[dict[str, bytes], list[str]]:
    """Each figure by name, or else why there are none."""
    try:
        drawn = images([exhibit.draw() for exhibit in exhibits], "png", _DPI)
    except NoBrowserError as error:
        text = f"The Word report has no figures. {error.message}"
        warnings.warn(text, NoFiguresWarning, stacklevel=4)  # at the call of Report.write
        return {}, [text]
    return {exhibit.name: png for exhibit, png in zip(exhibits, drawn, strict=True)}, []
