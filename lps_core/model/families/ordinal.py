"""Ordered answers: the cumulative link model, of which proportional odds is the logit case.

    P(Y ≤ r) = F(alpha_r - η),    r = 1, ..., R - 1.

F is the logistic, normal or complementary log-log distribution function, and alpha holds the
increasing thresholds, the paper's γ_r. Section 3.1 of the paper adds η where we subtract it:
`direction="lower"` reports effects with the paper's sign.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import bdtrik

from lps_core.common.arrays import Floats, Ints, Shifted
from lps_core.common.errors import DataError, ModelError, OrderError, quoted
from lps_core.common.notes import Note
from lps_core.common.remedies import GiveOrder, TreatAs
from lps_core.inference.likelihoods.links import LINK_FUNCTIONS
from lps_core.inference.likelihoods.nonproportional import Gaps
from lps_core.inference.likelihoods.ordinal import ordinal_family
from lps_core.inference.likelihoods.row_likelihood import RowLikelihood
from lps_core.model.families.base import (
    EffectScale,
    Event,
    Family,
    Quantities,
    Response,
    Vocabulary,
)
from lps_core.model.families.chances import CHANCE, AnswerEvent
from lps_core.model.families.means import Means, quantile_groups, rounded_apart
from lps_core.model.sample.people import present_levels
from lps_core.model.validation import one_of
from lps_core.survey import Survey
from lps_core.survey.access import OrderedOutcome, ordered_outcome
from lps_core.survey.naming import plain_labels

LINKS = ("logit", "probit", "cloglog")
DIRECTIONS = ("higher", "lower")
_UNITS = {"logit": "log odds", "probit": "probit scale", "cloglog": "log-log scale"}
_MODELS = {
    "logit": "proportional-odds (cumulative logit)",
    "probit": "cumulative probit",
    "cloglog": "cumulative complementary log-log",
}
_LEAST_HEADLINE_SHARE = 0.1
_MOST_SPLITS = 10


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
        if (named := self.nonproportional) is not None and not (
            isinstance(named, str) and named == "auto"
        ):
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
    ) -> "Answers":
        """The paper's preset tells a response in means only if it is continuous."""
        if column.is_continuous:
            return Grouped.of(self, name, column, rows, weights)
        in_means = column.is_amount and preset != "paper"
        values, labels = present_levels(column.codes[rows], column.labels)
        if len(labels) < 2:
            raise _nothing_to_explain(name, labels[0])
        scores = column.scores
        if scores is not None:
            scores = scores[np.isin(column.labels, labels)]
        answers = Answers(self, name, values, labels, weights, scores, in_means=in_means)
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


