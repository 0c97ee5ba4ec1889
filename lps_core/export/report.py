"""The public way to take results away, and to repeat a saved analysis."""

import os
import warnings
from typing import TYPE_CHECKING

import pandas as pd

from lps_core.analysis import Analysis
from lps_core.model.spec import DEFAULT_METHOD
from lps_core.model.validation import instance
from lps_core.results.fit import Fit, solution_of
from lps_core.survey.reading import File
from lps_core.survey.survey import choices

if TYPE_CHECKING:
    import plotly.graph_objects as go


class Report:
    """A fit's results as they are published, with one posterior method, level and seed."""

    def __init__(
        self, fit: Fit, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> None:
        from lps_core.export.study import Study

        instance("A report's fit", fit, Fit)
        reading, recodes, filters = choices(solution_of(fit).frame.survey)
        self._study = Study(fit, Analysis(fit.spec, reading, recodes, filters, method, level, seed))

    def __repr__(self) -> str:
        return f"<Report of {self.fit.formula}, {self._study.level} {self._study.analysis.method}>"

    @property
    def fit(self) -> Fit:
        return self._study.fit

    @property
    def settings(self) -> dict[str, object]:
        """The method, level and seed, as in `report.fit.coefficients(**report.settings)`."""
        return self._study.settings

    def methods(self) -> str:
        """The methods paragraph, followed by its references."""
        from lps_core.export.methods import methods

        return "\n\n".join(methods(self._study))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name, unrounded, under the headings that the files give them."""
        from lps_core.export.tables import EVERYTHING, built

        return {table.name: table.frame for table in built(self._study, EVERYTHING)}

    def figures(self) -> "dict[str, go.Figure]":
        """The report's Plotly figures by name."""
        from lps_core.export.figures import check_figures, result_figures

        exhibits = (*result_figures(self._study), *check_figures(self._study))
        return {exhibit.name: exhibit.draw() for exhibit in exhibits}

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the file that the path's ending asks for.

        .html: the report; .json: the saved analysis; .py: a script; .xlsx, .tex, or .zip (of CSV
        files): the tables; .csv: posterior draws.
        """
        from lps_core.export.files import kind_of, write_file

        write_file(path, kind_of(path).make(self._study))


def run_analysis(
    analysis: str | os.PathLike[str], data: File | pd.DataFrame, *, other_data: bool = False
) -> Report:
    """Repeat a saved analysis on its data file, or with `other_data` on a different one."""
    from lps_core.export.files import rerun

    study = rerun(analysis, data, "other_data=True", other_data=other_data)
    for remark in study.remarks:
        warnings.warn(str(remark), stacklevel=2)
    report = Report(study.fit)
    report._study = study
    return report
