import numpy as np
import pytest
from scipy.interpolate import BSpline

from lps_core.model.basis import SplineBasis


@pytest.mark.parametrize(("size", "order"), [(10, 2), (3, 2), (6, 1), (25, 3), (12, 4)])
def test_columns_and_penalty_follow_the_definition(size, order):
    low, high = -3.0, 47.0
    basis, x = SplineBasis(low, high, size, order), np.linspace(low, high, 5000)
    knots = low + (high - low) / (size - 2) * np.arange(-3, size + 2)
    splines = BSpline(knots, np.eye(size + 1), 3)
    centred = (splines(x) - splines.integrate(low, high) / (high - low))[:, :-1]
    assert pytest.approx(centred @ basis.to_splines, abs=1e-9) == basis.columns(x).T
    rough = np.diff(np.eye(size + 1), order, axis=0)[:, :-1] @ basis.to_splines
    assert rough.T @ rough == pytest.approx(np.diag(np.arange(size) >= order - 1) * 1.0, abs=1e-9)
    assert np.linalg.matrix_rank(basis.to_splines) == size