class Answers(Response):
    """Ordered answers in a model's rows. `values` numbers them from 0, and is sorted.

    `scores` (R,) holds the number that each answer stands for, or None if they are not numbers.
    """

    measure = CHANCE
    has_intercept = False

    def __init__(
        self,
        family: Ordinal,
        name: str,
        values: Ints,
        categories: tuple[str, ...],
        weights: Floats | None,
        scores: Floats | None = None,
        *,
        in_means: bool = False,
    ) -> None:
        self.family, self.name, self.values = family, name, values
        self.scores, self.in_means = scores, in_means
        self.categories, self.weights = categories, weights
        self.link = LINK_FUNCTIONS[family.link]
        self.sign = -1.0 if family.direction == "lower" else 1.0
        self.n_ancillary = self.n_thresholds
        self.level = slice(0, self.n_thresholds)

    @property
    def has_means(self) -> bool:
        return self.scores is not None

    @cached_property
    def means(self) -> Means:
        if self.scores is None:
            raise DataError(
                f'The answers of "{self.name}" are not numbers, so they have no mean. Treat them '
                "as numbers to score them 1, 2, 3, …",
                self.name,
                (TreatAs(self.name, "numeric"),),
            )
        return Means(self.scores, self.scores[self.values], self.weights)

    def quantities(self, *, means: bool) -> Quantities:
        return self.means if means else self

    @cached_property
    def people(self) -> Floats:
        """The weighted number of people who gave each answer, with shape (R,)."""
        return np.bincount(self.values, self.weights).astype(float)

    @cached_property
    def shares_below(self) -> Floats:
        """The weighted share of the sample below each threshold, with shape (R - 1,)."""
        return np.cumsum(self.people)[:-1] / self.people.sum()

    @cached_property
    def spoken(self) -> dict[str, str]:
        """Each answer's label as a sentence shows it, without its code."""
        return dict(zip(self.categories, plain_labels(self.categories), strict=True))

    @cached_property
    def gaps(self) -> Gaps:
        return Gaps.about(self.shares_below)

    @cached_property
    def words(self) -> Vocabulary:
        link, direction = self.family.link, self.family.direction
        lowest, highest = self.categories[0], self.categories[-1]
        up, down = (highest, lowest) if self.sign > 0 else (lowest, highest)
        # With a complementary log-log link, the hazard of stopping falls as answers rise.
        hazard = "Hazard ratio" if self.sign < 0 else "Inverse hazard ratio"
        words = Vocabulary(
            subject="answers",
            model=_MODELS[link],
            modelled=f', in {len(self.categories)} ordered categories from "{lowest}" to '
            f'"{highest}",',
            direction=f'Up means {direction} answers: towards "{up}", away from "{down}".',
            scale=EffectScale(_UNITS[link], f"“{self.spoken[up]}”", f"“{self.spoken[down]}”"),
            ratio={"logit": "Odds ratio", "cloglog": hazard}.get(link),
            span=f"answers from “{lowest}” to “{highest}”",
            baseline="thresholds",
            baseline_title="Thresholds",
            baseline_heading="Between",
            baseline_note="A threshold A | B is where answer A gives way to B if every term is 0.",
            misfit_hint="another link",
            settings=(f"Positive effects mean {direction} answers.",),
        )
        return self._in_words_of_means(words) if self.in_means else words

    def _in_words_of_means(self, words: Vocabulary) -> Vocabulary:
        rises = self.sign * (self.means.scores[-1] - self.means.scores[0]) > 0
        up, down = ("higher", "lower") if rises else ("lower", "higher")
        return words._replace(
            subject="values",
            modelled=f", {self._values_in_words()},",
            direction=f'Up means {up} values of "{self.name}".',
            scale=words.scale._replace(up=f"{up} values", down=f"{down} values"),
            span="",
            settings=(
                f"Positive effects mean {up} values.",
                "Means are in the response's own units. They come from the model's predicted "
                "distribution, with its unpenalised effects re-estimated from the least-squares "
                "equations and given a sandwich variance.",
            ),
        )

    def _values_in_words(self) -> str:
        return f"whose {len(self.categories)} values were taken as ordered categories"

    def of_rows(self, rows: Ints, weights: Floats) -> "Answers":
        values, labels, in_means = self.values[rows], self.categories, self.in_means
        return Answers(
            self.family, self.name, values, labels, weights, self.scores, in_means=in_means
        )

    def likelihood(self) -> tuple[RowLikelihood, Floats]:
        rows = ordinal_family(self.values, len(self.categories), self.link, self.weights)
        return rows, self.link.quantile(self.shares_below)

    def less_offset(self, start: Floats, offset: Floats) -> Floats:
        return start + np.average(offset, weights=self.weights)

    def baseline(self, centres: Floats) -> tuple[dict[int, str], Floats]:
        names = [f"{low}|{high}" for low, high in self._sides(self.categories)]
        return dict(enumerate(names)), np.eye(self.n_thresholds, len(centres)) + centres

    def baseline_titles(self, shown: list[str]) -> list[str]:
        return [f"{low} | {high}" for low, high in self._sides(shown)]

    def _sides(self, labels: Sequence[str]) -> Iterable[tuple[str, str]]:
        """What lies just below and just above each threshold."""
        return pairwise(labels)

    def split_at(self, threshold: int) -> "Answers":
        """The yes-or-no question of whether an answer lies above one threshold."""
        above = (self.values > threshold).astype(np.intp)
        return Answers(self.family, self.name, above, ("low", "high"), self.weights)

    def labels(self, cumulative: bool = False) -> list[str]:
        return list(self.categories[1:] if cumulative else self.categories)

    def event(self, category: str, cumulative: bool) -> AnswerEvent:
        onwards = self.categories[self.categories.index(category) :]
        return self.any_of(onwards if cumulative else onwards[:1], category, cumulative)

    def any_of(
        self, answers: tuple[str, ...], category: str = "", cumulative: bool = False
    ) -> AnswerEvent:
        spoken = tuple(self.spoken[answer] for answer in answers)
        return AnswerEvent(category, cumulative, spoken, answers=answers)

    def extremes(self) -> AnswerEvent:
        return self.any_of((self.categories[0], self.categories[-1]))

    def splits(self) -> list[AnswerEvent]:
        """Ways to cut the scale in two, each as the side with fewer answers.

        There is one for each threshold, or for ten evenly spaced thresholds of a longer scale.
        """
        cuts = np.unique(np.linspace(1, self.n_thresholds, _MOST_SPLITS).round().astype(int))
        sides = ((self.categories[cut:], self.categories[:cut]) for cut in cuts)
        return [self.any_of(min(both, key=len)) for both in sides]

    def events(self) -> list[Event]:
        onwards = [self.event(answer, True) for answer in self.categories[1:]]
        return [*onwards, *(self.event(answer, False) for answer in self.categories[:-1])]

    def headline(self) -> AnswerEvent:
        """The answers above the middle of the scale.

        If under 10% of the people lie on one side of it, the nearest cut without that fault is
        used, or failing that the most even cut.
        """
        cut, distance = self.n_thresholds // 2, np.abs(self.shares_below - 0.5)
        if distance[cut] > 0.5 - _LEAST_HEADLINE_SHARE:
            usable = np.flatnonzero(distance <= 0.5 - _LEAST_HEADLINE_SHARE)
            cut = int(usable[np.abs(usable - cut).argmin()] if len(usable) else distance.argmin())
        return self.event(self.categories[cut + 1], True)

    def outcomes(self, alpha: Floats, eta: Floats, cumulative: bool = False) -> Floats:
        """P(Y = r) = F(alpha_r - η) - F(alpha_(r-1) - η) for each r, or P(Y ≥ r) for r > 1."""
        return chances(self.link.cdf(alpha - eta), 1.0, cumulative)

    def totals(self, alpha: Floats, eta: Floats, weights: Floats, cumulative: bool) -> Shifted:
        below = self.link.cdf_totals(alpha, eta, weights)
        return lambda shift: chances(below(shift), weights.sum(), cumulative)

    def observed(self) -> Floats:
        return (self.values == np.arange(len(self.categories))[:, None]).astype(float)

    def variance(self, alpha: Floats, outcomes: Floats) -> Floats:
        return outcomes * (1 - outcomes)

    def observed_quantile(self, mean: Floats, variance: Floats, probability: float) -> Floats:
        # Binomial, at the equivalent sample size: rare answers are far from normal.
        mean = np.clip(mean, 1e-12, 1 - 1e-12)
        people = np.maximum(np.round(mean * (1 - mean) / np.maximum(variance, 1e-300)), 1)
        nobody = (1 - mean) ** people >= probability
        return np.clip(
            np.where(nobody, 0, np.ceil(bdtrik(probability, people, mean))) / people, 0, 1
        )

    def misses(self, observed: Floats, predicted: Floats) -> Floats:
        return np.abs(observed - predicted) / 0.03

    def cdf_steps(self, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
        lower, upper = bounds(self.values, alpha, eta)
        return self.link.cdf(lower), self.link.cdf(upper)

    def log_probabilities(self, values: Ints, alpha: Floats, eta: Floats) -> Floats:
        return self.link.log_mass(*bounds(values, alpha, eta))

    def simulate(self, alpha: Floats, eta: Floats, rng: np.random.Generator) -> tuple[Any, Any]:
        latent = eta + self.link.quantile(rng.random(eta.shape))
        codes = sum((latent > cut).astype(np.intp) for cut in alpha)
        kind = pd.CategoricalDtype(self.categories, ordered=True)
        return np.array(self.categories, object)[codes], kind

    def classes(self, values: Ints) -> tuple[Ints, list[str]]:
        return values, list(self.categories)

    def coded(self, answers: pd.DataFrame) -> Ints:
        return np.column_stack([column.cat.codes for _, column in answers.items()])

    def as_given(self) -> np.ndarray:
        return np.array(self.categories, object)[self.values]

    def summary(self) -> str | None:
        return None if self.in_means else f"{len(self.categories)} ordered answers"


class Grouped(Answers):
    """A response with very many values, whose quantile groups are fitted as its answers.

    Args:
        values: (n,) each row's group.
        ends: The first and the last value of each group, as text.
        numbers: (n,) each row's own value.
    """

    is_grouped = True

    def __init__(
        self,
        family: Ordinal,
        name: str,
        values: Ints,
        ends: Sequence[tuple[str, str]],
        weights: Floats | None,
        numbers: Floats,
    ) -> None:
        self._ends, self._numbers = ends, numbers
        totals = np.bincount(values, numbers if weights is None else numbers * weights)
        scores = totals / np.bincount(values, weights)
        self._ascends = bool(scores[-1] > scores[0])
        labels = tuple(self._range(group, group) for group in range(len(ends)))
        super().__init__(family, name, values, labels, weights, scores, in_means=True)

    @classmethod
    def of(
        cls, family: Ordinal, name: str, column: OrderedOutcome, rows: Ints, weights: Floats | None
    ) -> "Grouped":
        assert column.scores is not None
        present, which = np.unique(column.codes[rows], return_inverse=True)
        distinct = column.scores[present]
        if len(present) < 2:
            raise _nothing_to_explain(name, f"{distinct[0]:g}")
        group = quantile_groups(np.bincount(which, weights).astype(float))
        starts = np.flatnonzero(np.diff(group)) + 1
        texts = rounded_apart(distinct[np.r_[0, starts, starts - 1, -1]])
        ends = list(zip(texts[: len(starts) + 1], texts[len(starts) + 1 :], strict=True))
        grouped = cls(family, name, group[which], ends, weights, distinct[which])
        if len(ends) < len(present):
            text = (
                f'"{name}" has {len(present):,} different values, so the model is fitted to '
                f"{len(ends)} groups of neighbouring values. Means are in its own units."
            )
            grouped.notes = (Note(text, "grouped-values", name),)
        return grouped

    @cached_property
    def means(self) -> Means:
        assert self.scores is not None
        return Means(self.scores, self._numbers, self.weights)

    def of_rows(self, rows: Ints, weights: Floats) -> "Grouped":
        values, numbers = self.values[rows], self._numbers[rows]
        return Grouped(self.family, self.name, values, self._ends, weights, numbers)

    def any_of(
        self, answers: tuple[str, ...], category: str = "", cumulative: bool = False
    ) -> AnswerEvent:
        first, last = (self.categories.index(answers[end]) for end in (0, -1))
        is_run = last - first + 1 == len(answers)
        spoken = (self._range(first, last),) if is_run else answers
        return AnswerEvent(category, cumulative, spoken, answers=answers)

    def as_given(self) -> np.ndarray:
        return self._numbers

    def _sides(self, labels: Sequence[str]) -> Iterable[tuple[str, str]]:
        return ((low[1], high[0]) for low, high in pairwise(self._ends))

    def _values_in_words(self) -> str:
        return f"whose values were cut at quantiles into {len(self.categories)} ordered groups"

    def _range(self, first: int, last: int) -> str:
        """The name of a run of groups. Its ends are open, since an extreme may be one person's."""
        start, stop = self._ends[first][0], self._ends[last][1]
        before, after = ("less", "more") if self._ascends else ("more", "less")
        if start == stop:
            return start
        if first == 0:
            return f"{stop} or {before}"
        return f"{start} or {after}" if last == len(self._ends) - 1 else f"{start} to {stop}"


def _nothing_to_explain(name: str, label: str) -> DataError:
    return DataError(
        f'"{name}" has one category only, "{label}", in the rows used, so there is nothing to '
        "explain. Choose another response or loosen the filters.",
        name,
    )


def bounds(answers: Ints, alpha: Floats, eta: Floats) -> tuple[Floats, Floats]:
    """alpha_(y-1) - η and alpha_y - η for each row's answer y; infinite beyond the scale's ends."""
    top, rows = len(alpha), np.arange(len(eta))
    cuts = np.broadcast_to(alpha, (top, len(eta)))
    lower = np.where(answers > 0, cuts[answers - 1, rows], -np.inf)
    upper = np.where(answers < top, cuts[np.minimum(answers, top - 1), rows], np.inf)
    return lower - eta, upper - eta


def chances(below: Floats, total: float, cumulative: bool) -> Floats:
    """P(Y = r), or P(Y ≥ r) if `cumulative`, from the share of `total` below each threshold."""
    found = total - below if cumulative else np.diff(below, axis=0, prepend=0, append=total)
    return np.clip(found, 0.0, 1.0)
