"""The regression table as journals print it, for one model or for several side by side.

Each model gives a cell for each row that it has, and the rows are then lined up by their labels. A
coefficient whose covariate has an SD of 100 or more is given per 10, per 100 and so on. For a
reader, over ten thresholds fold into one row, and a non-proportional term is given by its mean.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from lps_core.analysis.side_by_side import SideBySide, side_by_side, unused_name
from lps_core.analysis.study import Study
from lps_core.common.english import listed
from lps_core.common.errors import LpsError
from lps_core.export.tables.result_tables import fit_measures, nonproportional_parts
from lps_core.export.tables.table import P_VALUE, Table, as_heading, p_text
from lps_core.export.text.headings import method_name, response_name
from lps_core.export.text.methods import model_name
from lps_core.inference.testing.quadratic_forms import Test
from lps_core.model.terms import Block, Curve, LinearBlock
from lps_core.model.terms.covariate import Multiplicand
from lps_core.results import classical
from lps_core.results.comparison import Criteria, criteria
from lps_core.results.estimates import hypotheses, measures, parameters
from lps_core.results.estimates.groups import COMPONENTS_NOTE, variance_components
from lps_core.results.findings.sentences import interval_figures
from lps_core.results.wording.groups import meaning_of_effects, meaning_of_fit
from lps_core.results.wording.labels import baseline_titles, level_titles

CLASSICAL = "Classical fit"
_MOST_THRESHOLDS_LISTED = 10
_MOST_ON_ONE_LINE = 3  # models; more get their intervals beneath their estimates
_LINEAR, _CURVES, _GROUPS, _BASELINE, _FIT, _ADDED = range(6)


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


def regression(study: Study, *, brief: bool = False) -> Table:
    """The study's model among the kept ones, and then its classical fit if that is asked for.

    A `brief` table, which is for readers and not for programs, does not list many thresholds.
    """
    shown, brief = side_by_side(study), brief and has_many_thresholds(study)
    models = {name: each for name, each in shown.studies.items() if is_alike(study, each)}
    compared = len(models) > 1 and not any(map(shown.mismatch, models))
    columns = {
        name: dict([*_rows(each, compared=compared, brief=brief), *_added(shown, name)])
        for name, each in models.items()
    }
    note = list(_note(study, models, brief=brief))
    note += _note_on_models(shown, models, compared=compared)
    if study.analysis.classical:
        rows, remark = _classical(shown, brief=brief)
        columns |= {unused_name(CLASSICAL, columns): rows} if rows else {}
        note.append(remark)
    note += _warnings(study, shown.current, models)
    several, lines = len(columns) > 1, []
    for place in _in_order([place for column in columns.values() for place in column]):
        cells = [column.get(place, Cell()) for column in columns.values()]
        first, *further = cells_side_by_side(cells) if several else [_alone(cells[0])]
        lines += [(place, [place.labels[-1], *first]), *((place, ["", *row]) for row in further)]
    interval = f"[{study.level_text} interval]"
    alone = [f"Estimate {interval}", f"{study.words.ratio} {interval}", P_VALUE]
    headings = [unused_name("Term", columns), *columns] if several else ["Term", *alone]
    frame = pd.DataFrame([row for _, row in lines], columns=headings)
    frame = frame.loc[:, (frame != "").any()]
    return Table(
        "regression",
        f"{'Regression models' if several else model_name(study)} of {response_name(study)}",
        frame,
        " ".join(note),
        depths=tuple(len(place.labels) - 1 for place, _ in lines),
        footer=sum(place.part >= _FIT for place, _ in lines),
        is_typeset=True,
    )


def has_many_thresholds(study: Study) -> bool:
    return study.response.n_thresholds > _MOST_THRESHOLDS_LISTED


def statistic_text(test: Test) -> str:
    """As in "χ²(4) = 25.3". The degrees of freedom of a curve are fractional."""
    return f"χ²({round(test.df, 1):g}) = {test.statistic:,.1f}"


def is_alike(study: Study, other: Study) -> bool:
    """Whether two models' coefficients are in one unit, and point the same way."""
    return len({(each.words.scale.unit, each.response.sign) for each in (study, other)}) == 1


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


def cells_side_by_side(cells: Sequence[Cell]) -> list[list[str]]:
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


def _rows(study: Study, *, compared: bool, brief: bool) -> Rows:
    solution, model = study.solution, study.model
    # Without a row for each threshold, a non-proportional term is given by its mean effect.
    slopes = study.result(parameters.coefficients if brief else parameters.slopes, **study.settings)
    for term in model.slopes:
        p_value = hypotheses.term_test(solution, term).p_value
        yield from _linear(study, term, slopes, p_value, brief=brief)
    for offset in (term for term in model.terms if not term.size):
        yield Place(_LINEAR, (as_heading(offset.title),)), Cell("Offset")
    for curve in model.curves:
        yield from _curve(study, curve)
    yield from _groups(study)
    yield from _baseline(study, study.result(parameters.baseline, **study.settings), brief=brief)
    fit = study.result(criteria)
    if compared:
        fit = fit._replace(aic=study.result(measures.corrected_aic))
    yield from _measures(fit, designed=study.spec.design.is_complex)


