"""What a page may ask about the figures that a report can draw too."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from lps_core.analysis.figure_options import Subject
from lps_core.analysis.study import Study
from lps_core.face.memory import View, cached
from lps_core.figures import exhibits as figures
from lps_core.figures import posterior_subjects as posterior_drawings
from lps_core.figures import subjects as drawings


@dataclass(frozen=True, eq=False)
class Figures(View):
    study: Study

    def subject(self, kind: str, **choices: Any) -> Subject:
        return Subject(kind, self.study.spec.response, **choices)

    @cached
    def drawn(self, subject: Subject, *, public: bool = False) -> go.Figure:
        return drawings.draw(self.study, subject, public=public)

    def title(self, subject: Subject) -> str:
        return drawings.words(self.study, subject)[0]

    @cached
    def chances(self, subject: Subject) -> pd.DataFrame:
        return drawings.chances(self.study, subject)

    def can_be_reported(self, subject: Subject) -> bool:
        return subject.kind == figures.AS_SHOWN or drawings.can_draw(self.study, subject)

    @cached
    def usual(self) -> set[Subject]:
        return set(figures.usual(self.study))

    def parameter_titles(self, rotated: bool) -> dict[str, str]:
        return posterior_drawings.parameter_titles(self.study, rotated=rotated)

    def usual_marginals(self, rotated: bool) -> list[str]:
        return posterior_drawings.usual_marginals(self.study, rotated=rotated)

    def usual_pairs(self) -> list[str]:
        return posterior_drawings.usual_pairs(self.study)
