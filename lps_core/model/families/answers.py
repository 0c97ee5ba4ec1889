"""Ordered answers: the cumulative link model, of which proportional odds is the logit case.

    P(Y ≤ r) = F(alpha_r - η),    r = 1, ..., R - 1.

F is the logistic, normal or complementary log-log distribution function, and alpha holds the
increasing thresholds, the paper's γ_r. Section 3.1 of the paper adds η where we subtract it:
`direction="lower"` reports effects with the paper's sign.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import bdtrik

from lps_core.common.arrays import Floats, Ints, Shifted
from lps_core.common.errors import DataError
from lps_core.common.remedies import TreatAs
from lps_core.inference.likelihoods.links import LINK_FUNCTIONS
from lps_core.inference.likelihoods.nonproportional import Gaps
from lps_core.inference.likelihoods.ordinal import ordinal_family
from lps_core.inference.likelihoods.row_likelihood import RowLikelihood
from lps_core.model.families.base import EffectScale, Event, Quantities, Response, Vocabulary
from lps_core.model.families.chances import CHANCE, AnswerEvent
from lps_core.model.families.means import Means
from lps_core.survey.naming import plain_labels

_UNITS = {"logit": "log odds", "probit": "probit scale", "cloglog": "log-log scale"}
_MODELS = {
    "logit": "proportional-odds (cumulative logit)",
    "probit": "cumulative probit",
    "cloglog": "cumulative complementary log-log",
}
_LEAST_HEADLINE_SHARE = 0.1
_MOST_SPLITS = 10


@dataclass(eq=False)
class Answers(Response):
    """Ordered answers in a model's rows. `values` numbers them from 0, and is sorted.

    `scores` (R,) holds the number that each answer stands for, or None if they are not numbers.
    """

    name: str
    link_name: str
    direction: str
    values: Ints
    categories: tuple[str, ...] = field()
    weights: Floats | None
    scores: Floats | None = None
    in_means: bool = False

    measure = CHANCE
    has_intercept = False

    def __post_init__(self) -> None:
        self.link = LINK_FUNCTIONS[self.link_name]
        self.sign = -1.0 if self.direction == "lower" else 1.0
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
        link, direction = self.link_name, self.direction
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
            baseline_note="The threshold A | B separates the answers up to A from the rest, for a "
            "case in which every term is 0.",
            misfit_hint="trying another link function on the Model page",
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

    def of_rows(self, rows: Ints, weights: Floats) -> Self:
        return replace(self, values=self.values[rows], weights=weights)

    def likelihood(self, offset: Floats | None) -> tuple[RowLikelihood, Floats]:
        rows = ordinal_family(self.values, len(self.categories), self.link, self.weights)
        shift = 0.0 if offset is None else np.average(offset, weights=self.weights)
        return rows, self.link.quantile(self.shares_below) + shift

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
        above, sides = (self.values > threshold).astype(np.intp), ("low", "high")
        return Answers(self.name, self.link_name, self.direction, above, sides, self.weights)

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
        count = np.where(nobody, 0, np.ceil(bdtrik(probability, people, mean)))
        return np.clip(count / people, 0, 1)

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
