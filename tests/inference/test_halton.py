import numpy as np
from scipy.stats import qmc

from lps_core.inference.posteriors.halton import halton


def test_points_are_far_more_even_than_random_ones():
    rng = np.random.default_rng(0)
    assert qmc.discrepancy(halton(1000, 4, rng)) < qmc.discrepancy(rng.random((1000, 4))) / 15


def test_dimensions_beyond_the_number_of_points_stay_uniform_and_independent():
    points = halton(2000, 400, np.random.default_rng(0))
    assert np.abs(points.mean(axis=0) - 0.5).max() < 0.03
    assert np.abs(np.triu(np.corrcoef(points.T), 1)).max() < 0.15
