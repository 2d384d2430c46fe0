import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from warehouse.subjects.warranty.life_tables import fold_cells


@pytest.mark.parametrize("count", [0, 1, 12_000])
def test_folding_is_a_sum_by_law_and_month(count):
    rng = np.random.default_rng(0)
    cells = pl.DataFrame(
        {
            "site": pl.Series([None, "Lyon", "武汉"]).gather(rng.integers(3, size=count)),
            "mis": rng.integers(2000, size=count),
            "kind": pl.Series(["whole", "at_limit", "completed"])[rng.integers(3, size=count)],
            "failures": rng.poisson(0.5, count),
            "sampled": pl.Series([None, 0.0, 1.5, 7.25]).gather(rng.integers(4, size=count)),
        }
    )
    counted = {"failures": pl.col("failures"), "exposure": pl.col("sampled")}
    parts = {
        f"{name}_{kind}": column.filter(kind=kind).sum()
        for kind in ("at_limit", "completed")
        for name, column in counted.items()
    }
    expected = (
        cells.group_by("site", "mis")
        .agg(**{name: column.sum() for name, column in counted.items()}, **parts)
        .filter(pl.col("failures") + pl.col("exposure") > 0)
        .sort("site", "mis")
    )
    assert_frame_equal(fold_cells(cells, ["site"], "sampled"), expected)
