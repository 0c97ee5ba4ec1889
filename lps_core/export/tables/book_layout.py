"""What the book of crosstabs shows, cell by cell, for the screen, Excel and Word alike."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, takewhile
from typing import NamedTuple

import numpy as np

from lps_core.common.english import listed
from lps_core.common.notes import Note
from lps_core.explore.counting import SMALLEST_BASE, SMALLEST_CELL
from lps_core.explore.crosstabs import TOTAL, Crosstab, Crosstabs, Panel
from lps_core.export.tables.table import p_text
from lps_core.model.spec import SurveyDesign
from lps_core.results.estimates.charted import FEWEST_SHOWN
from lps_core.survey import Survey
from lps_core.survey.columns.spelling import number_label, plain_number

WITHHELD = "–"
_SMALL = "*"
_FEWEST_SHARED_WORDS = 7  # fewer may be the start of different questions
_FORMATS = {"share": "{:.1%}", "count": "{:,.0f}", "mean": "{:z.2f}"}
_SUMMARIES = {"top": "Top two", "bottom": "Bottom two", "mean": "Mean"}
# These notes quote what single people wrote.
_PRIVATE_NOTES = ("stray-text", "spelling", "missing")


class Cell(NamedTuple):
    """A number of some `kind` ("share", "count", "mean" or "p"), or text."""

    value: float | str
    kind: str = "text"
    letters: str = ""
    is_faint: bool = False
    span: int = 1

    @property
    def text(self) -> str:
        if isinstance(self.value, str):
            return self.value
        return p_text(self.value) if self.kind == "p" else _FORMATS[self.kind].format(self.value)


class Row(NamedTuple):
    """`blocks` holds the cells under each banner. A rule goes above a row that `starts_part`."""

    label: str
    blocks: list[list[Cell]]
    starts_part: bool = False

    def cells(self) -> list[tuple[Cell, bool]]:
        """Each cell from left to right, and whether it is the first under its banner."""
        return [(cell, not place) for cells in self.blocks for place, cell in enumerate(cells)]


class Block(NamedTuple):
    """A banner's title, and its columns' headings and letters."""

    title: str
    headings: Sequence[str]
    letters: Sequence[str]


class Grid(NamedTuple):
    title: str
    blocks: Sequence[Block]
    rows: Sequence[Row]
    note: str = ""

    @property
    def width(self) -> int:
        return sum(len(block.headings) for block in self.blocks)

    @property
    def heading_rows(self) -> list[Row]:
        """The columns' headings. With banners, their titles go above and their letters below."""
        titles = Row("", [[Cell(block.title, span=len(block.headings))] for block in self.blocks])
        headings = Row("", [list(map(Cell, block.headings)) for block in self.blocks])
        letters = Row("", [[Cell("", letters=text) for text in b.letters] for b in self.blocks])
        return [titles, headings, letters] if self.blocks[1:] else [headings]

    def pages(self, most: int) -> Iterator["Grid"]:
        """The grid in pieces of at most this many columns, each of which repeats the first block.

        A banner is split only if it is too wide for a page of its own.
        """
        room, page = most - len(self.blocks[0].headings), {0: range(len(self.blocks[0].headings))}
        for place, block in enumerate(self.blocks[1:], 1):
            for start in range(0, len(block.headings), room):
                columns = range(start, min(start + room, len(block.headings)))
                if sum(map(len, page.values())) + len(columns) > most:
                    yield self._part(page)
                    page = {0: page[0]}
                page[place] = columns
        yield self._part(page)

    def _part(self, page: dict[int, range]) -> "Grid":
        """The given columns of the given blocks."""
        blocks, rows = [], [row._replace(blocks=[]) for row in self.rows]
        for place, columns in page.items():
            (title, headings, letters), kept = (
                self.blocks[place],
                slice(columns.start, columns.stop),
            )
            blocks.append(Block(title, headings[kept], letters[kept]))
            for row, whole in zip(rows, self.rows, strict=True):
                cells = whole.blocks[place]
                spans = cells[0].span > 1
                row.blocks.append([cells[0]._replace(span=len(columns))] if spans else cells[kept])
        return self._replace(blocks=blocks, rows=rows)


