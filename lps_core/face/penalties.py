"""What a page may ask about each λ."""

import pandas as pd

from lps_core.face.memory import View, cached
from lps_core.results.diagnostics import smoothness


class Penalties(View):
    @property
    def any_selected(self) -> bool:
        return bool(self._solution.free.any())

    @property
    def are_averaged(self) -> bool:
        return self._solution.is_averaged

    @property
    def compare_quickly(self) -> bool:
        return smoothness.compares_quickly(self._solution)

    @cached
    def table(self) -> pd.DataFrame:
        return smoothness.penalty_table(self._solution)

    @cached
    def profile(self, term: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each rule's criterion along one λ, and the λ that each selects."""
        profile = smoothness.penalty_profile(self._solution, term)
        return profile, smoothness.selection_marks(self._solution, term, profile)

    @cached
    def posterior(self, term: str) -> pd.DataFrame:
        return self.fit.penalty_posterior(term, seed=self.seed)

    @cached
    def sensitivities(self) -> dict[str, smoothness.Sensitivity]:
        names = [curve.name for curve in self._solution.model.curves]
        return smoothness.sensitivities(self._solution, names, self.level)
