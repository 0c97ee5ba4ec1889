"""Two reasons why a term can seem non-proportional when it is not, and a test that allows for them.

- An interaction's columns are correlated with those of its main effects, and so inherit theirs.
- Groups use the scale in their own ways, which any trait of the groups then seems to explain.
"""

from collections.abc import Sequence

import numpy as np

from lps_core.common.arrays import Floats
from lps_core.fitting.varying_choice import open_groupings
from lps_core.inference.mode import Mode
from lps_core.inference.sandwich import Sampling
from lps_core.inference.testing.threshold_scores import CutEffects, cut_effects
from lps_core.model.build import Model
from lps_core.model.terms import Block, Covariate
from lps_core.model.terms.varying import varies_within


def stricter_effects(
    model: Model, mode: Mode, term: Block, columns: Sequence[tuple[Block, Floats]]
) -> tuple[CutEffects, float] | None:
    """The score for a second test of proportional odds, and its df; None if there is no doubt.

    An interaction's `columns` lose their regression on those of its lower-order terms. For a term
    that holds a trait of groups, those groups are the clusters of the score's variance.
    """
    frame, own = model.frame, next(w for other, w in columns if other is term)
    lower = [w for other, w in columns if set(other.columns) < set(term.columns)]
    if lower := lower if term in model.slopes else []:
        margins = np.vstack(lower)
        weighted = margins * frame.row_weights()
        own = own - np.linalg.lstsq(weighted @ margins.T, weighted @ own.T)[0].T @ margins
    parts = [Covariate(name, name not in frame.people.numbers) for name in term.columns]
    groupings = (
        grouping
        for grouping in open_groupings(model)
        if not all(varies_within(part, grouping, frame) for part in parts)
    )
    sampling, df = frame.sampling, frame.design_df
    if grouping := next(groupings, None):
        members, df = grouping.members(frame.people), grouping.count - 1
        sampling = Sampling(np.zeros_like(members), members, np.array([float(grouping.count)]))
    elif not lower:
        return None
    patterns = model.gaps.patterns(mode.point[: model.n_ancillary])
    return cut_effects(mode, patterns, [own], sampling)[0], df
