"""The regression table as journals print it, for one model or for several side by side."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from lps_core.analysis.study import Study
from lps_core.common.english import listed
from lps_core.export.tables.table import P_VALUE, Table, as_heading, p_text
from lps_core.export.text.headings import method_name
from lps_core.export.text.methods import model_name
from lps_core.model.terms import Curve, LinearBlock
from lps_core.model.terms.covariate import Multiplicand
from lps_core.results.comparison import criteria, mismatch
from lps_core.results.estimates import hypotheses, measures, parameters
from lps_core.results.estimates.groups import random_intercepts
from lps_core.results.findings.sentences import interval_figures
from lps_core.results.wording.groups import meaning_of_effects, meaning_of_fit
from lps_core.results.wording.labels import baseline_titles, level_titles, short_titles

CURRENT = "Current model"
_MOST_ON_ONE_LINE = 2  # models; more get their intervals beneath their estimates
_LINEAR, _CURVES, _GROUPS, _BASELINE, _FIT = range(5)


class Cell(NamedTuple):
    estimate: str = ""
    interval: str = ""
    ratio: str = ""
    p: str = ""


class Place(NamedTuple):
    """A row: its part of the table, and its label after those of the rows that it stands under."""

    part: int
    labels: tuple[str, ...]


Rows = Iterator[tuple[Place, Cell]]


def regression(study: Study) -> Table:
    """The study's model, after those of the models beside it that are on the same scale."""
    alike = {name: other for name, other in study.beside.items() if _is_alike(study, other)}
    models = {**alike, CURRENT: study}
    same_rows = not any(mismatch(study.solution, other.solution) for other in alike.values())
    columns = [dict(_rows(each, compared=bool(alike) and same_rows)) for each in models.values()]
    lines = []
    for place in _in_order([place for column in columns for place in column]):
        cells = [column.get(place, Cell()) for column in columns]
        first, *further = _side_by_side(cells) if alike else [_alone(cells[0])]
        lines += [(place, [place.labels[-1], *first]), *((place, ["", *row]) for row in further)]
    interval = f"[{study.level_text} interval]"
    alone = [f"Estimate {interval}", f"{study.words.ratio} {interval}", P_VALUE]
    frame = pd.DataFrame([row for _, row in lines], columns=["Term", *(models if alike else alone)])
    frame = frame.loc[:, (frame != "").any()]
    response = short_titles(study.solution)[study.spec.response]
    return Table(
        "regression",
        f"{'Regression models' if alike else model_name(study)} of “{response}”",
        frame,
        " ".join(_note(study, models, same_rows=same_rows)),
        depths=tuple(len(place.labels) - 1 for place, _ in lines),
        footer=sum(place.part == _FIT for place, _ in lines),
        is_typeset=True,
    )


def _is_alike(study: Study, other: Study) -> bool:
    first, second = (
        (each.spec.response, each.response.categories, each.words.scale) for each in (study, other)
    )
    return first == second


def _in_order(places: list[Place]) -> list[Place]:
    """Put each row under its headings, adding those, and otherwise keep the order."""
    ranks: dict[Place, list[int]] = {}
    for part, labels in places:
        above = [part]
        for depth in range(1, len(labels) + 1):
            above = ranks.setdefault(Place(part, labels[:depth]), [*above, len(ranks)])
    return sorted(ranks, key=ranks.__getitem__)


def _alone(cell: Cell) -> list[str]:
    return [f"{cell.estimate} {cell.interval}".strip(), cell.ratio, cell.p]


def _side_by_side(cells: list[Cell]) -> list[list[str]]:
    """One row's cells for several models. A cell that has an interval leaves out its p-value."""
    pairs = []
    for cell in cells:
        p = cell.p and (f"p {cell.p}" if cell.p.startswith("<") else f"p = {cell.p}")
        detail = cell.interval or (p and f"({p})")
        pairs.append((cell.estimate, detail) if cell.estimate else (p, ""))
    if len(cells) <= _MOST_ON_ONE_LINE:
        return [[" ".join(pair).strip() for pair in pairs]]
    estimates, details = map(list, zip(*pairs, strict=True))
    return [estimates, details] if any(details) else [estimates]


