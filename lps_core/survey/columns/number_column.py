"""A column of numbers, some or all of which may have labels."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import DataError, quoted
from lps_core.common.notes import Note, warning_note
from lps_core.common.remedies import GiveOrder, TreatAs
from lps_core.survey.choices import Recode
from lps_core.survey.columns.column import DECLARED, Column, Levels, Metadata, SetAside
from lps_core.survey.columns.spelling import Value, as_text, fold, number_label, plain_number
from lps_core.survey.detection import non_answers, ordering
from lps_core.survey.detection.labelled import Labelling, read_labels
from lps_core.survey.detection.numbered import wording
from lps_core.survey.detection.roles import roles
from lps_core.survey.detection.suspects import (
    could_be_code,
    has_long_tail,
    heaped_nines,
    impossible_ages,
    outliers,
    suspect_codes,
)
from lps_core.survey.limits import LONGEST_QUESTION

_FEWEST_AMOUNTS = 6
_MOST_BETWEEN = 0.05  # of the rows; with more fractions, a column is a score or an amount
_MANY_ROWS = 5000


class NumberColumn(Column):
    """Unlabelled numbers are examined only on demand, which keeps a fit on a DataFrame quick."""

    def __init__(
        self,
        name: str,
        recode: Recode,
        raw: Floats,
        metadata: Metadata,
        categories: Sequence[float] | None = None,
    ) -> None:
        super().__init__(name, recode)
        self._raw, self._categories = raw, categories
        self._labels = metadata.code_labels
        self._dropped: set[float] = set()
        self._label, self.measure, self._labelling = metadata.label, metadata.measure, Labelling()
        self.read_as = "numeric" if categories is None else "ordinal"
        self.ordered_by = "codes"
        self.value_labels = dict(metadata.value_labels)
        self._take_labels()
        self.strays: dict[str, int] = {}  # text among the numbers, and how often
        self.set_aside += [SetAside(tag, tag, DECLARED, n) for tag, n in metadata.tagged_missing]
        if self._labels or metadata.missing_ranges or recode.missing:
            self._set_missing(metadata.missing_ranges)
        if self._labels:
            self._read_labels()

    def _take_labels(self) -> None:
        """Apply the user's labels.

        A label for an unlabelled code is interpreted like one from the file, so it can reveal an
        order or a non-answer. A label for a code that already has one changes only what is shown.
        """
        codes = {fold(text): code for code, text in self._labels.items()}
        for answer, text in self.recode.current_labels.items():
            code = plain_number(as_text(answer))
            code = codes.get(fold(answer), code) if isinstance(answer, str) else code
            if code is not None:
                self._labels.setdefault(code, text)
                self.value_labels[code] = text

    @cached_property
    def _tally(self) -> tuple[Floats, Ints]:
        """The distinct values in ascending order, and how often each occurs."""
        if len(self._raw) > _MANY_ROWS and (whole := self._as_small_whole_numbers()):
            slots, low, size = whole
            counts = np.bincount(slots, minlength=size)[:size]
            return (np.flatnonzero(counts) + low).astype(float), counts[counts > 0]
        distinct, counts = np.unique(self._raw, return_counts=True)
        present = ~np.isnan(distinct)
        return distinct[present] + 0.0, counts[present]

    @cached_property
    def _range(self) -> tuple[float, float]:
        """The smallest and the largest value; NaN if there is none."""
        low, high = (float(end.reduce(self._raw, initial=np.nan)) for end in (np.fmin, np.fmax))
        return low, high

    def _as_small_whole_numbers(self) -> tuple[Ints, float, int] | None:
        """(slots, low, size) if all values are small whole numbers, and otherwise None.

        A row's slot is its value minus `low`, or `size` if it is missing. Indexing a table of that
        size is several times faster than sorting or searching.
        """
        low, high = self._range
        if not -1e5 < low <= high < 1e5 or low % 1 or high % 1:
            return None
        shifted = np.fmin(self._raw, high + 1)
        slots = shifted.astype(np.intp)
        if not (slots == shifted).all():
            return None
        slots -= int(low)
        return slots, low, int(high - low) + 1

    @cached_property
    def _answers(self) -> tuple[Floats, Ints]:
        distinct, counts = self._tally
        if not self._dropped:
            return distinct, counts
        valid = ~np.isin(distinct, list(self._dropped))
        return distinct[valid], counts[valid]

    def _set_missing(self, ranges: Sequence[tuple[float, float]]) -> None:
        distinct, counts = self._tally
        declared = {
            code: DECLARED
            for low, high in ranges
            for code in (*distinct[(low <= distinct) & (distinct <= high)].tolist(), *self._labels)
            if low <= code <= high
        }
        verdicts = self._verdicts(declared)
        automatic = {code: self.non_answer_reason(verdicts[code]) for code in verdicts} | declared
        self.doubted = [code for code in verdicts if not automatic[code]]
        named = {plain_number(as_text(value)) for value in self.recode.missing}
        for code in sorted({*automatic, *self._labels, *(n for n in named if n is not None)}):
            if reason := self.judge_missing(self._names(code), automatic.get(code)):
                self._dropped.add(code)
                at = np.searchsorted(distinct, code)
                if at < len(distinct) and distinct[at] == code:
                    count, names = int(counts[at]), tuple(self._names(code))
                    self.set_aside.append(SetAside(code, self.coded(code), reason, count, names))

    def _names(self, code: float) -> list[Value]:
        """The code, its label, and the code as text unless that is another code's label."""
        names: list[Value] = [code, self._labels.get(code) or number_label(code)]
        names += [] if number_label(code) in self._label_texts else [number_label(code)]
        return self.with_labels(names)

    @cached_property
    def _label_texts(self) -> set[str]:
        return set(self._labels.values())

    def _verdicts(self, declared: Collection[float]) -> dict[float, non_answers.Verdict]:
        if not self._labels or self.measure == "id":
            return {}
        distinct, counts = self._tally
        labelled = np.isin(distinct, [*self._labels, *declared])
        shares = dict(zip(distinct[labelled], counts[labelled] / max(counts.sum(), 1), strict=True))
        labels = {
            code: non_answers.Label(wording(text, code), code, shares.get(code, 0.0))
            for code, text in self._labels.items()
            if code not in declared
        }
        unlabelled = distinct[~labelled]
        ends = np.union1d(unlabelled[:50], unlabelled[-50:]).tolist()
        verdicts = non_answers.judge(list(labels.values()), ends)
        return {code: verdicts[label] for code, label in labels.items() if label in verdicts}

    def coded(self, code: Value) -> str:
        """A code with its label, as in "8 = Don't know"."""
        number, label = as_text(code), self.value_labels.get(float(code))
        if not label:
            return number
        return label if label.startswith(number) else f"{number} = {label}"

    def _read_labels(self) -> None:
        labels = {code: text for code, text in self._labels.items() if code not in self._dropped}
        titles = self.name, self._label
        self._labelling = found = read_labels(labels, *self._answers, self.measure, titles)
        if self._categories is None:
            self.read_as = found.kind
        by_label = list(found.by_wording)
        if by_label == sorted(by_label):
            return
        if by_label != sorted(by_label, reverse=True):
            self._settle_contradiction(by_label)
        elif len(by_label) > 2 and not self.recode.reverse:
            text = (
                f'The codes of "{self.name}" run from "{self.coded(by_label[-1])}" to '
                f'"{self.coded(by_label[0])}", so "higher" means nearer to '
                f'"{self.value_labels[by_label[0]]}".'
            )
            self.order_notes.append(Note(text, "order", self.name))

    def _settle_contradiction(self, by_label: list[float]) -> None:
        """Choose between the order of the codes and the different order of their labels.

        The labels win if they cover every code, and either clearly contradict the codes or the
        codes are unevenly spaced. The user is warned, unless evenly spaced codes are in an order
        that the wording allows.
        """
        codes = sorted(by_label)
        conflict = ordering.wording_conflict([wording(self._labels[code], code) for code in codes])
        is_tidy = len(set(np.diff(codes))) == 1
        if conflict == 0 and is_tidy:
            return
        if (conflict == 2 or not is_tidy) and set(codes) == set(self.codes.tolist()):
            self._categories, self.ordered_by = by_label, "wording"
            del self.codes
        used = "labels" if self.ordered_by == "wording" else "codes"
        text = (
            f'The codes of "{self.name}" contradict its labels: '
            f"{quoted(map(self.coded, by_label), ordering.LONGEST_SCALE)}. "
            f"The order of the {used} is used; give another order if that is wrong."
        )
        self.order_notes.append(warning_note(text, "order", self.name, GiveOrder(self.name)))

    @cached_property
    def codes(self) -> Floats:
        """The code of each level as read, including labelled codes that nobody chose."""
        if self._categories is not None:
            return np.array([code for code in self._categories if code not in self._dropped])
        distinct = self._answers[0]
        labelled = [code for code in self._labels if code not in self._dropped]
        return np.union1d(distinct, labelled) if labelled else distinct

    def count_levels(self) -> int:
        return len(self.codes)

    def levels_in_file(self) -> Levels:
        codes = self.codes.tolist()
        labels = [self._labels.get(code) or number_label(code) for code in codes]
        if self._labels:
            uses = Counter(map(fold, labels))
            labels = [
                f"{label} ({number_label(code)})" if uses[fold(label)] > 1 else label
                for code, label in zip(codes, labels, strict=True)
            ]
        return Levels(tuple(labels), {code: position for position, code in enumerate(codes)})

    def positions_as_read(self) -> Ints:
        self._refuse_strays()
        codes, raw = self.codes, self._raw
        if not len(codes):
            return np.full(len(raw), -1, dtype=np.intp)
        if whole := self._as_small_whole_numbers():
            slots, low, size = whole
            table = np.full(size + 1, -1, dtype=np.intp)
            inside = (low <= codes) & (codes < low + size) & (codes % 1 == 0)
            table[(codes[inside] - low).astype(np.intp)] = np.flatnonzero(inside)
            return table[slots]
        by_size = np.argsort(codes)
        nearest = by_size[np.searchsorted(codes[by_size], raw).clip(max=len(codes) - 1)]
        return np.where(codes[nearest] == raw, nearest, -1)

    @cached_property
    def merged_amounts(self) -> Floats | None:
        """Each level's number if a merge only groups some amounts, as top-coding does, or None."""
        recode = self.recode
        if not recode.merge or recode.reverse or recode.order is not None:
            return None
        moves = np.asarray(self.levels.moves)
        alone = np.count_nonzero(np.bincount(moves) == 1)
        if self.read_as != "numeric" or alone < _FEWEST_AMOUNTS or (np.diff(moves) < 0).any():
            return None
        # A group takes its lowest number; the first takes its highest, as in "18 or under".
        firsts = np.searchsorted(moves, np.arange(moves[-1] + 1))
        firsts[0] = firsts[1] - 1
        return self.codes[firsts]

    @property
    def kind(self) -> str:
        has_amounts = not self.recode.kind and self.merged_amounts is not None
        return "numeric" if has_amounts else super().kind

    def values(self) -> Floats:
        self._refuse_strays()
        if self.merged_amounts is not None:
            return np.append(self.merged_amounts, np.nan)[self.positions()]
        return self.values_or_blanks()

    def values_or_blanks(self) -> Floats:
        """The numbers, with NaN also where a row holds text."""
        if not self._dropped:
            return self._raw
        return np.where(np.isin(self._raw, list(self._dropped)), np.nan, self._raw)

    def stray_text_note(self) -> Note:
        text = (
            f'"{self.name}" holds numbers, but also {quoted(self.strays, 5)}. Correct this text in '
            "the file, or treat the column as numbers, which makes all its text missing."
        )
        remedy = TreatAs(self.name, "numeric", sum(self.strays.values()))
        return warning_note(text, "stray-text", self.name, remedy)

    def _refuse_strays(self) -> None:
        if self.strays:
            note = self.stray_text_note()
            raise DataError(str(note), self.name, note.remedies)

    def off_scale_ends(self) -> tuple[float, ...]:
        ends = set(self._labelling.off_scale_ends) - set(self.suspects)
        return self._unconfirmed(ends)

    @cached_property
    def between_points(self) -> tuple[float, ...]:
        if not (np.floor(self._raw) < self._raw).any():
            return ()
        is_varied = len(np.unique(self._raw[:300])) > 40  # spares amounts the counting
        if is_varied or self.recode.merge or self.recode.order is not None:
            return ()
        distinct, counts = self._answers
        between = (distinct != np.floor(distinct)) & ~np.isin(distinct, list(self._labels))
        if not 0 < counts[between].sum() <= _MOST_BETWEEN * counts.sum():
            return ()
        points = np.setdiff1d(distinct[~between], self.suspects)
        if len(points) < 3 or np.ptp(points) >= LONGEST_QUESTION:
            return ()
        # Halves and quarters (6.5 hours) are real answers, as are those beyond the ends (0.1 mg).
        given = (distinct % 0.25 == 0) | (distinct < points[0]) | (distinct > points[-1])
        if 2 * counts[between & given].sum() > counts[between].sum():
            return ()
        return self._unconfirmed(set(distinct[between].tolist()))

    def is_clearly_invalid(self, value: Value) -> bool:
        code = float(value)
        if code not in self._labels:
            return could_be_code(code) or code in self._impossible
        is_code = could_be_code(code) and (code < 0 or code - 1 not in self.codes)
        is_apart = is_code or code in self._labelling.apart
        return (is_apart or ordering.is_catch_all(self._labels[code])) and code not in self.doubted

    @cached_property
    def _impossible(self) -> set[float]:
        smallest, largest = self._range
        is_age = (smallest < 0 or largest > 120) and "age" in roles(self.name, self._label)
        return {*self._labelling.impossible, *(impossible_ages(*self._answers) if is_age else ())}

    @cached_property
    def suspects(self) -> tuple[float, ...]:
        smallest, largest = self._range
        if self._dropped and len(self._answers[0]):
            smallest, largest = self._answers[0][[0, -1]].tolist()
        found = {*self._impossible, *self._labelling.not_amounts, *heaped_nines(self._raw, largest)}
        if (smallest < 0 and could_be_code(smallest)) or could_be_code(largest):
            found.update(suspect_codes(*self._answers))
        if has_long_tail(self._raw, smallest, largest):
            found.update(set(outliers(*self._answers)) - self._labels.keys())
        if found:  # an outlier may hide a code, as 888888 hides 99
            distinct, counts = self._answers
            rest = ~np.isin(distinct, list(found))
            found.update(suspect_codes(distinct[rest], counts[rest]) if rest.any() else ())
        found -= {*self._labelling.by_wording, *self._labelling.bounds, *self._dropped}
        return self._unconfirmed(found | (set(map(float, self.doubted)) - self._dropped))

    def _unconfirmed(self, codes: set[float]) -> tuple[float, ...]:
        return tuple(code for code in sorted(codes) if not self.is_kept(self._names(code)))