def title_of(table: Crosstab) -> str:
    item = table.item
    is_named = item.name.startswith(item.title) or item.name in item.title
    return item.title if is_named else f"{item.name}. {item.title}"


def crosstab_grid(table: Crosstab) -> Grid:
    item, panels = table.item, table.panels
    labels = [*item.labels, *(_SUMMARIES[name] for name in table.summaries)]
    columns = [_estimates(table, panel) for panel in panels]
    rows = [
        Row(label, [cells[at] for cells in columns], at == len(item.labels))
        for at, label in enumerate(labels)
    ]
    rows.append(Row("Unweighted base", [_bases(panel, "bases") for panel in panels], True))
    rows.append(Row("Effective base", [_bases(panel, "effective_bases") for panel in panels]))
    if panels[1:]:
        tests = [[Cell("")], *([_test(panel)] for panel in panels[1:])]
        rows.append(Row("Test of association, p", tests))
    blocks = [Block("", [TOTAL + _marks(panels[0])[0]], [""])]
    for panel in panels[1:]:
        headings = [a + b for a, b in zip(panel.banner.groups, _marks(panel), strict=True)]
        blocks.append(Block(panel.banner.title, headings, panel.banner.letters))
    return Grid(title_of(table), blocks, rows, _note(table))


def topline_grids(book: Crosstabs) -> Iterator[Grid]:
    """Everybody's answers: a row for each question of a battery, or each answer of any other."""
    for section in book.sections:
        alike: dict[tuple[object, ...], list[Crosstab]] = {}
        for table in section:
            alike.setdefault((table.item.labels, table.summaries), []).append(table)
        for tables in alike.values():
            totals = [crosstab_grid(Crosstab(t.item, t.summaries, t.panels[:1])) for t in tables]
            if not totals[1:]:
                yield totals[0]
                continue
            headings = [row.label for row in totals[0].rows]
            headings[-2] = "Base"
            shared, own = _shared_wording([table.item.title for table in tables])
            labels = own if shared else [each.title for each in totals]
            rows = [
                Row(label, [[row.blocks[0][0] for row in each.rows]])
                for label, each in zip(labels, totals, strict=True)
            ]
            title = shared or f"{len(tables)} questions with the same answers"
            yield Grid(title, [Block("", headings, [""] * len(headings))], rows, totals[0].note)


def _shared_wording(titles: Sequence[str]) -> tuple[str, list[str]]:
    """The question with which all the titles start or end, if any, and what is left of each."""
    for step in (1, -1):
        words = [title.split()[::step] for title in titles]
        alike = takewhile(lambda each: len(set(each)) == 1, zip(*words, strict=False))
        if _FEWEST_SHARED_WORDS <= (count := len(list(alike))) < min(map(len, words)):
            own = [" ".join(each[count:][::step]).strip(":-– ") for each in words]
            return " ".join(words[0][:count][::step]).strip(":-– "), own
    return "", list(titles)


def sample_sentences(survey: Survey, design: SurveyDesign) -> list[str]:
    """Which rows the tables describe, and under what design."""
    parts = [f"Only rows where {words}." for words, _ in survey.filtered]
    roles = [f"{role} “{name}”" for role, name in design.columns.items()]
    roles += [f"{len(design.replicates)} replicate weights"] * bool(design.replicates)
    if design.weights is None and design.frequencies is None:
        parts.append("Unweighted.")
    return parts + ([f"The figures use the {listed(roles)}."] if roles else [])