def _baseline(study: Study, table: pd.DataFrame, *, brief: bool) -> Rows:
    heading, titles = study.words.baseline_title, baseline_titles(study.solution)
    if brief:
        ends = table.loc[list(titles), "median"].iloc[[0, -1]]
        span = "({:z.2f} to {:z.2f})".format(*ends).replace("-", "−")
        yield Place(_BASELINE, (heading,)), Cell(f"{len(titles)}", span)
        return
    for name, title in titles.items():
        yield Place(_BASELINE, (heading, title)), _estimate(table.loc[name])


def _added(shown: SideBySide, name: str) -> Rows:
    if found := shown.added(name):
        _, test = found
        label = "Test of what was added"
        yield Place(_ADDED, (label,)), Cell(statistic_text(test))
        yield Place(_ADDED, (label, "p-value")), Cell(p_text(test.p_value))


def _classical(shown: SideBySide, *, brief: bool) -> tuple[dict[Place, Cell], str]:
    """The current model's classical column and its note, or no column and the reason."""
    current = shown.studies[shown.current]
    if reason := classical.why_no_classical_fit(current.solution):
        return {}, reason

    def attempt() -> tuple[Study, classical.Classical] | str:
        try:
            plain = current.of_model(classical.classical_spec(current.spec, current.survey))
            found = classical.classical_fit(plain.solution, current.level)
            return Study(plain.solution, plain.analysis), found
        except LpsError as error:
            # The error may name a group that the report has to withhold.
            return "There is no classical fit. " + error.message * (not current.private_columns)

    if isinstance(outcome := current.cached("classical", attempt), str):
        return {}, outcome
    plain, found = outcome
    rows = list[tuple[Place, Cell]]()
    for term in plain.model.slopes:
        rows += _linear(plain, term, found.coefficients, found.p_values[term.name], brief=brief)
    rows += _baseline(plain, found.coefficients, brief=brief)
    rows += _measures(found.criteria, designed=False)
    changes = ["curves as straight lines"] * bool(current.model.curves)
    changes += ["proportional odds for every term"] * bool(current.model.nonproportional)
    is_grouped = len(set(plain.response.as_given())) > len(plain.response.categories)
    differences = ["takes a factor's last level as its reference"]
    differences += ["does not group the response's values"] * is_grouped
    which = f"“{shown.current}”" if len(shown.studies) > 1 else "the same model"
    return dict(rows), (
        f"{CLASSICAL}: {which}{f' with {listed(changes)},' if changes else ''} by maximum "
        "likelihood (statsmodels' OrderedModel), with Wald confidence intervals. SPSS fits the "
        f"same, but {listed(differences)}."
    )


def _linear(
    study: Study, term: LinearBlock, slopes: pd.DataFrame, p_value: float, *, brief: bool
) -> Rows:
    solution, step = study.solution, _step(study, term)
    title = as_heading(term.title) + (f", per {step:,}" if step > 1 else "")
    p = p_text(p_value)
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
        if brief or not solution.model.nonproportional_part(term):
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
        own = tuple(level_titles(solution, by)[str(curve.group)] for by in curve.columns[1:])
        p = p_text(hypotheses.term_test(solution, curve).p_value)
        yield Place(_CURVES, above + own), Cell(f"edf {solution.edf(curve.at):.2f}", p=p)
        if part := solution.model.nonproportional_part(curve):
            place = Place(_CURVES, (*above, *own, "Differences between thresholds"))
            yield place, Cell(f"edf {solution.edf(part.at):.2f}")
    if siblings and curve is siblings[-1]:
        p = p_text(hypotheses.shapes_test(solution, siblings).p_value)
        yield Place(_CURVES, (*above, "Difference in shape")), Cell(p=p)


def _groups(study: Study) -> Rows:
    table = study.result(variance_components, study.level).set_index("term")

    def spread(term: Block) -> Cell:
        sd, lower, upper = table.loc[term.name, ["sd", "lower", "upper"]]
        is_small = term not in study.model.intercepts and 0 < sd < 0.1  # as a slope's can be
        decimals = min(1 - int(np.floor(np.log10(sd))), 8) if is_small else 2
        ends = "" if np.isnan(lower) else f"[{lower:.{decimals}f}, {upper:.{decimals}f}]"
        p = p_text(hypotheses.groups_test(study.solution, term).p_value)
        return Cell(f"SD {sd:.{decimals}f}", ends, p=p)

    for term in study.model.intercepts:
        place = Place(_GROUPS, ("Random intercepts", as_heading(term.title)))
        yield place, spread(term)
        yield Place(_GROUPS, (*place.labels, "Groups")), Cell(f"{term.count:,}")
        yield Place(_GROUPS, (*place.labels, "ICC")), Cell(f"{table['icc'][term.name]:.3f}")
    for effect in study.model.varying:
        yield Place(_GROUPS, ("Varying effects", as_heading(effect.title))), spread(effect)