def _rows(study: Study, *, compared: bool) -> Rows:
    solution, model = study.solution, study.model
    slopes = study.result(parameters.slopes, **study.settings)
    for term in model.slopes:
        yield from _linear(study, term, slopes)
    for offset in (term for term in model.terms if not term.size):
        yield Place(_LINEAR, (as_heading(offset.title),)), Cell("Offset")
    for curve in model.curves:
        yield from _curve(study, curve)
    yield from _groups(study)
    baseline = study.result(parameters.baseline, **study.settings)
    for name, title in baseline_titles(solution).items():
        yield Place(_BASELINE, (study.words.baseline_title, title)), _estimate(baseline.loc[name])
    for label, text in _measures(study, compared=compared):
        yield Place(_FIT, (label,)), Cell(text)


def _linear(study: Study, term: LinearBlock, slopes: pd.DataFrame) -> Rows:
    solution, step = study.solution, _step(study, term)
    title = as_heading(term.title) + (f", per {step:,}" if step > 1 else "")
    p = p_text(hypotheses.term_test(solution, term).p_value)
    yield Place(_LINEAR, (title,)), Cell("" if term in study.public_terms else "Included", p=p)
    if term not in study.public_terms:
        return
    levels = [level_titles(solution, c).values() for c in term.columns if not term.has_numbers]
    if levels and term.size == prod(map(len, levels)) - 1:
        # Every group but one has an estimate, which will take its place.
        for cell in product(*reversed(levels)):
            yield Place(_LINEAR, (title, " × ".join(reversed(cell)))), Cell("Reference")
    is_one_row = term.size == 1 and all(part.level is None for part in term.cells[0])
    has_ratio = study.words.ratio is not None
    for name, parts in zip(term.labels, term.cells, strict=True):
        own = () if is_one_row else (" × ".join(_part(study, term, part) for part in parts),)
        if not solution.model.nonproportional_part(term):
            found = _estimate(slopes.loc[name], step, ratio=has_ratio)
            yield Place(_LINEAR, (title, *own)), found._replace(p="" if own else p)
            continue
        if own:
            yield Place(_LINEAR, (title, *own)), Cell()
        for cut, words in baseline_titles(solution).items():
            row = slopes.loc[parameters.at_threshold(name, cut)]
            found = _estimate(row, step, ratio=has_ratio)
            yield Place(_LINEAR, (title, *own, f"at {words}")), found


def _part(study: Study, term: LinearBlock, part: Multiplicand) -> str:
    if part.level is None:
        return term.called(part.column).join(part.form)
    return list(level_titles(study.solution, part.column).values())[part.level]


def _step(study: Study, term: LinearBlock) -> int:
    """A round number of units, where one unit is too little to show, as with a dollar."""
    numbers = [part for part in term.cells[0] if part.level is None]
    if len(numbers) != 1 or numbers[0].function is not None:
        return 1
    return 10 ** max(int(np.log10(study.frame.people.numbers[numbers[0].column].std())) - 1, 0)


def _estimate(row: pd.Series, step: int = 1, *, ratio: bool = False) -> Cell:
    values = step * row[["median", "lower", "upper"]].to_numpy(float)
    estimate, lower, upper = interval_figures(values, least=2)
    cell = Cell(estimate, f"[{lower}, {upper}]")
    if not ratio:
        return cell
    with np.errstate(over="ignore"):
        ratios = np.exp(values)
    # Enough decimals to show on which side of 1 an end lies, and that a tiny ratio is not 0.
    shown = (interval_figures(each, least=2)[1] for each in (ratios - 1, ratios))
    decimals = min(max(len(text.partition(".")[2]) for text in shown), 6)
    texts = (f"{x:,.{decimals}f}" if x < 1e6 else f"{x:.2g}".replace("inf", "∞") for x in ratios)
    return cell._replace(ratio="{} [{}, {}]".format(*texts))


