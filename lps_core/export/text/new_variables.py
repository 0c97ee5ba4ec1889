"""What the methods paragraph says of recodes and new variables."""

from collections.abc import Iterable, Iterator

from lps_core.analysis.analysis import Analysis
from lps_core.common.english import listed, value_text
from lps_core.survey import Computed, Recode, Survey
from lps_core.survey.columns.spelling import Value, tidy
from lps_core.survey.summary import column_notes
from lps_core.survey.survey import scale_reliability


def recode_changes(recode: Recode) -> Iterator[str]:
    """Phrases to follow "we", one for each change. A merge of one answer counts as a label."""
    labels = [*recode.current_labels.items()]
    labels += [(old[0], new) for new, old in recode.merge if len(old) == 1]
    if labels:
        yield "labelled " + listed(f'{_answers([old])} as "{new}"' for old, new in labels)
    if recode.missing:
        yield f"treated {_answers(recode.missing)} as missing"
    if recode.keep:
        yield f"kept {_answers(recode.keep)} as valid"
    yield from (f'merged {_answers(old)} into "{new}"' for new, old in recode.merge if old[1:])
    if recode.order is not None:
        yield "set the order of the answers"
    if recode.reverse:
        yield "reversed the scale"
    if recode.kind is not None:
        yield f"took the values as {recode.kind}"


def _answers(values: Iterable[Value]) -> str:
    return listed(f'"{value}"' if isinstance(value, str) else value_text(value) for value in values)


def described(analysis: Analysis, survey: Survey) -> Iterator[str]:
    """A sentence for each new variable in use, and notes on the rows left without a value."""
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
