"""A continuity correction for the empty cells of a non-proportional term.

If nobody in a large group gave some answer, the likelihood pushes that group's gap between two
thresholds towards 0 or infinity. The posterior then lies along a long, curved ridge, on which
neither a Gaussian approximation nor MCMC works. Counting one person in the cell bounds the gap, as
Laplace's rule of succession bounds a share.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.inference.likelihoods.likelihood import Likelihood
from lps_core.inference.likelihoods.nonproportional import NonProportionalLikelihood
from lps_core.inference.likelihoods.ordinal import CumulativeLink
from lps_core.inference.likelihoods.pseudo_rows import WithPseudoRows
from lps_core.model.families import Answers
from lps_core.model.sample.frame import Frame
from lps_core.model.terms import Block

_BINS = 4  # a numeric covariate's quartiles define its groups
_MEMBERS = 8  # the one person is spread over this many of the group, so that no other term feels it
# The people whom proportional odds expects in a cell: below the first number nothing is added,
# since the penalty on the gaps suffices, and from the second on the cell is filled to one person.
_EXPECTED = (1.0, 4.0)


def with_empty_cells_filled(
    likelihood: Likelihood, frame: Frame, terms: Sequence[Block], chances: Floats, w: Floats
) -> Likelihood:
    """The likelihood, plus copies of real rows with other answers that fill the `terms`' cells.

    A cell is one answer in one group of a term. If it holds O people and proportional odds expects
    E, the weight added to it is

        max(clip((E - 1) / 3, 0, 1) - O, 0).

    Args:
        chances: (R, n), each row's probability of each answer under proportional odds.
        w: (k, n), the columns of the non-proportional parts.
    """
    weights, count = frame.row_weights(), len(chances)
    expected_by_row, found = chances * weights, []
    for columns in dict.fromkeys(term.columns for term in terms):
        group = frame.crossed(columns, _BINS)
        cells = frame.response.values.astype(np.intp) * (group.max() + 1) + group
        observed = np.bincount(cells, weights, count * (group.max() + 1)).reshape(count, -1)
        expected = np.array([np.bincount(group, each) for each in expected_by_row])
        lacking = np.interp(expected, _EXPECTED, (0, 1)) - observed
        for answer, which in np.argwhere(lacking > 0):
            members = np.flatnonzero(group == which)
            members = members[np.argsort(chances[answer, members], kind="stable")]
            mass = expected_by_row[answer, members].cumsum()
            marks = (np.arange(_MEMBERS) + 0.5) / _MEMBERS * mass[-1]
            picked = members[np.searchsorted(mass, marks)]
            found += [(answer, row, lacking[answer, which] / _MEMBERS) for row in picked]
    if not found:
        return likelihood
    answers, rows, added = map(np.array, zip(*sorted(found), strict=True))
    response, design = cast(Answers, frame.response), likelihood.design.subset(rows)
    family = CumulativeLink(answers, count, response.link, added)
    copies = NonProportionalLikelihood(family, design, w[:, rows], response.gaps)
    return WithPseudoRows(likelihood, copies)