def key_sentences(book: Crosstabs) -> list[str]:
    """How to read the tables."""
    designed = "Rao and Scott's F, which allows for the design"
    test = designed if book.design.is_complex else "Pearson's χ²"
    return [
        "Each percentage is out of the people in its column who answered.",
        "A letter marks a figure that is significantly higher than in the column with that letter, "
        f"at the {100 * (1 - book.level):g}% level with Bonferroni's correction.",
        f"The test of association is {test}.",
        "The effective base is the size of an unweighted sample that would be as precise.",
        f"{_SMALL} marks a small base, of under {SMALLEST_BASE} people or a single cluster, which "
        "is not compared.",
        f"Grey italics mark figures that rest on a small base or on under {SMALLEST_CELL} people, "
        "and p-values that are only approximate because some counts are small.",
        f"A column of under {FEWEST_SHOWN} people is withheld ({WITHHELD}).",
    ]


def preface(book: Crosstabs) -> list[str]:
    """The paragraphs with which a file opens."""
    source = f"Data: {book.survey.name}. " if book.survey.name else ""
    sample = " ".join(sample_sentences(book.survey, book.design))
    return [source + sample, " ".join(key_sentences(book)), *doubts(book.general_notes)]


def doubts(notes: Iterable[Note]) -> list[str]:
    """The warnings that a file may quote."""
    public = (note for note in notes if note.kind not in _PRIVATE_NOTES)
    return [f"To check: {note}" for note in public if note.warning]


def _marks(panel: Panel) -> list[str]:
    return [_SMALL * small for small in panel.counts.by_group(lambda c: c.is_small).tolist()]


def _estimates(table: Crosstab, panel: Panel) -> list[list[Cell]]:
    small = panel.counts.by_group(lambda counts: counts.is_small)
    faint = np.tile(small, (len(panel.estimates), 1))
    [people] = panel.counts.by_cell(lambda counts: [counts.people])
    ends = [people[:, -2:].sum(axis=1), people[:, :2].sum(axis=1)] * ("top" in table.summaries)
    faint[: people.shape[1] + len(ends)] |= np.vstack([people.T, *ends]) < SMALLEST_CELL
    shown, letters = (panel.counts.bases >= FEWEST_SHOWN).tolist(), panel.banner.letters
    kinds = ["share"] * people.shape[1]
    kinds += ("mean" if name == "mean" else "share" for name in table.summaries)
    rows = zip(kinds, panel.estimates.tolist(), panel.higher.tolist(), faint.tolist(), strict=True)
    return [
        [
            Cell(value, kind, " ".join(compress(letters, above)), is_faint)
            if is_shown
            else Cell(WITHHELD)
            for value, above, is_faint, is_shown in zip(*cells, shown, strict=True)
        ]
        for kind, *cells in rows
    ]


def _bases(panel: Panel, which: str) -> list[Cell]:
    values = panel.counts.by_group(lambda counts: getattr(counts, which)).tolist()
    return [
        Cell(f"< {FEWEST_SHOWN}") if 0 < base < FEWEST_SHOWN else Cell(value, "count")
        for value, base in zip(values, panel.counts.bases.tolist(), strict=True)
    ]


def _test(panel: Panel) -> Cell:
    span, p_value = len(panel.banner.groups), panel.p_value
    if np.isnan(p_value):
        return Cell("not tested", span=span)
    lowest = panel.tests[int(np.nanargmin([test.p_value for test in panel.tests]))]
    return Cell(float(p_value), "p", is_faint=lowest.sparse, span=span)


def _note(table: Crosstab) -> str:
    item, parts = table.item, []
    if item.is_ticks:
        parts.append("People could tick several options, so the shares can add up to over 100%.")
        if table.panels[1:]:
            parts.append(
                "Each p is the smallest of the options' p-values, with Bonferroni's correction."
            )
    if "top" in table.summaries:
        top, bottom = ("“{}” and “{}”".format(*two) for two in (item.labels[-2:], item.labels[:2]))
        parts.append(f"The top two are {top}, and the bottom two are {bottom}.")
    if item.scores is not None and any(plain_number(label) is None for label in item.labels):
        low, high = (f"{number_label(item.scores[at])} (“{item.labels[at]}”)" for at in (0, -1))
        parts.append(f"The mean scores the answers from {low} to {high}.")
    if any(note.kind == "bands" for note in item.notes) and item.values is not None:
        parts.append("The mean is that of people's own values, not of the bands.")
    return " ".join(parts)
