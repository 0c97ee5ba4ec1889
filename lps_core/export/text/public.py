"""A study's findings and notes, without anything that could identify a respondent."""

from lps_core.analysis.study import Study
from lps_core.common.notes import Note
from lps_core.model.terms import VaryingEffect
from lps_core.results.estimates.charted import FEWEST_SHOWN
from lps_core.results.findings import statements
from lps_core.results.privacy import group_sizes

# Kinds of note that are about a column as a whole, and so are safe to publish.
_NAME_NO_GROUP = ("flat", "design", "common-effects", "constant-effects")


def findings(study: Study) -> list[tuple[bool, str]]:
    """Whether each term's evidence is clear, and its sentence."""
    blocks = study.model.terms
    terms = {":".join(t.columns): t for t in blocks} | {term.name: term for term in blocks}
    found = study.result(statements.on_screen, **study.settings)
    sentences = []
    for name, clear, sentence in zip(found.term, found.clear, found.sentence, strict=True):
        term = terms[name]
        if private := [column for column in term.columns if column in study.private_columns]:
            if not term.is_random:
                continue
            evidence = "clear" if clear else "no clear"
            effects = (f"in the effect of “{t.wording}” " for t in VaryingEffect.among([term]))
            differences = f"differences {''.join(effects)}by “{term.called(private[0])}”"
            sentence = f"There is {evidence} evidence of {differences}."
        sentences.append((bool(clear), sentence))
    return sentences


def notes(study: Study) -> list[Note]:
    """The notes that quote no single cell or private level, and what was withheld."""
    unlisted = {*study.private_columns, study.spec.design.clusters} - {None}
    shown = []
    for note in study.notes():
        quotes = note.column in unlisted and note.kind not in _NAME_NO_GROUP
        if not (quotes or note.kind == "missing" or unlisted & set(note.groups_of)):
            shown.append(note)
        elif note.warning:
            column = note.column or note.groups_of[0]
            text = f'A warning about "{column}" quotes the data: see it in the app.'
            shown.append(Note(text, "privacy", note.column, warning=True))
    return list(dict.fromkeys([*shown, *privacy_notes(study)]))


def privacy_notes(study: Study) -> list[Note]:
    """Which results are withheld, and which groups are shown although they are very small."""
    texts = {
        column: f'Results for each group of "{column}" are left out, because a group '
        "may be one person or a few."
        for column in study.private_columns
    }
    for column in study.public_covariates:
        if study.levels(column) and group_sizes(study.solution, column).min() < FEWEST_SHOWN:
            texts[column] = (
                f'A group of "{column}" has fewer than {FEWEST_SHOWN} people. Check your data '
                "provider's rules before sharing its results, or merge it with another group."
            )
    return [Note(text, "privacy", column) for column, text in texts.items()]
