"""What was done on the user's behalf, or deserves their attention."""


class Note(str):
    """A sentence, with tags that let the app offer a fix beside it."""

    kind: str
    column: str | None
    codes: tuple[float, ...]
    warning: bool

    def __new__(
        cls,
        text: str,
        kind: str = "general",
        column: str | None = None,
        codes: tuple[float, ...] = (),
        warning: bool = False,
    ) -> "Note":
        note = super().__new__(cls, text)
        note.kind, note.column, note.codes, note.warning = kind, column, codes, warning
        return note
