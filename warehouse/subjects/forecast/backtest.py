"""The forecasts that would have been made earlier, against the claims and cost that came."""

import polars as pl

from retex.months import first_day
from warehouse.subjects.forecast.tables import FIGURES, OF_PRODUCT, Forecasts

_NO_PARTS = "No part was under warranty then."
# Where fewer claims have a cost, the cost observed is itself too uncertain to judge a forecast by.
_COSTED_SHARE = 0.8
_FEW_COSTS = "The cost is not judged, because too many of the claims that came have none."


def backtest_table(forecasts: Forecasts) -> pl.DataFrame | None:
    if not (tests := [_replayed(forecasts, ago) for ago in sorted(forecasts.origins) if ago]):
        return None
    observed, expected = pl.col("observed"), pl.col("expected")
    paid, judged = pl.col("observed_cost"), pl.col("costed") >= _COSTED_SHARE * observed
    priced = pl.col("cost").is_not_null()
    return (
        pl.concat(tests)
        .with_columns(pl.col("observed", "costed").fill_null(0))
        .with_columns(observed_cost=pl.when(observed == 0, priced).then(0.0).otherwise(paid))
        .with_columns(
            error=pl.when(observed > 0).then(expected / observed - 1),
            within_interval=observed.is_between("lower", "upper"),
            expected_cost="cost",
            cost_error=pl.when(paid > 0).then(pl.col("cost") / paid - 1),
            cost_within_interval=pl.when(judged).then(paid.is_between("cost_lower", "cost_upper")),
            note=pl.coalesce(
                "note",
                pl.when(pl.col("forecast").is_null()).then(pl.lit(_NO_PARTS)),
                pl.when(priced, ~judged).then(pl.lit(_FEW_COSTS)),
            ),
        )
    )


def _replayed(forecasts: Forecasts, months_ago: int) -> pl.DataFrame:
    made = forecasts.made[months_ago]
    totals = made.totals.rename(FIGURES).filter(OF_PRODUCT)
    whole = totals.filter(basis="whole").select("product", forecast="expected")
    return (
        forecasts.sums.markets.select(pl.col("product").unique())
        .join(whole, on="product", how="left")
        .join(totals.filter(basis="visible"), on="product", how="left")
        .join(made.notes, on="product", how="left")
        .join(_outcomes(forecasts, forecasts.origins[months_ago]), on="product", how="left")
        .with_columns(
            months_ago=pl.lit(months_ago, pl.Int32),
            made_month=first_day(pl.lit(forecasts.origins[months_ago])),
        )
    )


def _outcomes(forecasts: Forecasts, origin: int) -> pl.DataFrame:
    """The claims since an origin, on the parts sold by then, outside the months of campaigns."""
    month, claims, costed = pl.col("month"), pl.sum("claims"), pl.sum("costed")
    since = forecasts.ordinary_history.lazy().filter(
        month > origin, month - pl.col("mis") <= origin
    )
    # Claims with no cost are taken at the mean of the others.
    cost = pl.when(costed > 0).then(pl.sum("cost") * (claims / costed))
    return (
        since.group_by("product")
        .agg(observed=claims.cast(pl.Int64), observed_cost=cost, costed=costed)
        .collect()
    )
