"""Turns the sums of a run into the published tables of the forecast."""

from concurrent.futures import ThreadPoolExecutor

import polars as pl

from retex.forecast.claims import ClaimsForecast, forecast_claims
from schemas.published.forecast import BASES
from warehouse.forecast.sums import Sums
from warehouse.months import first_day

_FIGURES = {
    "expected_claims": "expected",
    "claims_lower": "lower",
    "claims_upper": "upper",
    "expected_cost": "cost",
}
_TOTALS = {basis: [basis] for basis in BASES} | {"reserve": BASES[:2], "all": BASES}
_OF_PRODUCT = pl.col("product").is_not_null() & pl.col("project").is_null()
# Project, month, age and kind as one number, which sorts several times faster than four columns.
_CELL_ORDER = (
    (pl.col("project_number").cast(pl.Int64) * 2**20 + pl.col("month")) * 2**16 + pl.col("mis")
) * 4 + pl.col("kind")
_NO_PARTS = "No part was under warranty then."


class Forecasts:
    """The forecast at the as-of month, and those that would have been made earlier."""

    def __init__(self, sums: Sums, confidence: float) -> None:
        self._sums, self._confidence = sums, confidence
        self._origins = dict(sums.read("forecast_origins").rows())
        self._history = sums.read("forecast_history")
        self._ahead = sums.read("forecast_ahead")
        self._projects = sums.read("forecast_projects").sort("project_number")
        # A forecast keeps to one core. Two at a time bound the memory, however many backtests.
        with ThreadPoolExecutor(2) as pool:
            made = pool.map(self._make, sorted(self._origins))
            self._shares = sums.component_shares()
            self._made = dict(zip(sorted(self._origins), made, strict=True))
        self._now = self._made[0]
        self._months = self._now.months.rename(_FIGURES)

    @property
    def refusals(self) -> pl.DataFrame:
        """The products with too little history, and their `note`."""
        return self._now.notes

    def _cells(self, rows: pl.DataFrame, months_ago: int, *labels: str) -> pl.DataFrame:
        """Sorted, so that sums of doubles do not depend on the order of threads."""
        rows = rows.filter(months_ago=months_ago).sort(_CELL_ORDER, *labels)
        return rows.hstack(self._projects.select("product", "project")[rows["project_number"] - 1])

    def _make(self, months_ago: int) -> ClaimsForecast:
        return forecast_claims(
            self._cells(self._history, months_ago),
            self._cells(self._ahead, months_ago, "basis"),
            self._origins[months_ago],
            confidence=self._confidence,
            horizons_months=(None,) if months_ago else (12, None),
            bases={name: [name] for name in ("whole", "visible")} if months_ago else _TOTALS,
            deplete=False,
        )

    def by_month(self, notes: pl.DataFrame) -> pl.DataFrame:
        months = self._months.filter(_OF_PRODUCT, basis="sold")
        missing = notes.join(months, on="product", how="anti")
        rows = [months.join(notes, on="product"), missing.with_columns(month=self._origins[0] + 1)]
        return pl.concat(rows, how="diagonal_relaxed").with_columns(
            first_day(pl.col("month")).alias("month")
        )

    def detail(self) -> pl.DataFrame:
        months = self._months.filter(pl.col("project").is_not_null(), pl.col("basis").is_in(BASES))
        rows = self._shares.join(months, on=["project", "basis", "month"])
        names = ("product", "project", "component", "basis")
        # Sorting on ranks is ten times quicker than on text, and writing then finds it done.
        ranks = (pl.col(name).cast(pl.Enum(rows[name].unique().sort())) for name in names)
        return rows.sort(*(rank.to_physical() for rank in ranks), "month").select(
            *names,
            month=first_day(pl.col("month")),
            expected=pl.col("expected") * pl.col("share"),
            cost=pl.col("cost") * pl.col("cost_share"),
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
        received = self._sums.read("forecast_received").filter(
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
            .join(self._sums.read("forecast_outcomes"), on=["months_ago", "product"], how="left")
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
            self._sums.read("forecast_markets")
            .select(pl.col("product").unique())
            .join(whole, on="product", how="left")
            .join(totals.filter(basis="visible"), on="product", how="left")
            .join(made.notes, on="product", how="left")
            .with_columns(
                months_ago=pl.lit(months_ago, pl.Int32),
                made_month=first_day(pl.lit(self._origins[months_ago])),
            )
        )
