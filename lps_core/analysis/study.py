"""A fitted model under an analysis's settings, with a cache of what was computed from it."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

import pandas as pd

from lps_core.analysis.analysis import Analysis, solve_model
from lps_core.analysis.figure_options import Subject
from lps_core.analysis.named_models import MOST_MODELS
from lps_core.common.errors import LpsError
from lps_core.common.notes import Note
from lps_core.fitting.solution import Solution
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import Block
from lps_core.results import privacy
from lps_core.results.diagnostics import caveats, remarks, trust
from lps_core.results.estimates import covariates, curves, effects
from lps_core.results.wording import labels
from lps_core.survey import Filter, prepare
from lps_core.survey.survey import choices

if TYPE_CHECKING:
    import plotly.graph_objects as go

P = ParamSpec("P")
T = TypeVar("T")

_MOST_CACHED = 96
MOST_OTHER_FITS = MOST_MODELS + 1  # the kept models, and the current one on their common rows
_ABSENT = object()
_announces_waits = ContextVar("announces_waits", default=True)


@contextmanager
def unannounced() -> Iterator[None]:
    """Within this block no cache enters its `waiting`, which a thread without a page needs."""
    token = _announces_waits.set(False)
    try:
        yield
    finally:
        _announces_waits.reset(token)


class Cache:
    """The values that were used most recently.

    `waiting` is entered while a missing value is computed, so that the app can show a spinner.
    Values that are computed on the way to another one do not enter it again.
    """

    def __init__(
        self,
        waiting: Callable[[], AbstractContextManager[Any]] = nullcontext,
        size: int = _MOST_CACHED,
    ) -> None:
        self._values: dict[Hashable, Any] = {}
        self.waiting, self._size = waiting, size
        self.permanent: dict[Hashable, Any] = {}  # never dropped, as it cannot be computed again

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        if (value := self._values.pop(key, _ABSENT)) is _ABSENT:
            with self.waiting() if _announces_waits.get() else nullcontext(), unannounced():
                value = compute()
        self._values[key] = value
        for oldest in list(self._values)[: -self._size]:
            self._values.pop(oldest, None)
        return value


class Study:
    """The one view of a fit that pages, figures and exports share. It works on any thread.

    A study is cheap to make. Studies of one solution may share a cache, because every key holds
    all else that determines its value. Callers must not alter a value that they are given.

    Args:
        solution: The fitted model.
        analysis: Supplies the posterior method, level, seed and figure options.
        cache: What was already computed from this solution.
        remarks: Notes on how a saved analysis was repeated, such as on other data.
        other_fits: The other models that were already fitted to the same survey.
    """

    def __init__(
        self,
        solution: Solution,
        analysis: Analysis,
        cache: Cache | None = None,
        remarks: tuple[Note, ...] = (),
        other_fits: Cache | None = None,
    ) -> None:
        self.solution, self.model, self.frame = solution, solution.model, solution.frame
        self.spec, self.survey = self.model.spec, self.frame.survey
        self.response, self.words = self.frame.response, self.frame.response.words
        self.analysis = replace(analysis, model=self.spec)
        self.level, self.seed = analysis.level, analysis.seed
        self.cache, self.remarks = cache or Cache(), remarks
        self.other_fits = other_fits or Cache(size=MOST_OTHER_FITS)
        self.has_warned = False

    @classmethod
    def of(cls, solution: Solution, method: str, level: float, seed: int) -> "Study":
        """For a fit made in Python, whose survey records how it was read and prepared."""
        reading, recodes, filters, *made = choices(solution.frame.survey)
        spec = solution.model.spec
        return cls(solution, Analysis(spec, reading, recodes, filters, method, level, seed, *made))

    def under(self, analysis: Analysis) -> "Study":
        """The same fit and cache with another analysis's settings."""
        other = copy(self)
        other.analysis = replace(analysis, model=self.spec)
        other.level, other.seed = analysis.level, analysis.seed
        return other

    def of_model(self, spec: ModelSpec, filters: tuple[Filter, ...] = ()) -> "Study":
        """Another model of this survey, or of the rows that further filters keep. May raise."""
        if spec == self.spec and not filters:
            return self

        def attempt() -> tuple[Solution | LpsError, Cache]:
            try:
                survey = prepare(self.survey, filters=filters)
                return solve_model(spec, survey), Cache(self.cache.waiting)
            except LpsError as error:
                return LpsError(error.message), Cache()  # without a traceback that holds arrays

        outcome, cache = self.other_fits.get((spec, filters), attempt)
        if isinstance(outcome, LpsError):
            raise LpsError(outcome.message)
        return Study(outcome, self.analysis, cache)

    def after_warning(self) -> "Study":
        """The same study for a document that has given its warnings, and must not repeat them."""
        other = copy(self)
        other.has_warned = True
        return other

    @property
    def quick(self) -> "Study":
        """The same study by Laplace's method, for previews that are redrawn on every click."""
        return self.under(replace(self.analysis, method="laplace"))

    # Results

    def result(
        self, estimator: Callable[Concatenate[Solution, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """`estimator(solution, *args, **kwargs)`, cached under the function and its arguments.

        For example, `study.result(parameters.ratios, **study.settings)`.
        """
        key = estimator, _hashable(args), _hashable(kwargs)
        return self.cache.get(key, partial(estimator, self.solution, *args, **kwargs))

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, cached under `key` and the method, level and seed, such as a figure."""
        return self.cache.get((key, self._chosen_settings), compute)

    @property
    def kept(self) -> "dict[Subject, tuple[str, go.Figure]]":
        """The figures that only their page of the app can draw, with titles, as last shown."""
        return self.cache.permanent.setdefault(self._chosen_settings, {})

    def curve(self, name: str) -> pd.DataFrame:
        """A smooth term with its pointwise band, over the range that the data cover well."""
        return self.result(curves.curve, name, None, self.band(), covered=True)

    def notes(self, *, quick: bool = False) -> tuple[Note, ...]:
        """Every note, by rank. They may quote anything in the file, so reports filter them.

        Unless they are `quick`, the posterior method is run to see whether it can be trusted.
        """
        if quick:
            return caveats.ranked([*self.remarks, *self.result(remarks.notes)])
        # Once the refined posterior exists, the chosen method is judged against it.
        key = "notes", self.solution.has_run("refined", self.seed)
        compute = partial(caveats.all_notes, self.solution, self.analysis.method, self.seed)
        return caveats.ranked([*self.remarks, *self.cached(key, compute)])

    @property
    def doubts(self) -> tuple[Note, ...]:
        """Any reason to distrust the chosen method's intervals."""
        return trust.doubts(self.solution, self.analysis.method, self.seed)

    @property
    def doubts_to_add(self) -> tuple[Note, ...]:
        """The `doubts` that a table or paragraph must carry, because it may be read alone."""
        return () if self.has_warned else self.doubts

    def diagnostics(self, method: str) -> trust.MethodDiagnostics:
        return trust.diagnose(method, self.solution.posterior(method, self.seed).diagnostics)

    # Settings, in the forms that estimators take

    @property
    def method(self) -> str:
        """The posterior method in use: under "auto", the one that the fit has chosen."""
        return self.result(Solution.method_for, self.analysis.method)

    @property
    def settings(self) -> dict[str, Any]:
        return {"method": self.method, "level": self.level, "seed": self.seed}

    @property
    def _chosen_settings(self) -> Hashable:
        return self.analysis.method, self.level, self.seed

    def band(self, *, simultaneous: bool = False) -> curves.Band:
        return curves.Band(**self.settings, simultaneous=simultaneous)

    def request(self, *, cumulative: bool = False, groups: str = "sampled") -> effects.Request:
        return effects.Request(**self.settings, cumulative=cumulative, groups=groups)

    @property
    def level_text(self) -> str:
        return f"{100 * self.level:g}%"

    # Terms and covariates

    @property
    def nonproportional_terms(self) -> list[Block]:
        return [part.parent for part in self.model.nonproportional]

    @property
    def covariates(self) -> list[str]:
        """Those that a user may set or plot along."""
        return covariates.adjustable(self.solution)

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each numeric covariate."""
        return self.result(covariates.spans)

    def levels(self, column: str) -> tuple[str, ...]:
        """A factor's levels in the rows used; none for a number."""
        return self.frame.levels.get(column, ())

    def title(self, column: str) -> str:
        return labels.column_title(self.solution, column)

    def term_title(self, name: str) -> str:
        """What a reader sees in place of a term's or a coefficient's name."""
        return self.result(labels.row_titles)[name]

    # What a report may show without identifying respondents

    @property
    def private_columns(self) -> tuple[str, ...]:
        return self.result(privacy.private_columns)

    @property
    def public_terms(self) -> list[Block]:
        """The terms whose levels may be named."""
        private = set(self.private_columns)
        return [term for term in self.model.terms if private.isdisjoint(term.columns)]

    @property
    def public_covariates(self) -> list[str]:
        """The columns of the curves and linear terms that may be shown."""
        fixed = (term for term in self.public_terms if term.size and not term.is_random)
        return list(dict.fromkeys(column for term in fixed for column in term.columns))

    def without_private_rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table indexed by term or by coefficient, less the rows that would name people."""
        return table[~table.index.isin(self.result(privacy.private_rows))]


def _hashable(value: Any) -> Hashable:
    if isinstance(value, Mapping):
        return frozenset((name, _hashable(item)) for name, item in value.items())
    return tuple(map(_hashable, value)) if isinstance(value, list | tuple) else value
