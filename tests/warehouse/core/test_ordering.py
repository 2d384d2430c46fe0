import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from warehouse.core.ordering import sort_rows

VALUES = {
    "name": [None, "", "a", "B", "a b", "é", "电机", "A name of over twelve bytes", "10", "9"],
    "unused": pl.Series([None], dtype=pl.String),
    "flag": [None, True, False],
    "month": pl.Series([None, 0, 31, -31], dtype=pl.Date),
    "age": [None, -1.5, -0.0, 0.0, 2.0, np.inf, np.nan],
}


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(0)
    return pl.DataFrame(
        pl.Series(values).gather(rng.integers(len(values), size=12_000)).alias(name)
        for name, values in VALUES.items()
    ).with_row_index()


@pytest.mark.parametrize("key", [list(VALUES), list(VALUES)[::-1], ["name"], ["unused", "name"]])
def test_the_order_is_that_of_a_plain_stable_sort(rows, key):
    ordered = rows.sort(key, maintain_order=True)
    nearly = [
        rows.sort(key, nulls_last=True),
        rows.sort(key, descending=[False] * (len(key) - 1) + [True]),
        pl.concat([ordered.tail(-1), ordered.head(1)]),
    ]
    for given in (rows, ordered, rows.head(50), rows.clear(), *nearly):
        assert_frame_equal(sort_rows(given, key), given.sort(key, maintain_order=True))
