"""A check on a quoted gap, from a logistic regression of whether people gave the quoted answers.

That regression assumes nothing about the rest of the scale, so it shows when a gap owes more to
proportional odds than to those answers.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lps_core.fitting.solution import Solution
from lps_core.inference.testing.binary_check import BinaryFit, binary_fit
from lps_core.results.estimates.profiles import Profile, setting

_MOST_AVERAGED = 600  # people; more would hardly change a gap


class AnswersAlone:
    """Logistic regressions on the model's own columns and λ, cached by their set of answers."""

    def __init__(self, solution: Solution) -> None:
        self._solution, frame = solution, solution.frame
        rows = slice(None, None, -(-frame.people.count // _MOST_AVERAGED))
        self._people, self._weights = frame.people.subset(rows), frame.row_weights()[rows]
        self._fits: dict[tuple[str, ...], BinaryFit] = {}

    def gap(
        self, answers: tuple[str, ...], column: str, pair: Sequence[Any], profile: Profile
    ) -> tuple[float, float]:
        """The share who give `answers` at the first value of the `pair`, less that at the second.

        Both shares are averaged over the sample. The second result is the gap's standard error,
        which does not allow for a survey design.
        """
        solution, fit = self._solution, self._fit(answers)
        people = self._people.outside(solution.model.varying_apart_from({column, *profile}))
        kinds = (setting(solution, {**profile, column: value}) for value in pair)
        first, second = (solution.model.design(people.with_values(kind)) for kind in kinds)
        return fit.gap(first, second, self._weights)

    def _fit(self, answers: tuple[str, ...]) -> BinaryFit:
        if answers not in self._fits:
            model, mode = self._solution.model, self._solution.mode
            is_meant = np.array([label in answers for label in model.response.categories], float)
            self._fits[answers] = binary_fit(
                mode.problem.likelihood.design,
                is_meant[model.response.values],
                model.frame.weights,
                mode.problem.shrinkage(mode.log_penalties)[model.beta],
            )
        return self._fits[answers]
