import numpy as np
import polars as pl
import pytest

from tests.helpers import computed


def test_the_plot_of_life_data_follows_the_chosen_model(tmp_path):
    rng = np.random.default_rng(0)
    life = np.where(rng.random(3_000) < 0.2, 100 * rng.weibull(2, 3_000), np.inf)
    units = pl.DataFrame({"time": np.minimum(life, 600), "state": np.where(life < 600, "F", "S")})
    run = computed(tmp_path, {"life_data": units}, "probability_plots")
    line = run.read("probability_plots").drop_nulls("fitted").filter(pl.col("age") > 50)
    true = 0.2 * -np.expm1(-((line["age"].to_numpy() / 100) ** 2))
    assert line.height > 3
    assert line["fitted"].to_numpy() == pytest.approx(true, rel=0.1)