def _curve(study: Study, curve: Curve) -> Rows:
    solution, siblings = study.solution, hypotheses.split_curves(study.solution, curve)
    above = ("Curves", as_heading(" by ".join(map(curve.called, curve.columns))))
    if curve not in study.public_terms:
        yield Place(_CURVES, above), Cell("Included")
    else:
        own = (
            () if curve.group is None else (level_titles(solution, curve.columns[1])[curve.group],)
        )
        p = p_text(hypotheses.term_test(solution, curve).p_value)
        yield Place(_CURVES, above + own), Cell(f"edf {solution.edf(curve.at):.2f}", p=p)
        if part := solution.model.nonproportional_part(curve):
            place = Place(_CURVES, (*above, *own, "Differences between thresholds"))
            yield place, Cell(f"edf {solution.edf(part.at):.2f}")
    if siblings and curve is siblings[-1]:
        p = p_text(hypotheses.shapes_test(solution, siblings).p_value)
        yield Place(_CURVES, (*above, "Difference in shape")), Cell(p=p)


def _groups(study: Study) -> Rows:
    table = study.result(random_intercepts, study.level)
    for term in study.model.intercepts:
        row, test = table.loc[term.name], hypotheses.groups_test(study.solution, term)
        place = Place(_GROUPS, ("Random intercepts", as_heading(term.title)))
        ends = "" if np.isnan(row["lower"]) else f"[{row['lower']:.2f}, {row['upper']:.2f}]"
        yield place, Cell(f"SD {row['sd']:.2f}", ends, p=p_text(test.p_value))
        yield Place(_GROUPS, (*place.labels, "Groups")), Cell(f"{row['groups']:,.0f}")


def _measures(study: Study, *, compared: bool) -> Iterator[tuple[str, str]]:
    fit, designed = study.result(criteria), study.spec.design.is_complex
    aic = measures.corrected_aic(study.solution) if compared else fit.aic
    for label, value, decimals in (
        ("n", fit.n, 0),
        ("Pseudo-log-likelihood" if designed else "Log-likelihood", fit.log_likelihood, 1),
        ("edf", fit.edf, 2),
        ("Design-based AIC" if designed else "AIC", aic, 1),
        ("BIC", fit.bic, 1),
        ("McFadden’s pseudo-R²", fit.pseudo_r2, 3),
    ):
        if np.isfinite(value):
            yield label, f"{value:z,.{decimals}f}".replace("-", "−")


def _note(study: Study, models: Mapping[str, Study], *, same_rows: bool) -> Iterator[str]:
    fitted, scale = [each.model for each in models.values()], study.words.scale
    designed = ", design-based" if all(m.spec.design.is_complex for m in fitted) else ""
    yield (
        f"Posterior medians ({scale.unit}) with {study.level_text} credible intervals "
        f"({method_name(study)}{designed}). Positive means towards {scale.up}."
    )
    if any(term.columns for model in fitted for term in model.terms if term.size):
        yield "p tests that a whole term is zero."
    yield "edf: effective degrees of freedom" + (
        ", 1 for a straight line." if any(model.curves for model in fitted) else "."
    )
    if any(model.nonproportional for model in fitted):
        yield "A non-proportional term has its own effect at each threshold."
    if any(term.columns[1:] for model in fitted for term in model.slopes):
        yield "In an interaction, a main effect holds where its partner is 0 or at its reference."
    if any(curve.group is not None for model in fitted for curve in model.curves):
        yield (
            "Where groups have their own curves, a group's estimate is the gap between the curves, "
            "averaged evenly over their range and not over people."
        )
    for meaning in (meaning_of_effects, meaning_of_fit):
        yield from dict.fromkeys(t for each in models.values() for t in meaning(each.solution))
    yield max((parameters.baseline_note(each.solution) for each in models.values()), key=len)
    if not designed and (some := [n for n, each in models.items() if each.spec.design.is_complex]):
        yield f"{listed(some)}: design-based."
    for name, each in models.items():
        if stack := each.frame.stack:
            which = f"{name}: pooled" if len(models) > 1 else "Pooled"
            yield f"{which} over {stack.count} imputations, for which there is no AIC or BIC."
    if len(models) > 1:
        yield (
            "AIC allows for the choice of smoothness."
            if same_rows
            else "The models differ in their rows or design, so their fit cannot be compared."
        )
    if unlike := [name for name in study.beside if name not in models]:
        yield f"Not shown, for having another response or scale: {listed(unlike)}."
    if private := {column for each in models.values() for column in each.private_columns}:
        yield f"Not shown: the single groups of {listed(f'“{c}”' for c in sorted(private))}."
    for name, each in models.items():
        yield from (f"Warning{f' ({name})' * (len(models) > 1)}: {text}" for text in each.doubts)
