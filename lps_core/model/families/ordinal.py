"""The family for ordered answers: its settings, and how it reads a column. See `answers`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import DataError, ModelError, OrderError, quoted
from lps_core.common.notes import Note
from lps_core.common.remedies import GiveOrder
from lps_core.model.families.answers import Answers
from lps_core.model.families.base import Family
from lps_core.model.families.grouped import Grouped
from lps_core.model.sample.people import present_levels
from lps_core.model.validation import one_of
from lps_core.survey import Survey
from lps_core.survey.access import OrderedOutcome, ordered_outcome

LINKS = ("logit", "probit", "cloglog")
DIRECTIONS = ("higher", "lower")


@dataclass(frozen=True)
class Ordinal(Family):
    """The family for ordered answers.

    Args:
        link: "logit", "probit" or "cloglog".
        direction: The answers that a positive effect leads to: "higher" or "lower".
        order: The answers from low to high, by label or code; None leaves it to the reader.
        nonproportional: The terms whose effect may differ between thresholds: a list of names,
            "auto" for those where it clearly does, or None to follow the preset.

    >>> lps.fit("party ~ age", anes, family=lps.Ordinal(direction="lower")).direction
    'Up means lower answers: towards "1 - Strong Democrat", away from "7 - Strong Republican".'
    """

    link: str = "logit"
    direction: str = "higher"
    order: Sequence[str | float] | None = None
    nonproportional: str | Sequence[str] | None = None

    title = "Ordered answers"
    needs_numbers = False

    def __post_init__(self) -> None:
        one_of("The link", self.link, LINKS)
        one_of("The direction", self.direction, DIRECTIONS)
        named = self.nonproportional
        if named is not None and not (isinstance(named, str) and named == "auto"):
            if not isinstance(named, list | tuple) or not all(isinstance(n, str) for n in named):
                raise ModelError(
                    f'The non-proportional terms cannot be {named!r}. Give "auto" or a list of '
                    'names, such as ["age"].'
                )
            object.__setattr__(self, "nonproportional", tuple(dict.fromkeys(named)))
        if self.order is None:
            return
        if isinstance(self.order, str) or not hasattr(self.order, "__iter__"):
            raise ModelError("The order must be a list of the answers, from lowest to highest.")
        plain = (item.item() if isinstance(item, np.generic) else item for item in self.order)
        object.__setattr__(self, "order", tuple(plain))

    def read(self, survey: Survey, name: str) -> OrderedOutcome:
        try:
            return ordered_outcome(survey, name, self.order)
        except OrderError as error:
            error.remedies = error.remedies or (GiveOrder(name),)
            raise

    def arranged(self, column: OrderedOutcome, rows: Ints) -> Ints:
        codes = column.codes[rows]
        narrow = codes.astype(np.min_scalar_type(codes.max(initial=0)))  # for a quicker sort
        return rows[np.argsort(narrow, kind="stable")]

    def bind(
        self,
        name: str,
        column: OrderedOutcome,
        rows: Ints,
        weights: Floats | None,
        preset: str = "paper",
    ) -> Answers:
        """The paper's preset tells a response in means only if it is continuous."""
        codes, scores = column.codes[rows], column.scores
        if codes.min() == codes.max():
            only = (
                column.labels[codes[0]] if column.labels else f"{cast(Floats, scores)[codes[0]]:g}"
            )
            raise DataError(
                f'"{name}" has one category only, "{only}", in the rows used, so there is nothing '
                "to explain. Choose another response or loosen the filters.",
                name,
            )
        if column.is_continuous and scores is not None:
            return Grouped.of(name, self.link, self.direction, codes, scores, weights)
        in_means = column.is_amount and preset != "paper"
        values, labels = present_levels(codes, column.labels)
        if scores is not None:
            scores = scores[[label in labels for label in column.labels]]
        link, direction = self.link, self.direction
        answers = Answers(name, link, direction, values, labels, weights, scores, in_means)
        unchosen = [label for label in column.labels if label not in labels]
        if unchosen and not in_means:
            text = (
                f'In the rows used nobody answered {quoted(unchosen)} to "{name}", '
                "so that is left out of the scale."
            )
            answers.notes = (Note(text, "unchosen-category", name),)
        return answers

    def for_another_question(self) -> Self:
        named = self.relaxation and self.relaxation != "auto"
        return replace(self, order=None, nonproportional=None if named else self.nonproportional)

    def under(self, preset: str) -> Self:
        return self.relaxing("auto") if self.nonproportional is None and preset != "paper" else self

    @property
    def relaxation(self) -> str | tuple[str, ...]:
        named = self.nonproportional or ()
        return named if isinstance(named, str) else tuple(named)

    def relaxing(self, terms: str | tuple[str, ...] | None) -> Self:
        return replace(self, nonproportional=terms)

    def unusual_settings(self) -> list[str]:
        settings = [] if self.link == "logit" else [f"{self.link} link"]
        if self.nonproportional is not None:
            named = "automatic" if self.relaxation == "auto" else ", ".join(self.relaxation)
            settings.append(f"non-proportional: {named or 'nothing'}")
        return settings
