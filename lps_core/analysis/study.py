"""A fit with its reporting choices, and the parts of it that may be shown to others."""

import copy
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lps_core.analysis.analysis import Analysis
from lps_core.analysis.figure_options import Subject
from lps_core.api.fit import Fit, solution_of
from lps_core.common.arrays import Floats
from lps_core.common.notes import Note
from lps_core.export.tables.table import as_heading
from lps_core.figures.layout.theme import METHOD_STYLES
from lps_core.model.terms import Block
from lps_core.results.diagnostics.caveats import all_notes, ranked
from lps_core.results.diagnostics.trust import doubts
from lps_core.results.estimates.charted import FEWEST_SHOWN
from lps_core.results.estimates.effects import grid
from lps_core.results.estimates.parameters import at_threshold
from lps_core.results.findings.statements import findings
from lps_core.results.wording.labels import column_title
from lps_core.results.wording.people import Phrases
from lps_core.saved.file import SavedAnalysis, sample_with

if TYPE_CHECKING:
    import plotly.graph_objects as go

_FEWEST_IN_NAMED_GROUP = 30
_MOST_NAMED_GROUPS = 60
_FEW_LEVELS = 10
_GRID = 41
_PERSONAL = re.compile(
    r"(?<![a-z])(p?id(no)?|respondent|participant|person|subject|patient|user|name|e-?mail)"
    r"(id)?(?![a-z])",
    re.IGNORECASE,
)


