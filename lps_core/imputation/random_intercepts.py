"""Random intercepts within an imputation model, so that imputed values resemble their group's."""

from collections.abc import Callable, Sequence

import numpy as np

from lps_core.common.arrays import Floats, Ints

_STEPS = 6
_FIRST_SD = 0.5
_ROW_INFORMATION = 0.5  # roughly, the information that one row has on its linear predictor
_PRIOR_SQUARE = 0.02  # keeps a variance away from zero, where the sampler would stick


class RandomIntercepts:
    """Random intercepts b ~ Normal(0, σ²), with one σ for each grouping.

    `total` (n,) holds the sum of each row's intercepts over the groupings.
    """

    def __init__(self, groupings: Sequence[Ints], weights: Floats) -> None:
        self._groupings, self._sds = groupings, [_FIRST_SD] * len(groupings)
        self._sizes = [np.bincount(codes) for codes in groupings]
        self._values = [np.zeros(len(sizes)) for sizes in self._sizes]
        # How a group came to be sampled says nothing of its own intercept.
        self._weights = [
            weights * (sizes / np.bincount(codes, weights))[codes]
            for codes, sizes in zip(groupings, self._sizes, strict=True)
        ]
        self.total, self.has_groups = np.zeros(len(weights)), bool(groupings)

    def redraw(
        self, log_probabilities: Callable[[Floats], Floats], rng: np.random.Generator
    ) -> None:
        """Move the intercepts by random-walk Metropolis steps, and then draw each σ given them.

        For G groups, σ² = (Σ b² + a small constant) / χ²_G.

        Args:
            log_probabilities: Gives each row's log-likelihood (n,) under any value of `total`.
            rng: The source of the draws.
        """
        for number, codes in enumerate(self._groupings):
            values, sd, now = self._values[number], self._sds[number], log_probabilities(self.total)
            local = (sd**-2 + _ROW_INFORMATION * self._sizes[number]) ** -0.5
            for _ in range(_STEPS):
                # Mostly as long as the posterior is wide, and now and then as the prior is.
                step = 2 * local * (sd / local) ** rng.random(len(values)) ** 3
                step *= rng.standard_normal(len(values))
                trial = log_probabilities(self.total + step[codes])
                cost = step * (values + step / 2) / sd**2
                gain = np.bincount(codes, (trial - now) * self._weights[number]) - cost
                taken = gain > -rng.exponential(size=len(values))
                values += step * taken
                self.total = self.total + (step * taken)[codes]
                now = np.where(taken[codes], trial, now)
            squares = values @ values + _PRIOR_SQUARE
            self._sds[number] = float(np.sqrt(squares / rng.chisquare(len(values))))
