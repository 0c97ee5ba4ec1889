"""Posteriors of ξ averaged over the posterior of the penalties."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lps_core.common.progress import report
from lps_core.inference.mode import Mode
from lps_core.inference.posteriors.importance import (
    Proposal,
    reweighted,
    sample_size,
    standard_points,
)
from lps_core.inference.posteriors.posterior import (
    Diagnostics,
    SampledPosterior,
    equally_weighted,
    resample,
)
from lps_core.inference.posteriors.skew_correction import approximate
from lps_core.inference.smoothing.penalty_posterior import PenaltyPosterior, refit


def averaged(
    mode: Mode, penalties: PenaltyPosterior, method: str, rng: np.random.Generator, at_least: int
) -> SampledPosterior:
    """A sample from p(ξ | data) = ∫ p(ξ | λ, data) p(λ | data) dλ, as the paper's §4 suggests.

    The nodes of `penalties` share the draws in proportion to their weights. At each node the model
    is refitted and drawn from by `method`, which can be any but "mcmc".
    """
    size = mode.problem.size
    if method == "refined":
        standard = standard_points(max(sample_size(mode), at_least), size, rng)
        weighed, start = [], 0
        for node, count in _nodes(mode, penalties, len(standard), rng):
            points, log_weights = Proposal.at(node).weigh(standard[start : start + count])
            # The node was drawn by its Laplace evidence; these weights correct that as well.
            weighed.append((points, log_weights - node.log_evidence()))
            start += count
        mixture = reweighted(weighed)
    else:
        total = max(int(np.clip(2e6 / size, 4000, 40_000)), at_least)
        parts, clipped, shift = [], 0.0, 0.0
        for node, count in _nodes(mode, penalties, total, rng):
            posterior = approximate(node, method)
            parts.append(posterior.draws(count, rng))
            clipped += posterior.diagnostics.clipped * count / total
            shift += (posterior.diagnostics.shift or 0.0) * count / total
        diagnostics = Diagnostics(clipped=clipped > 0.1, shift=shift or None)
        mixture = equally_weighted(np.concatenate(parts), diagnostics)
    noted = replace(mixture.diagnostics, penalty_effective_size=penalties.effective_size)
    return replace(mixture, diagnostics=noted)


def _nodes(
    mode: Mode, penalties: PenaltyPosterior, total: int, rng: np.random.Generator
) -> Iterator[tuple[Mode, int]]:
    """The mode at each node that gets a share of `total` draws, and that share."""
    nodes, counts = np.unique(resample(penalties.weights, total, rng), return_counts=True)
    for done, (node, count) in enumerate(zip(nodes, counts, strict=True)):
        report(done / len(nodes), "Averaging over the smoothness")
        found = refit(mode, penalties.log_penalties[node])
        if found is not None:
            mode = found
            yield found, int(count)
