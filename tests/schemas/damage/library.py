import polars as pl

from tests.schemas.damage import doubled, with_value

DAMAGE = {
    "each block has one row": ("component_library", doubled),
    "each block has the failures of its life table": ("life_tables", with_value(failures=1)),
    "a block's populations add up to its curve": ("block_populations", with_value(fraction=0.5)),
    "unreliability never falls with age": (
        "reliability_curves",
        with_value(unreliability=1 - pl.col("unreliability")),
    ),
}
