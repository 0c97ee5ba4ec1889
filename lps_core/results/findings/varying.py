"""The sentence on how much an effect differs between groups."""

from functools import reduce

from lps_core.fitting.solution import Solution
from lps_core.inference.testing.quadratic_forms import Test
from lps_core.model.terms import VaryingEffect
from lps_core.results.estimates import group_curves
from lps_core.results.estimates.effects import Request
from lps_core.results.estimates.hypotheses import groups_test
from lps_core.results.estimates.typical import typical_range
from lps_core.results.findings.sentences import Statement, hedged, interval_figures
from lps_core.results.wording.people import Phrases


def varying_finding(solution: Solution, request: Request, term: VaryingEffect) -> Statement | None:
    """None for an effect that was added as a precaution, and does not clearly vary."""
    tests = (groups_test(solution, each) for each in group_curves.parts_of(solution, term))
    clear = bool(reduce(Test.together_with, tests).p_value < 1 - request.level)
    if term.is_automatic and not clear:
        return None
    say = Phrases(solution)
    claim = (
        f"the association with {say.names(term.covariates)} differs by "
        f"{say.name(term.grouping.columns[-1])}"
    )
    return Statement(
        clear, hedged(claim, clear), (f": {_how_much(solution, request, term, say)}.",)
    )


def _how_much(solution: Solution, request: Request, term: VaryingEffect, say: Phrases) -> str:
    """The range of the groups' shrunk effects, for the contrast in which they differ most."""
    unit, count = solution.model.response.words.scale.unit, term.grouping.count
    if term.covariates[1:]:
        sd = solution.prior_variance(term) ** 0.5 / term.spread
        return f"its standard deviation among the {count} groups is {sd:.2g} ({unit})"
    [column] = term.covariates
    table = group_curves.group_slopes(
        solution, term.name, request.method, request.level, request.seed
    )
    spans = table.groupby("contrast", sort=False)["estimate"].agg(lambda x: x.max() - x.min())
    effects = table[table["contrast"] == spans.idxmax()].set_index("group")["estimate"]
    if column in solution.frame.people.numbers:
        low, high = typical_range(solution, column)
        effects *= high - low if group_curves.is_slope(solution, term) else 1
        pair: list[float | str] = [high, low]
    else:
        reference = solution.model.reference_level(column)
        pair = [str(spans.idxmax()).removesuffix(f" vs {reference}"), reference]
    _, least, most = interval_figures([0, effects.min(), effects.max()], "+", least=2, most=2)
    first, second = (
        who.people or say.value(column, value)
        for who, value in zip(say.pair(column, pair, named=True), pair, strict=True)
    )
    lowest, highest = (
        f"in “{group}”" if term.grouping.columns[1:] else say.who(term.columns[0], group).place
        for group in (effects.idxmin(), effects.idxmax())
    )
    return (
        f"among the {count} groups, the gap in {unit} between {first} and {second} runs from "
        f"{least} {lowest} to {most} {highest}"
    )
