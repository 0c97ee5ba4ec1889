"""`(1 | column)`: one penalised shift for each group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lps_core.arrays import Ints
from lps_core.model.frame import Frame
from lps_core.model.people import People
from lps_core.model.terms.base import NO_BEND, Block, Narrator, T_co, Term, written_name
from lps_core.notes import Note
from lps_core.survey import Survey
from lps_core.wording import listed


@dataclass(frozen=True)
class RandomIntercept(Term):
    column: str

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def roles(self, survey: Survey) -> list[tuple[str, bool]]:
        return [(self.column, True)]

    def written(self) -> str:
        return f"(1 | {written_name(self.column)})"

    @classmethod
    def described(cls, terms: Sequence["RandomIntercept"], frame: Frame) -> Iterator[str]:
        names = listed(f'"{term.column}"' for term in terms)
        yield f"Normal random intercepts, with precision λ, were included for {names}."

    def build(self, frame: Frame, terms: Sequence[Term]) -> list["Intercepts"]:
        groups = len(frame.levels[self.column])
        return [Intercepts(self.column, self.columns, groups, indicators=True)]

    def owns_penalty(self, name: str) -> bool:
        return name == self.column


@dataclass(frozen=True)
class Intercepts(Block):
    is_random = True

    @property
    def n_free(self) -> int:
        return 0

    @property
    def penalty_title(self) -> str:
        return f"{self.name} (groups)"

    def parameter_names(self, frame: Frame) -> list[str]:
        return [f"(1|{self.name})[{level}]" for level in frame.levels[self.name]]

    def codes(self, people: People) -> Ints:
        return people.codes[self.columns[0]]

    def narrate(self, narrator: Narrator[T_co]) -> T_co:
        return narrator.groups(self)

    def penalty_notes(self, edf: float, *, at_lowest: bool) -> Iterator[Note]:
        if edf < NO_BEND:
            text = f'The groups of "{self.name}" differ no more than by chance.'
            yield Note(text, "flat", self.columns[0])
