"""What a page may ask about the posterior methods. `rotated` asks for γ̃ in place of γ."""

from collections.abc import Sequence

import pandas as pd

from lps_core.face.memory import View, cached
from lps_core.model.identification import can_be_sampled
from lps_core.results.diagnostics import trust
from lps_core.results.estimates import posterior_views as views


class Posteriors(View):
    @property
    def tolerance(self) -> float:
        return trust.tolerance(self._solution, self.seed)

    @property
    def refine_quickly(self) -> bool:
        return views.refines_quickly(self._solution)

    @property
    def can_sample(self) -> bool:
        """Whether "refined" and "mcmc" work at this size."""
        return can_be_sampled(self._solution.model)

    def names(self, rotated: bool = False) -> list[str]:
        return views.parameter_names(self._solution, rotated=rotated)

    def diagnostics(self, method: str) -> trust.MethodDiagnostics:
        return self.fit.diagnostics(method, seed=self.seed)

    @cached
    def verdict(self) -> trust.Verdict:
        return trust.verdict(self._solution, self.seed)

    @cached
    def is_fine(self) -> bool:
        """Whether the chosen method's intervals can be reported."""
        if trust.is_chosen(self._solution, self.analysis.method):
            return not trust.doubts(self._solution, self.analysis.method, self.seed)
        return trust.is_fine(self._solution, self.method, self.seed)

    @cached
    def densities(
        self, methods: Sequence[str], names: Sequence[str], rotated: bool
    ) -> pd.DataFrame:
        return views.densities(self._solution, methods, rotated=rotated, seed=self.seed, only=names)

    @cached
    def histograms(self, names: Sequence[str], rotated: bool) -> pd.DataFrame:
        return views.histograms(self._solution, rotated=rotated, seed=self.seed, only=names)

    @cached
    def skew_is_slight(self) -> bool:
        """Whether the Laplace and skew-normal intervals are too close for the gap to matter."""
        gaps = trust.quantile_errors(self._solution, "laplace", "skew-normal", self.seed)
        return bool(gaps.max() <= trust.CLOSE_ENOUGH)

    @cached
    def traces(self, names: Sequence[str]) -> pd.DataFrame:
        return views.traces(self._solution, self.seed, names)

    @cached
    def convergence(self) -> pd.DataFrame:
        return views.convergence(self._solution, self.seed)
