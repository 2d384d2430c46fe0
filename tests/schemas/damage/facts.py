import polars as pl

from tests.schemas.damage import doubled, with_value

DAMAGE = {
    "each claim known by the as-of month has its row": ("stg_claims", doubled),
    "both facts have the same claims and cost in each project": (
        "fact_exposure",
        with_value(claims=pl.col("claims").reverse()),
    ),
    "weights and unrepresented claims add up to the claims": (
        "fact_claims",
        with_value(weight=pl.col("weight") * 1.001),
    ),
    "the exposure is that of the study": (
        "fact_exposure",
        with_value(exposure=pl.col("exposure") * 1.001),
    ),
}
