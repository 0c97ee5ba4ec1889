"""`between(x)`: each group's mean of x, which separates the effects within and between groups.

With x̄_g the mean of x in group g, the linear predictor has b·x + c·x̄_g (Mundlak, Econometrica
1978, 46, 69-85). Then b is the effect within a group, b + c is the effect between groups, and c is
their difference. A factor has the group's share of each level in place of a mean.

The mean belongs to the group, so it stays as it is when a comparison changes a person's x.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.common.errors import ModelError
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.terms.base import Narrator, T_co, Term, within_limit, written_name
from lps_core.model.terms.covariate import Covariate, Multiplicand
from lps_core.model.terms.linear import Linear, LinearBlock
from lps_core.model.terms.random_intercept import Intercepts, RandomIntercept
from lps_core.survey import Survey
from lps_core.survey.naming import column_titles

NO_VARIANCE = 1e-10  # a smaller share of a column's variance is rounding error


@dataclass(frozen=True)
class Between(Term):
    """The means of `part` in the groups of `by`, or by default in the model's smallest groups."""

    part: Covariate
    by: str | None = None

    main_effect_of = None

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.part.column,)

    @property
    def identity(self) -> Hashable:
        return "between", self.name

    @property
    def name(self) -> str:
        return f"between({self.part.name}{f', by={self.by}' if self.by else ''})"

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name,)

    def roles(self, survey: Survey) -> list[tuple[str, bool]]:
        return []  # the covariate's own term reads the column

    def written(self) -> str:
        by = f", by={written_name(self.by)}" if self.by else ""
        return f"between({self.part.written()}{by})"

    def lacks(self, terms: Sequence[Term]) -> str | None:
        """The term that a formula with these `terms` must add for this one to have a meaning."""
        if not any(term.main_effect_of == self.part.column and term.names for term in terms):
            return self.part.written()
        if not any(self.by in (None, term.column) for term in RandomIntercept.among(terms)):
            return RandomIntercept(self.by or "person").written()
        return None

    def grouping(self, frame: Frame) -> Intercepts:
        named = (columns for columns in frame.groupings if self.by in (None, columns[-1]))
        built = (RandomIntercept(each[-1], each[:-1]).build(frame, ())[0] for each in named)
        return max(built, key=lambda block: block.count)

    @classmethod
    def described(cls, terms: Sequence["Between"], frame: Frame) -> Iterator[str]:
        for term in terms:
            column, group = term.part.column, term.grouping(frame).columns[-1]
            titles = column_titles(frame.survey, [column, group])
            mean = "mean" if column in frame.people.numbers else "share of each level"
            yield (
                f'We added the {mean} of "{titles[column].join(term.part.form)}" in each group of '
                f'"{titles[group]}", over the rows used (Mundlak, 1978).'
            )

    def build(self, frame: Frame, terms: Sequence[Term]) -> list["GroupMeans"]:
        grouping, own = self.grouping(frame), self._own_columns(frame, terms)
        within_limit(len(own), self.name)
        group = grouping.columns[-1]
        values = np.array([each.values(frame.people) for each in own], float)
        means, shares = group_means(values, grouping.members(frame.people), frame.row_weights())
        if shares.min() > 1 - NO_VARIANCE or shares.max() < NO_VARIANCE:
            fault = "never changes within a" if shares.min() > 0.5 else "has the same mean in every"
            raise ModelError(
                f'"{self.part.name}" {fault} group of "{group}", so its effect has no parts within '
                f"and between groups to tell apart. Remove {self.written()}.",
                self.part.column,
            )
        suffix = f" (mean by {column_titles(frame.survey, [group])[group]})"
        cells = tuple(
            (
                GroupMean(
                    self.name + each.label.removeprefix(self.part.name),
                    (each.form[0], each.form[1] + suffix),
                    each.column,
                    # A share is no function of a number, but nor is it in the column's units.
                    function=each.function if each.level is None else np.asarray,
                    of=each,
                    grouping=grouping,
                    means=row,
                ),
            )
            for each, row in zip(own, means, strict=True)
        )
        form = self.part.form[0], self.part.form[1] + suffix
        return [GroupMeans(self.name, self.columns, len(cells), cells, form=form)]

    def _own_columns(self, frame: Frame, terms: Sequence[Term]) -> list[Multiplicand]:
        """The columns to average. A factor is coded as the model's other terms code it."""
        column = self.part.column
        if column in frame.people.numbers:
            number = replace(self.part, as_factor=False, reference=None)
            return number.multiplicands(frame, as_numbers=True)
        if self.part.transform:
            raise ModelError(f'"{column}" is a factor, so write between({column}).', column)
        parts = (p for term in Linear.among(terms) for p in term.parts if p.column == column)
        named = [part.reference for part in parts if part.reference is not None]
        levels = Covariate(column, as_factor=True).multiplicands(frame)
        del levels[frame.level_code(column, named[-1]) if named else 0]
        return levels


@dataclass(frozen=True, kw_only=True)
class GroupMean(Multiplicand):
    """The mean of the column `of` in each person's group."""

    of: Multiplicand
    grouping: Intercepts = field(compare=False)
    means: Floats = field(compare=False)  # one for each fitted group

    def values(self, people: People) -> Floats:
        """People may carry their means, as numbers under this column's label.

        Otherwise a fitted group has its fitted mean, and a new group that of its rows here.
        """
        if self.label in people.numbers:
            return people.numbers[self.label]
        members = self.grouping.members(replace(people, ungrouped=frozenset()))
        values = self.means[members]
        if (new := members < 0).any():
            which = self.grouping.numbered_afresh(people.subset(new))
            means = np.bincount(which, self.of.values(people)[new]) / np.bincount(which)
            values[new] = means[which]
        return values


@dataclass(frozen=True)
class GroupMeans(LinearBlock):
    """The coefficients c of a covariate's group means: its effect between less that within."""

    form: tuple[str, str] = field(kw_only=True)

    @property
    def parts(self) -> list[GroupMean]:
        return [cell[0] for cell in self.cells if isinstance(cell[0], GroupMean)]

    @property
    def grouping(self) -> Intercepts:
        return self.parts[0].grouping

    @property
    def title(self) -> str:
        return self.called(self.columns[0]).join(self.form)

    @property
    def aliases(self) -> tuple[str, ...]:
        return (self.name,)

    def shapes(self) -> list[Floats]:
        return [np.eye(self.size)]

    def carried_by(self, people: People) -> People:
        """These people with their groups' means attached, so that any subset keeps them."""
        means = {part.label: part.values(people) for part in self.parts}
        return people.with_values(People(people.count, means, {}))

    def narrate(self, narrator: Narrator[T_co]) -> T_co | None:
        return narrator.between(self)


def group_means(values: Floats, members: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted means (k, groups) of columns (k, n), and their shares (k,) of the variance."""
    sizes = np.bincount(members, weights)
    centres = (values @ weights / weights.sum())[:, None]
    centred = values - centres
    means = np.array([np.bincount(members, row * weights) for row in centred]) / sizes
    return means + centres, (means**2 @ sizes) / np.maximum(centred**2 @ weights, 1e-300)
