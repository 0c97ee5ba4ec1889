"""Notes tell the user what was done on their behalf, or what deserves their attention."""

from lps_core.common.remedies import Remedy, in_python


class Note(str):
    """A sentence for people. Code reads its tags: `kind`, `column`, `warning` and `remedies`.

    `groups_of` lists the columns whose levels the sentence names, which a report may withhold.
    """

    kind: str
    column: str | None
    codes: tuple[float, ...]
    warning: bool
    remedies: tuple[Remedy, ...]
    groups_of: tuple[str, ...]

    def __new__(
        cls,
        text: str,
        kind: str = "general",
        column: str | None = None,
        codes: tuple[float, ...] = (),
        warning: bool = False,
        remedies: tuple[Remedy, ...] = (),
        groups_of: tuple[str, ...] = (),
    ) -> "Note":
        note = super().__new__(cls, text)
        note.kind, note.column, note.codes, note.warning = kind, column, codes, warning
        note.remedies, note.groups_of = remedies, groups_of
        return note

    def for_python(self) -> "Note":
        """A copy for the Python interface, whose text ends with the calls for its remedies."""
        return Note(in_python(self, self.remedies), **vars(self))


def warning_note(text: str, kind: str, column: str, *remedies: Remedy) -> Note:
    """A warning about a column, with the remedies to offer, the most advisable first."""
    return Note(text, kind, column, warning=True, remedies=remedies)
