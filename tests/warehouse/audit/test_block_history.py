"""The keys of blocks whose names differ only by case, from one release to the next."""

import polars as pl
import pytest

from warehouse.audit.block_history import _with_distinct_keys, block_key

KEY = block_key("Lamp", "Seal", "Standard")


@pytest.mark.parametrize(
    "releases",
    [
        pytest.param([{"Lamp": ""}, {"LAMP": "_2", "Lamp": ""}], id="newcomer sorts first"),
        pytest.param([{"Lamp": ""}, {"LAMP": ""}, {"lamp": ""}], id="respelt"),
        pytest.param([{"LAMP": ""}, {"Lamp": ""}, {"LAMP": "_2", "Lamp": ""}], id="respelt, split"),
        pytest.param(
            [{"LAMP": "", "Lamp": "_2"}, {"Lamp": "_2"}, {"lamp": "_2"}, {"LAMP": ""}],
            id="one leaves, the other is respelt, the first returns",
        ),
        pytest.param(
            [{"Lamp": "", "lamp": "_2"}, {"LAMP": "_3", "Lamp": "", "lamp": "_2"}], id="three"
        ),
    ],
)
def test_a_block_keeps_its_key(releases):
    """Each release gives its products, with the ending that their key should have."""
    history, expected = pl.DataFrame(), []
    for number, endings in enumerate(releases):
        own = pl.DataFrame({"product": list(endings)}).with_columns(
            release_id=pl.lit(f"{number:04}"),
            block_key=pl.lit(KEY),
            component=pl.lit("Seal"),
            technology=pl.lit("Standard"),
        )
        history = _with_distinct_keys(pl.concat([history, own], how="diagonal"))
        expected += [KEY + ending for ending in endings.values()]
        assert history["block_key"].to_list() == expected
