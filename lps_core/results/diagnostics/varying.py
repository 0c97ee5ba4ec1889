"""Notes on effects that vary between groups: those that were added, and those that are missing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from lps_core.common.english import listed
from lps_core.common.notes import Note
from lps_core.common.remedies import ClusterById, Remedy, UseRecommended, VaryEffects
from lps_core.fitting import varying_choice
from lps_core.fitting.solution import Solution
from lps_core.inference.linalg import one_thread
from lps_core.model.terms import Covariate, Intercepts, RandomIntercept, VaryingEffect
from lps_core.model.terms.varying import varies_within

_CLEAR = 0.05
_MOST_GROUPS = 100  # for more, the note on common effects says what is assumed
_FEW_GROUPS = 30  # below this, Normal intervals for a trait of groups are noticeably too narrow


def varying_notes(solution: Solution) -> Iterator[Note]:
    model = solution.model
    terms = {term.name: term for term in RandomIntercept.among(model.spec.terms)}
    for term in terms.values():
        if term.varying and term.single_bar:
            text = (
                f'The random intercepts and slopes of "{term.name}" are taken to be uncorrelated, '
                "with each covariate centred on its mean. This is what || means in a formula."
            )
            yield Note(text, "uncorrelated", term.column)
    for grouping in varying_choice.open_groupings(model):
        term = terms[grouping.name]
        if added := [t for t in model.varying if t.is_automatic and t.grouping.name == term.name]:
            text = (
                f'The {_effects_of(added)} may differ by "{grouping.title}", so the model gives '
                "each group its own (random slopes). Intervals and tests allow for that."
            )
            remedy = VaryEffects(term.name, False, replace(term, varying=()).written())
            yield Note(text, "varying", term.column, remedies=(remedy,))
        if grouping.count <= _MOST_GROUPS:
            yield from _assumed_constant(solution, term, grouping)
        if grouping.count < _FEW_GROUPS and solution.group_df is None:
            yield from _few_groups(solution, grouping)


def _assumed_constant(
    solution: Solution, term: RandomIntercept, grouping: Intercepts
) -> Iterator[Note]:
    model, plain = solution.model, solution.proportional
    with one_thread():
        found = list(varying_choice.candidates(plain.model, plain.mode, grouping))
    if not (found := [each for each in found if each.p_value < _CLEAR]):
        return
    effects = _effects_of([block for each in found for block in each.blocks])
    reason = "the groups clearly differ"
    if any(each.is_cross_level for each in found):
        reason = "it has a cross-level interaction"
    text = (
        f'The model needs random slopes or curves for the {effects} by "{grouping.title}", '
        f"because {reason}. Without them, the intervals and p-values are likely to be too small."
    )
    remedies: tuple[Remedy, ...] = ()
    if term.name not in model.automatic_groupings:
        effects_needed = (each.blocks[0].effect for each in found)
        varying = tuple(dict.fromkeys((*(term.varying or ()), *effects_needed)))
        written = replace(term, varying=varying, single_bar=False).written()
        remedies = (VaryEffects(term.name, True, written),)
    elif not (model.spec.design.clusters or term.within):
        remedies = (ClusterById(term.column),)
    yield Note(text, "constant-effects", term.column, warning=True, remedies=remedies)


def _few_groups(solution: Solution, grouping: Intercepts) -> Iterator[Note]:
    frame, spec = solution.frame, solution.model.spec
    columns = (name for name in spec.fixed_covariates if name not in grouping.columns)
    parts = (Covariate(name, name not in frame.people.numbers) for name in columns)
    traits = [f'"{part.column}"' for part in parts if not varies_within(part, grouping, frame)]
    if traits and not spec.checks_itself:
        text = (
            f"The effect of {listed(traits)} is estimated from only {grouping.count} groups of "
            f'"{grouping.title}". These settings do not allow for so few groups, so the intervals '
            "and p-values are too small."
        )
        yield Note(text, "constant-effects", warning=True, remedies=(UseRecommended(),))


def _effects_of(blocks: Sequence[VaryingEffect]) -> str:
    names = dict.fromkeys(" × ".join(map(block.called, block.covariates)) for block in blocks)
    quoted = [f'"{name}"' for name in names]
    return f"effect{'s' * (len(names) > 1)} of {listed(quoted)}"
