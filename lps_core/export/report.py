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
    """A fit's results as they are published.

    Args:
        fit: The fitted model.
        method, level, seed: As for `Fit`; they hold for everything in the report.

    >>> lps.Report(fit, level=0.9)
    <Report of party ~ s(age) + income_band, 90% skew-normal>
    """

    def __init__(
        self, fit: Fit, method: str = DEFAULT_METHOD, level: float = 0.95, *, seed: int = 0
    ) -> None:
        from lps_core.export.study import Study

        instance("A report's fit", fit, Fit)
        reading, recodes, filters, *made = choices(solution_of(fit).frame.survey)
        analysis = Analysis(fit.spec, reading, recodes, filters, method, level, seed, *made)
        self._study = Study(fit, analysis)

    def __repr__(self) -> str:
        return f"<Report of {self.fit.formula}, {self._study.level} {self._study.analysis.method}>"

    @property
    def fit(self) -> Fit:
        """The fit that it reports.

        >>> lps.Report(fit).fit.n
        944
        """
        return self._study.fit

    @property
    def settings(self) -> dict[str, object]:
        """The method, level and seed, as in `report.fit.coefficients(**report.settings)`.

        >>> lps.Report(fit).settings
        {'method': 'skew-normal', 'level': 0.95, 'seed': 0}
        """
        return self._study.settings

    def methods(self) -> str:
        """The methods paragraph, followed by its references.

        >>> lps.Report(fit).methods()
        'We modelled "party", in 7 ordered categories ...'
        """
        from lps_core.export.methods import methods

        return "\n\n".join(methods(self._study))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name, unrounded, under the headings that the files give them.

        >>> list(lps.Report(fit).tables()["rows"])
        ['Step', 'Rows']
        """
        from lps_core.export.tables import EVERYTHING, built

        return {table.name: table.frame for table in built(self._study, EVERYTHING)}

    def figures(self) -> "dict[str, go.Figure]":
        """The report's Plotly figures by name.

        >>> "curve-age" in lps.Report(fit).figures()
        True
        """
        from lps_core.export.figures import check_figures, result_figures

        exhibits = (*result_figures(self._study), *check_figures(self._study))
        return {exhibit.name: exhibit.draw() for exhibit in exhibits}

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the file that the path's ending asks for.

        Args:
            path: Ends in .html (the report), .json (the saved analysis), .py (a script), .xlsx,
                .tex or .zip (the tables), or .csv (posterior draws).

        >>> lps.Report(fit).write("tables.xlsx")
        """
        from lps_core.export.files import kind_of, write_file

        write_file(path, kind_of(path).make(self._study))


def run_analysis(
    analysis: str | os.PathLike[str], data: File | pd.DataFrame, *, other_data: bool = False
) -> Report:
    """Repeat a saved analysis.

    Args:
        analysis: The path of the saved analysis.
        data: Its data file, or a DataFrame.
        other_data: Whether to go on although that is not the file that it was saved with.

    Returns:
        The report, with the saved method, level and seed.

    >>> lps.Report(fit).write("party.json")
    >>> lps.run_analysis("party.json", "sample_data/anes96.csv").fit
    <Fit party ~ s(age) + income_band, n = 944>
    """
    from lps_core.export.files import rerun

    study = rerun(analysis, data, other_data=other_data)
    for remark in study.remarks:
        warnings.warn(str(remark), stacklevel=2)
    report = Report(study.fit)
    report._study = study
    return report