def _measures(fit: Criteria, *, designed: bool) -> Rows:
    for label, value, decimals in fit_measures(fit, "McFadden’s pseudo-R²", designed=designed):
        if np.isfinite(value):
            yield Place(_FIT, (label,)), Cell(f"{value:z,.{decimals}f}".replace("-", "−"))


def _note(study: Study, models: Mapping[str, Study], *, brief: bool) -> Iterator[str]:
    fitted, scale = [each.model for each in models.values()], study.words.scale
    designed = ", design-based" if all(m.spec.design.is_complex for m in fitted) else ""
    yield (
        f"Posterior medians ({scale.unit}) with {study.level_text} credible intervals "
        f"({method_name(study)}{designed}). Positive means towards {scale.up}."
    )
    if any(term.columns for model in fitted for term in model.terms if term.size):
        yield "Each p tests whether the term as a whole has any effect."
    yield "edf stands for effective degrees of freedom" + (
        ", and is 1 for a straight line." if any(model.curves for model in fitted) else "."
    )
    varying = any(model.nonproportional for model in fitted)
    if varying and brief:
        parts = (part for each in models.values() for part in nonproportional_parts(each))
        names = listed(dict.fromkeys(f"“{part.parent.title}”" for part in parts)) or "some terms"
        yield f"The effect of {names} differs between thresholds, and its mean is given."
    elif varying:
        yield "A non-proportional term has its own effect at each threshold."
    if any(term.columns[1:] for model in fitted for term in model.slopes):
        yield "If two terms interact, each one's effect is for the other at 0 or its reference."
    if any(curve.group is not None for model in fitted for curve in model.curves):
        yield (
            "Where groups have their own curves, a group's estimate is the gap between the curves, "
            "averaged evenly over their range and not over people."
        )
    for meaning in (meaning_of_effects, meaning_of_fit):
        yield from dict.fromkeys(t for each in models.values() for t in meaning(each.solution))
    if any(model.varying for model in fitted):
        yield COMPONENTS_NOTE
    elif any(model.intercepts for model in fitted):
        yield "The ICC is the groups' share of the unexplained variance, on the latent scale."
    if brief:
        yield "For the thresholds, only their number and range are given."
    else:
        yield max((parameters.baseline_note(each.solution) for each in models.values()), key=len)
    if not designed and (some := [n for n, each in models.items() if each.spec.design.is_complex]):
        yield f"The intervals of {listed(some)} are design-based."
    for name, each in models.items():
        if stack := each.frame.stack:
            which = f"“{name}” is pooled" if len(models) > 1 else "Pooled"
            yield f"{which} over {stack.count} imputations, so there is no AIC or BIC."
    if private := {column for each in models.values() for column in each.private_columns}:
        yield f"Results for each group of {listed(f'“{c}”' for c in sorted(private))} are withheld."


def _note_on_models(
    shown: SideBySide, models: Mapping[str, Study], *, compared: bool
) -> Iterator[str]:
    yield from shown.on_rows()
    if compared:
        yield "The AIC is corrected for the fact that smoothness was estimated."
    elif len(models) > 1:
        yield "The models differ in rows, design or imputation, so their fit cannot be compared."
    bases = {name: found[0] for name in models if (found := shown.added(name))}
    if set(bases.items()) - set(zip(list(models)[1:], models, strict=False)):
        pairs = listed(f"“{name}” with “{base}”" for name, base in bases.items())
        yield f"The tests of what was added compare {pairs}."
    elif bases:
        yield "The test of what was added compares each model with the one to its left."
    if unlike := [f"“{name}”" for name in shown.studies if name not in models]:
        yield f"Left out because of a different link, direction or family: {listed(unlike)}."
    yield from (f"“{name}” is not shown. {why.reason}" for name, why in shown.left_out.items())


def _warnings(study: Study, current: str, models: Mapping[str, Study]) -> Iterator[str]:
    """One model's doubts about its intervals, and the names of the others that have some too."""
    doubted = sorted((name for name in models if models[name].doubts), key=lambda n: n != current)
    if not doubted:
        return
    first, *others = doubted
    if not (study.has_warned and study.doubts):
        which = f" ({first})" * (len(models) > 1)
        yield from (f"Warning{which}: {text}" for text in models[first].doubts)
    elif first != current:
        others = doubted
    if others:
        yield f"The intervals of {listed(f'“{name}”' for name in others)} are in doubt too."
