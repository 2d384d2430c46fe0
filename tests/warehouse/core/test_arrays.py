"""Tables as arrays."""

import polars as pl

from warehouse.core.arrays import as_array, span


def test_rows_add_up_and_those_outside_are_left_out():
    rows = pl.DataFrame({"a": [5, 5, 6, 7, 4, None], "b": [-1, -1, 0, 0, 0, 0], "n": range(1, 7)})
    assert as_array(rows, "n", a=range(5, 7), b=span(rows["b"])).tolist() == [[3, 0], [0, 3]]
    assert as_array(rows.clear(), "n", a=span(rows["a"].clear())).tolist() == [0]
