"""All that a page may ask about a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lps_core.analysis.study import Study
from lps_core.common.english import capitalised
from lps_core.common.notes import Note
from lps_core.face.checks import Checks
from lps_core.face.figures import Figures
from lps_core.face.memory import View, cached
from lps_core.face.penalties import Penalties
from lps_core.face.posteriors import Posteriors
from lps_core.model.families import EffectScale, Event, Response
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import Block, Curve, Intercepts, Slopes
from lps_core.results.diagnostics import caveats, remarks
from lps_core.results.estimates import (
    charted,
    curves,
    hypotheses,
    new_rows,
    observed,
    parameters,
    typical,
)
from lps_core.results.findings import statements as findings
from lps_core.results.findings.gaps import Gap
from lps_core.results.findings.sentences import Contrast
from lps_core.results.wording import labels
from lps_core.results.wording.people import Phrases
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

    def study(self) -> Study:
        """What the exports are made from."""
        analysis = replace(self.analysis, model=self.spec)
        study = self.cached("study", lambda: Study(self.fit, analysis)).under(analysis)
        study.kept = self.memory.lasting.setdefault((analysis.method, self.level, self.seed), {})
        return study

    @property
    def figures(self) -> Figures:
        return Figures(self.fit, self.analysis, self.memory, self.study())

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
        return self._solution.frame.rows_used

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
    def panel(self) -> Intercepts | None:
        """The grouping that is integrated out."""
        return self._solution.model.panel

    @property
    def penalised(self) -> list[Block]:
        return self._solution.model.penalised

    def is_nonproportional(self, term: Block) -> bool:
        return self._solution.model.nonproportional_part(term) is not None

    @property
    def may_be_nonproportional(self) -> list[Block]:
        return self._solution.model.may_be_nonproportional

    @property
    def relaxed(self) -> list[Block]:
        return [term for term in self.may_be_nonproportional if self.is_nonproportional(term)]

    def notes(self, *, quick: bool = False) -> tuple[Note, ...]:
        """Ranked. Unless they are `quick`, the chosen method is run to see if it can be trusted."""
        solution = self._solution
        if quick:
            return self.cached("quick notes", lambda: caveats.ranked(remarks.notes(solution)))
        key = "notes", solution.has_run("refined", self.seed)
        method = self.analysis.method
        return self.cached(key, lambda: caveats.all_notes(solution, method, self.seed))

    @property
    def adjustment(self) -> str:
        return findings.adjustment(self._solution)

    def for_groups(self, groups: str) -> str:
        return findings.for_groups(self._solution, groups)

    # Its covariates

    @property
    def covariates(self) -> list[str]:
        """Those worth setting or plotting along: not a panel's ids, unless there is no other."""
        used = {
            c for term in self._solution.model.terms if term is not self.panel for c in term.columns
        }
        return [name for name in self.spec.covariates if name in used] or list(self.spec.covariates)

    @cached
    def leading_covariate(self) -> str:
        """The first that has a clear association, or else the first."""
        tests = ((name, hypotheses.association(self._solution, name)) for name in self.covariates)
        clear = (name for name, test in tests if test.p_value < 1 - self.level)
        return next(clear, self.covariates[0])

    def title(self, column: str) -> str:
        return labels.column_title(self._solution, column)

    def term_title(self, name: str) -> str:
        """What a reader sees for a term's name, or a coefficient's."""
        return self.cached("term titles", lambda: labels.row_titles(self._solution))[name]

    def coefficient_titles(self) -> dict[str, str]:
        return labels.coefficient_titles(self._solution)

    @cached
    def contrast_titles(self, column: str) -> dict[str, str]:
        return labels.contrast_titles(self._solution, column)

    def levels(self, column: str) -> tuple[str, ...]:
        """A factor's levels in the rows used; none for a number."""
        return self._solution.frame.levels.get(column, ())

    def reference_level(self, column: str) -> str:
        return self._solution.model.reference_level(column)

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each numeric covariate."""
        numbers = self._solution.frame.people.numbers.items()
        return self.cached(
            "spans", lambda: {n: (float(x.min()), float(x.max())) for n, x in numbers}
        )

    @cached
    def typical_range(self, column: str) -> tuple[float, float]:
        return typical.typical_range(self._solution, column)

    @cached
    def typical_value(self, column: str) -> str | float:
        return typical.typical_value(self._solution, column)

    @cached
    def covered_span(self, column: str) -> tuple[float, float]:
        """A number's range, less any tail in which the data run out."""
        return curves.well_covered(self._solution, column)

    def partner(self, column: str) -> str | None:
        return charted.partner(self._solution, column)

    def splitting_factors(self, column: str) -> list[str]:
        return charted.splitting_factors(self._solution, column)

    @cached
    def spread(self, column: str, *, whole: bool = False) -> pd.DataFrame:
        span = self.spans[column] if whole else self.covered_span(column)
        return curves.spread(self._solution, column, span)

    # What was observed

    @cached
    def count_points(self, column: str) -> pd.DataFrame:
        return observed.count_points(self._solution, column)

    # Estimates

    @cached
    def findings(self) -> pd.DataFrame:
        return findings.findings(self._solution, self.method, self.level, self.seed, condensed=True)

    @cached
    def tests(self) -> pd.DataFrame:
        return self.fit.tests()

    @cached
    def smooths(self) -> pd.DataFrame:
        return self.fit.smooths()

    @cached
    def coefficients(self, *, quick: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The linear terms under their titles, and the family's baseline."""
        linear = charted.titled_slopes(self._solution, **self._settings(quick))
        return linear.set_index("title"), parameters.baseline(
            self._solution, **self._settings(quick)
        )

    @property
    def baseline_note(self) -> str:
        return parameters.baseline_note(self._solution)

    @cached
    def ratios(self) -> pd.DataFrame:
        return self.fit.ratios(**self._settings())

    def random_intercepts(self) -> pd.DataFrame:
        return self.fit.random_intercepts(self.level)

    @cached
    def group_effects(self, column: str, *, quick: bool = False) -> pd.DataFrame:
        return self.fit.group_effects(column, **self._settings(quick))

    @cached
    def curve(
        self, name: str, *, simultaneous: bool = False, quick: bool = False, whole: bool = False
    ) -> pd.DataFrame:
        band = curves.Band(**self._settings(quick), simultaneous=simultaneous)
        return curves.curve(self._solution, name, None, band, covered=not whole)

    @cached
    def curve_by_threshold(
        self, name: str, *, quick: bool = False, whole: bool = False
    ) -> pd.DataFrame:
        curve = next(curve for curve in self.curves if curve.name == name)
        return charted.curve_by_threshold(
            self._solution, curve, **self._settings(quick), whole=whole
        )

    @cached
    def probabilities(
        self,
        name: str,
        at: Sequence[Any] | None,
        profile: Profile,
        *,
        cumulative: bool = False,
        groups: str = "sampled",
    ) -> pd.DataFrame:
        settings = self._settings()
        return self.fit.probabilities(
            name, at, profile=profile, cumulative=cumulative, groups=groups, **settings
        )

    @cached
    def compare(
        self,
        name: str,
        pair: tuple[Any, Any],
        profile: Profile,
        *,
        cumulative: bool,
        groups: str = "sampled",
    ) -> pd.DataFrame:
        settings = self._settings()
        return self.fit.compare(
            name, *pair, profile=profile, cumulative=cumulative, groups=groups, **settings
        )

    def compared_in_words(
        self, name: str, pair: tuple[Any, Any], event: Event, table: pd.DataFrame
    ) -> str:
        """The sentence for one row of `compare`."""
        gap = Gap(*table[table["category"] == event.category].iloc[0][list(Gap._fields)])
        say = Phrases(self._solution)
        adjusted = findings.adjusted_for(say, {name})
        contrast = Contrast(event, *say.pair(name, pair), gap, self.level, adjusted=adjusted)
        doubt = "" if gap.is_clear else " There is no clear evidence of a difference."
        return f"{capitalised(contrast.words())}.{doubt}"

    @cached
    def marginal_effects(self, *, cumulative: bool, groups: str) -> pd.DataFrame:
        return self.fit.marginal_effects(cumulative=cumulative, groups=groups, **self._settings())

    # New people: a file of them, or one person's values on the model's own axes.

    @cached
    def new_rows(self, people: Survey | Profile) -> pd.DataFrame:
        if isinstance(people, Survey):
            return new_rows.as_fitted(self._solution, people.data)
        person = {name: new_rows.as_answer(self._solution, name, x) for name, x in people.items()}
        return pd.DataFrame(person, index=[0])

    @cached
    def predict(self, people: Survey | Profile) -> pd.DataFrame:
        return self.fit.predict(self.new_rows(people), **self._settings())

    @cached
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
