"""The public function `fit`, and the fitted model that it returns."""

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lps_core.analysis.analysis import solve_model
from lps_core.analysis.study import Study
from lps_core.common.arrays import Floats
from lps_core.common.errors import ModelError
from lps_core.common.notes import Note
from lps_core.fitting.method_choice import QUICK
from lps_core.fitting.solution import Solution
from lps_core.inference.posteriors.posterior import AnalyticPosterior
from lps_core.model.families import NegativeBinomial, Ordinal
from lps_core.model.formula import parse_formula, write_formula
from lps_core.model.priors import NormalPrior
from lps_core.model.spec import (
    DEFAULT_METHOD,
    Imputation,
    ModelSpec,
    Smoothing,
    SurveyDesign,
    imputation_for,
)
from lps_core.results.diagnostics import checks, missingness, proportional_odds, remarks, smoothness
from lps_core.results.diagnostics.caveats import all_notes, ranked
from lps_core.results.diagnostics.trust import EXACT, MethodDiagnostics, diagnose
from lps_core.results.estimates import curves, effects, hypotheses, measures, parameters
from lps_core.results.estimates.group_curves import group_curves
from lps_core.results.estimates.groups import group_effects, random_intercepts, variance_components
from lps_core.results.estimates.profiles import Profile
from lps_core.results.findings.statements import findings
from lps_core.survey import Survey, as_survey

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from lps_core.export.formats.summary import Summary


def fit(
    formula: str,
    data: Survey | pd.DataFrame,
    *,
    family: Ordinal | NegativeBinomial | None = None,
    smoothing: Smoothing | None = None,
    design: SurveyDesign | None = None,
    prior: NormalPrior | None = None,
    preset: str = "paper",
    missing: str | Imputation = "drop",
) -> "Fit":
    """Fit a model to a survey.

    Args:
        formula: As in `"answer ~ s(age) + gender + (1 | country)"`. It is parsed, never run.
        data: A survey, or a DataFrame.
        family: `Ordinal()`, the default, or `NegativeBinomial()`.
        smoothing: How each penalty λ is set.
        design: The weights, strata and clusters.
        prior: The prior on thresholds and linear coefficients; flat by default.
        preset: "recommended", as in the app, or "paper". It sets the prior and rule for λ, the
            scale of a long-tailed covariate and which terms are non-proportional, unless you do.
        missing: "drop" leaves out the rows that lack a covariate. "impute", or an `Imputation`,
            keeps them, and pools every result over several completed data sets.

    Returns:
        The fitted model.

    >>> anes = lps.read_survey("sample_data/anes96.csv")
    >>> lps.fit("party ~ s(age) + income_band", anes)
    <Fit party ~ s(age) + income_band, n = 944>
    """
    response, terms = parse_formula(formula)
    settings = family or Ordinal(), smoothing or Smoothing(), design or SurveyDesign()
    spec = ModelSpec(response, terms, *settings, prior, preset, imputation_for(missing))
    return fit_model(spec, as_survey(data))


def fit_model(spec: ModelSpec, survey: Survey) -> "Fit":
    return Fit(solve_model(spec, survey))


def solution_of(fitted: "Fit") -> Solution:
    """The solution inside a fit, which is not part of the public interface."""
    return fitted._solution


def warn_if_sampler_failed(study: Study) -> None:
    """Warn the caller of a public method if the results came from draws that cannot be trusted."""
    if study.method in EXACT and study.solution.has_run(study.method, study.seed):
        for note in study.diagnostics(study.method).notes:
            warnings.warn(str(note.for_python()), stacklevel=3)


