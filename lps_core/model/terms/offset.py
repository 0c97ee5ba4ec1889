"""`offset(log(t))`: a known part of the linear predictor, such as a count's exposure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lps_core.common.arrays import Floats
from lps_core.common.english import listed
from lps_core.common.errors import ModelError
from lps_core.model.sample.frame import Frame
from lps_core.model.sample.people import People
from lps_core.model.terms.base import Block, Term
from lps_core.model.terms.covariate import Covariate, Multiplicand
from lps_core.survey import Survey

_LARGEST = 50


@dataclass(frozen=True)
class Offset(Term):
    column: str
    log: bool = False

    main_effect_of = None

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def roles(self, survey: Survey) -> list[tuple[str, bool]]:
        return [(self.column, False)]

    def written(self) -> str:
        return f"offset({self._covariate.written()})"

    @classmethod
    def described(cls, terms: Sequence["Offset"], frame: Frame) -> Iterator[str]:
        yield f"The offset was {listed(term._covariate.name for term in terms)}."

    def build(self, frame: Frame, terms: Sequence[Term]) -> list["OffsetBlock"]:
        [values, *_] = self._covariate.multiplicands(frame)
        if values.level is not None or abs(values.values(frame.people)).max() > _LARGEST:
            raise ModelError(
                f'"{self.column}" cannot be added to the model as it is. For an exposure such as '
                f"time at risk, write offset(log({self.column})).",
                self.column,
            )
        return [OffsetBlock(self.written(), self.columns, 0, values, frame.response.sign)]

    @property
    def _covariate(self) -> Covariate:
        return Covariate(self.column, transform="log" if self.log else None)


@dataclass(frozen=True)
class OffsetBlock(Block):
    """An offset in a built model. It has no parameters and no design columns."""

    values: Multiplicand
    sign: float

    @property
    def title(self) -> str:
        return self.called(self.columns[0]).join(self.values.form)

    def fill(self, people: People, out: Floats) -> None:
        pass

    def offset(self, people: People) -> Floats:
        return self.sign * self.values.values(people)
