"""The words for which way an association goes."""

from lps_core.model.build import Model
from lps_core.model.families import Event


def leaning(model: Model, event: Event, *, whole_scale: bool = True) -> str:
    """The start of a sentence about people for whom the `event` is higher: "counts are higher".

    The `whole_scale` moves together under proportional odds. Otherwise the words must keep to the
    event's own answers, since other parts of the scale may move the other way.
    """
    if not event.answers:
        return "the mean is higher" if event.is_mean_answer else "counts are higher"
    answers = model.answers.categories
    ends = [end for end in (answers[0], answers[-1]) if end in event.answers]
    if len(ends) == 2:
        return "both extremes are more common"
    if whole_scale and ends and len(answers) > 2:
        return f"answers lean more towards {model.answers.any_of((ends[0],)).in_words}"
    return f"answering {model.answers.any_of(event.answers).in_words} is more common"
