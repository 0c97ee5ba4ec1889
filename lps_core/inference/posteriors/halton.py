"""Scrambled Halton points. Importing SciPy's own would take longer than a whole refinement."""

from itertools import count as integers
from itertools import islice
from math import isqrt

import numpy as np

from lps_core.common.arrays import Floats


def halton(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Points (rows) that are each uniform inside the unit cube, and together spread evenly."""
    primes = (n for n in integers(2) if all(n % factor for factor in range(2, isqrt(n) + 1)))
    points = np.empty((dimensions, count))
    for row, base in zip(points, islice(primes, dimensions), strict=True):
        # Each further digit of a point's number splits the cells so far into `base` parts.
        corners, width = np.zeros(1), 1.0
        while len(corners) < count:
            width /= base
            digits = rng.permutation(base)[: -(-count // len(corners))]
            corners = (width * digits[:, None] + corners).ravel()
        row[:] = corners[:count] + width * rng.random(count)
    return points.T.clip(1e-12, 1 - 1e-12)
