"""Turns the sums of a run into the published tables of the forecast."""

import numpy as np
import polars as pl

from retex.forecast.claims import ClaimsForecast, forecast_claims
from retex.months import first_day
from schemas.published.forecast import BASES
from warehouse.subjects.forecast.detail import by_component
from warehouse.subjects.forecast.fleet import Fleet
from warehouse.subjects.forecast.future_units import as_rows, replayed, to_come
from warehouse.subjects.forecast.past_claims import histories
from warehouse.subjects.forecast.sums import Sums

_FIGURES = {
    "expected_claims": "expected",
    "claims_lower": "lower",
    "claims_upper": "upper",
    "expected_cost": "cost",
}
_TOTALS = {basis: [basis] for basis in BASES} | {"reserve": BASES[:2], "all": BASES}
_OF_PRODUCT = pl.col("product").is_not_null() & pl.col("project").is_null()
_NO_PARTS = "No part was under warranty then."


class Forecasts:
    """The forecast at the as-of month, and those that would have been made earlier."""

    def __init__(self, sums: Sums, confidence: float) -> None:
        self._sums, self._fleet = sums, Fleet(sums)
        self._origins = dict(sums.origins.rows())
        self._made: dict[int, ClaimsForecast] = {}
        for months_ago, history in histories(self._fleet, sums):
            origin = self._origins[months_ago]
            if months_ago:
                ahead = replayed(self._fleet, sums, origin)
            else:
                ahead = to_come(self._fleet, sums, history)
            self._made[months_ago] = forecast_claims(
                history.rows,
                as_rows(self._fleet, ahead),
                origin,
                confidence=confidence,
                horizons_months=(None,) if months_ago else (12, None),
                bases={name: [name] for name in ("whole", "visible")} if months_ago else _TOTALS,
                deplete=False,
            )
        # The last origin is the as-of month.
        self._history, self._ahead = history, ahead
        self._now = self._made[0]
        self._months = self._now.months.rename(_FIGURES)

    @property
    def refusals(self) -> pl.DataFrame:
        """The products with too little history, and their `note`."""
        return self._now.notes

    @property
    def under_warranty(self) -> set[str]:
        """The products whose parts already sold can still make claims."""
        (sold,) = (each.units for each in self._ahead if each.basis == "sold")
        return set(self._fleet.projects["product"].filter(np.asarray(sold.any((1, 2)))))

    def by_month(self, notes: pl.DataFrame) -> pl.DataFrame:
        months = self._months.filter(_OF_PRODUCT, basis="sold")
        missing = notes.join(months, on="product", how="anti")
        rows = [months.join(notes, on="product"), missing.with_columns(month=self._origins[0] + 1)]
        return pl.concat(rows, how="diagonal_relaxed").with_columns(
            first_day(pl.col("month")).alias("month")
        )

    def detail(self) -> pl.DataFrame | None:
        if self._months.is_empty():
            return None
        return by_component(
            self._fleet, self._history, self._ahead, self._sums.shares, self._months
        )

    def reserve(self, notes: pl.DataFrame) -> pl.DataFrame:
        totals = self._now.totals.rename(_FIGURES).filter(_OF_PRODUCT)
        missing = notes.join(totals, on="product", how="anti").with_columns(basis=pl.lit("reserve"))
        rows = pl.concat([totals.join(notes, on="product"), missing], how="diagonal_relaxed")
        whole = pl.col("horizon_months").is_null()
        horizon = pl.when(whole).then(pl.lit("end of warranty")).otherwise(pl.lit("next 12 months"))
        return rows.with_columns(horizon=horizon)

    def past(self) -> pl.DataFrame:
        key = ["product", "month"]
        received = self._sums.received.filter(
            pl.col("standing").is_in(["covered", "held back"]), pl.col("repair_month").is_not_null()
        )
        reported = received.group_by("product", month=pl.col("repair_month").cast(pl.Int64)).agg(
            reported=pl.sum("claims")
        )
        unreported = self._months.filter(_OF_PRODUCT, basis="unreported")
        has_forecast = pl.col("product").is_in(self._months["product"].unique().implode())
        return (
            reported.filter(pl.col("month") <= self._origins[0])
            .join(unreported.select(*key, "expected"), on=key, how="full", coalesce=True)
            .with_columns(
                pl.col("reported").fill_null(0),
                month=first_day(pl.col("month")),
                unreported=pl.when(has_forecast).then(pl.col("expected").fill_null(0)),
            )
        )

    def backtest(self) -> pl.DataFrame | None:
        if not (tests := [self._replayed(ago) for ago in sorted(self._origins) if ago]):
            return None
        observed, expected = pl.col("observed"), pl.col("expected")
        return (
            pl.concat(tests)
            .with_columns(observed.fill_null(0))
            .with_columns(
                error=pl.when(observed > 0).then(expected / observed - 1),
                within_interval=observed.is_between("lower", "upper"),
                expected_cost="cost",
                note=pl.coalesce(
                    "note", pl.when(pl.col("forecast").is_null()).then(pl.lit(_NO_PARTS))
                ),
            )
        )

    def _replayed(self, months_ago: int) -> pl.DataFrame:
        made = self._made[months_ago]
        totals = made.totals.rename(_FIGURES).filter(_OF_PRODUCT)
        whole = totals.filter(basis="whole").select("product", forecast="expected")
        return (
            self._sums.markets.select(pl.col("product").unique())
            .join(whole, on="product", how="left")
            .join(totals.filter(basis="visible"), on="product", how="left")
            .join(made.notes, on="product", how="left")
            .join(self._outcomes(self._origins[months_ago]), on="product", how="left")
            .with_columns(
                months_ago=pl.lit(months_ago, pl.Int32),
                made_month=first_day(pl.lit(self._origins[months_ago])),
            )
        )

    def _outcomes(self, origin: int) -> pl.DataFrame:
        """The claims since an origin, on the parts sold by then."""
        month, claims, costed = pl.col("month"), pl.sum("claims"), pl.sum("costed")
        since = self._history.rows.lazy().filter(month > origin, month - pl.col("mis") <= origin)
        # Claims with no cost are taken at the mean of the others.
        cost = pl.when(costed > 0).then(pl.sum("cost") * (claims / costed))
        return (
            since.group_by("product")
            .agg(observed=claims.cast(pl.Int64), observed_cost=cost)
            .collect()
        )
