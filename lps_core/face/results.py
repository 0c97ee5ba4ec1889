"""All that a page may ask about a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lps_core.export.study import Study
from lps_core.face.checks import Checks
from lps_core.face.memory import View, remembered
from lps_core.face.penalties import Penalties
from lps_core.face.posteriors import Posteriors
from lps_core.model.families import EffectScale, Response
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import Block, Curve, Intercepts, Slopes
from lps_core.notes import Note
from lps_core.results.diagnostics import remarks, trust
from lps_core.results.estimates import curves, new_rows, observed
from lps_core.results.wording import findings, labels
from lps_core.survey import Survey

Profile = Mapping[str, Any]
_SIMULATED_SURVEYS = 200


class Results(View):
    """Tables are those of `Fit`. A `quick` one is by Laplace, whatever the chosen method."""

    @property
    def checks(self) -> Checks:
        return Checks(self.fit, self.analysis, self.memory)

    @property
    def penalties(self) -> Penalties:
        return Penalties(self.fit, self.analysis, self.memory)

    @property
    def posteriors(self) -> Posteriors:
        return Posteriors(self.fit, self.analysis, self.memory)

    @remembered
    def study(self) -> Study:
        """What the exports are made from."""
        return Study(self.fit, replace(self.analysis, model=self.spec))

    # The model

    @property
    def spec(self) -> ModelSpec:
        return self.fit.spec

    @property
    def response(self) -> Response:
        return self._solution.frame.response

    @property
    def scale(self) -> EffectScale:
        return self.response.words.scale

    @property
    def rows_used(self) -> int:
        return len(self._solution.frame.rows)

    @property
    def curves(self) -> list[Curve]:
        return self._solution.model.curves

    @property
    def slopes(self) -> list[Slopes]:
        return self._solution.model.slopes

    @property
    def intercepts(self) -> list[Intercepts]:
        return self._solution.model.intercepts

    @property
    def penalised(self) -> list[Block]:
        return self._solution.model.penalised

    @remembered
    def notes(self) -> tuple[Note, ...]:
        return remarks.notes(self._solution)

    @remembered
    def doubts(self) -> tuple[Note, ...]:
        """Any reason to distrust the chosen method, which is run."""
        return trust.doubts(self._solution, self.method, self.seed)

    # Its covariates

    def title(self, column: str) -> str:
        return labels.column_title(self._solution, column)

    def term_title(self, name: str) -> str:
        return next(term.title for term in self._solution.model.terms if term.name == name)

    def coefficient_titles(self) -> dict[str, str]:
        return labels.coefficient_titles(self._solution)

    def levels(self, column: str) -> tuple[str, ...]:
        """A factor's levels in the rows used; none for a number."""
        return self._solution.frame.levels.get(column, ())

    def reference_level(self, column: str) -> str:
        return self._solution.model.reference_level(column)

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each numeric covariate."""
        numbers = self._solution.frame.people.numbers.items()
        return self.remember(
            "spans", lambda: {n: (float(x.min()), float(x.max())) for n, x in numbers}
        )

    @remembered
    def typical_range(self, column: str) -> tuple[float, float]:
        return findings.typical_range(self._solution, column)

    @remembered
    def typical_value(self, column: str) -> str | float:
        return findings.typical_value(self._solution, column)

    @remembered
    def spread(self, column: str) -> pd.DataFrame:
        return curves.spread(self._solution, column)

    # What was observed

    @remembered
    def answer_shares(self) -> pd.DataFrame:
        return observed.answer_shares(self._solution)

    @remembered
    def count_points(self, column: str) -> pd.DataFrame:
        return observed.count_points(self._solution, column)

    # Estimates

    @remembered
    def findings(self) -> pd.DataFrame:
        return self.fit.findings(**self._settings())

    @remembered
    def smooths(self) -> pd.DataFrame:
        return self.fit.smooths()

    @remembered
    def coefficients(self, *, quick: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The linear terms under their titles, and the family's baseline."""
        table = self.fit.coefficients(**self._settings(quick))
        slopes = np.zeros(len(table), bool)
        slopes[self._solution.model.coefficients.slopes] = True
        return table[slopes].rename(index=self.coefficient_titles()), table[~slopes]

    @remembered
    def ratios(self) -> pd.DataFrame:
        return self.fit.ratios(**self._settings())

    @remembered
    def group_effects(self, column: str, *, quick: bool = False) -> pd.DataFrame:
        return self.fit.group_effects(column, **self._settings(quick))

    @remembered
    def curve(self, name: str, *, simultaneous: bool = False, quick: bool = False) -> pd.DataFrame:
        return self.fit.curve(name, simultaneous=simultaneous, **self._settings(quick))

    @remembered
    def difference(self, name: str, pair: tuple[str, str], *, simultaneous: bool) -> pd.DataFrame:
        return self.fit.difference(name, *pair, simultaneous=simultaneous, **self._settings())

    @remembered
    def probabilities(
        self, name: str, at: Sequence[Any] | None, profile: Profile, *, cumulative: bool = False
    ) -> pd.DataFrame:
        settings = self._settings()
        return self.fit.probabilities(name, at, profile=profile, cumulative=cumulative, **settings)

    @remembered
    def compare(
        self, name: str, pair: tuple[Any, Any], profile: Profile, *, cumulative: bool
    ) -> pd.DataFrame:
        settings = self._settings()
        return self.fit.compare(name, *pair, profile=profile, cumulative=cumulative, **settings)

    @remembered
    def marginal_effects(self, *, cumulative: bool) -> pd.DataFrame:
        return self.fit.marginal_effects(cumulative=cumulative, **self._settings())

    # New people: a file of them, or one person's values on the model's own axes.

    @remembered
    def new_rows(self, people: Survey | Profile) -> pd.DataFrame:
        if isinstance(people, Survey):
            return new_rows.as_fitted(self._solution, people.data)
        person = {name: new_rows.as_answer(self._solution, name, x) for name, x in people.items()}
        return pd.DataFrame(person, index=[0])

    @remembered
    def predict(self, people: Survey | Profile) -> pd.DataFrame:
        return self.fit.predict(self.new_rows(people), **self._settings())

    @remembered
    def simulate(
        self, people: Survey | Profile, copies: int, kept: int
    ) -> tuple[pd.DataFrame, pd.DataFrame, int]:
        """The first `kept` simulated surveys, the shares over all of them, and their number."""
        rows = self.new_rows(people)
        rows = rows.iloc[np.arange(len(rows)).repeat(copies)].reset_index(drop=True)
        answers = self.fit.simulate(rows, _SIMULATED_SURVEYS, self.method, self.seed)
        shares = observed.simulated_shares(self._solution, answers, self.level)
        return answers.iloc[:, :kept], shares, _SIMULATED_SURVEYS

    def _settings(self, quick: bool = False) -> dict[str, Any]:
        return {
            "method": "laplace" if quick else self.method,
            "level": self.level,
            "seed": self.seed,
        }
