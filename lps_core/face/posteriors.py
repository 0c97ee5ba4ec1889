"""What a page may ask about the posterior methods. `rotated` asks for γ̃ in place of γ."""

from collections.abc import Sequence

import pandas as pd

from lps_core.face.memory import View, remembered
from lps_core.results.diagnostics import trust
from lps_core.results.estimates import posterior_views as views


class Posteriors(View):
    CLOSE_ENOUGH = trust.CLOSE_ENOUGH

    @property
    def refine_quickly(self) -> bool:
        return views.refines_quickly(self._solution)

    def names(self, rotated: bool = False) -> list[str]:
        return views.parameter_names(self._solution, rotated=rotated)

    def baseline_names(self) -> list[str]:
        names, slopes = self.names(), self._solution.model.coefficients.slopes
        return names[: slopes.start] + names[slopes.stop :]

    def most_lopsided(self, count: int, rotated: bool) -> list[str]:
        return views.most_lopsided(self._solution, count, rotated=rotated)

    def diagnostics(self, method: str) -> trust.MethodDiagnostics:
        return self.fit.diagnostics(method, seed=self.seed)

    @remembered
    def verdict(self) -> trust.Verdict:
        return trust.verdict(self._solution, self.seed)

    @remembered
    def is_fine(self) -> bool:
        """Whether the chosen method's intervals can be reported."""
        return trust.is_fine(self._solution, self.method, self.seed)

    @remembered
    def densities(
        self, methods: Sequence[str], names: Sequence[str], rotated: bool
    ) -> pd.DataFrame:
        return views.densities(self._solution, methods, rotated=rotated, seed=self.seed, only=names)

    @remembered
    def histograms(self, names: Sequence[str], rotated: bool) -> pd.DataFrame:
        return views.histograms(self._solution, rotated=rotated, seed=self.seed, only=names)

    @remembered
    def scatter(self, method: str, rotated: bool) -> tuple[pd.DataFrame, pd.DataFrame, float]:
        """Draws, their correlations, and the strongest of those."""
        draws = views.scatter(self._solution, method, rotated=rotated, seed=self.seed)
        table = views.correlations(draws)
        return draws, table, views.strongest_correlation(table)

    @remembered
    def traces(self, names: Sequence[str]) -> pd.DataFrame:
        return views.traces(self._solution, self.seed, names)

    @remembered
    def convergence(self) -> pd.DataFrame:
        return views.convergence(self._solution, self.seed)
