"""What every kind of figure answers for itself."""

from abc import ABC, abstractmethod

import plotly.graph_objects as go

from lps_core.analysis.figure_options import Subject
from lps_core.analysis.study import Study
from lps_core.common.english import value_text
from lps_core.results.wording.labels import term_titles
from lps_core.results.wording.people import Phrases


class Kind(ABC):
    """The figure of a subject. A `public` one leaves out whatever could show single respondents."""

    def __init__(self, study: Study, subject: Subject, *, public: bool = False) -> None:
        self.study, self.subject, self.public = study, subject, public
        self.solution, self.response, self.column = study.solution, study.response, subject.column
        self.scale, self.direction = study.words.scale, study.words.direction
        self.intervals = f"{study.level_text} credible intervals"
        coverage = "simultaneous" if subject.simultaneous else "pointwise"
        self.band = f"{coverage} {study.level_text} credible"
        self.pair = " minus ".join(map(value_text, subject.shown))

    @abstractmethod
    def applies(self) -> bool:
        """Whether the model has all that the figure needs, and none of it is private."""

    @abstractmethod
    def draw(self) -> go.Figure: ...

    @abstractmethod
    def words(self) -> tuple[str, str]:
        """The title and the caption."""

    @property
    def x_title(self) -> str:
        return self.study.title(self.column)

    def called(self, name: str) -> str:
        """A covariate or a term, as a title names it."""
        if name in self.study.spec.covariates:
            return Phrases(self.solution).name(name)
        return term_titles(self.solution).get(name, name)
