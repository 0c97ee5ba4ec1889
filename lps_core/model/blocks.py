"""From a model's terms to its blocks of parameters, each with its place among them all."""

from dataclasses import replace
from typing import cast

from lps_core.common.errors import DataError, LimitError, ModelError
from lps_core.common.notes import Note
from lps_core.common.remedies import GroupsAsClusters
from lps_core.model.sample.frame import Frame
from lps_core.model.spec import ModelSpec
from lps_core.model.terms import Block, Curve, Intercepts, Panel, RandomIntercept, VaryingEffect
from lps_core.model.terms.base import MAX_COEFFICIENTS, within_limit
from lps_core.model.terms.linear import INTERCEPT
from lps_core.model.terms.random_intercept import Effect
from lps_core.model.terms.varying import varies_within, varying_blocks
from lps_core.survey.naming import column_titles


def build_blocks(spec: ModelSpec, frame: Frame) -> tuple[list[Block], list[Note]]:
    """The blocks in formula order, with a note for each term that had to be added.

    In ξ, the blocks with dense columns come before those with indicators.
    """
    terms, notes = list(spec.spelt_out().terms), []
    for term in spec.terms:
        for added, note in term.needs(terms):
            terms.append(added)
            notes.append(note)
    first = frame.response.n_ancillary
    built: list[Block] = [INTERCEPT] if frame.response.has_intercept else []
    for term in terms:
        built += term.build(frame, terms)
        _check_size(first, [block for block in built if not block.is_random])
    titles = column_titles(frame.survey, spec.covariates)
    built = [replace(block, titles=titles) for block in built]
    penalised = [block.name for block in built if block.has_penalty]
    if twice := [name for name in penalised if penalised.count(name) > 1]:
        raise ModelError(f'"{twice[0]}" has two curves or random intercepts. Keep one.', twice[0])
    varying = _named_varying(spec, built, frame)
    room = MAX_COEFFICIENTS - first - sum(block.size for block in built if not block.is_random)
    room -= sum(block.size for block in varying)
    built += varying
    if panel := Panel.instead_of(Intercepts.among(built), frame, room):
        built = [panel if b.is_random and b.name == panel.name else b for b in built]
    _check_size(first, built)
    for index in sorted(range(len(built)), key=lambda index: built[index].indicators):
        built[index] = replace(built[index], start=first, titles=titles)
        first += built[index].size
    return built, notes


def _named_varying(spec: ModelSpec, built: list[Block], frame: Frame) -> list[VaryingEffect]:
    """The blocks of the varying effects that the formula names."""
    groupings, blocks = {block.name: block for block in Intercepts.among(built)}, []
    for term in RandomIntercept.among(spec.terms):
        grouping = groupings[term.name]
        for effect in term.varying or ():
            if not any(varies_within(part, grouping, frame) for part in effect.parts):
                raise DataError(
                    f'{effect.written()} is the same for everyone in a group of "{term.name}", so '
                    "no group has an effect of its own. Take it out of the brackets."
                )
            effect = cast(Effect, effect.under(spec.preset))
            blocks += varying_blocks(effect, grouping, frame, Curve.among(built))
    if (size := sum(block.size for block in blocks)) > MAX_COEFFICIENTS:
        largest = max(blocks, key=lambda block: block.size).grouping
        can_cluster = not (spec.design.clusters or largest.columns[1:])
        raise LimitError(
            f'Effects that vary among the {largest.count:,} groups of "{largest.name}" need '
            f"{size:,} coefficients, and the limit is {MAX_COEFFICIENTS:,}. Let fewer effects "
            "vary, or treat the groups as clusters, whose intervals allow for any variation.",
            largest.name,
            (GroupsAsClusters(largest.name),) * can_cluster,
        )
    return blocks


def _check_size(ancillary: int, blocks: list[Block]) -> None:
    if largest := max(blocks, key=lambda block: block.size, default=None):
        within_limit(ancillary + sum(block.size for block in blocks), largest.name)
