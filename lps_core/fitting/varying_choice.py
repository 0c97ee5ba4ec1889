"""Find the effects that must be allowed to vary between a grouping's groups.

An effect that varies but is modelled as constant gets intervals that are far too narrow. A strict
test would miss too much of that, so a lenient one decides. The lower-level part of a cross-level
interaction needs no test (Heisig and Schaeffer, European Sociological Review, 2019).
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from lps_core.common.arrays import Bools
from lps_core.inference.group_df import GroupDf
from lps_core.inference.linalg import one_thread
from lps_core.inference.mode import Mode
from lps_core.inference.testing.added_columns import variance_test
from lps_core.model.build import Model
from lps_core.model.sample.people import is_constant_within
from lps_core.model.terms import Intercepts, Linear, Smooth, VaryingEffect
from lps_core.model.terms.base import MAX_COEFFICIENTS
from lps_core.model.terms.random_intercept import Effect
from lps_core.model.terms.varying import varies_within, varying_blocks

LENIENT_LEVEL = 0.25
FEWEST_GROUPS = 3
AFFORDABLE = 500  # parameters in all, beyond which only a cross-level interaction adds more


class Candidate(NamedTuple):
    """An effect that the model holds constant, and the evidence that it varies."""

    blocks: list[VaryingEffect]
    p_value: float  # 0 where no test is needed
    is_cross_level: bool

    @property
    def size(self) -> int:
        return sum(block.size for block in self.blocks)


def is_clustered(model: Model, grouping: Intercepts) -> bool:
    """Whether each group lies in one cluster, so that the design allows for all that they share."""
    sampling = model.frame.sampling
    if sampling is None or sampling.clusters is None:
        return False
    return is_constant_within(grouping.members(model.frame.people), sampling.clusters)


def group_degrees_of_freedom(model: Model, mode: Mode, free: Bools) -> GroupDf | None:
    """The degrees of freedom that random effects with a `free` λ leave, or None if none counts.

    The paper's preset keeps its intervals for a model with random intercepts alone. Groups that lie
    within clusters are left to the design's degrees of freedom.
    """
    if not (model.spec.checks_itself or model.varying):
        return None
    groupings = {term.name: term for term in model.intercepts}
    groupings |= {term.name: term.grouping for term in model.varying}
    counts = {
        number: groupings[term.name].count
        for number, term in enumerate(model.penalised)
        if term.is_random and free[number] and not is_clustered(model, groupings[term.name])
    }
    with one_thread():
        return GroupDf(mode, list(counts), min(counts.values())) if counts else None


def open_groupings(model: Model) -> list[Intercepts]:
    """The groupings whose effects could be let vary, the coarsest first."""
    few = (term for term in model.intercepts if term is not model.panel)
    found = (t for t in few if t.count >= FEWEST_GROUPS and not is_clustered(model, t))
    return sorted(found, key=lambda term: term.count)


def chosen_blocks(model: Model, mode: Mode, grouping: Intercepts) -> list[VaryingEffect]:
    """The blocks that the recommended preset adds, the most needed first, while they fit."""
    size, chosen = model.size, list[VaryingEffect]()
    for found in sorted(candidates(model, mode, grouping), key=lambda found: found.p_value):
        room = (MAX_COEFFICIENTS if found.is_cross_level else AFFORDABLE) - size
        if found.p_value < LENIENT_LEVEL and found.size <= room:
            chosen += (replace(block, is_automatic=True) for block in found.blocks)
            size += found.size
    return chosen


def candidates(model: Model, mode: Mode, grouping: Intercepts) -> Iterator[Candidate]:
    """Each effect that does not vary between these groups yet, at a proportional fit `mode`.

    A curve's line and its bends are tested apart. Bends that vary bring the line with them.
    """
    people, present = model.frame.people, {block.name for block in model.varying}

    def p_value(block: VaryingEffect) -> float:
        if block.name in model.spec.smoothing.fixed:  # the user has set its λ
            return 0.0
        if block.size > MAX_COEFFICIENTS:
            return 1.0
        entries = block.codes(people), block.entries(people)
        return variance_test(mode, *entries, block.size, model.frame.sampling).p_value

    split = {
        curve.column
        for curve in Smooth.among(model.spec.terms)
        if curve.by and not varies_within(curve.parts[1], grouping, model.frame)
    }
    for effect, is_cross_level in effects_within(model, grouping).items():
        blocks = varying_blocks(effect, grouping, model.frame, model.curves)
        if not (blocks := [block for block in blocks if block.name not in present]):
            continue
        # A trait of groups moderates a curve's bends only if it splits the curve.
        is_whole = effect.columns[0] in split
        forced = [is_cross_level and (is_whole or not block.is_bends) for block in blocks]
        p = [0.0 if skip else p_value(block) for block, skip in zip(blocks, forced, strict=True)]
        yield Candidate(blocks if p[-1] < LENIENT_LEVEL else blocks[:1], min(p), any(forced))


def effects_within(model: Model, grouping: Intercepts) -> dict[Effect, bool]:
    """The model's effects within groups, each with whether a trait of the groups moderates it."""
    frame, terms, found = model.frame, model.spec.terms, dict[Effect, bool]()
    curves = {curve.parts[:1]: Smooth(curve.column) for curve in Smooth.among(terms)}
    coarser = [term for term in open_groupings(model) if term.count < grouping.count]
    taken = set[Effect]()  # effects that the model lets each group have in full
    effects: list[Effect] = [*Smooth.among(terms), *Linear.among(terms)]
    for term in effects:
        parts = [
            replace(p, as_factor=True, reference=None) if p.reference else p for p in term.parts
        ]
        within = tuple(part for part in parts if varies_within(part, grouping, frame))
        traits = [part for part in parts if part not in within]
        if Smooth.among([term]):  # the curves of a split vary together
            within = within[:1] if parts[0] in within else ()
        if not within:
            continue
        effect = curves.get(within) or Linear(within)
        effect = next((known for known in found if known.identity == effect.identity), effect)
        if grouping.columns[-1] in term.columns:
            taken.add(effect)
        # A trait of countries asks for slopes that vary by country, and not by region too.
        is_own = any(all(varies_within(p, other, frame) for other in coarser) for p in traits)
        found[effect] = found.get(effect, False) or is_own
    return {effect: is_moderated for effect, is_moderated in found.items() if effect not in taken}
