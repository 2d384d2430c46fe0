"""The matrix product whose rounding is reproducible."""

import numpy as np
import pytest

from retex.numerics.matmul import product

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("shape", [(0, 3, 5), (5, 0, 3), (1, 1, 1), (37, 36, 103), (20, 300, 250)])
def test_a_row_of_a_product_does_not_depend_on_the_others(shape):
    rng = np.random.default_rng(0)
    left, right = rng.random(shape[:2]), rng.random(shape[1:])
    whole = product(left, right)
    assert whole == pytest.approx(left @ right, rel=1e-12)
    assert all(
        (product(row[None], right) == own).all() for row, own in zip(left, whole, strict=True)
    )
