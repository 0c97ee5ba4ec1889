"""The paper's figures of a posterior, which `posterior_subjects` draws."""

import plotly.graph_objects as go

from lps_core.common.english import listed
from lps_core.figures import posterior_subjects as posterior
from lps_core.figures.kinds.kind import Kind
from lps_core.figures.layout.theme import METHOD_STYLES


class Marginals(Kind):
    def applies(self) -> bool:
        return posterior.has_parameters(self.study, self.subject)

    def draw(self) -> go.Figure:
        return posterior.marginals(self.study, self.subject, self.public)

    def words(self) -> tuple[str, str]:
        methods = listed(METHOD_STYLES[method].name for method in self.subject.methods)
        return (
            f"Marginal posteriors of {'γ̃' if self.subject.rotated else 'γ'}",
            f"Methods: {methods}.",
        )


class Correlations(Kind):
    def applies(self) -> bool:
        return posterior.has_pairs(self.study, self.subject)

    def draw(self) -> go.Figure:
        return posterior.correlations(self.study, self.subject, self.public)

    def words(self) -> tuple[str, str]:
        method = METHOD_STYLES[self.subject.methods[0]].name
        caption = (
            f"Each panel shows draws of two parameters and their correlation. Method: {method}."
        )
        return "Posterior draws of γ and of its rotation γ̃", caption
