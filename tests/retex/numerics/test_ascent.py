"""The bounded ascent, on Rosenbrock's curved ridge."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from retex.numerics.ascent import climb


def ridge(points, _):
    return tuple(-np.array([part(x) for x in points]) for part in (rosen, rosen_der, rosen_hess))


def test_each_start_reaches_the_highest_point_of_its_own_box():
    start = np.array([[-1.2, 1.0], [0.0, 3.0], [-1.2, 1.0]])
    high = np.array([[5.0, 5.0], [5.0, 5.0], [0.5, 5.0]])
    points, (values, _, _) = climb(ridge, start, (np.full(2, -5.0), high), 1e-12, 200)
    assert points == pytest.approx(np.array([[1, 1], [1, 1], [0.5, 0.25]]), abs=1e-5)
    assert values == pytest.approx([0, 0, -0.25], abs=1e-10)
