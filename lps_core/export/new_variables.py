"""What the methods paragraph says of new variables."""

from collections.abc import Iterator

from lps_core.analysis import Analysis
from lps_core.survey import Computed, Survey
from lps_core.survey.spelling import tidy
from lps_core.survey.summary import column_notes
from lps_core.survey.survey import scale_reliability
from lps_core.wording import listed


def described(analysis: Analysis, survey: Survey) -> Iterator[str]:
    """A sentence for each that the results depend on, and any rows that it could not give."""
    for step in analysis.computed:
        if step.name in analysis.columns_used:
            yield f'We computed "{step.name}" as {_definition(step, survey)}.'
            notes = column_notes(survey, step.name)
            own = (note for note in notes if note.kind == "computed" and note.column == step.name)
            yield from (note for note in own if note.warning or not step.tree.plain_items())


def _definition(step: Computed, survey: Survey) -> str:
    tree, found = step.tree, scale_reliability(survey, step.name)
    alpha = f" (Cronbach's α = {found.alpha:.2f}, n = {found.n:,})" if found else ""
    if (tree.kind, tree.value) == ("function", "choose"):
        codes, *values = (part.written for part in tree.parts)
        return f'{listed(values)} for the codes 1 to {len(values)} of "{codes}"'
    if not tree.plain_items():
        return tidy(step.expression) + alpha
    items = listed(
        f'"{name}"' + " (reversed)" * part.is_reversed
        for name, part in zip(tree.plain_items(), tree.parts, strict=True)
    )
    who = "all of them"
    if tree.options:
        who = f"at least {tree.options['at_least'].written} of them"
        who += ", prorated to all" * (tree.value == "sum")
    return f"the {tree.value} of {items}, for those who answered {who}{alpha}"
