"""What a page may ask about how well a model fits."""

from collections.abc import Mapping

import pandas as pd

from lps_core.api.fit import Fit
from lps_core.common.notes import Note
from lps_core.face.memory import View, cached
from lps_core.results import comparison
from lps_core.results.diagnostics import checks, misfit, missingness, remarks
from lps_core.results.estimates import curves


class Checks(View):
    REDUNDANT = remarks.REDUNDANT

    @cached
    def calibration(self, column: str) -> pd.DataFrame:
        return self.fit.calibration(column, level=self.level)

    @cached
    def residual_quantiles(self) -> pd.DataFrame:
        return checks.residual_quantiles(self._solution, self.seed)

    @cached
    def residual_trend(self, column: str) -> pd.DataFrame:
        return checks.residual_trend(self._solution, column, self.level, self.seed)

    @cached
    def basis_warnings(self) -> list[Note]:
        return checks.basis_warnings(self._solution)

    @cached
    def overlaps(self) -> list[tuple[str, str, float]]:
        """Two curves' titles and the share of the first that the second imitates, largest first."""
        found = ((a.title, b.title, share) for a, b, share in remarks.overlaps(self._solution))
        return sorted(found, key=lambda overlap: -overlap[2])

    @cached
    def proportional_odds(self) -> pd.DataFrame:
        return misfit.odds_table(self._solution)

    @cached
    def threshold_effects(self, term: str) -> pd.DataFrame:
        return self.fit.threshold_effects(term, self.level)

    @property
    def imputations(self) -> int:
        """The number of completed data sets; 0 where nothing was imputed."""
        stack = self._solution.frame.stack
        return stack.count if stack else 0

    def missingness(self) -> pd.DataFrame:
        return missingness.who_lacks(self._solution)

    @cached
    def imputation(self) -> pd.DataFrame:
        return self.fit.imputation(self.method, self.level, seed=self.seed)

    @cached
    def complete_case_curve(self, name: str) -> pd.DataFrame | None:
        return missingness.complete_case_curve(
            self._solution, name, curves.Band(self.method, self.level, False, self.seed)
        )

    def mismatch(self, other: Fit) -> str | None:
        """Why another fit to the same survey cannot be compared with this one."""
        return self.cached(("mismatch", other.spec), lambda: comparison.mismatch(self.fit, other))

    def compared(self, fits: Mapping[str, Fit]) -> pd.DataFrame:
        key = ("compared", tuple((name, each.spec) for name, each in fits.items()))
        return self.cached(key, lambda: comparison.compare_models(fits))
