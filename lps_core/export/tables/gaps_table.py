"""Each covariate's gap in the answers, across models.

Log odds grow when a model gains any covariate that explains the answers, even an unrelated one. A
gap in percentage points or in means does not, so it can show how much a covariate explains away.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lps_core.analysis.side_by_side import side_by_side, unused_name
from lps_core.analysis.study import Study
from lps_core.common.english import listed
from lps_core.export.tables.regression import Cell, cells_side_by_side
from lps_core.export.tables.table import Table, as_heading
from lps_core.export.text.headings import response_name
from lps_core.model.families import Event
from lps_core.results.comparison import gaps_against_first
from lps_core.results.estimates.typical import typical_range, typical_value
from lps_core.results.findings.sentences import interval_figures
from lps_core.results.wording.labels import short_titles
from lps_core.results.wording.people import Phrases

_MOST_LEVELS = 12


def has_gaps(study: Study) -> bool:
    models = side_by_side(study).studies.values()
    return len(models) > 1 and any(each.public_covariates for each in models)


def gaps(study: Study) -> Table:
    shown = side_by_side(study)
    models, current = shown.studies, shown.studies[shown.current]
    event, lines, depths, too_long = current.response.told.headline(), [], [], []
    for column in dict.fromkeys(c for each in models.values() for c in each.public_covariates):
        having = [each for each in models.values() if column in each.public_covariates]
        guide = current if current in having else having[-1]
        title = as_heading(short_titles(guide.solution)[column])
        values = _values(guide, column, having)
        if len(values) > _MOST_LEVELS:
            too_long.append(f"“{title}”")
            continue
        lines.append([title, *[""] * len(models)])
        depths.append(0)
        found = (_cells(each, column, values, event) for each in models.values())
        base, *others = (Phrases(guide.solution).value(column, v).strip("“”") for v in values)
        for value, cells in zip(others, zip(*found, strict=True), strict=True):
            first, *further = cells_side_by_side(cells)
            lines += [[f"{value} vs {base}", *first], *(["", *row] for row in further)]
            depths += [1] * (1 + len(further))
    unit = f", in {event.measure.change.lower()}" if event.measure.suffix else ""
    note = [
        f"Differences in {event.phrase}{unit}, averaged over each model's other covariates, with "
        f"{study.level_text} credible intervals. Unlike coefficients, these can be compared "
        "between models.",
        *[f"Left out because of too many groups: {listed(too_long)}."] * bool(too_long),
    ]
    frame = pd.DataFrame(lines, columns=[unused_name("Comparison", models), *models])
    title = f"Gaps in {response_name(study)} across the models"
    return Table("gaps", title, frame, " ".join(note), depths=tuple(depths), is_typeset=True)


def _values(guide: Study, column: str, models: Sequence[Study]) -> list[Any]:
    """The values to compare, the base first. A curve has a middle one, as it may turn."""
    if levels := guide.levels(column):
        return list(dict.fromkeys([guide.model.reference_level(column), *levels]))
    low, high = guide.result(typical_range, column)
    bends = any(curve.columns[0] == column for each in models for curve in each.model.curves)
    middle = guide.result(typical_value, column) if bends else low
    return sorted({low, high, float(np.clip(middle, low, high))})


def _cells(study: Study, column: str, values: list[Any], event: Event) -> Iterator[Cell]:
    """A model's gap at each value but the first, or empty cells if it cannot give them."""
    means = not event.answers and study.response.has_means
    own = study.response.quantities(means=means)
    levels, found = study.levels(column), {}
    usable = [v for v in values if (v in levels if isinstance(v, str) else column in study.spans)]
    has_base = column in study.public_covariates and values[0] in usable[:-1]
    if has_base and event.category in own.labels(event.cumulative):
        request = replace(study.request(), means=means)
        own_event = own.event(event.category, event.cumulative)
        found = study.result(gaps_against_first, column, usable, own_event, request)
    for value in values[1:]:
        if gap := found.get(value):
            figures = event.measure.factor * np.array([gap.estimate, gap.lower, gap.upper])
            estimate, lower, upper = interval_figures(figures, least=1 if event.answers else 0)
            yield Cell(estimate, f"[{lower}, {upper}]")
        else:
            yield Cell()