class Study:
    """What every export is made from. It needs no app, so it can be used on any thread."""

    def __init__(self, fit: Fit, analysis: Analysis, remarks: tuple[Note, ...] = ()) -> None:
        self.fit, self.analysis, self.remarks = fit, analysis, remarks
        self.solution, self.spec = solution_of(fit), analysis.model
        self.frame, self.survey = self.solution.frame, self.solution.frame.survey
        self.response, self.words = self.frame.response, self.frame.response.words
        self.beside: Mapping[str, Study] = {}  # the other models of the regression table
        self._chances: dict[str, pd.DataFrame] = {}
        # The app's figures that only their page can draw, with their titles, as last shown.
        self.kept: dict[Subject, tuple[str, go.Figure]] = {}

    def under(self, analysis: Analysis) -> "Study":
        """The same study with other options for its figures."""
        other = copy.copy(self)
        other.analysis = replace(self.analysis, figures=analysis.figures)
        return other

    @property
    def method(self) -> str:
        """The posterior method in use, which the fit may have chosen."""
        return self.solution.method_for(self.analysis.method)

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords that most of `Fit`'s methods take."""
        analysis = self.analysis
        return {"method": self.method, "level": analysis.level, "seed": analysis.seed}

    @property
    def level(self) -> str:
        return f"{100 * self.analysis.level:g}%"

    @property
    def title(self) -> str:
        return as_heading(column_title(self.solution, self.spec.response))

    @property
    def subtitle(self) -> str:
        covariates = self.spec.covariates
        return f"by {Phrases(self.solution).names(covariates)}" if covariates else ""

    @property
    def example(self) -> str:
        """What the data are, if they are a shipped example: simulated data must say so."""
        sample = sample_with(self.survey.checksum)
        return f"{sample.title}. {sample.description}" if sample else ""

    @property
    def method_name(self) -> str:
        return METHOD_STYLES[self.method].name

    @property
    def saved(self) -> SavedAnalysis:
        return SavedAnalysis.of(self.analysis, self.survey, self.fit)

    @property
    def doubts(self) -> tuple[Note, ...]:
        """Any reason to distrust the chosen method's intervals."""
        return doubts(self.solution, self.analysis.method, self.analysis.seed)

    @property
    def all_notes(self) -> tuple[Note, ...]:
        """For the analyst's own eyes: they may quote anything in the file."""
        return ranked(
            [*self.remarks, *all_notes(self.solution, self.analysis.method, self.analysis.seed)]
        )

    def with_others(self, studies: "Mapping[str, Study]") -> "Study":
        """The same study with these models beside its own."""
        other = copy.copy(self)
        other.beside = studies
        return other

    def group_sizes(self, column: str) -> Floats:
        return self.frame.group_sizes(column, self.spec.design.weights is not None)

    @cached_property
    def private_columns(self) -> tuple[str, ...]:
        """Columns whose levels may be people, so that a level's effect would tell their answer."""
        random = {term.columns[0] for term in self.solution.model.intercepts}
        private = []
        for column in self.frame.levels:
            sizes = self.group_sizes(column)
            personal = _PERSONAL.search(re.sub("(?<=[a-z])(?=[A-Z])", "_", column))
            if column in random:
                few = len(sizes) <= _MOST_NAMED_GROUPS
                hidden = bool(personal) or not few or sizes.min() < _FEWEST_IN_NAMED_GROUP
            else:
                signs = (len(sizes) > _FEW_LEVELS, np.median(sizes) < FEWEST_SHOWN, personal)
                hidden = sum(map(bool, signs)) >= 2
            if hidden:
                private.append(column)
        return tuple(private)

    @cached_property
    def terms(self) -> list[Block]:
        """The terms whose levels may be named."""
        private = set(self.private_columns)
        return [term for term in self.solution.model.terms if private.isdisjoint(term.columns)]

    @property
    def covariates(self) -> list[str]:
        """The columns of the curves and linear terms that may be shown."""
        fixed = (term for term in self.terms if term.size and not term.is_random)
        return list(dict.fromkeys(column for term in fixed for column in term.columns))

    def without_private_rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table indexed by term or by coefficient, less the rows that would name people."""
        private = set(self.private_columns)
        names = [
            name
            for term in self.solution.model.terms
            if not private.isdisjoint(term.columns)
            for name in (term.name, *term.parameter_names(self.frame))
        ]
        cuts = self.solution.model.coefficients.names[: self.response.n_thresholds]
        names += [at_threshold(name, cut) for name in names for cut in cuts]
        return table[~table.index.isin(names)]

    def chances(self, column: str) -> pd.DataFrame:
        """`Fit.probabilities` on an even grid: its own would list the values in a small survey."""
        if column not in self._chances:
            values = self.frame.people.numbers.get(column)
            at = (
                None
                if values is None
                else grid(self.solution, column, (values.min(), values.max()), _GRID)
            )
            self._chances[column] = self.fit.probabilities(column, at, **self.settings)
        return self._chances[column]

    def findings(self) -> list[tuple[bool, str]]:
        """Whether each term's evidence is clear, and its sentence."""
        blocks = self.solution.model.terms
        terms = {":".join(t.columns): t for t in blocks} | {term.name: term for term in blocks}
        found = findings(self.solution, **self.settings, condensed=True)
        sentences = []
        for name, clear, sentence in zip(found.term, found.clear, found.sentence, strict=True):
            term = terms[name]
            if private := [column for column in term.columns if column in self.private_columns]:
                if not term.is_random:
                    continue
                evidence = "clear" if clear else "no clear"
                sentence = (
                    f"There is {evidence} evidence of differences by “{term.called(private[0])}”."
                )
            sentences.append((bool(clear), sentence))
        return sentences

    def notes(self) -> list[Note]:
        """The notes that quote no single cell or private level, and what was withheld."""
        unlisted = {*self.private_columns, self.spec.design.clusters} - {None}
        shown = []
        for note in self.all_notes:
            quotes = note.column in unlisted and note.kind not in ("flat", "design")
            if not (quotes or note.kind == "missing" or unlisted & set(note.groups_of)):
                shown.append(note)
            elif note.warning:
                column = note.column or note.groups_of[0]
                text = f'A warning about "{column}" quotes the data: see it in the app.'
                shown.append(Note(text, "privacy", note.column, warning=True))
        return list(dict.fromkeys([*shown, *self.privacy_notes()]))

    def privacy_notes(self) -> list[Note]:
        texts = {
            column: f'Results for the single groups of "{column}" are left out, because a group '
            "may be one person or a few."
            for column in self.private_columns
        }
        for column in self.covariates:
            if column in self.frame.levels and self.group_sizes(column).min() < FEWEST_SHOWN:
                texts[column] = (
                    f'A group of "{column}" has fewer than {FEWEST_SHOWN} people. Check your data '
                    "provider's rules before sharing its results, or merge it with another group."
                )
        return [Note(text, "privacy", column) for column, text in texts.items()]
