"""What each kind of term says in its finding, which claims association and not cause.

The term's test decides whether the evidence is "clear": its p-value is below 1 - level. A
comparison illustrates it. `picking` chooses that comparison, `quoting` checks its figures, and
`sentences` writes them.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lps_core.common.english import capitalised
from lps_core.fitting.solution import Solution
from lps_core.inference.testing.quadratic_forms import Test
from lps_core.model.terms import Block, Curve, Intercepts, LinearBlock, VaryingEffect
from lps_core.model.terms.between import GroupMeans
from lps_core.results.diagnostics.remarks import in_one_cluster
from lps_core.results.estimates import hypotheses
from lps_core.results.estimates.charted import FEW_GROUPS
from lps_core.results.estimates.effects import Request
from lps_core.results.estimates.groups import panel_sd
from lps_core.results.estimates.profiles import Profile
from lps_core.results.estimates.typical import typical_range
from lps_core.results.findings.between import between_finding
from lps_core.results.findings.direction import leaning
from lps_core.results.findings.gaps import widening_for
from lps_core.results.findings.picking import Picker
from lps_core.results.findings.quoting import Pick
from lps_core.results.findings.sentences import Contrast, Statement, hedged
from lps_core.results.findings.varying import varying_finding
from lps_core.results.wording.groups import within_lead
from lps_core.results.wording.people import Phrases

_MOST_NAMED_IN_SENTENCE = 3
_SPREAD = ", including in how they are spread"  # said of a non-proportional term, beside means


def adjusted_for(say: Phrases, named: Collection[str]) -> str:
    """The covariates that a comparison is adjusted for, beside those that its sentence names.

    A panel's groups are not among them, since figures are averaged over those.
    """
    spec, panel = say.solution.model.spec, say.solution.model.panel
    named = {*named, *(panel.columns[-1:] if panel else ())}
    others = [column for column in spec.covariates if column not in named and spec.checks_itself]
    if len(others) > _MOST_NAMED_IN_SENTENCE:
        return f"{len(others)} other variables"
    return say.names(others) if others else ""


class Writer:
    """The `Narrator` of findings: each block calls the method for its own kind."""

    def __init__(self, solution: Solution, request: Request) -> None:
        self.solution, self.request, self.model = solution, request, solution.model
        self.picker, self.words = Picker(solution, request), solution.model.response.words
        self.subject = self.words.subject
        self.say = Phrases(solution)
        self.shared: dict[tuple[str, ...], Contrast | None] = {}
        self.told: set[str] = set()

    def statements(self, condensed: bool) -> Iterator[tuple[str, str, Statement]]:
        doubtful = in_one_cluster(self.solution).keys()
        for term in self.model.terms:
            siblings, name = hypotheses.split_curves(self.solution, term), term.name
            if is_one_of_many := condensed and len(siblings) > FEW_GROUPS:
                if term is not siblings[0]:
                    continue
                name = ":".join(term.columns)
            if set(term.columns) & doubtful:
                sentence = (
                    f"The design cannot tell whether {self.subject} differ by "
                    f"{self.say.names(term.columns)}, since a group lies within a single cluster"
                )
                yield name, term.columns[0], Statement(False, sentence)
            elif statement := self._many_curves(siblings) if is_one_of_many else term.narrate(self):
                yield name, term.columns[0], statement

    def curve(self, term: Curve) -> Statement | None:
        column, siblings = term.columns[0], hypotheses.split_curves(self.solution, term)
        if not siblings:
            return self._covariate(term)
        profile, name = {term.columns[1]: term.group}, self.say.name(column)
        # Groups are compared at the same two values, where they all have people.
        low, high = typical_range(self.solution, column)
        covers = term.span[0] <= low < high <= term.span[1]
        test, last = hypotheses.term_test(self.solution, term), ""
        if term.columns not in self.shared:
            self.shared[term.columns] = self._shared_by(siblings)
        if (shared := self.shared[term.columns]) and covers:
            pick = self.picker.given(column, shared.values, profile, shared.widening, shared.event)
            own = self._contrast(column, pick, profile, in_order=True)
            claim, turns = f"{self.subject} change with {name}", set(shared.values) != {low, high}
            statement = self._statement(claim, self._is_clear(test), column, own, turns=turns)
        else:
            ends = (low, high) if covers else typical_range(self.solution, column, profile)
            statement = self._along(column, ends, [term], test, profile)
        if term is siblings[-1]:
            claim = hedged(f"{self.subject} change with {name} differently", shared is None)
            last = f" {capitalised(claim)} {self.say.groups(term.columns[1])}."
        setting = f"{self.say.who(term.columns[1], term.group).place}, "
        return statement._replace(setting=setting, support=(*statement.support, last))

    def _shared_by(self, curves: Sequence[Curve]) -> Contrast | None:
        """One comparison for all the groups' curves, or None if their shapes clearly differ.

        If each group were quoted on different answers, parallel curves would look different.
        """
        if self._is_clear(hypotheses.shapes_test(self.solution, curves)):
            return None
        column, varies = curves[0].columns[0], all(map(self.model.nonproportional_part, curves))
        terms = [c for c in curves if varies or not self.model.nonproportional_part(c)]
        ends = typical_range(self.solution, column)
        test = hypotheses.association(self.solution, column)
        return self._along(column, ends, terms, test, {}).contrasts[0]

    def _many_curves(self, curves: Sequence[Curve]) -> Statement:
        column, by = curves[0].columns
        low, high = ends = typical_range(self.solution, column)
        clear = self._is_clear(hypotheses.association(self.solution, column))
        differ = self._is_clear(hypotheses.shapes_test(self.solution, curves))
        covering = [curve for curve in curves if curve.span[0] <= low and high <= curve.span[1]]
        widening = widening_for(self.solution, self.request.level, len(covering))

        def contrast(profile: Profile, widening: float) -> Contrast:
            pick = self.picker.given(column, ends[::-1], profile, widening)
            return self._contrast(column, pick, profile, in_order=True)

        gaps = [contrast({by: curve.group}, widening).gap for curve in covering]
        rising, falling = sum(each.lower > 0 for each in gaps), sum(each.upper < 0 for each in gaps)
        change = f"{self.subject} change with {self.say.name(column)}"
        shape = f"the pattern differs among the {len(curves)} groups by {self.say.name(by)}"
        counts = (
            f" As {self.say.name(column)} goes from {self.say.value(column, low)} to "
            f"{self.say.value(column, high)}, that figure clearly rises in {rising or 'none'} of "
            f"the {len(gaps)} groups{' that span those values' * (len(gaps) < len(curves))} and "
            f"clearly falls in {falling or 'none'}, allowing for the many comparisons."
        )
        lead = f". {capitalised(hedged(shape, differ))}. Over all groups, "
        overall = replace(contrast({}, 1.0), beside_clear=clear)
        return Statement(clear, hedged(change, clear), (lead, overall, f".{counts * bool(gaps)}"))

    def main_effect(self, term: LinearBlock) -> Statement | None:
        return self._covariate(term)

    def between(self, term: GroupMeans) -> Statement:
        adjusted = adjusted_for(self.say, {*term.columns, *term.grouping.columns})
        return between_finding(self.solution, self.request, term, adjusted)

    def interaction(self, term: LinearBlock) -> Statement:
        column, *others = term.columns
        clear = self._is_clear(hypotheses.term_test(self.solution, term))
        name, names = self.say.name(column), self.say.names(others)
        claim = f"the association with {name} depends on {names}"
        if not any(other.columns == (column,) for other in self.model.terms):
            # Without its main effect, the term's test is not of a difference between slopes.
            claim = f"{self.subject} are associated with {name} and {names} together"
        if not clear or len(others) != 1:
            return _plain(claim, clear)
        parts: list[str | Contrast] = ["."]
        for place, pick in self.picker.strongest_interaction(column, others[0]):
            contrast = self._contrast(column, pick, {others[0]: place}, in_order=True)
            contrast = replace(contrast, beside_clear=True)
            parts += [f" {capitalised(self.say.who(others[0], place).place)}, ", contrast, "."]
        return Statement(clear, claim, tuple(parts))

    def groups(self, term: Intercepts) -> Statement:
        clear = self._is_clear(hypotheses.groups_test(self.solution, term))
        claim = f"{self.subject} differ by {self.say.name(term.columns[-1])}"
        if term.columns[1:]:
            return _plain(f"{claim} within {self.say.names(term.columns[:-1])}", clear)
        if not clear:
            return _plain(claim, clear)
        if term is self.model.panel:
            return Statement(clear, claim, (f": {self._spread(term)}.",))
        return self._between_levels(term.columns[0], claim, clear=True, varies=False)

    def varying(self, term: VaryingEffect) -> Statement | None:
        return varying_finding(self.solution, self.request, term)

    def _spread(self, term: Intercepts) -> str:
        level, unit = self.request.level, self.words.scale.unit
        lower, sd, upper = panel_sd(self.solution, level)
        doubt = f"{100 * level:g}% interval {lower:.2f} to {upper:.2f}"
        return (
            f"among the {term.count:,} in the data, the standard deviation is {sd:.2f} "
            f"({unit}; {'fixed by hand' if np.isnan(lower) else doubt})"
        )

    def _covariate(self, term: Block) -> Statement | None:
        """One sentence for all the terms of one covariate, which move together."""
        column = term.columns[0]
        if column in self.told:
            return None
        self.told.add(column)
        terms = [other for other in self.model.terms if other.columns == (column,) and other.size]
        terms = [other for other in terms if not GroupMeans.among([other])]
        levels, varies = self.solution.frame.levels.get(column), self._any_nonproportional(terms)
        is_number = column in self.solution.frame.people.numbers
        ends = typical_range(self.solution, column) if is_number else (0.0, 0.0)
        partners = self._partners(column)
        values: Sequence[Any] = ends if is_number or not levels else levels
        if partners and not varies and terms == [term] and len(term.shapes()) == 1:
            # Its interactions have their own sentences, so this one speaks of the average.
            test = self.picker.test_of_averages(column, values)
        else:
            test = hypotheses.association(self.solution, column)
        if is_number:
            statement = self._along(column, ends, terms, test, {})
        else:
            claim = f"{self.subject} differ by {self.say.name(column)}"
            statement = self._between_levels(
                column, claim, clear=self._is_clear(test), varies=varies
            )
        averaged = f"averaged over {self.say.names(partners)}, " if partners else ""
        return statement._replace(setting=within_lead(self.solution, column) + averaged)

    def _along(
        self,
        column: str,
        ends: tuple[float, float],
        terms: Sequence[Block],
        test: Test,
        profile: Profile,
    ) -> Statement:
        """The statement about a numeric covariate, illustrated between two typical values."""
        clear, claim = self._is_clear(test), f"{self.subject} change with {self.say.name(column)}"
        varies = clear and self._any_nonproportional(terms)
        if varies and not self.request.means:
            return self._nonproportional(column, ends, claim, profile)
        places = self.picker.turning_places(column, ends, profile, clear=clear)
        if places and clear:
            bends = [hypotheses.bend_test(self.solution, t) for t in terms if t.shapes()[1:]]
            bends += [hypotheses.term_test(self.solution, t) for t in terms[1:]]
            claim += ", though not in a straight line" * any(map(self._is_clear, bends))
        pick = self.picker.widest(column, places or ends, profile)
        if places and not clear:
            pick = self.picker.on_widest_split(pick)  # to show how much may have been missed
        contrast = self._contrast(column, pick, profile)
        return self._statement(
            claim + _SPREAD * varies, clear, column, contrast, turns=bool(places)
        )

    def _between_levels(self, column: str, claim: str, *, clear: bool, varies: bool) -> Statement:
        """The statement about a factor. `varies` says whether it is non-proportional."""
        levels = self.picker.quotable(column)
        some = " of the larger groups" * (len(levels) < len(self.solution.frame.levels[column]))
        if clear and varies and not self.request.means:
            return self._nonproportional(column, levels, claim, {}, some)
        claim += _SPREAD * (clear and varies)
        # A random intercept's groups are pooled already.
        pool = clear and column in self.model.spec.fixed_covariates
        pick = self.picker.widest(column, levels, {}, pool=pool)
        return self._statement(claim, clear, column, self._contrast(column, pick, {}), among=some)

    def _nonproportional(
        self, column: str, values: Sequence[Any], claim: str, profile: Profile, among: str = ""
    ) -> Statement:
        """The statement about a clear non-proportional term, which says how the answers move."""
        pick, polarised, falls, rises, turns = self.picker.nonproportional(column, values, profile)
        contrast = self._contrast(column, pick, profile)
        if turns and not contrast.is_one_sided:
            claim += ", though not in a straight line"
        elif contrast.event != pick.event:
            pass  # the check replaced the picked answers, so the pattern in them is not described
        elif polarised is not None:
            claim += f", with both extremes more common {self.say.who(column, polarised).place}"
        elif not isinstance(values[0], str):
            claim += f", shifting mainly from {falls.in_words} to {rises.in_words}"
        elif pick.event in (falls, rises):
            claim += (
                f", above all in how many answer {falls.in_words} and how many {rises.in_words}"
            )
        return self._statement(claim, True, column, contrast, among=among, turns=turns)

    def _statement(
        self,
        claim: str,
        clear: bool,
        column: str,
        contrast: Contrast,
        *,
        among: str = "",
        turns: bool = False,
    ) -> Statement:
        """A claim about `column`, qualified by how well the `contrast` illustrates it.

        `turns` says that the contrast's values are a curve's peak and trough, and not its ends.
        """
        lead, direction, doubt = hedged(claim, clear), "", ""
        if clear and contrast.is_one_sided:
            lead += ", mainly in one part of the scale"
        if clear and contrast.gap.is_clear:
            direction = self._direction(column, contrast, turns)
        elif clear:
            among = among or " of means" * contrast.event.is_mean_answer
            doubt = f". The evidence is clear overall, though not in any single comparison{among}"
        elif contrast.gap.is_clear:
            lead += " overall, but one comparison hints at it"
        support = f"{doubt}: ", replace(contrast, beside_clear=clear), "."
        return Statement(clear, lead, support, direction)

    def _direction(self, column: str, contrast: Contrast, turns: bool) -> str:
        """Which way a clear contrast goes, claiming no more than its own figures show."""
        higher, lower = contrast.values[:: 1 if contrast.gap.estimate > 0 else -1]
        terms = [term for term in self.model.terms if column in term.columns]
        together = not (contrast.is_one_sided or self._any_nonproportional(terms))
        lead = leaning(self.model, contrast.event, whole_scale=together)
        if turns:
            here, there = self.say.pair(column, (higher, lower))
            return f"{lead} {here.place} than {there.place}"
        if isinstance(higher, str):
            return f"{lead} {self.say.who(column, higher).place}"
        within = bool(within_lead(self.solution, column))
        return f"{lead} {self.say.end(column, higher, lower, within=within)}"

    def _contrast(
        self, column: str, pick: Pick, profile: Profile, *, in_order: bool = False
    ) -> Contrast:
        """The higher figure comes first, unless they must stay `in_order`."""
        quote = self.picker.quoter.quote(column, pick, profile)
        pair, gap = pick.pair, quote.gap
        if gap.estimate < 0 and not in_order:
            pair, gap = pair[::-1], gap.turned()
        here, there = self.say.pair(column, pair, named=True, within=bool(profile))
        adjusted = adjusted_for(self.say, {column, *(profile or self._partners(column))})
        return Contrast(
            quote.event,
            here,
            there,
            gap,
            self.request.level,
            tuple(pair),
            quote.widening,
            pooled=quote.pooled,
            adjusted=adjusted,
            is_one_sided=quote.is_one_sided,
            brief_places=tuple(self.say.briefly(column, value) for value in pair),
        )

    def _partners(self, column: str) -> list[str]:
        """The columns that interact with it."""
        together = (t.columns for t in self.model.terms if column in t.columns and not t.is_random)
        return sorted({name for names in together for name in names} - {column})

    def _any_nonproportional(self, terms: Sequence[Block]) -> bool:
        return any(map(self.model.nonproportional_part, terms))

    def _is_clear(self, test: Test) -> bool:
        return bool(test.p_value < 1 - self.request.level)


def _plain(claim: str, clear: bool) -> Statement:
    return Statement(clear, hedged(claim, clear))
