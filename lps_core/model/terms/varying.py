"""Random slopes and random curves: `(1 + s(age) + female || country)`.

Each group g departs from a covariate's common effect by Σ_k w_k(x) u_kg, with independent
u_kg ~ Normal(0, 1/λ). The columns w_k are centred on the sample's means, so that a group's random
intercept is its level for the average person, and scaled so that Σ_k w_k² has a mean of 1.

A number has one column. A factor has orthonormal contrasts, which treat all its levels alike. A
curve has two blocks, each with its own λ: its straight line, and its five smoothest bends. The
k-th bend has a prior sd in proportion to 1/k. A P-spline's own 1/k² shrinks a group's finer bends
so hard that its band misses them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
from scipy.linalg import helmert

from lps_core.common.arrays import Floats, Ints
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.terms.base import Block, Narrator, T_co
from lps_core.model.terms.covariate import Covariate
from lps_core.model.terms.random_intercept import Effect, Intercepts
from lps_core.model.terms.smooth import Curve, Smooth
from lps_core.survey.naming import column_titles

BENDS = 5
Columns = Callable[[People], Floats]  # gives an array (columns, people)


@dataclass(frozen=True)
class VaryingEffect(Block):
    """The parameters u_kg of one effect: for each of its columns w in turn, one for each group.

    Its `columns` are the grouping's, and then the `covariates`.
    """

    grouping: Intercepts
    effect: Effect
    values: Columns = field(compare=False)  # the columns w
    spread: float  # what they were divided by, so that sd / spread is in the covariate's own unit
    wording: str = ""  # the effect's title
    is_bends: bool = False
    is_automatic: bool = False

    is_random = True
    n_free = 0
    limit = "the same in all groups"

    @property
    def covariates(self) -> tuple[str, ...]:
        return self.effect.columns

    @property
    def width(self) -> int:
        """The number of columns w."""
        return self.size // self.grouping.count

    @property
    def title(self) -> str:
        return f"{self.wording}, by {self.grouping.title}"

    def parameter_names(self, frame: Frame) -> list[str]:
        numbers = [f"[{k + 1}]" for k in range(self.width)] if self.width > 1 else [""]
        groups = self.grouping.groups(frame)
        return [f"({self.name})[{group}]{number}" for number in numbers for group in groups]

    def to_reported(self) -> Floats:
        return np.eye(self.size) / self.spread

    def applies_to(self, people: People) -> bool:
        return people.ungrouped.isdisjoint((self.name, self.grouping.name))

    def codes(self, people: People) -> Ints:
        if not self.applies_to(people):
            return np.empty((0, people.count), np.intp)
        members = self.grouping.members(people)
        firsts = self.grouping.count * np.arange(self.width)[:, None]
        return np.where(members < 0, -1, members + firsts)

    def entries(self, people: People) -> Floats:
        return self.values(people)

    def squares(self, people: People) -> Floats:
        """Σ_k w_k² (people,): the variance that the block adds to η in a new group, at λ = 1."""
        return (self.values(people) ** 2).sum(axis=0)

    def narrate(self, narrator: Narrator[T_co]) -> T_co | None:
        return None if self.is_bends else narrator.varying(self)


def varying_blocks(
    effect: Effect, grouping: Intercepts, frame: Frame, curves: Sequence[Curve]
) -> list[VaryingEffect]:
    """The blocks that let an effect vary. A random curve has the scale of the model's `curves`."""
    shares, titles = frame.shares, column_titles(frame.survey, effect.columns)

    def block(name: str, wording: str, raw: Columns) -> VaryingEffect:
        columns = raw(frame.people)
        centre = (columns @ shares)[:, None]
        spread = float(np.sqrt(((columns - centre) ** 2 @ shares).sum())) or 1.0
        return VaryingEffect(
            f"{name}|{grouping.name}",
            (*grouping.columns, *effect.columns),
            len(columns) * grouping.count,
            grouping,
            effect,
            lambda people: (raw(people) - centre) / spread,
            spread,
            wording,
            indicators=True,
            titles={**grouping.titles, **titles},
        )

    if not isinstance(effect, Smooth):
        words = " × ".join(titles[part.column].join(part.form) for part in effect.parts)
        parts = [_centred(part, frame) for part in effect.parts]
        return [block(effect.names[0], words, lambda people: _products(parts, people))]
    column, title = effect.column, titles[effect.column]
    curve = next((c for c in curves if c.columns[0] == column), None) or effect.build(frame, ())[0]
    basis = replace(curve.basis, size=Smooth.basis, order=2)

    def line(people: People) -> Floats:
        return curve.scale(people.numbers[column])[None]

    # The bends lose their own straight line over the sample, so that the two sds can be read apart.
    [x] = line(frame.people)
    mean, smoothest = x @ shares, slice(None, -BENDS - 1, -1)
    slopes = basis.columns(x)[smoothest] @ ((x - mean) * shares) / ((x - mean) ** 2 @ shares)
    spreads = basis.columns(np.linspace(basis.low, basis.high, 201))[smoothest].std(axis=1)
    sizes = 1 / (spreads * np.arange(1, BENDS + 1))

    def bends(people: People) -> Floats:
        [x] = line(people)
        return sizes[:, None] * (basis.columns(x)[smoothest] - np.outer(slopes, x - mean))

    on = "" if curve.scale.name == "linear" else f" on a {curve.scale.name} scale"
    bent = block(f"s({column})", f"bends in {title}", bends)
    return [block(column, title + on, line), replace(bent, spread=1.0, is_bends=True)]


def varies_within(part: Covariate, grouping: Intercepts, frame: Frame) -> bool:
    """Whether people of one group can differ in a covariate. If not, it describes the groups."""
    members = grouping.members(frame.people)
    if part.is_factor(frame.survey):
        values = frame.people.codes[part.column].astype(float)
    else:
        values = part.multiplicands(frame)[0].values(frame.people)
    one = np.empty(grouping.count)
    one[members] = values
    return bool(np.abs(values - one[members]).max() > 1e-9 * np.ptp(values))


def _centred(part: Covariate, frame: Frame) -> Columns:
    """A covariate's centred columns. Any two levels of a factor lie a distance of 1 apart."""
    own, is_factor = part.multiplicands(frame), part.is_factor(frame.survey)
    contrasts = helmert(len(own)) / np.sqrt(2)

    def raw(people: People) -> Floats:
        if is_factor:
            return contrasts[:, people.codes[part.column]]
        return np.array([each.values(people) for each in own], float)

    centre = (raw(frame.people) @ frame.shares)[:, None]
    return lambda people: raw(people) - centre


def _products(parts: Sequence[Columns], people: People) -> Floats:
    """Every product of one column from each part."""
    columns = (part(people) for part in parts)
    return reduce(lambda a, b: (a[:, None] * b).reshape(len(a) * len(b), -1), columns)