class Fit:
    """A fitted model, made by `fit`. Its tables are DataFrames, and share three settings.

    `method` is "laplace", "skew-normal", "skew-t", "refined", "mcmc" or "skew-normal-uncorrected".
    If you name none, or "auto", it is "skew-normal"; under the recommended preset the fit first
    checks that approximation, and where it fails uses "refined", with a note.
    `level` is the intervals' probability, and `seed` that of any random step.

    >>> anes = lps.read_survey("sample_data/anes96.csv")
    >>> fit = lps.fit("party ~ s(age) + income_band", anes)
    >>> list(fit.coefficients(method="laplace", level=0.9))
    ['mode', 'mean', 'sd', 'lower', 'median', 'upper']
    """

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    def __repr__(self) -> str:
        return f"<Fit {self.formula}, n = {self.n:,}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @property
    def spec(self) -> ModelSpec:
        """The model's description. Its layout is not part of the public interface."""
        return self._solution.model.spec

    @property
    def formula(self) -> str:
        """The model's formula.

        >>> fit.formula
        'party ~ s(age) + income_band'
        """
        return write_formula(self.spec.response, self.spec.terms)

    @property
    def n(self) -> int:
        """The number of people: the rows used, or the sum of their frequencies.

        >>> fit.n
        944
        """
        return self._solution.frame.n

    @property
    def categories(self) -> list[str]:
        """The answers from low to high; none for counts.

        >>> fit.categories[:2]
        ['1 - Strong Democrat', '2 - Weak Democrat']
        """
        return list(self._solution.frame.response.categories)

    @property
    def direction(self) -> str:
        """Which way is up for curves and coefficients, in the response's own labels.

        >>> fit.direction
        'Up means higher answers: towards "7 - Strong Republican", away from "1 - Strong
        Democrat".'
        """
        return self._solution.frame.response.words.direction

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood at the posterior mode; after imputing, its mean over the data sets.

        It is conditional on the random effects of few groups, as `edf` and `aic` are. Reports,
        `compare_models`, `bic` and `pseudo_r2` integrate them out, which makes models comparable.

        >>> round(fit.log_likelihood)
        -1728
        """
        return self._solution.mode.log_likelihood

    @property
    def edf(self) -> float:
        """The whole model's effective degrees of freedom.

        >>> round(fit.edf, 1)
        8.9
        """
        return self._solution.edf()

    @property
    def aic(self) -> float:
        """Twice the degrees of freedom less twice the log-likelihood; design-based under a design.

        Like `bic` and `log_evidence`, it cannot be pooled over imputations, and is then NaN.

        >>> round(fit.aic)
        3474
        """
        return measures.comparable(self._solution, measures.conditional_aic(self._solution))

    @property
    def bic(self) -> float:
        """The Bayesian information criterion; NaN under a survey design, where it is not valid.

        >>> round(fit.bic)
        3517
        """
        return measures.bic(self._solution)

    @property
    def log_evidence(self) -> float:
        """The Laplace marginal likelihood at the fit's λ; NaN under a survey design.

        >>> round(fit.log_evidence)
        -1746
        """
        return measures.log_evidence(self._solution)

    @cached_property
    def pseudo_r2(self) -> float:
        """McFadden's pseudo-R², against a model with the same random intercepts and nothing else.

        >>> round(fit.pseudo_r2, 3)
        0.013
        """
        return measures.pseudo_r2(self._solution)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What could overturn a finding, the gravest first, then what was done on your behalf.

        >>> print(lps.fit("life_satisfaction ~ gender", countries).notes[0])
        The results are unweighted, but the file has what may be sampling weights: "weight". ...
        """
        solution = self._solution
        if self.spec.checks_itself:
            found = all_notes(solution, DEFAULT_METHOD, 0)
        else:
            skewed = diagnose(QUICK, solution.skew_normal.diagnostics)
            found = ranked([*remarks.notes(solution), *skewed.notes])
        return tuple(note.for_python() for note in found)

    def exclusions(self) -> pd.DataFrame:
        """How many rows each filter and each column's missing values removed.

        Returns:
            reason, rows.

        >>> lps.fit("party ~ age", anes.filter("age", minimum=65)).exclusions().rows.tolist()
        [774]
        """
        return parameters.exclusions(self._solution)

    def missingness(self) -> pd.DataFrame:
        """Who lacks each covariate, among those who answered, and whether they answer differently.

        Returns:
            By column: rows, share, the outcome that `findings` speaks of among those lacking it
            and among the others, and the p_value of the difference.

        >>> gappy = anes.data.assign(age=anes.data["age"].mask(anes.data.index % 4 == 0))
        >>> lps.fit("party ~ age", gappy).missingness().rows.to_dict()
        {'age': 236}
        """
        return missingness.who_lacks(self._solution).copy()

    def imputation(
        self, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> pd.DataFrame:
        """After imputing: each coefficient and each curve's rise, beside the complete rows' own.

        Args:
            method, level, seed: See `Fit`.

        Returns:
            term, contrast, estimate, lower, upper, missing_information, complete_estimate,
            complete_lower, complete_upper.

        >>> gappy = anes.data.assign(age=anes.data["age"].mask(anes.data.index % 4 == 0))
        >>> lps.fit("party ~ age", gappy, missing="impute").imputation().contrast.tolist()
        ['age']
        """
        return missingness.beside_complete_cases(self._using(method, seed), method, level, seed)

    def smooths(self) -> pd.DataFrame:
        """Each curve's smoothness, and the test that it is flat.

        Returns:
            By curve: penalty (infinite when effectively linear), edf, statistic, p_value.

        >>> fit.smooths().edf.round(1).to_dict()
        {'age': 1.9}
        """
        return parameters.smooths(self._solution)

    def tests(self) -> pd.DataFrame:
        """For each term, whether there is any association; for curves, more questions too.

        Returns:
            term, hypothesis ("any association", "bends", "shapes differ", "interaction" or
            "within and between differ"),
            statistic, df, p_value.

        >>> fit.tests()[["term", "hypothesis"]].to_numpy().tolist()
        [['age', 'any association'], ['age', 'bends'], ['income_band', 'any association']]
        """
        return hypotheses.tests(self._solution)

    def random_intercepts(self, level: float = 0.95) -> pd.DataFrame:
        """The spread between the groups of each random intercept.

        Args:
            level: See `Fit`.

        Returns:
            By grouping column: groups, sd, penalty, edf, and the sd's interval (lower, upper).

        >>> by_country = lps.fit("life_satisfaction ~ (1 | country)", countries)
        >>> by_country.random_intercepts().groups.to_dict()
        {'country': 24}
        """
        return random_intercepts(self._solution, level)

    def variance_components(self, level: float = 0.95) -> pd.DataFrame:
        """How much the groups differ, in their intercepts and in each varying effect.

        A slope's sd is per unit of its covariate, and a factor's is that of the gap between two
        levels. A random curve has two rows: "age|country" for its straight line, and
        "s(age)|country" for the typical size of its bends.

        Args:
            level: See `Fit`.

        Returns:
            term, sd, lower, upper, and for a random intercept its intraclass correlation, icc.

        >>> varied = lps.fit("life_satisfaction ~ age + (1 + age || country)", countries)
        >>> list(varied.variance_components().term)
        ['country', 'age|country']
        """
        return variance_components(self._solution, level)

    def group_curves(
        self,
        covariate: str,
        at: ArrayLike | None = None,
        method: str = "laplace",
        level: float = 0.95,
        *,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Each group's own curve, centred on 0, of a number whose effect varies between groups.

        Args:
            covariate: The number, or "age|country" if it varies in several groupings.
            at: Its values; by default a grid over its range.
            method, level, seed: See `Fit`.

        Returns:
            group, x, estimate, sd, lower, upper.

        >>> varied = lps.fit("life_satisfaction ~ s(age) + (1 + s(age) || country)", countries)
        >>> len(varied.group_curves("age", at=[30, 60]))
        48
        """
        return group_curves(self._using(method, seed), covariate, at, method, level, seed)

    def coefficients(
        self, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> pd.DataFrame:
        """The thresholds, then the linear terms.

        Args:
            method, level, seed: See `Fit`.

        Returns:
            By parameter: mode, mean, sd, lower, median, upper.

        >>> print(fit.coefficients().loc["income_band", "median"].round(2))
        0.07
        """
        return parameters.coefficients(self._using(method, seed), method, level, seed)

    def ratios(
        self, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> pd.DataFrame:
        """exp of each linear coefficient: odds ratios, under the logit link.

        Args:
            method, level, seed: See `Fit`.

        Returns:
            By coefficient: ratio, lower, upper. A non-proportional term has one for each threshold.

        >>> fit.ratios().ratio.round(2).to_dict()
        {'income_band': 1.07}
        """
        return parameters.ratios(self._using(method, seed), method, level, seed)

    def group_effects(
        self, column: str, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> pd.DataFrame:
        """Each group's random intercept, or its own effect of a covariate.

        Args:
            column: The grouping column, or a varying effect such as "age|country". The table then
                has a column `contrast`, and holds each group's whole effect.
            method, level, seed: See `Fit`.

        Returns:
            group, estimate, sd, lower, upper.

        >>> len(lps.fit("life_satisfaction ~ (1 | country)", countries).group_effects("country"))
        24
        """
        return group_effects(self._using(method, seed), column, method, level, seed)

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
        """A smooth term, centred on zero.

        Args:
            covariate: A covariate of the model.
            at: Its values; by default a grid over its range, or its levels.
            simultaneous: Whether the band holds the whole curve at once.
            method, level, seed: See `Fit`.

        Returns:
            x, estimate, sd, lower, upper, and group where each has its own.

        >>> fit.curve("age", at=[30, 70]).estimate.round(2).tolist()
        [-0.01, -0.0]
        """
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
        """Group `first` less group `second`, along a curve that is split `by` them.

        Args:
            covariate: A covariate of the model.
            at: Its values; by default a grid over its range, or its levels.
            simultaneous: Whether the band holds the whole curve at once.
            method, level, seed: See `Fit`.

        Returns:
            x, estimate, sd, lower, upper.

        >>> split = lps.fit("life_satisfaction ~ s(age, by=gender)", countries)
        >>> split.difference("age", "Female", "Male", at=[70]).estimate.round(1).tolist()
        [-0.5]
        """
        band = curves.Band(method, level, simultaneous, seed)
        return curves.difference(self._using(method, seed), covariate, first, second, at, band)

    def predict(
        self,
        new_data: Any,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        *,
        cumulative: bool = False,
        groups: str = "sampled",
        seed: int = 0,
    ) -> pd.DataFrame:
        """Each new row's chance of each answer, or its expected count.

        Args:
            new_data: A table, a Survey, or a mapping of covariates to values.
            cumulative: Whether a row means "this answer or higher".
            groups: Whom random intercepts describe: the "sampled" groups, their "population", or a
                "typical" group.
            method, level, seed: See `Fit`.

        Returns:
            row, category, estimate, lower, upper. A row that lacks a covariate gets NaN.

        >>> print(fit.predict({"age": 40, "income_band": 20}).estimate.sum().round(6))
        1.0
        """
        request = effects.Request(method, level, seed, cumulative, groups)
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
        groups: str = "sampled",
        seed: int = 0,
    ) -> pd.DataFrame:
        """The chance of each answer, or the expected count, along a covariate.

        Args:
            covariate: A covariate of the model.
            at: Its values; by default a grid over its range, or its levels.
            profile: Values for other covariates. The rest are averaged over the sample.
            cumulative: Whether a row means "this answer or higher".
            groups: Whom random intercepts describe: the "sampled" groups, their "population", or a
                "typical" group.
            method, level, seed: See `Fit`.

        Returns:
            x, category, estimate, lower, upper.

        >>> fit.probabilities("age", at=[30, 70]).shape
        (14, 5)
        """
        request = effects.Request(method, level, seed, cumulative, groups)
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
        groups: str = "sampled",
        seed: int = 0,
    ) -> pd.DataFrame:
        """The chances at the value `first` of a covariate less those at `second`.

        Args:
            covariate: A covariate of the model.
            profile: Values for other covariates. The rest are averaged over the sample.
            cumulative: Whether a row means "this answer or higher".
            groups: Whom random intercepts describe: the "sampled" groups, their "population", or a
                "typical" group.
            method, level, seed: See `Fit`.

        Returns:
            category, estimate, lower, upper, and the chances at first and second.

        >>> print(fit.compare("income_band", 20, 5, cumulative=True).estimate[3].round(1))
        0.2
        """
        request = effects.Request(method, level, seed, cumulative, groups)
        return effects.compare(
            self._using(method, seed), covariate, (first, second), profile, request
        )

    def means(
        self,
        covariate: str,
        at: Any = None,
        profile: Profile | None = None,
        *,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        groups: str = "sampled",
        seed: int = 0,
    ) -> pd.DataFrame:
        """The mean of a numeric response along a covariate, in the response's own units.

        Args:
            covariate, at, profile, groups: As for `probabilities`.
            method, level, seed: See `Fit`.

        Returns:
            x, estimate, lower, upper.

        >>> fit.means("age", at=[30, 70]).shape
        (2, 4)
        """
        request = effects.Request(method, level, seed, groups=groups, means=True)
        table = effects.probabilities(self._using(method, seed), covariate, at, profile, request)
        return table.drop(columns="category")

    def compare_means(
        self,
        covariate: str,
        first: Any,
        second: Any,
        profile: Profile | None = None,
        *,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        groups: str = "sampled",
        seed: int = 0,
    ) -> pd.DataFrame:
        """The mean at the value `first` of a covariate less that at `second`.

        Args:
            covariate, profile, groups: As for `compare`.
            method, level, seed: See `Fit`.

        Returns:
            One row: estimate, lower, upper.

        >>> fit.compare_means("age", 70, 30).shape
        (1, 3)
        """
        request = effects.Request(method, level, seed, groups=groups, means=True)
        pair = first, second
        table = effects.compare(self._using(method, seed), covariate, pair, profile, request)
        return table[["estimate", "lower", "upper"]]

    def marginal_effects(
        self,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        *,
        cumulative: bool = False,
        groups: str = "sampled",
        seed: int = 0,
    ) -> pd.DataFrame:
        """The average change per unit of each number, and against each factor's reference.

        Args:
            cumulative: Whether a row means "this answer or higher".
            groups: Whom random intercepts describe: the "sampled" groups, their "population", or a
                "typical" group.
            method, level, seed: See `Fit`.

        Returns:
            covariate, contrast, category, estimate, lower, upper.

        >>> fit.marginal_effects().covariate.unique().tolist()
        ['age', 'income_band']
        """
        request = effects.Request(method, level, seed, cumulative, groups)
        return effects.marginal_effects(self._using(method, seed), request)

    def summary(
        self, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> "Summary":
        """The regression table, with any warnings.

        Args:
            method, level, seed: As elsewhere.

        Returns:
            Text to print, which a notebook shows as a table.

        >>> print(fit.summary())
        Bayesian additive proportional-odds (cumulative logit) model of “party” ...
        Income band ... < 0.001 ...
        """
        from lps_core.export.formats.summary import summary_of

        return summary_of(Study.of(self._solution, method, level, seed), self.notes)

    def findings(
        self, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> pd.DataFrame:
        """One sentence for each term.

        Args:
            method, level, seed: See `Fit`.

        Returns:
            term, covariate, clear, sentence, and the first comparison that the sentence quotes:
            its answers (a tuple, or None for a mean or no comparison), the covariate's values
            first and second, first_estimate, second_estimate, and their gap's estimate, lower
            and upper.

        >>> print(fit.findings().set_index("term").clear["income_band"])
        True
        """
        return findings(self._using(method, seed), method, level, seed)

    def plot(
        self,
        name: str | None = None,
        *,
        title: str = "",
        x_title: str = "",
        y_title: str = "",
        size: str | None = None,
        black_and_white: bool = False,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        seed: int = 0,
    ) -> "go.Figure":
        """A Plotly figure.

        Args:
            name: A covariate, for its curve or else the chances along it; a name from
                `Report.figures`; or "answers", "marginals", "marginals-rotated" or
                "correlations". None gives the chances along the first covariate.
            title, x_title, y_title, size, black_and_white: As for `Report.with_figure`.
            method, level, seed: As elsewhere.

        >>> fit.plot("age", x_title="Age in years").layout.xaxis.title.text
        'Age in years'
        """
        from lps_core.figures.exhibits import find, restyled

        texts = {"title": title, "x_title": x_title, "y_title": y_title}
        study = Study.of(self._solution, method, level, seed)
        name = find(study, name).name
        study = restyled(study, name, **texts, size=size, black_and_white=black_and_white)
        figure = find(study, name).figure()
        warn_if_sampler_failed(study)
        return figure

    def draws(self, count: int = 4000, method: str = DEFAULT_METHOD, seed: int = 0) -> pd.DataFrame:
        """Draws from the posterior.

        Args:
            count: The number of draws.
            method, seed: See `Fit`.

        Returns:
            One column for each parameter, starting with those of `coefficients`.

        >>> fit.draws(100).shape
        (100, 17)
        """
        return parameters.draws(self._using(method, seed), count, method, seed)

    def simulate(
        self, new_data: Any, count: int = 100, method: str = DEFAULT_METHOD, seed: int = 0
    ) -> pd.DataFrame:
        """Posterior predictive answers.

        Args:
            new_data: A table, a Survey, or a mapping of covariates to values.
            count: The number of draws.
            method, seed: See `Fit`.

        Returns:
            One row for each of `new_data`, and one column for each draw.

        >>> fit.simulate({"age": 40, "income_band": 20}, count=5).shape
        (1, 5)
        """
        return effects.simulate(self._using(method, seed), new_data, count, method, seed)

    def log_density(self, coefficients: ArrayLike, method: str = QUICK) -> Floats:
        """The approximate joint log density of the thresholds and linear coefficients.

        Args:
            coefficients: One point in each row, ordered as in `coefficients`.
            method: See `Fit`.

        Returns:
            One value for each point.

        >>> fit.log_density(fit.coefficients()["mode"]).round().tolist()
        [16.0]
        """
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
        """Whether a posterior method can be trusted for this fit.

        Args:
            method, seed: See `Fit`.

        Returns:
            An object with `trusted`, `notes`, `k_hat`, `r_hat` and `effective_size`.

        >>> fit.diagnostics().trusted
        True
        """
        method = self._solution.method_for(method)
        return diagnose(method, self._solution.posterior(method, seed).diagnostics)

    def penalty_posterior(self, term: str, *, seed: int = 0) -> pd.DataFrame:
        """The marginal density of a term's log λ.

        Args:
            term: A term's name.
            seed: See `Fit`.

        Returns:
            log_penalty, posterior, prior.

        >>> list(fit.penalty_posterior("age"))
        ['log_penalty', 'posterior', 'prior']
        """
        return smoothness.penalty_marginal(self._solution, term, seed)

    def proportional_odds(self) -> pd.DataFrame:
        """Tests that each term has one effect at every threshold.

        Returns:
            By term: statistic, df, p_value, and a note on why there is no test.

        >>> fit.proportional_odds().index.tolist()
        ['age', 'income_band']
        """
        return proportional_odds.tests(self._solution)

    def threshold_effects(self, term: str, level: float = 0.95) -> pd.DataFrame:
        """A term fitted at each threshold alone, after the model's own effect ("All").

        Args:
            term: A term's name.
            level: See `Fit`.

        Returns:
            x, estimate, lower, upper, threshold, regularised.

        >>> len(fit.threshold_effects("income_band"))
        7
        """
        return proportional_odds.threshold_effects(self._solution, term, level)

    def calibration(self, covariate: str, bins: int = 8, level: float = 0.95) -> pd.DataFrame:
        """Observed against predicted, in groups of a covariate.

        Args:
            covariate: A covariate of the model.
            bins: The number of groups, for a numeric covariate.
            level: See `Fit`.

        Returns:
            x, category, observed, predicted, the range of chance (lower, upper), people.

        >>> fit.calibration("age", bins=4).shape
        (28, 7)
        """
        return checks.calibration(self._solution, covariate, bins, level)

    def residuals(self, seed: int = 0) -> pd.Series:
        """Randomised quantile residuals, which are standard normal if the model is right.

        Args:
            seed: See `Fit`.

        Returns:
            One for each row used.

        >>> print(fit.residuals().std().round(1))
        1.0
        """
        return checks.residuals(self._solution, seed)

    def _using(self, method: str, seed: int) -> Solution:
        """The solution, after a warning if a sampler that the user named has failed."""
        if method in EXACT:
            for note in self.diagnostics(method, seed=seed).notes:
                warnings.warn(str(note.for_python()), stacklevel=3)
        return self._solution
