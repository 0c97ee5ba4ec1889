"""The design matrix X of any people, centred and scaled as a model's fitted rows were."""

from collections.abc import Sequence

import numpy as np

from lps_core.common.errors import LimitError
from lps_core.inference.likelihoods.design import Design
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.terms import Block

_MOST_DENSE_CELLS = 500_000_000


class Columns:
    """The design columns of these terms, measured on a frame.

    Attributes:
        centres: For each parameter up to the end of β, the mean that its column loses, or 0.
        scales: The sd by which that column is then divided, or 1.
        fitted: X for the frame's own rows.
    """

    def __init__(self, terms: Sequence[Block], frame: Frame) -> None:
        self._terms, self._first = terms, frame.response.n_ancillary
        self._centred = [term for term in terms if term.is_centred]
        self._dense = sum(term.size for term in terms if not term.indicators)
        self._levels = sum(term.size for term in terms if term.indicators)
        if self._dense * frame.people.count > _MOST_DENSE_CELLS:
            raise LimitError(
                f"{frame.people.count:,} rows by {self._dense} model columns need more than 4 GB "
                "of memory. Use fewer terms, smaller bases or fewer rows."
            )
        size, raw = self._first + self._dense + self._levels, self._raw(frame.people)
        self.centres, self.scales = np.zeros(size), np.ones(size)
        for term in self._centred:
            values = raw.dense[term.start - self._first :][: term.size]
            self.centres[term.at] = values @ frame.shares
            if term.has_numbers:
                spread = np.sqrt((values - self.centres[term.at, None]) ** 2 @ frame.shares)
                self.scales[term.at] = np.where(spread > 0, spread, 1.0)
        self.fitted = self._standardised(raw)

    def design(self, people: People) -> Design:
        return self._standardised(self._raw(people))

    def _raw(self, people: People) -> Design:
        """X before centring and scaling: dense columns, and column numbers for indicator terms."""
        dense, codes, entries = np.empty((self._dense, people.count)), [], []
        for term in self._terms:
            first = term.start - self._first
            if not term.indicators:
                term.fill(people, dense[first : first + term.size])
            elif len(picked := np.atleast_2d(term.codes(people))):
                codes.append(np.where(picked < 0, self._levels, picked + first - self._dense))
                entries.append(term.entries(people))
        values = None
        if any(each is not None for each in entries):
            values = np.vstack([np.ones(people.count) if e is None else e for e in entries])
        offsets = [known for term in self._terms if (known := term.offset(people)) is not None]
        offset = np.sum(offsets, axis=0) if offsets else None
        return Design(dense, np.vstack(codes) if codes else None, self._levels, offset, values)

    def _standardised(self, design: Design) -> Design:
        for term in self._centred:
            values = design.dense[term.start - self._first :][: term.size]
            values -= self.centres[term.at, None]
            values /= self.scales[term.at, None]
        return design
