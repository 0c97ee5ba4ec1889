"""The public face of a fitted model."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lps_core.arrays import Floats
from lps_core.errors import ModelError
from lps_core.inference.linalg import one_thread
from lps_core.inference.posterior import AnalyticPosterior
from lps_core.model.build import Model
from lps_core.model.formula import parse_formula, write_formula
from lps_core.model.frame import build_frame
from lps_core.model.priors import NormalPrior
from lps_core.model.spec import (
    DEFAULT_METHOD,
    ModelSpec,
    NegativeBinomial,
    Ordinal,
    Smoothing,
    SurveyDesign,
)
from lps_core.notes import Note
from lps_core.results import (
    checks,
    curves,
    effects,
    measures,
    proportional_odds,
    remarks,
    smoothness,
    tables,
)
from lps_core.results.findings import findings
from lps_core.results.settings import Profile
from lps_core.results.solution import Solution, solve
from lps_core.results.trust import MethodDiagnostics, diagnose
from lps_core.survey import Survey, as_survey


def fit(
    formula: str,
    data: Survey | pd.DataFrame,
    *,
    family: Ordinal | NegativeBinomial | None = None,
    smoothing: Smoothing | None = None,
    design: SurveyDesign | None = None,
    prior: NormalPrior | None = None,
) -> "Fit":
    """Fit a model such as `"answer ~ s(age) + gender"` to the rows that have all its columns."""
    response, terms = parse_formula(formula)
    settings = family or Ordinal(), smoothing or Smoothing(), design or SurveyDesign()
    return fit_model(ModelSpec(response, terms, *settings, prior), as_survey(data))


def fit_model(spec: ModelSpec, survey: Survey) -> "Fit":
    with one_thread():
        return Fit(solve(Model(spec, build_frame(spec, survey))))


def solution_of(fitted: "Fit") -> Solution:
    """For the app and the report, whose further tables are not part of the public interface."""
    return fitted._solution


class Fit:
    """A fitted model. `method` names a posterior method, and `level` an interval's probability."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    def __repr__(self) -> str:
        return f"<Fit {self.formula}, n = {self.n:,}>"

    @property
    def spec(self) -> ModelSpec:
        """The model's description. Its layout is not part of the public interface."""
        return self._solution.model.spec

    @property
    def formula(self) -> str:
        return write_formula(self.spec.response, self.spec.terms)

    @property
    def n(self) -> int:
        """The number of people: the rows used, or the sum of their frequencies."""
        return self._solution.frame.n

    @property
    def categories(self) -> list[str]:
        """The answers from low to high; none for counts."""
        return list(self._solution.frame.categories)

    @property
    def direction(self) -> str:
        """Which way is up for curves and coefficients, in the response's own labels."""
        return remarks.direction(self._solution)

    @property
    def log_likelihood(self) -> float:
        return self._solution.mode.log_likelihood

    @property
    def edf(self) -> float:
        """The whole model's effective degrees of freedom."""
        return self._solution.edf()

    @property
    def aic(self) -> float:
        return measures.aic(self._solution)

    @property
    def bic(self) -> float:
        """NaN under a survey design, where it is not valid."""
        return measures.bic(self._solution)

    @property
    def log_evidence(self) -> float:
        """The Laplace marginal likelihood at the fit's λ; NaN under a survey design."""
        return measures.log_evidence(self._solution)

    @cached_property
    def pseudo_r2(self) -> float:
        """McFadden's."""
        return measures.pseudo_r2(self._solution)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What was done on the user's behalf, and what deserves attention."""
        return remarks.notes(self._solution)

    def exclusions(self) -> pd.DataFrame:
        """How many rows each filter and each column's missing values removed: reason, rows."""
        return tables.exclusions(self._solution)

    def smooths(self) -> pd.DataFrame:
        """By curve: penalty (infinite when effectively linear), edf, statistic, p_value."""
        return tables.smooths(self._solution)

    def random_intercepts(self) -> pd.DataFrame:
        """By grouping column: groups, sd, penalty, edf."""
        return tables.random_intercepts(self._solution)

    def coefficients(
        self, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> pd.DataFrame:
        """Thresholds, then linear terms: mode, mean, sd, lower, median, upper."""
        return tables.coefficients(self._using(method, seed), method, level, seed)

    def ratios(
        self, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> pd.DataFrame:
        """exp of each linear coefficient (odds ratios under the logit): ratio, lower, upper."""
        return tables.ratios(self._using(method, seed), method, level, seed)

    def group_effects(
        self, column: str, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> pd.DataFrame:
        """Each group's random intercept: group, estimate, sd, lower, upper."""
        return tables.group_effects(self._using(method, seed), column, method, level, seed)

    def curve(
        self,
        covariate: str,
        at: ArrayLike | None = None,
        method: str = "laplace",
        level: float = 0.95,
        *,
        simultaneous: bool = False,
        seed: int = 0,
    ) -> pd.DataFrame:
        """A smooth term: x, estimate, sd, lower, upper, and group where each has its own."""
        band = curves.Band(method, level, simultaneous, seed)
        return curves.curve(self._using(method, seed), covariate, at, band)

    def difference(
        self,
        covariate: str,
        first: Any,
        second: Any,
        at: ArrayLike | None = None,
        method: str = "laplace",
        level: float = 0.95,
        *,
        simultaneous: bool = False,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Group `first` less group `second` along a curve split `by` them; columns as `curve`."""
        band = curves.Band(method, level, simultaneous, seed)
        return curves.difference(self._using(method, seed), covariate, first, second, at, band)

    def predict(
        self,
        new_data: Any,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        *,
        cumulative: bool = False,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Each row's chance of each answer: row, category, estimate, lower, upper.

        `cumulative` gives "this answer or higher". A row with a missing covariate gets NaN.
        """
        request = effects.Request(method, level, seed, cumulative)
        return effects.predict(self._using(method, seed), new_data, request)

    def probabilities(
        self,
        covariate: str,
        at: Any = None,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        *,
        profile: Profile | None = None,
        cumulative: bool = False,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Chances along a covariate: x, category, estimate, lower, upper.

        Covariates that `profile` does not set are averaged over the sample.
        """
        request = effects.Request(method, level, seed, cumulative)
        return effects.probabilities(self._using(method, seed), covariate, at, profile, request)

    def compare(
        self,
        covariate: str,
        first: Any,
        second: Any,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        *,
        profile: Profile | None = None,
        cumulative: bool = False,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Chances at `first` less those at `second`: category, estimate, lower, upper, and each."""
        request = effects.Request(method, level, seed, cumulative)
        return effects.compare(
            self._using(method, seed), covariate, (first, second), profile, request
        )

    def marginal_effects(
        self,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        *,
        cumulative: bool = False,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Average marginal effects: covariate, contrast, category, estimate, lower, upper."""
        request = effects.Request(method, level, seed, cumulative)
        return effects.marginal_effects(self._using(method, seed), request)

    def findings(
        self, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> pd.DataFrame:
        """One sentence for each term: term, covariate, clear, sentence."""
        return findings(self._using(method, seed), method, level, seed)

    def draws(self, count: int = 4000, method: str = DEFAULT_METHOD, seed: int = 0) -> pd.DataFrame:
        """Posterior draws, one column a parameter, starting with those of `coefficients`."""
        return tables.draws(self._using(method, seed), count, method, seed)

    def simulate(
        self, new_data: Any, count: int = 100, method: str = DEFAULT_METHOD, seed: int = 0
    ) -> pd.DataFrame:
        """Posterior predictive answers: one row for each of `new_data`, one column a draw."""
        return effects.simulate(self._using(method, seed), new_data, count, method, seed)

    def log_density(self, coefficients: ArrayLike, method: str = DEFAULT_METHOD) -> Floats:
        """The approximate joint log density of γ, at rows ordered as in `coefficients`."""
        posterior, rows = self._solution.posterior(method), self._solution.model.coefficients.rows
        if not isinstance(posterior, AnalyticPosterior):
            raise ModelError(
                'A sample has no joint density. Use "laplace" or a skewed method, '
                "without averaging over λ."
            )
        values = np.atleast_2d(np.asarray(coefficients, float))
        if values.shape[1:] != (len(rows),):
            raise ModelError(f"Each point needs {len(rows)} values, one for each coefficient.")
        return posterior.joint_log_density(rows, values)

    def diagnostics(self, method: str = DEFAULT_METHOD, *, seed: int = 0) -> MethodDiagnostics:
        """Whether a method is `trusted` here, with `notes`, `k_hat`, `r_hat`, `effective_size`."""
        return diagnose(method, self._solution.posterior(method, seed).diagnostics)

    def penalty_posterior(self, term: str, *, seed: int = 0) -> pd.DataFrame:
        """The marginal density of a term's log λ: log_penalty, posterior, prior."""
        return smoothness.penalty_marginal(self._solution, term, seed)

    def proportional_odds(self) -> pd.DataFrame:
        """By term, a test of one effect at every threshold: statistic, df, p_value."""
        return proportional_odds.tests(self._solution)

    def threshold_effects(self, term: str, level: float = 0.95) -> pd.DataFrame:
        """A term fitted at each threshold alone: x, estimate, lower, upper, threshold."""
        return proportional_odds.threshold_effects(self._solution, term, level)

    def calibration(self, covariate: str, bins: int = 8, level: float = 0.95) -> pd.DataFrame:
        """Along a covariate: x, category, observed, predicted, lower, upper, people."""
        return checks.calibration(self._solution, covariate, bins, level)

    def residuals(self, seed: int = 0) -> pd.Series:
        """Randomised quantile residuals, standard normal if the model is right."""
        return checks.residuals(self._solution, seed)

    def _using(self, method: str, seed: int) -> Solution:
        """The solution, after a warning if a method that claims exactness has failed."""
        if method in ("refined", "mcmc"):
            for note in self.diagnostics(method, seed=seed).notes:
                warnings.warn(str(note), stacklevel=3)
        return self._solution
