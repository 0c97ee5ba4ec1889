"""The parts of a finding, and how they are put in words: in full, and briefly for a screen."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lps_core.common.english import Who, capitalised, value_text
from lps_core.model.families import Event
from lps_core.results.findings.gaps import Gap

_MOST_DECIMALS = 12
_LARGEST_IN_FULL = 1e12


def interval_figures(
    summary: ArrayLike, sign: str = "", least: int = 0, most: int = _MOST_DECIMALS
) -> list[str]:
    """An estimate and its two ends, with the decimals that its width warrants, or `least`.

    An end that is near zero gets more, to show on which side it lies.
    """
    values = np.asarray(summary, float)
    if not np.abs(values).max() < _LARGEST_IN_FULL:
        return [f"{value:{sign}.3g}".replace("inf", "∞").replace("-", "−") for value in values]
    width, nearest = values[2] - values[1], np.abs(values[1:]).min()
    decimals = int(np.clip(-np.floor(np.log10(max(width / 5, 1e-300))), least, most))
    if values[1] * values[2] > 0:
        decimals = next((d for d in range(decimals, decimals + 4) if round(nearest, d)), decimals)
    return [
        f"{value:{sign if round(value, decimals) else ''}z,.{decimals}f}".replace("-", "−")
        for value in values
    ]


@dataclass(frozen=True)
class Contrast:
    """One outcome for two kinds of people.

    A `widening` of the interval allows for the comparison having been picked from several.
    `beside_clear` says that it illustrates a clear finding. `pooled` is the number of groups among
    which the figures were shrunk, and `adjusted` names what they are adjusted for.
    """

    event: Event
    here: Who
    there: Who
    gap: Gap
    level: float
    values: tuple[Any, ...] = ()  # of the covariate, here and there
    widening: float = 1.0
    beside_clear: bool = False
    pooled: int = 0
    adjusted: str = ""
    is_one_sided: bool = False  # whether another part of the scale does not show this gap
    brief_places: tuple[str, ...] = ()  # shorter phrases for here and there, if there are any

    @property
    def decimals(self) -> int:
        """The decimals that it needs, up to a cap. All findings use the most that any needs."""
        return min(self._needed(), 1 if self.event.measure.suffix else 2)

    def words(self, decimals: int = 0) -> str:
        """Both figures, their gap and its interval."""
        first, second, gap = self._figures(decimals, "simultaneous " * (self.widening > 1))
        lead = f"adjusted for {self.adjusted}, " if self.adjusted else ""
        return f"{lead}{self.event.contrast(first, self.here, second, self.there)} ({gap})"

    def briefly(self, decimals: int, *, is_named: bool) -> str:
        """The same figures in fewer words. `is_named` says that the reader knows the answers."""
        first, second, gap = self._figures(decimals)
        here, there = self.brief_places or (self.here.place, self.there.place)
        title = self.event.axis_title
        subject = f"the {'adjusted ' * bool(self.adjusted)}{title[0].lower()}{title[1:]} is "
        lead = "" if is_named and self.event.answers else subject
        return f"{lead}{first} {here}, against {second} {there} ({gap})"

    def _figures(self, decimals: int, kind: str = "") -> tuple[str, str, str]:
        """The first figure, the second, and the words on their gap and its `kind` of interval."""
        measure, decimals = self.event.measure, max(decimals, self._needed())
        values = measure.factor * np.array(self.gap)
        first, second, size = (_figure(value, decimals) for value in values[:3])
        if first != second and size == _figure(0, decimals):
            decimals += 1  # or two different figures would have a gap of 0
        first, second, size = (_figure(value, decimals) for value in values[:3])
        lower, upper = (_figure(end, self._to_show_sign(end, decimals)) for end in values[3:])
        unit = measure.gap_unit.removesuffix("s") if size.lstrip("−") == "1" else measure.gap_unit
        interval = f"{kind}{100 * self.level:g}% interval"
        shrunk = f", shrunk to allow for picking among {self.pooled} groups" if self.pooled else ""
        gap = f"a gap of {size}{unit}{shrunk}; {interval} {lower} to {upper}"
        return first + measure.suffix, second + measure.suffix, gap

    def _needed(self) -> int:
        measure = self.event.measure
        first, second, _, lower, upper = values = measure.factor * np.array(self.gap)
        if not np.abs(values).max() < _LARGEST_IN_FULL:
            return 0
        most = 2 if measure.suffix else _MOST_DECIMALS
        step = (upper - lower) / (10 if self.event.is_mean_answer else 2)
        by_width = int(np.clip(-np.floor(np.log10(max(step, 1e-300))), 0, most))
        is_small = min(first, second) < (1 if measure.suffix else 10)
        hides_sign = self._to_show_sign(lower, 0) or self._to_show_sign(upper, 0)
        return max(by_width, int(bool(is_small or hides_sign)))

    def _to_show_sign(self, end: float, decimals: int) -> int:
        """The decimals that keep a limit from rounding to 0, if the finding or the gap is clear."""
        if not (self.beside_clear or self.gap.is_clear) or not np.isfinite(end):
            return decimals
        return next((d for d in range(decimals, _MOST_DECIMALS) if round(end, d)), decimals)


class Statement(NamedTuple):
    """A finding in parts. Its figures are formatted last, so that all findings share decimals.

    The full sentence is the `setting`, the `claim` and the `support`, which begins with its own
    punctuation. On screen, a `direction` that says which way the association goes replaces the
    claim.
    """

    clear: bool
    claim: str
    support: tuple[str | Contrast, ...] = (".",)
    direction: str = ""
    setting: str = ""  # such as "among women, "

    @property
    def contrasts(self) -> list[Contrast]:
        return [part for part in self.support if isinstance(part, Contrast)]

    @property
    def headline(self) -> str:
        return capitalised(f"{self.setting}{self.direction or self.claim}.")

    def words(self, decimals: int) -> str:
        parts = (part if isinstance(part, str) else part.words(decimals) for part in self.support)
        return capitalised("".join([self.setting, self.claim, *parts]))

    def detail(self, decimals: int, named: Event | None) -> str:
        """The support in brief. It names its answers unless they are those `named` last."""
        parts = []
        for part in self.support:
            if isinstance(part, str):
                parts.append(part)
            else:
                is_named = named is not None and named.answers == part.event.answers
                parts.append(part.briefly(decimals, is_named=is_named))
                named = part.event
        return capitalised("".join(parts).lstrip(":. "))


def hedged(claim: str, clear: bool) -> str:
    return claim if clear else f"there is no clear evidence that {claim}"


def _figure(value: float, decimals: int) -> str:
    text = f"{value:z,.{decimals}f}" if abs(value) < _LARGEST_IN_FULL else f"{value:.3g}"
    return text.replace("inf", "∞").replace("-", "−")


def shown(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else value_text(value)
