"""The public way to take results away, and to repeat a saved analysis."""

import copy
import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from lps_core.analysis.named_models import NamedModel
from lps_core.analysis.side_by_side import side_by_side
from lps_core.analysis.study import Study
from lps_core.api.comparison import named_fits
from lps_core.api.fit import Fit, solution_of, warn_if_sampler_failed
from lps_core.common.errors import FileError, LpsError, ModelError
from lps_core.fitting.solution import Solution
from lps_core.model.spec import DEFAULT_METHOD
from lps_core.model.validation import instance
from lps_core.results.comparison import is_same_fit
from lps_core.survey.reading import File

if TYPE_CHECKING:
    import plotly.graph_objects as go


class Report:
    """A fit's results as they are published.

    Args:
        fit: The fitted model.
        method, level, seed: As for `Fit`; they hold for everything in the report.
        models: Fits of the same survey by name, to stand side by side. `fit` may be one of them,
            and otherwise comes last.
        common_rows: Whether those are fitted again on the rows that all of them can use.
        classical: Whether the regression table gains the maximum-likelihood fit by statsmodels.
        appendix: Whether a Word file has the checks and further tables and figures. By default
            it does, unless `models` are given.

    >>> lps.Report(fit, level=0.9)
    <Report of party ~ s(age) + income_band, 90% skew-normal>
    >>> models = {"Age": lps.fit("party ~ s(age)", anes), "With income": fit}
    >>> list(lps.Report(fit, models=models).tables()["regression"])
    ['Term', 'Age', 'With income']
    """

    def __init__(
        self,
        fit: Fit,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        *,
        seed: int = 0,
        models: Mapping[str, Fit] | None = None,
        common_rows: bool = True,
        classical: bool = False,
        appendix: bool | None = None,
    ) -> None:
        instance("A report's fit", fit, Fit)
        fits = {} if models is None else named_fits(models)
        appendix = not fits if appendix is None else appendix
        asked = {"common_rows": common_rows, "classical": classical, "appendix": appendix}
        for name, value in asked.items():
            instance(f"A report's {name}", value, bool)
        study = Study.of(solution_of(fit), method, level, seed)
        named = tuple(NamedModel(name, each.model.spec) for name, each in fits.items())
        study = study.under(replace(study.analysis, models=named, **asked))  # type: ignore[arg-type]
        for each, solution in zip(named, fits.values(), strict=True):
            _check_repeatable(study, each.name, solution)
        self._fit, self._study = fit, study

    def __repr__(self) -> str:
        return f"<Report of {self.fit.formula}, {self._study.level_text} {self._study.method}>"

    @property
    def fit(self) -> Fit:
        """The fit that it reports.

        >>> lps.Report(fit).fit.n
        944
        """
        return self._fit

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
        from lps_core.export.text.methods import methods

        return "\n\n".join(methods(self._study))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name, unrounded, under the headings that the files give them.

        >>> list(lps.Report(fit).tables()["rows"])
        ['Step', 'Rows']
        """
        from lps_core.export.tables.catalogue import EVERYTHING, built

        tables = {table.name: table.frame for table in built(self._study, EVERYTHING)}
        warn_if_sampler_failed(self._study)
        return tables

    def figures(self) -> "dict[str, go.Figure]":
        """The report's Plotly figures by name.

        >>> "curve-age" in lps.Report(fit).figures()
        True
        """
        from lps_core.figures.exhibits import in_report

        figures = {exhibit.name: exhibit.figure() for exhibit in in_report(self._study)}
        warn_if_sampler_failed(self._study)
        return figures

    def with_figure(
        self,
        name: str | None = None,
        *,
        title: str | None = None,
        x_title: str | None = None,
        y_title: str | None = None,
        size: str | None = None,
        black_and_white: bool | None = None,
        in_report: bool = True,
    ) -> "Report":
        """A report in which a figure has other options. They are saved with the analysis.

        Args:
            name: A figure's name or a covariate, as for `Fit.plot`. None means all the report's.
            title, x_title, y_title: Your own words; "" brings back the figure's.
            size: "one-column" (85 mm), "two-columns" (175 mm) or "slide".
            black_and_white: Whether lines differ by dash and direct label instead of colour.
            in_report: False leaves the figure out.

        >>> report = lps.Report(fit).with_figure("age", title="Age", size="one-column")
        >>> report.figures()["curve-age"].layout.title.text
        '<b>Age</b>'
        """
        from lps_core.figures.exhibits import restyled

        texts = {"title": title, "x_title": x_title, "y_title": y_title}
        looks = {"size": size, "black_and_white": black_and_white, "in_report": in_report}
        other = copy.copy(self)
        other._study = restyled(self._study, name, **texts, **looks)
        return other

    def write(self, path: str | os.PathLike[str], *, figure: str | None = None) -> None:
        """Write the file that the path's ending asks for.

        Args:
            path: Ends in .docx or .html (the report), .json (the saved analysis), .py (a script),
                .xlsx, .tex or .zip (the tables), .csv (posterior draws), or .pdf, .svg or .png
                (figures).
            figure: The one figure to write. Without it, each of the report's gets a file, with its
                name added to `path`.

        >>> lps.Report(fit).write("tables.xlsx")
        """
        from lps_core.export.files import image_format, kind_of, write_figures, write_file

        if image_format(path):
            write_figures(self._study, path, figure)
        elif figure is not None:
            raise FileError(f'"{path}" cannot hold a figure. End its name with .pdf, .svg or .png.')
        else:
            write_file(path, kind_of(path)(self._study))
        if not str(path).lower().endswith((".json", ".py")):  # these hold no results
            warn_if_sampler_failed(self._study)


def _check_repeatable(study: Study, name: str, given: Solution) -> None:
    """A report stores a model's description and fits it to its own survey, which must agree."""
    if given.frame.survey is study.survey:
        return
    with suppress(LpsError):
        if is_same_fit(given, study.of_model(given.model.spec).solution):
            return
        on_common_rows = side_by_side(study).studies.get(name)
        if on_common_rows and is_same_fit(given, on_common_rows.solution):
            return
    raise ModelError(
        f'"{name}" was fitted to other data than the report\'s fit, or under other recodes or '
        "filters. Prepare one survey, and fit every model to it."
    )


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
    report = Report(Fit(study.solution))
    report._study = study
    return report
