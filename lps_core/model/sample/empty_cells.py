"""A continuity correction for the empty cells of a non-proportional term.

If nobody in a large group gave some answer, the likelihood pushes that group's gap between two
thresholds towards 0 or infinity. The posterior then lies along a long, curved ridge, on which
neither a Gaussian approximation nor MCMC works. Counting one person in the cell bounds the gap, as
Laplace's rule of succession bounds a share.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from lps_core.common.arrays import Floats, Ints
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.nonproportional import NonProportionalLikelihood
from lps_core.inference.likelihoods.ordinal import CumulativeLink
from lps_core.model.families import Answers
from lps_core.model.sample.frame import Frame
from lps_core.model.terms import Block

_BINS = 4  # a numeric covariate's quartiles define its groups
_MEMBERS = 8  # the one person is spread over this many of the group, so that no other term feels it
# The people whom proportional odds expects in a cell: below the first number nothing is added,
# since the penalty on the gaps suffices, and from the second on the cell is filled to one person.
_EXPECTED = (1.0, 4.0)

Chances = Callable[[Ints], Floats]


def with_empty_cells_filled(
    likelihood: Likelihood, frame: Frame, terms: Sequence[Block], w: Floats, chances_of: Chances
) -> Likelihood:
    """The likelihood, plus copies of real rows with other answers that fill the `terms`' cells.

    A cell is one answer in one group of a term. If it holds O people and proportional odds expects
    E, the weight added to it is

        max(clip((E - 1) / 3, 0, 1) - O, 0).

    Args:
        w: (k, n), the columns of the non-proportional parts.
        chances_of: Gives some rows' probabilities (R, rows) of each answer under proportional odds.
    """
    weights, count, found = frame.row_weights(), frame.response.n_ancillary + 1, []
    for columns in dict.fromkeys(term.columns for term in terms):
        group = frame.crossed(columns, _BINS)
        cells = group * count + frame.response.values.astype(np.intp)
        observed = np.bincount(cells, weights, count * (group.max() + 1)).reshape(-1, count)
        for which in np.flatnonzero(observed.min(axis=1) < 1):
            members = np.flatnonzero(group == which)
            chances = chances_of(members)
            lacking = np.interp(chances @ weights[members], _EXPECTED, (0, 1)) - observed[which]
            for answer in np.flatnonzero(lacking > 0):
                order = np.argsort(chances[answer], kind="stable")
                mass = (chances[answer] * weights[members])[order].cumsum()
                places = np.searchsorted(mass, (np.arange(_MEMBERS) + 0.5) / _MEMBERS * mass[-1])
                share = lacking[answer] / _MEMBERS
                found += [(answer, row, share) for row in members[order[places]]]
    if not found:
        return likelihood
    answers, rows, added = map(np.array, zip(*sorted(found), strict=True))
    response, design = cast(Answers, frame.response), likelihood.design.subset(rows)
    family = CumulativeLink(answers, count, response.link, added)
    copies = NonProportionalLikelihood(family, design, w[:, rows], response.gaps)
    return replace(likelihood, pseudo=copies)
