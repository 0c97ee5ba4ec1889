"""Which of a file's tables is read."""

from collections.abc import Sequence

from lps_core.common.errors import FileError, quoted, suggestion
from lps_core.common.notes import Note
from lps_core.survey.options import ReadOptions


def choose_sheet(
    names: Sequence[str], sizes: dict[str, int], options: ReadOptions, noun: str
) -> tuple[str, list[Note]]:
    """The sheet that was asked for, or else the first that is at least half the largest's size."""
    if not names:
        raise FileError(f"The file holds no {noun}. Save the answers as one, and open that.")
    if options.sheet is not None:
        if options.sheet not in names:
            hint = suggestion(options.sheet, names)
            raise FileError(f'The file has no {noun} "{options.sheet}". {hint}')
        return options.sheet, []
    chosen = next(name for name, size in sizes.items() if 2 * size >= max(sizes.values()))
    others = [name for name, size in sizes.items() if size and name != chosen]
    text = f'The {noun} "{chosen}" is read. The file also has {quoted(others)}.'
    return chosen, [Note(text, "reading")] if others else []
