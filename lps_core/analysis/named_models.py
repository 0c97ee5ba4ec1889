"""A model that is kept under a name, to be set beside others."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from lps_core.common.errors import LimitError, ModelError
from lps_core.model.spec import ModelSpec
from lps_core.model.validation import instance

MOST_MODELS = 8
LONGEST_NAME = 60


@dataclass(frozen=True)
class NamedModel:
    name: str
    model: ModelSpec

    def __post_init__(self) -> None:
        instance("A model's name", self.name, str)
        object.__setattr__(self, "name", " ".join(self.name.split()))
        if not 0 < len(self.name) <= LONGEST_NAME:
            raise ModelError(f"Give the model a name of 1 to {LONGEST_NAME} characters.")


def check_names(models: Sequence[NamedModel]) -> None:
    if len(models) > MOST_MODELS:
        raise LimitError(f"At most {MOST_MODELS} models can be kept. Remove one first.")
    for name, count in Counter(each.name for each in models).items():
        if count > 1:
            raise ModelError(f'There is a model called "{name}" already. Choose another name.')
